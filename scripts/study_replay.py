"""How often `eqd replay` names the right cell and cause, and how true its stated doubts are.

Each log is the life of a wide random pack, at 30 s and 1 mV, and is read with no options.
"""

import argparse
import tempfile
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from statistics import fmean, median
from typing import NamedTuple

from eqd._durations import DAY_S
from eqd._logs import read_recording
from eqd._replay.account import Diagnosis, diagnose
from eqd._replay.account.findings import SUSPECT_SHARE
from eqd._replay.account.standing import Figure
from eqd._replay.readings.checked import Survey
from eqd._replay.settings import config_for, settings_under
from eqd._simulation.parallel import run_all, usable_cores
from eqd.errors import InputError
from scripts.dev.studies.packs.known_causes import (
    CAUSES,
    KnownPack,
    Sample,
    known_pack,
    logged,
    write_log,
)

_LAST_CYCLE = 4000
"""Samples that hold the last full charge and the discharge after it."""
_ROUNDING = 0.001


class Outcome(NamedTuple):
    cause: str | None
    right: bool
    """The first suspect is the true one, or there is none in a sound pack."""
    innocents: int
    """Other cells that were named."""
    words: str
    checks: Sequence[tuple[str, bool, float]] = ()
    """A kind of figure, whether the truth is within what was stated, and how wide that was."""


def judge(folder: Path, days: float, case: tuple[int, str | None]) -> Outcome:
    pack, path = known_pack(*case), folder / "{}-{}.csv".format(*case)
    samples = list(logged(pack))
    write_log([s for s in samples if s.time_s > samples[-1].time_s - days * DAY_S], path)
    words = f"{path.stem} ({pack.scenario.name}; cell {pack.cell})"
    try:
        survey = Survey(log := read_recording([path]))
        config, _ = config_for(survey, None, {"pack": {}})
    except InputError as error:
        return Outcome(pack.cause, False, 0, f"{words}: {error}")
    found = diagnose(survey, settings_under(log, config), rated=False)
    named = [suspect[:2] for suspect in found.suspects]
    guilty = {pack.cell, pack.cell + (pack.cause == "open_wire")} if pack.cause else set()
    full = max(samples[-_LAST_CYCLE:], key=lambda sample: max(sample.socs)).socs
    # The BMS's own balancer may have mended the cell by the end.
    level = abs(samples[-1].socs[pack.cell - 1] - median(samples[-1].socs)) < SUSPECT_SHARE
    sound = not pack.cause or (pack.cause.endswith("_charge") and level)
    return Outcome(
        pack.cause,
        named[:1] == ([] if sound else [(pack.cell, pack.cause)]),
        len({cell for cell, _ in named} - guilty),
        f"{words} read as {config.pack.chemistry}: {named}",
        list(_checks(pack, found, full, samples[-1])),
    )


def _checks(
    pack: KnownPack, found: Diagnosis, full: Sequence[float], last: Sample
) -> Iterator[tuple[str, bool, float]]:
    def check(name: str, figure: Figure, truth: float, usual: float) -> tuple[str, bool, float]:
        if figure.bound:
            return "A bound", (truth - figure.value) * (figure.value - usual) >= 0, 0.0
        return name, abs(figure.value - truth) < 2 * figure.sigma, 2 * figure.sigma

    scenario, usual = pack.scenario, median(pack.scenario.capacity_scale)
    sizes = [scale / usual for scale in scenario.capacity_scale]
    for index, cell in enumerate(found.cells):
        whose = "The faulty" if pack.cause and index + 1 == pack.cell else "A sound"
        if cell.charge:
            yield check(
                f"{whose} cell's charge", cell.charge, last.socs[index] - median(last.socs), 0
            )
        if cell.capacity:
            yield check(f"{whose} cell's capacity", cell.capacity, sizes[index], 1.0)
    true_ah = scenario.cell.capacity_ah * usual
    if found.capacity_ah:
        yield check("The capacity in Ah", Figure(*(ah / true_ah for ah in found.capacity_ah)), 1, 1)
    if found.gain:
        sloped = scenario.config.pack.chemistry != "lfp"
        top = fmean(full) if sloped and "pack voltage" in scenario.name else max(full)
        ends = zip(sizes, full, last.socs, strict=True)
        won = max(min(size * (top - a + b - min(last.socs)) for size, a, b in ends), 0.0)
        low, _, high = (ah / true_ah for ah in found.gain.matched_ah)
        yield "The gain from matching", low - _ROUNDING <= won <= high + _ROUNDING, (high - low) / 2


def _print_tables(outcomes: Sequence[Outcome]) -> None:
    groups: dict[str, list[Outcome]] = defaultdict(list)
    checks: dict[str, list[tuple[bool, float]]] = defaultdict(list)
    for outcome in outcomes:
        groups[outcome.cause or "sound"].append(outcome)
        for name, within, width in outcome.checks:
            checks[name].append((within, width))
    groups["any cause"] = [outcome for outcome in outcomes if outcome.cause]
    print("\n| Pack | Logs | Right | With another cell named |\n|---|---|---|---|")
    for name, group in groups.items():
        right, wronged = sum(o.right for o in group), sum(o.innocents > 0 for o in group)
        print(f"| {name} | {len(group)} | {right} | {wronged} |")
    print("\n| Figure | Given | True within its doubt | That doubt, median |\n|---|---|---|---|")
    for name, each in sorted(checks.items()):
        within, widths = zip(*each, strict=True)
        print(f"| {name} | {len(each)} | {fmean(within):.0%} | ±{median(widths):.1%} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--packs", type=int, default=100, help="with something wrong")
    parser.add_argument("--sound", type=int, default=30, help="packs with nothing wrong")
    parser.add_argument("--days", type=float, default=20, help="log only so many, at the end")
    parser.add_argument("--logs", type=Path, help="a folder that keeps the logs")
    parser.add_argument("--jobs", type=int, default=usable_cores())
    args = parser.parse_args()
    # An even seed is LFP and an odd one NMC, so each cause gets two in a row.
    seeds = range(args.first_seed, args.first_seed + max(args.packs, args.sound))
    cases: list[tuple[int, str | None]] = [(seed, None) for seed in seeds[: args.sound]]
    cases += [(seed, CAUSES[seed // 2 % len(CAUSES)]) for seed in seeds[: args.packs]]
    with tempfile.TemporaryDirectory() as temporary:
        (folder := args.logs or Path(temporary)).mkdir(parents=True, exist_ok=True)
        outcomes = run_all(partial(judge, folder, args.days), cases, args.jobs, "Packs")
    for outcome in outcomes:
        if not outcome.right or outcome.innocents:
            print(outcome.words)
    _print_tables(outcomes)


if __name__ == "__main__":
    main()
