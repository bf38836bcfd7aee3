"""One or more files, as one recording in seconds, volts and amperes."""

from array import array
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from eqd._input.units import quoted
from eqd._logs.columns.names import unit_that_fits
from eqd._logs.extremes import OnlyExtremes, extreme_columns
from eqd._logs.options import LogOptions
from eqd._logs.series.choose import MAX_CELLS, choose_cells, choose_current
from eqd._logs.series.read import Read, once_each, read_files
from eqd._logs.series.unused import unused_columns
from eqd._logs.tables.header import listed
from eqd._logs.time.formats import Calendar
from eqd._logs.time.order import align
from eqd._logs.time.settle import settle_times
from eqd._logs.values.current import check_amperes, settle_sign, stated_sign
from eqd._logs.values.glitches import drop_glitches
from eqd._logs.values.lag import brought_forward, late_rows
from eqd._logs.values.negative_cells import drop_minus
from eqd._logs.values.sampling import gaps, resolution_v
from eqd._logs.values.sign import weigh
from eqd._logs.values.units import Series, to_amperes, to_volts, typical
from eqd.errors import EqdError, InputError


@dataclass(frozen=True)
class Recording:
    name: str
    time_s: "array[float]"
    """From the first sample. It never falls, but may repeat."""
    cells_v: tuple["array[float]", ...]
    cell_names: tuple[str, ...]
    current_a: "array[float] | None"
    """Positive when charging."""
    sign_known: bool
    """False if the data does not show the current's sign, which is then as logged."""
    notes: tuple[str, ...]
    """What was assumed or left out."""
    resolution_v: float = 0.0
    """The step between voltage readings, or 0 if the log does not show it."""
    gaps: tuple[int, ...] = ()
    """The samples before which nothing was logged. Any other stands until the next, however far."""


def read_recording(paths: Sequence[Path], options: LogOptions | None = None) -> Recording:
    """The logs may follow one another, or hold different series for the same time."""
    name = ", ".join(map(str, paths))
    try:
        return _read(name, paths, options or LogOptions())
    except MemoryError:
        raise EqdError(f"{name}: does not fit in this computer's memory. Cut it up.") from None


def _read(name: str, paths: Sequence[Path], options: LogOptions) -> Recording:
    notes: list[str] = []
    calendar = Calendar(options.date_order)
    read = read_files(paths, options, calendar, notes)
    cells, current = _series(name, read, options, notes)
    to_volts(cells, options)
    unit_stated = to_amperes(current, options)
    stated = stated_sign(current)
    all_series = [*cells, current] if current else cells
    settle_times(all_series, calendar, options, notes)
    times_s, columns = align(all_series, notes)
    names = tuple(series[0].name for series in cells)
    if times_s:
        drop_minus(cells, columns, options, notes)
        times_s, columns = drop_glitches(name, times_s, columns, names, notes)
    if len(times_s) < 2 or times_s[0] == times_s[-1]:
        raise InputError(
            f"{name}: has fewer than two times at which every cell has a reading. "
            "If the wrong columns were taken, give --time-column or --cell-columns."
        )
    times_s = array("d", map(times_s[0].__rsub__, times_s))
    cells_v, current_a, sign = tuple(columns[: len(cells)]), None, 1
    if current:
        current_a = _in_step(current, times_s, cells_v, columns[-1], notes)
        evidence = weigh(times_s, cells_v, current_a, stated)
        if not unit_stated:
            check_amperes(current, current_a, evidence, notes)
        sign = settle_sign(current, evidence, options, notes)
        if sign < 0:
            current_a = array("f", (0.0 - value for value in current_a))
    return Recording(
        name,
        times_s,
        cells_v,
        names,
        current_a,
        bool(sign),
        once_each(notes, read.paths),
        resolution_v(cells_v),
        gaps(times_s, cells[0][0].timeline.maker.stands_s),
    )


def _in_step(
    current: Series,
    times_s: Sequence[float],
    cells_v: Sequence[Sequence[float]],
    current_a: "array[float]",
    notes: list[str],
) -> "array[float]":
    if not (rows := late_rows(times_s, cells_v, current_a)):
        return current_a
    notes.append(
        f"{current[0].timeline.path}: {quoted(current[0].name)} steps {abs(rows)} "
        f"row{'s' * (abs(rows) > 1)} {'after' if rows > 0 else 'before'} the voltages do, "
        "so it was moved to meet them."
    )
    return brought_forward(current_a, rows)


def _series(
    name: str, read: Read, options: LogOptions, notes: list[str]
) -> tuple[list[Series], Series]:
    channels, names, paths = read
    cells = choose_cells(name, channels, options, notes)
    of_one_cell = len(cells) == 1 and unit_that_fits(typical(cells[0][0]))
    if len(cells) < 2 and not of_one_cell and (columns := extreme_columns(names)):
        raise OnlyExtremes(name, columns)
    current = choose_current(name, channels, cells)
    if not cells:
        raise InputError(
            f"{name}: no cell voltage was found among {listed(names)}. Name the cells with "
            "--cell-columns; for one reading a row, also give --name-column and --value-column."
        )
    if len(cells) > MAX_CELLS:
        raise InputError(
            f"{name}: has {len(cells)} cells; the limit is {MAX_CELLS}. Give --cell-columns."
        )
    if not current and (options.current_column or "none").casefold() != "none":
        raise InputError(
            f"{name}: has no {quoted(options.current_column)} for --current-column. "
            f"It has {listed(names)}."
        )
    used = [channel for series in (*cells, current) for channel in series]
    for channel in used:
        channel.damage.judge(len(channel.values), notes)
    useful = {channel.timeline.path for channel in used}
    for path in paths:
        if path not in useful:
            notes.append(f"{path}: holds neither the cells nor the pack current, and is not used.")
    notes += unused_columns(name, names, cells, current, options)
    return cells, current
