"""Starting and stopping `eqd watch`."""

import asyncio
import contextlib
import gc
import logging
import signal
import socket
from pathlib import Path

from eqd import __version__
from eqd._bms.feed import Source
from eqd._bms.sources import source_of
from eqd._config.watch.schema import WatchConfig
from eqd._service.control.server import AlreadyRunningError, listening
from eqd._service.stored.kept_log import LogFile
from eqd._service.stored.state import Store
from eqd._service.system.logs import daemon_logging
from eqd._service.system.signals import stop_signals
from eqd._service.watching.daemon import WatchDaemon
from eqd._service.watching.recorder import Recorder
from eqd._telemetry.views import check_views, start_views
from eqd.errors import EqdError

_log = logging.getLogger(__name__)


def run_watch(config: WatchConfig) -> int:
    """`config.service` has this instance's own folder and socket."""
    source = source_of(config)
    check_views(config)
    heard: list[int] = []
    with stop_signals(lambda number, _: heard.append(number)), daemon_logging():
        asyncio.run(_run(config, source, heard))
        _log.info("stopped")
    return 0


async def _run(config: WatchConfig, source: Source, signals: list[int]) -> None:
    watch, folder = config.watch, Path(config.service.state_dir)
    with contextlib.ExitStack() as stack:
        listener = _listener(Path(config.service.control_socket), stack)
        recorder = Recorder(Path(watch.record_dir), watch.record_mb) if watch.record_dir else None
        # Their names keep a daemon with a board from ever reading them.
        store, log_file = Store(folder / "watch-state.json"), LogFile(folder / "watch-log.jsonl")
        daemon = WatchDaemon(config, source, store, log_file, recorder)
        views = start_views(config, lambda: daemon.snapshot, lambda _: None)
        stack.callback(views.close)
        url, pack = views.url.rstrip("/"), config.pack
        _log.info("eqd %s: watching %d %s cells", __version__, pack.cells, pack.chemistry)
        _log.info("live page at %s/ and metrics at %s/metrics", url, url)
        _log.info("what it learns is kept in %s", folder)
        gc.collect()
        gc.freeze()
        await daemon.run(listener, lambda: _asked_to_stop(signals))


def _listener(path: Path, stack: contextlib.ExitStack) -> socket.socket | None:
    """With nothing to control, it can do without one. It cannot share its state with a twin."""
    try:
        return stack.enter_context(listening(path))
    except AlreadyRunningError:
        raise
    except EqdError as error:
        _log.warning("%s Until then, `eqd status` cannot reach this watch.", error)
        return None


def _asked_to_stop(signals: list[int]) -> bool:
    while signal.SIGHUP in signals:
        signals.remove(signal.SIGHUP)
        _log.warning("eqd watch takes new settings only when it is restarted")
    return bool(signals)
