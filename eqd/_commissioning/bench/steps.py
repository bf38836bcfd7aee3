"""The steps that run with the fuses out."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import groupby

from eqd._build_sheet.design import ohmmeter, pins
from eqd._commissioning.bench.sitting import Sitting, Trial
from eqd._commissioning.findings import Finding
from eqd._core.terms.selection import Relays, relay_names
from eqd._rig.power import WATCHDOG_WAIT_S
from hal.board import WATCHDOG_S

_ARMING_S = 0.1
_OHMMETER_V = 1.5  # more than a meter's milliampere puts on a port's bleed resistor
_UNEVEN_DUTY = 0.4  # tells Q1's gate from Q2's
_DUTY_TOLERANCE = 0.005  # two points of duty are the whole rated current


def _relays(sitting: Sitting) -> Iterator[Finding]:
    wiring = sitting.wiring
    advice = (
        "If all are powered, relays.active_low is wrong, and they stay closed until the board is "
        "switched off. Mend that before any fuse goes in"
    )
    trial = Trial("relay polarity", "every relay is written open", "no coil is powered", advice)
    yield (polarity := sitting.judge(trial, sitting.hold))
    if polarity.verdict == "fail":
        return
    sources = {coil.relay: f"{coil.pin} of {coil.device}" for coil in pins.coil_pins(wiring)}
    for name in relay_names(len(wiring.cell_inputs)):
        trial = Trial(
            f"relay {name}",
            f"{name} is driven, from {sources[name]}",
            f"{name} alone closes, and opens again",
            "Check its pin in [relays], its driver and the coils' supply",
        )
        yield sitting.judge(trial, partial(_close, sitting, frozenset({name})))


def _close(sitting: Sitting, closed: Relays) -> None:
    sitting.board.write_relays(closed)
    sitting.hold(closed=closed)


def _contacts(sitting: Sitting) -> Iterator[Finding]:
    sitting.live_v = _OHMMETER_V
    checks = ohmmeter.checks(len(sitting.wiring.cell_inputs))
    for closed, readings in groupby(checks, lambda check: check.closed):
        sitting.renew()
        names = " ".join(closed) or "no relay"
        trial = Trial(
            f"contacts with {names}",
            f"{names} closed",
            f"under {ohmmeter.JOINED_OHM:g} Ω only from {'; '.join(map(str, readings))}",
            "Compare the wiring with the table of `eqd wiring`. Fit no fuse until it passes",
        )
        yield sitting.judge(trial, partial(_close, sitting, frozenset(closed)))


def _pwm(sitting: Sitting) -> Iterator[Finding]:
    wiring = sitting.wiring
    period_us = 1e6 / wiring.switching_hz
    trial = Trial(
        "PWM at the pin",
        f"GPIO {wiring.pwm_gpio} runs at 50 %, with enable low",
        f"{wiring.switching_hz / 1e3:g} kHz, with each high and each low {period_us / 2:.2f} ± "
        f"{_DUTY_TOLERANCE * period_us:.2f} µs and none missing, while both gates stay low",
        "Check audio and the overlay with `eqd doctor`. If pulses still go wrong, use another Pi",
    )
    yield sitting.judge(trial, partial(_beat_with_enable_low, sitting))
    trial = Trial(
        "PWM at the gates",
        f"the gate driver runs at {_UNEVEN_DUTY * 100:g} %",
        f"Q1's gate is high for just under {_UNEVEN_DUTY * period_us:.1f} µs and Q2's for just "
        f"under {(1 - _UNEVEN_DUTY) * period_us:.1f} µs, with a dead time at both edges",
        "Q1 must conduct while the pin is high. Check the driver's inputs and supplies",
    )
    yield sitting.judge(trial, partial(_drive, sitting))


def _beat_with_enable_low(sitting: Sitting) -> None:
    sitting.board.set_duty(0.5)
    sitting.hold(beat=True)


def _drive(sitting: Sitting) -> None:
    sitting.board.set_duty(_UNEVEN_DUTY)  # with the PWM low, enable would hold Q2 on
    sitting.hold(_ARMING_S, beat=True)
    sitting.board.set_enable(True)
    sitting.hold(beat=True)


def _watchdog(sitting: Sitting) -> Iterator[Finding]:
    if sitting.wiring.heartbeat_gpio is None:
        yield Finding("warn", "watchdog", "not tried, as hardware.heartbeat_gpio is not set")
        return
    advice = "A hung Pi would leave the converter running. Mend the watchdog"
    trial = Trial(
        "watchdog, no heartbeat",
        "enable is high, with no heartbeat",
        "the driver stays off",
        advice,
    )
    yield sitting.judge(trial, partial(_enable_unfed, sitting))
    for level, word in ((False, "low"), (True, "high")):
        trial = Trial(
            f"watchdog, heartbeat stuck {word}",
            f"the driver runs, and then the heartbeat stops {word} with enable still high",
            f"the driver is on, and goes off within {WATCHDOG_S * 1e3:g} ms of the last edge",
            advice,
        )
        yield sitting.judge(trial, partial(_starve, sitting, level))
    trial = Trial(
        "watchdog, late edge",
        "the driver runs, and the heartbeat stops and then comes back",
        "the driver goes off, and stays off",
        "The watchdog does not latch, so a Pi that wakes can restart the converter for a moment",
        otherwise="warn",
    )
    yield sitting.judge(trial, partial(_feed_late, sitting))


def _enable_unfed(sitting: Sitting) -> None:
    sitting.board.set_duty(_UNEVEN_DUTY)
    sitting.hold(WATCHDOG_WAIT_S)  # for the last edge of whatever ran before
    sitting.board.set_enable(True)
    sitting.hold()


def _starve(sitting: Sitting, level: bool) -> None:
    _drive(sitting)
    sitting.set_heartbeat(level)
    sitting.hold()


def _feed_late(sitting: Sitting) -> None:
    _starve(sitting, False)
    sitting.hold(beat=True)


# name: (what to set up, the step), in the order that they run
STEPS: dict[str, tuple[str, Callable[[Sitting], Iterator[Finding]]]] = {
    "relays": ("Relays: power the coils, and have a meter at hand for each contact.", _relays),
    "contacts": ("Contacts: unplug the taps, and have the sheet's ohmmeter check.", _contacts),
    "pwm": ("PWM: put a scope on the pin, and isolated probes on the gates.", _pwm),
    "watchdog": ("Watchdog: put a scope on the heartbeat and on the watchdog's output.", _watchdog),
}
