"""All the watches that run on scans, and what they have to tell short of a fault."""

import re

from eqd._core.converter.sequencer import Sequencer
from eqd._core.gauge import Suspect
from eqd._core.gauge.report import CAUSES
from eqd._core.protection.book import FaultBook
from eqd._core.protection.cells import CellWatch
from eqd._core.protection.load_steps import LoadStepWatch
from eqd._core.protection.progress import ProgressWatch
from eqd._core.protection.taps.port_check import PortCheck
from eqd._core.terms.idle import Idle
from eqd._core.terms.observation import Observation
from eqd._core.terms.settings import Settings

_MISREADINGS = frozenset({"bad_tap", "reading_frozen", "port_mismatch", "adc_error"})


class Watches:
    def __init__(self, settings: Settings, book: FaultBook, sequencer: Sequencer) -> None:
        self.progress = ProgressWatch(settings, book)
        self._settings = settings
        self._book = book
        self._cells = CellWatch(settings, book)
        self._load_steps = LoadStepWatch(book)
        self.port_check = PortCheck(self._cells.taps, book, sequencer)

    def reconfigure(self, settings: Settings) -> None:
        self._settings = self._cells.settings = self.progress.settings = settings

    def observe(self, seen: Observation) -> Observation:
        """Returns the observation with its noise."""
        seen = self._cells.check(seen)
        self.progress.check(seen)
        self._load_steps.check(seen, self._settings)
        self.port_check.follow(seen, self._settings)
        return seen

    @property
    def trusted(self) -> bool:
        """Whether the cell readings can be learned from."""
        return _MISREADINGS.isdisjoint(self._book.active) and not self._cells.taps.misreading

    def hold(self) -> Idle | None:
        """Why no transfer may run, short of a fault."""
        doubt = self._cells.taps.doubt
        return Idle("unsure", doubt) if doubt else None

    def suspects(self) -> tuple[Suspect, ...]:
        """From the fault's words, which are all that a restart keeps."""
        fault = self._book.active.get("bad_tap")
        if not fault or not (named := re.match(r"tap (\d+):", fault.detail)):
            return ()
        tap = int(named[1])
        text = f"The tap between cells {tap} and {tap + 1} reads as open or loose"
        return (Suspect(tap, "open_wire", f"{text}. {CAUSES['open_wire']}"),)

    def notices(self) -> tuple[str, ...]:
        noisy = self._cells.noise.notice(self._settings)
        return (noisy,) if noisy else ()
