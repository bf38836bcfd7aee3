"""A stored file that eqd can do without."""

import logging
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import BinaryIO, TypeVar

from eqd._service.stored.files import set_aside, write_atomically

_log = logging.getLogger(__name__)

_Read = TypeVar("_Read")


class ExpendableFile:
    """Trouble with it is logged once, and stops nothing."""

    _faults = "damaged or from a newer eqd"
    _without: str
    """What the user loses with it."""
    _goes_on = "Control goes on."

    def __init__(self, path: Path) -> None:
        self.saved = True
        self.notice: str | None = None
        self._path = path

    def _load(self, read: Callable[[BinaryIO], _Read]) -> _Read | None:
        """None if it is missing, or if it could not be read and so is set aside."""
        try:
            with self._path.open("rb") as file:
                return read(file)
        except (FileNotFoundError, NotADirectoryError):
            return None
        except (OSError, ValueError, LookupError, TypeError, RecursionError, OverflowError):
            fate = set_aside(self._path, "unread")
            self.notice = f"{self._path} is {self._faults}, and {fate}. {self._without}"
            _log.error("%s", self.notice)
            return None

    def _save(self, lines: Iterable[str]) -> None:
        try:
            write_atomically(self._path, (f"{line}\n" for line in lines))
        except OSError as error:
            if self.saved:
                _log.error("cannot write %s: %s. %s", self._path, error.strerror, self._goes_on)
            self.saved = False
        else:
            self.saved = True
