from random import Random

import pytest

from eqd._rig.real.deadlines import Deadlines


def test_lateness_never_adds_up():
    deadlines, random = Deadlines(0.01, 1000.0), Random(0)
    skipped = sum(
        deadlines.advance(deadlines.next_s + random.uniform(0, 0.009)) for _ in range(10_000)
    )
    assert (skipped, deadlines.next_s) == (0, pytest.approx(1100.0, abs=1e-9))


def test_missed_deadlines_are_skipped_and_not_made_up_in_a_burst():
    deadlines = Deadlines(0.01, 0.0)
    assert deadlines.advance(0.055) == 5
    assert deadlines.next_s == pytest.approx(0.06)


def test_a_rewind_keeps_the_grid():
    deadlines = Deadlines(0.01, 0.0)
    deadlines.advance(0.2)
    deadlines.rewind(0.034)
    assert deadlines.next_s == pytest.approx(0.04)
