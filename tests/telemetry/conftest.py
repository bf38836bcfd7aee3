import logging

import pytest

from eqd._telemetry import views
from tests.telemetry.bench import Bench


@pytest.fixture
def start(monkeypatch):
    """Starts a `Bench`. Answers are not cached, so that a test sees each change at once."""
    monkeypatch.setattr(views, "CACHE_S", 0)
    benches = []

    def start(*args, **keys):
        benches.append(Bench(*args, **keys))
        return benches[-1]

    yield start
    for bench in benches:
        bench.views.close()


@pytest.fixture
def broker(tmp_path, monkeypatch, caplog):
    pytest.importorskip("aiomqtt")
    from eqd._telemetry.mqtt import link
    from tests.telemetry.broker import Broker

    caplog.set_level(logging.DEBUG)
    monkeypatch.setattr(link, "FIRST_RETRY_S", 0.05)
    monkeypatch.setattr(link, "LAST_RETRY_S", 0.1)
    broker = Broker(tmp_path)
    yield broker
    broker.stop()


@pytest.fixture
def connect(start, broker):
    base = {"enabled": True, "port": broker.port, "name": "shed"}
    return lambda **keys: start(mqtt=base | keys)
