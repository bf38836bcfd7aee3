"""Relay coils on MCP23017 or PCF8574 expanders, written a whole port at a time.

Adafruit's drivers for these chips glitch the outputs when they start, which here closes relays.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import NamedTuple

from hal._drivers.i2c import Bus, NoAnswer
from hal._drivers.turns import Turns
from hal.board import BoardError, ExpanderError
from hal.wiring import Device, Wiring

_IODIR, _OLAT = b"\x00", b"\x14"


class _Port(NamedTuple):
    """A bit for each pin."""

    outputs: int
    levels: int


class _Expander(ABC):
    PINS: int

    def __init__(self, bus: Bus, device: Device, pins: Mapping[str, int], active_low: bool) -> None:
        self._bus, self._device = bus, device
        self._bits = {name: 1 << pin for name, pin in pins.items()}
        self._ours = sum(self._bits.values())
        self._idle = self._ours if active_low else 0
        self._written: _Port | None = None

    @abstractmethod
    def read(self) -> _Port: ...

    @abstractmethod
    def _write(self, levels: int, before: _Port) -> None: ...

    def coils(self, port: _Port) -> frozenset[str]:
        driven = (port.levels ^ self._idle) & port.outputs
        return frozenset(name for name, bit in self._bits.items() if driven & bit)

    def check(self, port: _Port) -> None:
        """Raise, once, if the chip does not hold what was last written."""
        written = self._written
        if written and written != (port.outputs & self._ours, port.levels & self._ours):
            self._written = None
            wrong = ", ".join(sorted(self.coils(port) ^ self.coils(written)))
            what = "was reset" if self._ours & ~port.outputs else "does not hold what was written"
            raise ExpanderError(
                f"relay expander {self._device} {what}" + (f" ({wrong} changed)" if wrong else "")
            )

    def drive(self, closed: frozenset[str], before: _Port) -> None:
        levels = sum(bit for name, bit in self._bits.items() if name in closed) ^ self._idle
        self._written = None  # a write that fails may or may not have landed
        self._write(levels, before)
        self._written = _Port(self._ours, levels)
        self.check(self.read())


class _Mcp23017(_Expander):
    PINS = 16

    def read(self) -> _Port:
        # Direction last, so that a reset between the two reads still shows.
        levels, inputs = (
            int.from_bytes(self._bus.transfer(self._device, register, 2), "little")
            for register in (_OLAT, _IODIR)
        )
        return _Port(~inputs & 0xFFFF, levels)

    def _write(self, levels: int, before: _Port) -> None:
        # Latch before direction: a pin that becomes an output drives whatever the latch holds.
        self._store(_OLAT, before.levels & ~self._ours | levels)
        if self._ours & ~before.outputs:
            self._store(_IODIR, ~(before.outputs | self._ours) & 0xFFFF)

    def _store(self, register: bytes, word: int) -> None:
        self._bus.transfer(self._device, register + word.to_bytes(2, "little"))


class _Pcf8574(_Expander):
    PINS = 8

    def read(self) -> _Port:
        return _Port(0xFF, self._bus.transfer(self._device, b"", 1)[0])

    def _write(self, levels: int, before: _Port) -> None:
        # The latch cannot be read, so other pins are written high, as they are at power-up.
        self._bus.transfer(self._device, bytes([0xFF & ~self._ours | levels]))


class RelayBank:
    def __init__(self, wiring: Wiring, buses: Mapping[int, Bus]) -> None:
        kind = _Mcp23017 if wiring.expander_chip == "mcp23017" else _Pcf8574
        self._names = frozenset(wiring.relay_pins)
        self._turns = Turns(ExpanderError("the relays are held by a call that does not return"))
        self._chips: list[_Expander] = []
        for index, device in enumerate(wiring.expanders):
            pins = {
                name: pin % kind.PINS
                for name, pin in wiring.relay_pins.items()
                if pin // kind.PINS == index
            }
            if pins:
                self._chips.append(kind(buses[device.bus], device, pins, wiring.active_low))

    def read(self) -> frozenset[str]:
        with self._turns.take():
            ports, errors = self._survey()
            if errors:
                raise errors[0]
            return _coils(ports)

    def write(self, closed: frozenset[str]) -> None:
        """If any chip was reset or is silent, this opens what it can, closes nothing, and raises.

        Closing again all that a reset has dropped would skip the stages that make closing safe.
        """
        if closed - self._names:
            raise ValueError(f"no such relay: {', '.join(sorted(closed - self._names))}")
        with self._turns.take():
            ports, errors = self._survey()
            for chip, port in ports.items():
                try:
                    chip.drive(closed & _coils(ports) if errors else closed, port)
                except BoardError as error:
                    errors.append(error)
            if errors:
                raise errors[0]

    def _survey(self) -> tuple[dict[_Expander, _Port], list[BoardError]]:
        """A stuck bus or a lost link ends it, since each further chip would add a timeout."""
        ports: dict[_Expander, _Port] = {}
        errors: list[BoardError] = []
        for chip in self._chips:
            try:
                ports[chip] = chip.read()
                chip.check(ports[chip])
            except (NoAnswer, ExpanderError) as error:
                errors.append(error)
        return ports, errors


def _coils(ports: Mapping[_Expander, _Port]) -> frozenset[str]:
    return frozenset(name for chip, port in ports.items() for name in chip.coils(port))
