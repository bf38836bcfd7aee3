"""The dashboards, as Grafana's JSON."""

import json

from grafana_foundation_sdk.builders import dashboard
from grafana_foundation_sdk.cog.encoder import JSONEncoder
from grafana_foundation_sdk.models import dashboard as model

from scripts.dev.dashboards.fleet import fleet_panels
from scripts.dev.dashboards.pack import pack_panels, watch_panels
from scripts.dev.dashboards.parts import SOURCE


def build(uid, title, panels, *, many):
    instance = (
        dashboard.QueryVariable("instance")
        .label("Pack")
        .datasource(SOURCE)
        .query('label_values(up{job="eqd"}, instance)')  # `up` also lists those that are down
        .refresh(model.VariableRefresh.ON_TIME_RANGE_CHANGED)
        .sort(model.VariableSort.ALPHABETICAL_ASC)
    )
    if many:
        instance.multi(True).include_all(True).current(model.VariableOption(True, "All", "$__all"))
    others = dashboard.DashboardLink("eqd").type(model.DashboardLinkType.DASHBOARDS).tags(["eqd"])
    board = (
        dashboard.Dashboard(title)
        .uid(uid)
        .tags(["eqd"])
        .time("now-24h" if many else "now-6h", "now")
        .refresh("30s")
        .tooltip(model.DashboardCursorSync.CROSSHAIR)
        .link(others.keep_time(True))
        .with_variable(
            dashboard.DatasourceVariable("datasource").label("Data source").type("prometheus")
        )
        .with_variable(instance)
    )
    for serial, item in enumerate(panels, start=1):
        add = board.with_row if isinstance(item, dashboard.Row) else board.with_panel
        add(item.id(serial))
    text = json.dumps(board.build(), cls=JSONEncoder, indent=1, sort_keys=True) + "\n"
    # Grafana escapes a variable for a regular expression only if it may have many values.
    return text if many else text.replace("instance=~", "instance=")


def dashboards() -> dict[str, str]:
    folder = "config/grafana/dashboards"
    return {
        f"{folder}/pack.json": build("eqd-pack", "eqd pack", pack_panels(), many=False),
        f"{folder}/watch.json": build("eqd-watch", "eqd watch", watch_panels(), many=False),
        f"{folder}/fleet.json": build("eqd-fleet", "eqd fleet", fleet_panels(), many=True),
    }
