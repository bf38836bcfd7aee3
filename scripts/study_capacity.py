"""Measures the capacity strategy and the gauge, and writes their tables into the manual.

All parts together take about an hour and a half of CPU, shared over the cores.
"""

import argparse

from sections import write_section
from studies import charger, electrochemical, harm, leaks, soak, weather

PARTS = {
    "harm": ("results.md", harm.study),
    "random": ("results.md", weather.random_packs),
    "ageing": ("results.md", soak.ageing),
    "matched": ("results.md", soak.matched),
    "pybamm": ("results.md", electrochemical.study),
    "charger": ("results.md", charger.study),
    "leaks": ("guards.md", leaks.study),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)}")
    parts = parser.parse_args().parts or list(PARTS)
    if unknown := [part for part in parts if part not in PARTS]:
        parser.error(f"there is no part called {unknown[0]}")
    for part in parts:
        page, study = PARTS[part]
        body = study()
        print(body, flush=True)
        write_section(page, part, body)


if __name__ == "__main__":
    main()
