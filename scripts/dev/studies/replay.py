"""How often `eqd replay` names the right cell and cause, and how true its stated doubts are.

Each log is the life of a wide random pack, at 30 s and 1 mV, and is read with no options.
"""

import math
import tempfile
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import fmean, median
from typing import NamedTuple

from eqd._durations import DAY_S
from eqd._logs import read_recording
from eqd._replay.account import Diagnosis, diagnose
from eqd._replay.account.findings import SUSPECT_SHARE
from eqd._replay.account.standing import Figure
from eqd._replay.readings.checked import Survey
from eqd._replay.settings import config_for, settings_under
from eqd._simulation.parallel import run_all, usable_cores
from eqd.errors import InputError
from scripts.dev.sections import table
from scripts.dev.studies.packs.known_causes import (
    CAUSES,
    KnownPack,
    Sample,
    known_pack,
    logged,
    write_log,
)

_LAST_CYCLE = 4000
"""Samples that hold the last full charge and the discharge after it."""
_ROUNDING = 0.001
_TUNED = range(100)
_SOUND_SHARE = 0.3
_PACKS = {
    "low_charge": "5 to 15 % low in charge",
    "high_charge": "5 to 15 % high in charge",
    "low_capacity": "6 to 20 % low in capacity",
    "high_resistance": "A joint of 1 to 4 times the cell's resistance",
    "leak": "A leak of 2 to 6 % a day",
    "open_wire": "An open wire",
}


class Outcome(NamedTuple):
    cause: str | None
    right: bool
    """The first suspect is the true one, or there is none in a sound pack."""
    innocents: int
    """Other cells that were named."""
    words: str
    checks: Sequence[tuple[str, bool, float]] = ()
    """A kind of figure, whether the truth is within what was stated, and how wide that was."""


def judge(case: tuple[int, str | None]) -> tuple[Outcome, Outcome]:
    """The whole log, and its last two days."""
    samples = list(logged(pack := known_pack(*case)))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "{}-{}.csv".format(*case))
        return _outcome(pack, samples, path, math.inf), _outcome(pack, samples, path, 2)


def _outcome(pack: KnownPack, samples: list[Sample], path: Path, days: float) -> Outcome:
    write_log([s for s in samples if s.time_s > samples[-1].time_s - days * DAY_S], path)
    words = f"{path.stem} ({pack.scenario.name}; cell {pack.cell})"
    try:
        survey = Survey(log := read_recording([path]))
        config, _ = config_for(survey, None, {"pack": {}})
    except InputError as error:
        return Outcome(pack.cause, False, 0, f"{words}: {error}")
    found = diagnose(survey, settings_under(log, config), rated=False)
    named = [suspect[:2] for suspect in found.suspects]
    guilty = {pack.cell, pack.cell + (pack.cause == "open_wire")} if pack.cause else set()
    full = max(samples[-_LAST_CYCLE:], key=lambda sample: max(sample.socs)).socs
    # The BMS's own balancer may have mended the cell by the end.
    level = abs(samples[-1].socs[pack.cell - 1] - median(samples[-1].socs)) < SUSPECT_SHARE
    sound = not pack.cause or (pack.cause.endswith("_charge") and level)
    return Outcome(
        pack.cause,
        named[:1] == ([] if sound else [(pack.cell, pack.cause)]),
        len({cell for cell, _ in named} - guilty),
        f"{words} read as {config.pack.chemistry}: {named}",
        list(_checks(pack, found, full, samples[-1])),
    )


def _checks(
    pack: KnownPack, found: Diagnosis, full: Sequence[float], last: Sample
) -> Iterator[tuple[str, bool, float]]:
    def check(name: str, figure: Figure, truth: float, usual: float) -> tuple[str, bool, float]:
        if figure.bound:
            return "A bound", (truth - figure.value) * (figure.value - usual) >= 0, 0.0
        return name, abs(figure.value - truth) < 2 * figure.sigma, 2 * figure.sigma

    scenario, usual = pack.scenario, median(pack.scenario.capacity_scale)
    sizes = [scale / usual for scale in scenario.capacity_scale]
    for index, cell in enumerate(found.cells):
        whose = "The faulty" if pack.cause and index + 1 == pack.cell else "A sound"
        if cell.charge:
            yield check(
                f"{whose} cell's charge", cell.charge, last.socs[index] - median(last.socs), 0
            )
        if cell.capacity:
            yield check(f"{whose} cell's capacity", cell.capacity, sizes[index], 1.0)
    true_ah = scenario.cell.capacity_ah * usual
    if found.capacity_ah:
        ah, sigma_ah = found.capacity_ah
        yield check("The capacity in Ah", Figure(ah / true_ah, sigma_ah / true_ah), 1, 1)
    if found.gain:
        sloped = scenario.config.pack.chemistry != "lfp"
        top = fmean(full) if sloped and "pack voltage" in scenario.name else max(full)
        ends = zip(sizes, full, last.socs, strict=True)
        won = max(min(size * (top - a + b - min(last.socs)) for size, a, b in ends), 0.0)
        low, _, high = (ah / true_ah for ah in found.gain.matched_ah)
        yield "The gain from matching", low - _ROUNDING <= won <= high + _ROUNDING, (high - low) / 2


def _judged(seeds: range) -> tuple[tuple[Outcome, ...], ...]:
    cases: list[tuple[int, str | None]]
    cases = [(seed, None) for seed in seeds[: round(_SOUND_SHARE * len(seeds))]]
    # An even seed is LFP and an odd one NMC, so each cause gets two in a row.
    cases += [(seed, CAUSES[seed // 2 % len(CAUSES)]) for seed in seeds]
    whole, short = zip(*run_all(judge, cases, usable_cores(), "packs"), strict=True)
    print(*(each.words for each in whole if each.innocents or not each.right), sep="\n")
    return whole, short


def _column(outcomes: Sequence[Outcome]) -> list[object]:
    groups = [
        [each for each in outcomes if each.cause in causes]
        for causes in (*([cause] for cause in _PACKS), CAUSES, [None])
    ]
    right = (f"{sum(each.right for each in group)} of {len(group)}" for group in groups)
    return [*right, sum(each.innocents > 0 for each in outcomes)]


def study(seeds: range = range(4000, 4200)) -> str:
    (tuned, _), (whole, short) = _judged(_TUNED), _judged(seeds)
    names = *_PACKS.values(), "**Any cause**", "Sound", "Logs in which a sound cell is named"
    head = "Pack", *(f"Seeds {s[0]} to {s[-1]}" for s in (_TUNED, seeds)), "Their last two days"
    causes = table(head, zip(names, *map(_column, (tuned, whole, short)), strict=True))
    checks: dict[str, list[tuple[bool, float]]] = defaultdict(list)
    for name, within, width in (check for outcome in whole for check in outcome.checks):
        checks[name].append((within, width))
    rows = [
        (name, len(each), f"{fmean(w for w, _ in each):.0%}", f"±{median(w for _, w in each):.1%}")
        for name, each in sorted(checks.items())
    ]
    doubts = "Figure, on the second set", "Given", "True within its doubt", "That doubt, median"
    return f"{causes}\n\n{table(doubts, rows)}"
