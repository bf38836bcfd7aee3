"""The connection to the broker. It is made again for as long as the daemon runs."""

import asyncio
import contextlib
import json
import logging
import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

import aiomqtt

from eqd._config.login import Login
from eqd._config.watch.schema import AnyConfig
from eqd._telemetry.document import (
    STALE_S,
    _charger_signal,
    _fresh,
    snapshot_age_s,
    status_document,
)
from eqd._telemetry.fitted import fitted
from eqd._telemetry.mqtt.commands import Command, answer
from eqd._telemetry.mqtt.discovery import announcements
from eqd._telemetry.mqtt.pace import CHARGER_REPEAT_S, LIVE_REPEAT_S, Pace, gist_of
from eqd._telemetry.mqtt.topics import Topics
from eqd._telemetry.snapshot import Snapshot

TIMEOUT_S = 15
FIRST_RETRY_S = 1.0
LAST_RETRY_S = 30.0
_POLL_S = 0.25
_FAREWELL_S = 0.3

log = logging.getLogger(__name__)
# The libraries log every failed attempt. This module logs each new reason once.
_library_log = logging.Logger("aiomqtt", logging.CRITICAL)


class _Unawaited(ThreadPoolExecutor):
    """aiomqtt connects on the loop's executor. Python would wait for a pool's threads at exit."""

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        future: Future[Any] = Future()
        future.set_running_or_notify_cancel()

        def work() -> None:
            try:
                future.set_result(fn(*args, **kwargs))
            except Exception as error:
                future.set_exception(error)

        threading.Thread(target=work, name="mqtt-connect", daemon=True).start()
        return future


def _closing() -> bool:
    """aiomqtt's waits can swallow a cancellation, or turn it into an error of their own."""
    task = asyncio.current_task()
    return task is not None and task.cancelling() > 0


class Link:
    def __init__(
        self,
        config: AnyConfig,
        login: Login,
        latest: Callable[[], Snapshot],
        command: Command,
    ) -> None:
        self.connected = False
        self._config, self._login, self._latest, self._command = config, login, latest, command
        self._topics, self._board = Topics(config.mqtt), fitted(config).board
        self._port = config.mqtt.address[1]
        self._broker = f"{config.mqtt.host} port {self._port}"
        self._reply: dict[str, Any] | None = None

    async def run(self) -> None:
        asyncio.get_running_loop().set_default_executor(_Unawaited())
        retry_s, told = FIRST_RETRY_S, ""
        while not _closing():
            began_s = time.monotonic()
            try:
                await self._session()
            except (aiomqtt.MqttError, OSError, UnicodeError) as error:  # the last: a bad host name
                if _closing():
                    return
                if self.connected:
                    told = ""
                    # Two packs of one name throw each other off. They must back off too.
                    if time.monotonic() - began_s > LAST_RETRY_S:
                        retry_s = FIRST_RETRY_S
                if str(error) != told:
                    told = str(error)
                    verb = "lost" if self.connected else "cannot connect to"
                    log.warning("MQTT: %s %s: %s. Retrying", verb, self._broker, told)
                self.connected = False
                await asyncio.sleep(retry_s)
                retry_s = min(2 * retry_s, LAST_RETRY_S)

    async def _session(self) -> None:
        mqtt, topics = self._config.mqtt, self._topics
        async with aiomqtt.Client(
            mqtt.host,
            self._port,
            username=mqtt.username,
            password=self._login.password,
            tls_context=self._login.tls,
            # With one identifier, the broker drops a dead session, and sends its will, first.
            identifier=f"eqd-{topics.node}",
            clean_session=True,  # or commands sent while eqd was away would be kept for it
            will=aiomqtt.Will(topics.availability, "offline", qos=1, retain=True),
            timeout=TIMEOUT_S,
            keepalive=TIMEOUT_S,
            max_queued_incoming_messages=100,
            logger=_library_log,
        ) as client:
            self.connected = True
            log.info("MQTT: connected to %s, publishing under %s", self._broker, topics.base)
            listening = asyncio.create_task(self._listen(client))
            try:
                if mqtt.allow_control:
                    await client.subscribe(topics.command, qos=1)
                if mqtt.discovery:
                    simulated = self._latest().simulated_speed is not None
                    for topic, payload in announcements(self._config, topics, simulated=simulated):
                        await client.publish(topic, payload, qos=1, retain=True)
                await self._report(client, listening)
            finally:
                listening.cancel()
                # A clean disconnection discards the will.
                with contextlib.suppress(aiomqtt.MqttError):
                    await client.publish(
                        topics.availability, "offline", retain=True, timeout=_FAREWELL_S
                    )

    async def _report(self, client: aiomqtt.Client, listening: asyncio.Task[None]) -> None:
        """Publishes at each interval, and at once when the state changes."""
        topics, interval_s = self._topics, self._config.mqtt.interval_s
        state, charger, availability = Pace(interval_s), Pace(CHARGER_REPEAT_S), Pace(math.inf)
        live, document = Pace(LIVE_REPEAT_S), dict[str, Any]()
        while not _closing():
            snapshot = self._latest()
            signal = _charger_signal(snapshot)
            charge = signal.state if signal else "unknown"
            alive = "online" if snapshot_age_s(snapshot) <= STALE_S else "offline"
            if state.due((gist_of(snapshot.status), charge, alive)):
                document = status_document(snapshot)
                await client.publish(topics.state, json.dumps(document), qos=1, retain=True)
            # These two are not retained: a broker that restarts loses the will, and would show a
            # healthy pack, or say "hold", for ever.
            if live.due(message := document | {"reply": self._reply}):
                await client.publish(topics.live, json.dumps(message), qos=1)
            if self._board and charger.due(charge):
                await client.publish(topics.charger, charge, qos=1)
            if availability.due(alive):
                await client.publish(topics.availability, alive, qos=1, retain=True)
            await asyncio.wait([listening], timeout=min(_POLL_S, interval_s))
            if listening.done():
                raise aiomqtt.MqttError("the connection closed")

    async def _listen(self, client: aiomqtt.Client) -> None:
        """Returns when the connection ends."""
        warned = False
        with contextlib.suppress(aiomqtt.MqttError):
            async for message in client.messages:
                if not self._config.mqtt.allow_control or not message.payload:
                    continue
                reply = await answer(
                    message.payload,
                    self._command,
                    retained=message.retain,
                    fresh=_fresh(self._latest()),
                )
                if not reply["ok"] and not warned:
                    warned = True
                    log.warning("MQTT: refused %r: %s", reply["command"], reply["message"])
                self._reply = reply
                await client.publish(self._topics.reply, json.dumps(reply), qos=1)
