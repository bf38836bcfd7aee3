"""The status of an 8-cell pack that the gauge has learned, with each kind of thing to show."""

from dataclasses import replace

from eqd._core.gauge import CAUSES, CellReport, Estimate, Report, Suspect
from eqd._core.policy.charger import ChargerSignal
from eqd._core.terms.idle import Idle
from eqd._core.terms.selection import Pair
from eqd._core.terms.watching import Gain, Watching

SOUND = CellReport(
    Estimate(-0.0001, 0.0002), False, Estimate(1.002, 0.004), Estimate(1.04, 0.1), Estimate(0, 5e-4)
)
LEAK = Suspect(3, "leak", f"Cell 3 loses about 1.5 % of its charge a day. {CAUSES['leak']}")
WEAK = Suspect(6, "low_capacity", f"Cell 6 holds about 9 % less. {CAUSES['low_capacity']}")
PURPOSE = "Lending to cell 6, which holds 9 % less"
CELLS = (
    SOUND,
    CellReport(),
    SOUND._replace(leak_per_day=Estimate(0.015, 0.002)),
    CellReport(Estimate(-0.12, 0.2), charge_is_bound=True),
    SOUND,
    SOUND._replace(charge=Estimate(-0.045, 0.003), capacity=Estimate(0.91, 0.005)),
    SOUND,
    SOUND,
)
REPORT = Report(
    CELLS, (LEAK, WEAK), Estimate(99, 2), Estimate(0.0012, 0.0001), 84.9, 88.4, 92.5, 4.5, 32400
)


def learned(status, **report):
    return replace(
        status,
        settings=replace(status.settings, strategy="capacity", capacity_ah=100),
        state="transferring",
        idle=None,
        pair=Pair(2, 6),
        gauge=replace(REPORT, **report),
        suspects=REPORT.suspects,
        purpose=PURPOSE,
        aim="lending",
        counting=True,
        charger=ChargerSignal("hold", 2400),
    )


def unlearned(status):
    return replace(status, gauge=Report(), suspects=())


def watched(status):
    """The same pack, through its own BMS."""
    gain, doubt = Gain((1.5, 3.5, 4.0), (-20.0, 35.0, 160.0)), "Whether a cell <b>leaks</b>."
    watching = Watching(
        "the broker shed",
        True,
        30,
        0,
        True,
        1.8e9,
        9 * 86400,
        True,
        gain,
        ("It gave 85 Ah.",),
        (doubt,),
    )
    idle = Idle("no_board", "cell 3 is a suspect")
    return replace(status, state="idle", idle=idle, pair=None, counting=False, watching=watching)
