"""A log of current or power, as the steps of a scenario's load."""

import math
import re
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from statistics import median

from eqd._config.scenario.loads import MOST_AMPERES, Logged
from eqd._durations import DAY_S
from eqd._input.units import quoted
from eqd._logs.columns import vocabulary as known
from eqd._logs.columns.names import AMPERES, WATTS, unit_in, words_of
from eqd._logs.options import LogOptions
from eqd._logs.recording import read_recording
from eqd._logs.series.channels import Channel
from eqd._logs.series.choose import choose_current
from eqd._logs.series.read import read_files
from eqd._logs.tables.header import listed
from eqd._logs.tables.numbers import EMPTY
from eqd._logs.time.formats import Calendar
from eqd._logs.time.settle import settle_times
from eqd._logs.values.units import to_amperes
from eqd.errors import InputError

MOST_STEPS = 10_000
_LONGEST_S = 366 * DAY_S
_SHORTEST_STEP_S = 0.1
_STANDS_S, _STANDS_ROWS = 3 * 3600.0, 5
"""A reading stands until the next, but no longer than the greater of these."""
_POWER = {"power", "watt", "watts", "leistung", "puissance", "potencia", "vermogen"}
_LEAST_W = 50.0
"""A power that never reaches this, and states no unit, may be in kilowatts."""
_KEYS = "current-column|current-unit|positive|time-column|time-unit|date-order|decimal"


class _Charge:
    """The ampere-seconds that have flowed by any time."""

    def __init__(self, times_s: Sequence[float], amperes: Sequence[float]) -> None:
        rows = [(t, a) for t, a in zip(times_s, amperes, strict=True) if a != EMPTY]
        usual_s = median([b[0] - a[0] for a, b in pairwise(rows[:5000]) if b[0] > a[0]] or [0.0])
        stands_s = max(_STANDS_S, _STANDS_ROWS * usual_s)
        self.times_s, self._as = [t for t, _ in rows[:1]], [0.0]
        self.silent_s = 0.0
        for (from_s, a), (to_s, _) in pairwise(
            [*rows, (rows[-1][0] + usual_s, 0.0)] if rows else []
        ):
            held_s = 0.0 if math.isnan(a) else min(to_s - from_s, stands_s)
            self.silent_s += (to_s - from_s - held_s) * (a != 0)
            flowed_as = self._as[-1] + (a * held_s if held_s else 0.0)
            for time_s in (from_s + held_s, to_s):
                if time_s > self.times_s[-1]:
                    self.times_s.append(time_s)
                    self._as.append(flowed_as)

    def by(self, time_s: float) -> float:
        upper = bisect_right(self.times_s, time_s, 1, len(self.times_s) - 1)
        (from_s, to_s), (from_as, to_as) = (
            x[upper - 1 : upper + 1] for x in (self.times_s, self._as)
        )
        return from_as + (to_as - from_as) * min(max((time_s - from_s) / (to_s - from_s), 0.0), 1.0)


def read_load(
    path: Path, keys: Logged, pack_v: float, notes: list[str]
) -> list[tuple[float, float]]:
    """Each step's length and mean current. Power counts as current at `pack_v`."""
    said: list[str] = []
    try:
        columns = [keys.column, *filter(None, [keys.minus_column])]
        charges = [_read_column(path, keys, column, pack_v, said) for column in columns]
    except InputError as error:
        raise InputError(_with_keys(str(error))) from None
    if silent_s := max(charge.silent_s for charge in charges):
        said.append(f"{path}: {silent_s / 3600:.3g} h with no reading are taken as rest.")
    steps = _steps(path, charges, keys.scale, said)
    notes += map(_with_keys, dict.fromkeys(said))
    return steps


def _with_keys(message: str) -> str:
    """The reader's messages name flags, which a scenario has as keys."""
    return re.sub(
        f"--({_KEYS})", lambda m: "log." + m[1].removeprefix("current-").replace("-", "_"), message
    )


def _read_column(
    path: Path, keys: Logged, column: str | None, pack_v: float, notes: list[str]
) -> _Charge:
    options = LogOptions(
        decimal=keys.decimal,
        date_order=keys.date_order,
        time_column=keys.time_column,
        time_unit=keys.time_unit,
        current_column=column,
    )
    calendar = Calendar(options.date_order)
    amperes = AMPERES | {unit: watts / pack_v for unit, watts in WATTS.items()}
    channels, names, _ = read_files([path], options, calendar, notes, amperes)
    if not (series := choose_current(str(path), channels)):
        return _read_column(path, keys, _power_column(path, names, column), pack_v, notes)
    for channel in series:
        channel.damage.judge(len(channel.values), notes)
    to_amperes(series, replace(options, current_unit="a"))  # for a sign in a column of its own
    per_unit_a = {part: _amperes_per_unit(part, keys.unit, pack_v, notes) for part in series}
    positive = keys.positive or _positive(path, channels, options, notes)
    settle_times([series], calendar, options, notes)
    sign = -1 if positive == "discharge" else 1
    charge = _Charge(
        [time_s for part in series for time_s in part.timeline.times_s],
        [v if v == EMPTY else sign * v * per_unit_a[part] for part in series for v in part.values],
    )
    if len(charge.times_s) < 2:
        raise InputError(f"{path}: {quoted(series[0].name)} has readings at fewer than two times.")
    return charge


def _is_power(name: str) -> bool:
    return not _POWER.isdisjoint(words_of(name)) or unit_in(name, WATTS) is not None


def _power_column(path: Path, names: Sequence[str], asked: str | None) -> str:
    if asked:
        raise InputError(f"{path}: has no readings of {quoted(asked)}. It has {listed(names)}.")
    powers = [name for name in dict.fromkeys(names) if _is_power(name)]
    powers = [name for name in powers if not known.PACK.isdisjoint(words_of(name))] or powers
    if len(powers) != 1:
        raise InputError(
            f"{path}: has no one current or power of the battery among {listed(powers or names)}. "
            "Name it with log.column, or what charges with that and what draws with "
            "log.minus_column."
        )
    return powers[0]


def _amperes_per_unit(channel: Channel, unit: str | None, pack_v: float, notes: list[str]) -> float:
    if channel.has_units:
        return channel.meaning.unit or 1.0
    name = f"[{unit}]" if unit else channel.name
    if watts := unit_in(name, WATTS):
        return watts / pack_v
    if amperes := unit_in(name, AMPERES):
        return amperes
    column = f"{channel.timeline.path}: {quoted(name)} states no unit"
    peak = max(map(abs, filter(math.isfinite, channel.values)), default=0.0)
    if not _is_power(name) and not known.MAYBE_A_CURRENT.isdisjoint(set(words_of(name)) - {"load"}):
        notes.append(f"{column}: taken as amperes (log.unit).")
        return 1.0
    if not _is_power(name) or peak < _LEAST_W:
        raise InputError(f'{column}, and reaches {peak:g}. Give log.unit: "A", "W" or "kW".')
    notes.append(f"{column}: taken as watts (log.unit).")
    return 1 / pack_v


def _positive(path: Path, channels: list[Channel], options: LogOptions, notes: list[str]) -> str:
    """A BMS's log shows it in the cells' voltages."""
    if (
        sum(channel.meaning.kind == "cell" for channel in channels) > 1
        and not options.current_column
    ):
        found, as_logged = (
            read_recording([path], replace(options, positive=p)) for p in (None, "charge")
        )
        if found.sign_known:
            return "charge" if found.current_a == as_logged.current_a else "discharge"
    notes.append(f"{path}: a positive value is taken to charge the pack (log.positive).")
    return "charge"


def _steps(
    path: Path, charges: list[_Charge], scale: float, notes: list[str]
) -> list[tuple[float, float]]:
    times_s = sorted({time_s for charge in charges for time_s in charge.times_s})
    if (span_s := times_s[-1] - times_s[0]) > _LONGEST_S + DAY_S:
        raise InputError(f"{path}: spans {span_s / DAY_S:.0f} days; the limit is 366. Cut it.")
    if len(times_s) > MOST_STEPS + 1:
        step_s = max(span_s / MOST_STEPS, _SHORTEST_STEP_S)
        times_s = [times_s[0] + k * step_s for k in range(round(span_s / step_s) + 1)]
        notes.append(f"{path}: its readings are averaged over {step_s:.3g} s.")
    net_as = [charges[0].by(t) - sum(minus.by(t) for minus in charges[1:]) for t in times_s]
    steps = [
        (to_s - from_s, round(scale * (to_as - from_as) / (to_s - from_s), 6))
        for (from_s, from_as), (to_s, to_as) in pairwise(zip(times_s, net_as, strict=True))
    ]
    if (peak_a := max(abs(a) for _, a in steps)) > MOST_AMPERES:
        raise InputError(
            f"{path}: comes to {peak_a:.4g} A; the limit is {MOST_AMPERES}. Check log.unit."
        )
    return steps
