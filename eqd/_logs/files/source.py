"""One log's bytes wherever they lie, and the files in a folder."""

import os
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from pathlib import Path
from typing import IO, NamedTuple

from eqd.errors import InputError


class Source(NamedTuple):
    path: Path
    """For messages. Inside an archive or a workbook it goes on as if that were a folder."""
    open: Callable[[], AbstractContextManager[IO[bytes]]]
    size: int = 0
    """Zero if it is not known."""
    named: bool = True
    """The user gave it by name, so it must be a log. One that was only found may be anything."""
    is_sheet: bool = False


def on_disk(path: Path, *, named: bool = True) -> Source:
    try:
        return Source(path, lambda: path.open("rb"), path.stat().st_size, named)
    except (OSError, ValueError) as error:
        raise unreadable(path, error) from None


def unreadable(path: object, error: Exception) -> InputError:
    return InputError(f"{path}: cannot be read: {getattr(error, 'strerror', None) or error}.")


def is_litter(name: str) -> bool:
    """What a desktop or an open spreadsheet leaves beside the files."""
    return name.startswith((".", "~$")) or name in ("__MACOSX", "Thumbs.db", "desktop.ini")


def files_in(folder: Path) -> Iterator[Path]:
    """At any depth, but not through a link to a folder. A pipe would never end, and is left."""

    def refuse(error: OSError) -> None:
        raise unreadable(error.filename, error)

    for parent, folders, names in os.walk(folder, onerror=refuse):
        folders[:] = sorted(name for name in folders if not is_litter(name))
        paths = (Path(parent, name) for name in sorted(names) if not is_litter(name))
        yield from filter(Path.is_file, paths)
