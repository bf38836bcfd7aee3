"""Which samples of a steady current wake the event loop."""

import asyncio

import pytest

from eqd._core.terms.readings import CurrentSample
from eqd._rig.real.current import CurrentFeed
from eqd._rig.real.lane import Lane

STEADY = [CurrentSample(0.501), CurrentSample(0.499), CurrentSample(0.502)]


def delivered(samples, steady_a=0.5, others_wait=False):
    async def run():
        lane, seen, read = Lane("current"), [], iter(samples).__next__
        feed = CurrentFeed(lane, 0.001, read, lambda: others_wait, seen.append)
        feed.steady_a = steady_a
        feed.ask()
        await lane.call(lambda: None)
        lane.close(1)
        assert feed.take_kept() is None  # or an older sample would follow a newer one
        return seen

    return asyncio.run(run())


@pytest.mark.parametrize(
    "news",
    [CurrentSample(0.515), CurrentSample(-0.5), CurrentSample(0.5, True), None],
    ids=["a rise", "a reversal", "a rail", "a failed read"],
)
def test_the_first_sample_with_news_is_delivered(news):
    assert delivered([*STEADY, news]) == [news]


def test_a_repeat_is_delivered_with_what_it_repeats():
    assert delivered([*STEADY, STEADY[-1]]) == [STEADY[-1]] * 2


def test_no_sample_is_kept_while_the_current_is_unsteady_or_a_scan_waits():
    assert delivered(STEADY, steady_a=None) == STEADY[:1]
    assert delivered(STEADY, others_wait=True) == STEADY[:1]
