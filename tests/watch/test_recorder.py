import pytest

from eqd._durations import DAY_S
from eqd._logs import read_recording
from eqd._service.watching.recorder import Recorder
from eqd.errors import InputError
from tests.telemetry.bench import until
from tests.watch.packs import frame_of, joint_mv

MIDNIGHT_S = 20834 * DAY_S


def record(folder, times_s, most_mb=200, cells=8, current=lambda t: -30.0 * (t // 50 % 2)):
    recorder = Recorder(folder, most_mb)
    for time_s in times_s:
        cells_v = [mv / 1000 for mv in joint_mv(current(time_s) or 0, cells)]
        recorder.write(MIDNIGHT_S + time_s, frame_of(0, cells_v, current(time_s)))
    recorder.close()
    return sorted(path.name for path in folder.iterdir())


@pytest.mark.parametrize("cells", [2, 192])
def test_replay_reads_the_daily_files_across_a_restart_and_its_gap(tmp_path, cells):
    record(tmp_path, range(-500, 500, 10), cells=cells)
    names = record(tmp_path, range(5000, 5500, 10), cells=cells)
    assert names == ["eqd-2027-01-15.csv", "eqd-2027-01-16.csv"]
    log = read_recording([tmp_path])
    assert (len(log.cells_v), len(log.time_s), log.gaps) == (cells, 150, (100,))
    assert (min(log.current_a), log.sign_known, log.notes) == (-30, True, ())


def test_a_pack_with_no_current_is_read_too(tmp_path):
    record(tmp_path, range(0, 500, 10), current=lambda _: None)
    log = read_recording([tmp_path])
    assert (len(log.time_s), log.current_a) == (50, None)


def test_the_cap_holds_and_only_its_own_oldest_files_go(tmp_path):
    (tmp_path / "notes.csv").write_text("mine" * 10_000)
    record(tmp_path, range(0, int(3 * DAY_S), 300), most_mb=0.02)
    ours = list(tmp_path.glob("eqd-*"))
    assert 15_000 < sum(path.stat().st_size for path in ours) <= 20_000
    assert {path.name[:14] for path in ours} == {"eqd-2027-01-18"}
    assert (tmp_path / "notes.csv").exists() and not read_recording(ours).gaps


def test_a_file_that_a_power_cut_tore_is_not_written_on(tmp_path):
    (name,) = record(tmp_path, range(0, 100, 10))
    (tmp_path / name).write_text((tmp_path / name).read_text()[:-20])
    assert record(tmp_path, range(100, 200, 10)) == [name, "eqd-2027-01-16_1.csv"]


def test_a_folder_that_cannot_be_written_is_refused_at_the_start_and_reported_later(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="Cannot record in"):
        Recorder(tmp_path / "file", 1)
    recorder = Recorder(tmp_path / "logs", 1)
    (tmp_path / "logs").rmdir()
    (tmp_path / "logs").touch()
    recorder.write(MIDNIGHT_S, frame_of(0, (3.3, 3.3)))
    assert "cannot be written" in until(lambda: recorder.trouble)


def test_a_few_quiet_readings_do_not_pass_for_a_coarse_log(tmp_path):
    record(tmp_path, range(0, 500, 10))  # at 3.30, 3.27 and 3.18 V
    assert read_recording([tmp_path]).resolution_v == 0.01
