"""Whether lending can pay for the board."""

import pytest

from eqd._build_sheet.design.board import board_of
from eqd._config.advice import power_advice
from eqd._config.derive import board_draw_w, settings_of
from eqd._config.load import with_keys
from eqd._config.scenario.scenario import load_scenario
from eqd._core.gauge import Estimate, Report
from eqd._core.gauge.report import CellReport
from eqd._core.gauge.worth import worth
from eqd.errors import InputError

EIGHT, SIXTEEN = (load_scenario(name).config for name in ("lfp-weak-cell", "solar-drifted"))
HUNGRY = {"from_pack": True, "idle_w": 2.83, "transferring_w": 6.33}


def test_the_draw_is_the_build_sheets_unless_the_config_has_a_measured_one():
    drain = board_of(EIGHT).drain
    assert board_draw_w(EIGHT) == (drain.idle_w, drain.transferring_w)
    assert board_draw_w(EIGHT) == pytest.approx((1.43, 3.17), abs=0.005)
    assert board_draw_w(with_keys(EIGHT, "", power={"idle_w": "6 W"})) == pytest.approx(
        (6, 7.74), abs=0.005
    )
    with pytest.raises(InputError, match="transferring_w is below"):
        with_keys(EIGHT, "", power={"transferring_w": 1})


def test_check_warns_where_even_the_best_case_loses():
    eight, sixteen = (with_keys(c, "", power=HUNGRY) for c in (EIGHT, SIXTEEN))
    assert "152 Wh a day, against at most 142 Wh" in power_advice(eight)
    assert power_advice(sixteen) is None
    assert power_advice(with_keys(eight, "", power={"from_pack": False})) is None
    assert power_advice(with_keys(EIGHT, "", power={"from_pack": True})) is None


@pytest.mark.parametrize(
    ("weakest", "power", "pays"),
    [(0.995, {}, False), (0.99, {}, True), (0.99, HUNGRY, False), (0.9, HUNGRY, True)],
)
def test_once_the_capacities_are_known_they_limit_what_can_be_won(weakest, power, pays):
    settings = settings_of(with_keys(SIXTEEN, "", power=power))
    cells = tuple(CellReport(capacity=Estimate(c, 0.002)) for c in (weakest, *[1.0] * 15))
    assert (worth(settings, Report(cells)).warning is None) == pays
