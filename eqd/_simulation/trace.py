"""A simulation's trace file."""

import contextlib
from collections.abc import Callable, Iterator
from pathlib import Path

from eqd._simulation.simulate import Row


@contextlib.contextmanager
def trace_writer(path: Path, cells: int) -> Iterator[Callable[[Row], object]]:
    names = [f"{letter}{cell}" for letter in "vi" for cell in range(1, cells + 1)]
    line = "%.10g,%.6f" + ",%.6f" * len(names) + "\n"
    with path.open("w", encoding="ascii") as file:
        file.write(",".join(["time_s", "pack_current_a", *names]) + "\n")
        yield lambda row: file.write(
            line % (row.time_s, row.pack_current_a, *row.cells_v, *row.equalizer_a)
        )
