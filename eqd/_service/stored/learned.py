"""What the gauge and the guards have learned, each in a file of its own that can be lost."""

import json
import logging
import time
from abc import ABC, abstractmethod
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, Generic, TypeVar

from pydantic import ConfigDict, TypeAdapter

from eqd._core.gauge import Learned
from eqd._core.oversight.oversight import Guarded
from eqd._core.status import GUARDED_EVERY_S, LEARNED_EVERY_S
from eqd._service.stored import age
from eqd._service.stored.files import saving_interval_s, set_aside, write_atomically

_FORMAT_VERSION = 1
_MAX_BYTES = 2**20
_SOONEST_S = 300.0

_log = logging.getLogger(__name__)

Kept = TypeVar("Kept", Learned, Guarded)


class _KeptFile(ABC, Generic[Kept]):
    """Written at intervals and at a stop."""

    _key: str
    _shape: Any
    _interval_s: float
    _without: str

    def __init__(self, path: Path) -> None:
        self.notice: str | None = None
        self._path = path
        self._opened_s = self._offered_s = time.monotonic()
        self._failing = False
        self.kept: Kept | None = self._load()
        self._written: Kept | None = self.kept

    @abstractmethod
    def _cannot_wait(self, new: Kept, old: Kept) -> bool: ...

    def is_due(self, kept: Kept | None, now_s: float) -> bool:
        """True commits the caller to a `write`."""
        if kept is None or kept is self._written:
            return False
        interval_s = saving_interval_s(now_s - self._opened_s, _SOONEST_S, self._interval_s)
        urgent = self._written is not None and self._cannot_wait(kept, self._written)
        if not urgent and now_s - self._offered_s < interval_s:
            return False
        self._offered_s, self._written = now_s, kept
        return True

    def write(self, kept: Kept) -> None:
        fields = {name: value for name, value in asdict(kept).items() if name != "age_s"}
        data = {"format_version": _FORMAT_VERSION, **age.stamp(), self._key: fields}
        try:
            write_atomically(self._path, json.dumps(data, separators=(",", ":")) + "\n")
        except OSError as error:
            if not self._failing:
                _log.error("cannot write %s: %s. Control goes on.", self._path, error.strerror)
            self._failing = True
        else:
            self._failing = False

    def _read(self) -> Kept:
        with self._path.open("rb") as file:
            data: Any = json.loads(file.read(_MAX_BYTES))
        if data["format_version"] != _FORMAT_VERSION:
            raise ValueError("its format is from another release")
        adapter = TypeAdapter(self._shape, config=ConfigDict(allow_inf_nan=False))
        kept: Kept = adapter.validate_python([data[self._key]])[0]
        if not kept.is_whole:
            raise ValueError("its tables have the wrong size or sign")
        return replace(kept, age_s=age.age_s(data))

    def _load(self) -> Kept | None:
        try:
            return self._read()
        except (FileNotFoundError, NotADirectoryError):
            return None
        except (OSError, ValueError, LookupError, TypeError, RecursionError, OverflowError):
            fate = set_aside(self._path, "unread")
            self.notice = (
                f"{self._path} is damaged or from a newer eqd, and {fate}. {self._without}"
            )
            _log.error("%s", self.notice)
            return None


class GaugeFile(_KeptFile[Learned]):
    _key, _shape, _interval_s = "learned", tuple[Learned], LEARNED_EVERY_S
    _without = "The gauge learns the cells again."

    def _cannot_wait(self, new: Learned, old: Learned) -> bool:
        return new.watched_s < old.watched_s  # it has forgotten


class GuardsFile(_KeptFile[Guarded]):
    _key, _shape, _interval_s = "guarded", tuple[Guarded], GUARDED_EVERY_S
    _without = "Any loan that a cell held is forgotten, so watch the next full charge."

    def _cannot_wait(self, new: Guarded, old: Guarded) -> bool:
        return new.findings != old.findings
