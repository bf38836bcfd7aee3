"""A board from `eqd init`, through the real drivers: its polarity, and the bench steps."""

import contextlib
import signal
import threading

import pytest

from eqd._config.derive import wiring_of
from eqd._config.load import load_config
from eqd._config.scenario.scenario import scenario_for
from eqd._config.starter import starter_text
from eqd._rig.simulated.board import simulated_board
from eqd.cli import main
from hal._drivers import open_board
from hal._sim.emulator import Emulator
from hal.board import WATCHDOG_S
from tests.drivers.bench import eventually

pytestmark = pytest.mark.slow


@pytest.fixture
def build(tmp_path):
    """The board is built as `active_low`, and the config says `told_low`."""
    path = tmp_path / "eqd.toml"
    with contextlib.ExitStack() as stack:

        def make(cells=2, active_low=False, told_low=False, fused=True, chip="mcp23017"):
            def write(low, port):
                text = starter_text(cells).replace("low = false", f"low = {str(low).lower()}")
                text = text.replace("[hardware]", f"[hardware]\npigpio_port = {port}")
                text = text.replace("mcp23017", chip)
                service = f'state_dir = "{tmp_path}"\ncontrol_socket = "{tmp_path}/s"\n'
                path.write_text(f"{text.replace(':9787', ':0')}[service]\n{service}")

            write(active_low, 1)
            sensors = simulated_board(scenario_for(load_config(path))).sensors
            sensors.plant.blown_fuses.update(() if fused else range(cells + 1))
            emulator = stack.enter_context(Emulator(sensors))
            write(told_low, emulator.port)
            return emulator, ["--config", str(path)]

        yield make


def assert_stopped(emulator):
    with emulator.now() as plant:
        assert (plant.hazards, plant.relays.coils) == ([], set())
        assert (plant.enable, plant.duty) == (False, None)


def test_96_cells_are_each_read_through_their_own_channel(build, tmp_path):
    emulator, _ = build(96)
    wiring = wiring_of(load_config(tmp_path / "eqd.toml"))
    emulator.hardware.sensors.offsets_v = [0.005 * cell for cell in range(96)]
    with contextlib.closing(open_board(wiring)) as board:
        cells_v = board.scan().cells_v
    with emulator.now() as plant:
        true_v = [cell_v + 0.005 * cell for cell, cell_v in enumerate(plant.cells_v())]
    assert cells_v == pytest.approx(true_v, abs=0.002)


@pytest.mark.parametrize("active_low", [False, True])
@pytest.mark.parametrize("command", ["doctor", "safe-off", "run"])
def test_the_wrong_polarity_is_found_before_it_shorts_a_cell(build, capsys, command, active_low):
    emulator, config = build(8, active_low, told_low=not active_low)
    assert main([command, *config]) != 0
    assert f"Set active_low = {str(active_low).lower()}" in "".join(capsys.readouterr())
    assert [event.value for event in emulator.events("relays")] == [{"S0", "S1"}, set()]
    assert_stopped(emulator)


def test_relays_closed_while_the_fuses_were_out_are_blamed_on_the_polarity(build, capsys):
    emulator, config = build(active_low=True, fused=False)
    main(["safe-off", *config])
    with emulator.now() as plant:
        plant.blown_fuses.clear()
    assert main(["doctor", *config]) == 1
    assert "relays.active_low is wrong" in capsys.readouterr().out


def test_with_an_active_high_pcf8574_safe_off_stops_only_the_converter(build, capsys):
    emulator, config = build(active_low=True, chip="pcf8574")
    with emulator.now() as plant:
        plant.set_duty(0.5)
        plant.set_enable(True)
    assert main(["safe-off", *config]) == 1
    assert "may not be safe" in capsys.readouterr().err
    assert emulator.events("relays") == []
    assert_stopped(emulator)


def test_the_right_polarity_moves_no_relay(build):
    emulator, config = build(active_low=True, told_low=True)
    assert main(["safe-off", *config]) == 0
    assert emulator.events("relays") == []


def test_the_watchdog_step_starves_the_watchdog_at_both_levels(build):
    emulator, config = build(fused=False)
    assert main(["doctor", *config, "--bench", "watchdog", "--yes", "--seconds", "0.4"]) == 0
    state, starved_at = {"enable": False}, []
    for event in sorted(emulator.events("enable", "heartbeat", "gate"), key=lambda e: e.time_s):
        if event.kind == "gate" and not event.value and state["enable"]:
            assert event.time_s - state["edge_s"] <= WATCHDOG_S + 1e-6
            starved_at.append(state["heartbeat"])
        state[event.kind] = event.value
        if event.kind == "heartbeat":
            state["edge_s"] = event.time_s
    assert set(starved_at) == {False, True}
    rises_s = [e.time_s for e in emulator.events("enable") if e.value]
    assert emulator.events("gate")[0].time_s >= rises_s[1]  # the first had no heartbeat
    assert_stopped(emulator)


def test_ctrl_c_under_the_running_driver_ends_in_the_safe_stop(build):
    emulator, config = build(fused=False)
    seen = []

    def interrupt():
        try:
            eventually(lambda: emulator.events("gate"), 30)
            seen.append(emulator.hardware.plant.duty)
        finally:
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)

    (thread := threading.Thread(target=interrupt)).start()
    assert main(["doctor", *config, "--bench", "pwm", "--yes", "--seconds", "1"]) == 1
    thread.join()
    assert seen == [pytest.approx(0.4, abs=1e-3)]
    assert_stopped(emulator)


@pytest.mark.parametrize(("release_s", "status"), [(0.004, 0), (0.08, 1)])
def test_release_is_judged_through_the_bus(build, monkeypatch, capsys, release_s, status):
    monkeypatch.setattr("hal._sim.circuit.relays._OPENING_S", (release_s, release_s))
    emulator, config = build()
    assert main(["doctor", *config, "--bench", "release", "--yes"]) == status
    assert ("FAIL  release of S0: still closed" in capsys.readouterr().out) == bool(status)
    assert emulator.events("enable") == []
