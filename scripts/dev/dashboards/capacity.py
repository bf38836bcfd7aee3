"""The panels on what the gauge has learned."""

from grafana_foundation_sdk.builders import (
    stat,
)
from grafana_foundation_sdk.models import common as kinds

from eqd._core.gauge import CAUSES
from scripts.dev.dashboards.parts import USABLE, Panels, bars, estimate, label, lines, number, steps


def _worded(expr: str, label: str, wording: dict[str, str]) -> str:
    """Puts plain words in place of a label's values."""
    for value, text in wording.items():
        expr = f'label_replace({expr}, "{label}", "{text}", "{label}", "{value}")'
    return expr


def _work(title: str, expr: str, unit: str) -> stat.Panel:
    bound = 'count_values by (instance) ("bound", eqd_work_is_bound{})'
    worded = _worded(bound, "bound", {"0": "about", "1": "at least"})
    built = number(
        title,
        f"({expr} >= 0) * on (instance) group_left (bound) {worded}",
        unit,
        legend="{{bound}}",
    )
    return built.text_mode(kinds.BigValueTextMode.VALUE_AND_NAME).no_value("unknown")


def outlook_panels() -> Panels:
    yield estimate("Usable now", USABLE("now"), "amph")
    yield estimate("Usable once balanced", USABLE("balanced"), "amph")
    yield _work("Work left", "eqd_work_left_coulombs{} / 3600", "amph")
    yield _work("Time left", "eqd_work_left_seconds{}", "s")


def purpose_panels() -> Panels:
    signals = {"not_full": "not at the top", "hold": "hold the top", "may_stop": "may stop"}
    yield label("Charger", "{{signal}}", _worded("eqd_charger_signal{} == 1", "signal", signals))
    yield estimate("Hold for", "eqd_charger_hold_left_seconds{}", "s")

    aims = {
        "voltages": "Evening out voltages, into cell",
        "matching": "Matching the cells at the top, into cell",
        "lending": "Lending, so that the pack empties later, to cell",
        "repaying": "Taking a loan back before the pack is full, into cell",
        "request": "As asked with eqd balance, into cell",
    }
    aim = _worded("eqd_transfer_aim{} == 1", "aim", aims)
    sink = f'eqd_selected_cell{{role="sink",...}} * on (instance) group_left (aim) {aim}'
    why = number("Why this transfer runs", sink, width=12, legend="{{aim}}")
    yield why.text_mode(kinds.BigValueTextMode.VALUE_AND_NAME).no_value("No transfer")


def cell_panels(suspects_width: int) -> Panels:
    causes = {cause: cause.replace("_", " ") for cause in CAUSES if "_" in cause}
    suspects = _worded("eqd_cell_suspect{} == 1", "cause", causes)
    named = label("Suspects", "Cell {{cell}}: {{cause}}", suspects, steps("text", (1, "orange")))
    yield (
        named.span(suspects_width)
        .no_value("None")
        .description("`eqd status` has the figures and the advice.")
    )

    for title, name in (
        ("Charge, less the median's", "charge"),
        ("Capacity, of the median's", "capacity"),
        ("Resistance, of the median's", "resistance"),
        ("Leak a day, of capacity", "daily_leak"),
    ):
        value = f"eqd_cell_{name}_ratio{{}}"
        yield (
            bars(title, "percentunit", value, width=6)
            .no_value("unknown")
            .description("A cell with no bar is unknown.")
        )
    usable = {"Now": USABLE("now"), "Matched": USABLE("matched"), "Balanced": USABLE("balanced")}
    yield lines("Usable capacity", "amph", usable).no_value("unknown")
    doubts = {
        name.title(): f"max(eqd_cell_{name}_stddev_ratio{{}})" for name in ("charge", "capacity")
    }
    yield lines("Largest standard deviation of any cell", "percentunit", doubts).no_value("unknown")
