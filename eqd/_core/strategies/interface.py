"""What a strategy is."""

from typing import Protocol

from eqd._core.policy.gates import Gates
from eqd._core.terms.idle import Idle
from eqd._core.terms.observation import Observation
from eqd._core.terms.selection import Pair
from eqd._core.terms.settings import Settings


def longest_transfer_s(settings: Settings) -> float:
    """Safely short of the time after which a transfer is a fault."""
    return 0.9 * settings.limits.max_transfer_s - settings.scan_period_s


class Strategy(Protocol):
    """Chooses pairs and ends transfers. Gates and protection can overrule it at any time.

    It is made from the settings and the gauge. The policy feeds the gauge before each `observe`.
    """

    settings: Settings
    """Replaced on a reload, between transfers."""
    holds_relays: bool
    """Whether relays stay closed through the rest that follows a transfer."""
    v_imp_v: tuple[float, float] | None
    """How far the current holds the source and the sink from their resting voltages."""

    @property
    def counts(self) -> bool:
        """Whether it now goes by counted charge, and so has no need of the knee."""
        return False

    @property
    def aim(self) -> str:
        """What its present pair is for, in one word."""
        return "voltages"

    @property
    def purpose(self) -> str:
        """The same in plain words."""
        return "Evening out the cells' voltages"

    def observe(self, seen: Observation) -> None:
        """Called for every scan, whatever the state, and before the calls below."""

    def decide(self, gates: Gates) -> Pair | Idle:
        """Called after each scan while a transfer could start. It commits to nothing."""

    def begin(self, now_s: float, pair: Pair) -> None:
        """The converter has started on the pair from the last `decide`."""

    def stop_reason(self) -> str | None:
        """Called after each scan of a transfer. Words for the log end it."""

    def end(self, now_s: float) -> None:
        """The converter has stopped, for whatever reason."""
