"""Repeated readings of the inputs."""

from collections.abc import Sequence
from statistics import fmean, stdev
from typing import NamedTuple

from hal.board import Board
from hal.wiring import Wiring, usable_pin_v

COUNT = 24


class Samples(NamedTuple):
    values: tuple[float, ...]
    saturated: bool = False

    @property
    def mean(self) -> float:
        return fmean(self.values)

    @property
    def noise(self) -> float:
        """The rms deviation from the mean."""
        return stdev(self.values)


def sample(board: Board, names: Sequence[str]) -> dict[str, Samples]:
    """Take turns among the inputs, so that a drift of the pack is common to all of them."""
    rounds = [[board.read_input(name) for name in names] for _ in range(COUNT)]
    return {
        name: Samples(tuple(r.value for r in readings), any(r.saturated for r in readings))
        for name, readings in zip(names, zip(*rounds, strict=True), strict=True)
    }


def unit_of(name: str) -> str:
    return "A" if name.endswith("current") else "°C" if name.startswith("temperature") else "V"


def span_of(wiring: Wiring, name: str) -> float:
    """The width of a linear input's range, in its own unit."""
    return abs(wiring.inputs[name].scale) * usable_pin_v(wiring.full_scale_v, wiring.supply_v)
