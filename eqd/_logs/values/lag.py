"""A current that is logged some rows before or after the voltages that answer it."""

from array import array
from collections.abc import Sequence
from itertools import islice
from statistics import fmean, median

from eqd._logs.values.sign import least_step_a, rows_after_steps

_MOST_ROWS, _MOST_S = 10, 120.0
_MANY_STEPS, _MOST_STEPS = 3, 300
_CLEAR_V = 0.004
_CLEARER = 3.0
"""The voltage's step must be this many times that in the current's own row."""
_AS_GOOD = 0.7
"""Under regular pulses several lags fit, and the shortest is taken."""


def late_rows(
    time_s: Sequence[float], cells_v: Sequence[Sequence[float]], current_a: Sequence[float]
) -> int:
    """By how many the current trails the voltages. Below zero if it leads them."""
    steps = list(islice(rows_after_steps(current_a, least_step_a(current_a), 1), _MOST_STEPS))

    def moved_v(k: int) -> float:
        return fmean([cell_v[k] - cell_v[max(k - 1, 0)] for cell_v in cells_v])

    # In a knee the voltage moves further after a step than at it. Only many steps outvote that.
    if not steps or (
        len(steps) < _MANY_STEPS
        and any(abs(moved_v(k)) > abs(moved_v(k - 1)) + _CLEAR_V for k in steps)
    ):
        return 0

    def answer_v(lag: int) -> float:
        """The usual step of voltage, in the way of the current's or against it."""
        steps_v = [
            moved_v(k - lag) * (1 if current_a[k] > current_a[k - 1] else -1)
            if 0 < k - lag < len(time_s) and abs(time_s[k] - time_s[k - lag]) <= _MOST_S
            else 0.0
            for k in steps
        ]
        return abs(median(steps_v))

    answers_v = {lag: answer_v(lag) for lag in sorted(range(-_MOST_ROWS, _MOST_ROWS + 1), key=abs)}
    if (best_v := max(answers_v.values())) < max(_CLEAR_V, _CLEARER * answers_v[0]):
        return 0
    return next(lag for lag, step_v in answers_v.items() if step_v >= _AS_GOOD * best_v)


def brought_forward(current_a: "array[float]", rows: int) -> "array[float]":
    """The reading at either end stands in for those that were not logged."""
    if rows >= 0:
        return current_a[rows:] + current_a[-1:] * rows
    return current_a[:1] * -rows + current_a[:rows]
