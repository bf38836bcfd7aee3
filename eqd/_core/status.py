"""The core's state at one instant, and the part of it that outlives a run."""

from dataclasses import dataclass, field

from eqd._core.gauge import Learned, Report, Suspect
from eqd._core.oversight.oversight import Guarded
from eqd._core.policy.charger import ChargerSignal
from eqd._core.policy.request import Request
from eqd._core.records.ledger import Totals
from eqd._core.terms.events import ActiveFault
from eqd._core.terms.idle import Idle
from eqd._core.terms.selection import Pair, Relays
from eqd._core.terms.settings import Settings
from eqd._core.terms.watching import Watching

STATES = ("starting", "idle", "switching", "transferring", "resting", "paused", "fault")
CONTRADICTABLE = ("pack_current", "capacity_ah", "chemistry")
GUARDED_EVERY_S, LEARNED_EVERY_S = 600.0, 3600.0
"""How often those parts of the memory are stored."""
_SICK = ("open_wire", "leak", "high_resistance")


@dataclass(frozen=True)
class Memory:
    totals: Totals = field(default_factory=Totals)
    latched: tuple[ActiveFault, ...] = ()
    paused: bool = False
    learned: Learned | None = None
    guarded: Guarded | None = None


@dataclass(frozen=True)
class Status:
    time_s: float
    """On the core's clock, which is simulated time in a simulation."""
    settings: Settings
    state: str
    """One of `STATES`."""
    idle: Idle | None
    """None while there is a pair."""
    pair: Pair | None
    faults: tuple[ActiveFault, ...]
    paused: bool
    cells_v: tuple[float, ...]
    """Empty until the first readings."""
    pack_current_a: float | None
    temperatures_c: tuple[float, ...]
    reading_age_s: float
    relays: Relays
    current_a: float
    """Port 1's, positive out of the upper cell."""
    setpoint_a: float
    duty: float | None
    v_imp_v: tuple[float, float] | None
    transfer_s: float
    transfer_as: float
    """Out of the source, so far."""
    resistance_ohm: tuple[float | None, ...]
    daily_net_charge_as: tuple[float, ...]
    totals: Totals
    """Its tuples may be longer than the pack, if the stored state is from a larger one."""
    gauge: Report = field(default_factory=Report)
    suspects: tuple[Suspect, ...] = ()
    """The gauge's, and those that protection has found. Worst first."""
    purpose: str = ""
    """Why the pair was chosen, in plain words."""
    charger: ChargerSignal = field(default_factory=ChargerSignal)
    request: Request | None = None
    learned: Learned | None = None
    noise_v: float = 0.0
    """The rms noise of a cell reading, as measured."""
    notices: tuple[str, ...] = ()
    """Sentences on what is amiss, short of a fault."""
    counting: bool = False
    """The strategy goes by counted charge, so V_tol is not its goal."""
    aim: str | None = None
    """`purpose` as one of "voltages", "matching", "lending", "repaying" and "request"."""
    guarded: Guarded | None = None
    loans_ah: tuple[float, ...] = ()
    """What each cell may hold beyond its room at the top."""
    loan_stranded: bool = False
    """There is such a loan, and a fault or a pause keeps it from being taken back."""
    contradicted: tuple[str, ...] = ()
    """Those of `CONTRADICTABLE` that the readings contradict."""
    watching: Watching | None = None
    """Given, there is no board."""

    @property
    def memory(self) -> Memory:
        latched = tuple(fault for fault in self.faults if fault.latched)
        return Memory(self.totals, latched, self.paused, self.learned, self.guarded)

    @property
    def summary(self) -> str:
        """One line on what is going on, and why. A sick cell is never left out of it."""
        if self.faults:
            return f"{'Alarm:' if self.watching else 'Stopped by'} {self.faults[0]}"
        sick = [s.text.partition(". ")[0] for s in self.suspects if s.cause in _SICK]
        return ". ".join([self._doing, *sick[:1], *self.notices])

    @property
    def _doing(self) -> str:
        if self.pair:
            verb = "Moving charge" if self.state == "transferring" else "Connecting"
            return f"{verb} from cell {self.pair.source} to cell {self.pair.sink}"
        return str(self.idle)
