"""What the board adds to each port's resistance, and what it takes from the pack."""

from dataclasses import dataclass

from eqd._build_sheet.design.contacts import BYPASS, Contacts, in_series
from eqd._build_sheet.design.values import Values
from eqd._build_sheet.size.sizes import Design
from eqd._config.board import datasheets as data
from eqd._config.board.power import draw_w, upper_ohm
from eqd._core.terms.selection import Pair
from hal.wiring import Wiring


@dataclass(frozen=True)
class PortPath:
    port: int
    pair: tuple[int, int]
    contacts: int
    fixed_ohm: float
    """Windings, fuses and leads; and in port 1 the shunt."""
    total_ohm: float
    worn_ohm: float


@dataclass(frozen=True)
class Drain:
    bottom_cell_a: float
    """Through the sense leads, whether or not the board has power."""
    top_cell_a: float
    bleed_a: float
    idle_w: float
    """Into the two supplies."""
    transferring_w: float
    idle_days: float
    """To empty a full pack, if that is what feeds the supplies."""


def fuse_ohm(values: Values) -> float:
    return data.FUSES[values.fuse_a][0] / values.fuse_a


def port_paths(cells: int, relays: Contacts, values: Values) -> list[PortPath]:
    """Each port's shortest and longest path. A lower cell's passes more of the chains."""
    legs_ohm = 2 * (data.WINDING_OHM + fuse_ohm(values) + data.LEAD_OHM)
    ends = {cell for cell in (1, 2, 3, cells - 2, cells - 1, cells) if 1 <= cell <= cells}
    pairs = [Pair(upper, lower) for upper in sorted(ends) for lower in ends if lower < upper]
    paths = []
    for port, extra_ohm, extra_contacts in ((1, values.shunt_ohm, 0), (2, 0.0, len(BYPASS))):
        counts = sorted((in_series(relays, pair, port), (pair.upper, pair.lower)) for pair in pairs)
        for count, cells_joined in dict.fromkeys((counts[0], counts[-1])):
            contacts, fixed_ohm = count + extra_contacts, legs_ohm + extra_ohm
            new_ohm, worn_ohm = contacts * data.CONTACT_OHM, contacts * data.WORN_CONTACT_OHM
            paths.append(
                PortPath(
                    port,
                    cells_joined,
                    contacts,
                    fixed_ohm,
                    fixed_ohm + new_ohm,
                    fixed_ohm + worn_ohm,
                )
            )
    return paths


def drain(design: Design, wiring: Wiring, values: Values, capacity_ah: float) -> Drain:
    # A tap's current returns to tap 0, so it passes through every cell below that tap.
    taps_a = []
    for tap, name in enumerate(wiring.cell_inputs, start=1):
        if wiring.cell_mode == "tap":
            load_ohm = upper_ohm(wiring.inputs[name]) + values.lower_ohm
        else:
            load_ohm = data.AMPLIFIER_INPUT_OHM / (1 if tap == design.cells else 2)
        taps_a.append(tap * design.cell_v / load_ohm)
    idle_w, transferring_w = draw_w(wiring, design.cell_v)
    return Drain(
        bottom_cell_a=sum(taps_a),
        top_cell_a=taps_a[-1],
        bleed_a=design.cell_v / values.bleed_ohm,
        idle_w=idle_w,
        transferring_w=transferring_w,
        idle_days=design.cells * design.cell_v * capacity_ah / idle_w / 24,
    )
