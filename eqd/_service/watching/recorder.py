"""Writes the scans as one CSV file a day, and deletes its oldest files to stay under a cap."""

import re
import tempfile
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

from eqd._bms.terms import Frame
from eqd._rig.real.lane import Lane
from eqd.errors import InputError

_OURS = re.compile(r"eqd-(\d{4}-\d\d-\d\d)(?:_(\d{1,9}))?\.csv")
_FILES = 8
"""No file takes more than this part of the cap, so that there is always an old one to delete."""
_MOST_WAITING = 1000
_CLOSE_S = 2.0


class Recorder:
    def __init__(self, folder: Path, most_mb: float) -> None:
        self.trouble = ""
        self._folder, self._most = folder, int(most_mb * 1e6)
        self._path, self._day, self._room = folder, "", 0
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError as error:
            raise InputError(f"Cannot record in {folder}: {error.strerror}.") from None
        self._lane = Lane("recorder")

    def write(self, unix_s: float, frame: Frame) -> None:
        """Never blocks."""
        if self._lane.backlog < _MOST_WAITING:
            self._lane.submit(partial(self._write, datetime.fromtimestamp(unix_s, UTC), frame))

    def close(self) -> None:
        self._lane.close(_CLOSE_S)

    def _write(self, when: datetime, frame: Frame) -> None:
        scan, day = frame.scan, when.date().isoformat()
        # A blank would let the reading before it stand.
        current = "nan" if scan.pack_current_a is None else f"{scan.pack_current_a:g}"
        fields = when.isoformat(timespec="milliseconds"), *(f"{v:g}" for v in scan.cells_v), current
        line = ",".join(fields) + "\n"
        try:
            if day != self._day or len(line) > self._room or not self._path.exists():
                names = (f"cell {number} (V)" for number in range(1, len(scan.cells_v) + 1))
                self._open(day, ",".join(("time", *names, "pack current (A)")) + "\n")
            with self._path.open("a", encoding="ascii") as file:
                self._room -= file.write(line)
        except OSError as error:
            self._day = ""
            self.trouble = f"The logs in {self._folder} cannot be written: {error.strerror}"
        else:
            self.trouble = ""

    def _open(self, day: str, header: str) -> None:
        """Goes on with the day's last file, if that is of this pack, whole and not full."""
        self._folder.mkdir(parents=True, exist_ok=True)
        files = sorted(
            (match[1], int(match[2] or 0), path)
            for path in self._folder.iterdir()
            if (match := _OURS.fullmatch(path.name))
        )
        each = self._most // _FILES
        _, part, path = max((file for file in files if file[0] == day), default=("", -1, Path()))
        if (
            part < 0
            or (self._day == day and path == self._path)
            or not _goes_on(path, header, each)
        ):
            path = self._folder / f"eqd-{day}{f'_{part + 1}' * (part >= 0)}.csv"
            path.write_text(header, encoding="ascii")
        old = [file for *_, file in files if file != path]
        left = self._most - each - sum(file.stat().st_size for file in old)
        while left < 0:
            left += old[0].stat().st_size
            old.pop(0).unlink()
        self._path, self._day, self._room = path, day, each - path.stat().st_size


def _goes_on(path: Path, header: str, most: int) -> bool:
    with path.open("rb") as file:
        if file.readline(len(header)) != header.encode():
            return False
        size = file.seek(-1, 2)
        return file.read() == b"\n" and size + 2 * len(header) < most
