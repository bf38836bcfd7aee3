"""Starting and stopping the daemon. Every way out passes the safe stop."""

import asyncio
import contextlib
import gc
import logging
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from eqd import __version__
from eqd._config.advice import config_warnings
from eqd._config.derive import settings_of
from eqd._config.scenario.scenario import Scenario
from eqd._config.schema import Config
from eqd._core.controller import Controller
from eqd._rig.real.threaded import ThreadedRig
from eqd._rig.safe_stop import safe_stop
from eqd._service.loop.daemon import Daemon, Rig, Setup
from eqd._service.start.backoff import Backoff
from eqd._service.start.disk import Disk
from eqd._service.start.inbox import Inbox
from eqd._service.start.needs import Needs
from eqd._service.start.standby import Standby
from eqd._service.stored import last_run
from eqd._service.system.logs import daemon_logging
from eqd._service.system.signals import stop_signals
from hal.board import Board

# A scrape holds the GIL for this long at a time, and the control loop waits for it.
_SWITCH_INTERVAL_S = 0.0003

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Launch:
    config: Config
    reread: Callable[[], Config]
    scenario: Scenario | None = None
    """Given, the pack is simulated."""
    speed: float = 1.0
    throwaway: bool = False
    """A simulation with no config file: it stores nothing, and can do without its socket."""
    wait: bool = False
    """Stay up and wait for what is missing, and after repeated crashes."""


def run_daemon(launch: Launch) -> int:
    """Returns the exit status: 1 if the board could not be left safe."""
    sys.setswitchinterval(_SWITCH_INTERVAL_S)
    inbox = Inbox()
    with stop_signals(inbox.on_signal), daemon_logging():
        return asyncio.run(_start(launch, inbox))


async def _start(launch: Launch, inbox: Inbox) -> int:
    with contextlib.ExitStack() as stack:
        disk = stack.enter_context(contextlib.closing(Disk()))
        simulated = launch.scenario is not None
        needs = Needs(launch.config, inbox, stack, simulated=simulated, throwaway=launch.throwaway)
        if launch.wait:
            backoff = Backoff(launch.config.service)
            standby = Standby(needs, inbox, backoff, launch.reread, disk)
            if not await standby.wait():
                backoff.forgive()
                _log.info("stopped before it could start")
                return 0
            await disk.do(lambda: stack.enter_context(backoff.running()))
        failures = await _run(launch, needs, inbox, disk)
    for failure in failures:
        _log.error("the safe stop %s", failure)
    if not failures:
        _log.info("stopped, with the converter off and the relays open")
    return 1 if failures else 0


async def _run(launch: Launch, needs: Needs, inbox: Inbox, disk: Disk) -> list[str]:
    config = needs.config
    board: Board
    sleep: Callable[[float], None] = time.sleep
    if launch.scenario:
        from eqd._rig.simulated.board import simulated_board
        from eqd._rig.simulated.paced import PacedRig

        board = simulated = simulated_board(launch.scenario)
        sleep = simulated.wait
    else:
        board = needs.board

    listener = needs.listener
    store = None if launch.throwaway else await disk.do(needs.open_store)
    if not launch.scenario:
        await disk.do(lambda: last_run.record(config))
    start_s = 0.0 if launch.scenario else time.monotonic()
    loads = launch.scenario.loads if launch.scenario else None
    controller = Controller(settings_of(config, loads), start_s, store.memory if store else None)
    speed = launch.speed if launch.scenario else None
    daemon = Daemon(Setup(config, launch.reread, board, speed, store, loads), controller)
    inbox.hand_to(daemon)
    _announce(launch, controller, needs.views.url)
    if launch.throwaway and listener:
        _log.info("reach it with `eqd status --socket %s`", config.service.control_socket)
    gc.collect()
    gc.freeze()  # a full collection of all the imports would hold the loop up

    rig: Rig
    if launch.scenario:
        rig = PacedRig(controller, simulated, launch.speed)
    else:
        rig = ThreadedRig(controller, board, config.hardware.heartbeat_gpio is not None)
    try:
        await daemon.run(rig, listener)
    finally:
        failures = safe_stop(board, config.relays.settle_s, sleep)
        if not failures:
            controller.relays_opened()
            if not launch.scenario:
                last_run.forget(Path(config.service.control_socket))
        if store:
            store.close(controller.status().memory)
    return failures


def _announce(launch: Launch, controller: Controller, url: str) -> None:
    settings, config = controller.settings, launch.config
    where = f"the {config.hardware.backend} back end"
    if launch.scenario:
        where = f"a simulated pack ({launch.scenario.name}) at {launch.speed:g} times real time"
    _log.info("eqd %s: %d cells, %s, on %s", __version__, settings.cells, settings.strategy, where)
    _log.info("live page at %s/ and metrics at %s/metrics", url.rstrip("/"), url.rstrip("/"))
    if config.hardware.heartbeat_gpio is None:
        _log.warning("no hardware.heartbeat_gpio: if eqd is killed or frozen, the current goes on")
    if not settings.has_port_voltages:
        _log.warning("no port voltage sensors: a stuck or welded relay cannot be found")
    for warning in config_warnings(config):
        _log.warning("%s", warning)
    if controller.paused:
        _log.warning("still paused from the last run; `eqd resume` ends that")
    for fault in controller.status().faults:
        _log.error("from the last run, %s. %s", fault, fault.advice)
