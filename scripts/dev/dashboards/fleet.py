"""The dashboard of every pack."""

from string import ascii_uppercase

from grafana_foundation_sdk.builders import (
    table,
)
from grafana_foundation_sdk.models import dashboard as model

from scripts.dev.dashboards.parts import (
    BAND,
    NEED,
    UP,
    USABLE,
    WEAR,
    Panels,
    lines,
    number,
    panel,
    steps,
    transform,
)

_STALE = (
    "(eqd_reading_age_seconds{} > bool clamp_min(eqd_stale_after_seconds{}, 15))"
    " or (eqd_reading_age_seconds{} > bool 15)"
)


def fleet_table() -> table.Panel:
    columns = {
        "Up": (UP, "bool"),
        "Faults": ("sum by (instance) (eqd_fault_active{})", "none"),
        "Suspects": ("sum by (instance) (eqd_cell_suspect{})", "none"),
        "Usable now": (f"{USABLE('now')} >= 0", "amph"),
        "Once balanced": (f"{USABLE('balanced')} >= 0", "amph"),
        "Cell difference": ("eqd_spread_volts{}", "volt"),
        "Largest deviation": ("eqd_max_deviation_volts{}", "volt"),
        "Reading age": ("eqd_reading_age_seconds{}", "s"),
        "Neediest cell, a day": (NEED, "percentunit"),
        "Relay life used": (WEAR, "percentunit"),
    }
    queries = {name: f"max by (instance) ({expr})" for name, (expr, _) in columns.items()}
    queries["State"] = "max by (instance, state) (eqd_state{} == 1)"
    names = {"instance": "Pack", "state": "State"}
    names |= {f"Value #{ascii_uppercase[j]}": name for j, name in enumerate(columns)}
    order = {name: j for j, name in enumerate(names)}
    url = "/d/eqd-pack?var-instance=${__value.raw}&${datasource:queryparam}&${__url_time_range}"
    link = model.DynamicConfigValue("links", [{"title": "Open this pack", "url": url}])
    built = (
        panel(table, "Every pack", queries, 24, 10, instant=True, as_table=True)
        .with_transformation(transform("joinByField", byField="instance", mode="outer"))
        .with_transformation(transform("filterFieldsByName", include={"names": list(names)}))
        .with_transformation(transform("organize", indexByName=order, renameByName=names))
        .override_by_name("Pack", [link])
    )
    for name, (_, unit) in columns.items():
        built.override_by_name(name, [model.DynamicConfigValue("unit", unit)])
    return built


def fleet_panels() -> Panels:
    red, orange = steps("green", (1, "red")), steps("green", (1, "orange"))
    yield number("Packs", f"count({UP})")
    yield number("Down", f"sum(1 - {UP})", limits=red)
    yield number("In fault", 'sum(eqd_state{state="fault",...})', limits=red)
    yield number("Stale", f"sum({_STALE})", limits=red)
    yield number("Paused", "sum(eqd_paused{})", limits=orange)
    yield number("Transferring", 'sum(eqd_state{state="transferring",...})')
    yield fleet_table()
    yield lines(
        "Largest deviation, in multiples of V_tol", "none", {"{{instance}}": BAND}
    ).description("A pack is left out while its strategy goes by counted charge.")
    neediest = {"{{instance}}": f"max by (instance) ({NEED})"}
    yield lines("Neediest cell's net charge over 24 h, of capacity", "percentunit", neediest)
