"""Measures the daemon and the simulator on this machine, and writes docs/benchmarks.md's tables.

python scripts/benchmark.py [loop] [slow] [faults] [disturbances] [simulate] [season] [month]
"""

import sys

from benchmarks.disturbances import disturbances
from benchmarks.faults import faults
from benchmarks.loop import loop, slow
from benchmarks.month import month
from benchmarks.simulate import season, simulate
from sections import write_section


def main() -> None:
    every = loop, slow, faults, disturbances, simulate, season, month
    parts = {part.__name__: part for part in every}
    if unknown := set(sys.argv[1:]) - set(parts):
        raise SystemExit(f"Unknown: {', '.join(unknown)}. Choose from {', '.join(parts)}.")
    for name in sys.argv[1:] or parts:
        body = parts[name]()
        print(body, end="\n\n", flush=True)
        write_section("benchmarks.md", name, body)


if __name__ == "__main__":
    main()
