"""Names a cell that is proved to leak, and stops feeding one that shows no gain."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import product

from eqd._core.guards.leaks.history import kept, standing
from eqd._core.guards.leaks.losses import (
    COUNT_ERROR,
    fares_worse,
    has_fallen,
    has_given,
    is_behind,
    lost_ah,
    typical,
    witness,
)
from eqd._core.guards.leaks.other_balancer import (
    excused_ah,
    is_ahead,
    least_to_warn_ah,
    since_ahead,
)
from eqd._core.guards.looks import Cells, Look, rise
from eqd._core.terms.curves import CURVES, Curve
from eqd._core.terms.settings import Settings
from eqd._durations import DAY_S

MOST_UNSEEN = 0.25 / (1 + COUNT_ERROR)
"""Of the capacity: what a cell may be counted as fed without being seen to gain it."""
NEARLY = 0.95
_RISEN_V = 0.001
_CREDITED = 0.5
"""Of the most that a rise allows. That still pays in full on LFP's flattest part."""
_LOST_TO_WARN, _LOST_TO_TRIP = 0.01, 0.015
_NAMED_S = 7 * DAY_S


@dataclass
class Leaks:
    unseen_ah: Cells
    """Each cell's feed, less what it has been seen to gain."""
    best_v: tuple[float | None, ...]
    """The height from which a gain counts: in LFP its voltage, or else that over the median's."""
    looks: tuple[Look, ...] = ()
    """Since the readings last broke off."""
    watched: tuple[int, ...] = ()
    """Cells, by index, that lose what they are fed, but are not behind yet."""
    named: dict[int, tuple[float, str]] = field(default_factory=dict)
    """When each leaking cell was last shown to leak, and how. It is replaced, never changed."""
    on_trial: tuple[int, ...] = ()
    trial_ends_s: float = 0.0
    """Cells that leaked before a reset are not fed until then."""

    @classmethod
    def blank(cls, cells: int) -> "Leaks":
        return cls((0.0,) * cells, (None,) * cells)

    def is_watched(self, index: int, clock_s: float) -> bool:
        return index in self.watched or (index in self.on_trial and clock_s < self.trial_ends_s)

    def count(self, in_ah: Cells, out_ah: Cells) -> None:
        counts = zip(self.unseen_ah, in_ah, out_ah, strict=True)
        self.unseen_ah = tuple([ah + fed - (1 + COUNT_ERROR) * out for ah, fed, out in counts])

    def look(self, now: Look, settings: Settings) -> str:
        """What this look proves to be past the fault's limit."""
        other = witness(now, CURVES[settings.chemistry])
        self.looks, self.watched = standing(self.looks, now), () if now.sure else self.watched
        self.named = {i: n for i, n in self.named.items() if now.clock_s - n[0] < _NAMED_S}
        faults = [self._judge(now, index, other, settings) for index in range(settings.cells)]
        if now.sure:
            self._credit_gains(now, other, settings)
        self.looks = kept(self.looks, now)
        return "; ".join(filter(None, faults))

    def excuse(self, dt_s: float, settings: Settings) -> None:
        """Ordinary self-discharge must not add up over months."""
        most_ah = settings.limits.leak_warn_per_day * settings.capacity_ah * dt_s / DAY_S
        self.unseen_ah = tuple([max(ah - most_ah, 0.0) if ah > 0 else ah for ah in self.unseen_ah])

    @property
    def _in_view(self) -> bool:
        return any(look.sure for look in self.looks)

    def _judge(self, now: Look, index: int, other: int, settings: Settings) -> str | None:
        curve, limits = CURVES[settings.chemistry], settings.limits
        capacity_ah = settings.capacity_ah
        behind = is_behind(now, index, other)
        if not behind and self.unseen_ah[index] < _LOST_TO_WARN * capacity_ah:
            return None
        cell_v = curve.volts_at(0.5)
        trip_ah = limits.leak_trip_ah(capacity_ah, cell_v)
        least_ah, slow, fast = least_to_warn_ah(now, index, curve, capacity_ah), [], []
        for days, likely_ah, proved_ah in self._losses(now, index, other, curve, capacity_ah):
            if proved_ah > max(_LOST_TO_TRIP * capacity_ah, trip_ah * days):
                fast.append((proved_ah / days, proved_ah))
            elif likely_ah > max(least_ah, limits.leak_warn_per_day * days * capacity_ah):
                slow.append((likely_ah / days, likely_ah))
        if not behind:
            self.watched += (index,) * bool(fast)
        elif fast or slow:
            daily_ah, ah = max(fast or slow)
            text = (
                f"has lost at least {ah:.3g} Ah in {24 * ah / daily_ah:.0f} h, which is "
                f"{100 * daily_ah / capacity_ah:.1f} % a day ({daily_ah * cell_v / 24:.2g} W)"
            )
            self.named = self.named | {index: (now.clock_s, text)}
            return f"cell {index + 1} {text}" if fast else None
        elif now.sure and self._shows_no_gain(now, index, other, settings):
            text = f"has been fed {self.unseen_ah[index]:.3g} Ah, and has not gained it"
            self.named = self.named | {index: (now.clock_s, text)}
        return None

    def _losses(
        self, now: Look, index: int, other: int, curve: Curve, capacity_ah: float
    ) -> Iterator[tuple[float, float, float]]:
        """Since each earlier look: the days, the Ah that are likely gone, and those proved gone."""
        # The highest cell may be past the curve's end, where its voltage bounds little.
        others = {other, typical(now)} - {index} or {other}
        warn_ah = _LOST_TO_WARN * capacity_ah
        for then, against in product(since_ahead(self.looks, now, index, curve), others):
            if not (sure := then.sure and now.sure) and not has_fallen(now, index):
                continue
            if sure and curve.plateau_v and not fares_worse(then, now, index, warn_ah):
                continue
            lost = partial(lost_ah, then, now, index, against, curve, capacity_ah)
            drained = bool(curve.plateau_v) and has_given(then, now, index, warn_ah)
            if (likely_ah := lost(for_sure=drained)) < warn_ah:
                continue
            elsewhere_ah = excused_ah(then, now, index, against, curve, capacity_ah)
            if likely_ah - elsewhere_ah >= warn_ah:
                proved_ah = lost(for_sure=True) - elsewhere_ah if sure and against == other else 0.0
                yield (now.clock_s - then.clock_s) / DAY_S, likely_ah - elsewhere_ah, proved_ah

    def _shows_no_gain(self, now: Look, index: int, other: int, settings: Settings) -> bool:
        curve, best_v = CURVES[settings.chemistry], self.best_v[index]
        unseen = self.unseen_ah[index] / settings.capacity_ah
        if best_v is None or not self._in_view or unseen < NEARLY**2 * MOST_UNSEEN:
            return False
        if any(is_ahead(look, index) for look in self.looks):
            return False  # it is fed no more, but another balancer may have had the charge
        from_v = best_v + (0.0 if curve.plateau_v else now.low_v[other])
        return rise(curve, from_v, now.high_v[index])[1] < unseen

    def _credit_gains(self, now: Look, other: int, settings: Settings) -> None:
        """Only a new height counts, so noise cannot pay for a feed twice."""
        curve, unseen_ah, best_v = CURVES[settings.chemistry], list(self.unseen_ah), []
        datum_v = 0.0 if curve.plateau_v else (now.low_v[other] + now.high_v[other]) / 2
        for index, (old_v, low_v) in enumerate(zip(self.best_v, now.low_v, strict=True)):
            height_v = (low_v + now.high_v[index]) / 2 - datum_v
            if old_v is None:
                best_v.append(height_v)
                continue
            if risen := low_v - datum_v > old_v + _RISEN_V:
                gain = _CREDITED * rise(curve, datum_v + old_v, low_v)[1]
                unseen_ah[index] -= gain * settings.capacity_ah
            # A cell is lower for a good reason if it was drained, or is new since a break.
            afresh = self.unseen_ah[index] < 0 or not self._in_view
            best_v.append(height_v if afresh or risen else old_v)
        self.unseen_ah, self.best_v = tuple(max(ah, 0.0) for ah in unseen_ah), tuple(best_v)
