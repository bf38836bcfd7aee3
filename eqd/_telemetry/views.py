"""Starts the metrics, the live page and MQTT, on a thread of their own."""

import asyncio
import contextlib
import json
import logging
import math
import threading
import time
from collections.abc import Awaitable, Callable
from functools import partial
from pathlib import Path

from eqd._config.login import read_login
from eqd._config.watch.schema import AnyConfig
from eqd._telemetry.document import status_document
from eqd._telemetry.fitted import fitted
from eqd._telemetry.metrics.exposition import CONTENT_TYPE, exposition
from eqd._telemetry.metrics.series import families
from eqd._telemetry.mqtt.commands import Command
from eqd._telemetry.snapshot import Snapshot
from eqd._telemetry.web.history import History
from eqd._telemetry.web.server import Route, Server, bind, url_of

CACHE_S = 0.25
_HISTORY_POLL_S = 1.0
_SIMULATED_POLL_S = 0.25
_CLOSE_S = 1.0
_RESTART_S = 30.0
_PAGE_TYPES = {
    ".html": "text/html; charset=utf-8",
    ".css": "text/css; charset=utf-8",
    ".js": "text/javascript; charset=utf-8",
    ".svg": "image/svg+xml",
}

log = logging.getLogger(__name__)


def _cached(render: Callable[[], bytes]) -> Callable[[], bytes]:
    body, made_s = b"", -math.inf

    def recent() -> bytes:
        nonlocal body, made_s
        if time.monotonic() - made_s > CACHE_S:
            body, made_s = render(), time.monotonic()
        return body

    return recent


def _page_routes() -> dict[str, Route]:
    """Read once, so that no request waits for the SD card or names a file."""
    return {
        f"/{path.name}".removesuffix("index.html"): Route(kind, partial(bytes, path.read_bytes()))
        for path in (Path(__file__).with_name("web") / "page").iterdir()
        if (kind := _PAGE_TYPES.get(path.suffix))
    }


async def _keep_running(job: Callable[[], Awaitable[None]]) -> None:
    while True:
        try:
            return await job()
        except Exception:
            log.exception("a view failed and will be started again; balancing goes on")
            await asyncio.sleep(_RESTART_S)


class Views:
    def __init__(self, config: AnyConfig, latest: Callable[[], Snapshot], command: Command) -> None:
        self._latest = latest
        self._temperature_sensors = fitted(config).temperatures
        self._history = History()
        self._link = None
        if config.mqtt.enabled:
            login = read_login(config.mqtt)
            from eqd._telemetry.mqtt.link import Link

            self._link = Link(config, login, latest, command)
        routes = _page_routes() | {
            "/metrics": Route(CONTENT_TYPE, _cached(self._metrics)),
            "/api/status": Route("application/json", _cached(self._status)),
            "/api/history": Route("application/json", self._history.encoded),
        }
        self._listener = bind(config.metrics.listen)
        self.url = url_of(self._listener)
        self._jobs = [Server(self._listener, routes).run, self._record]
        if self._link:
            self._jobs.append(self._link.run)
        self._loop = asyncio.new_event_loop()
        self._closing = asyncio.Event()
        self._thread = threading.Thread(target=self._run, name="views", daemon=True)
        self._thread.start()

    def close(self) -> None:
        """Takes a second at most, whatever the clients and the broker do."""
        with contextlib.suppress(RuntimeError):  # closed already
            self._loop.call_soon_threadsafe(self._closing.set)
        self._thread.join(_CLOSE_S)

    def _run(self) -> None:
        with self._listener, asyncio.Runner(loop_factory=lambda: self._loop) as runner:
            runner.run(self._until_closed())

    async def _until_closed(self) -> None:
        tasks = [asyncio.create_task(_keep_running(job)) for job in self._jobs]
        await self._closing.wait()
        for task in tasks:
            task.cancel()
        await asyncio.wait(tasks)

    async def _record(self) -> None:
        while True:
            snapshot = self._latest()
            self._history.record(snapshot.status)
            await asyncio.sleep(_SIMULATED_POLL_S if snapshot.simulated_speed else _HISTORY_POLL_S)

    def _metrics(self) -> bytes:
        connected = self._link.connected if self._link else None
        return exposition(families(self._latest(), self._temperature_sensors, connected))

    def _status(self) -> bytes:
        return json.dumps(status_document(self._latest())).encode()


def check_views(config: AnyConfig) -> None:
    """Raises an `InputError` for what would stop `start_views`, without touching the network."""
    if config.mqtt.enabled:
        read_login(config.mqtt)


def start_views(config: AnyConfig, latest: Callable[[], Snapshot], command: Command) -> Views:
    """`latest` and `command` are called on the views' thread, and must not block."""
    return Views(config, latest, command)
