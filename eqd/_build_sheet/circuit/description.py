"""Components, and the net on each of their pins."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from eqd._build_sheet import catalogue as kinds
from eqd._build_sheet.catalogue import Kind
from eqd._build_sheet.page.figures import si

GROUND = "GND"
_DECOUPLING_F = 100e-9


@dataclass(frozen=True)
class Component:
    name: str
    """Its job, which is the same on every pack's board."""
    designator: str
    block: str
    use: str
    """The line of the parts list that it is on."""
    kind: Kind
    value: float | None
    nets: Mapping[str, str]
    """By the pin's name. Any other pin is left open."""

    @property
    def shown_value(self) -> str:
        return "" if self.value is None else si(self.value, self.kind.unit)

    @property
    def label(self) -> str:
        """Its value, or else its part number."""
        words = self.kind.part.replace("†", "").replace(",", "").split()
        return self.shown_value or next(word for word in words if any(map(str.isdigit, word)))


class Circuit:
    def __init__(self) -> None:
        self.components: dict[str, Component] = {}
        self.powered = {GROUND}
        """Nets that a connector or a passive part feeds, as KiCad's power flags would say."""
        self._counts: Counter[str] = Counter()

    def __iter__(self) -> Iterator[Component]:
        return iter(self.components.values())

    def __getitem__(self, name: str) -> Component:
        return self.components[name]

    def designator(self, prefix: str) -> str:
        self._counts[prefix] += 1
        return f"{prefix}{self._counts[prefix]}"


@dataclass(frozen=True)
class Block:
    """Adds to a circuit. Its components' names start with its own."""

    circuit: Circuit
    name: str

    def net(self, name: str) -> str:
        """One that stays within the block."""
        return f"{self.name}.{name}"

    def add(
        self, name: str, use: str, kind: Kind, nets: Mapping[str, str], value: float | None = None
    ) -> None:
        whole, components = f"{self.name}.{name}", self.circuit.components
        if whole in components or nets.keys() - kind.pins.keys():
            raise ValueError(f"{whole} is there already, or has no such pin: {list(nets)}")
        designator = self.circuit.designator(kind.prefix)
        components[whole] = Component(whole, designator, self.name, use, kind, value, nets)
        for pin in kind.supplies.split():
            self.capacitor(f"{name}.decoupling{pin}", nets[pin], GROUND, _DECOUPLING_F)

    def between(self, name: str, use: str, kind: Kind, a: str, b: str, value: float) -> None:
        self.add(name, use, kind, {"1": a, "2": b}, value)

    def resistor(self, name: str, a: str, b: str, ohm: float) -> None:
        self.between(name, "Resistors", kinds.RESISTOR, a, b, ohm)

    def capacitor(self, name: str, a: str, b: str, farad: float) -> None:
        self.between(name, "Capacitors", kinds.CERAMIC, a, b, farad)

    def fet(self, name: str, use: str, kind: Kind, drain: str, gate: str, source: str) -> None:
        self.add(name, use, kind, {"D": drain, "G": gate, "S": source})

    def connector(self, name: str, use: str, kind: Kind, *nets: str) -> None:
        self.add(name, use, kind, dict(zip(kind.pins, nets, strict=False)))

    def plug(self, name: str, socket: Kind) -> None:
        self.add(f"{name}.plug", "Plugs", kinds.loose("P", f"For {socket.part}, with contacts"), {})

    def test_points(self, *nets: str) -> None:
        for net in nets:
            self.connector(f"point_{net}", "Test points", kinds.TEST_POINT, net)
