"""The keys of `eqd watch`'s config. Each docstring is that key's entry in the manual."""

import re
from typing import Annotated, Literal

from pydantic import AfterValidator

from eqd._config.schema import (
    Broker,
    Config,
    Limits,
    Metrics,
    Mqtt,
    Pack,
    Service,
    Table,
    Text,
    Topic,
)
from eqd._config.watch.dialects import DIALECTS
from eqd._config.watch.places import place_of
from eqd._input.units import Quantity, Whole, choice, quoted

MOST_CELLS = 192
SIGNS = {"charge": 1, "discharge": -1, None: 0}
"""By `positive`."""


def _url(text: str) -> str:
    """Of the websocket, from an address as a browser shows it."""
    match = re.fullmatch(
        r"(?:(?:http|ws)(s?)://)?((?:\[[\da-f:.]+\]|[\w.-]+)(?::(\d{1,5}))?)(?:/\S*)?",
        text.strip(),
        re.ASCII | re.IGNORECASE,
    )
    if not match or int(match[3] or 0) > 65535:
        # Not quoted if it may hold a login.
        given = "" if "@" in text else f"is {quoted(text)}; it "
        raise ValueError(f'{given}must be an address such as "http://homeassistant.local:8123"')
    port = ":8123" if match[1] is None and not match[3] else ""
    return f"http{(match[1] or '').lower()}://{match[2]}{port}"


def _device(text: str) -> str:
    if re.search(r"[+#*{}]", text) or not text.isprintable() or len(text) > 100:
        raise ValueError(f"is {quoted(text)}; it has at most 100 characters, and no + # * {{ or }}")
    return text.strip()


Where = Annotated[str, AfterValidator(lambda text: str(place_of(text)))]


class WatchedPack(Pack):
    cells: Annotated[int, Whole(2, MOST_CELLS)]
    """Cells in series."""


class Watch(Table):
    preset: Annotated[str, choice(*DIALECTS)] | None = None
    """The program that publishes the pack over MQTT. The keys below override it."""
    prefix: Topic | None = None
    """The start of its topics."""
    device: Annotated[str, AfterValidator(_device)] | None = None
    """Which pack under that prefix, where the preset has a DEVICE."""
    broker: Broker | None = None
    """The broker to read from. Default: that of `[mqtt]`."""
    home_assistant: Annotated[str, AfterValidator(_url)] | None = None
    """Read from Home Assistant at this address, in place of MQTT."""
    token_file: Text | None = None
    """A file that holds its long-lived access token."""
    ca_file: Text | None = None
    """The certificates to trust for it. Default: the system's."""
    cells_at: Where | None = None
    """The place of the cells' voltages."""
    current_at: Where | None = None
    """The place of the pack's current, in amperes."""
    temperatures_at: tuple[Where, ...] | None = None
    """The place of each temperature, in °C."""
    balancing_at: Where | None = None
    """The place of a flag that is on while the BMS's own balancer runs."""
    balancer_current_at: Where | None = None
    """The place of that balancer's current, in amperes."""
    own_balancer: bool = True
    """False if the pack has no balancer, or that is switched off."""
    unit: Annotated[Literal["v", "mv"], choice("v", "mv")] | None = None
    """Of the cells' voltages. Default: millivolts if they read over 100."""
    first_cell: Annotated[int, Whole(0, 9000)] | None = None
    """The number of the lowest cell in `cells_at`. Default: 1."""
    period_s: Annotated[float, Quantity("s", 0.1, 900)] | None = None
    """The longest wait for a value to be sent again. Default: 60 s. eqd follows a slower source."""
    positive: Annotated[Literal["charge", "discharge"], choice("charge", "discharge")] | None = None
    """What a positive current does. Default: found from the voltages."""
    gain_at_a: Annotated[float, Quantity("A", 0.05, 10)] = 0.5
    """The current of the eqd board whose gain is shown."""
    record_dir: Text | None = None
    """A folder for daily logs, which `eqd replay` reads."""
    record_mb: Annotated[float, Quantity("", 0.01, 100_000)] = 200.0
    """The most that they may take together, in megabytes. The oldest go first."""


class WatchConfig(Table):
    pack: WatchedPack
    watch: Watch
    limits: Limits = Limits()
    metrics: Metrics = Metrics()
    mqtt: Mqtt = Mqtt()
    service: Service = Service()


AnyConfig = Config | WatchConfig
