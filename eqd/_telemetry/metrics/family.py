"""Builds one metric family."""

from collections.abc import Iterable, Mapping, Sequence
from math import nan

from prometheus_client.metrics_core import CounterMetricFamily, GaugeMetricFamily, Metric

Values = float | Mapping[str, float | None] | None


def family(name: str, text: str, values: Values, label: str = "") -> Metric:
    """One value, or one for each value of `label`. A name that ends in _total is a counter."""
    kind = CounterMetricFamily if name.endswith("_total") else GaugeMetricFamily
    built = kind(f"eqd_{name}", text, labels=[label] if label else [])
    for key, value in values.items() if isinstance(values, Mapping) else [("", values)]:
        built.add_metric([key], nan if value is None else value)
    return built


def info(name: str, text: str, **labels: str) -> Metric:
    built = GaugeMetricFamily(f"eqd_{name}_info", text, labels=list(labels))
    built.add_metric(list(labels.values()), 1)
    return built


def numbered(values: Sequence[float | None], count: int) -> dict[str, float | None]:
    return {str(j + 1): values[j] if j < len(values) else None for j in range(count)}


def flags(names: Iterable[str], raised: Iterable[str]) -> dict[str, float]:
    """`raised` may hold a name from another release's stored state. That gets a series too."""
    return dict.fromkeys(names, 0.0) | dict.fromkeys(raised, 1.0)
