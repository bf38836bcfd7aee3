"""Random sequences of faults and commands, against what must always hold."""

from dataclasses import replace

from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule

from eqd._core.strategies import STRATEGIES
from hal.board import BusError, LinkError
from tests.core.bench import BASE, Bench

BUS_CALLS = ["scan", "read_current", "read_ports", "read_relays", "write_relays"]
PIN_CALLS = ["set_enable", "set_duty", "stop_pwm", "set_heartbeat"]
DISTORTIONS = {"dead": lambda v: 0.0, "reversed": lambda v: -v, "railed": lambda v: 99.0}


class Board(RuleBasedStateMachine):
    @initialize(
        cells_v=st.lists(st.floats(3.6, 3.8), min_size=2, max_size=6),
        strategy=st.sampled_from(sorted(STRATEGIES)),
        seed=st.integers(0, 1000),
    )
    def start(self, cells_v, strategy, seed):
        equalizer = {"strategy": strategy, "delta_t_s": 0.5, "rest_s": 0.5}
        cell = replace(BASE.cell, capacity_ah=0.03)
        self.b = Bench([3.85, *cells_v], {"equalizer": equalizer}, cell=cell, seed=seed).wait(1.5)
        self.stopped_s = None

    def run(self, seconds):
        b, end_s = self.b, self.b.plant.time_s + seconds
        while b.plant.time_s < end_s:
            status = b.wait(0.021).status
            assert status.pair or str(status.idle)
            if not (status.faults or status.paused):
                self.stopped_s = None
                continue
            self.stopped_s = self.stopped_s or b.plant.time_s
            if b.plant.time_s - self.stopped_s > 0.3:
                assert not b.plant.gate_on
            if b.board.failures:
                self.stopped_s = max(self.stopped_s, b.plant.time_s - 0.31)
            elif b.plant.time_s - self.stopped_s > 1.3:
                assert b.is_safe()

    @rule(seconds=st.sampled_from([0.02, 0.05, 0.1, 0.3, 1.0, 2.0]))
    def time_passes(self, seconds):
        self.run(seconds)

    @rule(call=st.sampled_from(BUS_CALLS + PIN_CALLS), seconds=st.floats(0.01, 1))
    def a_call_fails_for_a_while(self, call, seconds):
        self.b.board.failures[call] = BusError("NACK") if call in BUS_CALLS else LinkError("gone")
        self.run(seconds)
        self.b.board.failures.clear()

    @rule(
        name=st.sampled_from(["cell1", "cell3", "port1_current", "port1_voltage", "temperature1"]),
        how=st.sampled_from(sorted(DISTORTIONS)),
        seconds=st.floats(0.01, 1),
    )
    def a_sensor_fails_for_a_while(self, name, how, seconds):
        self.b.sensors.distortions[name] = DISTORTIONS[how]
        self.run(seconds)
        self.b.sensors.distortions.clear()

    @rule(tap=st.integers(0, 3), error_v=st.floats(-0.5, 0.5), seconds=st.floats(0.01, 1))
    def a_tap_is_bad_for_a_while(self, tap, error_v, seconds):
        self.b.sensors.tap_errors_v[tap] = error_v
        self.run(seconds)
        self.b.sensors.tap_errors_v.clear()

    @rule(seconds=st.floats(0.01, 1))
    def the_user_pauses_for_a_while(self, seconds):
        self.b.controller.paused = True
        self.run(seconds)
        self.b.controller.paused = False

    @rule()
    def the_user_waits_and_resets(self):
        self.run(5.5 if self.b.status.faults else 0)
        self.b.controller.reset()
        self.run(0.7)

    @rule(strategy=st.sampled_from(sorted(STRATEGIES)), v_tol_v=st.floats(0.002, 0.05))
    def the_user_reloads(self, strategy, v_tol_v):
        controller = self.b.controller
        controller.reconfigure(replace(controller.settings, strategy=strategy, v_tol_v=v_tol_v))

    @invariant()
    def there_is_no_hazard_and_no_over_current(self):
        assert not self.b.plant.hazards
        assert self.b.plant.peak_current_a <= 0.7


TestBoard = Board.TestCase
TestBoard.settings = settings(max_examples=60, stateful_step_count=25, phases=[Phase.generate])
