"""From a file's bytes to lines of text, a block at a time."""

import codecs
import re
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from tqdm import tqdm

from eqd._input.toml import encoding_of
from eqd._logs.files import Source, on_disk, unreadable
from eqd.errors import InputError

MAX_BYTES = 8 * 2**30
MAX_LINE_CHARACTERS = 2**17

_BLOCK_BYTES = 2**18
_NOT_TEXT = (
    (b"PK\x03\x04", "a spreadsheet or a zip archive. Save it as CSV or xlsx, or unpack it"),
    (b"\xd0\xcf\x11\xe0", "an old or a locked spreadsheet. Save it as CSV or xlsx"),
    (b"\x1f\x8b", "compressed with gzip. Unpack it"),
    (b"\xfd7zXZ", "compressed with xz. Unpack it"),
    (b"7z\xbc\xaf", "a 7-Zip archive. Unpack it"),
    (b"Rar!\x1a", "a RAR archive. Unpack it"),
    (b"\x28\xb5\x2f\xfd", "compressed with zstd. Unpack it"),
    (b"\x89PNG", "a picture"),
    (b"\xff\xd8\xff", "a picture"),
    (b"%PDF-", "a PDF"),
    (b"MATLAB ", "a MATLAB file. Export it as CSV"),
    (b"SQLite format", "a database. Export it as CSV"),
)
_TAR_MAGIC_AT = 257
_COLOUR = re.compile(r"\x1b\[[\d;]{0,20}m")


def _as_western(error: UnicodeError) -> tuple[str, int]:
    """A byte that is not UTF-8 is most often the µ or ° of a Windows export."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("eqd-western", _as_western)


def check_size(name: object, size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(
            f"{name}: is larger than the limit of {MAX_BYTES / 2**30:g} GiB. Cut it into parts."
        )


def read_lines(path: Path | Source, encoding: str | None) -> Iterator[str]:
    """The file's lines, each ending in LF. It is read once, so a pipe will do."""
    source = on_disk(path) if isinstance(path, Path) else path
    path = source.path
    try:
        with source.open() as file:
            count, rest = 0, ""
            for text in _decode(source, file, "utf-8" if source.is_sheet else encoding):
                # A CR at the end of a block may be the first half of a CR LF.
                text = rest + text
                whole = text.rstrip("\r")
                ended = re.sub(r"\r+\n?", "\n", whole) if "\r" in whole else whole
                *lines, rest = ended.split("\n")
                rest += text[len(whole) :]
                if max(map(len, (rest, *lines))) > MAX_LINE_CHARACTERS:
                    raise InputError(
                        f"{path}: has a line of more than {MAX_LINE_CHARACTERS} characters, "
                        f"after line {count}. A log is a table, with one row on each line."
                    )
                count += len(lines)
                yield from [line + "\n" for line in lines]
            yield rest.rstrip("\r") + "\n"
    except (OSError, ValueError) as error:
        raise unreadable(path, error) from None


def _decode(source: Source, file: IO[bytes], encoding: str | None) -> Iterator[str]:
    path, size, done = source.path, source.size, 0
    block = file.read(_BLOCK_BYTES)
    for magic, advice in _NOT_TEXT:
        if block.startswith(magic):
            raise InputError(f"{path}: is {advice}.")
    if block.startswith((b"ustar\0", b"ustar  \0"), _TAR_MAGIC_AT):
        raise InputError(f"{path}: is a tar archive. Unpack it, and give the folder.")
    if block and not block.strip(b"\0"):
        raise InputError(f"{path}: starts with nothing but zero bytes. Is it the right file?")
    decoder = codecs.getincrementaldecoder(encoding or encoding_of(block))("eqd-western")
    with tqdm(
        desc="Reading", total=size, unit="B", unit_scale=True, delay=1, leave=False, disable=None
    ) as progress:
        while block:
            done += len(block)
            check_size(path, done)
            text = decoder.decode(block)
            # Cyclers pad with NUL, a power cut leaves runs of it, and joined files repeat the BOM.
            for stray in "\0\x1a\ufeff\u200b":
                text = text.replace(stray, "")
            yield _COLOUR.sub("", text) if "\x1b" in text else text
            progress.update(len(block))
            block = file.read(_BLOCK_BYTES)
