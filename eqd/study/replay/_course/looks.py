"""The rows that show the cells' charge best: the calmest at each place on the curve."""

from eqd.study.replay._course.rested import Rested

PLACES = 6
_PERIODS = 12
"""The log is cut into this many, so that a change with time shows."""


def looks(rested: Rested) -> list[int]:
    rows, curve = rested.rows, rested.curve
    period_s = (rows[-1].time_s + rows[-1].span_s) / _PERIODS
    best: dict[tuple[float, int], tuple[float, int]] = {}
    for k, row in enumerate(rows):
        drop_v, doubt_v = rested.drop_v[k], rested.doubt_v[k]
        usual_v = rested.median_v[k] - drop_v
        place, merit = int(PLACES * curve.soc_at(usual_v)), -doubt_v
        if plateau_v := curve.plateau_v:  # the further into a knee, the better
            if max(row.cells_v) - drop_v > plateau_v[1] + rested.margin_v(k):
                place, merit = PLACES + 1, usual_v - rested.cold_v(k)
            elif min(row.cells_v) - drop_v < plateau_v[0] - rested.margin_v(k):
                place, merit = -1, -usual_v - doubt_v
            else:
                place = 0
        key = row.time_s // period_s, place
        if key not in best or merit >= best[key][0]:
            best[key] = merit, k
    return sorted({k for _, k in best.values()} | {len(rows) - 1})
