"""`scripts/test --quick`."""

import shutil
import subprocess
import sys

from tests.paths import ROOT

TOOLS = ["ruff", "ruff", "shellcheck", "mypy", "lint-imports", "pytest"]


def test_it_runs_every_static_check_and_passes_the_other_arguments_on(tmp_path):
    shutil.copy(ROOT / "scripts" / "test", tmp_path)
    echoes = "".join(f'{tool}() {{ echo {tool} "$@"; }}\n' for tool in TOOLS)
    quiet = 'need_packages() { :; }\nneed_python() { :; }\nexec() { "$@"; exit; }\n'
    (tmp_path / "lib").mkdir()
    (tmp_path / "lib/setup.bash").write_text(echoes + quiet)
    command = ["bash", tmp_path / "test", "--quick", "-x"]
    lines = subprocess.check_output(command, text=True, timeout=60).splitlines()
    assert [line.split()[0] for line in lines] == TOOLS
    assert "-m not slow" in lines[-1]
    assert (lines[-1].endswith(" -x"), "--quick" in lines[-1]) == (True, False)


def test_a_test_that_needs_a_daemon_is_left_out_with_no_mark_of_its_own():
    command = [sys.executable, "-m", "pytest", "--collect-only", "-q", "-m", "not slow"]
    listed = subprocess.check_output(
        [*command, "tests/service/test_commands.py"], cwd=ROOT, text=True, timeout=60
    )
    assert "test_the_advice_for_a_missing_extra" in listed
    assert "test_status_pause_and_resume" not in listed
