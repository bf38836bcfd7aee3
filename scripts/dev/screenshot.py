"""Photographs the live page of a simulated pack with a weak cell. Needs chromium on PATH."""

import contextlib
import shutil
import sys
import time
from collections.abc import Iterator
from dataclasses import replace

from playwright.sync_api import sync_playwright

from eqd._config.load import with_keys
from eqd._config.scenario.scenario import load_scenario
from eqd._simulation.simulate import Simulation
from eqd._telemetry.snapshot import Lateness, Snapshot
from eqd._telemetry.views import start_views
from eqd._telemetry.web.history import SPAN_S
from scripts.dev.sections import IMAGES, Texts

OFFLINE = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
MID_TRANSFER = """async () => {
  const status = await (await fetch("api/status")).json();
  return status.state === "transferring";
}"""
_MOMENT_S = 73.5 * 3600
"""In the fourth discharge."""
_SPEED = 600
_STEP_S = 180


def launch_chromium(playwright):
    return playwright.chromium.launch(executable_path=shutil.which("chromium"), args=OFFLINE)


def photograph(url, picture):
    with sync_playwright() as playwright:
        page = launch_chromium(playwright).new_page(viewport={"width": 1000, "height": 600})
        page.goto(url)
        for _ in range(300):
            if page.evaluate(MID_TRANSFER):
                page.reload()
                page.locator("#chart .cell").first.wait_for(state="attached")
                page.screenshot(path=picture, full_page=True)
                return
            page.wait_for_timeout(1000)
        sys.exit("The simulation did not reach a transfer.")


@contextlib.contextmanager
def _served_pack() -> Iterator[str]:
    """Yields the page's address. `eqd run --sim` would take too long to learn the pack."""
    scenario = load_scenario("lfp-weak-cell")
    keys = {"equalizer": {"strategy": "capacity"}, "metrics": {"listen": "127.0.0.1:0"}}
    config = with_keys(scenario.config, "the screenshot", **keys)
    simulation = Simulation(replace(scenario, config=config), quick=True)
    simulation.rig.run_until(_MOMENT_S - SPAN_S)
    status, rated = simulation.controller.status(), config.relays.rated_operations

    def latest() -> Snapshot:
        return Snapshot(status, time.monotonic(), "sim", _SPEED, rated, 0, Lateness(), True, True)

    with contextlib.closing(start_views(config, latest, lambda _: None)) as views:
        # The chart records as it goes.
        while status.time_s < _MOMENT_S or not status.purpose.startswith("Lending"):
            if status.time_s > _MOMENT_S + SPAN_S:
                sys.exit("The simulation did not lend to its weak cell.")
            time.sleep(_STEP_S / _SPEED)
            simulation.rig.run_until(status.time_s + _STEP_S)
            status = simulation.controller.status()
        yield views.url


def screenshot() -> Texts:
    if not shutil.which("chromium"):
        sys.exit("chromium is not on PATH. On Debian: sudo apt install chromium")
    with _served_pack() as url:
        photograph(url, IMAGES / "live-page.png")
    return {}
