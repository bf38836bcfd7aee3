"""The kept log of `eqd watch`, as JSON lines: a head, and then a row on each line."""

import json
import math
import time
from array import array
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any, BinaryIO

from eqd._rig.real.lane import Lane
from eqd._service.stored.expendable import ExpendableFile
from eqd._service.stored.files import saving_interval_s
from eqd._watch.kept import Entry, KeptLog

_FORMAT_VERSION = 1
_MOST_LINE, _MOST_ROWS = 2**14, 20_000
_SOONEST_S, _LATEST_S = 60.0, 3600.0
_CLOSE_S = 10.0


class LogFile(ExpendableFile):
    """Written at intervals and at a stop."""

    _faults = "damaged, of another number of cells or from a newer eqd"
    _without, _goes_on = "The log starts afresh.", "The watch goes on."

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self._lane = Lane("kept log")
        self._opened_s = self._offered_s = time.monotonic()

    def load(self, log: KeptLog) -> KeptLog:
        """Fills `log`, which is empty, unless the file cannot be read."""
        self._load(partial(_fill, log))
        return log

    def hurry(self) -> None:
        self._offered_s = -math.inf

    def offer(self, log: KeptLog, now_s: float) -> None:
        """Never blocks."""
        interval_s = saving_interval_s(now_s - self._opened_s, _SOONEST_S, _LATEST_S)
        if now_s - self._offered_s >= interval_s and not self._lane.busy:
            self._offered_s = now_s
            self._submit(log)

    def close(self, log: KeptLog) -> None:
        self._submit(log)
        self._lane.close(_CLOSE_S)

    def _submit(self, log: KeptLog) -> None:
        head = {"sign": log.sign, "step_v": log.step_v, "since_unix_s": log.since_s}
        self._lane.submit(partial(self._write, head, list(log.entries)))

    def _write(self, head: dict[str, float], entries: Sequence[Entry]) -> None:
        first = json.dumps({"format_version": _FORMAT_VERSION, **head})
        self._save(chain([first], map(_line, entries)))


def _fill(log: KeptLog, file: BinaryIO) -> None:
    lines = iter(partial(file.readline, _MOST_LINE), b"")
    head = json.loads(next(lines, b""))
    if head["format_version"] != _FORMAT_VERSION or head["sign"] not in (-1, 0, 1):
        raise ValueError("its format is from another release")
    step_v, since_s = _finite(head["step_v"], head["since_unix_s"])
    entries = list(_entries(lines, log.cells))
    log.entries, log.sign, log.step_v, log.since_s = entries, head["sign"], step_v, since_s


def _line(entry: Entry) -> str:
    """Unix time, span, gap, volts moved, current, balancer's current, and the cells' volts."""
    amperes = ("null" if math.isnan(a) else f"{a:.6g}" for a in (entry.current_a, entry.balancer_a))
    start = f"{entry.time_s:.3f},{entry.span_s:.6g},{entry.after_gap:d},{entry.moved_v:.3g}"
    return f"[{start},{','.join(amperes)},{','.join(f'{v:.6g}' for v in entry.cells_v)}]"


def _finite(*values: Any) -> list[float]:
    numbers = list(map(float, values))
    if not abs(sum(map(abs, numbers))) < 1e12:
        raise ValueError("it holds a number that cannot be")
    return numbers


def _entries(lines: Iterator[bytes], cells: int) -> Iterator[Entry]:
    last_s = -math.inf
    for row, line in enumerate(lines):
        numbers = json.loads(line)
        time_s, span_s, gap, moved_v, *cells_v = _finite(*numbers[:4], *numbers[6:])
        if len(cells_v) != cells or span_s <= 0 or time_s < last_s or row >= _MOST_ROWS:
            raise ValueError("its rows have the wrong size or order")
        pack_a, balancer_a = (math.nan if a is None else _finite(a)[0] for a in numbers[4:6])
        yield Entry(time_s, span_s, array("f", cells_v), pack_a, balancer_a, bool(gap), moved_v)
        last_s = time_s
