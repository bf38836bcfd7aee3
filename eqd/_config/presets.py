"""Each chemistry's limits. The `[limits]` table overrides any of them."""

NOMINAL_V = {"nmc": 3.6, "lfp": 3.2, "lto": 2.3, "sodium": 3.05}

PRESETS: dict[str, dict[str, float]] = {
    "nmc": {
        "cell_max_v": 4.2,
        "cell_min_v": 3.0,
        "trip_high_v": 4.3,
        "trip_low_v": 2.5,
        "knee_v": 0.0,
        "temperature_min_c": 0.0,
        "temperature_max_c": 50.0,
    },
    "lfp": {
        "cell_max_v": 3.6,
        "cell_min_v": 2.8,
        "trip_high_v": 3.8,
        "trip_low_v": 2.0,
        # Below this, 10 mV of sensor offset looks like a third of the capacity.
        "knee_v": 3.4,
        "temperature_min_c": 0.0,
        "temperature_max_c": 55.0,
    },
    "lto": {
        "cell_max_v": 2.7,
        "cell_min_v": 1.9,
        "trip_high_v": 2.9,
        "trip_low_v": 1.5,
        "knee_v": 0.0,
        "temperature_min_c": -20.0,
        "temperature_max_c": 55.0,
    },
    # Layered oxide. TOB's 18650 is specified from 1.8 to 3.95 V, and for charge from -20 to 55 °C.
    # Other common cells are full at 4.1 V. eqd charges to the lower, and trips above the higher.
    "sodium": {
        "cell_max_v": 3.95,
        "cell_min_v": 1.8,
        "trip_high_v": 4.2,
        "trip_low_v": 1.4,
        "knee_v": 0.0,
        "temperature_min_c": -10.0,
        "temperature_max_c": 50.0,
    },
}
