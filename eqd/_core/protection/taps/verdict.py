"""Each scan's verdict on the taps: one is bad, one is in doubt, or all may be used."""

from eqd._core.protection.taps.excuses import OwnCurrent
from eqd._core.protection.taps.jumps import JumpWatch
from eqd._core.protection.taps.splits import SplitWatch
from eqd._core.terms.observation import Observation
from eqd._core.terms.settings import Settings


class TapWatch:
    def __init__(self) -> None:
        self.own = OwnCurrent()
        self.splits = SplitWatch(self.own)
        self._jumps = JumpWatch(self.own)

    def check(self, seen: Observation, settings: Settings, noise_v: float = 0.0) -> str | None:
        """Evidence of a bad tap. `noise_v` is the noisiest cell's."""
        self.own.follow(seen, settings)
        split = self.splits.check(seen, settings)
        return self._jumps.check(seen, noise_v, settings) or split

    @property
    def doubt(self) -> str | None:
        """Why no transfer may run, though no tap has been found bad."""
        for tap in self.splits.open:
            return f"cells {tap} and {tap + 1} read far apart, and tap {tap} is not proven sound"
        return self._jumps.doubt

    @property
    def misreading(self) -> bool:
        """Whether there is a doubt that the pack's own movement does not explain."""
        return bool(self._jumps.doubt) or not all(s.way for s in self.splits.open.values())
