import contextlib
import subprocess
import sys
from dataclasses import replace

import pytest

from eqd._config.derive import wiring_of
from eqd.cli import main
from hal._drivers import open_board
from tests.drivers.bench import config_with, eventually
from tests.paths import REFERENCE_CONFIG

EMULATE = ["emulate", "--config", str(REFERENCE_CONFIG)]


@pytest.mark.slow
def test_it_obeys_flags_and_standard_input_and_outlives_their_end():
    flags = ["rest-200mv", "--port", "0", "--speed", "5", "--fault", "0.1:temperature 60"]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([sys.executable, "-m", "eqd", *EMULATE, *flags], **pipes) as process:
        try:
            port = int(process.stdout.readline().rpartition(b":")[2])
            process.stdin.write(b"\xef\xbb\xbfnonsense\r\n\r\ncell 2 4.25  # high\r\nstatus")
            process.stdin.close()
            assert b" 4.250 " in process.stdout.readline()
            wiring = replace(wiring_of(config_with()), pigpio_port=port)
            with contextlib.closing(open_board(wiring)) as board:
                eventually(lambda: board.scan().temperatures_c[0] > 59)
                assert board.scan().cells_v[1] == pytest.approx(4.25, abs=0.003)
        finally:
            process.terminate()
        assert process.wait(20) == 0
        assert b"not 'nonsense'" in process.stderr.read()


def test_flags_choose_the_watchdog_and_the_bus(monkeypatch):
    served = []
    monkeypatch.setattr("signal.signal", lambda *_: None)
    monkeypatch.setattr(
        "eqd.cli._commands.emulate._serve", lambda emulator, _: served.append(emulator)
    )
    for flags in ([], ["--latching-watchdog", "--bus-hz", "400 kHz"]):
        assert main([*EMULATE, "--port", "0", *flags]) == 0
    boards = [(e.hardware.plant.latching_watchdog, e.hardware.bus_hz) for e in served]
    assert boards == [(False, 40_000), (True, 400_000)]


def test_a_bad_fault_is_refused_at_the_start(capsys):
    assert main([*EMULATE, "--port", "0", "--fault", "3600:fuse 99"]) == 2
    assert "from 0 to 8" in capsys.readouterr().err


def test_a_port_in_use_is_explained(make_bench, capsys):
    assert main([*EMULATE, "--port", str(make_bench("pigpio").emulator.port)]) == 1
    assert "--port" in capsys.readouterr().err
