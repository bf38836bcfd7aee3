"""The sheet's first half: what to buy, and what to connect."""

from collections.abc import Iterator

from eqd._build_sheet.design import pins
from eqd._build_sheet.design.board import Board
from eqd._build_sheet.design.contacts import BYPASS
from eqd._build_sheet.design.values import MARGIN
from eqd._build_sheet.page.blocks import Alert, Block, Drawing, Heading, Table
from eqd._build_sheet.page.figures import si
from eqd._build_sheet.parts.ratings import Part
from eqd._build_sheet.sheet import NEVER_BUILT, NO_CELLS_YET, Sheet
from eqd._config.board import datasheets as data


def opening(sheet: Sheet) -> Iterator[Block]:
    yield Alert(NO_CELLS_YET)
    yield Alert(NEVER_BUILT)
    yield (
        "The design is Dam and John's cell-to-cell equalizer. Their schematic was not available, "
        "so the contacts are reconstructed from their text. A dagger (†) marks an assumption, or "
        "a part or figure that was not checked against its maker's datasheet. When the board is "
        "built, follow the first power-up checklist in docs/hardware.md."
    )
    yield Heading("Warnings")
    yield from map(Alert, sheet.warnings)
    if not sheet.warnings:
        yield "This config breaks no rating of the parts below."


def parts(sheet: Sheet) -> Iterator[Block]:
    board = sheet.board
    yield Heading("Parts")
    yield (
        f"A part should be rated for {MARGIN:g} times what this pack gives it, when full at "
        f"{si(board.full_v, 'V')}. The margin is the named part's rating over what the pack gives. "
        "A relay's DC voltage is for breaking 0.2 A: eqd moves them only with the converter off."
    )
    yield Table(
        ("Use", "No.", "Part", "Rating", "Pack", "Needs", "Rated", "Margin"),
        [_part_row(part) for part in sheet.parts],
    )
    yield (
        "Other resistors are 1 % and 0.25 W, and other capacitors 50 V ceramics, with their values "
        "on the drawings. Add 100 nF at every chip's supply pins. The drawings give pin names: "
        "take the numbers from the datasheet of the package that you buy."
    )
    verdict = "too little" if board.full_v > data.OJE_DC_V else "enough"
    yield (
        f"The paper's single-pole relay, the OJE-SH-124LMH, switches at most {data.OJE_DC_V:g} "
        f"VDC, which is {verdict} for this pack. S0 and short are one pole of the DPDT part here. "
        "C1 and C2 must not be polarised, since C2 swings about zero between adjacent cells."
    )


def _part_row(part: Part) -> list[str]:
    ratings = [
        (
            each.what,
            si(each.stress, each.unit),
            si(each.needed, each.unit),
            si(each.rated, each.unit),
            f"{1 + each.margin:.{2 if each.margin < 9 else 0}f}×",
        )
        for each in part.ratings
    ]
    columns = ["\n".join(row[column] for row in ratings) for column in range(5)]
    return [part.name, str(part.count), part.part, *columns]


def contacts(board: Board) -> Iterator[Block]:
    yield Heading("Relay contacts")
    yield (
        "Join every terminal that has the same name. tap0 is the pack's negative end, and "
        f"tap{board.design.cells} its positive. On an RT424024, pole 1's COM, NO and NC are 11, 14 "
        "and 12, pole 2's are 21, 24 and 22, and the coil is A1 and A2†."
    )
    yield Alert(
        f"Run two leads from every tap, each with its own {si(board.values.fuse_a, 'A')} fuse at "
        "the cell: tapN, of 0.75 mm², to the relays, and senseN to the front end. A welded relay "
        "or a slip can short cells, and only the fuses stop that."
    )
    rows = []
    for name, poles in (board.relays | {"bypass": BYPASS}).items():
        nets = [net or "-" for pole in poles for net in (pole.com, pole.no, pole.nc)]
        rows.append([name, *nets, *"-" * (6 - len(nets))])
    yield Table(("Relay", "COM 1", "NO 1", "NC 1", "COM 2", "NO 2", "NC 2"), rows)
    yield Drawing("selection")


def connections(board: Board) -> Iterator[Block]:
    wiring = board.wiring
    yield Heading("The Pi's header")
    yield Table(
        ("Signal", "GPIO", "Header pin"),
        [
            (pin.signal, "-" if pin.gpio is None else str(pin.gpio), _header_pin(pin))
            for pin in pins.header(wiring)
        ],
    )
    yield Heading("Chips on I2C")
    yield Table(
        ("Chip", "Address", "Straps"),
        [(chip.chip, str(chip.device), chip.straps) for chip in pins.chips(wiring)],
    )
    yield (
        "All run on the Pi's 3.3 V. The Pi pulls up bus 1. Give any other bus, and each channel "
        "behind a multiplexer, 4.7 kΩ from SDA and from SCL to 3.3 V. Ground unused ADC inputs."
    )
    yield Heading("Expander pins")
    yield f"A {'low' if wiring.active_low else 'high'} pin closes its relay, through a coil driver."
    yield Table(
        ("Relay", "Expander", "Pin", "DIP pin†"),
        [
            (pin.relay, str(pin.device), pin.pin, str(pin.package_pin))
            for pin in pins.coil_pins(wiring)
        ],
    )
    yield Heading("ADC channels")
    yield Table(
        ("Input", "ADC", "Pin", "From"),
        [(c.input, str(c.device), f"AIN{c.channel}", c.circuit) for c in pins.channels(wiring)],
    )


def _header_pin(pin: pins.HeaderPin) -> str:
    return str(pin.header_pin or "as the bus's overlay sets")
