"""A simulation's summary, for people."""

from eqd._durations import DAY_S
from eqd._simulation.summary import Summary

_MOST_DISCHARGES = 10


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
