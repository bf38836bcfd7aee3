"""Every series in the logs that some paths hold."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from eqd._logs.columns.names import AMPERES
from eqd._logs.files import count_logs, logs_in
from eqd._logs.files.lines import check_size
from eqd._logs.options import LogOptions
from eqd._logs.series.channels import Channel, FileReader
from eqd._logs.time.formats import Calendar
from eqd.errors import InputError


class Read(NamedTuple):
    channels: list[Channel]
    names: list[str]
    """Every column and series, for messages."""
    paths: list[Path]


def read_files(
    paths: Sequence[Path],
    options: LogOptions,
    calendar: Calendar,
    notes: list[str],
    amperes: dict[str, float] = AMPERES,
) -> Read:
    """A folder, an archive or a workbook may hold other things too. Those get a note."""
    name = ", ".join(map(str, paths))
    count, size = count_logs(name, paths)
    check_size(name, size)
    read, refusals = Read([], [], []), []
    for log in logs_in(paths):
        try:
            reader = FileReader(log, options, calendar, count > 1, amperes)
        except InputError as error:
            if log.named:
                raise
            refusals.append(str(error))  # the error itself would keep the file open
            continue
        read.channels.extend(channel for channel in reader.read(notes) if channel.values)
        read.names.extend(reader.names)
        read.paths.append(log.path)
    if refusals and not read.paths:
        raise InputError(refusals[0])
    notes += (f"{refusal} It is left out." for refusal in refusals)
    return read


def once_each(notes: Sequence[str], paths: Sequence[Path]) -> tuple[str, ...]:
    """What is said alike of many files is said of the first."""
    names, alike = set(map(str, paths)), dict[str, list[str]]()
    for note in dict.fromkeys(notes):
        name, _, rest = note.partition(": ")
        alike.setdefault(rest if name in names else note, []).append(note)
    return tuple(
        said
        for first, *others in alike.values()
        for said in (
            [f"{first} So too in {len(others)} more files."] if others[1:] else [first, *others]
        )
    )
