import threading
import time

import pytest

from hal._drivers.turns import Turns
from hal.board import BusError, LinkError
from tests.drivers.bench import eventually


def queue_up(turns, outcomes, name, urgent):
    def take():
        try:
            with turns.take(urgent):
                outcomes.append(name)
        except (BusError, LinkError) as error:
            outcomes.append(str(error))

    waiting, thread = len(turns._queue), threading.Thread(target=take)
    thread.start()
    eventually(lambda: len(turns._queue) > waiting)
    return thread


def test_an_urgent_caller_passes_those_that_wait():
    turns, outcomes = Turns(BusError("busy")), []
    with turns.take():
        threads = [queue_up(turns, outcomes, *c) for c in (("scan", False), ("current", True))]
    for thread in threads:
        thread.join()
    assert outcomes == ["current", "scan"]


def test_a_long_wait_behind_a_failure_shares_its_error():
    turns, outcomes = Turns(BusError("busy")), []
    with pytest.raises(LinkError), turns.take():
        thread = queue_up(turns, outcomes, "scan", False)
        time.sleep(0.11)
        raise LinkError("hung")
    thread.join()
    with turns.take():
        assert outcomes == ["hung"]


def test_nobody_waits_for_ever():
    turns, outcomes = Turns(BusError("busy")), []
    with turns.take():
        queue_up(turns, outcomes, "scan", False).join()
    assert outcomes == ["busy"]
