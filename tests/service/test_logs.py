import os
import subprocess
import sys

from eqd._core.terms.events import ActiveFault, TransferDone
from eqd._core.terms.selection import Pair
from eqd._service.system.logs import daemon_logging, log_event
from systemd import journal


def test_under_systemd_events_carry_journal_fields(monkeypatch):
    entries, stream = [], os.fstat(sys.stderr.fileno())
    monkeypatch.setenv("JOURNAL_STREAM", f"{stream.st_dev}:{stream.st_ino}")
    monkeypatch.setattr(journal, "sendv", lambda *fields: entries.append(set(fields)))
    with daemon_logging():
        log_event(TransferDone(Pair(2, 5), 0, 60, 0.2, 0.008, 0.007, None, "done"))
        log_event(ActiveFault("bad_tap", "tap 3", True))
    assert {"EQD_EVENT=transfer", "EQD_SOURCE=2", "EQD_SINK=5", "PRIORITY=6"} <= entries[0]
    assert {"EQD_FAULT=bad_tap", "EQD_LATCHED=1", "PRIORITY=3"} <= entries[1]


def test_a_log_that_nobody_reads_blocks_neither_the_caller_nor_the_exit():
    program = (
        "import logging\n"
        "from eqd._service.system.logs import daemon_logging\n"
        "with daemon_logging():\n"
        "    for _ in range(5000): logging.getLogger('eqd').info('x' * 1000)\n"
    )
    with subprocess.Popen([sys.executable, "-c", program], stderr=subprocess.PIPE) as child:
        assert child.wait(30) == 0
