"""What is worth saying about a valid config."""

from eqd._config.derive import settings_of
from eqd._config.ranges import one_sided_pack_current, unstated_supply
from eqd._config.schema import Config
from eqd._core.gauge.worth import worth


def config_warnings(config: Config) -> list[str]:
    """What may be unsafe or lost, in sentences. None of it is sure enough to refuse the config."""
    warnings = [*unstated_supply(config), *one_sided_pack_current(config)]
    if config.equalizer.strategy == "capacity" and config.sensors.pack_current is None:
        warnings.append(
            'With no sensors.pack_current, "capacity" cannot count charge through a working day. '
            "It matches cells only at rest and at the top knee, learns no capacities or "
            "resistances, and lends nothing to a weak cell."
        )
    return warnings


def power_advice(config: Config) -> str | None:
    """Only where the pack pays. The status tells every owner, once it knows the cells."""
    if config.power.from_pack and (warning := worth(settings_of(config)).warning):
        return f"{warning}. Give the board a supply of its own, or expect less from the pack."
    return None


def strategy_advice(config: Config) -> str | None:
    """`config` must be as loaded: `with_keys` gives every key a value."""
    if "strategy" in config.equalizer.model_fields_set:
        return None
    needs = "" if config.sensors.pack_current else ", with sensors.pack_current"
    return (
        f'equalizer.strategy is not set, so it is "{config.equalizer.strategy}", which only evens '
        f'out voltages. For more usable capacity from a working pack, set strategy = "capacity"'
        f"{needs}."
    )
