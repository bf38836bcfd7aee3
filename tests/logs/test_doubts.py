"""What the reader cannot settle, it asks about. What it leaves out, it reports."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from eqd._logs import read_recording
from eqd._logs.files import lines as source
from eqd.errors import InputError
from tests.logs.samples import CELLS_V, assert_is_the_history, long, read, stamp, wide

PLAIN = wide()

QUESTIONS = {
    "two currents": (
        wide("time_s,current in,current out,v1,v2,v3", lambda t, a, v: [t, a, 1, *v]),
        "'current in', 'current out'.*--current-column",
        {"current_column": "Current In"},
    ),
    "two packs": (
        wide(
            "time_s,current_a,a_cell1,a_cell2,a_cell3,b_cell1,b_cell2",
            lambda t, a, v: [t, a, *v, 3.3, 3.3],
        ),
        "'a_cell1', 'b_cell1'.*--cell-columns",
        {"cell_columns": "a_cell*"},
    ),
    "unknown names": (
        wide("time_s,current_a,low,middle,high"),
        "'middle'.*--cell-columns",
        {"cell_columns": "low, middle, high"},
    ),
    "unknown time": (wide("x,current_a,v1,v2,v3"), "--time-column", {"time_column": "x"}),
    "a missing cell": (
        wide("time_s,current_a,v1,v2,v4"),
        "no cell 3.*--cell-columns",
        {"cell_columns": "v?"},
    ),
    "milliamperes unstated": (
        wide("time_s,current,v1,v2,v3", lambda t, a, v: [t, 1000 * a, *v]),
        "2500.*--current-unit",
        {"current_unit": "ma"},
    ),
    "a wrong unit": (
        wide("time_s,current_a,v1 [mV],v2 [mV],v3 [mV]"),
        r":2: 'v1 \[mV\]' is about 3.701 mV.*--voltage-unit V",
        {"voltage_unit": "v"},
    ),
    "comma of either kind": (
        wide(
            "time_s;current_ma;v1;v2;v3",
            lambda t, a, v: [t, f"{1000 * a:,.0f}", *(round(1000 * x) for x in v)],
            ";",
        ),
        ":5: '-2,500'.*--decimal",
        {"decimal": "point"},
    ),
    "minutes or hours": (
        wide("time,current_a,v1,v2,v3", lambda t, a, v: [f"{t // 60}:{t % 60:02}", a, *v]),
        ":2: the time '0:00'.*--time-unit",
        {"time_unit": "min"},
    ),
    "a code page": (
        wide("Время,Ток [A],Ячейка 1,Ячейка 2,Ячейка 3").encode("cp1251"),
        "--encoding",
        {"encoding": "cp1251"},
    ),
    "unknown long layout": (
        long("time_s,what,how much", lambda t, k, x: [t, k if k == "amps" else f"x{k}", x], "amps"),
        "--name-column and --value-column",
        {"name_column": "what", "value_column": "how much", "cell_columns": "x*"},
    ),
}


@pytest.mark.parametrize("name", QUESTIONS)
def test_the_message_names_the_option_that_settles_it(tmp_path, name):
    content, message, options = QUESTIONS[name]
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)
    assert_is_the_history(read(tmp_path, content, **options))


def test_dates_that_do_not_follow_one_another_need_their_order(tmp_path):
    text = "time,v1,v2\n01/02/2024 10:00,3.7,3.8\n03/04/2024 10:00,3.7,3.8\n"
    with pytest.raises(InputError, match=r":3: '03/04/2024 10:00'.*--date-order dmy or mdy"):
        read(tmp_path, text)
    assert read(tmp_path, text, date_order="dmy").time_s[-1] == 62 * 86400
    assert read(tmp_path, text, date_order="mdy").time_s[-1] == 62 * 86400
    text = text.replace("03/04", "01/04")
    assert read(tmp_path, text, date_order="dmy").time_s[-1] == 60 * 86400
    assert read(tmp_path, text, date_order="mdy").time_s[-1] == 2 * 86400
    assert read(tmp_path, text + "01/13/2024 10:00,3.7,3.8\n").time_s[1] == 2 * 86400


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("time_s,v1,v2\n", ":1: has a header, but no rows"),
        ("0,3.7,3.8\n1,3.7,3.8\n", "Add a header"),
        (b"\xd0\xcf\x11\xe0" + bytes(99), "Save it as CSV"),
        (bytes(999), "zero bytes"),
        ("x" * 200_000, "has a line of more than"),
        (PLAIN.replace("3.622", "about 3.6", 1), ":5: 'about 3.6' in 'v2' is not a number"),
        (PLAIN.replace(".", ","), ":2: has 8 fields, but the header has 5"),
        (PLAIN.replace("90,", '"90,'), ":5: a quotation mark is never closed"),
        (PLAIN + PLAIN, ":15: 'time_s' goes back from 330 s to 0 s"),
        ("Time,v1,v2\n0:01:00,3,3\n20:00:00,3,3\n0:01:00,3,3\n", ":4: 'Time' goes back"),
        (PLAIN + wide("time_s,current_a,v3,v2,v1"), ":14: a second header has other columns"),
        (wide(row=lambda t, a, v: [t, a, v[0], sum(v[:2]), sum(v)]), "'v2' is about 7.42"),
        (wide(row=lambda t, a, v: [t, a, v[0], "", v[2]]), "'v2' holds no voltages"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "bytes",
)
def test_a_file_that_cannot_be_right_is_refused(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)


def test_files_that_cannot_be_lined_up_are_refused(tmp_path):
    with pytest.raises(InputError, match="for the same time"):
        read(tmp_path, PLAIN, PLAIN)
    cells = wide("time,v1,v2,v3", lambda t, a, v: [stamp(t), *v])
    with pytest.raises(InputError, match=r"local time.*UTC time"):
        read(tmp_path, cells, wide("time,A", lambda t, a, v: [stamp(t) + "Z", a]))


def test_a_file_past_the_limit_is_refused_unread(tmp_path):
    with (path := tmp_path / "huge.csv").open("wb") as file:
        file.truncate(source.MAX_BYTES + 1)
    with pytest.raises(InputError, match="limit of 8 GiB"):
        read_recording([path])


def test_rare_damage_is_left_out_and_reported(tmp_path):
    rows = [f"{t},3.7,3.8" for t in range(500)]
    rows[100], rows[499] = "100,3.7,3.8101,3.7,3.8", "499,3"
    log = read(tmp_path, "\n".join(["time_s,v1,v2", *rows]))
    assert len(log.time_s) == 498
    assert max(log.cells_v[1]) == pytest.approx(3.8)
    assert ":102: has 5 fields" in log.notes[0]
    assert "2 in all" in log.notes[0]


def test_an_empty_field_holds_and_a_missing_reading_drops_the_sample(tmp_path):
    log = read(
        tmp_path, "time_s,v1,v2\n0,3.7,3.8\n1,,3.9\n2,unavailable,3.9\n3,,3.9\n4,3.6,NaN\n5,,4"
    )
    assert list(log.time_s) == [0, 1, 5]
    assert list(log.cells_v[0]) == pytest.approx([3.7, 3.7, 3.6])
    assert "a reading is missing: 3" in log.notes[0]


def test_a_steady_currents_sign_comes_from_the_drift_or_stays_unknown(tmp_path):
    def steady(volts_per_s):
        return "time_s,current_a,voltage\n" + "".join(
            f"{t},1.5,{3.7 + volts_per_s * t:.4f}\n" for t in range(0, 3600, 60)
        )

    assert read(tmp_path, steady(1e-4)).current_a[0] == 1.5
    assert read(tmp_path, steady(-1e-4)).current_a[0] == -1.5
    assert not read(tmp_path, steady(0)).sign_known
    assert read(tmp_path, steady(0), positive="discharge").current_a[0] == -1.5


def test_a_current_logged_without_its_sign_is_not_trusted(tmp_path):
    log = read(tmp_path, wide(row=lambda t, a, v: [t, abs(a), *v]))
    assert not log.sign_known
    assert "has one sign" in log.notes[0]


def test_a_dead_cell_is_kept(tmp_path):
    log = read(tmp_path, wide(row=lambda t, a, v: [t, a, v[0], 0.0, v[2]]))
    assert [cell[0] for cell in log.cells_v] == pytest.approx([CELLS_V[0][0], 0, CELLS_V[2][0]])


PIECES = [
    *'",;\t\n\r\0-.:e[]#{}/',
    "nan",
    "1e999",
    "9" * 30,
    "",
    "v1",
    "time",
    "12:30",
    "1/2/24",
    "²",
]
SEEDS = [
    PLAIN,
    wide("Date,Time,I,U1,U2,U3", lambda t, a, v: [stamp(t, "%d/%m/%y"), stamp(t, "%X"), a, *v]),
    long("time,name,value", lambda t, k, x: [stamp(t), k if k == "pack_current" else f"v{k}", x]),
    wide("", lambda t, a, v: [f'{{"t": {t}, "I": {a}, "cells": {list(v)}}}']),
    long("", lambda t, k, x: [stamp(t), f"bms/{k}" if k == "pack_current" else f"bms/v{k}", x]),
    wide(row=lambda t, a, v: [t, a, *v, 1]),
]


@settings(max_examples=250)
@given(
    st.sampled_from(SEEDS),
    st.lists(
        st.tuples(st.integers(0, 400), st.integers(0, 9), st.sampled_from(PIECES)), max_size=4
    ),
)
def test_any_damage_gives_a_sound_recording_or_a_message(tmp_path_factory, text, edits):
    for at, cut, piece in edits:
        text = text[:at] + piece + text[at + cut :]
    try:
        log = read(tmp_path_factory.getbasetemp(), text)
    except InputError as error:
        assert "log0.csv" in str(error)
    else:
        assert list(log.time_s) == sorted(log.time_s)
        assert all(abs(v) < 1e38 for cell in log.cells_v for v in cell)
        assert {len(cell) for cell in log.cells_v} == {len(log.time_s)}
