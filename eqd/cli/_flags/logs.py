"""The flags of the log reader, which `eqd fit` and `eqd replay` share."""

import argparse
from dataclasses import fields

from eqd._logs import LogOptions
from eqd._logs.tables.header import SEPARATORS
from eqd._logs.time.formats import DATE_ORDERS

_SPELLED_OUT = {mark: word for word, mark in SEPARATORS.items()} | {".": "point", "\\t": "tab"}


def _word(text: str) -> str:
    return _SPELLED_OUT.get(text, text.strip().lower())


def _encoding(name: str) -> str:
    try:
        b"time".decode(name, "replace")
    except (LookupError, ValueError):
        raise argparse.ArgumentTypeError(f"{name!r} is no text encoding; try cp1252") from None
    return name


def add_log_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading the files", "Needed only where a message asks.")
    for flag, text in (
        ("--time-column", "the column with the time"),
        ("--cell-columns", 'the cell voltages from the bottom up, as "U1,U2,U3" or "Cell *"'),
        ("--current-column", 'the pack current, or "none"'),
        ("--name-column", "with one reading a row: the column that names the series"),
        ("--value-column", "with one reading a row: the column with the value"),
    ):
        group.add_argument(flag, metavar="NAME", help=text)
    for flag, choices, text in (
        ("--time-unit", ("us", "ms", "s", "min", "h", "d"), "the unit of the time"),
        ("--voltage-unit", ("v", "mv", "uv"), "the unit of the voltages"),
        ("--current-unit", ("a", "ma", "ua"), "the unit of the current"),
        ("--positive", ("charge", "discharge"), "what a positive current does"),
        ("--cell-sign", ("ignore",), "a minus before a cell's voltage is only a mark"),
        ("--separator", tuple(SEPARATORS), "what stands between fields"),
        ("--decimal", ("point", "comma"), "the decimal mark"),
        ("--date-order", DATE_ORDERS, "the order of day, month and year"),
    ):
        group.add_argument(flag, type=_word, choices=choices, help=text)
    group.add_argument("--encoding", type=_encoding, metavar="NAME", help="such as cp1251 or gbk")


def log_options(args: argparse.Namespace) -> LogOptions:
    return LogOptions(
        **{field.name: getattr(args, field.name, None) for field in fields(LogOptions)}
    )
