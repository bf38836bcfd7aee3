"""Where the tests find the project's files, and measurements that are not part of it."""

from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
REFERENCE_CONFIG = ROOT / "config" / "eqd.toml"


def shared(name):
    """A file under ../shared. The test is skipped where that folder is absent."""
    path = ROOT.parent / "shared" / name
    if not (ROOT.parent / "shared").is_dir():
        pytest.skip(f"there is no ../shared, which holds {name} and is not part of the repository")
    if not path.exists():
        pytest.skip(f"../shared has no {name}")
    return path
