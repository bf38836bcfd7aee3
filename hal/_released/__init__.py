"""Serves released modules from their old places, for this package and any that is built on it.

Each row of a package's `_released/places.txt` has an old module, and those that now hold its names.
Where two hold a name, the first counts.
"""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import ModuleType


class OldPlaces:
    """A finder and loader, for the front of `sys.meta_path`.

    Git leaves an old folder behind if it holds cached bytecode, and that would import as empty.
    """

    def __init__(self, package: str, folder: str) -> None:
        self._prefix, self._table = f"{package}.", Path(folder, "_released", "places.txt")
        self._places: dict[str, list[str]] = {}

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        if not name.startswith(self._prefix) or "._" in name:
            return None
        if not self._places:
            rows = map(str.split, self._table.read_text(encoding="ascii").splitlines())
            self._places = {old: new for old, *new in rows}
        if name not in self._places:
            return None
        is_package = any(old.startswith(f"{name}.") for old in self._places)
        return ModuleSpec(name, self, is_package=is_package)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        """An ordinary one will do."""

    def exec_module(self, module: ModuleType) -> None:
        homes = [import_module(name) for name in self._places[module.__name__]]
        if len(homes) == 1 and not hasattr(module, "__path__"):
            sys.modules[module.__name__] = homes[0]  # so that setting a name in it still has effect
            return
        for home in reversed(homes):
            for name, value in vars(home).items():
                # A module of the new tree must not stand in for an old one of the same name.
                if not name.startswith("_") and not isinstance(value, ModuleType):
                    setattr(module, name, value)
