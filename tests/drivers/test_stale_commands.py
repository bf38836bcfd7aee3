"""pigpiod obeys all that it was sent, however long after the driver gave up on the reply."""

import socket
import struct
import threading
import time

import pytest

from hal._sim.emulator import HOST
from hal.board import BoardError, BusError, LinkError
from tests.drivers.bench import DEADLINE_S, LFP_16S, WRITE, config_with, eventually

I2CWD, HP = 57, 86


@pytest.fixture
def backend():
    return "pigpio"


class Held:
    """Holds up one thread of pigpiod, just before it obeys a command. The others carry on."""

    def __init__(self, bench, matches, times=1):
        self._server, self._left = bench.emulator.server, times
        self._released, self._obeyed = threading.Event(), threading.Event()
        self._caught = threading.Event()
        real = self._server.commands.run

        def run(*command):
            if not (self._left and matches(*command)):
                return real(*command)
            self._left -= 1
            self._caught.set()
            self._released.wait(60)
            result = real(*command)
            self._obeyed.set()
            return result

        self._server.commands.run = run

    def release(self):
        assert self._caught.wait(10)
        self._left = 0
        self._released.set()
        assert self._obeyed.wait(10)


def hold_pin(bench, command, gpio, times=1):
    return Held(bench, lambda *sent: sent[:2] == (command, gpio), times)


@pytest.mark.parametrize("ending", ["close", "reset", "shutdown"])
def test_the_emulator_obeys_a_connection_that_has_ended_beside_a_new_one(bench, ending):
    gpio = bench.wiring.heartbeat_gpio
    held = hold_pin(bench, WRITE, gpio)
    with socket.create_connection((HOST, bench.emulator.port), 10) as old:
        old.sendall(b"".join(struct.pack("<4I", WRITE, gpio, n % 2, 0) for n in range(1, 21)))
        if ending == "reset":
            old.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
        old.shutdown(socket.SHUT_WR) if ending == "shutdown" else old.close()
        bench.board.set_duty(0.5)
        assert (bench.seen("pwm"), bench.seen("heartbeat")) == ([True], [])
        held.release()
        if ending == "shutdown":
            assert len(b"".join(iter(lambda: old.recv(4096), b""))) == 20 * 16
        else:
            eventually(lambda: len(bench.seen("heartbeat")) == 20)
    assert bench.seen("heartbeat") == [True, False] * 10


@pytest.mark.parametrize("late_s", [0.0, 0.01, 0.05])
def test_the_scan_after_a_stall_gives_no_cell_the_voltage_of_another(make_bench, late_s):
    bench = make_bench("pigpio", config_with(LFP_16S))
    for cell in range(1, 17):
        bench.inject(f"cell {cell} {3.2 + 0.02 * cell}")
    bench.board.scan()
    bench.inject("stuck cell1 once")
    with pytest.raises(BusError, match="stuck"):
        bench.board.scan()
    clearing = threading.Timer(late_s, bench.inject, ["clear stuck"])
    clearing.start()
    for _ in range(2):
        assert bench.board.scan().cells_v == pytest.approx(bench.plant.cells_v(), abs=0.003)
    clearing.join()


def test_the_inputs_fail_in_time_until_their_old_burst_is_done_and_the_relays_work(bench):
    board, clients = bench.board, bench.emulator.server.clients
    board.scan()
    board.write_relays(frozenset({"pol1"}))
    held = Held(bench, lambda command, *_: command == I2CWD)
    with pytest.raises(BusError, match="stuck"):
        board.scan()
    connections = len(clients)
    for _ in range(3):
        start_s = time.monotonic()
        with pytest.raises(BusError, match="pigpiod has not finished an earlier"):
            board.scan()
        assert time.monotonic() - start_s < DEADLINE_S
    assert len(clients) == connections
    board.write_relays(frozenset())
    assert not bench.plant.relays.coils
    held.release()
    assert board.scan().cells_v == pytest.approx(bench.plant.cells_v(), abs=0.003)


def test_relays_are_not_called_open_while_a_write_that_closes_one_may_yet_land(bench):
    board = bench.board
    board.write_relays(frozenset())
    held = Held(bench, lambda command, _, __, data: command == I2CWD and len(data) == 3)
    with pytest.raises(BusError):
        board.write_relays(frozenset({"S3"}))
    for call in (board.read_relays, lambda: board.write_relays(frozenset())):
        with pytest.raises(BusError, match="has not finished"):
            call()
    held.release()
    assert board.read_relays() == {"S3"}
    board.write_relays(frozenset())
    assert bench.seen("relays") == [{"S3"}, set()]


def test_a_handle_that_an_old_burst_still_uses_is_not_given_to_another_chip(bench):
    handles = bench.emulator.server.commands.handles
    bench.board.scan()
    before = handles.copy()
    held = Held(bench, lambda command, *_: command == I2CWD)
    with pytest.raises(BusError):
        bench.board.scan()
    bench.board.close()
    bench.open().read_relays()
    assert handles.items() > before.items()
    held.release()


def test_a_pigpiod_that_is_restarted_owes_nothing(bench):
    bench.board.scan()
    held = Held(bench, lambda command, *_: command == I2CWD)
    with pytest.raises(BusError):
        bench.board.scan()
    bench.inject("pigpiod die")
    bench.inject("pigpiod back")
    assert bench.board.scan().cells_v == pytest.approx(bench.plant.cells_v(), abs=0.003)
    held.release()


def test_enable_drops_at_once_past_a_command_that_is_held_up(bench):
    bench.plant.watchdog = False
    bench.start()
    held = hold_pin(bench, HP, bench.wiring.pwm_gpio)
    with pytest.raises(LinkError):
        bench.board.set_duty(0.52)
    asked_s = bench.plant.time_s
    with pytest.raises(LinkError, match="has not finished"):
        bench.board.set_enable(False)
    (drop,) = bench.emulator.events("enable", since_s=asked_s)
    assert (drop.value, drop.time_s - asked_s < 0.1) == (False, True)
    held.release()
    bench.board.stop_pwm()
    assert (bench.plant.enable, bench.plant.duty) == (False, None)


def test_off_is_not_confirmed_and_the_pwm_runs_while_enable_may_yet_rise(bench):
    bench.plant.watchdog = False
    bench.start()
    bench.board.set_enable(False)
    held = hold_pin(bench, WRITE, bench.wiring.enable_gpio)
    with pytest.raises(LinkError):
        bench.board.set_enable(True)
    for call in (lambda: bench.board.set_enable(False), bench.board.stop_pwm):
        with pytest.raises(LinkError, match="has not finished"):
            call()
    held.release()
    bench.board.set_enable(False)
    bench.board.stop_pwm()
    changes = [(event.kind, event.value) for event in bench.emulator.events("enable", "pwm")]
    assert changes[-3:] == [("enable", True), ("enable", False), ("pwm", False)]


@pytest.mark.parametrize("stale", ["stop", "edge"])
def test_no_new_transfer_starts_under_an_old_command(bench, stale):
    board, wiring = bench.board, bench.wiring
    bench.start()
    board.set_enable(False)
    held = hold_pin(bench, WRITE, wiring.pwm_gpio if stale == "stop" else wiring.heartbeat_gpio)
    with pytest.raises(LinkError):
        board.stop_pwm() if stale == "stop" else board.set_heartbeat(False)
    for call in (board.set_duty, board.set_heartbeat, board.set_enable):
        with pytest.raises(LinkError, match="has not finished"):
            call(True)
    assert bench.seen("enable") == [True, False]
    held.release()
    bench.start()
    assert (bench.plant.enable, bench.plant.duty) == (True, pytest.approx(0.51, abs=0.001))


def test_drops_of_enable_that_are_held_up_too_do_not_pile_up_connections(bench, monkeypatch):
    monkeypatch.setattr("hal._drivers.pigpio.link.TIMEOUT_S", 0.02)
    board = bench.open()
    held = hold_pin(bench, WRITE, bench.wiring.enable_gpio, times=100)
    for _ in range(14):
        with pytest.raises(BoardError):
            board.set_enable(False)
    assert len(bench.emulator.server.clients) <= 10
    monkeypatch.undo()
    held.release()
    board.set_enable(True)
    assert bench.plant.enable
