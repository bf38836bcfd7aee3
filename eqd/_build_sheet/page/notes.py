"""The sheet's second half: each circuit, with what it does on this pack."""

from collections.abc import Iterator

from eqd._build_sheet.design import circuits
from eqd._build_sheet.design.board import Board
from eqd._build_sheet.page.blocks import Alert, Block, Drawing, Heading, Table
from eqd._build_sheet.page.figures import percent, si
from eqd._config.board import datasheets as data


def converter(board: Board) -> Iterator[Block]:
    values, inrush = board.values, board.inrush
    yield Heading("Converter and inrush limiter")
    yield Drawing("converter")
    yield (
        f"A level-shifted Ćuk converter at {si(board.design.switching_hz, 'Hz')}. Each core has "
        "two windings, and a port's current enters both at their dots. With one's dot joined to "
        f"the other's plain end they must measure {si(4 * values.winding_h, 'H')}: one reversed "
        "winding cancels the other, and the MOSFET then shorts the cell."
    )
    yield (
        f"A new pair steps C1 and C2 by up to {si(values.span_v, 'V')}. Unlimited, that would draw "
        f"about {inrush.unlimited_a:.0f} A through a contact that may make "
        f"{data.RELAY_MAKE_A:g} A. The two {si(values.limiter_ohm, 'Ω')} resistors hold it to "
        f"{si(inrush.peak_a, 'A')}. The bypass relay shorts them while RUN is high. Port 2 shows "
        f"the charging for up to {si(inrush.settled_s, 's')}, which converter.precharge_s waits "
        "out. The clamps hold that under the MOSFETs' rating. If a welded relay "
        "puts several cells, or a reversed one, on a port, its clamp takes the current until the "
        "relays open or a fuse blows. Replace the clamp after that."
    )
    yield Heading("Gate driver")
    yield Drawing("gate_driver")
    yield (
        "Q1 conducts while PWM is high† and Q2 while it is low, with "
        f"{si(data.Unchecked(circuits.dead_time_s(values)), 's')} between. So PWM low is not off: "
        "DISABLE high is. The driver's input side runs on the Pi's 3.3 V, and holds both gates low "
        "without it. Each MOSFET has a supply of its own, which shares no ground with anything."
    )
    shortest_s, longest_s = circuits.watchdog_s(values)
    yield Heading("Latching watchdog")
    yield Drawing("watchdog")
    yield (
        "One timer restarts on each rising edge of the heartbeat, and one on each falling edge. "
        f"When both have run out, {si(shortest_s, 's')} to {si(longest_s, 's')} after the last "
        f"edge (timers within {percent(data.MONOSTABLE_TOLERANCE)}), they clear the flip-flop. "
        "Only a rise of enable sets it again, so a late edge cannot restart the converter. Ground "
        "the inputs of the spare gate and flip-flop."
    )


def sensing(board: Board) -> Iterator[Block]:
    error, by_cell = board.cell_error, board.wiring.cell_mode == "cell"
    yield Heading("Voltage inputs")
    if not by_cell:
        yield Drawing("tap_input")
    yield Drawing("cell_input" if by_cell else "port_input")
    yield (
        "The ADC table gives each input's divider, which also limits the current in a fault. "
        "These are the worst cell's errors, with every tolerance against it, and without the "
        "error of the meter that calibrates it."
    )
    gain = f"Gain, with {si(data.ADC_INPUT_OHM, 'Ω')} of ADC loading the divider"
    rows = [
        (gain, error.gain_v, 0.0),
        (f"Offset, with {si(data.AMPLIFIER_OFFSET_V, 'V')} an amplifier", error.offset_v, 0.0),
        (f"Common mode, at {data.AMPLIFIER_CMRR_DB:g} dB†", error.common_mode_v, error.swing_v),
        (f"Drift† over {circuits.DRIFT_K:g} K", 0.0, error.drift_v),
        ("In all, with half a count", error.uncalibrated_v, error.calibrated_v),
    ]
    yield Table(
        ("Error", "As built", "Calibrated"),
        [(name, *(si(v, "V") if v else "-" for v in both)) for name, *both in rows],
    )
    v_tol_v = board.config.equalizer.v_tol_v
    need = "must be" if error.uncalibrated_v > v_tol_v else "need not be"
    yield f"V_tol is {si(v_tol_v, 'V')}, so the board {need} calibrated, with eqd calibrate."
    current_a = board.design.current_a
    yield Heading("Current sensor")
    yield Drawing("current_sensor")
    yield (
        f"Current out of the cell reads positive. As built, {si(current_a, 'A')} reads within "
        f"{si(circuits.current_error_a(board.values, current_a), 'A')}, with a reference within "
        f"{percent(data.REFERENCE_TOLERANCE)}. The pack's sensor, if fitted, is the same circuit, "
        "with its shunt in the pack's negative lead and IN+ on the side of the cells."
    )


def coils_and_supplies(board: Board) -> Iterator[Block]:
    yield Heading("Coil driver")
    yield Drawing("coil_driver")
    if board.wiring.active_low:
        yield Drawing("coil_inverter")
    yield (
        "One for each relay. The bypass relay's input is RUN, with no inverter. The Zener lets a "
        "coil's current fall over three times as fast as a plain diode, with which contacts open "
        "slowly and may weld. The transistor then sees up to "
        f"{si(circuits.coil_peak_v(board.values), 'V')}."
    )
    yield Heading("Supplies and grounds")
    yield Drawing("supplies")
    yield Alert(
        "The Pi's ground is tap 0, on the cells' side of a low-side protection board. A USB, HDMI "
        "or serial cable, a shielded network cable, or a supply that is not isolated, can join it "
        "to the load's negative. That bypasses the protection: when it opens, the load's current "
        "flows through the Pi. Use Wi-Fi, isolate every other link, and never earth the Pi."
    )
    yield (
        "Ground meets the pack at one point, the sense0 lead. Return the coils' current straight "
        "to the 24 V supply. Feed the supplies from the protected terminals, as drawn, so that the "
        "protection board can cut them off, or use two unearthed mains adapters in their place."
    )
    yield Alert(
        "Either source can fail in a transfer, and nothing here then releases the relays in order. "
        "That is why the board must not be connected to cells yet. Never switch a supply off while "
        "a relay is closed: stop eqd first, and if it cannot open them, take out every tap's fuse."
    )


def budgets(board: Board) -> Iterator[Block]:
    design, drain = board.design, board.drain
    yield Heading("Resistance budget")
    yield Table(
        ("Port", "Pair", "Contacts", "Windings, fuses, leads, shunt", "New", "Worn"),
        [
            (
                str(path.port),
                "{} and {}".format(*path.pair),
                str(path.contacts),
                *(si(ohm, "Ω") for ohm in (path.fixed_ohm, path.total_ohm, path.worn_ohm)),
            )
            for path in board.paths
        ],
    )
    yield (
        f"Each port's shortest and longest path, with {si(data.CONTACT_OHM, 'Ω')} a new contact, "
        f"{si(data.WORN_CONTACT_OHM, 'Ω')} a worn one, {si(data.WINDING_OHM, 'Ω')} a winding and "
        f"{si(data.LEAD_OHM, 'Ω')} a lead. eqd's loop works from {si(design.port_ohm / 2, 'Ω')} to "
        f"{si(2 * design.port_ohm, 'Ω')}, and reports current_control once contacts wear past "
        "that. A ready-made inductor, the Bourns SRF1280A-680M, would add "
        f"{si(data.READY_MADE_WINDINGS_OHM - 2 * data.WINDING_OHM, 'Ω')} to each port."
    )
    yield Heading("The board's own drain")
    apart_ah = (drain.bottom_cell_a - drain.top_cell_a) * 24 * 30
    yield Table(
        ("Drain", "From", "When"),
        [
            (si(drain.bottom_cell_a, "A"), "cell 1", "the sense leads are connected"),
            (si(drain.top_cell_a, "A"), f"cell {design.cells}", "the sense leads are connected"),
            (si(drain.bleed_a, "A"), "each cell on a port", "its relays are closed"),
            (si(drain.idle_w, "W") + "†", "the supplies' source", "idle, with a Pi Zero 2 W"),
            (si(drain.transferring_w, "W") + "†", "the supplies' source", "transferring"),
        ],
    )
    yield (
        f"The sense leads unbalance the pack by {si(apart_ah, 'Ah')} a month, so unplug them for "
        f"storage. Fed from this pack, the idle board would empty it in {drain.idle_days:.1f} "
        f"days†, and a transfer moves only {si(design.current_a * design.cell_v, 'W')}. Unless the "
        "pack is large and charged daily, use mains adapters."
    )
