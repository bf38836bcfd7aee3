"""What both back ends share: all of a `Board` but the PWM, and the way to a pin or a bus."""

import contextlib
from abc import ABC, abstractmethod
from collections import Counter, defaultdict
from collections.abc import Callable

from hal._drivers.chips.adc import Adc
from hal._drivers.chips.expanders import RelayBank
from hal._drivers.chips.sampler import Sampler
from hal._drivers.i2c import Adapter, Bus
from hal._drivers.turns import Turns
from hal.board import BoardError, Measurement, Reading
from hal.wiring import Device, Wiring


class BaseBoard(ABC):
    """The relays, the current and the other inputs each have their own way onto a bus.

    The kernel orders their messages. A chip that holds the wires still blocks all on its bus.
    """

    def __init__(self, wiring: Wiring, adapter_for: Callable[[int], Adapter]) -> None:
        self.wiring = wiring
        adcs = {source.device for source in wiring.inputs.values()}
        self._buses: dict[tuple[int, str], Bus] = {}

        def bus(number: int, user: str) -> Bus:
            if (number, user) not in self._buses:
                muxes = {adc.mux[0] for adc in adcs if adc.mux and adc.bus == number}
                self._buses[number, user] = Bus(number, adapter_for(number), muxes)
            return self._buses[number, user]

        current = wiring.inputs["port1_current"].device
        self._adcs: dict[Device, Adc] = {}
        for device in adcs:
            # All that is behind a multiplexer must share the lock that guards its channel.
            way = bus(device.bus, "current" if device == current and not device.mux else "inputs")
            peers = [adc for adc in self._adcs.values() if adc.bus is way]
            turns = peers[0].turns if peers and self._may_burst(device) else None
            self._adcs[device] = Adc(way, device, wiring.adc_chip, wiring.full_scale_v, turns)
        self._samplers: dict[tuple[str, bool], Sampler] = {}
        self._rounds = [(names, self._sampler(names, False)) for names in self._scan_rounds()]
        self._relays = RelayBank(wiring, {d.bus: bus(d.bus, "relays") for d in wiring.expanders})

    @property
    def bus_errors(self) -> int:
        on_buses = sum(bus.errors for bus in self._buses.values())
        return on_buses + sum(adc.errors for adc in self._adcs.values())

    def set_enable(self, on: bool) -> None:
        self._set_pin("the enable pin", self.wiring.enable_gpio, on)

    def set_heartbeat(self, level: bool) -> None:
        if self.wiring.heartbeat_gpio is not None:
            self._set_pin("the heartbeat pin", self.wiring.heartbeat_gpio, level)

    def read_relays(self) -> frozenset[str]:
        return self._relays.read()

    def write_relays(self, closed: frozenset[str]) -> None:
        self._relays.write(closed)

    def read_current(self) -> Reading:
        return self._convert("port1_current", fast=True)

    def read_ports(self) -> tuple[float | None, float | None]:
        port1, port2 = (
            self._convert(name, fast=True).value if name in self.wiring.inputs else None
            for name in ("port1_voltage", "port2_voltage")
        )
        return port1, port2

    def scan(self) -> Measurement:
        pins_v: dict[str, float] = {}
        for names, sampler in self._rounds:
            pins_v.update(zip(names, sampler.pins_v(), strict=True))
        wiring = self.wiring
        return wiring.measurement({n: wiring.reading(n, pins_v[n]) for n in wiring.scanned_inputs})

    def read_input(self, name: str) -> Reading:
        return self._convert(name, fast=name == "port1_current")

    def close(self) -> None:
        for bus in self._buses.values():
            with contextlib.suppress(BoardError):
                bus.close()

    @abstractmethod
    def _set_pin(self, part: str, gpio: int, high: bool) -> None: ...

    def _convert(self, name: str, fast: bool) -> Reading:
        if (name, fast) not in self._samplers:
            self._samplers[name, fast] = self._sampler([name], fast)
        return self.wiring.reading(name, self._samplers[name, fast].pins_v()[0])

    def _sampler(self, names: list[str], fast: bool) -> Sampler:
        sources = [self.wiring.inputs[name] for name in names]
        picks = [(self._adcs[source.device], source.channel) for source in sources]
        return Sampler(picks, fast, self._may_burst(sources[0].device))

    def _may_burst(self, device: Device) -> bool:
        """A burst holds its way onto the bus, which a current behind a multiplexer must share."""
        current = self.wiring.inputs["port1_current"].device
        return not current.mux or device.bus != current.bus

    def _scan_rounds(self) -> list[list[str]]:
        """The nth input of every ADC in a group that shares its turns is one round."""
        rounds = defaultdict[tuple[Turns, int], list[str]](list)
        counts = Counter[Device]()
        for name in self.wiring.scanned_inputs:
            device = self.wiring.inputs[name].device
            rounds[self._adcs[device].turns, counts[device]].append(name)
            counts[device] += 1
        return list(rounds.values())
