"""`eqd watch` on a real broker, beside an empty loop, with two weeks of readings already kept."""

import json
import sys
import tempfile
import time
from pathlib import Path
from random import Random

import paho.mqtt.client as paho
from paho.mqtt.enums import CallbackAPIVersion

from eqd._bms.terms import Frame
from eqd._core.terms.readings import Scan
from eqd._service.control.client import ask
from eqd._service.stored.kept_log import LogFile
from eqd._watch.kept import KEPT_S, KeptLog
from scripts.dev.benchmarks.beside import EMPTY_LOOP, cpu_s
from scripts.dev.benchmarks.harness import EQD, fetch, free_port, memory_mib, process, wait_for
from scripts.dev.sections import table
from scripts.dev.studies.packs.known_causes import known_pack, logged
from scripts.dev.studies.packs.publishers import PROGRAMS, Reading

_SEED, _PHASE_S, _JUDGED_EVERY_S, _SCRAPE_S = 20, 120, 3600.0, 15
"""That pack is of LFP, emptied daily, with a sound sensor. Its cells are repeated as needed."""


def _keep_two_weeks(path: Path, cells: int) -> tuple[list[int], float]:
    """Returns the last readings in millivolts, and the capacity."""
    pack, log, random = known_pack(_SEED, "low_capacity"), KeptLog(cells, 0.0), Random(0)
    samples = list(logged(pack))
    began_s = time.time() - KEPT_S
    for turn in range(2):
        for sample in samples:
            time_s = began_s + turn * (samples[-1].time_s + 600) + sample.time_s
            own_v = (sample.cells_v[k % len(sample.cells_v)] for k in range(cells))
            cells_v = tuple(round(v + random.gauss(0, 0.0005), 3) for v in own_v)
            if time_s < began_s + KEPT_S:
                frame = Frame(Scan(time_s, cells_v, sample.current_a), 0.0, False)
                log.add(frame, time_s, after_gap=not sample.time_s)
    LogFile(path).close(log)
    return [round(1000 * v) for v in log.entries[-1].cells_v], pack.scenario.cell.capacity_ah


def _measure(cells: int) -> tuple[object, ...]:
    port, listen = free_port(), f"127.0.0.1:{free_port()}"
    with (
        tempfile.TemporaryDirectory() as folder,
        process("mosquitto", "-p", port),
    ):
        cells_mv, ah = _keep_two_weeks(Path(folder, "watch-log.jsonl"), cells)
        flags = f"--mqtt 127.0.0.1:{port} --preset batmon --prefix jk --cells {cells} --listen"
        more = "--chemistry", "lfp", "--capacity", ah, "--state-dir", folder
        with (
            process(*EQD, "watch", *flags.split(), listen, *more, "--socket", f"{folder}/s") as eqd,
            process(sys.executable, "-c", EMPTY_LOOP) as empty,
        ):
            if not wait_for(lambda: ask(Path(folder, "s"), "status")):
                raise SystemExit("eqd watch did not start.")
            began_s = cpu_s(eqd.pid)
            while not json.loads(fetch(listen, "/api/status"))["watch"]["log_s"]:
                time.sleep(1)
            judging_s = cpu_s(eqd.pid) - began_s
            before_s = cpu_s(eqd.pid), cpu_s(empty.pid)
            _publish(port, cells_mv, listen)
            own_s, empty_s = cpu_s(eqd.pid) - before_s[0], cpu_s(empty.pid) - before_s[1]
            peak_mib = memory_mib(eqd.pid, "VmHWM")
    own_s += judging_s * _PHASE_S / _JUDGED_EVERY_S
    return cells, f"{own_s / empty_s:.2f}", f"{judging_s:.1f}", f"{peak_mib:.1f}"


def _publish(port: int, cells_mv: list[int], listen: str) -> None:
    """Every value changes each second."""
    client, began_s = paho.Client(CallbackAPIVersion.VERSION2), time.monotonic()
    client.connect("127.0.0.1", port)
    for second in range(_PHASE_S):
        now = Reading(second, [mv + second % 2 for mv in cells_mv], -5 - 0.1 * (second % 2), 0.0)
        for _, topic, payload in PROGRAMS["batmon"].messages(now):
            client.publish(topic, payload)
        client.loop(0.0)
        if second % _SCRAPE_S == 0:
            fetch(listen)
        time.sleep(max(0.0, began_s + second + 1 - time.monotonic()))
    if json.loads(fetch(listen, "/api/status"))["stale"]:
        raise SystemExit("eqd watch did not hear the cells.")
    client.disconnect()


def watch() -> str:
    head = "Cells", "CPU, times the empty loop's", "CPU for one verdict, s", "Peak memory, MiB"
    return table(head, map(_measure, (16, 192)))
