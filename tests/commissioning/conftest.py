import pytest

from eqd._commissioning.doctor.walk import sleeper
from eqd._config.load import load_config
from eqd._config.scenario.scenario import scenario_for
from eqd._rig.safe_stop import safe_stop as real_stop
from eqd._rig.simulated.board import simulated_board
from eqd.cli import main


class Workshop:
    """The real commands on a simulated board that a test can tamper with."""

    def __init__(self, tmp_path, capsys):
        self.path, self.state_dir = tmp_path / "eqd.toml", tmp_path / "state"
        self._capsys = capsys
        self.build()

    def build(self, tables="", cells=8):
        self.path.write_text(
            f'[pack]\ncells = {cells}\nchemistry = "nmc"\ncapacity_ah = 2.6\n'
            '[hardware]\nbackend = "sim"\n'
            f'[service]\nstate_dir = "{self.state_dir}"\n{tables}'
        )
        self.board = simulated_board(scenario_for(load_config(self.path)))
        self.plant, self.sensors = self.board.plant, self.board.sensors

    def open(self, config, wiring):
        self.board.wiring = wiring
        return self.board

    def run(self, command, *flags):
        status = main([command, "--config", str(self.path), *flags])
        out, err = self._capsys.readouterr()
        self.plant.advance_to(self.plant.time_s + 0.1)
        return status, out + err


@pytest.fixture
def shop(tmp_path, capsys, monkeypatch):
    shop = Workshop(tmp_path, capsys)

    def safe_stop(board, settle_s):
        return real_stop(board, settle_s, sleeper(board))

    monkeypatch.setattr("eqd._service.board.session.open_configured_board", shop.open)
    monkeypatch.setattr("eqd._service.board.session.safe_stop", safe_stop)
    return shop
