"""A comparison as a table, and as JSON."""

from collections.abc import Iterable
from dataclasses import asdict

from eqd._durations import DAY_S
from eqd._simulation.compare.bound import NoBound
from eqd._simulation.compare.oracle import Outcome
from eqd._simulation.compare.runs import NO_BALANCER, Comparison
from eqd._simulation.summary import Summary

_MOST_ROWS = 30
LABELS = {NO_BALANCER: "no balancer"}


def table(comparison: Comparison) -> str:
    outcomes, runs = comparison.outcomes, comparison.runs
    rows, remarks = (_discharges if comparison.asked_ah is None else _demand)(comparison)
    rows = {"": [LABELS.get(name, name) for name in outcomes], **rows}
    rows["Used by the board, kWh"] = [f"{o.board_wh / 1e3:.2f}" for o in outcomes.values()]
    rows["Charge moved, Ah"] = [f"{o.charge_moved_ah:.2f}" for o in outcomes.values()]
    rows["Busiest relay's moves"] = [str(run.busiest_relay_transitions) for run in runs]

    lines = [f"Simulation of {runs[0].scenario}, in quick steps"]
    lines += [f"{name:23}" + "".join(f"{x:>12}" for x in row) for name, row in rows.items()]
    lines += ["", *remarks]
    lines += ["The oracle is told every cell's true charge and capacity. It is no strategy."]
    lines += [
        f"With {LABELS.get(r.strategy, r.strategy)}: {t}." for r in runs if (t := _trouble(r))
    ]
    return "\n".join(lines)


def _shown(values: Iterable[float | None], form: str) -> list[str]:
    return ["-" if value is None else format(value, form) for value in values]


def _demand(comparison: Comparison) -> tuple[dict[str, list[str]], list[str]]:
    columns, bound = comparison.outcomes.values(), comparison.bound
    rows = {
        "Demand served, Ah": _shown((outcome.served_ah for outcome in columns), ".1f"),
        "Gain, Ah": _shown(map(comparison.added_ah, columns), "+z.1f"),
        "Share of the bound": _shown(map(comparison.share, columns), "z.0%"),
        "Net of the board, kWh": _shown(map(comparison.net_kwh, columns), "+z.2f"),
    }
    days = comparison.runs[0].duration_s / DAY_S
    return rows, [
        f"The loads asked for {comparison.asked_ah:.1f} Ah in {days:.3g} days.",
        f"There is no bound, as {bound.reason}."
        if isinstance(bound, NoBound)
        else f"The bound is {bound.served_ah:.1f} Ah. The converter adds {bound.added_ah:.1f}.",
        "The pack supplies the board, so every figure is net of that."
        if comparison.from_pack
        else "The board has its own supply. For one that the pack feeds, set power.from_pack.",
    ]


def _discharges(comparison: Comparison) -> tuple[dict[str, list[str]], list[str]]:
    columns = comparison.outcomes.values()
    count = max(len(outcome.discharges_ah) for outcome in columns)
    shown = range(max(count - _MOST_ROWS, 0), count)
    rows = {
        f"Discharge {index + 1}, Ah": _shown(
            (o.discharges_ah[index] if index < len(o.discharges_ah) else None for o in columns),
            ".2f",
        )
        for index in shown
    }
    rows["Gain in usable Ah"] = _shown(map(comparison.gain, columns), "+z.1%")
    remarks = ["Filling and emptying a pack daily flatters a balancer. Try solar-season too."]
    if comparison.runs[0].usable_ah is None:
        remarks = ["No discharge reached an until_cell_v, so the usable Ah are not known."]
    return rows, remarks + [f"--json has the first {shown.start} discharges too."] * bool(
        shown.start
    )


def _trouble(run: Summary) -> str:
    faults = [f"fault {name}" for name in dict.fromkeys(run.faults)]
    return ", ".join([f"{run.hazards} hazards"] * bool(run.hazards) + faults)


def as_json(comparison: Comparison) -> dict[str, object]:
    def figures(outcome: Summary | Outcome) -> dict[str, object]:
        return {
            "gain": comparison.gain(outcome),
            "bound_share": comparison.share(outcome),
            "net_kwh": comparison.net_kwh(outcome),
        }

    return {
        "scenario": comparison.runs[0].scenario,
        "runs": [asdict(run) | figures(run) for run in comparison.runs],
        "oracle": comparison.oracle._asdict() | figures(comparison.oracle),
        "asked_ah": comparison.asked_ah,
        "bound": None if isinstance(comparison.bound, NoBound) else comparison.bound._asdict(),
    }
