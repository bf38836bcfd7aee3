"""The service while it cannot start: it says why, takes commands, and keeps trying."""

import asyncio
import contextlib
import logging
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from eqd._config.derive import settings_of
from eqd._config.schema import Config
from eqd._core.controller import Controller
from eqd._core.terms.events import ActiveFault
from eqd._core.terms.idle import Idle
from eqd._service.control.commands import obey
from eqd._service.control.reload import tuning_changes
from eqd._service.control.server import Reply, serving
from eqd._service.start.backoff import Backoff
from eqd._service.start.disk import Disk
from eqd._service.start.inbox import Inbox
from eqd._service.start.needs import Needs
from eqd._service.system.logs import log_event, without_repeats
from eqd._service.system.notify import Notifier
from eqd._telemetry.document import status_document
from eqd._telemetry.snapshot import Lateness, Snapshot
from eqd.errors import EqdError, InputError

_RETRY_S = 2.0
_TICK_S = 0.2

_log = logging.getLogger(__name__)


class Standby:
    def __init__(
        self, needs: Needs, inbox: Inbox, backoff: Backoff, reread: Callable[[], Config], disk: Disk
    ) -> None:
        self._needs, self._inbox, self._backoff, self._reread = needs, inbox, backoff, reread
        self._disk = disk
        self._began_s = time.monotonic()
        self._status = Controller(settings_of(needs.config), self._began_s).status()
        self._blocked: ActiveFault | None = None
        self._reload_ok = True
        self._tasks: list[asyncio.Task[None]] = []
        self._over = False
        """The stored state and the config are the daemon's from here on, and commands are too."""
        self._publish()

    async def wait(self) -> bool:
        """True once `needs` holds everything. False if a signal asked for a stop first."""
        async with contextlib.AsyncExitStack() as stack:
            stack.enter_context(without_repeats())
            listener = None
            while missing := await self._missing():
                self._blocked = ActiveFault("start_blocked", " ".join(missing).rstrip("."), False)
                log_event(self._blocked)
                self._publish()
                self._tasks = self._tasks or [
                    asyncio.create_task(self._report(Notifier())),
                    asyncio.create_task(self._take_commands()),
                ]
                with contextlib.suppress(EqdError):
                    if not listener and (listener := self._needs.listener):
                        await stack.enter_async_context(serving(listener, self._handle))
                for _ in range(round(_RETRY_S / _TICK_S)):
                    if self._inbox.stopping:
                        return False
                    await asyncio.sleep(_TICK_S)
            self._over = True
            await self._disk.do(lambda: None)  # a command that has begun is finished first
        return True

    async def _missing(self) -> list[str]:
        """Tries each, so that a busy port does not hold up the safe stop, or the reverse."""
        needs, missing = self._needs, list[str]()

        @contextlib.contextmanager
        def noted() -> Iterator[None]:
            try:
                yield
            except InputError:  # a bad config does not mend itself
                raise
            except EqdError as error:
                missing.append(str(error))

        with noted():
            if not needs.simulated:
                await asyncio.to_thread(lambda: needs.board)
        with noted():
            await self._disk.do(self._check_stored)
        self._publish()
        for take in (lambda: needs.listener, lambda: needs.views):
            with noted():
                await asyncio.to_thread(take)
        return missing

    def _check_stored(self) -> None:
        with self._stored():
            self._backoff.check()

    @contextlib.contextmanager
    def _stored(self) -> Iterator[Controller]:
        """A core that is never stepped, to read and change the stored pause, latches and totals.

        It waits for the disk, so it is only for that thread.
        """
        store = self._needs.open_store()
        controller = Controller(settings_of(self._needs.config), self._began_s, store.memory)
        before = controller.status().memory
        try:
            yield controller
        finally:
            self._status = controller.status()
            memory = store.memory if self._status.memory == before else self._status.memory
            if self._status.guarded == before.guarded:
                memory = replace(memory, guarded=None)
            store.close(replace(memory, learned=None))  # so that only a change is written

    async def _report(self, notifier: Notifier) -> None:
        """Feeds systemd's watchdog until the daemon's first readings, when its loop takes over."""
        inbox = self._inbox
        while not inbox.daemon or inbox.snapshot().status.state == "starting":
            self._publish()
            notifier.alive(time.monotonic(), inbox.snapshot().status.summary)
            await asyncio.sleep(_TICK_S)

    async def _take_commands(self) -> None:
        """Those of signals and MQTT. Any that are left go to the daemon."""
        while not self._over:
            if self._inbox.commands:
                await self._handle(self._inbox.commands.popleft())
            else:
                await asyncio.sleep(_TICK_S)

    async def _handle(self, command: str) -> Reply:
        if self._over:
            await self._inbox.handed.wait()  # within the control socket's own deadline
        if self._inbox.daemon:
            return await self._inbox.daemon.handle(command)
        message = ""
        if command != "status":
            job = self._reload if command == "reload" else partial(self._obey, command)
            try:
                message = await self._disk.do(job)
            except EqdError as error:
                _log.error("%s", error)
                return {"error": str(error), "bad_input": isinstance(error, InputError)}
            _log.info("%s", message)
            self._publish()
        return {"message": message, "status": status_document(self._inbox.snapshot())}

    def _obey(self, command: str) -> str:
        if command not in ("pause", "resume", "reset"):  # only these are stored
            raise EqdError(f"{command[:40]!r} must wait until eqd has started: see `eqd status`.")
        with self._stored() as controller:
            message = obey(controller, command)
        if command == "reset" and self._backoff.wait_s:
            self._backoff.forgive()
            return "Reset. eqd no longer waits after its crashes."
        return message

    def _reload(self) -> str:
        self._reload_ok = False
        config = self._reread()
        changes = tuning_changes(self._needs.config, config)
        self._needs.config, self._reload_ok = config, True
        return f"Reloaded, for when eqd starts: {', '.join(changes) or 'nothing changed'}."

    def _publish(self) -> None:
        now_s, config = time.monotonic(), self._needs.config
        status = replace(self._status, time_s=now_s, reading_age_s=now_s - self._began_s)
        if self._blocked:
            faults = (self._blocked, *status.faults)
            status = replace(status, state="fault", idle=Idle("fault"), faults=faults)
        self._inbox.standby = Snapshot(
            status=status,
            taken_s=now_s,
            backend=config.hardware.backend,
            simulated_speed=None,
            rated_operations=config.relays.rated_operations,
            bus_errors=0,
            lateness=Lateness(),
            reload_ok=self._reload_ok,
            state_saved=True,
        )
