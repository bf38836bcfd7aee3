"""The arguments of a fault command."""

import math
from collections.abc import Iterable

from hal._sim.emulator.chips import Chip, Tca9548a
from hal._sim.emulator.hardware import Hardware


class CommandError(ValueError):
    """The command was not understood, and nothing was changed."""


class Words:
    """Each method takes the next word, or raises a `CommandError` that says what was expected."""

    def __init__(self, text: str, hardware: Hardware) -> None:
        self.left = text.lower().replace("−", "-").split()
        self._hardware = hardware

    def choice(self, options: Iterable[str]) -> str:
        known = {option.lower().replace("_", "-"): option for option in options}
        word = self._next()
        if word.replace("_", "-") not in known:
            raise _expected(f"one of {', '.join(known.values())}", word)
        return known[word.replace("_", "-")]

    def number(self, low: float, high: float, default: float | None = None) -> float:
        word = self._next()
        if not word and default is not None:
            return default
        try:
            value = float(word)
        except ValueError:
            value = math.nan
        if not low <= value <= high:
            raise _expected(f"a number from {low:g} to {high:g}, with no unit", word)
        return value

    def whole(self, low: int, high: int) -> int:
        word = self._next()
        if word not in map(str, range(low, high + 1)):
            raise _expected(f"a whole number from {low} to {high}", word)
        return int(word)

    def times(self, default: float) -> float:
        if not self.left:
            return default
        return 1 if self.choice(("once", "always")) == "once" else math.inf

    def input_name(self) -> str:
        name = self.choice(("current", *self._hardware.wiring.inputs))
        return "port1_current" if name == "current" else name

    def chips(self, kind: type = Chip) -> list[Chip]:
        """By address, by an input that the ADC reads, or as expander, mux or all."""
        hardware = self._hardware
        named: dict[str, list[Chip]] = {"all": list(hardware.chips.values())}
        for device, chip in hardware.chips.items():
            named.setdefault(f"{device.address:#04x}", []).append(chip)
            if isinstance(chip, Tca9548a):
                named.setdefault("mux", []).append(chip)
        named["expander"] = list(hardware.expanders)
        for name, source in hardware.wiring.inputs.items():
            named[name] = [hardware.chips[source.device]]
        named["current"] = named["port1_current"]
        fitting = {n: [c for c in chips if isinstance(c, kind)] for n, chips in named.items()}
        return fitting[self.choice(name for name, chips in fitting.items() if chips)]

    def end(self) -> None:
        if self.left:
            raise _expected("nothing more", self.left[0])

    def _next(self) -> str:
        return self.left.pop(0) if self.left else ""


def _expected(what: str, word: str) -> CommandError:
    return CommandError(f"expected {what}" + (f", not {word[:40]!r}" if word else ""))
