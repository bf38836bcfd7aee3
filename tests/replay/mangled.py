"""Simulated logs, as loggers spoil them."""

from functools import cache
from itertools import islice

from scripts.dev.studies.packs.known_causes import known_pack, logged

SAMPLES_A_DAY = 2880


@cache
def life(seed, cause, days):
    pack = known_pack(seed, cause)
    return pack, list(islice(logged(pack), round(days * SAMPLES_A_DAY)))


def thinned(samples, random):
    return samples[:: random.choice((2, 4, 10, 20))]


def lagged(samples, random):
    """The current is logged some rows early or late."""
    rows = random.choice((-2, -1, 1, 3))
    pairs = zip(samples[3:-3], samples[3 - rows :], strict=False)
    return [sample._replace(current_a=other.current_a) for sample, other in pairs][::2]


def jittered(samples, random):
    """In time, in current and in voltage."""
    noise_v = random.uniform(0.0005, 0.002)
    return [
        sample._replace(
            time_s=sample.time_s + random.uniform(0, 20),
            current_a=sample.current_a and random.gauss(sample.current_a, 0.1),
            cells_v=tuple(random.gauss(v, noise_v) for v in sample.cells_v),
        )
        for sample in samples[::2]
    ]


def cut_short(samples, random):
    length = round(len(samples) * 10 ** random.uniform(-2, -0.3))
    start = random.randrange(len(samples) - length)
    return samples[start : start + length]


def joined(samples, random):
    """Three files, with hours missing between them."""
    cuts = sorted(random.sample(range(100, len(samples) - 100), 4))
    return (samples[: cuts[0]] + samples[cuts[1] : cuts[2]] + samples[cuts[3] :])[::2]


MANGLES = (thinned, lagged, jittered, cut_short, joined)
