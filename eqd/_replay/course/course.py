"""All that is known of the median cell, for one chemistry."""

import math
from collections.abc import Sequence

from eqd._core.terms.curves import Curve
from eqd._replay.course import capacity, count
from eqd._replay.course.looks import looks
from eqd._replay.course.rested import Rested
from eqd._replay.course.swings import Swing, swings
from eqd._replay.readings.rows import Row, spells
from eqd._replay.readings.steps import Step, off_the_knees, typical_ohm

_PLAIN_SIGMAS = 2.5
_TURNS_WITHIN = 20
"""A pack turns within this fraction of a swing from its end."""
_ZERO_OF_PEAK = 0.002
"""A sensor's zero is no better than this share of its range."""


class Course:
    def __init__(self, rows: Sequence[Row], steps: Sequence[Step], curve: Curve) -> None:
        self.rows, self.curve = rows, curve
        """The rows' current is less `zero_a`."""
        self.steps = off_the_knees(steps, curve)
        self.rested = Rested(rows, self.steps if typical_ohm(self.steps) else steps, curve)
        self.swings, self.looks = swings(self.rested), looks(self.rested)
        ends = (k for swing in self.swings for k in (swing.start, swing.end))
        self.marks = sorted({*self.looks, *ends})
        self.zero_a = 0.0
        """What the sensor reads with no current, if the log shows plainly that it is not zero."""
        self.zero_doubt_a = _ZERO_OF_PEAK * max(abs(row.current_a) for row in rows)
        self.rough = capacity.counted(rows, self.swings, self.zero_doubt_a)
        """A capacity that may be too doubtful to report."""
        if self.rough:
            self._find_zero(self.rough.ah.value)
        self.count_ah = count.counts_ah(self.rows)
        # A place on a plateau is known only within limits, which a large doubt would not convey.
        most = capacity.SURE if curve.plateau_v else capacity.KNOWN
        self.counted = self.rough if self.rough and self.rough.doubt < most else None
        self.delivered = capacity.delivered(self.swings)
        self.guess_ah = self.rough.ah.value if self.rough else capacity.stand_in_ah(self.rested)

    def socs(self, capacity_ah: float | None) -> list[float]:
        return count.socs(self.rested, self.count_ah, self.marks, capacity_ah)

    def passed_ah(self, swing: Swing) -> float:
        """From turn to turn of the count, as the voltages place a swing's ends only roughly."""
        spell = next(spell for spell in spells(self.rows) if swing.start in spell)
        reach = 1 + (swing.end - swing.start) // _TURNS_WITHIN
        counts_ah = self.count_ah[
            max(swing.start - reach, spell.start) : min(swing.end + reach + 1, spell.stop)
        ]
        return max(counts_ah) - min(counts_ah)

    def _find_zero(self, capacity_ah: float) -> None:
        zero_a, doubt_a = count.zero_a(self.rested, self.marks, capacity_ah)
        if abs(zero_a) > _PLAIN_SIGMAS * doubt_a:
            self.zero_a, self.zero_doubt_a = zero_a, doubt_a
            self.rows = [r._replace(current_a=r.current_a - zero_a * r.sensed) for r in self.rows]
            count_ah = count.counts_ah(self.rows)
            self.swings = [s._replace(ah=count_ah[s.end] - count_ah[s.start]) for s in self.swings]
        else:
            self.zero_doubt_a = math.hypot(zero_a, doubt_a)
        self.rough = capacity.counted(self.rows, self.swings, self.zero_doubt_a)
