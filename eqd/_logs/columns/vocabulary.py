"""The words that loggers name their columns with."""

import re


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


TIME = _set(
    "time timestamp datetime date stamp ts tst t epoch unix unixtime utc elapsed uptime runtime "
    "clock testtime totaltime changed updated created zeit uhrzeit zeitstempel datum temps heure "
    "tiempo fecha hora tijd время дата 时间"
)
WHOLE_TEST = _set("total test testtime totaltime prog program elapsed run runtime")
ONE_STEP = _set(
    "step cycle pulse set start end remaining left zone delta accumulative operating lifetime"
)
VOLTAGE = _set(
    "voltage voltages cellvoltage cellvolt vcell ucell ecell ewe vbat vbatt ubat spannung "
    "zellspannung tension tensión voltaje spanning напряжение 电压"
)
CELL = _set("cell cells vcell ucell zelle cellule celda cel ячейка")
CURRENT = _set("current curr amperage ibat ibatt ipack strom courant corriente stroom ток 电流")
RUN_TOGETHER = re.compile(r"\bi(inst|now|avg|mean|rms|tot|total|shunt|meas|dc|bms)(?![a-z])")
"""The symbol for a current, and its subscript."""
OTHER_QUANTITY = _set(
    "temp temperature temperatur resistance res ohm mohm ω mω ir capacity ah mah wh hours hour h "
    "power energy watt w soc soh balance balancing bal bypass pwm status state flag count id cycle "
    "step mode index number no range density dt dq"
)
NOT_A_READING = _set(
    "min max minimum maximum lowest highest delta diff difference deviation limit set setpoint "
    "target control nominal cutoff threshold alarm protection over under"
)
SETTING = _set("calibration calib offset setting settings request requested allowed rated")
# In Home Assistant, only a sensor is a measurement.
SETTING_ENTITY = re.compile(r"(number|select|switch|button|binary_sensor)\.")
OF_THE_PACK = _set("avg average ocv")
DERIVED = OF_THE_PACK | _set(
    "mean filtered smoothed open estimated calculated computed compensated corrected peak rms"
)
ELSEWHERE = _set("heat heater heating fan motor aux auxiliary inverter grid ac charger")
PACK = _set("pack battery batt bat bms shunt")
MAYBE_A_CURRENT = CURRENT | _set("i cur amp amps shunt load")

LAST_RESORT = 8
"""The rank of a series that is derived, or measured somewhere else."""
NOT_THE_PACK = _set("balance balancing balancer bal equalizer equalizing port bypass pv solar")
PLAIN = _set("pack battery batt bat cell measured terminal actual total")
