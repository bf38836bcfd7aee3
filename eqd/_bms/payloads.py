"""Numbers and flags, as programs write them."""

import json
import math
import re
from typing import Any

MOST_BYTES = 64 * 1024
MISSING: Any = object()
"""The key is not there, which says nothing. A null says that the value is lost."""

_WITH_UNIT = re.compile(r'"?([-+]?\d+(?:[.,]\d+)?) ?(?:V|A|°C|Ah)?"?')
_WORDS = {
    **dict.fromkeys(("on", "true", "yes", "online", "active"), True),
    **dict.fromkeys(("off", "false", "no", "offline"), False),
}


def document(payload: bytes) -> Any:
    """None unless it is JSON."""
    try:
        return json.loads(payload)
    except (ValueError, RecursionError):
        return None


def at(data: Any, key: str) -> Any:
    """`key` may be a path, such as "battery.cells.0"."""
    if isinstance(data, dict) and key in data:
        return data[key]
    for part in key.split("."):
        if data is None:
            return None
        if isinstance(data, dict) and part in data:
            data = data[part]
        elif isinstance(data, list) and part.isdecimal() and int(part) < len(data):
            data = data[int(part)]
        else:
            return MISSING
    return data


def number(value: Any) -> float | None:
    """None for "nan", "unavailable" and all else that is no finite number."""
    try:
        found = float(value)
    except (TypeError, OverflowError):
        return None
    except ValueError:
        match = _WITH_UNIT.fullmatch(_text(value))
        return float(match[1].replace(",", ".")) if match else None
    return found if math.isfinite(found) and not isinstance(value, bool) else None


def flag(value: Any) -> bool | None:
    """A list or a bit mask is on if any of it is."""
    if isinstance(value, list):
        return any(flag(each) for each in value if not isinstance(each, list))
    if isinstance(value, bool):
        return value
    if (found := number(value)) is not None:
        return found != 0
    return _WORDS.get(_text(value).lower()) if isinstance(value, str | bytes) else None


def _text(value: str | bytes) -> str:
    text = value[:40].decode(errors="replace") if isinstance(value, bytes) else value[:40]
    return text.strip("\0 \t\r\n")
