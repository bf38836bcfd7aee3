"""The running watch: takes frames, publishes snapshots, and answers the control socket."""

import asyncio
import contextlib
import logging
import socket
import time
from collections.abc import Callable
from functools import partial

from eqd._bms.feed import Feed, Source
from eqd._bms.home_assistant.live import HomeAssistantSource
from eqd._bms.sources import reader_of
from eqd._bms.terms import Frame, Health
from eqd._config.watch.schema import WatchConfig
from eqd._service.control.server import Reply, serving
from eqd._service.loop.publisher import Publisher
from eqd._service.stored.kept_log import LogFile
from eqd._service.stored.state import Store
from eqd._service.watching.backfill import Backfill
from eqd._service.watching.judge import Judge
from eqd._service.watching.recorder import Recorder
from eqd._telemetry.document import status_document
from eqd._telemetry.snapshot import Lateness, Snapshot
from eqd._watch.watcher import Watcher, new_log

_TICK_S = 1.0
_NO_BOARD = "eqd watch has no board, and nothing to pause or balance."
_REFUSALS = {
    **dict.fromkeys(("pause", "resume", "balance"), _NO_BOARD),
    "reload": "eqd watch takes new settings only when it is restarted.",
}

_log = logging.getLogger(__name__)


class WatchDaemon:
    def __init__(
        self,
        config: WatchConfig,
        source: Source,
        store: Store,
        log_file: LogFile,
        recorder: Recorder | None,
    ) -> None:
        self._config, self._source = config, source
        self._store, self._log_file, self._recorder = store, log_file, recorder
        log = log_file.load(new_log(config))
        self._watcher = Watcher(config, str(source), time.monotonic(), store.memory, log)
        self._publisher = Publisher(self._watcher, store)
        self._judge = Judge(self._watcher)
        self._feed: Feed | None = None
        self._backfill: Backfill | None = None
        self.snapshot = self._take_snapshot()

    async def run(self, listener: socket.socket | None, stopping: Callable[[], bool]) -> None:
        loop, watcher, source = asyncio.get_running_loop(), self._watcher, self._source

        def deliver(frame: Frame) -> None:
            unix_s = time.time() - (time.monotonic() - frame.scan.time_s)
            with contextlib.suppress(RuntimeError):  # the event loop has ended
                loop.call_soon_threadsafe(self._observe, frame, unix_s)

        self._feed = Feed(source, reader_of(self._config), deliver)
        if isinstance(source, HomeAssistantSource):
            self._backfill = Backfill(source.server, partial(reader_of, self._config), watcher)
        try:
            async with serving(listener, self._handle):
                while not stopping():
                    self._tick()
                    await asyncio.sleep(_TICK_S)
        finally:
            self._feed.close()
            self._publisher.stopping()
            self._store.close(self._take_snapshot().status.memory)
            self._log_file.close(watcher.log)
            if self._recorder:
                self._recorder.close()

    def _observe(self, frame: Frame, unix_s: float) -> None:
        if self._watcher.observe(frame, unix_s) and self._recorder:
            self._recorder.write(unix_s, frame)
        self.snapshot = self._take_snapshot()

    def _tick(self) -> None:
        now_s = time.monotonic()
        if self._backfill and self._feed:
            self._backfill.tick(now_s, connected=self._feed.health.connected)
        self._judge.tick(now_s)
        if now_s - self.snapshot.taken_s >= _TICK_S:
            self.snapshot = self._take_snapshot()
        self._publisher.publish(now_s, self.snapshot.status)
        self._log_file.offer(self._watcher.log, now_s)

    async def _handle(self, command: str) -> Reply:
        message = ""
        if command == "forget":
            self._watcher.forget(time.time())
            self._judge.start_afresh()
            self._log_file.hurry()
            message = "The kept log and the gauge have forgotten the cells."
        elif command == "reset":
            self._watcher.reset()
            message = "Reset. An alarm clears once its cause has gone."
        elif command != "status":
            name = command.partition(" ")[0]
            text = _REFUSALS.get(name, f"{command[:40]!r} is not a command.")
            return {"error": text, "bad_input": True}
        if message:
            _log.info("%s", message)
        self.snapshot = self._take_snapshot()
        return {"message": message, "status": status_document(self.snapshot)}

    def _take_snapshot(self) -> Snapshot:
        now_s, store, log_file = time.monotonic(), self._store, self._log_file
        health = self._feed.health if self._feed else Health()
        helpers = self._judge, self._backfill, self._recorder
        troubles = (helper.trouble for helper in helpers if helper and helper.trouble)
        health = health._replace(notices=(*health.notices, *troubles))
        return Snapshot(
            status=self._watcher.status(now_s, health),
            taken_s=now_s,
            backend="watch",
            simulated_speed=None,
            rated_operations=0,
            bus_errors=0,
            lateness=Lateness(),
            reload_ok=True,
            state_saved=store.saved and log_file.saved,
            state_notice=store.notice or log_file.notice,
        )
