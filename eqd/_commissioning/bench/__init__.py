"""The first power-up's bench steps: known signals, and a person who says what they saw."""

from collections.abc import Callable, Collection

from eqd._commissioning.bench.sitting import Answer, Person, Sitting
from eqd._commissioning.bench.steps import STEPS
from eqd._commissioning.findings import Finding
from eqd._config.schema import Config
from eqd._service.board.session import board_session

__all__ = ["STEPS", "Answer", "guide"]


def guide(
    config: Config,
    names: Collection[str],
    hold_s: float,
    person: Person,
    report: Callable[[Finding], None],
) -> None:
    """A step that fails ends it. So does an `EqdError`, which comes out after the safe stop."""
    with board_session(config, calibrate=False) as (board, wiring):
        sitting = Sitting(board, wiring, person, hold_s)
        for name, (setup, step) in STEPS.items():
            if name not in names:
                continue
            sitting.begin(setup)
            has_failed = False
            for finding in step(sitting):
                report(finding)
                has_failed |= finding.verdict == "fail"
            if has_failed:
                return
