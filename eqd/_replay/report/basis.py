"""What a report rests on: the log, what was assumed, and the median cell."""

from collections.abc import Iterator

from eqd._replay.open_loop import Replay
from eqd._replay.phrases import clock, figure, with_doubt


def basis(replay: Replay, assumed: list[str]) -> Iterator[str]:
    log, settings, report = replay.log, replay.settings, replay.diagnosis.report
    yield (
        f"{settings.cells} {settings.chemistry} cells, {len(log.time_s)} samples over "
        f"{clock(log.time_s[-1])}, {'with' if settings.has_pack_current else 'no'} pack current."
    )
    yield from (f"Assumed {text}." for text in assumed)
    if stuck := replay.survey.stuck:
        yield (
            f"From {clock(stuck[0].time_s)} the current stays at {stuck[0].current_a:.3g} A while "
            "the cells rise and fall, so there it is not used. Check its sensor."
        )
    if zero_a := replay.survey.course(settings.chemistry).zero_a:
        yield (
            f"By where the cells end up, the current reads {figure(zero_a, 2)} A when none flows. "
            "That is taken off."
        )
    if report.capacity_ah and replay.diagnosis.counted:
        ah, sigma_ah = report.capacity_ah
        given = f" That is used, and not the {settings.capacity_ah:g} Ah given." * replay.rated
        yield (f"By the log's count, the median cell holds {with_doubt(ah, sigma_ah)} Ah.{given}")
    elif replay.rated and not report.capacity_ah:
        yield f"More than the {settings.capacity_ah:g} Ah given has passed, so that is not used."
    if report.resistance_ohm:
        ohm, sigma_ohm = report.resistance_ohm
        yield (
            f"The median cell has {with_doubt(1e3 * ohm, 1e3 * sigma_ohm)} mΩ after "
            "some minutes of load."
        )
