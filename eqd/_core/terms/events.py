"""What the core has to tell: one event for each log line."""

from typing import NamedTuple

from eqd._core.gauge import Suspect
from eqd._core.terms.faults import FAULTS
from eqd._core.terms.selection import Pair


class ActiveFault(NamedTuple):
    name: str
    detail: str
    latched: bool

    @property
    def advice(self) -> str:
        known = FAULTS.get(self.name)  # a stored fault may come from another release
        advice = known.advice if known else "Find the cause in the log."
        return f"{advice} Then run `eqd reset`." if self.latched else advice

    def __str__(self) -> str:
        return f"fault {self.name}{' (latched)' if self.latched else ''}: {self.detail}"


class FaultCleared(NamedTuple):
    name: str

    def __str__(self) -> str:
        return f"fault {self.name} cleared"


class TransferDone(NamedTuple):
    pair: Pair
    began_s: float
    ended_s: float
    gap_v: float
    """The source less the sink, before the transfer."""
    source_ah: float
    sink_ah: float
    v_imp_v: tuple[float, float] | None
    reason: str

    def __str__(self) -> str:
        v_imp = ""
        if self.v_imp_v and any(self.v_imp_v):
            v_imp = f", V_imp {1e3 * self.v_imp_v[0]:.1f} and {1e3 * self.v_imp_v[1]:.1f} mV"
        return (
            f"transfer from cell {self.pair.source} to cell {self.pair.sink}, "
            f"{1e3 * self.gap_v:.0f} mV apart: {1e3 * self.source_ah:.1f} mAh "
            f"in {self.ended_s - self.began_s:.0f} s{v_imp}; {self.reason}"
        )


class Notice(NamedTuple):
    """Something amiss, short of a fault."""

    text: str

    def __str__(self) -> str:
        return self.text


Event = ActiveFault | FaultCleared | TransferDone | Suspect | Notice
