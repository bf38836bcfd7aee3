"""The metrics of `eqd watch`: its source, and what a balancer would gain."""

from collections.abc import Iterator

from prometheus_client.metrics_core import Metric

from eqd._core.terms.watching import BOUNDS, Watching
from eqd._telemetry.metrics.family import family


def watching_families(watching: Watching) -> Iterator[Metric]:
    for name, text, value in (
        ("source_connected", "1 while the broker or Home Assistant answers.", watching.connected),
        ("source_refused_total", "Messages too large or impossible.", watching.refused),
        ("kept_log_seconds", "The readings that the verdict rests on.", watching.log_s),
        ("leaks_hidden", "1 if the BMS's own balancer could hide a leak.", watching.leaks_hidden),
    ):
        yield family(name, text, value)
    for name, text, values in zip(
        ("gain_coulombs", "daily_net_gain_joules"),
        ("What eqd's board would add to a discharge.", "The same in a day, less the board's use."),
        watching.gain or ((), ()),
        strict=True,
    ):
        known = dict(zip(BOUNDS, (3600 * value for value in values), strict=False))
        yield family(name, text, {bound: known.get(bound) for bound in BOUNDS}, "bound")
