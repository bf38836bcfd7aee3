"""What a simulation came to, by the simulator's truth."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from eqd._core.terms.settings import Settings
from hal._sim.plant import Plant

_LFP_V_PER_SOC = 1.0
"""LFP's band in charge is the one that V_tol gives on a curve as steep as NMC's."""


@dataclass(frozen=True)
class Summary:
    scenario: str
    strategy: str
    duration_s: float
    v_tol_v: float
    balanced: bool
    """The open-circuit voltages end within V_tol of their mean, and LFP's charge agrees."""
    time_to_band_s: float
    """The end of the last transfer."""
    floor_s: float
    first_in_band_s: float | None
    """When the measured voltages were first all in the band with the converter off."""
    share_in_band: float | None
    """Of the time after that."""
    transfers: int
    relay_transitions: int
    busiest_relay: str | None
    busiest_relay_transitions: int
    rested_max_deviation_v: float
    soc_spread: float
    charge_moved_ah: float
    energy_lost_wh: float
    peak_current_a: float
    hazards: int
    faults: list[str]
    final_status: str
    discharges_ah: list[float] = field(default_factory=list)
    """One for each spell of discharge between charges."""
    usable_ah: float | None = None
    """The last of them that emptied the pack."""
    suspects: list[dict[str, object]] = field(default_factory=list)
    """Those that the daemon names at the end: `cell`, `cause` and `text`."""
    highest_cell_v: float = 0.0
    """That any cell ever reached."""
    notices: list[str] = field(default_factory=list)
    """What the daemon finds amiss at the end, short of a fault."""
    served_ah: float = 0.0
    served_wh: float = 0.0
    """All that the loads were given."""
    board_wh: float = 0.0
    """What the board itself used, from the pack or from elsewhere."""


def max_deviation_v(cells_v: Sequence[float]) -> float:
    mean_v = sum(cells_v) / len(cells_v)
    return max(max(cells_v) - mean_v, mean_v - min(cells_v))


def is_balanced(plant: Plant, settings: Settings) -> bool:
    levels_v = [plant.rested_v()]
    if settings.chemistry == "lfp":  # on the plateau, voltages agree whatever the charge
        levels_v.append([_LFP_V_PER_SOC * cell.soc for cell in plant.cells])
    return max(map(max_deviation_v, levels_v)) <= settings.v_tol_v
