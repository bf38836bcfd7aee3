"""The stored calibration: a gain and an offset for each input."""

import itertools
import json
import logging
import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Final, Literal

from pydantic import Field, FiniteFloat, ValidationError

from eqd._config.schema import Table
from eqd._input.toml import key_name, read_text
from eqd._service.stored.files import write_atomically
from eqd.errors import EqdError, InputError
from hal.wiring import Wiring

FORMAT_VERSION: Final = 1
FILE_NAME = "calibration.json"

_log = logging.getLogger(__name__)


class Channel(Table):
    """All that decides what an input reads. A correction holds only while this is unchanged."""

    chip: str
    full_scale_v: FiniteFloat
    bus: int
    address: int
    mux: tuple[int, int] | None
    channel: int
    scale: FiniteFloat
    zero_v: FiniteFloat
    ntc: tuple[float, float, float, float] | None


class Correction(Table):
    """true = uncalibrated × gain + offset. The point is the latest one measured."""

    measured_on: Channel
    gain: Annotated[float, Field(ge=0.8, le=1.25)]
    offset: FiniteFloat
    point_read: FiniteFloat
    point_true: FiniteFloat


class _File(Table):
    format_version: Literal[1]
    inputs: dict[str, Correction]


def channel_of(wiring: Wiring, name: str) -> Channel:
    source = wiring.inputs[name]
    ntc = source.ntc
    return Channel(
        chip=wiring.adc_chip,
        full_scale_v=wiring.full_scale_v,
        bus=source.device.bus,
        address=source.device.address,
        mux=source.device.mux,
        channel=source.channel,
        scale=source.scale,
        zero_v=source.zero_v,
        ntc=(ntc.r25_ohm, ntc.beta_k, ntc.series_ohm, ntc.supply_v) if ntc else None,
    )


def load(state_dir: Path) -> dict[str, Correction]:
    """Every stored correction by input name, whether or not it still applies."""
    path = state_dir / FILE_NAME
    try:
        path.lstat()
    except (FileNotFoundError, NotADirectoryError):
        return {}
    except OSError as error:
        raise EqdError(f"{path}: cannot be read: {error.strerror}. Try again with sudo.") from None
    advice = "Restore it, or set it aside with `eqd calibrate --forget` and calibrate again."
    try:
        data = json.loads(read_text(path))
        version = data.get("format_version") if isinstance(data, dict) else None
        if isinstance(version, int) and version > FORMAT_VERSION:
            raise EqdError(
                f"{path}: has format {version}, from a newer eqd; this one reads {FORMAT_VERSION}. "
                "Upgrade eqd, or set the file aside with `eqd calibrate --forget`."
            )
        return _File.model_validate(data).inputs
    except InputError as error:
        raise EqdError(f"{error} {advice}") from None
    except ValidationError as error:
        first = error.errors()[0]
        cause = f"{key_name(first['loc']) or 'the file'}: {first['msg']}"
    except (ValueError, RecursionError) as error:
        cause = str(error)[:100]
    raise EqdError(f"{path}: is damaged ({cause}). {advice}")


def store(state_dir: Path, corrections: Mapping[str, Correction]) -> Path:
    """Add to what is stored. A file that cannot be read is left as it is."""
    path = state_dir / FILE_NAME
    file = _File(format_version=FORMAT_VERSION, inputs=load(state_dir) | dict(corrections))
    write_atomically(path, file.model_dump_json(indent=2) + "\n")
    return path


def set_aside(state_dir: Path) -> Path | None:
    """Rename the file, without replacing one that was set aside before."""
    path = state_dir / FILE_NAME
    if not os.path.lexists(path):
        return None
    names = (path.with_name(f"{FILE_NAME}.old{number}") for number in itertools.count(1))
    return path.rename(next(name for name in names if not os.path.lexists(name)))


def applicable(wiring: Wiring, stored: Mapping[str, Correction]) -> dict[str, Correction]:
    """The corrections that were measured on the channels as they are wired now."""
    return {
        name: stored[name]
        for name in wiring.inputs
        if name in stored and stored[name].measured_on == channel_of(wiring, name)
    }


def outdated(wiring: Wiring, stored: Mapping[str, Correction]) -> list[str]:
    """The inputs whose wiring keys have changed since they were calibrated."""
    valid = applicable(wiring, stored)
    return [name for name in wiring.inputs if name in stored and name not in valid]


def corrected(wiring: Wiring, stored: Mapping[str, Correction]) -> Wiring:
    changes = {
        name: replace(wiring.inputs[name], gain=correction.gain, offset=correction.offset)
        for name, correction in applicable(wiring, stored).items()
    }
    return replace(wiring, inputs={**wiring.inputs, **changes}) if changes else wiring


def calibrated(wiring: Wiring, state_dir: Path) -> Wiring:
    """The wiring with the stored calibration applied. Raises `EqdError` for a damaged file."""
    stored = load(state_dir)
    if names := outdated(wiring, stored):
        _log.warning(
            "The calibration of %s was measured with other wiring keys, and is not used. "
            "Run `eqd calibrate` again.",
            ", ".join(names),
        )
    return corrected(wiring, stored)
