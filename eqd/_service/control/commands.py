"""The commands that act on the core, as they come from the socket and from MQTT.

pause | resume | reset | forget
balance SECONDS | balance SOURCE SINK AH [force] | balance cancel
"""

from eqd._core.controller import Controller
from eqd._core.policy.request import Request
from eqd._core.status import Status
from eqd._core.terms.selection import Pair
from eqd._durations import DAY_S
from eqd._input.units import Quantity, Whole, show
from eqd.errors import InputError

LONGEST_REQUEST_S = 7 * DAY_S
_SPARE_TIME = 1.5
_SPARE_S = 600.0
"""A move gets this many times the time that it should take, and this much more."""
_LOAN = (
    " As the charger is not known to heed the highest cell, charge that the sink has not shown "
    "room for is limited, and is taken back before the pack is full."
)


def obey(controller: Controller, command: str) -> str:
    """Returns what to tell the user."""
    name, *words = command.split() or [""]
    if name == "balance":
        return _balance(controller, words)
    if command in ("pause", "resume"):
        controller.paused = command == "pause"
        return "Paused until `eqd resume`." if controller.paused else "Resumed."
    if command == "reset":
        return _reset(controller)
    if command == "forget":
        controller.forget()
        return "The gauge has forgotten the cells, and is learning them again."
    raise InputError(f"{command[:40]!r} is not a command.")


def _reset(controller: Controller) -> str:
    before = controller.status().faults
    controller.reset()
    if left := controller.status().faults:
        names = ", ".join(fault.name for fault in left)
        return f"Reset. {names} will clear once the cause has been gone for 5 s."
    return f"Cleared {', '.join(f.name for f in before)}." if before else "No fault to reset."


def _balance(controller: Controller, words: list[str]) -> str:
    status = controller.status()
    if words == ["cancel"]:
        controller.ask(None)
        return "The request is cancelled." if status.request else "There is no request to cancel."
    if len(words) == 1:
        request = Request(_parsed("The time", Quantity("s", 1, LONGEST_REQUEST_S), words[0]))
    elif len(words) == 3 or words[3:] == ["force"]:
        request = _move(controller, *words[:3])._replace(forced=len(words) > 3)
    else:
        raise InputError("balance takes a time, or a source, a sink and a charge, or cancel.")
    if status.faults:
        raise InputError(f"Nothing can move during {status.faults[0]}. {status.faults[0].advice}")
    if status.paused:
        raise InputError("Balancing is paused. Run `eqd resume` first.")
    if request.pair and not request.forced and (doubt := _leak_doubt(status, request.pair.sink)):
        raise InputError(f"{doubt} If you must feed it all the same, add --force.")
    controller.ask(request)
    limited = request.pair and not status.settings.charger_heeds_cells
    return f"{request}. It ends by itself, or with `eqd balance --cancel`.{_LOAN * bool(limited)}"


def _leak_doubt(status: Status, cell: int) -> str | None:
    known = status.guarded.evidence if status.guarded else None
    if known and known.leaks.is_watched(cell - 1, known.clock_s):
        return f"Cell {cell} is being left alone, to see whether it leaks."
    return next((s.text for s in status.suspects if s[:2] == (cell, "leak")), None)


def _move(controller: Controller, source_word: str, sink_word: str, charge_word: str) -> Request:
    settings, cells_v = controller.settings, controller.status().cells_v
    source = int(_parsed("The source cell", Whole(1, settings.cells), source_word))
    sink = int(_parsed("The sink cell", Whole(1, settings.cells), sink_word))
    if source == sink:
        raise InputError(f"Cell {source} is both the source and the sink. Name two cells.")
    pair = Pair(source, sink)
    if pair.span_v(cells_v) > settings.max_span_v:
        raise InputError(
            f"Cells {pair.lower} to {pair.upper} span {pair.span_v(cells_v):.1f} V, and "
            f"converter.max_span_v is {show(settings.max_span_v, 'V')}. Go by a cell between."
        )
    most_ah = min(settings.capacity_ah, settings.current_a * LONGEST_REQUEST_S / 3600 / _SPARE_TIME)
    charge_as = 3600 * _parsed("The charge", Quantity("Ah", 0.001, round(most_ah, 3)), charge_word)
    return Request(
        _SPARE_TIME * charge_as / settings.current_a + _SPARE_S + settings.rest_s, pair, charge_as
    )


def _parsed(what: str, kind: Quantity | Whole, word: str) -> float:
    try:
        return kind.parse(word)
    except ValueError as error:
        raise InputError(f"{what} {error}") from None
