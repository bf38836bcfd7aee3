"""The table of metrics. Every series exists from the start, and is NaN while it is unknown."""

import platform
from collections.abc import Iterator

from prometheus_client.metrics_core import Metric

from eqd import __version__
from eqd._core.status import CONTRADICTABLE, STATES, Status
from eqd._core.terms.faults import FAULTS
from eqd._core.terms.idle import IDLE_REASONS
from eqd._telemetry.document import snapshot_age_s, stale_after_s
from eqd._telemetry.metrics.board import board_families
from eqd._telemetry.metrics.family import family, flags, info
from eqd._telemetry.metrics.gauge import gauge_families
from eqd._telemetry.metrics.pack import pack_families
from eqd._telemetry.metrics.watching import watching_families
from eqd._telemetry.snapshot import Snapshot


def _settings(status: Status) -> Iterator[Metric]:
    settings, limits = status.settings, status.settings.limits
    yield info(
        "settings",
        "The settings in force that are words.",
        chemistry=settings.chemistry,
        strategy=settings.strategy,
        when=settings.when,
    )
    for name, text, value in (
        ("cells", "Cells in series.", settings.cells),
        ("capacity_coulombs", "Configured capacity of one cell.", 3600 * settings.capacity_ah),
    ):
        yield family(name, text, value)
    names = ("trip_high", "cell_max", "knee", "cell_min", "trip_low")
    volts = {name: getattr(limits, f"{name}_v") for name in names}
    yield family("cell_limit_volts", "The cell voltage limits in force.", volts, "limit")
    celsius = {"min": limits.temperature_min_c, "max": limits.temperature_max_c}
    yield family("temperature_limit_celsius", "The temperature limits.", celsius, "limit")


def _state(status: Status) -> Iterator[Metric]:
    totals = status.totals
    yield family("state", "1 for the present state.", flags(STATES, [status.state]), "state")
    reasons = flags(IDLE_REASONS, [status.idle.reason] if status.idle else [])
    yield family("idle_reason", "1 for the reason why no transfer is running.", reasons, "reason")
    active = flags(FAULTS, [fault.name for fault in status.faults])
    latched = flags(active, [fault.name for fault in status.faults if fault.latched])
    trips = {name: totals.fault_trips.get(name, 0) for name in active}
    yield family("fault_active", "1 while the fault stops balancing.", active, "fault")
    yield family("fault_latched", "1 while the fault waits for eqd reset.", latched, "fault")
    yield family("fault_trips_total", "Times that the fault has tripped.", trips, "fault")
    wrong = flags(CONTRADICTABLE, status.contradicted)
    yield family("contradicted", "1 while the readings contradict this.", wrong, "what")


def _daemon(snapshot: Snapshot, age_s: float, mqtt_connected: bool | None) -> Iterator[Metric]:
    for name, text, value in (
        (
            "reading_age_seconds",
            "Age of the cell readings. It keeps growing if the control loop hangs.",
            snapshot.status.reading_age_s + age_s,
        ),
        ("stale_after_seconds", "Older readings are stale.", stale_after_s(snapshot.status)),
        ("snapshot_age_seconds", "Time since the control loop last reported.", age_s),
        ("config_last_reload_successful", "0 after a refused reload.", snapshot.reload_ok),
        ("state_saved", "0 while the stored state cannot be written.", snapshot.state_saved),
        ("mqtt_connected", "1 while connected to the broker. NaN with MQTT off.", mqtt_connected),
    ):
        yield family(name, text, value)
    yield info(
        "build",
        "The release, and the back end that it drives.",
        version=__version__,
        backend=snapshot.backend,
        python=platform.python_version(),
    )


def families(
    snapshot: Snapshot, temperature_sensors: int, mqtt_connected: bool | None
) -> Iterator[Metric]:
    yield from pack_families(snapshot.status, temperature_sensors)
    yield from gauge_families(snapshot.status)
    yield from _settings(snapshot.status)
    yield from _state(snapshot.status)
    watching = snapshot.status.watching
    yield from watching_families(watching) if watching else board_families(snapshot)
    yield from _daemon(snapshot, snapshot_age_s(snapshot), mqtt_connected)
