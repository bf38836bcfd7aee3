"""The power stage, when its heartbeat is late."""

import pytest

from eqd._config.scenario.scenario import scenario_for
from eqd._rig.power import PowerStage
from eqd._rig.simulated.board import simulated_board
from tests.drivers.bench import config_with


def running(latching):
    board = simulated_board(scenario_for(config_with()))
    board.plant.latching_watchdog = latching
    stage = PowerStage(board, True, lambda: board.plant.time_s)

    def run_for(seconds):
        for _ in range(round(seconds / 0.01)):
            stage.apply(board.plant.time_s, 0.5, True)
            board.wait(0.01)

    run_for(0.5)
    assert board.plant.gate_on
    return board, run_for


def test_after_a_stall_enable_drops_before_the_next_edge():
    board, run_for = running(latching=False)
    board.wait(0.3)
    run_for(0.01)
    assert not board.plant.enable
    run_for(0.1)
    assert board.plant.gate_on


@pytest.mark.parametrize("latching", [False, True])
def test_an_edge_that_lands_late_restarts_the_gate_driver(latching):
    board, run_for = running(latching)
    beat, lags_s = board.set_heartbeat, iter([0.24])
    board.set_heartbeat = lambda level: (board.wait(next(lags_s, 0.0)), beat(level))
    while board.plant.enable:
        assert board.plant.time_s < 1
        run_for(0.01)
    run_for(0.15)
    assert board.plant.gate_on
    assert not board.plant.hazards
