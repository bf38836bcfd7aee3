"""A log's use of the pack, as a round of loads that can be repeated in closed loop.

Where the log reached full or empty, the load runs to that voltage, so that a balancer's gain shows.
"""

from collections.abc import Sequence
from dataclasses import replace

from eqd._durations import DAY_S
from eqd._replay.course.swings import Swing
from eqd._replay.readings.rows import Row
from hal._sim.pack.loads import Load

_LONGEST_S = 7 * DAY_S
_SHORTEST_S = 600.0
_SAME_C = 0.02
_SAME_SHARE = 0.25
_RESTING_C = 0.005
_LEAST_USE = 0.05
"""Of the capacity. A pack that moves less is at rest."""
_LEAST_TAIL_C = 0.01
_USUAL_C = 0.2
"""For a charge or a discharge that the log lacks."""


def round_of_loads(
    rows: Sequence[Row], swings: Sequence[Swing], capacity_ah: float, limits_v: tuple[float, float]
) -> list[Load]:
    """It starts and ends as the log ends. Empty for a pack at rest."""
    first = next(k for k, row in enumerate(rows) if rows[-1].time_s - row.time_s <= _LONGEST_S)
    ends = {k: end for k, end in _ends(rows, swings).items() if k >= first}
    pieces = _pieces(rows, first, set(ends), capacity_ah)
    if sum(abs(a) * s for _, a, s in pieces) < _LEAST_USE * 3600 * capacity_ah:
        return []
    top_v = max((v for full, v in ends.values() if full), default=limits_v[1])
    bottom_v = min((v for full, v in ends.values() if not full), default=limits_v[0])

    def timed(current_a: float, duration_s: float) -> Load:
        if current_a > 0:
            return Load(current_a, duration_s, hold_cell_v=top_v)
        return Load(current_a, duration_s, bottom_v if current_a else None)

    loads = []
    if abs(back_as := -sum(a * s for _, a, s in pieces)) > _LEAST_USE * 3600 * capacity_ah:
        back_a = _usual_a(pieces, back_as, capacity_ah)
        loads.append(timed(back_a, back_as / back_a))
    for start, current_a, duration_s in [*pieces, (len(rows), 0.0, 0.0)]:
        if start in ends:
            full, limit_v = ends[start]
            _run_to_the_end(loads, 1 if full else -1, limit_v, capacity_ah)
        loads += [timed(current_a, duration_s)] if duration_s else []
    return loads


def _ends(rows: Sequence[Row], swings: Sequence[Swing]) -> dict[int, tuple[bool, float]]:
    """By the row after each: whether the pack was full or else empty, and at what voltage."""
    ends: dict[int, tuple[bool, float]] = {}
    for swing in swings:
        for row, full in ((swing.start, not swing.rising), (swing.end, swing.rising)):
            if swing.full if full else swing.empty:
                near = rows[swing.start : swing.end + 1]
                limit_v = (
                    max(max(r.cells_v) for r in near) if full else min(min(r.cells_v) for r in near)
                )
                ends.setdefault(row + 1, (full, limit_v))
    return ends


def _pieces(
    rows: Sequence[Row], first: int, breaks: set[int], capacity_ah: float
) -> list[tuple[int, float, float]]:
    """The first row, the mean current and the duration of each stretch of steady current."""
    pieces: list[tuple[int, float, float]] = []
    for k, row in enumerate(rows[first:], first):
        start, mean_a, duration_s = pieces[-1] if pieces else (k, 0.0, 0.0)
        same_a = max(_SAME_C * capacity_ah, _SAME_SHARE * abs(mean_a))
        changed = abs(row.current_a - mean_a) > same_a and duration_s >= _SHORTEST_S
        if changed or k in breaks or not pieces:
            pieces.append((k, row.current_a, row.span_s))
        else:
            duration_s += row.span_s
            pieces[-1] = (
                start,
                mean_a + (row.current_a - mean_a) * row.span_s / duration_s,
                duration_s,
            )
    return [(k, a if abs(a) > _RESTING_C * capacity_ah else 0.0, s) for k, a, s in pieces]


def _usual_a(pieces: list[tuple[int, float, float]], way: float, capacity_ah: float) -> float:
    alike = [(a, s) for _, a, s in pieces if a * way > 0]
    if sum(abs(a) * s for a, s in alike) < _LEAST_USE * 3600 * capacity_ah:
        return _USUAL_C * capacity_ah * (1 if way > 0 else -1)
    return sum(a * a * s for a, s in alike) / sum(a * s for a, s in alike)


def _run_to_the_end(loads: list[Load], way: int, limit_v: float, capacity_ah: float) -> None:
    """Let the last load that went this way go on until a cell reaches the limit."""
    places = [k for k, load in enumerate(loads) if load.current_a * way > 0]
    if not places:
        loads.append(Load(way * _USUAL_C * capacity_ah))
    last = loads[place := places[-1] if places else -1]
    if way < 0:
        loads[place] = replace(last, duration_s=None, until_cell_v=limit_v)
    else:
        tail_a = max(min(last.current_a / 2, capacity_ah / 20), _LEAST_TAIL_C * capacity_ah)
        loads[place] = Load(
            max(last.current_a, 2 * tail_a), hold_cell_v=limit_v, until_current_a=tail_a
        )
