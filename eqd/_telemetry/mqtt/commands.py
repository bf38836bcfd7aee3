"""Which messages are commands, and what their sender is told."""

import asyncio
import logging
import re
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

Command = Callable[[str], Future[dict[str, Any]] | None]
"""Hands a line to the daemon, without waiting. The result has a `message` or an `error`."""

ANSWER_S = 5.0
_MAX_BYTES = 100
_ALLOWED = re.compile(r"pause|resume|balance( .*)?")
_SPACE_BEFORE_UNIT = re.compile(r"(?<=\d) (?=[a-z])")

log = logging.getLogger(__name__)


async def answer(
    payload: bytes, command: Command, *, retained: bool, fresh: bool
) -> dict[str, Any]:
    """Passes on what the broker may ask for. The daemon checks the arguments."""
    line = " ".join(payload[:_MAX_BYTES].decode("utf-8-sig", "replace").lower().split())
    if retained:  # it is an old one, and would act again at every reconnection
        result = {"error": "It was ignored, since it is retained. Send it without that flag."}
    elif len(payload) > _MAX_BYTES:
        result = {"error": f"A command has at most {_MAX_BYTES} bytes."}
    elif not _ALLOWED.fullmatch(line):
        result = {"error": "The commands are pause, resume and balance."}
    elif "force" in line:
        result = {"error": "Only `eqd balance --force`, on the Pi itself, feeds a leaking cell."}
    elif line.startswith("balance") and line != "balance cancel" and not fresh:
        result = {"error": "Nothing can move while the cells are not being read."}
    else:
        log.info("MQTT: told to %s", repr(line)[1:-1])
        result = await _result(command(_SPACE_BEFORE_UNIT.sub("", line)))
    message = result["error"] if "error" in result else result["message"]
    return {"command": line, "ok": "error" not in result, "message": message}


async def _result(pending: Future[dict[str, Any]] | None) -> dict[str, Any]:
    if pending is None:
        return {"message": "Passed on, while eqd is starting."}
    try:
        async with asyncio.timeout(ANSWER_S):
            return await asyncio.wrap_future(pending)
    except TimeoutError:
        return {"error": f"The control loop has not answered in {ANSWER_S:g} s. It may yet obey."}
