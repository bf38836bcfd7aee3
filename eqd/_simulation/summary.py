"""What a simulation came to, by the simulator's truth: as figures, and for people."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from eqd._core.terms.settings import Settings
from eqd._durations import DAY_S
from hal._sim.plant import Plant

_LFP_V_PER_SOC = 1.0
"""LFP's band in charge is the one that V_tol gives on a curve as steep as NMC's."""
_MOST_DISCHARGES = 10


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


def _time_unit(seconds: float) -> tuple[str, float]:
    """A name, and its length in seconds."""
    return ("min", 60.0) if seconds < DAY_S else ("h", 3600.0)


def _time(seconds: float) -> str:
    unit, unit_s = _time_unit(seconds)
    return f"{seconds / unit_s:.1f} {unit}"


def describe(summary: Summary) -> str:
    s = summary
    busiest = (
        f", {s.busiest_relay_transitions} of them {s.busiest_relay}" if s.busiest_relay else ""
    )
    in_band = "never"
    if s.first_in_band_s is not None and s.share_in_band is not None:
        in_band = f"at {_time(s.first_in_band_s)}, and {s.share_in_band:.1%} of the time after"
    result = (
        f"{'balanced' if s.balanced else 'not balanced'}: rested cells within "
        f"{1e3 * s.rested_max_deviation_v:.1f} mV of their mean (V_tol {1e3 * s.v_tol_v:g} mV)"
    )
    if not s.balanced and s.rested_max_deviation_v <= s.v_tol_v:
        result += f", but {s.soc_spread:.1%} apart in charge"
    earlier = ["..."] * (len(s.discharges_ah) > _MOST_DISCHARGES)
    discharges = ", ".join(earlier + [f"{ah:.2f}" for ah in s.discharges_ah[-_MOST_DISCHARGES:]])
    rows = {
        "Result": result,
        "Discharges": discharges and f"{discharges} Ah",
        "Served in all": discharges and f"{s.served_ah:.2f} Ah, {s.served_wh / 1e3:.4g} kWh",
        "Last transfer ended": f"{_time(s.time_to_band_s)} (floor {_time(s.floor_s)})",
        "Readings in band": in_band,
        "Transfers": str(s.transfers),
        "Relay transitions": f"{s.relay_transitions}{busiest}",
        "Charge moved": f"{s.charge_moved_ah:.3f} Ah",
        "Energy lost": f"{s.energy_lost_wh:.3f} Wh",
        "Used by the board": f"{s.board_wh:.1f} Wh",
        "Hazards": str(s.hazards),
        "Faults": ", ".join(s.faults) or "none",
        "At the end": s.final_status,
    }
    unit, unit_s = _time_unit(s.duration_s)
    title = f"Simulation of {s.scenario}: {s.strategy}, {s.duration_s / unit_s:.4g} {unit}"
    lines = [*rows.items(), *(("Suspect", suspect["text"]) for suspect in s.suspects)]
    return "\n".join([title, *(f"  {name:21}{text}" for name, text in lines if text)])
