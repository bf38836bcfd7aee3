"""The start's file work. The event loop feeds systemd's watchdog, which an fsync can outlast."""

import asyncio
from collections.abc import Callable
from typing import TypeVar

from eqd._rig.real.lane import Lane
from eqd.errors import EqdError

_DEADLINE_S = 20.0
"""Within the time that the unit allows for a stop."""

_T = TypeVar("_T")


class Disk:
    """Does one job at a time, in order, on a thread of its own."""

    def __init__(self) -> None:
        self._lane = Lane("start")

    async def do(self, job: Callable[[], _T]) -> _T:
        try:
            return await asyncio.wait_for(self._lane.call(job), _DEADLINE_S)
        except TimeoutError:
            raise EqdError(
                f"The disk has not answered in {_DEADLINE_S:g} s. Check the one that holds "
                "service.state_dir, and look for its errors with `dmesg`."
            ) from None

    def close(self) -> None:
        self._lane.close(0)
