"""What a report rests on: the log, what was assumed, and the median cell."""

from collections.abc import Iterator

from eqd.study.replay._decisions import Replay
from eqd.study.replay._words import clock, figure


def basis(replay: Replay, assumed: list[str]) -> Iterator[str]:
    log, settings, report = replay.log, replay.settings, replay.diagnosis.report
    yield (
        f"{settings.cells} {settings.chemistry} cells, {len(log.time_s)} samples over "
        f"{clock(log.time_s[-1])}, {'with' if settings.has_pack_current else 'no'} pack current."
    )
    yield from (f"Assumed {text}." for text in assumed)
    if report.capacity_ah and replay.diagnosis.counted:
        ah, sigma_ah = report.capacity_ah
        given = f" That is used, and not the {settings.capacity_ah:g} Ah given." * replay.rated
        yield (
            f"By the log's count, the median cell holds {figure(ah)} ±{figure(sigma_ah, 1)} "
            f"Ah.{given}"
        )
    if report.resistance_ohm:
        ohm, sigma_ohm = report.resistance_ohm
        yield (
            f"The median cell has {figure(1e3 * ohm, 2)} ±{figure(1e3 * sigma_ohm, 1)} mΩ after "
            "some minutes of load."
        )
