"""Folders, archives and workbooks read as the plain file does, and within their limits."""

import bz2
import gzip
import io
import lzma
import os
import tarfile
import threading
from datetime import timedelta
from zipfile import ZIP_DEFLATED, ZipFile

import pytest
from openpyxl import Workbook

from eqd._logs import LogOptions, read_recording
from eqd._logs.files import search
from eqd.errors import InputError
from tests.logs.samples import START, assert_is_the_history, noted, read, stamp, wide

PLAIN = wide().encode()
HEADER, *ROWS = wide("time,current_a,v1,v2,v3", lambda t, a, v: [stamp(t), a, *v]).splitlines()
PARTS = ["\n".join([HEADER, *ROWS[k : k + 4]]).encode() for k in (0, 4, 8)]


def zipped(files):
    with ZipFile(data := io.BytesIO(), "w", ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return data.getvalue()


def workbook(**sheets):
    book = Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(data := io.BytesIO())
    return data.getvalue()


def cells(time=lambda time_s: time_s, header="time_s"):
    rows = [list(map(float, line.split(","))) for line in wide().splitlines()[1:]]
    return [[header, "current_a", "v1", "v2", "v3"], *([time(t), *rest] for t, *rest in rows)]


def edited(book, old, new):
    with ZipFile(io.BytesIO(book)) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    name = "xl/worksheets/sheet1.xml"
    assert old in files[name]
    return zipped(files | {name: files[name].replace(old, new)})


def folder(tmp_path, files):
    for name, content in files.items():
        (path := tmp_path / "logs" / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    return [tmp_path / "logs"]


def tarred():
    with tarfile.open(fileobj=(data := io.BytesIO()), mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("log.csv"))
    return data.getvalue()


def at(time_s):
    return START + timedelta(seconds=time_s)


BOOK = workbook(Log=cells())
FORMS = {
    "gzip": gzip.compress(PLAIN),
    "gzip, appended to": gzip.compress(PLAIN[:100]) + gzip.compress(PLAIN[100:]),
    "gzip of UTF-16": gzip.compress(wide().encode("utf-16")),
    "xz": lzma.compress(PLAIN),
    "bzip2": bz2.compress(PLAIN),
    "zip": zipped({"log.csv": PLAIN}),
    "zip from a Mac": zipped({"a/": b"", "a/log.csv": PLAIN, "__MACOSX/a/._log.csv": b"\0\5"}),
    "zip of gzips": zipped({f"{9 - k}.gz": gzip.compress(part) for k, part in enumerate(PARTS)}),
    "zip of a workbook": zipped({"log.xlsx": BOOK}),
    "workbook": BOOK,
    "workbook with dates": workbook(Log=cells(at, "Time")),
    "workbook with times of day": workbook(Log=cells(lambda t: at(t).time(), "Time")),
    "workbook with durations": workbook(Log=cells(lambda t: timedelta(1, t), "Time")),
    "workbook with a title": workbook(
        Log=[['My "shed', "pack"], [], *([None, *r] for r in cells())]
    ),
    "workbook with other sheets": workbook(Info=[["Model", "X1"]], Log=cells(), Empty=[]),
    "workbook of lines": workbook(Log=[[line] for line in wide().splitlines()]),
    "workbook that misstates its size": edited(BOOK, b'ref="A1:E13"', b'ref="A1:A1"'),
}


@pytest.mark.parametrize("form", FORMS)
def test_it_goes_by_what_is_inside_and_not_by_the_name(tmp_path, form):
    assert_is_the_history(read(tmp_path, FORMS[form]))


def test_a_workbook_beside_a_text_file_is_not_bound_by_that_ones_options(tmp_path):
    assert_is_the_history(read(tmp_path, BOOK, encoding="utf-16", separator="semicolon"))


def test_an_empty_cell_at_the_end_of_a_sheets_row_keeps_the_last_reading(tmp_path):
    rows = cells()
    rows[2][-1] = None
    assert_is_the_history(read(tmp_path, workbook(Log=rows)))


def test_a_folder_is_read_in_the_order_of_its_times_and_the_rest_is_named(tmp_path):
    files = {
        "log.csv": PARTS[2],
        "log.csv.1": PARTS[1],
        "old/log.csv.2.gz": gzip.compress(PARTS[0]),
    }
    others = {
        "notes.txt": b"Bought in May",
        "today.csv": HEADER.encode(),
        "pack.png": b"\x89PNG\r\n",
    }
    paths = folder(tmp_path, files | others | {".log.csv.swp": b"x", "~$log.xlsx": b"x"})
    os.mkfifo(paths[0] / "pipe")
    (paths[0] / "loop").symlink_to(paths[0])
    log = read_recording(paths)
    assert_is_the_history(log)
    assert len(log.notes) == len(others)
    assert all(noted(log, name) for name in others)


@pytest.mark.parametrize("name", ["2024-03-0{}.csv", "bms_2024030{}.csv", "2024/03/0{}.csv"])
def test_daily_files_with_only_the_time_of_day_take_the_date_from_their_names(tmp_path, name):
    day = "time,v1,v2\n09:00:00,3.7,3.8\n09:01:00,3.7,3.8\n"
    log = read_recording(folder(tmp_path, {name.format(k): day.encode() for k in (4, 5, 7)}))
    assert list(log.time_s[::2]) == [0, 86400, 3 * 86400]
    (note,) = log.notes
    assert note.endswith("the date is that in its name. So too in 2 more files.")


def test_a_damaged_day_stops_the_reading_and_is_named(tmp_path):
    days = {"1.csv": PARTS[0], "2.csv": PARTS[1].replace(b"3.6", b"x3.6"), "3.csv": PARTS[2]}
    with pytest.raises(InputError, match=r"logs.zip/2\.csv:2: 'x3\.601'"):
        (path := tmp_path / "logs.zip").write_bytes(zipped(days))
        read_recording([path])


def test_one_sheet_of_several_can_be_named(tmp_path):
    (path := tmp_path / "packs.xlsx").write_bytes(workbook(Shed=cells(), Van=cells()))
    with pytest.raises(InputError, match=r"packs\.xlsx/Shed and .*/Van both hold"):
        read_recording([path])
    assert_is_the_history(read_recording([path / "Van"]))
    with pytest.raises(InputError, match=r"Boat: is not in .*packs\.xlsx"):
        read_recording([path / "Boat"])


def test_where_no_file_is_a_log_the_first_says_why(tmp_path):
    paths = folder(tmp_path, {"a.csv": PLAIN})
    with pytest.raises(InputError, match=r"a\.csv.*'when'"):
        read_recording(paths, LogOptions(time_column="when"))
    (paths[0] / "a.csv").unlink()
    with pytest.raises(InputError, match="holds no file"):
        read_recording(paths)


def test_a_pipe_is_read_once(tmp_path):
    os.mkfifo(path := tmp_path / "pipe")
    threading.Thread(target=path.write_bytes, args=[PLAIN], daemon=True).start()
    assert_is_the_history(read_recording([path]))


def locked():
    data = bytearray(zipped({"log.csv": PLAIN}))
    data[data.index(b"PK\1\2") + 8] |= 1
    return bytes(data)


BOMB = gzip.compress(bytes(2**22))
REFUSED = {
    "it is cut short": gzip.compress(PLAIN)[:-20],
    "cannot be unpacked: CRC": gzip.compress(PLAIN)[:-8] + bytes(8),
    "cannot be unpacked: File is not a zip": zipped({"log.csv": PLAIN})[:-30],
    "cannot be read: Invalid data": b"BZh9" + bytes(99),
    "needs a password": locked(),
    "holds no file": zipped({}),
    "is a tar archive": tarred(),
    "Save it as CSV or xlsx": zipped({"mimetype": b"application/vnd.oasis", "content.xml": b""}),
    "a.zip/b.zip: is a spreadsheet or a zip": zipped({"a.zip": zipped({"b.zip": BOOK})}),
    "is a damaged workbook": zipped({"xl/workbook.xml": b"<"}),
    "damaged workbook: mismatched tag": edited(BOOK, b"</sheetData>", b"</x>"),
    "limit of 1,048,576 rows": edited(BOOK, b'<row r="13"', b'<row r="99999999999"'),
    "2,000 columns": edited(BOOK, b'r="E13"', b'r="XFD13"'),
    "unpacks to more than 64 MiB": BOMB * 17,
    "The limit is 300 times its size": zipped({"log.gz": BOMB * 17}),
    r"/\?\[2J.csv: is empty": zipped({"../../\x1b[2J.csv": b""}),
}


@pytest.mark.parametrize("message", REFUSED)
def test_what_cannot_be_unpacked_is_refused_with_the_cause(tmp_path, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, REFUSED[message])


def test_the_limits_are_on_all_files_together_and_come_before_any_row(tmp_path, monkeypatch):
    paths = folder(tmp_path, {"a.csv": b"no log", "b.zip": FORMS["zip"], "c.xlsx": BOOK})
    monkeypatch.setattr(search, "MOST_UNPACKED_BYTES", 1000)
    with pytest.raises(InputError, match="unpacks to more than"):
        read_recording([paths[0] / "a.csv", *paths])
    monkeypatch.setattr(search, "MOST_FILES", 2)
    with pytest.raises(InputError, match="limit of 2 files"):
        read_recording(paths)
