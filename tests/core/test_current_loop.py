from itertools import product
from random import Random

import pytest

from eqd._core.converter.current_loop import CurrentLoop, rated_setpoint_a
from hal._sim.circuit.converter import Converter

VOLTS = (2.5, 3.0, 3.6, 4.2)
OHMS = (0.15, 0.3, 0.6)


def run(target_a, v1, v2, ohm, steps_s, sensor=lambda time_s, true_a: true_a, rating_a=0.7):
    """Each step's time and true flow, with the PWM's real resolution."""
    loop, converter = CurrentLoop(target_a, v1, v2, 0.3, rating_a, 1 / 8333), Converter(ohm)
    time_s, history = 0.0, []
    for dt_s in steps_s:
        flow = converter.flow(round(loop.duty * 8333) / 8333, v1, v2)
        time_s += dt_s
        history.append((time_s, flow))
        loop.step(dt_s, sensor(time_s, flow.port1_a), v1, v2)
    return history


@pytest.mark.parametrize("jitter", [0, 0.3])
@pytest.mark.parametrize("target_a", [0.5, -0.5])
def test_settles_within_1_percent_in_300_ms_with_under_10_percent_overshoot(target_a, jitter):
    random = Random(1)
    for v1, v2, ohm in product(VOLTS, VOLTS, OHMS):
        steps_s = [0.01 * (1 + random.uniform(-jitter, jitter)) for _ in range(300)]
        shares = [(t, flow.port1_a / target_a) for t, flow in run(target_a, v1, v2, ohm, steps_s)]
        assert max(share for _, share in shares) < 1.1, (v1, v2, ohm)
        assert max(abs(share - 1) for t, share in shares if t >= 0.3) <= 0.01, (v1, v2, ohm)


def test_starts_with_no_current():
    for v1, v2 in product(VOLTS, VOLTS):
        assert abs(run(0.5, v1, v2, 0.15, [0.01])[0][1].port1_a) < 0.005


@pytest.mark.parametrize("failure", ["dead", "reversed", "dies later", "sticks just low"])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_failed_sensor_cannot_drive_either_port_past_the_rating(failure, sign):
    for v1, v2, ohm in product(VOLTS, VOLTS, OHMS):
        target_a = rated_setpoint_a(sign * 0.5, v1, v2, 0.3, 0.7)
        sensor = {
            "dead": lambda t, a: 0.0,
            "reversed": lambda t, a: -a,
            "dies later": lambda t, a: a if t < 3 else 0.0,
            "sticks just low": lambda t, a, stuck_a=0.97 * target_a: a if t < 3 else stuck_a,
        }[failure]
        history = run(target_a, v1, v2, ohm, [0.01] * 600, sensor)
        most_a = max(max(abs(flow.port1_a), abs(flow.port2_a)) for _, flow in history)
        assert most_a <= 0.7, (v1, v2, ohm)


def test_does_not_wind_up_while_no_current_can_flow():
    loop, converter = CurrentLoop(0.5, 3.7, 3.6, 0.3, 0.7), Converter()
    for _ in range(500):
        loop.step(0.01, 0.0, 3.7, 3.6)
    assert loop.clamped
    currents_a = []
    for _ in range(30):
        currents_a.append(converter.flow(loop.duty, 3.7, 3.6).port1_a)
        loop.step(0.01, currents_a[-1], 3.7, 3.6)
    assert max(currents_a) < 0.55
    assert currents_a[-1] == pytest.approx(0.5, rel=0.01)


def test_a_late_step_does_not_overshoot():
    history = run(0.5, 4.2, 4.2, 0.15, [0.01, 0.15] * 20)
    assert max(flow.port1_a for _, flow in history) < 0.55


def test_the_setpoint_is_lowered_only_where_port_2_needs_it():
    assert rated_setpoint_a(-0.5, 3.6, 3.8, 0.3, 0.7) == -0.5
    lowered_a = rated_setpoint_a(0.5, 4.2, 2.5, 0.3, 0.7)
    assert 0.55 < run(lowered_a, 4.2, 2.5, 0.3, [0.01] * 50)[-1][1].port2_a < 0.7
