"""The daemon's CPU, lateness and memory, as ratios to an empty loop's."""

import platform
import shutil

from scripts.dev.benchmarks.beside import measure
from scripts.dev.benchmarks.harness import REFERENCE, SIXTEEN_CELLS
from scripts.dev.sections import table


def loop() -> str:
    rows = []
    for name, state, scrapes in (
        ("In a transfer", "transferring", 0),
        ("In a transfer, scraped 10 times a second", "transferring", 10),
        ("Idle", "idle", 0),
    ):
        run = measure(state, scrapes)
        ratios = run.cpu / run.empty_cpu, run.late_ms / run.empty_late_ms
        rows.append(
            (name, *(f"{ratio:.2f}" for ratio in ratios), f"{run.peak_mib:.1f}", run.faults)
        )
    header = "CPU, times the empty loop's", "p99 lateness, times the empty loop's"
    return table(("The daemon", *header, "Peak memory, MiB", "Faults"), rows)


def slow() -> str:
    qemu = shutil.which(f"qemu-{platform.machine()}")
    if not qemu:
        raise SystemExit("This benchmark needs QEMU: sudo apt install qemu-user")
    rows = []
    for cells, source in ((8, REFERENCE), (16, SIXTEEN_CELLS)):
        run = measure("transferring", source=source, slower=[qemu])
        rows.append((cells, f"{run.cpu / run.empty_cpu:.2f}", f"{100 * run.cpu:.0f}", run.faults))
    return table(("Cells", "CPU, times the empty loop's", "CPU, % of a core", "Faults"), rows)
