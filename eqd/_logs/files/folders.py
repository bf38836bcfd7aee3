"""The files in a folder."""

import os
from collections.abc import Iterator
from pathlib import Path

from eqd._logs.files.source import unreadable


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
