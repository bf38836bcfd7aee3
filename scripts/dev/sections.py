"""What is generated: whole files, and the sections between `<!-- name -->` and `<!-- end -->`."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
IMAGES = ROOT / "docs" / "images"

Texts = dict[str, str]
"""By their places: a file's path in the checkout, with `#name` for one section of it."""


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def put(place: str, text: str, *, write: bool) -> bool:
    """Returns whether the place held something else."""
    name, _, section = place.partition("#")
    old = (ROOT / name).read_text(encoding="utf-8") if (ROOT / name).exists() else ""
    new, count = text, 1
    if section:
        pattern = rf"(<!-- {re.escape(section)} -->\n).*?(<!-- end -->)"
        new, count = re.subn(pattern, lambda m: f"{m[1]}{text}\n{m[2]}", old, flags=re.DOTALL)
    if count != 1:
        raise SystemExit(f"{name} has {count} sections called {section}.")
    if write:
        (ROOT / name).write_text(new, encoding="utf-8")
    return new != old
