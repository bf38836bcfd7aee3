"""What holds of every report, on simulated logs that are spoiled in seeded ways."""

import re
from itertools import accumulate, pairwise
from random import Random
from statistics import median

import pytest

from eqd._config.derive import board_draw_w
from eqd._logs import read_recording
from eqd._replay import Replay
from eqd._replay.readings.checked import Survey
from eqd._replay.report.as_json import as_json
from eqd._replay.report.table import HEADINGS, cell_table
from eqd._replay.settings import config_for, settings_under
from scripts.dev.studies.packs.known_causes import CAUSES, write_log
from tests.replay.mangled import MANGLES, life

# These packs are emptied daily, and their sensors work. An even seed is LFP.
SEEDS = (18, 11, 10, 23, 4)
PACKS = [(SEEDS[k % len(SEEDS)], cause) for k, cause in enumerate(2 * [None, *CAUSES])]
OUT = ("low", "low_charge", "high_charge")
NUMBER = r"(\d+(?:\.\d+)?)"


def report_of(pack, samples, path):
    """The JSON, and the table's rows by their headings. The decisions are not needed."""
    write_log(samples, path)
    survey = Survey(log := read_recording([path]))
    flags = {"pack": {"chemistry": pack.scenario.config.pack.chemistry}}
    config, assumed = config_for(survey, None, flags)
    replay = Replay(log, settings_under(log, config), rated=False)
    replay.survey = survey
    rows = cell_table(replay, all_cells=True).rows
    return as_json(replay, assumed), [dict(zip(HEADINGS, row, strict=True)) for row in rows]


def most_drawn_ah(pack, samples):
    """By the truth, between two gaps."""
    ah, most = pack.scenario.cell.capacity_ah * pack.scenario.capacity_scale[0], 0.0
    gaps = [k for k, (a, b) in enumerate(pairwise(samples), 1) if b.time_s - a.time_s > 900]
    for start, stop in pairwise((0, *gaps, len(samples))):
        socs = [sample.socs[0] for sample in samples[start:stop]]
        most = max(most, *(top - soc for top, soc in zip(accumulate(socs, max), socs, strict=True)))
    return ah * most


def check_figures(pack, samples, result):
    figures, cells = result["pack"], result["cells"]
    resistances = [figures["resistance_ohm"], *(cell["resistance"] for cell in cells)]
    assert all(value is None or value > 0 for value in resistances)
    if not figures["capacity_ah"]:
        assert figures["gain_ah"] is None
        return
    least_ah = figures["capacity_ah"] * min(cell["capacity"] or 1 for cell in cells)
    # The log's sensor is up to 3 % out in gain, and its zero is known only roughly.
    assert least_ah > 0.9 * most_drawn_ah(pack, samples)
    assert least_ah >= 0.999 * (figures["usable_ah"] or 0)
    if figures["gain_ah"]:
        (low, high), (matched_low, matched_high) = figures["gain_ah"], figures["matched_gain_ah"]
        assert 0 <= matched_low <= low <= high
        assert low - 0.1 <= figures["balanced_ah"] - figures["usable_ah"] <= high + 0.1
        assert high <= matched_high + figures["current_a"] * 24
        assert (
            figures["usable_ah"] + low <= least_ah / min(c["capacity"] or 1 for c in cells) * 1.02
        )
        volts = len(cells) * median(samples[-1].cells_v)
        times = figures["emptied_per_day"] or 1
        won_wh = figures["net_wh_per_day"][1] + figures["board_wh_per_day"]
        assert won_wh == pytest.approx(times * high * volts, rel=0.25, abs=0.2)
        idle_w, transferring_w = board_draw_w(pack.scenario.config)
        assert 0.98 * idle_w < figures["board_wh_per_day"] / 24 < 1.02 * transferring_w


def check_sentences(result, table):
    for suspect in result["suspects"]:
        cause, row = suspect["cause"], table[suspect["cell"] - 1]
        assert cause.replace("_", " ") in row["suspect"]
        if cause == "high_resistance":
            said = float(re.search(f"{NUMBER} times", suspect["text"])[1])
            assert said == pytest.approx(float(row["resistance"].split()[0]), abs=0.056)
        elif cause in (*OUT, "low_capacity"):
            kind, said = re.search(f"(about|at least) {NUMBER} %", suspect["text"]).groups()
            shown = row["capacity, %" if cause == "low_capacity" else "charge, %"]
            value = float(shown.lstrip("≤≥").split()[0]) - 100 * (cause == "low_capacity")
            assert float(said) == pytest.approx(abs(value), abs=0.56)
            assert (value > 0) == (cause == "high_charge")
            assert (kind == "at least") == (shown[0] in "≤≥")
    for cell, row in zip(result["cells"], table, strict=True):
        assert cell["charge_is_bound"] == (row["charge, %"][0] in "≤≥")
        assert (cell["capacity"] is not None) == ("±" in row["capacity, %"])
        assert not any(text[0] in "≤≥" and "±" in text for text in row.values() if text)
    summary, causes = " ".join(result["summary"]), {s["cause"] for s in result["suspects"]}
    if causes:
        assert "No cell is a suspect" not in summary
    if causes & {*OUT, "low_capacity"}:
        assert "Next to no charge" not in summary
    if causes & {*OUT}:
        assert "cells are level" not in summary
    if "open_wire" in causes:
        assert result["suspects"][0]["cause"] == "open_wire"
        assert not re.search("full charge|discharge", summary + " ".join(result["cannot_tell"]))


@pytest.mark.parametrize(("index", "seed", "cause"), [(k, *pack) for k, pack in enumerate(PACKS)])
def test_a_spoiled_logs_report_is_possible_and_agrees_with_itself(tmp_path, index, seed, cause):
    pack, whole = life(seed, cause, 1.5)
    for mangle in (MANGLES[(index + k) % len(MANGLES)] for k in range(3)):
        samples = mangle(whole, Random(f"{index} {mangle.__name__}"))
        result, table = report_of(pack, samples, tmp_path / "log.csv")
        check_figures(pack, samples, result)
        check_sentences(result, table)
        guilty = {pack.cell, pack.cell + (cause == "open_wire")} if cause else set()
        assert {suspect["cell"] for suspect in result["suspects"]} <= guilty


def disagreements(first, second):
    """In deviations, for each figure that both reports give."""
    pairs = [(first["pack"], second["pack"], "capacity_ah")]
    for one, other in zip(first["cells"], second["cells"], strict=True):
        pairs += [(one, other, name) for name in ("capacity", "resistance")]
        if not (one["charge_when_full_is_bound"] or other["charge_when_full_is_bound"]):
            pairs.append((one, other, "charge_when_full"))
    return [
        abs(a[name] - b[name]) / (a[f"{name}_sigma"] ** 2 + b[f"{name}_sigma"] ** 2) ** 0.5
        for a, b, name in pairs
        if a[name] is not None and b[name] is not None
    ]


@pytest.mark.parametrize("cause", ["low_charge", "high_charge", "low_capacity", "high_resistance"])
@pytest.mark.parametrize("seed", SEEDS[:2])
def test_two_halves_of_one_log_agree_within_their_doubt(tmp_path, seed, cause):
    pack, whole = life(seed, cause, 3)
    halves = whole[: len(whole) // 2 : 2], whole[len(whole) // 2 :: 2]
    first, second = (report_of(pack, half, tmp_path / "log.csv")[0] for half in halves)
    apart = disagreements(first, second)
    assert len(apart) > len(first["cells"])
    assert max(apart) < 3
    assert sum(each > 2 for each in apart) <= 1 + len(apart) // 20
    if first["pack"]["gain_ah"] and second["pack"]["gain_ah"]:
        lows, highs = zip(first["pack"]["gain_ah"], second["pack"]["gain_ah"], strict=True)
        assert max(lows) <= min(highs)
