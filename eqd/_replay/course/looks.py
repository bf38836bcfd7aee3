"""The rows that show the cells' charge best: the calmest at each place on the curve."""

from eqd._replay.course.rested import Rested

PLACES = 6
_PERIODS = 12
"""The log is cut into this many, so that a change with time shows."""


def looks(rested: Rested) -> list[int]:
    rows, curve = rested.rows, rested.curve
    period_s = (rows[-1].time_s + rows[-1].span_s) / _PERIODS
    best: dict[tuple[float, int], tuple[float, int]] = {}
    knees = list(map(rested.knee, range(len(rows))))
    lifted = set(_lifted(rested, knees))
    for k, (row, knee) in enumerate(zip(rows, knees, strict=True)):
        if k in lifted:
            continue
        usual_v = rested.median_v[k] - rested.drop_v[k]
        if knee:  # the further in, the better
            place, merit = knee, knee * usual_v - rested.cold_v(k)
        else:
            place = 0 if curve.plateau_v else int(PLACES * curve.soc_at(usual_v))
            merit = -rested.doubt_v[k]
        key = row.time_s // period_s, place
        if key not in best or merit >= best[key][0]:
            best[key] = merit, k
    return sorted({k for _, k in best.values()} | {len(rows) - 1})


def _lifted(rested: Rested, knees: list[int]) -> list[int]:
    """Rows in which an unlogged current may have lifted LFP's plateau as high as the knee.

    The cells are level there. If they ever fan out at the top, only such rows are the knee.
    """
    high = [k for k, knee in enumerate(knees) if knee > 0 and not rested.rows[k].sensed]
    level = [k for k in high if not rested.curve.shows_knee(rested.rows[k].cells_v)]
    return level if len(level) < len(high) else []
