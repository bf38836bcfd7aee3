"""Builds a scenario's simulated board."""

from collections.abc import Sequence

from eqd._config.derive import board_draw_w, wiring_of
from eqd._config.scenario.scenario import Scenario
from hal._sim.board import SimBoard
from hal._sim.circuit.converter import Converter
from hal._sim.circuit.sensors import Sensors
from hal._sim.pack.cells import Cell, CircuitCell
from hal._sim.pack.loads import LoadProgram
from hal._sim.plant import Plant


def simulated_board(scenario: Scenario, cells: Sequence[Cell] | None = None) -> SimBoard:
    """`cells`, if given, take the place of the scenario's circuit model."""
    wiring, rated = wiring_of(scenario.config), scenario.config.converter
    plant = Plant(
        cells or _circuit_cells(scenario),
        lead_ohm=scenario.lead_resistance_ohm,
        watchdog=wiring.heartbeat_gpio is not None,
        seed=scenario.seed,
    )
    plant.converter = Converter(
        scenario.port_resistance_ohm or rated.port_resistance_ohm,
        rated.fixed_loss_w if scenario.fixed_loss_w is None else scenario.fixed_loss_w,
    )
    plant.leak_a, plant.leak_from_s = list(scenario.leak_a) or plant.leak_a, scenario.leak_from_s
    plant.warmer_c = list(scenario.warmer_c) or plant.warmer_c
    plant.hourly_temperature_c = scenario.hourly_temperature_c
    plant.set_temperature((*scenario.hourly_temperature_c, scenario.temperature_c)[0])
    plant.replacements = sorted(scenario.replacements)
    plant.other_balancer = scenario.other_balancer
    plant.board_w = board_draw_w(scenario.config)
    plant.supplies_board = scenario.config.power.from_pack
    plant.loads = LoadProgram(scenario.loads)  # only now, as the first may meet a limit at once
    plant.solve()

    sensors = Sensors(
        plant, wiring, noise_v=scenario.noise_v, offsets_v=scenario.offset_v, seed=scenario.seed
    )
    sensors.ripple = scenario.ripple
    if scenario.pack_current_dead_from_s is not None:
        sensors.pack_current_dead_from_s = scenario.pack_current_dead_from_s
    sensors.current_errors = {
        "port1_current": (scenario.port1_current_gain, scenario.port1_current_offset_a),
        "pack_current": (scenario.pack_current_gain, scenario.pack_current_offset_a),
    }
    return SimBoard(sensors)


def _circuit_cells(scenario: Scenario) -> list[CircuitCell]:
    count = len(scenario.initial_soc)
    return [
        CircuitCell(scenario.cell, soc, capacity_scale, resistance_scale, link_ohm)
        for soc, capacity_scale, resistance_scale, link_ohm in zip(
            scenario.initial_soc,
            scenario.capacity_scale or (1.0,) * count,
            scenario.resistance_scale or (1.0,) * count,
            scenario.link_resistance_ohm or (0.0,) * count,
            strict=True,
        )
    ]
