"""One short history of a three-cell pack, to be written in many ways."""

from datetime import datetime, timedelta
from pathlib import Path

import pytest

from eqd._logs import LogOptions, read_recording

FIELD = Path(__file__).parent / "field"

START = datetime(2024, 3, 4, 23, 57)
TIME_S = [30 * k for k in range(12)]
CURRENT_A = [0, 0, 0, -2.5, -2.5, -2.5, 0, 0, 1.25, 1.25, 1.25, 0]
CELLS_V = [[round(rest_v + 0.04 * a, 3) for a in CURRENT_A] for rest_v in (3.701, 3.722, 3.653)]


def stamp(time_s, form="%Y-%m-%d %H:%M:%S"):
    return (START + timedelta(seconds=time_s)).strftime(form)


def wide(header="time_s,current_a,v1,v2,v3", row=lambda t, a, v: [t, a, *v], separator=","):
    rows = zip(TIME_S, CURRENT_A, zip(*CELLS_V, strict=True), strict=True)
    return "\n".join([header, *(separator.join(map(str, row(*each))) for each in rows)]) + "\n"


def long(header, row, current="pack_current"):
    """`row` gets the time, the cell's number or else `current`, and the value."""
    series = [*enumerate(CELLS_V, start=1), *([(current, CURRENT_A)] if current else [])]
    rows = [row(t, name, values[k]) for k, t in enumerate(TIME_S) for name, values in series]
    return "\n".join([header, *(",".join(map(str, each)) for each in rows)]) + "\n"


def table(header, rows):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n"


def noted(log, text):
    return any(text in note for note in log.notes)


def read(tmp_path, *contents, **options):
    paths = [tmp_path / f"log{index}.csv" for index in range(len(contents))]
    for path, content in zip(paths, contents, strict=True):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_recording(paths, LogOptions(**options))


def assert_is_the_history(log, cells=3, current=True):
    assert list(log.time_s) == pytest.approx(TIME_S, abs=0.02)
    assert [list(cell) for cell in log.cells_v] == [pytest.approx(v) for v in CELLS_V[:cells]]
    assert (log.current_a and list(log.current_a)) == (
        pytest.approx(CURRENT_A) if current else None
    )
