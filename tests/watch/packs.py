"""Configs and small packs for the tests of `eqd watch`."""

from eqd._bms.sources import reader_of
from eqd._bms.terms import Frame
from eqd._config.watch.load import parse_watch_config
from eqd._core.terms.readings import Scan
from eqd._input.toml import Document
from scripts.dev.studies.packs.publishers import PROGRAMS

EPOCH_S = 1.8e9


def config_of(preset=None, cells=4, chemistry="lfp", capacity_ah=100, **watch):
    if preset:
        prefix = PROGRAMS[preset].prefix
        watch = {"preset": preset} | ({"prefix": prefix} if prefix else {}) | watch
    pack = {"cells": cells, "chemistry": chemistry, "capacity_ah": capacity_ah}
    return parse_watch_config(Document("test", {"pack": pack, "watch": watch}))


class Listener:
    """A reader, in simulated time."""

    def __init__(self, *args, **keys):
        self.reader = reader_of(config_of(*args, **keys))

    def send(self, now_s, messages):
        """Returns the frames that a burst gives."""
        for topic, payload in messages.items():
            self.reader.message(now_s, topic, str(payload).encode())
        return self.reader.scans.take(now_s + 0.3)

    def health(self, now_s):
        return self.reader.health(now_s, connected=True)


def joint_mv(current_a, cells=8, cell=3):
    """Level LFP cells of 1 mΩ, one of which has a joint of 3 mΩ."""
    return [round(3300 + current_a * (4 if n == cell else 1)) for n in range(1, cells + 1)]


def frame_of(time_s, cells_v, current_a=None, balancer_a=None, *, after_gap=False, celsius=()):
    return Frame(Scan(time_s, tuple(cells_v), current_a, celsius), balancer_a, after_gap)
