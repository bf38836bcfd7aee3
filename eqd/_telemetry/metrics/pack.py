"""The metrics of what is measured: voltages, charge, current and temperature."""

from collections.abc import Iterator, Sequence
from math import nan

from prometheus_client.metrics_core import Metric

from eqd._core.status import Status
from eqd._telemetry.metrics.family import family, numbered


def _by_the_converter(status: Status) -> Iterator[tuple[str, str, Sequence[float | None]]]:
    text = "Resistance, leads included, from the step as a transfer starts. NaN until one has."
    yield "resistance_ohms", text, status.resistance_ohm
    text = "Charge received less charge given in the last 24 hours, or since eqd started."
    yield "daily_net_charge_coulombs", text, status.daily_net_charge_as
    totals = status.totals
    yield "charge_in_coulombs_total", "Charge moved into the cell.", totals.charge_in_as
    yield "charge_out_coulombs_total", "Charge moved out of the cell.", totals.charge_out_as


def pack_families(status: Status, temperature_sensors: int) -> Iterator[Metric]:
    mean_v = sum(status.cells_v) / len(status.cells_v) if status.cells_v else nan
    deviations_v = [v - mean_v for v in status.cells_v]
    for name, text, values in (
        ("voltage_volts", "Cell voltage, as measured.", status.cells_v),
        ("deviation_volts", "Cell voltage less the mean of all cells.", deviations_v),
        *(() if status.watching else _by_the_converter(status)),
    ):
        yield family(f"cell_{name}", text, numbered(values, status.settings.cells), "cell")
    yield family("mean_voltage_volts", "Mean cell voltage: the centre of the band.", mean_v)
    yield family(
        "max_deviation_volts",
        "Distance from the mean to the cell farthest from it.",
        max(map(abs, deviations_v), default=None),
    )
    highest_v, lowest_v = max(status.cells_v, default=nan), min(status.cells_v, default=nan)
    yield family("highest_cell_volts", "The highest cell's voltage.", highest_v)
    yield family("lowest_cell_volts", "The lowest cell's voltage.", lowest_v)
    yield family("spread_volts", "The highest cell less the lowest.", highest_v - lowest_v)
    yield family("noise_volts", "Measured rms noise of a cell reading.", status.noise_v or None)
    yield family(
        "pack_current_amperes",
        "Pack current, positive when charging. NaN without a sensor.",
        status.pack_current_a,
    )
    yield family(
        "temperature_celsius",
        "Temperature. One series for each sensor that is fitted.",
        numbered(status.temperatures_c, temperature_sensors),
        "sensor",
    )
