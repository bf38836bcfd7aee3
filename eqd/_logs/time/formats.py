"""Dates and times as exports spell them. Nothing here depends on this computer's time zone."""

import re
from array import array
from contextlib import suppress
from datetime import UTC, date, datetime
from itertools import pairwise

from eqd._durations import DAY_S
from eqd._input.units import quoted
from eqd._logs.columns.names import fold
from eqd.errors import InputError

DATE_ORDERS = ("dmy", "mdy", "ymd")

_EPOCH = datetime(1970, 1, 1)
_MONTHS = (
    "jan ene|feb fév fev|mar mär mrz|apr avr abr|may mai|jun juin|jul juil|aug aoû ago|sep|oct okt"
    "|nov|dec dez déc dic"
)
_ZONES_H = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1, "cet": 1, "cest": 2}
_ZONES_H |= {"mez": 1, "mesz": 2, "eet": 2, "eest": 3, "est": -5, "edt": -4, "cst": -6, "cdt": -5}
_ZONES_H |= {"mst": -7, "mdt": -6, "pst": -8, "pdt": -7}
_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:|\d{8}T\d{6}")
_TIME_OF_DAY = re.compile(
    r"(?<![\d:])(?P<h>\d\d?):(?P<m>\d\d)(?::(?P<s>\d\d?)(?:[.,:](?P<fraction>\d+))?)?"
    r"(?: ?(?P<half>[ap])\.? ?m\b\.?)?"
    rf"(?: ?(?P<zone>{'|'.join(_ZONES_H)})\b)?(?: ?(?P<sign>[-+])(?P<zh>\d\d?):?(?P<zm>\d\d)?\b)?"
)
_DURATION = re.compile(
    r"(?:(\d{1,5})(?: ?d(?:ays?)?,? *|[-.:]))?(\d{1,6}):(\d\d?):(\d\d?(?:[.,]\d+)?)"
)
_SHORT_DURATION = re.compile(r"(\d{1,6}):(\d\d)([.,]\d+)?")
_NO_COLONS = re.compile(
    r"^(?:(20\d{6})[ _t-]?|(\d+[-./]\d+[-./]\d+)[ _t])(\d\d)[-.]?(\d\d)[-.]?(\d\d)$"
)
_NAMED_DATE = re.compile(r"(?<!\d)(20\d\d)[-_./]?(\d\d)[-_./]?(\d\d)(?!\d)")
_PLAIN_NUMBER = re.compile(r"[-+]?[\d ]*([.,]\d*)?(e[-+]?\d+)?")
_PENDING_S = 4 * DAY_S

_Readings = dict[str, int]
"""The day since 1970 that a date is, in each order that can spell it."""


def _readings(text: str) -> _Readings:
    numbers, months = re.findall(r"\d+", text), []
    for word in re.findall(r"[^\W\d]{3,}", text):
        months += [
            month
            for month, names in enumerate(_MONTHS.split("|"), start=1)
            if word.startswith(tuple(names.split()))
        ]
    if len(numbers) == 1 and len(numbers[0]) == 8:
        numbers = [numbers[0][:4], numbers[0][4:6], numbers[0][6:]]
    if months and len(numbers) == 2:
        day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
        spellings = dict.fromkeys(DATE_ORDERS, (year, str(months[-1]), day))
    elif len(numbers) != 3:
        return {}
    elif len(numbers[0]) == 4:
        spellings = dict.fromkeys(DATE_ORDERS, (numbers[0], numbers[1], numbers[2]))
    else:
        a, b, c = numbers
        spellings = {"dmy": (c, b, a), "mdy": (c, a, b), "ymd": (a, b, c)}
    readings = {}
    for order, (year, month, day) in spellings.items():
        with suppress(ValueError, OverflowError):
            full_year = int(year) + (2000 if len(year) == 2 else 0)
            if full_year >= 1970:
                readings[order] = (date(full_year, int(month), int(day)) - _EPOCH.date()).days
    return readings


def _with_colons(text: str) -> str:
    """For 20240131120000 and 2024-01-31_12-00-00, as in file names."""
    return _NO_COLONS.sub(r"\1\2 \3:\4:\5", fold(text[:60]))


def is_stamp(text: str) -> bool:
    """A date, with or without a time of day."""
    text = _with_colons(text)
    if _PLAIN_NUMBER.fullmatch(text):
        return False
    return bool(_ISO.match(text.upper()) or _readings(_TIME_OF_DAY.sub(" ", text, count=1)))


def day_in_name(name: str) -> int | None:
    """Since 1970, of the last date in a path that has its year first."""
    dates = _NAMED_DATE.findall(name)
    return _readings("-".join(dates[-1])).get("ymd") if dates else None


def has_zone(text: str) -> bool:
    match = _TIME_OF_DAY.search(fold(text))
    return bool(match and (match["zone"] or match["sign"]))


def duration_s(text: str, unit_s: float | None) -> float:
    """29:20:19.688, 1d 02:03:04 or 4:08:59 PM. In 12:30, `unit_s` is the unit of the 12."""
    text = fold(text[:60])
    if match := _DURATION.fullmatch(text):
        days, hours, minutes, seconds = (float(x.replace(",", ".")) for x in match.groups("0"))
        return days * DAY_S + hours * 3600 + minutes * 60 + seconds
    if match := _SHORT_DURATION.fullmatch(text):
        unit_s = 60 if match[3] else unit_s
        if unit_s not in (60, 3600):
            raise ValueError(
                "could be hours and minutes, or minutes and seconds. "
                "Give --time-unit h or --time-unit min"
            )
        return (int(match[1]) + float(match[2] + (match[3] or "").replace(",", ".")) / 60) * unit_s
    if match := _TIME_OF_DAY.fullmatch(text):
        return _seconds_of_day(match)
    raise ValueError("is not a time. Correct it, or give --time-column")


def _seconds_of_day(match: re.Match[str]) -> float:
    hours, minutes = int(match["h"]), int(match["m"])
    if hours > 24 or minutes > 59:
        raise ValueError("is not a time of day. Correct it, or delete the row")
    if match["half"]:
        hours = hours % 12 + 12 * (match["half"] == "p")
    offset_s = 3600 * _ZONES_H.get(match["zone"], 0)
    if match["sign"]:
        offset_s += int(match["sign"] + "60") * (60 * int(match["zh"]) + int(match["zm"] or 0))
    seconds = float(f"{match['s'] or 0}.{match['fraction'] or 0}")
    return 3600 * hours + 60 * minutes + seconds - offset_s


class Calendar:
    """Reads dates whose order may show only later, perhaps in another file.

    A date such as 01/02/2024 gets a negative stand-in, which `settle` replaces at the end.
    """

    def __init__(self, order: str | None) -> None:
        self._orders = [order] if order else list(DATE_ORDERS)
        self._midnights_s: dict[str, float] = {}
        self._pending: list[tuple[str, _Readings]] = []

    def seconds(self, text: str, where: str = "") -> float:
        """Since 1970. Raises ValueError with the rest of a sentence."""
        if _ISO.match(text):
            try:
                moment = datetime.fromisoformat(text)
            except ValueError:
                pass
            else:
                epoch = _EPOCH.replace(tzinfo=UTC) if moment.tzinfo else _EPOCH
                return max(0.0, (moment - epoch).total_seconds())
        day = _with_colons(text)
        if match := _TIME_OF_DAY.search(day):
            day = f"{day[: match.start()]} {day[match.end() :]}"
        if day not in self._midnights_s:
            self._midnights_s[day] = self._midnight_s(day, f"{where}: {quoted(text)}")
        return self._midnights_s[day] + (_seconds_of_day(match) if match else 0)

    def _midnight_s(self, day: str, place: str) -> float:
        readings = _readings(day)
        if not readings:
            raise ValueError("is not a date. Correct it, or give --time-column")
        orders = [order for order in self._orders if order in readings]
        if not orders:
            raise ValueError(
                f"is not a date in the order {' or '.join(self._orders)}. "
                "Correct it, or give --date-order"
            )
        self._orders = orders
        if len({readings[order] for order in orders}) == 1:
            return readings[orders[0]] * DAY_S
        self._pending.append((place, readings))
        return -len(self._pending) * _PENDING_S

    def settle(self, times_s: "array[float]") -> None:
        if self._pending:
            days = self._days()
            for index, time_s in enumerate(times_s):
                if time_s < 0:
                    place = round((DAY_S / 2 - time_s) / _PENDING_S)
                    times_s[index] = time_s + place * _PENDING_S + days[place - 1] * DAY_S

    def _days(self) -> list[int]:
        """The order in which the days follow one another is the true one."""
        choices = [[readings[order] for _, readings in self._pending] for order in self._orders]
        if len(choices) == 1:
            return choices[0]
        known = [int(s // DAY_S) for s in self._midnights_s.values() if s >= 0]
        for days in choices:
            if all(after - before <= 1 for before, after in pairwise(sorted(days + known))):
                return days
        raise InputError(
            f"{self._pending[-1][0]} could have its day or its month first. "
            f"Give --date-order {' or '.join(self._orders)}."
        )
