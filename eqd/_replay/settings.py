"""The settings to replay a log under: from a config, from flags, or else from the log."""

from dataclasses import replace
from typing import Any

from eqd._config.derive import settings_of
from eqd._config.load import overlay, parse_config
from eqd._config.schema import MOST_BOARD_CELLS, Config
from eqd._config.stand_in import converter_for
from eqd._core.terms.settings import Settings
from eqd._input.toml import Document
from eqd._logs import Recording
from eqd._replay.readings.checked import Survey
from eqd._replay.readings.chemistry import chemistry_of
from eqd._replay.readings.rows import most_drawn_ah, sample_period_s
from eqd.errors import InputError

Tables = dict[str, dict[str, Any]]


def config_for(survey: Survey, config: Config | None, flags: Tables) -> tuple[Config, list[str]]:
    log, cells, assumed = survey.log, len(survey.log.cells_v), []
    if cells < 2:
        raise InputError(
            f"{log.name}: has the voltage of one cell, and balancing needs two or more. "
            "Name them with --cell-columns, or with --name-column for one reading a row."
        )
    if config is None:
        pack = {"cells": min(cells, MOST_BOARD_CELLS), **flags["pack"]}
        if "chemistry" not in pack:
            pack["chemistry"], reason = chemistry_of(survey)
            assumed.append(f"{pack['chemistry']}, because {reason} (--chemistry)")
        if "capacity_ah" not in pack:
            pack["capacity_ah"], words = _capacity(survey, pack["chemistry"])
            assumed.append(f"{words} (--capacity)")
        converter = converter_for(flags.get("equalizer", {}).get("current_a"))
        data = {"pack": pack, "converter": converter, "hardware": {"backend": "sim"}}
    elif config.pack.cells != cells:
        raise InputError(
            f"{log.name}: has {cells} cells, but the config's pack.cells is {config.pack.cells}. "
            "Give this pack's config, or name the cells with --cell-columns."
        )
    else:
        data = config.model_dump(exclude_none=True)
    return parse_config(Document("eqd replay", overlay(data, flags))), assumed


def settings_under(log: Recording, config: Config) -> Settings:
    settings = settings_of(config)
    needs = f'{log.name}: equalizer.when is "{settings.when}", which needs'
    if settings.when != "always" and log.current_a is None:
        raise InputError(f"{needs} the pack current. Add its file, or give --current-column.")
    if settings.when == "charge_and_rest" and not log.sign_known:
        raise InputError(f"{needs} the current's sign. Give --positive charge or discharge.")
    return replace(
        settings,
        cells=len(log.cells_v),
        scan_period_s=sample_period_s(log),
        cell_step_v=log.resolution_v or settings.cell_step_v,
        has_pack_current=settings.has_pack_current and log.current_a is not None,
    )


def _capacity(survey: Survey, chemistry: str) -> tuple[float, str]:
    course = survey.course(chemistry)
    if found := course.counted:
        drawn_ah = most_drawn_ah(course.rows)
        ah = f"{max(found.ah.value, drawn_ah):.3g}"
        why = found if found.ah.value > drawn_ah else "that much passed through it"
        return float(ah), f"about {ah} Ah for cell {found.cell}, because {why}"
    return float(f"{course.guess_ah:.2g}"), "no capacity, because the log does not show it"
