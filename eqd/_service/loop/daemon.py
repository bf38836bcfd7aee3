"""The running daemon: ticks the rig, publishes snapshots, and takes commands."""

import asyncio
import contextlib
import logging
import math
import signal
import socket
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol

from eqd._config.advice import config_warnings
from eqd._config.derive import settings_of
from eqd._config.schema import Config
from eqd._core.controller import Controller
from eqd._rig.real.lane import Lane
from eqd._rig.real.threaded import ThreadedRig
from eqd._service.control.commands import obey
from eqd._service.control.reload import tuning_changes
from eqd._service.control.server import Reply, serving
from eqd._service.loop.publisher import Publisher
from eqd._service.loop.ticker import Ticker
from eqd._service.stored.state import Store
from eqd._telemetry.document import status_document
from eqd._telemetry.snapshot import Snapshot
from eqd.errors import EqdError, InputError
from hal.board import Board

if TYPE_CHECKING:
    from hal._sim.pack.loads import Load

_PUBLISH_S = 0.2
_PUBLISH_STEADY_S = 0.5
"""At rest, or with a steady current."""
_RELOAD_S = 8.0

_log = logging.getLogger(__name__)


class Rig(Protocol):
    def tick(self, now_s: float) -> float | None:
        """May return a time before which it needs no tick."""

    def close(self) -> None: ...


@dataclass
class Setup:
    config: Config
    reread: Callable[[], Config]
    """Loads the config again, for a reload."""
    board: Board
    speed: float | None
    """None on a real board."""
    store: Store | None
    loads: Sequence["Load"] | None = None
    """A simulated pack's."""


class Daemon:
    def __init__(self, setup: Setup, controller: Controller) -> None:
        self._setup = setup
        self._controller = controller
        self._ticker = Ticker(controller.settings.loop_period_s)
        self._publisher = Publisher(controller, setup.store)
        self._loop = asyncio.get_running_loop()
        self._stop = asyncio.Event()
        self._reload_ok = True
        self._reload_lane = Lane("reload")
        self._tasks: set[asyncio.Task[None]] = set()
        self._published_s = -math.inf
        self.snapshot = self._take_snapshot()

    async def run(self, rig: Rig, listener: socket.socket | None) -> None:
        """Until a signal asks for a stop. The caller follows with the safe stop."""

        def tick(now_s: float) -> float | None:
            rest_until_s = rig.tick(now_s)
            every_s = _PUBLISH_STEADY_S if self._ticker.resting else _PUBLISH_S
            if self._controller.events or now_s - self._published_s >= every_s:
                self._published_s, self.snapshot = now_s, self._take_snapshot()
                self._publisher.publish(now_s, self.snapshot.status)
            return rest_until_s

        if isinstance(rig, ThreadedRig):
            rig.follow(self._ticker.hurry, self._ticker.record)
        try:
            async with serving(listener, self.handle):
                await self._ticker.run(tick, self._stop)
        finally:
            rig.close()
            self._controller.stop("the daemon is stopping")
            self._controller.parting_words()
            self._publisher.stopping()

    def on_signal(self, number: int) -> None:
        """Safe in a signal handler."""
        if number == signal.SIGHUP:
            self.command("reload")
        else:
            self._call_soon(self._stop.set)

    def command(self, name: str) -> Future[Reply]:
        """Safe from any thread. It does not wait. The result never comes if the loop has ended."""
        result: Future[Reply] = Future()
        result.set_running_or_notify_cancel()

        async def answer() -> None:
            result.set_result(await self.handle(name))

        def start() -> None:
            task = self._loop.create_task(answer())
            self._tasks.add(task)
            task.add_done_callback(self._tasks.discard)

        self._call_soon(start)
        return result

    async def handle(self, command: str) -> Reply:
        message = ""
        if command == "reload":
            try:
                message = await self._reload()
            except EqdError as error:
                text = f"{error}\nThe reload was refused, and the old settings stay."
                _log.error("%s", text)
                self._reload_ok = False
                self.snapshot = self._take_snapshot()
                return {"error": text, "bad_input": isinstance(error, InputError)}
        elif command != "status":
            try:
                message = obey(self._controller, command)
            except InputError as error:
                return {"error": str(error), "bad_input": True}
        if message:
            _log.info("%s", message)
        if command != "status":
            self._published_s = -math.inf
            self._ticker.hurry()
        self.snapshot = self._take_snapshot()
        return {"message": message, "status": status_document(self.snapshot)}

    def _call_soon(self, call: Callable[[], None]) -> None:
        with contextlib.suppress(RuntimeError):  # the event loop has ended
            self._loop.call_soon_threadsafe(call)

    async def _reload(self) -> str:
        try:
            config = await asyncio.wait_for(self._reload_lane.call(self._setup.reread), _RELOAD_S)
        except TimeoutError:
            raise EqdError(f"The config could not be read within {_RELOAD_S:g} s.") from None
        changes = tuning_changes(self._setup.config, config)
        self._setup.config, self._reload_ok = config, True
        self._controller.reconfigure(settings_of(config, self._setup.loads))
        for warning in config_warnings(config):
            _log.warning("%s", warning)
        return f"Reloaded: {', '.join(changes) or 'nothing changed'}."

    def _take_snapshot(self) -> Snapshot:
        setup, store = self._setup, self._setup.store
        return Snapshot(
            status=self._controller.status(),
            taken_s=time.monotonic(),
            backend="sim" if setup.speed else setup.config.hardware.backend,
            simulated_speed=setup.speed,
            rated_operations=setup.config.relays.rated_operations,
            bus_errors=setup.board.bus_errors,
            lateness=self._ticker.lateness,
            reload_ok=self._reload_ok,
            state_saved=store.saved if store else True,
            state_notice=store.notice if store else None,
        )
