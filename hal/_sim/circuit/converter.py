"""The Ćuk converter, averaged over a switching period. It settles in 1 ms, so it has no state."""

import math
from dataclasses import dataclass
from typing import NamedTuple


class Flow(NamedTuple):
    port1_a: float
    """Out of the port 1 cell."""
    port2_a: float
    """Into the port 2 cell."""
    loss_w: float
    """In the converter alone."""


NO_FLOW = Flow(0.0, 0.0, 0.0)


@dataclass(frozen=True)
class Converter:
    """The defaults are a fit to the paper's efficiencies, good to about one point."""

    port_ohm: float = 0.3
    fixed_loss_w: float = 0.031

    def duty_for(
        self,
        port1_a: float,
        port1_v: float,
        port2_v: float,
        source1_ohm: float = 0.0,
        source2_ohm: float = 0.0,
        shared_ohm: float = 0.0,
    ) -> float:
        """The inverse of `flow`. It stays finite past the most current that there is."""
        fixed_a = self.fixed_loss_w / max(port2_v, 1.0)
        a = port1_a * (self.port_ohm + source2_ohm)
        b = port2_v + 2 * port1_a * shared_ohm - fixed_a * source2_ohm
        c = port1_v + fixed_a * shared_ohm - port1_a * (self.port_ohm + source1_ohm)
        ratio = 2 * c / max(b + math.sqrt(max(b * b + 4 * a * c, 0.0)), 0.1)
        return 1 / (1 + max(ratio, 0.05))

    def flow(
        self,
        duty: float,
        port1_v: float,
        port2_v: float,
        source1_ohm: float = 0.0,
        source2_ohm: float = 0.0,
        shared_ohm: float = 0.0,
    ) -> Flow:
        """The currents with the gate driver on, between two sources with series resistance.

        `shared_ohm` is the lead that adjacent cells have in common. The fixed loss is drawn from
        port 2, which leaves port 1's current as the averaged equation gives it.
        """
        r = self.port_ohm
        if duty <= 0:  # Q2 conducts all the time
            short_a = port2_v / (r + source2_ohm)
            return Flow(0.0, -short_a, r * short_a**2)
        if duty >= 1:
            short_a = port1_v / (r + source1_ohm)
            return Flow(short_a, 0.0, r * short_a**2)
        ratio = (1 - duty) / duty
        fixed_a = self.fixed_loss_w / max(port2_v, 1.0)
        drive_v = port1_v - ratio * port2_v + fixed_a * (shared_ohm + ratio * source2_ohm)
        loop_ohm = r + source1_ohm + 2 * ratio * shared_ohm + ratio**2 * (r + source2_ohm)
        port1_a = drive_v / loop_ohm
        port2_a = ratio * port1_a - fixed_a
        terminal2_v = port2_v + source2_ohm * port2_a + shared_ohm * port1_a
        return Flow(port1_a, port2_a, r * port1_a**2 * (1 + ratio**2) + fixed_a * terminal2_v)
