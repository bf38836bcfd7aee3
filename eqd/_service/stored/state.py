"""The stored state: totals, latched faults and the pause. What is learned lies beside it."""

import json
import logging
import math
import os
import time
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field

from eqd._core.records.ledger import Totals
from eqd._core.status import Memory
from eqd._core.terms.events import ActiveFault
from eqd._rig.real.lane import Lane
from eqd._service.stored.files import saving_interval_s, set_aside, write_atomically
from eqd._service.stored.learned import GaugeFile, GuardsFile
from eqd.errors import EqdError

FORMAT_VERSION = 1

_MAX_BYTES = 2**20
_SOONEST_S, _LATEST_S = 5.0, 600.0
_CLOSE_S = 5.0

_log = logging.getLogger(__name__)

_Amount = Annotated[float, Field(ge=0, allow_inf_nan=False)]
_Count = Annotated[int, Field(ge=0, lt=2**63)]


class _StateFile(BaseModel):
    model_config = ConfigDict(defer_build=True)

    format_version: Annotated[int, Field(ge=1)]
    transfers: _Count
    energy_lost_j: _Amount
    charge_in_as: tuple[_Amount, ...]
    charge_out_as: tuple[_Amount, ...]
    relay_transitions: dict[str, _Count]
    fault_trips: dict[str, _Count]
    latched: dict[str, str]
    """Each fault's detail, first cause first."""
    paused: bool
    board_energy_j: _Amount = 0.0


def _encode(memory: Memory) -> str:
    data = {
        "format_version": FORMAT_VERSION,
        **vars(memory.totals),
        "latched": {fault.name: fault.detail for fault in memory.latched},
        "paused": memory.paused,
    }
    return json.dumps(data, indent=1) + "\n"


def _read(path: Path) -> Memory:
    with path.open("rb") as file:
        data: Any = json.loads(file.read(_MAX_BYTES))
    version = data.get("format_version") if isinstance(data, dict) else None
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise EqdError(
            f"{path} has format version {version}, from a newer eqd, and may hold a latched "
            "fault. Upgrade eqd, or move the file away to start afresh."
        )
    state = _StateFile.model_validate(data)
    totals = Totals(**state.model_dump(exclude={"format_version", "latched", "paused"}))
    latched = tuple(ActiveFault(name, detail, True) for name, detail in state.latched.items())
    return Memory(totals, latched, state.paused)


class Store:
    """Writes on its own thread: a latch or a pause at once, totals at most every ten minutes."""

    def __init__(self, path: Path) -> None:
        self.saved = True
        """False from a failed write until a good one."""
        self.notice: str | None = None
        self._path = path
        self._spare_path = path.with_name(f"{path.name}.spare")
        self._written = self._offered = self._load()
        prefix = path.name.removesuffix("state.json")
        self._gauge = GaugeFile(path.with_name(f"{prefix}gauge.json"))
        self._guards = GuardsFile(path.with_name(f"{prefix}guards.json"))
        self.memory = replace(self._written, learned=self._gauge.kept, guarded=self._guards.kept)
        self.notice = self.notice or self._guards.notice or self._gauge.notice
        self._lane = Lane("store")
        self._opened_s = time.monotonic()
        self._offered_s = -math.inf

    def offer(self, memory: Memory, now_s: float) -> None:
        """Never blocks."""
        if memory.learned and self._gauge.is_due(memory.learned, now_s):
            self._lane.submit(partial(self._gauge.write, memory.learned))
        if memory.guarded and self._guards.is_due(memory.guarded, now_s):
            self._lane.submit(partial(self._guards.write, memory.guarded))
        memory = _state_only(memory)
        interval_s = saving_interval_s(now_s - self._opened_s, _SOONEST_S, _LATEST_S)
        due = now_s - self._offered_s >= (interval_s if self.saved else min(interval_s, 30.0))
        wanted = _urgent(memory, self._offered) or (due and memory != self._written)
        if wanted and not self._lane.busy:
            self._offered, self._offered_s = memory, now_s
            self._lane.submit(partial(self._write, memory, _urgent(memory, self._written)))

    def close(self, memory: Memory) -> None:
        if _state_only(memory) != self._written or self._lane.busy:
            self._lane.submit(partial(self._write, _state_only(memory), True))
        if memory.guarded:
            self._lane.submit(partial(self._guards.write, memory.guarded))
        if memory.learned:
            self._lane.submit(partial(self._gauge.write, memory.learned))
        self._lane.close(_CLOSE_S)

    def _write(self, memory: Memory, spare: bool) -> None:
        text = _encode(memory)
        try:
            write_atomically(self._path, text)
            if spare:
                write_atomically(self._spare_path, text)
        except OSError as error:
            if self.saved:
                _log.error("cannot write %s: %s. Control goes on.", self._path, error.strerror)
            self.saved = False
        else:
            if not self.saved:
                _log.info("%s is being written again", self._path)
            self._written, self.saved = memory, True

    def _load(self) -> Memory:
        try:
            return _read(self._path)
        except (FileNotFoundError, NotADirectoryError):
            return Memory()
        except PermissionError:
            raise EqdError(
                f"{self._path} cannot be read: permission denied. Run eqd as the user that owns "
                "it, or change service.state_dir."
            ) from None
        except (OSError, ValueError, RecursionError):
            return self._recover()

    def _recover(self) -> Memory:
        try:
            memory, source = _read(self._spare_path), "its spare copy, whose totals may be older"
        except (OSError, ValueError, RecursionError):
            memory, source = Memory(), "zero, and any latched fault is forgotten"
        fate = set_aside(self._path, "corrupt")
        if not os.path.lexists(self._path):
            self._write(memory, False)
        self.notice = f"{self._path} was corrupt and {fate}. The state starts from {source}."
        _log.error("%s", self.notice)
        return memory


def _state_only(memory: Memory) -> Memory:
    return Memory(memory.totals, memory.latched, memory.paused)


def _urgent(new: Memory, old: Memory) -> bool:
    return (new.latched, new.paused) != (old.latched, old.paused)
