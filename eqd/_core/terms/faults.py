"""The table of faults. The manual's table is generated from it."""

from typing import NamedTuple

CLEAR_AFTER_S = 5.0
"""A fault that does not latch clears after this long of readings with no evidence of it."""
LATCH_AT_TRIPS = 3
LATCH_WINDOW_S = 3600.0
"""Such a fault latches all the same when it trips `LATCH_AT_TRIPS` times within this."""


class Fault(NamedTuple):
    cause: str
    advice: str
    latches: bool = False
    samples: int = 1
    """It trips on this many bad samples among the last `samples` + 1..."""
    seconds: float = 0.0
    """...once they have gone on for this long..."""
    scans: int = 0
    """...and this many cell scans have come since the first."""
    repeats_latch: bool = True
    """Whether `LATCH_AT_TRIPS` applies. Not where a sound pack may trip it all day."""


FAULTS: dict[str, Fault] = {
    "over_voltage": Fault(
        "A cell is above `trip_high_v`.",
        "Stop the charger and measure the cell. Find out why the pack's protection did not act.",
        samples=2,
        repeats_latch=False,
    ),
    "under_voltage": Fault(
        "A cell is below `trip_low_v`.",
        "Disconnect the load and measure the cell. If it is fine, check its sense wires. "
        "A cell that was really this low may be unsafe to charge.",
        samples=2,
        repeats_latch=False,
    ),
    "over_temperature": Fault(
        "A temperature is above `temperature_max_c`.",
        "Look for a hot cell or joint before anything else. If there is none, check the sensor.",
        samples=2,
    ),
    "under_temperature": Fault(
        "A temperature is below `temperature_min_c`.",
        "Balancing resumes when the pack is warmer. If it is not cold, check the sensor.",
        samples=2,
        repeats_latch=False,
    ),
    "bad_tap": Fault(
        "Two neighbours jumped in opposite directions, or sit so and are not shown to be sound.",
        "Check that tap's wire, joint and fuse, and measure both cells. If they really are that "
        "far apart, check the port sensors' `scale`, or without those raise `limits.tap_split_v`.",
        latches=True,
        samples=2,
    ),
    "reading_saturated": Fault(
        "A cell, port or temperature input is at the end of the ADC's range, or within 5 % of its "
        "supply.",
        "Check that input's wiring, its `scale`, `sensors.full_scale_v` and `sensors.supply_v`.",
        samples=2,
    ),
    "reading_frozen": Fault(
        "A cell reading that had noise repeats to the last count.",
        "Stop eqd, power the ADC off and on, and run `eqd doctor`.",
    ),
    "reading_stale": Fault(
        "The cell scan or the current sample is overdue.",
        "Check the I2C bus and the Pi's load, then run `eqd doctor`.",
    ),
    "over_current": Fault(
        "Either port is above `max_current_a`, on a sample and on its immediate repeat.",
        "Check the MOSFETs, the gate driver and the current sensor.",
        latches=True,
        samples=2,
    ),
    "no_current": Fault(
        "The converter is on, and under a fifth of the current flows.",
        "Check the tap fuses, the relays, the gate driver and its watchdog, and whether the "
        "current sensor is dead.",
        latches=True,
        samples=3,
        seconds=0.3,
    ),
    "current_reversed": Fault(
        "The current reads the wrong way round.",
        "Swap the current sensor's leads, or change the sign of its `scale`.",
        latches=True,
        samples=3,
        seconds=0.15,
    ),
    "current_frozen": Fault(
        "The current reading stays the same to the last count while the duty is eased down.",
        "Check the current sensor and its ADC.",
        latches=True,
        samples=3,
        seconds=0.3,
    ),
    "current_offset": Fault(
        "The current reads over 15 % of the rating with the converter off.",
        "Check the current sensor's supply and `zero_v`, and look for a shorted MOSFET. "
        "`eqd calibrate` stores the sensor's zero.",
        latches=True,
        samples=3,
    ),
    "current_control": Fault(
        "The loop keeps asking for a duty outside its safe window.",
        "Look for a poor joint or contact, and check the current sensor, the cells' calibration "
        "and `converter.port_resistance_ohm`.",
        samples=3,
        seconds=0.5,
    ),
    "relay_stuck": Fault(
        "A port is dead or reversed when it should see a cell.",
        "Check that stage's relays, their drivers and the tap fuses, then walk the relay paths "
        "with `eqd doctor`.",
        latches=True,
        samples=2,
        seconds=0.3,
    ),
    "relay_welded": Fault(
        "A port is live when it should be dead, or sees more than one cell.",
        "Disconnect the pack and replace the relay before you reset: with a welded relay, "
        "the next transfer can short cells.",
        latches=True,
        samples=2,
    ),
    "port_mismatch": Fault(
        "A port and the cell on it read more than 5 % apart.",
        "Measure that cell, and check its taps and both inputs' `scale`. If the port's input is "
        "at the end of its range, suspect a welded relay.",
        latches=True,
        samples=2,
        seconds=0.5,
        scans=2,
    ),
    "relay_rate": Fault(
        "A relay has moved more than `relay_operations_per_hour` times within an hour.",
        "Raise V_tol or `rest_s`, and check the noise with `eqd doctor`.",
        repeats_latch=False,
    ),
    "no_progress": Fault(
        "Charge flows, and a cell's voltage does not answer.",
        "Check that the sensors and the relays are in the same order, and `pack.capacity_ah`.",
        latches=True,
    ),
    "transfer_too_long": Fault(
        "A transfer has run for `max_transfer_s`, and has not halved the gap between its cells.",
        "Measure both cells, and check `pack.capacity_ah`.",
        latches=True,
    ),
    "excess_charge": Fault(
        "One cell has taken more than its whole capacity, net, in about a day.",
        "The cell may have an internal short. Take the pack out of use and test it.",
        latches=True,
    ),
    "cell_leak": Fault(
        "A cell is proved to lose more than `leak_trip_per_day` or `leak_trip_w`, whichever is "
        "less.",
        "The cell may have an internal short, and can catch fire. Stop charging, take the pack "
        "out of use and test the cell. Look also for a load on its taps.",
        latches=True,
    ),
    "worse_balance": Fault(
        "The top showed a cell fed 3 % past the rest, and it was fed again. The transfers are "
        "undone first.",
        "Check that the sensors and the relays are in the same order, both current sensors' "
        "calibration, and whether another balancer is at work. `eqd forget` starts the gauge "
        "afresh.",
        latches=True,
    ),
    "i2c_error": Fault(
        "An I2C transaction failed, and so did its retries.",
        "Check the chip's supply, its address, and the bus wires and pull-ups.",
    ),
    "adc_error": Fault(
        "An ADC does not finish its conversions, or keeps resetting.",
        "Check the ADC's supply, then run `eqd doctor`.",
    ),
    "expander_error": Fault(
        "A relay expander was reset, does not hold what was written, or does not answer in time.",
        "Check its supply and reset pin, and the diodes across the relay coils.",
    ),
    "link_lost": Fault(
        "The pins or the PWM cannot be reached.",
        "Check `systemctl status pigpiod`, or the `linux` back end's overlay and permissions.",
    ),
    "loop_stalled": Fault(
        "The control loop was more than 0.2 s late.",
        "Look for what loads the Pi, and for swapping or a weak power supply.",
    ),
    "start_blocked": Fault(
        "The service is up, and waits for something that it needs, or after repeated crashes.",
        "It starts by itself once the cause is gone.",
    ),
}
