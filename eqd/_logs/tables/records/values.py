"""JSON, as names and texts. Numbers stay as they are spelled, for the reader to judge."""

import json

_DEEPEST = 8
_decode = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str, strict=False).decode


def parsed(text: str) -> object:
    """An object or an array, or else None. A comma may follow, as in an array of lines."""
    text = text.strip().removesuffix(",")
    if not text.startswith(("{", "[")):
        return None
    try:
        return _decode(text)
    except (ValueError, RecursionError):
        return None


def flattened(value: object, name: str = "", depth: int = 0) -> dict[str, str]:
    """{"cells": [3.3, 3.2]} gives cells.1 and cells.2, as cells count from 1."""
    if not isinstance(value, dict | list):
        return {name: "null" if value is None else str(value)}
    found: dict[str, str] = {}
    if depth < _DEEPEST:
        for key, part in value.items() if isinstance(value, dict) else enumerate(value, start=1):
            inner = f"{name}.{key}" if name else str(key)
            if isinstance(part, str):
                found[inner] = part
            else:
                found |= flattened(part, inner, depth + 1)
    return found
