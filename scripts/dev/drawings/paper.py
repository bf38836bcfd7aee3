"""schemdraw's symbols, placed on a grid."""

import re
from collections.abc import Mapping
from itertools import pairwise
from typing import Literal

import schemdraw
from schemdraw import elements as elm
from schemdraw.types import Halign, Valign

Point = tuple[float, float]
Side = Literal["left", "right", "above", "below", "on"]

_GAP = 0.25
_LETTER = 0.26
_SIDES: dict[Side, tuple[int, int, Halign, Valign]] = {
    "left": (-1, 0, "right", "center"),
    "right": (1, 0, "left", "center"),
    "above": (0, 1, "center", "bottom"),
    "below": (0, -1, "center", "top"),
    "on": (0, 0, "center", "center"),
}


class Paper:
    def __init__(self) -> None:
        schemdraw.svgconfig.text = "text"  # not outlines, so that the values can be filled in
        self._drawing = schemdraw.Drawing(
            canvas="svg", show=False, fontsize=9, lw=1, inches_per_unit=0.32, margin=0.3
        )

    def svg(self) -> str:
        text = self._drawing.get_imagedata("svg").decode()
        # The last digits differ between machines, and would only make the files longer.
        return (
            re.sub(r"-?\d+\.\d{3,}(?:e-\d+)?", lambda m: f"{round(float(m[0]), 2) + 0:g}", text)
            + "\n"
        )

    def put(self, symbol: elm.Element, at: Point, anchor: str | None = None) -> dict[str, Point]:
        """Returns where the symbol's pins are."""
        symbol = symbol.theta(0).at(at)
        self._drawing.add(symbol.anchor(anchor) if anchor else symbol)
        return {name: (point[0], point[1]) for name, point in symbol.absanchors.items()}

    def wire(self, *points: Point, dashed: bool = False) -> None:
        for start, end in pairwise(points):
            self._drawing.add(elm.Line(ls="--" if dashed else "-").endpoints(start, end))

    def part(
        self,
        symbol: elm.Element2Term,
        start: Point,
        end: Point,
        text: str = "",
        side: Side = "above",
    ) -> None:
        self._drawing.add(symbol.endpoints(start, end))
        self.text(((start[0] + end[0]) / 2, (start[1] + end[1]) / 2), text, side, gap=0.5)

    def text(self, at: Point, text: str, side: Side = "on", gap: float = _GAP) -> None:
        if not text:
            return
        across, up, halign, valign = _SIDES[side]
        x, y = at[0] + gap * across, at[1] + gap * up
        label = elm.Label().theta(0).at((x, y))
        self._drawing.add(label.label(text, halign=halign, valign=valign, ofst=(0, 0)))
        # schemdraw takes every label to be centred, and would crop those at the edges.
        width = _LETTER * max(map(len, re.sub(r"{\w+}", "100 mΩ", text).split("\n")))
        self._drawing.add(elm.Line(color="none").endpoints((x, y), (x + across * width + 0.1, y)))

    def joints(self, *points: Point) -> None:
        for point in points:
            self.put(elm.Dot(radius=0.08), point)

    def net(self, at: Point, name: str, side: Side) -> None:
        """A named end, which joins every other of that name."""
        self.put(elm.Dot(open=True, radius=0.1), at)
        self.text(at, name, side)

    def ground(self, *points: Point) -> None:
        for point in points:
            self.put(elm.Ground(), point)

    def chip(
        self,
        corner: Point,
        opposite: Point,
        name: str,
        left: Mapping[float, str],
        right: Mapping[float, str],
    ) -> None:
        """From its top left to its bottom right, with its pins' names by their heights."""
        (x0, y0), (x1, y1) = corner, opposite
        self.wire(corner, (x1, y0), opposite, (x0, y1), corner)
        self.text(((x0 + x1) / 2, y0), name, "above")
        for y, pin in left.items():
            self.text((x0, y), pin, "right")
        for y, pin in right.items():
            self.text((x1, y), pin, "left")
