"""Draws the build sheet's circuits into eqd/_build_sheet/page/drawings, or into the folder given.

A label names its value in braces, and `eqd wiring` fills in the pack's. So only this script needs
schemdraw: pip install ".[draw]"
"""

import argparse
from pathlib import Path

from drawings import control, power, sensing
from drawings.paper import Paper

FOLDER = Path(__file__).resolve().parents[1] / "eqd" / "study" / "_sheet" / "drawings"
CIRCUITS = (
    power.selection,
    power.converter,
    power.supplies,
    control.gate_driver,
    control.watchdog,
    control.coil_driver,
    control.coil_inverter,
    sensing.cell_input,
    sensing.port_input,
    sensing.tap_input,
    sensing.current_sensor,
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=FOLDER)
    folder = parser.parse_args().folder
    folder.mkdir(parents=True, exist_ok=True)
    for draw in CIRCUITS:
        paper = Paper()
        draw(paper)
        (folder / f"{draw.__name__}.svg").write_text(paper.svg(), encoding="utf-8")


if __name__ == "__main__":
    main()
