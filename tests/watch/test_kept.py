"""The kept log, and its file."""

import math
import shutil
from pathlib import Path

import pytest

from eqd._durations import DAY_S
from eqd._service.stored.kept_log import LogFile
from eqd._watch.kept import KEPT_S, KeptLog, kept_s
from tests.watch.packs import EPOCH_S, frame_of

FIRST_FORMAT = Path(__file__).with_name("fixtures") / "watch-log-1.jsonl"


def log_of(times_s, current=lambda _: 1.0):
    log = KeptLog(2, 2.0)
    for before_s, time_s in zip([-math.inf, *times_s], times_s, strict=False):
        amperes = current(time_s)
        frame = frame_of(time_s, [3.3 + amperes / 1000] * 2, amperes, 0.0)
        log.add(frame, EPOCH_S + time_s, after_gap=time_s - before_s > 120)
    return log


def history(start_s, end_s):
    times_s = range(start_s, end_s, 20)
    return [frame_of(EPOCH_S + t, (3.2, 3.2), after_gap=t == start_s) for t in times_s]


def gaps(log):
    return [entry.time_s - EPOCH_S for entry in log.entries if entry.after_gap]


def test_a_month_takes_a_bounded_log_which_keeps_the_charge_and_every_step():
    def current(time_s):
        return -40.0 if time_s % 7200 < 1800 else 10.0

    entries = log_of(range(0, int(30 * DAY_S), 60), current).entries
    assert len(entries) <= 5500
    assert KEPT_S <= kept_s(entries) <= 1.15 * KEPT_S
    assert {round(entry.current_a, 6) for entry in entries} == {-40, 10}
    times_s = range(round(entries[0].time_s - EPOCH_S), int(30 * DAY_S), 60)
    counted_as = sum(entry.current_a * entry.span_s for entry in entries)
    assert counted_as == pytest.approx(60 * sum(map(current, times_s)))


def test_no_row_spans_a_gap():
    log = log_of([t for t in range(0, 200_000, 10) if t % 20_000 < 15_000])
    assert gaps(log) == list(range(0, 200_000, 20_000))
    assert kept_s(log.entries) == 150_000


def test_a_clock_that_is_set_back_leaves_the_rows_in_order_with_a_gap():
    log = log_of(range(0, 1000, 10))
    log.add(frame_of(0, (3.3, 3.3)), EPOCH_S - DAY_S, after_gap=False)
    times_s = [entry.time_s for entry in log.entries]
    assert times_s == sorted(set(times_s)) and len(times_s) == 101 and log.entries[-1].after_gap


def test_history_fills_only_the_holes_and_joins_on():
    log = log_of([*range(5000, 6000, 10), *range(8000, 9000, 10)])
    holes = [(a - EPOCH_S, b - EPOCH_S) for a, b in log.holes(EPOCH_S + 9500)]
    assert holes == [(9000, 9500), (6000, 8000), (9500 - KEPT_S, 5000)]
    for piece in (history(7000, 8500), history(5500, 7000), history(1000, 3000)):
        log.fill_in(piece)
    assert gaps(log) == [1000, 5000]
    assert kept_s(log.entries) == 2000 + 4000
    assert sum(entry.cells_v[0] > 3.25 for entry in log.entries) == 200


def test_what_was_forgotten_is_not_fetched_again():
    log = KeptLog(2, 2.0)
    log.since_s = EPOCH_S + 2000
    log.fill_in(history(1000, 3000))
    assert log.entries[0].time_s == EPOCH_S + 2000
    assert log.holes(EPOCH_S + 3000) == []


def test_the_file_gives_the_log_back(tmp_path):
    log = log_of([*range(0, 100, 10), 500], lambda time_s: float(time_s % 20))
    log.add(frame_of(0, (3.3, 3.301), None, math.inf), EPOCH_S + 510, after_gap=False)
    log.sign = -1
    LogFile(tmp_path / "log").close(log)
    read = LogFile(tmp_path / "log").load(KeptLog(2, 2.0))
    assert (read.sign, read.step_v) == (-1, 0.001)
    assert [repr(entry[:6]) for entry in read.entries] == [repr(e[:6]) for e in log.entries]


def test_the_first_format_opens_whole(tmp_path):
    log = LogFile(Path(shutil.copy(FIRST_FORMAT, tmp_path))).load(KeptLog(2, 2.0))
    first, _, last = log.entries
    assert (log.sign, log.step_v, log.since_s) == (-1, 0.001, 1799999000)
    assert (first.time_s, first.span_s, first.current_a, first.balancer_a) == (1.8e9, 10, 12.5, 0)
    assert list(last.cells_v) == pytest.approx([3.28, 3.279])
    assert last.after_gap and math.isnan(last.current_a) and math.isnan(last.balancer_a)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('"format_version": 1', '"format_version": 2'),
        ("3.279]", "3.2"),
        ("3.279]", "3.279,3.3]"),
        ("3.279]", "NaN]"),
        ("[1800000010", "[1700000010"),
        ("{", "\0"),
    ],
)
def test_a_file_that_cannot_be_read_is_set_aside_and_not_lost(tmp_path, old, new):
    path = tmp_path / "log"
    path.write_text(text := FIRST_FORMAT.read_text().replace(old, new))
    file = LogFile(path)
    assert file.load(KeptLog(2, 2.0)).entries == []
    assert "set aside" in file.notice
    assert [each.read_text() for each in tmp_path.iterdir()] == [text]


def test_two_quiet_scans_do_not_pass_for_a_source_with_coarse_steps():
    log = KeptLog(2, 2.0)
    for time_s, cell_v in enumerate([3.3, 3.35]):
        log.add(frame_of(time_s, [cell_v] * 2), EPOCH_S + time_s, after_gap=not time_s)
    assert log.step_v == 0.01
