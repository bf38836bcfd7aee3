"""Other people's programs, which `eqd watch` must get on with: how each is installed and set up."""

import json

INSTALL = r"""
apt-get update -qq
DEBIAN_FRONTEND=noninteractive apt-get install -yqq --no-install-recommends \
  mosquitto mosquitto-clients curl python3-venv python3-dev gcc g++
python3 -m venv /opt/mpp
/opt/mpp/bin/pip install -q mppsolar==0.16.56
python3 -m venv /opt/hass
/opt/hass/bin/pip install -q homeassistant==2024.3.3
cd /opt/hass/lib/python3*/site-packages/homeassistant
python3 -c '
import json
for name in "http", "recorder", "mqtt", "file_upload", "image_upload", "frontend":
    print(*json.load(open(f"components/{name}/manifest.json"))["requirements"], sep="\n")
' | /opt/hass/bin/pip install -q -c package_constraints.txt -r /dev/stdin 'josepy<2'
"""
HOME_ASSISTANT = "/opt/hass/bin/hass --skip-pip -c /var/lib/hass"
MPP_SOLAR = "env PATH=/opt/mpp/bin jkbms --daemon -C /etc/mpp.conf"
"""If it finds systemctl, it needs a library that must be compiled."""
MPP_CONFIG = """[SETUP]
pause=2
mqtt_broker=127.0.0.1
mqtt_port=1883
[jk]
type=jkbms
protocol=jk02
port=test
porttype=test
command=getCellData
tag=van
outputs=mqtt,hassd_mqtt
"""
"""It then sends frames that were recorded from several JK BMSs, at random, in both its layouts."""

NEW_TOKEN = """
import asyncio, datetime, sys
from homeassistant import auth, core
from homeassistant.helpers import device_registry, entity_registry

async def main():
    hass = core.HomeAssistant(sys.argv[1])
    await asyncio.gather(device_registry.async_load(hass), entity_registry.async_load(hass))
    users = hass.auth = await auth.auth_manager_from_config(hass, [{"type": "homeassistant"}], [])
    await users.async_create_user("owner")
    reader = await users.async_create_user("eqd", group_ids=["system-read-only"])
    assert not reader.is_admin
    key = await users.async_create_refresh_token(
        reader,
        client_name="eqd",
        token_type="long_lived_access_token",
        access_token_expiration=datetime.timedelta(days=1),
    )
    print(users.async_create_access_token(key))
    await hass.async_stop(force=True)

asyncio.run(main())
"""
"""For Home Assistant's own Python, with its folder as the argument."""


def home_assistant_files(cells: int) -> dict[str, str]:
    """With a sensor for the current and each cell that batmon-ha would publish as `jk`."""
    topics = {f"jk cell volt {n}": (f"jk/cell_voltages/{n}", "V") for n in range(1, cells + 1)}
    sensors = [
        {"name": name, "state_topic": topic, "unit_of_measurement": unit}
        for name, (topic, unit) in (topics | {"jk current": ("jk/soc/current", "A")}).items()
    ]
    config = {
        "http": {"server_host": "127.0.0.1"},
        **{name: {} for name in ("api", "websocket_api", "history")},
        "recorder": {"commit_interval": 1},
        "mqtt": {"sensor": sensors},
    }
    broker = {"broker": "127.0.0.1", "port": 1883}
    entry = {"entry_id": "1", "version": 1, "domain": "mqtt", "title": "", "source": "user"}
    entries = {"entries": [entry | {"data": broker}]}
    return {
        "configuration.yaml": json.dumps(config),
        ".storage/core.config_entries": json.dumps({"version": 1, "key": "", "data": entries}),
    }
