"""What is inside a compressed file or a zip archive. Nothing is written to the disk."""

import bz2
import gzip
import lzma
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import IO, Any
from zipfile import BadZipFile, ZipFile, ZipInfo

from eqd._logs.files.source import Source, is_litter
from eqd.errors import InputError

ZIP = b"PK\x03\x04", b"PK\x05\x06"

_STREAMS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"\xfd7zXZ": lzma.open,
    b"BZh": bz2.open,
}
_BROKEN = EOFError, zlib.error, lzma.LZMAError, BadZipFile, gzip.BadGzipFile, NotImplementedError
_BLOCK_BYTES = 2**20
_ENCRYPTED = 1


@contextmanager
def _unpacking(path: Path) -> Iterator[None]:
    try:
        yield
    except _BROKEN as error:
        cause = "it is cut short" if isinstance(error, EOFError) else str(error).rstrip(".")
        raise InputError(
            f"{path}: cannot be unpacked: {cause}. Copy it again, or unpack what is left of it."
        ) from None


def decompressed(source: Source, start: bytes) -> Source | None:
    """None unless the bytes that it starts with are a compressor's."""
    unpack = next((how for magic, how in _STREAMS.items() if start.startswith(magic)), None)
    if unpack is None:
        return None

    @contextmanager
    def opened() -> Iterator[IO[bytes]]:
        with _unpacking(source.path), source.open() as packed, unpack(packed) as file:
            yield file

    return source._replace(open=opened, size=0)


def block_sizes(source: Source) -> Iterator[int]:
    """A compressed file's own word for its size cannot be trusted, so it is counted."""
    with source.open() as file:
        yield from map(len, iter(partial(file.read, _BLOCK_BYTES), b""))


@contextmanager
def archive_of(source: Source) -> Iterator[ZipFile]:
    with _unpacking(source.path), source.open() as file, ZipFile(file) as archive:
        yield archive


def members(path: Path, archive: ZipFile) -> Iterator[Source]:
    """`zipfile` gives no more of each than the size that it states."""

    @contextmanager
    def opened(inside: Path, entry: ZipInfo) -> Iterator[IO[bytes]]:
        with _unpacking(inside), archive.open(entry) as file:
            yield file

    for entry in sorted(archive.infolist(), key=lambda entry: entry.filename):
        parts = [p for p in entry.filename.replace("\\", "/").split("/") if p.strip(".")]
        if entry.is_dir() or any(map(is_litter, parts)):
            continue
        if entry.flag_bits & _ENCRYPTED:
            raise InputError(f"{path}: needs a password. Unpack it, and give the folder.")
        inside = path.joinpath(*map(printable, parts))
        yield Source(inside, partial(opened, inside, entry), entry.file_size, named=False)


def printable(name: str) -> str:
    """A name from inside a file goes into messages, where it must not steer the terminal."""
    return "".join(letter if letter.isprintable() else "?" for letter in name)
