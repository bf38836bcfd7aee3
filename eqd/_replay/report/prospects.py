"""What the pack gives, and what a balancer would add, in words."""

from collections.abc import Iterator

from eqd._config.schema import MOST_BOARD_CELLS
from eqd._durations import DAY_S
from eqd._replay.account import Diagnosis
from eqd._replay.account.charger import HIGHEST_CELL, PACK_VOLTAGE
from eqd._replay.account.findings import is_level
from eqd._replay.account.gain import Gain
from eqd._replay.account.work import WORTH_MOVING, Work
from eqd._replay.open_loop import Replay
from eqd._replay.phrases import figure, listing, roughly, with_doubt

_WORTH_GAINING = 0.01
_WIDE_DOUBT = 0.2
_OUT = ("low", "low_charge", "high_charge")
_CHARGERS = {
    HIGHEST_CELL: "The charger heeds the highest cell, as lending needs.",
    PACK_VOLTAGE: "The charger holds the pack's voltage and not the highest cell's. Under such a "
    "charger eqd can lend next to nothing.",
    None: "Lending needs a charger that heeds the highest cell, which this log does not show.",
}


def prospects(replay: Replay) -> Iterator[str]:
    found = replay.diagnosis
    if found.unsound:
        yield "Mend that before any balancer is fitted, and then record another log."
        return
    if found.usable_ah:
        yield f"The pack {_gives(found, found.usable_ah)} Ah from full to empty."
    if found.has("leak"):
        yield "A balancer will not help while a cell leaks."
    elif found.suspects or not replay.coarse:
        if found.work:
            yield from _work(found, found.work)
        if found.gain and found.usable_ah:
            yield from _gain(found, found.gain, found.usable_ah)
        if len(found.cells) > MOST_BOARD_CELLS and (found.work or found.gain):
            yield f"One board takes at most {MOST_BOARD_CELLS} cells, so this pack would need two."


def _gives(found: Diagnosis, ah: float) -> str:
    if found.delivered:
        return f"gave {figure(ah)}"
    if (size := found.capacity_ah) and size.sigma:
        return f"would give about {with_doubt(ah, ah * size.sigma / size.value)}"
    return f"would give about {figure(ah)}"


def _work(found: Diagnosis, work: Work) -> Iterator[str]:
    report, at = found.report, f"at {found.current_a:g} A"
    if work.share < WORTH_MOVING:
        if work.bound or any(map(found.has, _OUT)):
            return
        if all(map(is_level, found.cells)) and not found.has("low_capacity"):
            yield "Next to no charge is out of balance."
        elif work.seen_full:
            yield "The cells are level when full."
        return
    size, unit = (report.work_ah / work.share, "Ah") if report.work_ah else (100.0, "%")
    amount = f"{'at least' if work.bound else 'about'} {figure(size * work.share, 2)} {unit}"
    if work.doubt > _WIDE_DOUBT and not work.bound:
        amount += " ({} to {})".format(*(figure(size * share, 2) for share in work.limits))
    opening = amount[0].upper() + amount[1:]
    if not work.seen_full:
        opening = f"If the cells' capacities are alike, {amount}"
    if report.work_s:
        yield f"{opening} is out of balance, which eqd would move in {roughly(report.work_s)} {at}."
    else:
        yield (
            f"{opening} of a cell's capacity is out of balance. For each 100 Ah of capacity, that "
            f"takes {roughly(36e4 * work.share / found.current_a)} {at}."
        )


def _gain(found: Diagnosis, gain: Gain, now_ah: float) -> Iterator[str]:
    total, matched, at = gain.total_ah, gain.matched_ah, f"at {found.current_a:g} A"
    small = [str(suspect.cell) for suspect in found.suspects if suspect.cause == "low_capacity"]
    lends = total.high - matched.high > _WORTH_GAINING * now_ah / 2
    if total.high < _WORTH_GAINING * now_ah:
        yield f"A balancer {at} would add under 1 %: at most {figure(total.high, 2)} Ah."
    else:
        text = (
            f"With eqd {at} it would give {_span(total.low, total.high)} Ah more "
            f"({_span(100 * total.low / now_ah, 100 * total.high / now_ah)} %)."
        )
        if lends:
            to = f"cell{'s' * (len(small) > 1)} {listing(small)}" if 0 < len(small) < 5 else ""
            text += (
                f" Matching the cells wins {_span(matched.low, matched.high)} Ah of that, and "
                f"lending charge to {to or 'the smaller cells'} through each discharge the rest."
            )
        yield text
    if lends or (gain.charger == PACK_VOLTAGE and found.suspects):
        yield _CHARGERS[gain.charger]
    use = "If the pack is emptied once a day"
    if gain.per_day is not None:
        use = f"With the pack emptied once in {roughly(DAY_S / gain.per_day)}, as in the log"
    net = gain.net_wh
    verdict = ": it would cost more than it wins" if net.high < 0 else ""
    span = " to ".join(dict.fromkeys((f"{net.low:+z.0f}", f"{net.high:+z.0f}")))
    yield (
        f"{use}, that comes to {span} Wh a day, net of the "
        f"{gain.board_wh:.0f} Wh that the board uses{verdict}."
    )


def _span(low: float, high: float) -> str:
    """To two digits of the higher."""
    places = max(len(figure(high, 2).partition(".")[2]), int(high < 10))
    return f"{low:.{places}f} to {high:.{places}f}"
