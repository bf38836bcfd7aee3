"""The queries and the kinds of panel that the dashboards share."""

import re
from collections.abc import Iterator
from string import ascii_uppercase
from types import ModuleType
from typing import Any

from grafana_foundation_sdk.builders import (
    barchart,
    common,
    dashboard,
    prometheus,
    stat,
    statetimeline,
    timeseries,
)
from grafana_foundation_sdk.models import common as kinds
from grafana_foundation_sdk.models import dashboard as model
from grafana_foundation_sdk.models.prometheus import PromQueryFormat

Limits = dashboard.ThresholdsConfig
Panels = Iterator[Any]
"""Panels and rows, in reading order."""

SOURCE = model.DataSourceRef("prometheus", "${datasource}")

# In a query, {} stands for the chosen instances, and "..." for the same among other labels.
UP = 'up{job="eqd",...}'
BAND = "eqd_max_deviation_volts{} / eqd_tolerance_volts{} unless eqd_counting{} == 1"
USABLE = 'eqd_usable_coulombs{{when="{}",...}} / 3600'.format
NEED = "eqd_cell_daily_net_charge_coulombs{} / ignoring (cell) group_left eqd_capacity_coulombs{}"
WEAR = "eqd_relay_transitions_total{} / ignoring (relay) group_left eqd_relay_rated_operations{}"
LATENESS = "histogram_quantile(0.99, rate(eqd_loop_lateness_seconds_bucket{}[$__rate_interval]))"


def panel(
    kind: ModuleType,
    title: str,
    queries: dict[str, str],
    width: int,
    height: int,
    *,
    instant: bool = False,
    as_table: bool = False,
) -> Any:
    """`queries` maps each legend to its expression."""
    built = kind.Panel().title(title).datasource(SOURCE).span(width).height(height)
    for letter, (legend, expr) in zip(ascii_uppercase, queries.items(), strict=False):
        expr = re.sub(r"(?<=\{)(?=\})|\.\.\.", 'instance=~"$instance"', expr)
        query = prometheus.Dataquery().ref_id(letter).datasource(SOURCE).expr(expr)
        query = query.instant() if instant else query.range()
        built.with_target(
            query.format(PromQueryFormat.TABLE) if as_table else query.legend_format(legend)
        )
    return built


def steps(base: str, *above: tuple[float, str]) -> Limits:
    limits = [model.Threshold(None, base), *(model.Threshold(*step) for step in above)]
    return dashboard.ThresholdsConfig().mode(model.ThresholdsMode.ABSOLUTE).steps(limits)


def colours(mode: model.FieldColorModeId) -> dashboard.FieldColor:
    return dashboard.FieldColor().mode(mode).fixed_color("blue")


def words(*meanings: tuple[str, str]) -> list[model.ValueMap]:
    """The text and the colour of 0, 1 and so on."""
    results = {str(j): model.ValueMappingResult(*pair) for j, pair in enumerate(meanings)}
    return [model.ValueMap(results)]


def transform(name: str, **options: object) -> model.DataTransformerConfig:
    return model.DataTransformerConfig(name, options=options)


def cell_as(kind: str) -> model.DataTransformerConfig:
    return transform(
        "convertFieldType", conversions=[{"targetField": "cell", "destinationType": kind}]
    )


def number(
    title: str,
    expr: str,
    unit: str = "none",
    limits: Limits | None = None,
    width: int = 4,
    legend: str = "",
) -> stat.Panel:
    return (
        panel(stat, title, {legend: expr}, width, 4, instant=True)
        .unit(unit)
        .thresholds(limits or steps("text"))
        .reduce_options(common.ReduceDataOptions().calcs(["lastNotNull"]))
        .graph_mode(kinds.BigValueGraphMode.NONE)
    )


def label(title: str, legend: str, expr: str, limits: Limits | None = None) -> stat.Panel:
    return number(title, expr, limits=limits, legend=legend).text_mode(kinds.BigValueTextMode.NAME)


def lines(title: str, unit: str, queries: dict[str, str], width: int = 12) -> timeseries.Panel:
    return (
        panel(timeseries, title, queries, width, 8)
        .unit(unit)
        .color_scheme(colours(model.FieldColorModeId.PALETTE_CLASSIC))
        .show_points(kinds.VisibilityMode.NEVER)
        .legend(common.VizLegendOptions().show_legend(True))
        .tooltip(common.VizTooltipOptions().mode(kinds.TooltipDisplayMode.MULTI))
    )


def timeline(title: str, legend: str, expr: str) -> statetimeline.Panel:
    return (
        panel(statetimeline, title, {legend: expr}, 12, 8)
        .mappings(words(("no", "transparent"), ("yes", "blue")))
        .color_scheme(colours(model.FieldColorModeId.FIXED))
        .show_value(kinds.VisibilityMode.NEVER)
        .legend(common.VizLegendOptions().show_legend(False))
    )


def bars(title: str, unit: str, expr: str, by: str = "cell", width: int = 8) -> barchart.Panel:
    built = panel(
        barchart, title, {"": f"max by ({by}) ({expr})"}, width, 8, instant=True, as_table=True
    )
    built.with_transformation(transform("organize", excludeByName={"Time": True}))
    if by == "cell":  # as text, cell 10 would come before cell 2
        for step in (
            cell_as("number"),
            transform("sortBy", sort=[{"field": by}]),
            cell_as("string"),
        ):
            built.with_transformation(step)
    built.color_scheme(colours(model.FieldColorModeId.FIXED))
    return built.x_field(by).unit(unit).legend(common.VizLegendOptions().show_legend(False))


def estimate(title: str, expr: str, unit: str) -> stat.Panel:
    """NaN fails the comparison, which leaves no value."""
    return number(title, f"{expr} >= 0", unit).no_value("unknown")
