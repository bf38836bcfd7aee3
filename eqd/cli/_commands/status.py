"""`eqd status`."""

import argparse
import contextlib
import json
import sys
import time
from typing import Any

from eqd._durations import DAY_S
from eqd._input.units import counted
from eqd._service.control.client import ask
from eqd.cli._commands import control
from eqd.errors import EqdError

_UNKNOWN = "unknown"
_WIDTH = 17
_CLEAR_SCREEN = "\x1b[H\x1b[2J"
_BAR = 15
_ANSWER_S = 3.0


def _estimate(
    estimate: dict[str, float] | None, unit: str, digits: int, scale: float = 1, sign: str = ""
) -> str:
    if estimate is None or None in estimate.values():
        return _UNKNOWN
    sigma = max(scale * estimate["sigma"], 10**-digits)  # "± 0.0" would claim certainty
    return f"{scale * estimate['value']:{sign}z.{digits}f} ± {sigma:.{digits}f} {unit}"


def _charge(cell: dict[str, Any]) -> str:
    if cell["charge_is_bound"] and (value := (cell["charge"] or {}).get("value")) is not None:
        return f"{100 * value:+z.1f} % or {'higher' if value > 0 else 'lower'}"
    return _estimate(cell["charge"], "%", 1, 100, "+")


def _duration(seconds: float) -> str:
    if seconds < 2 * 3600:
        return f"{max(seconds / 60, 1):.0f} min"
    return f"{seconds / 3600:.0f} h" if seconds < 2 * DAY_S else f"{seconds / DAY_S:.1f} days"


def gauge_table(gauge: dict[str, Any]) -> list[str]:
    """Nothing while no cell has an estimate."""
    rows = [
        (
            _charge(cell),
            _estimate(cell["capacity"], "%", 1, 100),
            _estimate(cell["resistance"], "%", 0, 100),
            _estimate(cell["leak_per_day"], "%", 2, 100),
        )
        for cell in gauge["cells"]
    ]
    if all(text == _UNKNOWN for row in rows for text in row):
        return []
    named = {"vs median": ("charge", "capacity", "resistance", "leak a day")}
    named |= {f"cell {number:2}": row for number, row in enumerate(rows, start=1)}
    return [
        *(f"{name:9}" + "".join(t.rjust(_WIDTH) for t in row) for name, row in named.items()),
        "",
    ]


def _usable(gauge: dict[str, Any], digits: int) -> str:
    if gauge["usable_ah"] is None:
        return _UNKNOWN
    now, matched, balanced = (
        f"{gauge[key]:z.{digits}f} Ah" for key in ("usable_ah", "matched_ah", "balanced_ah")
    )
    between = f"{matched} once matched at the top, " if matched not in (now, balanced) else ""
    bound = "at most " if gauge["work_is_bound"] else ""
    return f"{bound}{now} now, {between}{balanced} once balanced"


def _work(gauge: dict[str, Any], digits: int) -> str:
    work_ah, bound = gauge["work_ah"], gauge["work_is_bound"]
    if work_ah is None or not round(work_ah, digits):
        return _UNKNOWN if work_ah is None or bound else "none"
    time = _duration(gauge["work_s"])
    return f"{'at least' if bound else 'about'} {work_ah:.{digits}f} Ah and {time}"


def outlook(status: dict[str, Any]) -> list[str]:
    gauge, request = status["gauge"], status["request"]
    digits = 1 if status["settings"]["capacity_ah"] >= 20 else 2
    ohm = gauge["resistance_ohm"]
    median = (
        f"capacity {_estimate(gauge['capacity_ah'], 'Ah', digits)}, "
        f"resistance {_estimate(ohm, 'mΩ', 2, 1000)}"
    )
    rows = {
        "usable": _usable(gauge, digits),
        "work left": _work(gauge, digits),
        "median cell": median if ohm or gauge["capacity_ah"] else None,
        "charger": None if status.get("watch") else status["charger"]["text"],
        "request": request and request["text"],
    }
    return [f"{name:14}{text}" for name, text in rows.items() if text]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    control.add_arguments(parser)
    parser.add_argument("--json", action="store_true", help="print one line of JSON")
    parser.add_argument("--watch", action="store_true", help="repeat every second until Ctrl-C")


def run(args: argparse.Namespace) -> int:
    path = control.socket_of(args)

    def look() -> str:
        status = ask(path, "status", _ANSWER_S)["status"]
        return json.dumps(status) if args.json else describe(status)

    text = look()
    if not args.watch:
        print(text)
        return 0
    prefix = "" if args.json else _CLEAR_SCREEN if sys.stdout.isatty() else "\n"
    with contextlib.suppress(KeyboardInterrupt):
        while True:
            print(prefix + text, flush=True)
            time.sleep(1)
            try:
                text = look()
            except EqdError as error:  # it may be restarting, and old figures must not stay up
                text = json.dumps({"error": str(error)}) if args.json else str(error)
    return 0


def describe(status: dict[str, Any]) -> str:
    """`status` may be an older daemon's, which has no gauge."""
    settings, totals, transfer = status["settings"], status["totals"], status["transfer"]
    simulated = " (simulated pack)" if status["simulated_speed"] else ""
    lines = [f"{status['state']}{simulated}: {status['summary']}"]
    if transfer:
        if purpose := transfer.get("purpose"):
            lines.append(f"  {purpose}")
        lines.append(
            f"  {abs(transfer['current_a']):.3f} A, {1e3 * transfer['charge_ah']:z.1f} mAh "
            f"in {transfer['elapsed_s']:.0f} s"
        )
    for fault in status["faults"]:
        latched = " (latched)" if fault["latched"] else ""
        lines += [f"  {fault['name']}{latched}: {fault['detail']}", f"    {fault['advice']}"]
    for suspect in status.get("suspects", ()):
        finding, _, advice = suspect["text"].partition(". ")
        lines += [f"  suspect ({suspect['cause']}): {finding}", f"    {advice}"]
    for holds, warning in (
        *((notice not in status["summary"], notice) for notice in status.get("notices", ())),
        (status["paused"] and status["state"] != "paused", "It is also paused."),
        (not status["reload_ok"], "The last reload was refused: see the log."),
        (not status["state_saved"], "The stored state cannot be written: see the log."),
        (status["state_notice"], status["state_notice"]),
    ):
        if holds:
            lines.append(f"  {warning}")
    lines += ["", *_cells(status), ""]
    if "gauge" in status:
        lines += [*gauge_table(status["gauge"]), *outlook(status)]
    if status["pack_current_a"] is not None:
        lines.append(f"pack current  {status['pack_current_a']:+z.2f} A")
    if known := [f"{c:z.1f} °C" for c in status["temperatures_c"] if c is not None]:
        lines.append(f"temperature   {', '.join(known)}")
    noise = f", noise {1e3 * status['noise_v']:.1f} mV rms" if status.get("noise_v") else ""
    lines.append(f"readings      {status['reading_age_s']:.1f} s old{noise}")
    if watch := status.get("watch"):
        return "\n".join([*lines, *_watch(watch)])
    transitions = counted(sum(totals["relay_transitions"].values()), "relay transition")
    return "\n".join(
        [
            *lines,
            f"settings      {settings['strategy']}, V_tol {1e3 * settings['v_tol_v']:g} mV, "
            f"Δt {settings['delta_t_s']:g} s, rest {settings['rest_s']:g} s",
            f"so far        {counted(totals['transfers'], 'transfer')}, "
            f"{totals['charge_moved_ah']:z.3f} Ah moved, {transitions}",
            *_board(status),
        ]
    )


def _watch(watch: dict[str, Any]) -> list[str]:
    lines = [f"source        {watch['source']}{'' if watch['connected'] else ', not connected'}"]
    if began_s := watch["log_began_unix_s"]:
        since = time.strftime("%F %H:%M", time.localtime(began_s))
        lines.append(f"log           {_duration(watch['log_s'])} of readings, from {since}")
    lines += [f"outlook       {text}" for text in watch["prospects"]]
    return lines + [f"cannot tell   {text}" for text in watch["cannot_tell"]]


def _board(status: dict[str, Any]) -> list[str]:
    """Nothing from a daemon that is too old to count it."""
    if not (board := status.get("board")):
        return []
    used = f"board         {status['totals']['board_energy_wh']:.1f} Wh used so far"
    return [f"{used}. {board['warning']}" if board["warning"] else used]


def _cells(status: dict[str, Any]) -> list[str]:
    v_tol_v, transfer = status["settings"]["v_tol_v"], status["transfer"]
    roles = {transfer["source"]: "source", transfer["sink"]: "sink"} if transfer else {}
    widest_v = max(status["max_deviation_v"] or 0.0, 2 * v_tol_v)
    lines = []
    for cell, cell_v in enumerate(status["cells_v"], start=1):
        off_v = cell_v - status["mean_v"]
        outside = abs(off_v) > v_tol_v and not (status.get("counting") or status.get("watch"))
        bar = ("#" if outside else "-") * round(_BAR * abs(off_v) / widest_v)
        left, right = (bar, "") if off_v < 0 else ("", bar)
        line = (
            f"cell {cell:2}  {cell_v:z.4f} V {1e3 * off_v:+z7.1f} mV {left:>{_BAR}}|{right:<{_BAR}}"
        )
        lines.append(f"{line} {roles.get(cell, '')}".rstrip())
    return lines
