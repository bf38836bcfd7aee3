"""What the user can settle where a file is ambiguous."""

from dataclasses import dataclass


@dataclass(frozen=True)
class LogOptions:
    """Each field is the flag of the same name. None leaves it to the reader."""

    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    time_column: str | None = None
    time_unit: str | None = None
    cell_columns: str | None = None
    voltage_unit: str | None = None
    current_column: str | None = None
    current_unit: str | None = None
    positive: str | None = None
    name_column: str | None = None
    value_column: str | None = None
    cell_sign: str | None = None
