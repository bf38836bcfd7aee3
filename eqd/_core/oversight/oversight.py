"""The guards and the checks on the config, and what the two have to say to the user."""

from dataclasses import dataclass, field, replace

from eqd._core.contradictions import Contradictions, Verdicts
from eqd._core.gauge.report import CAUSES, Estimate, Report, Suspect
from eqd._core.guards import Evidence, Guards
from eqd._core.oversight.estimated_leaks import is_believed
from eqd._core.terms.observation import Observation
from eqd._core.terms.readings import Finding
from eqd._core.terms.settings import Settings

_WORTH_TELLING = 0.005
"""Of the capacity, in a loan."""
_RATED = 1.5
"""`capacity_ah` is wrong if the gauge finds the cells further from it than this."""


@dataclass(frozen=True)
class Guarded:
    """What outlives a run."""

    evidence: Evidence
    verdicts: Verdicts
    age_s: float = field(default=0.0, compare=False)
    """How long ago this was true. Infinite if that is not known, as after a power cut."""

    @property
    def is_whole(self) -> bool:
        return self.evidence.is_whole and (
            self.verdicts.capacity_ah is None or self.verdicts.capacity_ah > 0
        )

    @property
    def findings(self) -> object:
        """What changes seldom, and must not be lost."""
        evidence, verdicts = self.evidence, self.verdicts
        return (
            evidence.leaks.named.keys(),
            evidence.pending.keys(),
            bool(verdicts.sensor),
            bool(verdicts.chemistry),
        )

    def fits(self, settings: Settings) -> bool:
        """Whether it is of this pack."""
        pack = settings.chemistry, settings.cells
        return (self.verdicts.of[0], len(self.evidence.in_ah)) == pack


class Oversight:
    def __init__(self, settings: Settings, known: Guarded | None = None) -> None:
        known = known if known and known.fits(settings) else None
        self._checks = Contradictions(settings, known.verdicts if known else None)
        self.believed = self._checks.believed()
        """The settings, without what the readings contradict."""
        evidence, age_s = (known.evidence, known.age_s) if known else (None, 0.0)
        self.guards = Guards(self.believed, evidence, age_s)
        self._believe()

    @property
    def wrong_chemistry(self) -> bool:
        return bool(self._checks.verdicts.chemistry)

    @property
    def unchecked(self) -> bool:
        """Whether what the gauge finds may yet prove to come from a wrong sensor or chemistry."""
        return self._checks.undecided

    def inherit(self, leaks_per_day: dict[int, float]) -> None:
        """Cells that an earlier release had named stay named, until the guards can judge them."""
        self.guards.known.leaks.named = {
            index: (0.0, f"loses about {100 * leak:.1f} % of its charge a day")
            for index, leak in leaks_per_day.items()
            if leak > self.believed.limits.leak_warn_per_day
        }

    def reconfigure(self, settings: Settings) -> None:
        self._checks = Contradictions(settings, self._checks.verdicts)
        self._believe()

    def forget(self) -> None:
        self._checks = Contradictions(self._checks.settings)
        self.guards.pardon(on_trial=False)
        self._believe()

    def observe(self, seen: Observation, *, trusted: bool) -> tuple[Observation, list[Finding]]:
        """Returns the observation without a current that cannot be believed."""
        checks, believed = self._checks, self.believed
        if trusted:
            checks.observe(seen)
        if (checks.verdicts.believed_ah, checks.sensed) != (
            believed.capacity_ah,
            believed.has_pack_current,
        ):
            self._believe()
            self.guards.doubt_looks()
        if checks.verdicts.sensor:
            seen = seen._replace(pack_current_a=None, scan=seen.scan._replace(pack_current_a=None))
        return seen, self.guards.observe(seen, trusted=trusted and not self.wrong_chemistry)

    def guarded(self) -> Guarded:
        return Guarded(self.guards.known.copied(), replace(self._checks.verdicts))

    def suspects(self, report: Report) -> tuple[Suspect, ...]:
        """A leak that the guards have shown explains all that the gauge has against that cell."""
        known, named = self.guards.known, self.guards.known.leaks.named
        found = [
            Suspect(index + 1, "leak", f"Cell {index + 1} {text}. {CAUSES['leak']}")
            for index, (_, text) in sorted(named.items())
        ]
        for suspect in () if self.unchecked else report.suspects:
            index = suspect.cell - 1
            holds = suspect.cause != "leak" or is_believed(index, report, known, self.believed)
            if holds and index not in named:
                found.append(suspect)
        return tuple(found)

    @property
    def loans_ah(self) -> tuple[float, ...]:
        """What was lent to a cell that leaks has gone."""
        surplus_ah, leaking = self.guards.surplus_ah, self.guards.known.leaks.named
        return tuple(max(ah, 0.0) * (i not in leaking) for i, ah in enumerate(surplus_ah))

    def loan_notice(self) -> str | None:
        """For a converter that will not run."""
        loans_ah, settings = self.loans_ah, self.guards.settings
        harmless = settings.charger_heeds_cells and not self.guards.known.reserve.has_worked
        if harmless or (most_ah := max(loans_ah)) < _WORTH_TELLING * settings.capacity_ah:
            return None
        risk = (
            "It will end the next charge early"
            if settings.charger_heeds_cells
            else "A full charge could overcharge it: let eqd run, or watch that cell's voltage"
        )
        cell = loans_ah.index(most_ah) + 1
        return f"A loan of up to {most_ah:.2g} Ah is left in cell {cell}. {risk}"

    def notices(self, gauged_ah: Estimate | None, *, stopped: bool) -> dict[str, str]:
        """By what they are about."""
        verdicts, settings, found = self._checks.verdicts, self._checks.settings, {}
        if stopped and (loan := self.loan_notice()):
            found["loan"] = loan
        if verdicts.sensor:
            found["pack_current"] = (
                f"The pack current sensor {verdicts.sensor}, so eqd goes on without it. Check the "
                "wiring of sensors.pack_current, and the sign of its scale"
            )
        if verdicts.chemistry:
            found["chemistry"] = (
                f'pack.chemistry is "{settings.chemistry}", but {verdicts.chemistry}. Its voltage '
                "limits may be unsafe, so nothing is balanced until that is mended"
            )
        elif measured_ah := self._measured_ah(gauged_ah):
            found["capacity_ah"] = (
                f"pack.capacity_ah is {settings.capacity_ah:g}, but the cells hold about "
                f"{measured_ah:.3g} Ah. Mend that, or the scale of sensors.pack_current"
            )
        known = self.guards.known
        for fault, (_, text) in () if stopped else known.pending.items():
            found["undoing"] = f"Transfers are being undone before {fault} latches, as {text}"
        for index in () if verdicts.capacity_ah else range(settings.cells):
            if self.guards.is_overfed(index) and index not in known.leaks.named:
                found[f"overfed {index}"] = (
                    f"Cell {index + 1} has been fed nearly a quarter of its capacity, and gets no "
                    "more until it is seen to have gained that"
                )
        return found

    def _measured_ah(self, gauged_ah: Estimate | None) -> float | None:
        """The gauge's figure is the finer one, once it has one, unless a leak has spoilt it."""
        rough_ah, rated_ah = self._checks.verdicts.capacity_ah, self._checks.settings.capacity_ah
        if not gauged_ah or self.guards.known.leaks.named:
            return rough_ah
        ah, sigma = gauged_ah
        wrong = ah - 2 * sigma > _RATED * rated_ah or ah + 2 * sigma < rated_ah / _RATED
        return ah if wrong or rough_ah else None

    def _believe(self) -> None:
        self.believed = self._checks.believed()
        self.guards.settings = self.believed
        self.guards.least_ah = min(self.believed.capacity_ah, self._checks.settings.capacity_ah)
