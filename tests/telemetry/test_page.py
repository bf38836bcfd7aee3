import re
from dataclasses import replace

import pytest

from eqd._core.terms.idle import Idle
from tests.telemetry.bench import BAD_TAP, get, program, scenario_of, until
from tests.telemetry.learned import LEAK, PURPOSE, WEAK, unlearned

pytestmark = pytest.mark.slow

sync_api = pytest.importorskip("playwright.sync_api")
expect = sync_api.expect
expect.set_options(timeout=20_000)


@pytest.fixture(scope="module")
def browser():
    from scripts.dev.screenshot import launch_chromium

    program("chromium")
    with sync_api.sync_playwright() as playwright:
        yield launch_chromium(playwright)


@pytest.fixture
def visit(browser):
    """Opens a bench's page. A script error, or a request to anywhere else, fails the test."""
    context, problems = browser.new_context(), []

    def visit(bench, width=1000):
        page = context.new_page()
        page.set_viewport_size({"width": width, "height": 700})
        page.on("pageerror", problems.append)
        page.on("console", lambda m: "Security Policy" in m.text and problems.append(m.text))
        page.on("request", lambda r: r.url.startswith(bench.url) or problems.append(r.url))
        page.goto(bench.url)
        expect(page.locator("main")).to_be_visible()
        return page

    yield visit
    context.close()
    assert problems == []


def test_the_page_shows_the_transfer_the_band_and_what_came_before_it_was_opened(start, visit):
    bench = start()
    for time_s in (10, 300, 600):
        bench.run_until(time_s)
        until(lambda time_s=time_s: f"[{time_s}.0," in get(bench.url + "api/history"))
    page = visit(bench)
    expect(page.locator("#summary")).to_have_text("Moving charge from cell 2 to cell 5")
    expect(page.locator("#simulation")).to_have_text("Simulated pack, 60× speed")
    expect(page.locator("#transfer")).to_contain_text("0.50 A")
    expect(page.locator("#cells .source b")).to_have_text("2")
    expect(page.locator("#cells .sink b")).to_have_text("5")
    expect(page.locator("#stale")).to_be_hidden()
    expect(page.locator("#chart .cell")).to_have_count(8)
    expect(page.locator("#chart .cell").first).to_have_attribute("d", re.compile("^M.+L.+L"))

    document, track = bench.document(), page.locator(".track").first.bounding_box()
    mean_y = track["y"] + track["height"] / 2
    boxes = [bar.bounding_box() for bar in page.locator(".bar").all()]
    rises = [2 * (mean_y - box["y"]) - box["height"] for box in boxes]
    offs_v = [v - document["mean_v"] for v in document["cells_v"]]
    pixels_per_v = rises[3] / offs_v[3]
    assert pixels_per_v > 0
    assert rises == pytest.approx([pixels_per_v * v for v in offs_v], abs=1.5)
    band = page.locator(".track").first.evaluate("e => getComputedStyle(e, '::before').height")
    assert float(band.removesuffix("px")) == pytest.approx(0.020 * pixels_per_v, abs=1)


def test_the_page_follows_from_start_up_to_idle_to_a_fault_with_its_advice(start, visit):
    bench = start()
    bench.changes["simulated_speed"] = None
    page = visit(bench)
    expect(page.locator("#summary")).to_have_text("Waiting for the first readings")
    expect(page.locator("#simulation")).to_be_hidden()
    assert not re.search("NaN|undefined|null", page.locator("body").text_content())

    bench.status = replace(bench.run_until(5).status, state="idle", pair=None, idle=Idle("plateau"))
    bench.changes["reload_ok"] = False
    expect(page.locator("#summary")).to_contain_text("below the knee")
    expect(page.locator("#warnings")).to_contain_text("reload was refused")

    bench.trip(BAD_TAP._replace(detail="<i>tap 3</i>"))
    expect(page.locator("#faults")).to_contain_text("bad_tap (latched)<i>tap 3</i>")
    expect(page.locator("#faults")).to_contain_text(BAD_TAP.advice.replace("`", ""))


def test_the_page_shows_the_gauge_the_suspects_and_no_band_while_charge_is_counted(start, visit):
    bench = start().run_until(5)
    bench.status = replace(unlearned(bench.status), pack_current_a=-0.001)
    page = visit(bench)
    expect(page.locator("#outlook dd")).to_have_text(["unknown"] * 4)
    expect(page.locator("#gauge")).to_be_hidden()
    expect(page.locator("#totals")).to_contain_text("Pack current0.00 A")
    expect(page.locator("#cells .outside").first).to_be_visible()

    bench.learn()
    expect(page.locator("#purpose")).to_have_text(PURPOSE)
    expect(page.locator("#outlook dd")).to_contain_text(
        ["84.9 Ah", "88.4 Ah", "92.5 Ah", "about 4.5 Ah", "about 9 h", "99.0 Ah ± 2.0"]
    )
    expect(page.locator("#charger")).to_contain_text("Hold the top, about 40 min more")
    expect(page.locator("#sick")).to_have_text(LEAK.text)
    expect(page.locator("#suspects")).to_have_text(WEAK.text)
    rows = page.locator("#estimates tr")
    expect(rows.nth(1)).to_have_text("2" + "unknown" * 4)
    expect(rows.nth(3)).to_contain_text("−12.0 % or lower")
    expect(rows.nth(5)).to_contain_text("−4.5 % ± 0.391.0 % ± 0.5")
    charge, capacity = (bar.bounding_box() for bar in rows.nth(5).locator(".off").all())
    assert capacity["width"] == pytest.approx(2 * charge["width"], abs=1)
    expect(page.locator("#cells .outside")).to_have_count(0)
    expect(page.locator("#chart .band")).to_be_hidden()

    page.set_viewport_size({"width": 340, "height": 700})
    bench.learn(work_is_bound=True)
    expect(page.locator("#outlook")).to_contain_text("at least 9 h")
    assert page.evaluate("document.documentElement.scrollWidth") <= 340
    bench.status = replace(bench.status, suspects=(LEAK._replace(text="<i>3</i>. <b>"),))
    bench.trip(BAD_TAP)
    expect(page.locator("#sick")).to_have_text("<i>3</i>. <b>")
    expect(page.locator("#sick")).to_be_visible()


def test_the_page_says_why_it_is_stale_and_recovers(start, visit):
    bench = start().run_until(5)
    page = visit(bench)
    stale = page.locator("#stale")
    bench.status = replace(bench.status, reading_age_s=30)
    expect(stale).to_contain_text("the cells have not been read for 30 s")
    bench.hang(600)
    expect(stale).to_contain_text("the control loop has not reported for 10 min")
    expect(page).to_have_title("eqd: stale")
    bench.views.close()
    expect(stale).to_contain_text("eqd has not answered")
    start(listen=bench.url.split("/")[2]).run_until(5)
    expect(stale).to_be_hidden()


@pytest.mark.parametrize("cells", [2, 96])
def test_any_pack_fits_a_phone(start, visit, cells):
    page = visit(start(scenario_of(cells)).run_until(5), width=340)
    expect(page.locator(".bar")).to_have_count(cells)
    expect(page.locator("#chart .cell")).to_have_count(cells)
    assert page.evaluate("document.documentElement.scrollWidth") <= 340
    assert page.locator("#cells li").evaluate_all(
        "a => a.every(e => e.scrollWidth <= e.clientWidth)"
    )


def test_a_watch_shows_the_gain_and_its_doubts_and_nothing_of_a_board(start, visit):
    page = visit(start().watch())
    expect(page.locator("#pack")).to_contain_text("from the broker shed")
    expect(page.locator("#prospects")).to_have_text("It gave 85 Ah.")
    expect(page.locator("#doubts")).to_have_text("Whether a cell <b>leaks</b>.")
    expect(page.locator("#sick")).to_contain_text("Cell 3 loses")
    shown = page.locator("main").inner_text()
    assert not re.search("Charger|Relay|Transfers|converter|band", shown)
