"""Metric families as Prometheus text, rendered in short turns."""

import time
from collections.abc import Iterable
from dataclasses import dataclass

from prometheus_client import PROCESS_COLLECTOR, generate_latest
from prometheus_client.metrics_core import Metric

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"
_TURN_S = 0.0002


@dataclass
class _OneFamily:
    family: Metric

    def collect(self) -> Iterable[Metric]:
        return [self.family]


def exposition(families: Iterable[Metric]) -> bytes:
    """`families`, and then the process's own memory and CPU time."""
    parts, began_s = [], time.perf_counter()
    for group in (families, PROCESS_COLLECTOR.collect()):
        for family in group:
            parts.append(generate_latest(_OneFamily(family)))
            # A control loop that wakes meanwhile would wait up to 5 ms for the GIL. Hand it over.
            if time.perf_counter() - began_s > _TURN_S:
                time.sleep(_TURN_S / 4)
                began_s = time.perf_counter()
    return b"".join(parts)
