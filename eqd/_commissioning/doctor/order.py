"""The order of `eqd doctor`'s checks."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path

from tqdm import tqdm

from eqd._commissioning.bench.release import time_releases
from eqd._commissioning.doctor.board_checks import (
    check_adcs,
    check_bus,
    check_outputs,
    check_speed,
    describe_backend,
)
from eqd._commissioning.doctor.input_checks import cell_voltages, check_inputs, check_pack_sign
from eqd._commissioning.doctor.paths import measure_paths
from eqd._commissioning.doctor.walk import Walk, WrongPortError, pairs_within, sleeper
from eqd._commissioning.findings import Finding
from eqd._commissioning.host import check_host
from eqd._commissioning.samples import Samples
from eqd._config.advice import config_warnings
from eqd._config.derive import settings_of, wiring_of
from eqd._config.schema import Config
from eqd._core.terms.settings import Settings
from eqd._input.units import counted
from eqd._service.board.session import board_session
from eqd._service.stored import calibration
from eqd.errors import EqdError
from hal.board import Board, BoardError
from hal.wiring import Wiring


def examine(
    config: Config,
    report: Callable[[Finding], None],
    wants_walk: Callable[[bool], bool],
    *,
    time_release: bool = False,
    pack_sign_s: float = 0.0,
    paths: bool = False,
) -> None:
    """`wants_walk` is told whether the board is fit for the relay walk.

    With `time_release`, the walk is of neighbours only, and then the relays are timed. With
    `paths` it is the same, and then the converter runs to measure them.
    `pack_sign_s` is how long to wait for the load to change.
    """
    for warning in config_warnings(config):
        report(Finding("warn", "config", warning))
    for finding in check_host(wiring_of(config)):
        report(finding)
    settings = settings_of(config)
    finding, stored = _calibration(wiring_of(config), Path(config.service.state_dir))
    report(finding)
    with board_session(config, calibrate=False) as (board, wiring):
        samples: dict[str, Samples] = {}
        is_fit = finding.verdict != "fail"
        for finding in _checks(board, calibration.corrected(wiring, stored), settings, samples):
            report(finding)
            is_fit = is_fit and finding.verdict != "fail"
        if settings.has_pack_current and len(samples) == len(wiring.inputs):
            try:
                report(check_pack_sign(board, settings, pack_sign_s, sleeper(board)))
            except BoardError as error:
                report(Finding("fail", "pack sign", str(error)))
                is_fit = False
        if not wants_walk(is_fit and settings.has_port_voltages):
            return
        if not settings.has_port_voltages:
            report(Finding("fail", "walk", "needs sensors.port1_voltage or port2_voltage"))
        elif not is_fit:
            report(Finding("fail", "walk", "not started; mend the failures above first"))
        else:
            cells_v = cell_voltages(wiring, samples)
            report(walked := _walk(board, settings, cells_v, time_release or paths))
            if time_release and walked.verdict != "fail":
                for finding in time_releases(board, wiring, settings, cells_v):
                    report(finding)
            if paths and walked.verdict != "fail":
                for finding in measure_paths(board, config, cells_v):
                    report(finding)


def _calibration(
    wiring: Wiring, state_dir: Path
) -> tuple[Finding, Mapping[str, calibration.Correction]]:
    try:
        stored = calibration.load(state_dir)
    except EqdError as error:
        return Finding("fail", "calibration", str(error)), {}
    valid = calibration.applicable(wiring, stored)
    missing = [name for name in (*wiring.cell_inputs, "port1_current") if name not in valid]
    if outdated := calibration.outdated(wiring, stored):
        text = f"not used for {', '.join(outdated)}, whose wiring keys have changed"
    elif missing:
        text = f"none for {', '.join(missing)}" if valid else "none is stored"
    else:
        return Finding("ok", "calibration", f"stored for {counted(len(valid), 'input')}"), stored
    return Finding("warn", "calibration", f"{text}. Run `eqd calibrate`"), stored


def _checks(
    board: Board, wiring: Wiring, settings: Settings, samples: dict[str, Samples]
) -> Iterator[Finding]:
    """Fills `samples`. The board reads uncalibrated, so that the ADCs' own counts show."""
    enable, *others = check_outputs(board, wiring)
    if enable.verdict == "ok":  # the linux back end opens nothing until a pin is set
        yield describe_backend(wiring)
    else:
        yield Finding("fail", "board", f"the {wiring.backend} back end cannot drive its pins")
    yield from (enable, *others)
    findings, uncalibrated = check_adcs(board, wiring)
    yield from findings
    for name, taken in uncalibrated.items():
        source = wiring.inputs[name]
        values = tuple(value * source.gain + source.offset for value in taken.values)
        samples[name] = Samples(values, taken.saturated)
    if len(samples) == len(wiring.inputs):
        yield check_speed(board, settings)
        yield check_bus(board)
    yield from check_inputs(wiring, settings, samples)


def _walk(
    board: Board, settings: Settings, cells_v: Sequence[float], neighbours_only: bool
) -> Finding:
    allowed, errors_before = pairs_within(cells_v, settings.max_span_v), board.bus_errors
    pairs = [pair for pair in allowed if pair.upper == pair.lower + 1 or not neighbours_only]
    if not pairs:
        return Finding("fail", "walk", "no pair of cells is within converter.max_span_v")
    walk = Walk.under(settings, board, cells_v)
    try:
        for pair in tqdm(pairs, desc="Walking", unit="pair", disable=None, leave=False):
            with walk.connected(pair):
                pass
    except (WrongPortError, BoardError) as error:
        return Finding("fail", "walk", str(error))
    text = f"{len(pairs)} pairs connect and disconnect as they should"
    if len(pairs) == 1:
        text = "1 pair connects and disconnects as it should"
    if skipped := len(cells_v) * (len(cells_v) - 1) // 2 - len(allowed):
        text += f"; converter.max_span_v rules out {skipped} more"
    if errors := board.bus_errors - errors_before:
        advice = f"but {counted(errors, 'I2C transfer')} failed meanwhile. Check the coils' diodes"
        return Finding("warn", "walk", f"{text}, {advice}")
    return Finding("ok", "walk", text)
