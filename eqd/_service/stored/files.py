"""Keeping a file, so that a power cut leaves either the old one or the new one."""

import contextlib
import os
import time
from collections.abc import Iterable
from pathlib import Path


def write_atomically(path: Path, text: str | Iterable[str]) -> None:
    """Raises `OSError` with the old file untouched."""
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(f".{path.name}.new")
    try:
        temporary.unlink(missing_ok=True)
        with temporary.open("x", encoding="utf-8") as file:
            give_to_folder_owner(file.fileno(), path.parent)
            file.writelines([text] if isinstance(text, str) else text)
            file.flush()
            os.fsync(file.fileno())
        temporary.replace(path)
    except OSError:
        with contextlib.suppress(OSError):
            temporary.unlink()
        raise
    folder = os.open(path.parent, os.O_RDONLY)
    try:
        os.fsync(folder)
    finally:
        os.close(folder)


def saving_interval_s(run_s: float, soonest_s: float, latest_s: float) -> float:
    """A young run saves sooner, so that a Pi that keeps restarting still keeps what it counts."""
    return min(max(run_s / 2, soonest_s), latest_s)


def set_aside(path: Path, why: str) -> str:
    """Renames a file that cannot be read. Returns words for what became of it."""
    aside = path.with_name(f"{path.name}.{why}-{time.time_ns()}")
    try:
        path.rename(aside)
    except OSError as error:
        return f"could not be set aside ({error.strerror})"
    return f"has been set aside as {aside.name}"


def give_to_folder_owner(descriptor: int, folder: Path) -> None:
    """So that what a command run with sudo leaves behind does not lock the service out."""
    if os.geteuid() == 0:
        owner = folder.stat()
        with contextlib.suppress(OSError):
            os.fchown(descriptor, owner.st_uid, owner.st_gid)
