"""The source and the reader that a config asks for. Each library is imported only if it is used."""

from eqd._bms.feed import Source
from eqd._bms.home_assistant.live import HomeAssistantSource
from eqd._bms.home_assistant.session import server_of
from eqd._bms.reader import Reader
from eqd._config.login import Login, read_login
from eqd._config.watch.derive import broker_of, dialect_of
from eqd._config.watch.schema import WatchConfig


def broker_login(config: WatchConfig) -> Login:
    table = "watch.broker" if config.watch.broker else "mqtt"
    return read_login(broker_of(config), table, "Reading from MQTT")


def source_of(config: WatchConfig) -> Source:
    """Raises an `InputError` for what is missing, without touching the network."""
    if config.watch.home_assistant:
        return HomeAssistantSource(server_of(config.watch))
    login = broker_login(config)
    from eqd._bms.mqtt.source import MqttSource

    return MqttSource(broker_of(config), login)


def reader_of(config: WatchConfig) -> Reader:
    return Reader(dialect_of(config.watch), config.pack.cells, config.pack.capacity_ah)
