"""Made-up packs for `eqd replay` to read."""

from random import Random

from eqd._core.terms.curves import CURVES


def named(result):
    return [(suspect["cell"], suspect["cause"]) for suspect in result["suspects"]]


def jittered(samples):
    """With the last millivolt moving, as a BMS's does."""
    random = Random(0)
    return [[round(v + random.gauss(0, 0.0005), 3) for v in cells_v] for cells_v in samples]


def worked(chemistry, socs, currents_a, *, ah=50, scales=None, ohms=None, period_s=120):
    """The readings of ideal cells on the generic curve."""
    scales, ohms = scales or [1] * len(socs), ohms or [0.05 / ah] * len(socs)
    samples, curve = [], CURVES[chemistry]
    for current_a in currents_a:
        samples.append([curve.volts_at(s) + current_a * r for s, r in zip(socs, ohms, strict=True)])
        moved = current_a * period_s / 3600 / ah
        socs = [soc + moved / scale for soc, scale in zip(socs, scales, strict=True)]
    return jittered(samples)


def discharge(depth, *, ah=50):
    """Currents for `worked`, at C/5 between two rests."""
    return [0] * 10 + [-ah / 5] * round(150 * depth) + [0] * 10
