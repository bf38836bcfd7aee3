import re
import subprocess
import sys

import pytest

from tests.paths import ROOT


def test_the_generated_tables_are_up_to_date():
    command = [sys.executable, "-m", "scripts.dev", "--check", "reference"]
    result = subprocess.run(command, capture_output=True, text=True, cwd=ROOT, timeout=60)
    assert result.returncode == 0, result.stderr


def anchors(page):
    titles = re.findall(r"(?m)^#+ (.+)", page.read_text(encoding="utf-8"))
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


def test_every_link_leads_somewhere_and_the_readme_links_every_page():
    pages, reached = sorted((ROOT / "docs").glob("*.md")), set()
    for page in [ROOT / "README.md", *pages]:
        for link in re.findall(r"\]\((?!http)([^)]+)\)", page.read_text(encoding="utf-8")):
            name, _, anchor = link.partition("#")
            target = (page.parent / name).resolve() if name else page
            assert target.exists(), (page.name, link)
            assert not anchor or anchor in anchors(target), (page.name, link)
            if page.name == "README.md":
                reached.add(target)
    assert set(pages) <= reached


@pytest.mark.parametrize("name", ["README.md", "docs/hardware.md", "docs/commissioning.md"])
def test_a_builder_is_told_before_any_command_to_keep_the_board_off_cells(name):
    opening = (ROOT / name).read_text(encoding="utf-8").partition("```")[0].replace("\n> ", " ")
    assert "**Do not connect the board to cells yet.**" in opening
    assert "release in any order, which can short the pack" in opening


def test_every_page_that_a_script_names_exists():
    scripts = [path for path in (ROOT / "scripts").iterdir() if path.is_file()]
    texts = (path.read_text(encoding="utf-8") for path in scripts)
    named = {name for text in texts for name in re.findall(r"docs/[\w-]+\.md", text)}
    assert named
    assert [name for name in named if not (ROOT / name).exists()] == []
