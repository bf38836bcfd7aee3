"""Checks of the pins, the PWM, the expanders, the ADCs and the bus."""

import time
from collections.abc import Callable, Iterator, Mapping
from statistics import median

from eqd._commissioning.findings import Finding
from eqd._commissioning.samples import Samples, sample
from eqd._core.terms.settings import Settings
from hal.board import Board, BoardError
from hal.wiring import Wiring

_ADS1015_STEP = 16


def describe_backend(wiring: Wiring) -> Finding:
    if wiring.backend == "sim":
        return Finding("warn", "board", "simulated, so nothing below was checked on hardware")
    if wiring.backend == "pigpio":
        return Finding("ok", "board", f"pigpiod at {wiring.pigpio_host}:{wiring.pigpio_port}")
    return Finding("ok", "board", "the linux back end")


def check_outputs(board: Board, wiring: Wiring) -> Iterator[Finding]:
    """Nothing here raises the enable pin, drives the PWM pin high, or closes a relay."""
    enable = f"enable, GPIO {wiring.enable_gpio}"
    dropped = _attempt(enable, "driven low", lambda: board.set_enable(False))
    yield dropped
    if dropped.verdict == "ok":  # or else a heartbeat could let the gate driver run
        yield _attempt(f"PWM, GPIO {wiring.pwm_gpio}", "set up, and stopped", lambda: _pwm(board))
        if wiring.heartbeat_gpio is None:
            yield Finding("warn", "heartbeat", "none, so a hung Pi leaves the converter running")
        else:
            subject = f"heartbeat, GPIO {wiring.heartbeat_gpio}"
            yield _attempt(subject, "toggled", lambda: _beat(board))
    chips = f"{wiring.expander_chip} at {', '.join(map(str, wiring.expanders))}"
    yield _attempt("relays", f"{chips}: written open, and read back", lambda: _relays(board))


def _attempt(subject: str, success: str, action: Callable[[], None]) -> Finding:
    try:
        action()
    except BoardError as error:
        return Finding("fail", subject, str(error))
    return Finding("ok", subject, success)


def _pwm(board: Board) -> None:
    board.set_duty(0.0)
    board.stop_pwm()


def _beat(board: Board) -> None:
    board.set_heartbeat(True)
    board.set_heartbeat(False)


def _relays(board: Board) -> None:
    if closed := board.read_relays():
        raise BoardError(f"{' '.join(sorted(closed))} could not be opened")
    board.write_relays(frozenset())


def check_adcs(board: Board, wiring: Wiring) -> tuple[list[Finding], dict[str, Samples]]:
    """Also gives the samples of every input whose ADC works."""
    findings, samples = [], {}
    for device in dict.fromkeys(source.device for source in wiring.inputs.values()):
        names = [name for name, source in wiring.inputs.items() if source.device == device]
        subject = f"ADC {device}"
        try:
            taken = sample(board, names)
        except BoardError as error:
            findings.append(Finding("fail", subject, f"{error}. It reads {', '.join(names)}"))
            continue
        samples.update(taken)
        if wiring.adc_chip == "ads1115" and _has_12_bits(wiring, taken):
            text = 'its counts step by 16, as an ADS1015\'s do. Replace it, or set chip = "ads1015"'
            findings.append(Finding("warn", subject, text))
        else:
            findings.append(Finding("ok", subject, f"reads {', '.join(names)}"))
    return findings, samples


def _has_12_bits(wiring: Wiring, samples: Mapping[str, Samples]) -> bool:
    counts = {
        round(wiring.inputs[name].pin_v(value) / wiring.step_v)
        for name, taken in samples.items()
        if not taken.saturated
        for value in taken.values
    } - {0}
    return len(counts) > 1 and not any(count % _ADS1015_STEP for count in counts)


def check_speed(board: Board, settings: Settings) -> Finding:
    try:
        current_s, scan_s = _median_s(board.read_current, 21), _median_s(board.scan, 3)
    except BoardError as error:
        return Finding("fail", "speed", str(error))
    text = (
        f"the current takes {current_s * 1e3:.1f} ms of its {settings.loop_period_s * 1e3:.0f} ms, "
        f"and a scan {scan_s * 1e3:.0f} ms of its {settings.scan_period_s * 1e3:.0f} ms"
    )
    if current_s > 0.7 * settings.loop_period_s or scan_s > 0.9 * settings.scan_period_s:
        advice = (
            "Lower converter.loop_hz or sensors.scan_hz; or, with no PCF8574 on the bus, set "
            "dtparam=i2c_arm_baudrate=400000"
        )
        return Finding("warn", "speed", f"{text}. {advice}")
    return Finding("ok", "speed", text)


def _median_s(call: Callable[[], object], repeats: int) -> float:
    times_s = []
    for _ in range(repeats):
        start_s = time.monotonic()
        call()
        times_s.append(time.monotonic() - start_s)
    return median(times_s)


def check_bus(board: Board) -> Finding:
    if board.bus_errors:
        text = f"failed transfers: {board.bus_errors}. Check its pull-ups, length and ground"
        return Finding("warn", "I2C", text)
    return Finding("ok", "I2C", "no failed transfers")
