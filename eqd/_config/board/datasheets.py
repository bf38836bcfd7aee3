"""The makers' figures for the parts that the sheet names, and the sheet's assumptions."""


class Unchecked(float):
    """A figure that was not seen in the maker's datasheet. The sheet prints it with a dagger."""


# TE RT2 (RT424024), datasheet of 12-2020. The DC rating is its DC13 one, at 0.2 A.
RELAY_DC_V = 250.0
RELAY_CARRY_A = 8.0
RELAY_MAKE_A = 15.0
RELAY_CLOSE_S = 0.012
COIL_V = 24.0
COIL_OHM = 1440.0
COIL_TOLERANCE = 0.1
CONTACT_OHM = Unchecked(0.010)
# TE OJE, the paper's single-pole relay. Its contact limit stands in for a worn RT2's.
OJE_DC_V = 30.0
WORN_CONTACT_OHM = 0.1

# Schurter SPT 5x20. By rated amperes: the typical drop and the melting A²s, which are those of its
# surface-mount version.
FUSES = {
    2.0: (0.12, 9.2),
    3.15: (0.10, 33.7),
    5.0: (0.09, 97.5),
    8.0: (0.07, 268.0),
    16.0: (0.07, 1272.0),
}
FUSE_DC_V = 115.0
"""The least of the series' range, which reaches 300 V."""
FUSE_BREAK_A = Unchecked(1500.0)
"""The datasheet's figure for AC. Its figure for DC was not seen."""
LEAD_OHM = Unchecked(0.012)
"""Half a metre of 0.75 mm² copper."""

# Magnetics 0077930A7, with two windings of 20 turns of 0.8 mm wire.
CORE_H_PER_TURN2 = Unchecked(157e-9)
WINDING_OHM = Unchecked(0.028)
WINDING_A = Unchecked(2.0)
# Bourns SRF1280A-680M, both windings in series.
READY_MADE_WINDINGS_OHM = 0.469

# WIMA MKS 4.
CAPACITOR_V = 100.0
CAPACITOR_TOLERANCE = 0.1

# Infineon BSC009NE2LS5I.
MOSFET_V = 25.0
MOSFET_A = 100.0
MOSFET_GATE_V = Unchecked(16.0)

# SMBJ5.0A.
CLAMP_STANDOFF_V = 5.0
CLAMP_BREAKDOWN_V = 7.23
CLAMP_PEAK_A = Unchecked(65.0)

# Vishay AC03, at 70 °C.
LIMITER_W = 2.5
LIMITER_J = Unchecked(0.5)
LIMITER_TOLERANCE = 0.05

# TI UCC20520.
DRIVER_CHANNELS_V = 1500.0
DEAD_S_PER_OHM = Unchecked(10e-12)

# Murata NME0512SC and NMA0512SC.
MODULE_ISOLATION_V = 1000.0
MODULE_V = 12.0
MODULE_EFFICIENCY = 0.77
MODULE_IDLE_W = Unchecked(0.15)
ANALOG_SUPPLY_A = 0.042

# Nexperia 74HC4538: the pulse lasts this many R·C.
MONOSTABLE_RC = 0.7
MONOSTABLE_TOLERANCE = Unchecked(0.1)
TIMING_TOLERANCE = 0.06
"""A 5 % capacitor and a 1 % resistor."""

# TI INA149. Its inputs reach the inner amplifier at 1/20, and must stay 1.5 V inside the supply.
AMPLIFIER_COMMON_V = 20 * (MODULE_V - 1.5)
AMPLIFIER_INPUT_OHM = 399e3
AMPLIFIER_GAIN_ERROR = 0.0002
AMPLIFIER_CMRR_DB = Unchecked(90.0)
AMPLIFIER_OFFSET_V = Unchecked(1.1e-3)
AMPLIFIER_OFFSET_V_PER_K = Unchecked(15e-6)
AMPLIFIER_GAIN_PER_K = Unchecked(10e-6)
AMPLIFIER_SUPPLY_A = Unchecked(0.9e-3)

# Vishay TNPW0805.
DIVIDER_V = 150.0
DIVIDER_TOLERANCE = 0.001
DIVIDER_PER_K = 10e-6

# TI ADS1115. The sheet takes an ADS1015 to be as good, but for its count.
ADC_GAIN_ERROR = 0.0015
ADC_GAIN_PER_K = 40e-6
ADC_OFFSET_COUNTS = 3
ADC_INPUT_OHM = Unchecked(3e6)

# Nexperia BAV199.
INPUT_CLAMP_A = 0.14

# TI INA240A1, on an Analog Devices ADR510.
SENSOR_GAIN = 20.0
SENSOR_COMMON_V = 80.0
SENSOR_GAIN_ERROR = 0.002
SENSOR_OFFSET_V = 25e-6
REFERENCE_V = Unchecked(1.0)
REFERENCE_TOLERANCE = Unchecked(0.0035)
SHUNT_W = Unchecked(1.0)
SHUNT_TOLERANCE = 0.01

# MMBTA06, 1N4148 and 1N4749A.
TRANSISTOR_V = 80.0
TRANSISTOR_A = 0.5
DIODE_V = Unchecked(75.0)
ZENER_A = Unchecked(0.038)

# Mean Well DDR-15, by the letter of its input range; and the Pi.
SUPPLY_INPUTS_V = {"G": (Unchecked(9.0), Unchecked(36.0)), "L": (Unchecked(18.0), Unchecked(75.0))}
SUPPLY_W = Unchecked(15.0)
SUPPLY_EFFICIENCY = Unchecked(0.8)
SUPPLY_IDLE_W = Unchecked(0.3)
IDLE_PI_W = Unchecked(0.7)
"""A Zero 2 W. A Pi 4 or 5 takes about 3 W."""
BUSY_PI_W = Unchecked(8.0)
