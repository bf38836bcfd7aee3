"""What becomes of relays that lose their drive, by a loss of power or an expander's reset."""

from hal._sim.circuit.netlist import unlimited_hazards
from hal._sim.circuit.relays import Relays


class Interlock:
    """The build sheet's. Relays that eqd did not let go wait for the gate driver to stop, and then
    release behind the limiters. It excuses no move that eqd makes."""

    def __init__(self, relays: Relays) -> None:
        self.fitted = True
        self.dropped: frozenset[str] | None = None
        """The coils that are still asked for, until eqd next closes one."""
        self.limited: list[tuple[float, str]] = []
        """What would have been hazards without it."""
        self._relays = relays
        self._limiting: list[str] = []

    @property
    def asked(self) -> frozenset[str]:
        """What the expanders' pins ask for."""
        return self._relays.coils if self.dropped is None else self.dropped

    def drive(self, now_s: float, coils: frozenset[str]) -> None:
        if self.dropped is not None:
            self.dropped = coils if coils <= self.dropped else None
        self._relays.drive(now_s, coils)

    def release(self, now_s: float, gate_on: bool, hazards: tuple[str, ...]) -> tuple[str, ...]:
        """Lets go of what has been dropped. Returns the hazards that no limiter holds."""
        if self.dropped is None:
            return hazards
        if self.dropped != self._relays.coils and not (self.fitted and gate_on):
            self._relays.drive(now_s, self.dropped)
        if not self.fitted:
            return hazards
        unlimited = unlimited_hazards(self._relays.contacts)
        before, self._limiting = self._limiting, [h for h in hazards if h not in unlimited]
        self.limited += [(now_s, h) for h in self._limiting if h not in before]
        return unlimited
