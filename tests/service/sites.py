"""The fixture that makes an installation with its own emulated board."""

import contextlib
import gc
import tempfile
from pathlib import Path

import pytest

from eqd._config.load import load_config
from eqd._config.scenario.scenario import scenario_for
from eqd._rig.simulated.board import simulated_board
from hal._sim.emulator import Emulator
from tests.paths import REFERENCE_CONFIG
from tests.service.running import Site


@pytest.fixture
def make_site():
    """The folder is not pytest's, whose paths can be too long for a socket."""
    gc.freeze()  # the emulator lives in this process, and a full collection would look like a hang
    with contextlib.ExitStack() as stack:

        def make(scenario=None, speed=1.0):
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="eqd")))
            board = simulated_board(scenario or scenario_for(load_config(REFERENCE_CONFIG)))
            site = Site(folder, stack.enter_context(Emulator(board.sensors, speed=speed)))
            stack.callback(site.kill)
            return site

        yield make
    gc.unfreeze()
