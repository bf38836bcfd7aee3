"""Time and memory of `eqd replay` on 3 and on 30 days of 8 cells at 1 Hz."""

import math
import resource
import subprocess
import sys
import tempfile
from datetime import datetime, timedelta
from pathlib import Path
from random import Random

from eqd._durations import DAY_S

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


def main() -> None:
    before_s = 0.0
    for days in (3, 30):
        with tempfile.TemporaryDirectory() as folder:
            write_log(path := Path(folder, "log.csv"), days)
            command = [sys.executable, "-m", "eqd", "replay", str(path)]
            subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
            usage = resource.getrusage(resource.RUSAGE_CHILDREN)
            print(
                f"{days} days, {path.stat().st_size / 1e6:.0f} MB: "
                f"{usage.ru_utime - before_s:.0f} s of CPU, {usage.ru_maxrss / 1024:.0f} MiB"
            )
            before_s = usage.ru_utime


if __name__ == "__main__":
    main()
