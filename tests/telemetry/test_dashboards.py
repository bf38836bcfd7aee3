import json
import math
import re
import sys
import time
from itertools import product
from urllib.parse import urlencode

import pytest
import yaml

from tests.paths import ROOT
from tests.telemetry.bench import accepts, free_port, get, program, running, until

DASHBOARDS = sorted((ROOT / "config" / "grafana" / "dashboards").glob("*.json"))


def test_the_committed_dashboards_are_what_the_script_builds():
    pytest.importorskip("grafana_foundation_sdk")
    from scripts.dev.dashboards.build import dashboards

    assert dashboards() == {str(path.relative_to(ROOT)): path.read_text() for path in DASHBOARDS}


@pytest.mark.parametrize("path", DASHBOARDS, ids=lambda path: path.stem)
def test_panels_tile_the_grid_and_follow_the_variables(path):
    dashboard, squares = json.loads(path.read_text()), []
    assert [item["name"] for item in dashboard["templating"]["list"]] == ["datasource", "instance"]
    for panel in dashboard["panels"]:
        x, y, w, h = (panel["gridPos"][key] for key in "xywh")
        squares += product(range(y, y + h), range(x, x + w))
        for target in panel.get("targets", []):
            assert target["datasource"]["uid"] == "${datasource}"
            assert not re.search(r"\beqd_\w+\b(?!\{[^}]*\$instance)", target["expr"])
    assert sorted(squares) == list(product(range(len(squares) // 24), range(24)))


@pytest.fixture
def prometheus(tmp_path, start):
    """A Prometheus on the shipped config. It scrapes a simulation, a learned pack, a watch."""
    binary, folder, log = (
        program("prometheus"),
        ROOT / "config" / "prometheus",
        tmp_path / "eqd.log",
    )
    flags = ["--speed", "20", "--listen", "127.0.0.1:0", "--socket", tmp_path / "control"]
    with running([sys.executable, "-m", "eqd", "run", "--sim", *flags], log):
        address = until(lambda: re.search(r"http://(\S+?)/", log.read_text()))[1]
        config = yaml.safe_load((folder / "prometheus.yml").read_text())
        del config["alerting"]
        config["global"] = {"scrape_interval": "500ms", "evaluation_interval": "1s"}
        config["rule_files"] = [str(folder / name) for name in config["rule_files"]]
        packs = config["scrape_configs"][0]["static_configs"]
        packs[0]["targets"] = [address]
        for name, bench in (("old", start().learn()), ("bms", start().watch())):
            packs.append({"targets": [bench.url.split("/")[2]], "labels": {"instance": name}})
        (tmp_path / "prometheus.yml").write_text(yaml.safe_dump(config))
        port = free_port()
        command = [
            binary,
            f"--config.file={tmp_path / 'prometheus.yml'}",
            f"--storage.tsdb.path={tmp_path / 'data'}",
            f"--web.listen-address=127.0.0.1:{port}",
        ]
        with running(command, tmp_path / "prometheus.log"):
            until(lambda: accepts(port) and "ready" in (tmp_path / "prometheus.log").read_text())
            yield lambda path, **query: json.loads(
                get(f"http://127.0.0.1:{port}/api/v1/{path}?{urlencode(query)}")
            )["data"]


@pytest.mark.slow
def test_every_panel_gets_numbers_from_a_real_prometheus(prometheus):
    def has_numbers(target, pack):
        query = target["expr"].replace("$instance", pack).replace("$__rate_interval", "10s")
        if target["instant"]:
            values = [series["value"] for series in prometheus("query", query=query)["result"]]
        else:
            now_s = time.time()
            found = prometheus("query_range", query=query, start=now_s - 60, end=now_s, step=1)
            values = [value for series in found["result"] for value in series["values"]]
        return any(math.isfinite(float(value)) for _, value in values)

    waiting = [
        (panel["title"], target, ["bms"] if path.stem == "watch" else ["pack", "old"])
        for path in DASHBOARDS
        for panel in json.loads(path.read_text())["panels"]
        if panel["type"] != "row"
        for target in panel["targets"]
        if path.stem != "watch" or "V_tol" not in target.get("legendFormat", "")
    ]
    assert len(waiting) > 40
    end_s = time.monotonic() + 60
    while waiting and time.monotonic() < end_s:
        time.sleep(0.5)
        waiting = [
            (title, target, packs)
            for title, target, packs in waiting
            if not any(has_numbers(target, pack) for pack in packs)
        ]
    assert waiting == []
    scraped = prometheus("label/instance/values", **{"match[]": 'up{job="eqd"}'})
    assert scraped == ["bms", "old", "pack"]

    def shown(title):
        """A stat of the learned pack, by the text of each legend."""
        panels = json.loads(DASHBOARDS[1].read_text())["panels"]
        (target,) = next(panel["targets"] for panel in panels if panel["title"] == title)
        legend = target["legendFormat"].replace("{{", "{").replace("}}", "}")
        query = target["expr"].replace("$instance", "old")
        found = until(lambda: prometheus("query", query=query)["result"])  # a scrape may time out
        return {legend.format(**series["metric"]): float(series["value"][1]) for series in found}

    assert shown("Work left") == {"about": 4.5}
    assert shown("Charger") == {"hold the top": 1}
    assert shown("Suspects").keys() == {"Cell 3: leak", "Cell 6: low capacity"}
    assert shown("Why this transfer runs") == {
        "Lending, so that the pack empties later, to cell": 6
    }

    def rules():
        return prometheus("rules")["groups"][0]["rules"]

    until(lambda: all(rule["health"] == "ok" for rule in rules()))
    assert [rule["name"] for rule in rules() if rule.get("state") == "firing"] == []
