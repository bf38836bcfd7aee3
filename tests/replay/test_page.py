"""`eqd replay -o report.html`."""

from base64 import b64decode
from html.parser import HTMLParser
from pathlib import Path

import pytest

from eqd.cli import main
from tests.logs.samples import FIELD

MARKUP = "<script src=x>&lt"


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        self.texts.append(data)


def test_the_page_has_the_reports_words_and_the_plot_and_the_logs_text_stays_text(
    tmp_path, replayed
):
    _, *rows = (FIELD / "lfp_weak_at_bottom.csv").read_text().splitlines()
    header = ",".join(["time_s", "current_a", *(f"{MARKUP} cell {n}" for n in range(1, 5))])
    (path := tmp_path / f"{MARKUP}.csv").write_text("\n".join([header, *rows]))
    result = replayed(path, "-o", tmp_path / "report.html")
    page = Page(tmp_path / "report.html")
    assert set(result["summary"] + result["cannot_tell"]) <= set(page.texts)
    assert MARKUP in " ".join(result["summary"])
    assert f"eqd replay: {MARKUP}.csv" in page.texts
    assert "low capacity" in page.texts
    assert str(tmp_path) not in "".join(page.texts)
    ((tag, source),) = [(t, a[name]) for t, a in page.tags for name in ("src", "href") if name in a]
    assert tag == "img"
    assert b64decode(source.removeprefix("data:image/png;base64,")).startswith(b"\x89PNG")


def test_a_log_of_only_two_cells_voltages_gets_a_page_too(tmp_path, replayed):
    log = Path(__file__).parent / "field" / "minmax_only.csv"
    result = replayed(log, "-o", tmp_path / "report.html")
    assert set(result["summary"]) <= set(Page(tmp_path / "report.html").texts)


@pytest.mark.parametrize(
    ("name", "message"), [("a.csv", "ends in .html"), ("a.html", "overwritten")]
)
def test_no_log_is_overwritten(tmp_path, capsys, name, message):
    (path := tmp_path / name).write_bytes(content := (FIELD / "bad_joint.csv").read_bytes())
    assert main(["replay", str(path), "-o", str(path)]) == 2
    assert message in capsys.readouterr().err
    assert path.read_bytes() == content
