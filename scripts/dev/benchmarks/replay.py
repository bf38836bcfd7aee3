"""Time and memory of `eqd replay`, on 8 cells at 1 Hz."""

import math
import os
import subprocess
import tempfile
from datetime import datetime, timedelta
from pathlib import Path
from random import Random

from eqd._durations import DAY_S
from scripts.dev.benchmarks.harness import EQD
from scripts.dev.sections import table

START = datetime(2024, 1, 1)


def write_log(path: Path, days: int) -> None:
    """A cycling pack at the edge of the band, so that the decision changes often."""
    random = Random(1)
    with path.open("w") as file:
        print("time,current_a", *(f"cell{k}" for k in range(1, 9)), sep=",", file=file)
        for start_s in range(0, days * DAY_S, 20):
            current_a = 2 if start_s // 7200 % 2 else -2
            level_v = 3.8 + 0.2 * math.sin(start_s / 9000) + 0.03 * current_a
            cells = ",".join(f"{random.gauss(level_v + 0.003 * k, 0.001):.3f}" for k in range(8))
            for time_s in range(start_s, start_s + 20):
                file.write(f"{START + timedelta(seconds=time_s)},{current_a},{cells}\n")


def replay() -> str:
    runs = []
    for days, flags in ((3, []), (30, []), (30, ["--json"])):
        with tempfile.TemporaryDirectory() as folder:
            write_log(path := Path(folder, "log.csv"), days)
            child = subprocess.Popen([*EQD, "replay", path, *flags], stdout=subprocess.DEVNULL)
            _, status, usage = os.wait4(child.pid, 0)
            if status:
                raise SystemExit("eqd replay failed.")
            name = f"{days} days, {path.stat().st_size / 1e6:.0f} MB" + ", `--json`" * len(flags)
            runs.append((name, usage.ru_utime, usage.ru_maxrss / 1024))
    rows = [(name, f"{s / runs[0][1]:.1f}", f"{s:.0f}", f"{mib:.0f}") for name, s, mib in runs]
    return table(("Log", "CPU, times the first", "CPU, s", "Peak memory, MiB"), rows)
