"""The daemon with little or nothing to do."""

import asyncio
import time
from itertools import pairwise
from statistics import median

import pytest

from eqd._service.control.client import ask
from eqd._service.loop.ticker import Ticker
from tests.core.bench import scenario


def test_at_rest_the_watchdog_starves_and_faults_are_still_found(make_site):
    site = make_site(scenario([3.7] * 8)).start()
    since_s = site.now_s()
    time.sleep(1)
    assert not site.emulator.events("heartbeat", since_s=since_s + 0.3)
    site.emulator.inject("cell 3 4.35")
    site.wait_for(lambda: site.faults() == ["over_voltage"])


def test_a_transfer_starts_from_rest(site):
    site.edit("rest_s = 20.0", "rest_s = 1")
    site.start().in_transfer()
    ask(site.socket, "pause")
    site.wait_for(site.is_safe)
    time.sleep(0.5)
    ask(site.socket, "resume")
    site.in_transfer()
    assert not site.faults()
    assert not site.hazards()


def test_a_steady_current_is_still_sampled_each_period(site):
    site.start().in_transfer()
    hardware, starts_s = site.emulator.hardware, []
    real = hardware.transfer

    def watching(bus, address, data, *rest):
        if address == 0x4A and len(data) == 3:
            starts_s.append(time.monotonic())
        return real(bus, address, data, *rest)

    hardware.bus_hz, hardware.transfer = None, watching
    site.wait_for(lambda: len(starts_s) > 100)
    assert median(b - a for a, b in pairwise(starts_s[:100])) == pytest.approx(0.01, rel=0.3)


def test_a_rest_is_no_overrun_and_can_be_cut_short():
    async def run():
        ticker, stop, ticks = Ticker(0.2), asyncio.Event(), []

        def tick(now_s):
            ticks.append(now_s)
            if len(ticks) == 2:
                asyncio.get_running_loop().call_soon(ticker.hurry)
            elif len(ticks) == 3:
                stop.set()
            return now_s + (0.5 if len(ticks) == 1 else 3600)

        await asyncio.wait_for(ticker.run(tick, stop), 30)
        assert ticks[1] - ticks[0] > 0.5
        assert ticker.lateness.overruns == 0

    asyncio.run(run())


def test_what_a_tick_raises_ends_the_run():
    with pytest.raises(ZeroDivisionError):
        asyncio.run(Ticker(0.01).run(lambda _: 1 / 0, asyncio.Event()))
