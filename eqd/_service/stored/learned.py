"""What the gauge and the guards have learned, each in a file of its own that can be lost."""

import json
import time
from abc import ABC, abstractmethod
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, BinaryIO, Generic, TypeVar

from pydantic import ConfigDict, TypeAdapter

from eqd._core.gauge import Learned
from eqd._core.oversight.oversight import Guarded
from eqd._core.status import GUARDED_EVERY_S, LEARNED_EVERY_S
from eqd._service.stored import age
from eqd._service.stored.expendable import ExpendableFile
from eqd._service.stored.files import saving_interval_s

_FORMAT_VERSION = 1
_MAX_BYTES = 2**20
_SOONEST_S = 300.0

Kept = TypeVar("Kept", Learned, Guarded)


class _KeptFile(ExpendableFile, ABC, Generic[Kept]):
    """Written at intervals and at a stop."""

    _key: str
    _shape: Any
    _interval_s: float

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self._opened_s = self._offered_s = time.monotonic()
        self.kept: Kept | None = self._load(self._read)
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
        self._save([json.dumps(data, separators=(",", ":"))])

    def _read(self, file: BinaryIO) -> Kept:
        data: Any = json.loads(file.read(_MAX_BYTES))
        if data["format_version"] != _FORMAT_VERSION:
            raise ValueError("its format is from another release")
        adapter = TypeAdapter(self._shape, config=ConfigDict(allow_inf_nan=False))
        kept: Kept = adapter.validate_python([data[self._key]])[0]
        if not kept.is_whole:
            raise ValueError("its tables have the wrong size or sign")
        return replace(kept, age_s=age.age_s(data))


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
