"""What was released still imports from its old place, and takes its old arguments.

names.txt has a row for each module of 8846a53 and 7e8aec2: its names and its classes' members. In a
signature, `=` marks a default, and what follows `*` is given by keyword.
"""

import inspect
import subprocess
import sys
from functools import reduce
from importlib import import_module
from pathlib import Path

import pytest

from tests.paths import ROOT

ROWS = Path(__file__).with_name("names.txt").read_text().splitlines()
RELEASED = {module: names for module, *names in map(str.split, ROWS)}
PUBLIC_FILES = {
    *("eqd/__init__.py", "eqd/cli/__init__.py", "eqd/errors.py", "eqd/extras.py"),
    *("hal/__init__.py", "hal/board.py", "hal/wiring.py"),
}


def check_call(function, arguments):
    if hasattr(function, "model_rebuild"):  # pydantic gives no signature until the model is built
        function.model_rebuild()
    signature = inspect.signature(function)
    now = [p for p in signature.parameters.values() if p.name != "self"]
    by_place = arguments[: arguments.index("*")] if "*" in arguments else arguments
    places = [p.name for p in now if p.kind <= p.POSITIONAL_OR_KEYWORD]
    assert places[: len(by_place)] == [name.rstrip("=") for name in by_place]
    assert {name.rstrip("=") for name in arguments} - {"*"} <= {p.name for p in now}
    rest = inspect.Parameter.VAR_POSITIONAL, inspect.Parameter.VAR_KEYWORD
    assert {p.name for p in now if p.default is p.empty and p.kind not in rest} <= set(arguments)


@pytest.mark.parametrize("module", RELEASED)
def test_a_released_module_has_its_names_and_signatures(module):
    place = import_module(module)
    for entry in RELEASED[module]:
        name, called, arguments = entry.rstrip(")").partition("(")
        found = reduce(getattr, name.split("."), place)
        if called:
            check_call(found, list(filter(None, arguments.split(","))))


def test_nothing_new_is_public():
    files = [
        path.relative_to(ROOT) for top in ("eqd", "hal") for path in (ROOT / top).rglob("*.py")
    ]
    public = {str(f) for f in files if "/_" not in str(f).removesuffix("/__init__.py")}
    assert public == PUBLIC_FILES


def test_a_module_that_never_was_is_not_found():
    with pytest.raises(ModuleNotFoundError, match=r"eqd\.core\.machine"):
        import_module("eqd.core.machine")


def test_a_folder_that_an_upgrade_left_behind_hides_no_name(tmp_path):
    (tmp_path / "core/strategies/__pycache__").mkdir(parents=True)
    code = f"import eqd; eqd.__path__.append({str(tmp_path)!r}); import eqd.core.strategies as s"
    subprocess.run([sys.executable, "-c", f"{code}; s.STRATEGIES"], check=True, timeout=60)


def test_eqd_itself_uses_no_old_place():
    code = """if True:
        import importlib, pkgutil, sys, eqd, hal
        sys.meta_path[:] = [f for f in sys.meta_path if type(f).__name__ != "OldPlaces"]
        for top in eqd, hal:
            for found in pkgutil.walk_packages(top.__path__, f"{top.__name__}."):
                if not found.name.startswith("eqd._released."):
                    importlib.import_module(found.name)
        sys.exit(any(name.startswith("eqd._released.") for name in sys.modules))
    """
    subprocess.run([sys.executable, "-c", code], cwd=ROOT, check=True, timeout=120)
