"""Finds the logs in files, folders, archives and workbooks, within the limits."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from pathlib import Path

from eqd._logs.files.packed import ZIP, archive_of, block_sizes, decompressed, members
from eqd._logs.files.sheets import is_workbook, sheets_of
from eqd._logs.files.source import Source, files_in, on_disk, unreadable
from eqd.errors import InputError

MOST_FILES = 10_000
MOST_UNPACKED_BYTES = 2 * 2**30
_MOST_RATIO, _ANY_RATIO_BYTES = 300, 64 * 2**20
"""A log packs to between a fifth and a fiftieth of its size."""
_DEEPEST = 2
"""As for compressed files, or workbooks, in a zip archive."""

_Spend = Callable[[Iterable[int]], None]
"""Is given the sizes of what is about to be unpacked."""


def count_logs(name: str, paths: Sequence[Path]) -> tuple[int, int]:
    """And their bytes on the disk. It refuses what passes a limit, before any row is read."""
    files = _at_most(name, (file for path in paths for file in _files(_container(path))))
    size = sum(file.size for file in files)
    most = left = min(max(_MOST_RATIO * size, _ANY_RATIO_BYTES), MOST_UNPACKED_BYTES)

    def spend(sizes: Iterable[int]) -> None:
        nonlocal left
        for each in sizes:
            if (left := left - each) < 0:
                raise InputError(
                    f"{name}: unpacks to more than {most / 2**20:,.0f} MiB. The limit is "
                    f"{_MOST_RATIO} times its size, and {MOST_UNPACKED_BYTES / 2**30:g} GiB. "
                    "If it is a log, unpack it first."
                )

    return len(_at_most(name, logs_in(paths, spend))), size


def logs_in(paths: Sequence[Path], spend: _Spend = lambda _: None) -> Iterator[Source]:
    """Each can be opened only until the next is asked for."""
    for path in paths:
        container, found = _container(path), False
        for log in (log for file in _files(container) for log in _inside(file, spend, 0)):
            if container == path or log.path.is_relative_to(path):
                found = True
                yield log._replace(named=True) if log.path == path else log
        if not found:
            problem = "holds no file" if container == path else f"is not in {container}"
            raise InputError(f"{path}: {problem}.")


def _at_most(name: str, sources: Iterable[Source]) -> list[Source]:
    if len(found := list(islice(sources, MOST_FILES + 1))) > MOST_FILES:
        raise InputError(f"{name}: holds more than the limit of {MOST_FILES:,} files. Give fewer.")
    return found


def _container(path: Path) -> Path:
    """The file that a path such as logs.zip/may.csv leads into, or else the path itself."""
    try:
        return next(filter(Path.is_file, path.parents), path)
    except OSError as error:
        raise unreadable(path, error) from None


def _files(path: Path) -> Iterator[Source]:
    source = on_disk(path)
    if path.is_dir():
        yield from (on_disk(file, named=False) for file in files_in(path))
    else:
        yield source


def _inside(source: Source, spend: _Spend, depth: int) -> Iterator[Source]:
    if depth == _DEEPEST or not (depth or source.path.is_file()):  # a pipe can be read only once
        yield source
        return
    try:
        with source.open() as file:
            start = file.read(8)
        if plain := decompressed(source, start):
            spend(block_sizes(plain))
            yield plain
        elif start.startswith(ZIP):
            with archive_of(source) as archive:
                spend(entry.file_size for entry in archive.infolist())
                if is_workbook(archive):
                    yield from sheets_of(source)
                elif "mimetype" in archive.namelist():  # OpenDocument, which the reader refuses
                    yield source
                else:
                    for member in members(source.path, archive):
                        yield from _inside(member, spend, depth + 1)
        else:
            yield source
    except (OSError, ValueError) as error:
        raise unreadable(source.path, error) from None
