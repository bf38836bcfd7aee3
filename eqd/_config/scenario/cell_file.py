"""The cell model file."""

from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Annotated

from eqd._config.schema import Table
from eqd._input.toml import read_toml
from eqd._input.units import Quantity
from eqd._input.validation import Problem, skip_invalid, validate
from hal._sim.pack.cells import CellModel


class _Branch(Table):
    r_ohm: Annotated[float, Quantity("Ω", 0, 10)]
    tau_s: Annotated[float, Quantity("s", 0.001, 1e6)]


class _CellFile(Table):
    format_version: Annotated[float, Quantity("", 1, 1)] = 1
    capacity_ah: Annotated[float, Quantity("Ah", 0.001, 2000)]
    r0_ohm: Annotated[float, Quantity("Ω", 1e-6, 10)]
    rc: tuple[_Branch, ...] = ()
    hysteresis_v: Annotated[float, Quantity("V", 0, 0.5)] = 0.0
    hysteresis_rate: Annotated[float, Quantity("", 0, 10_000)] = 0.0
    activation_k: Annotated[float, Quantity("K", 0, 10_000)] = 4000.0
    soc: tuple[Annotated[float, Quantity("", -0.5, 1.5)], ...]
    ocv_v: tuple[Annotated[float, Quantity("V", 0, 6)], ...]


def _curve(cell: _CellFile) -> Iterator[Problem]:
    for name in ("soc", "ocv_v"):
        with skip_invalid():
            points = getattr(cell, name)
            if len(points) < 2:
                yield Problem((name,), "needs at least two points")
            for index, (before, point) in enumerate(pairwise(points), start=1):
                if point <= before:
                    yield Problem((name, index), f"is {point:g}; it must be above the point before")
    if len(cell.soc) != len(cell.ocv_v):
        yield Problem(
            ("ocv_v",), f"has {len(cell.ocv_v)} points, but soc has {len(cell.soc)}; match them"
        )


def load_cell(path: Path) -> CellModel:
    cell = validate(_CellFile, read_toml(path), [_curve])
    return CellModel(
        capacity_ah=cell.capacity_ah,
        r0_ohm=cell.r0_ohm,
        rc=tuple((branch.r_ohm, branch.tau_s) for branch in cell.rc),
        soc=cell.soc,
        ocv_v=cell.ocv_v,
        hysteresis_v=cell.hysteresis_v,
        hysteresis_rate=cell.hysteresis_rate,
        activation_k=cell.activation_k,
    )
