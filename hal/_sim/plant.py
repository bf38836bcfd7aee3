"""The truth of a simulation: cells, relays, converter and load, joined by the netlist."""

import math
from collections.abc import Iterable, Sequence
from random import Random

from hal._sim.circuit.converter import NO_FLOW, Converter
from hal._sim.circuit.interlock import Interlock
from hal._sim.circuit.netlist import Port, connections, paths_ohm
from hal._sim.circuit.relays import Relays
from hal._sim.pack.cells import Cell, CircuitCell
from hal._sim.pack.loads import Load, LoadProgram, held_current_a
from hal._sim.pack.surroundings import OtherBalancer, Replacement, temperature_at
from hal._sim.tally import Tally
from hal.board import WATCHDOG_S

# Currents are held over a step, so a step must be short beside the cells' fastest RC branch.
_MAX_STEP_S = 0.25
_BLIND_HOLD_S = 1.0
"""A step in which a charger holds cells that cannot be asked what a longer one would do."""
_TEMPERATURE_STEP_C = 0.05
_HOT_SWITCH = "a relay moved with the gate driver on"


class Plant(Tally):
    """Set the inputs, call `advance_to`, read the results. Lists have cell 1 first.

    After setting an attribute directly, as fault injection does, call `solve`.
    """

    def __init__(
        self,
        cells: Sequence[Cell],
        loads: Iterable[Load] = (),
        *,
        lead_ohm: float = 0.0,
        watchdog: bool = True,
        seed: int = 0,
        latching_watchdog: bool = False,
    ) -> None:
        """A latching watchdog that expires with enable high stays off until enable has dropped."""
        super().__init__(len(cells))
        self.cells = list(cells)
        self.loads = LoadProgram(loads)
        self.relays = Relays(Random(seed))
        self.interlock = Interlock(self.relays)
        self.converter = Converter()
        self.lead_ohm = lead_ohm
        self.leak_a = [0.0] * len(cells)
        self.leak_from_s = 0.0
        self.blown_fuses: set[int] = set()
        """Taps whose fuse to the relays is open. The cell sensors still see them."""
        self.temperature_c = 25.0
        """What the probes read. `set_temperature` changes the cells too."""
        self.warmer_c = [0.0] * len(cells)
        """Each cell, above the probes."""
        self.hourly_temperature_c: Sequence[float] = ()
        self.replacements: list[Replacement] = []
        """Those still to come, soonest first."""
        self.other_balancer: OtherBalancer | None = None
        self.board_w = 0.0, 0.0
        """What the board draws with its relays open, and with any closed."""
        self.supplies_board = False
        """The board hangs on the pack's terminals, beside the loads, and is never cut off."""
        self.watchdog = watchdog
        self.latching_watchdog = latching_watchdog
        self.powered = True
        self.long_steps = False
        """Hold the currents for all of an `advance_to`. The caller keeps it short enough."""

        self.time_s = 0.0
        self.enable = False
        self.duty: float | None = None
        """None while the PWM is stopped, with its pin low."""
        self.regulated_a: float | None = None
        """If set, an ideal loop moves the duty to hold port 1's current at this."""
        self._heartbeat = self._latched = False
        self._watchdog_ends_s = -math.inf

        self.flow = NO_FLOW
        self.pack_current_a = 0.0
        """Through the cells: the load's, less the board's."""
        self._load_a = self._board_a = 0.0
        self.equalizer_a = [0.0] * len(cells)
        self._loss_w = 0.0
        self._drops_v = 0.0, 0.0
        self._standing: tuple[str, ...] = ()
        self._load: Load | None = None

        self.hazards: list[tuple[float, str]] = []
        self.solve()

    @property
    def gate_on(self) -> bool:
        fed = self.time_s < self._watchdog_ends_s and not self._latched
        return self.enable and self.powered and (not self.watchdog or fed)

    def set_enable(self, on: bool) -> None:
        self.enable, self._latched = on, self._latched and on
        self.solve()

    def set_duty(self, duty: float | None) -> None:
        self.duty = duty
        self.solve()

    def set_heartbeat(self, level: bool) -> None:
        if level != self._heartbeat:
            was_on = self.gate_on
            self._heartbeat = level
            self._watchdog_ends_s = self.time_s + WATCHDOG_S
            if self.gate_on != was_on:
                self.solve()

    def set_temperature(self, celsius: float) -> None:
        self.temperature_c = celsius
        for cell, warmer_c in zip(self.cells, self.warmer_c, strict=True):
            if isinstance(cell, CircuitCell):
                cell.set_temperature(celsius + warmer_c)

    def drive_relays(self, coils: frozenset[str]) -> None:
        if self.powered:
            self.interlock.drive(self.time_s, coils)

    def drop_relays(self, coils: frozenset[str] = frozenset()) -> None:
        """An expander resets, and leaves only these driven."""
        self.interlock.dropped = coils
        self.solve()

    def set_power(self, on: bool) -> None:
        """Of the board. Without it the gate driver stops, and every relay lets go."""
        self.powered = on
        self._latched |= self.latching_watchdog and self.enable and not on
        if not on:
            self.interlock.dropped = frozenset()
        self.solve()

    def switch_relays(self, coils: frozenset[str]) -> None:
        """Drive the relays, and land their contacts with no time for travel."""
        if self.gate_on and coils != self.relays.coils:
            self.hazards.append((self.time_s, _HOT_SWITCH))
        self.drive_relays(coils)
        while self.relays.next_landing_s < math.inf:
            self.relays.land()
        self.solve()

    def advance_to(self, time_s: float) -> None:
        while self.time_s < time_s:
            watched = self.watchdog and self.gate_on
            end_s = min(
                time_s if self.long_steps else min(time_s, self.time_s + _MAX_STEP_S),
                self.leak_from_s if self.leak_from_s > self.time_s else math.inf,
                self.replacements[0].at_s if self.replacements else math.inf,
                self.relays.next_landing_s,
                self.loads.next_change_s,
                self._watchdog_ends_s if watched else math.inf,
            )
            load = None if self.loads.cut_side else self._load
            if self.long_steps and load and self._load_a < load.current_a:
                end_s = self._hold_until(end_s, load)
            self._integrate(end_s - self.time_s)
            self.time_s = end_s
            self._follow_surroundings()
            self._latched |= self.latching_watchdog and watched and not self.gate_on
            if end_s >= self.relays.next_landing_s:
                self.relays.land()
                if self.gate_on:
                    self.hazards.append((end_s, _HOT_SWITCH))
            self.solve()

    def cells_v(self) -> list[float]:
        """Each cell as the board sees it, through the leads."""
        own_a, pack_a = self.equalizer_a, self.pack_current_a
        cells_v = [
            c.emf_v + c.r0_ohm * (pack_a + a) for c, a in zip(self.cells, own_a, strict=True)
        ]
        if self.lead_ohm and self.flow is not NO_FLOW:
            padded = [0.0, *own_a, 0.0]
            for j in range(len(cells_v)):
                cells_v[j] += self.lead_ohm * (2 * padded[j + 1] - padded[j] - padded[j + 2])
        return cells_v

    def rested_v(self) -> list[float]:
        return [cell.ocv_at(cell.soc) for cell in self.cells]

    def ports_v(self, cells_v: Sequence[float]) -> tuple[float, float]:
        """A floating port is bled to zero."""
        port1, port2 = (
            sum(cells_v[port[1] : port[0]]) - sum(cells_v[port[0] : port[1]]) if port else 0.0
            for port in self._ports()
        )
        return port1 - self._drops_v[0], port2 + self._drops_v[1]

    def solve(self) -> None:
        """Work out the currents and the hazards of this instant."""
        cut_offs = len(self.loads.cut_off)
        self._board_a = 0.0
        if self.supplies_board:
            pack_v = sum([max(cell.emf_v, 1.0) for cell in self.cells])
            self._board_a = self.board_w[bool(self.relays.coils)] / pack_v
        self._load_a = self.loads.current_a(self.time_s, self.cells, self._beside_load_a())
        self.pack_current_a = self._load_a - self._board_a
        if len(self.loads.cut_off) > cut_offs:
            self._count_cut_off()
        if (load := self.loads.load) is not self._load:
            self._load = load
            if load and load.temperature_c is not None:
                self.set_temperature(load.temperature_c)
        hazards = connections(self.relays.contacts).hazards
        hazards = self.interlock.release(self.time_s, gate_on := self.gate_on, hazards)
        self.flow, self._loss_w, self._drops_v = NO_FLOW, 0.0, (0.0, 0.0)
        self.equalizer_a = [0.0] * len(self.cells)
        if gate_on:
            if self.regulated_a is None and not 0 < (self.duty or 0.0) < 1:
                hazards += ("the gate driver is on with no PWM",)
            port1, port2 = self._ports()
            # A miswired port is counted as a hazard. What would burn is not modelled.
            if port1 and port2 and port1[0] - port1[1] == 1 == port2[0] - port2[1]:
                self._convert(port1[1], port2[1])
        if hazards != self._standing:
            self.hazards += [(self.time_s, h) for h in hazards if h not in self._standing]
            self._standing = hazards

    def _ports(self) -> tuple[Port | None, Port | None]:
        port1, port2, _ = connections(self.relays.contacts)
        return (
            port1 if port1 and self.blown_fuses.isdisjoint(port1) else None,
            port2 if port2 and self.blown_fuses.isdisjoint(port2) else None,
        )

    def _convert(self, index1: int, index2: int) -> None:
        cell1, cell2, lead_ohm = self.cells[index1], self.cells[index2], self.lead_ohm
        shared_ohm = lead_ohm if abs(index1 - index2) == 1 else 0.0
        ohm1 = ohm2 = both_ohm = 0.0
        if worn := self.relays.contact_ohm:
            ohm1, ohm2, both_ohm = paths_ohm((index1 + 1, index1), (index2 + 1, index2), worn)
        circuit = (
            cell1.emf_v + cell1.r0_ohm * self.pack_current_a,
            cell2.emf_v + cell2.r0_ohm * self.pack_current_a,
            cell1.r0_ohm + 2 * lead_ohm + ohm1,
            cell2.r0_ohm + 2 * lead_ohm + ohm2,
            shared_ohm + both_ohm,
        )
        if self.regulated_a is not None:
            self.duty = self.converter.duty_for(self.regulated_a, *circuit)
        self.flow = out_a, in_a, loss_w = self.converter.flow(self.duty or 0.0, *circuit)
        self.equalizer_a[index1], self.equalizer_a[index2] = -out_a, in_a
        self._loss_w = loss_w + 2 * lead_ohm * (out_a**2 + in_a**2) + 2 * shared_ohm * out_a * in_a
        if worn:
            self._drops_v = ohm1 * out_a + both_ohm * in_a, ohm2 * in_a + both_ohm * out_a
            self._loss_w += self._drops_v[0] * out_a + self._drops_v[1] * in_a

    def _beside_load_a(self) -> Sequence[float]:
        board_a = self._board_a
        return [a - board_a for a in self.equalizer_a] if board_a else self.equalizer_a

    def _leaks_a(self) -> Sequence[float]:
        leaks_a = self.leak_a if self.time_s >= self.leak_from_s else [0.0] * len(self.cells)
        if self.other_balancer:
            drains_a = self.other_balancer.drains_a(self.cells_v())
            return [sum(both_a) for both_a in zip(leaks_a, drains_a, strict=True)]
        return leaks_a

    def _follow_surroundings(self) -> None:
        while self.replacements and self.replacements[0].at_s <= self.time_s:
            _, number, soc = self.replacements.pop(0)
            if isinstance(old := self.cells[number - 1], CircuitCell):
                self.cells[number - 1] = CircuitCell(old.model, soc, link_ohm=old.link_ohm)
                self.leak_a[number - 1] = 0.0
                self.set_temperature(self.temperature_c)
        if self.hourly_temperature_c:
            celsius = temperature_at(self.hourly_temperature_c, self.time_s)
            if abs(celsius - self.temperature_c) >= _TEMPERATURE_STEP_C:
                self.set_temperature(celsius)

    def _hold_until(self, end_s: float, charger: Load) -> float:
        """Fit a holding charger's current to a long step. Returns where the step must end."""
        cells = [cell for cell in self.cells if isinstance(cell, CircuitCell)]
        if len(cells) < len(self.cells):
            return min(end_s, self.time_s + _BLIND_HOLD_S)
        dt_s = end_s - self.time_s
        self._load_a = held_current_a(
            charger, cells, self._beside_load_a(), self._leaks_a(), dt_s, self._load_a
        )
        self.pack_current_a = self._load_a - self._board_a
        return end_s

    def _integrate(self, dt_s: float) -> None:
        pack_a, pack_v = self.pack_current_a, 0.0
        for cell, own_a, leak_a in zip(self.cells, self.equalizer_a, self._leaks_a(), strict=True):
            cell.advance(dt_s, pack_a + own_a - leak_a)
            if (cell_v := cell.emf_v + cell.r0_ohm * (pack_a + own_a)) > self.highest_cell_v:
                self.highest_cell_v = cell_v
            pack_v += cell_v
        self.pack_charge_as += pack_a * dt_s
        self.board_j += self.board_w[bool(self.relays.coils)] * dt_s
        self._count_load(dt_s, self._load_a, pack_v)
        if self.flow is not NO_FLOW:
            self._count_transfer(dt_s, self.equalizer_a, self._loss_w)
