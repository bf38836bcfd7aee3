"""One pack's board, worked out from its config."""

from dataclasses import dataclass

from eqd._build_sheet.design import budgets, circuits
from eqd._build_sheet.design.contacts import Contacts, contacts
from eqd._build_sheet.design.values import Values, values_for
from eqd._build_sheet.size.sizes import Design, design_of
from eqd._config.derive import limit, wiring_of
from eqd._config.schema import Config
from hal.wiring import Wiring


@dataclass(frozen=True)
class Board:
    config: Config
    design: Design
    wiring: Wiring
    values: Values
    relays: Contacts
    inrush: circuits.Inrush
    cell_error: circuits.CellError
    paths: list[budgets.PortPath]
    drain: budgets.Drain

    @property
    def full_v(self) -> float:
        """Of the whole pack."""
        return self.design.cells * self.design.full_v

    @property
    def empty_v(self) -> float:
        return self.design.cells * limit(self.config, "cell_min_v")


def board_of(config: Config) -> Board:
    design, wiring = design_of(config), wiring_of(config)
    values, relays = values_for(design, wiring), contacts(design.cells)
    return Board(
        config,
        design,
        wiring,
        values,
        relays,
        circuits.inrush(design, values, limit(config, "trip_low_v")),
        circuits.cell_error(design, wiring, limit(config, "cell_min_v")),
        budgets.port_paths(design.cells, relays, values),
        budgets.drain(design, wiring, values, config.pack.capacity_ah),
    )
