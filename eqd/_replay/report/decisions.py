"""The decisions of a replay, in words and in totals."""

from collections import defaultdict
from collections.abc import Iterator

from eqd._core.terms.idle import Idle
from eqd._core.terms.selection import Pair
from eqd._input.units import show
from eqd._replay.open_loop import JUMPS_SHOW_S, Change, Replay
from eqd._replay.phrases import clock

OPEN_LOOP = (
    "This is open loop: the log cannot answer a transfer, so it shows what eqd would start at "
    "each\nmoment, and not how long it would take or how the pack would end up."
)
_MOST_LINES = 8
_REFUSALS = {"span": "beyond the span of the converter", "cell_limit": "barred by a voltage limit"}

Decision = Pair | Idle | None


def words(decision: Decision) -> str:
    if isinstance(decision, Pair):
        return f"Transfer from cell {decision.source} to cell {decision.sink}"
    return str(decision or "Nothing was logged")


def reason(decision: Decision) -> str:
    return "transfer" if isinstance(decision, Pair) else decision.reason if decision else "gap"


def evidence(change: Change) -> str:
    """The figures of the cells that the decision names, or else of the highest and the lowest."""
    pair = change.decision
    if pair is None:
        return ""
    extremes = {change.highest: change.above_mean_v, change.lowest: -change.below_mean_v}
    if not (isinstance(pair, Pair) and change.pair_v):
        return _from_mean(extremes)
    named = dict(zip((pair.source, pair.sink), change.pair_v, strict=True))
    left = [f"cell {n} ({1e3 * v:+.0f} mV)" for n, v in extremes.items() if n not in named]
    if left and change.refused in _REFUSALS:
        verb = "is" if len(left) == 1 else "are"
        return f"{_from_mean(named)}; {' and '.join(left)} {verb} {_REFUSALS[change.refused]}"
    return _from_mean(named)


def _from_mean(cells_v: dict[int, float]) -> str:
    if len(cells_v) < 2:
        return "the cells read alike"
    (first, first_v), (second, second_v) = cells_v.items()
    return (
        f"cell {first} is {1e3 * abs(first_v):.0f} mV {'below' if first_v < 0 else 'above'} "
        "the mean, "
        f"cell {second} {1e3 * abs(second_v):.0f} mV {'above' if second_v > 0 else 'below'}"
    )


def totals_s(replay: Replay) -> dict[Decision, float]:
    """The longest first."""
    totals: dict[Decision, float] = defaultdict(float)
    for change, span_s in replay.spans():
        totals[change.decision] += span_s
    return dict(sorted(totals.items(), key=lambda item: -item[1]))


def pairs_s(replay: Replay) -> dict[Pair, float]:
    return {each: total_s for each, total_s in totals_s(replay).items() if isinstance(each, Pair)}


def verdict(replay: Replay) -> Iterator[str]:
    settings, pairs = replay.settings, pairs_s(replay)
    share = sum(pairs.values()) / replay.log.time_s[-1]
    does = f"transfer for {100 * share:.3g} % of the log" if pairs else "move nothing"
    yield (
        f"With strategy {settings.strategy} and V_tol {show(settings.v_tol_v, 'V')}, eqd "
        f"would {does}."
    )
    yield OPEN_LOOP.replace("\n", " ")
    if settings.strategy != "capacity" and replay.diagnosis.gain:
        yield "The gain above is what strategy capacity aims for."
    for cell, cause, _ in replay.diagnosis.suspects:
        if cause == "high_resistance" and any(cell in (p.source, p.sink) for p in pairs):
            yield (
                f"Warning: under load, cell {cell}'s resistance looks like a difference in charge, "
                "so transfers to or from it may unbalance the pack. Mend it first."
            )
    if replay.noisy:
        yield f"{replay.noisy}."
    if len(replay.log.time_s) < 10:
        yield "The log is short: eqd confirms an imbalance over several samples before it acts."
    if replay.stride > 1:
        yield (
            "The log is long, so it is decided on every "
            f"{replay.stride * settings.scan_period_s:.2g} s."
        )
    if settings.scan_period_s > JUMPS_SHOW_S:
        yield "The samples are too far apart for the protection to see the jump of a failing tap."


def faults(replay: Replay) -> Iterator[str]:
    """Under any strategy."""
    for time_s, fault in replay.faults[:_MOST_LINES]:
        stop = "stop until `eqd reset`" if fault.latched else "stop"
        yield f"At {clock(time_s)} eqd would {stop}, for {fault.name}: {fault.detail}."
    if len(replay.faults) > _MOST_LINES:
        yield f"There are {len(replay.faults) - _MOST_LINES} more faults, which --json lists."


def shares(replay: Replay) -> Iterator[str]:
    totals = list(totals_s(replay).items())
    yield "Share of the time"
    for decision, total_s in totals[:_MOST_LINES]:
        yield f"{100 * total_s / replay.log.time_s[-1]:7.1f} %  {words(decision)}"
    if rest_s := sum(total_s for _, total_s in totals[_MOST_LINES:]):
        yield f"{100 * rest_s / replay.log.time_s[-1]:7.1f} %  Other decisions"


def longest(replay: Replay) -> Iterator[str]:
    spans = replay.spans()
    if len(spans) > _MOST_LINES:
        yield f"The {_MOST_LINES} longest of {len(spans)} decisions (--json lists all)"
        spans = sorted(spans, key=lambda span: -span[1])[:_MOST_LINES]
    else:
        yield "Decisions"
    for change, span_s in sorted(spans, key=lambda span: span[0].time_s):
        idle = isinstance(change.decision, Idle)
        name = f"Idle, {reason(change.decision)}" if idle else words(change.decision)
        period = f"{clock(change.time_s):>9} to {clock(change.time_s + span_s)}"
        yield f"{period}  {name}: {evidence(change)}".removesuffix(": ")
