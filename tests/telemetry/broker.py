"""A mosquitto on loopback, and a client that keeps what it hears."""

import contextlib
import functools
import getpass
import json
import re
import signal
import subprocess

import jinja2
import paho.mqtt.client as paho

from tests.telemetry.bench import accepts, free_port, program, running, until

PASSWORD = "s3cret wörd#"


class Broker:
    def __init__(self, folder):
        self.folder, self.port = folder, free_port()
        self.heard = {}
        """The last payload of each topic."""
        self._stack = contextlib.ExitStack()
        self._lines = [f"user {getpass.getuser()}", "per_listener_settings true"]
        self._lines += [f"listener {self.port} 127.0.0.1", "allow_anonymous true"]

    def certificate(self, name):
        path = self.folder / f"{name}.pem"
        flags = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=broker"
        files = ["-keyout", path.with_suffix(".key"), "-out", path]
        names = ["-addext", "subjectAltName=IP:127.0.0.1"]
        subprocess.run([program("openssl"), *flags.split(), *names, *files], check=True)
        return path

    def add_secure_listener(self):
        """Returns the `[mqtt]` keys that reach it."""
        port, certificate = free_port(), self.certificate("broker")
        accounts, password = self.folder / "accounts", self.folder / "password"
        subprocess.run(
            [program("mosquitto_passwd"), "-c", "-b", accounts, "eqd", PASSWORD], check=True
        )
        password.write_text(PASSWORD + "\n")
        self._lines += [f"listener {port} 127.0.0.1", f"password_file {accounts}"]
        self._lines += [f"certfile {certificate}", f"keyfile {certificate.with_suffix('.key')}"]
        files = {"ca_file": str(certificate), "password_file": str(password)}
        return {"port": port, "tls": True, "username": "eqd", **files}

    def persist(self):
        """Retained messages then outlive the process."""
        self._lines += ["persistence true", f"persistence_location {self.folder}/"]
        return self

    def lose_power(self):
        """Just after it has saved its retained messages. It sends no will."""
        self.process.send_signal(signal.SIGUSR1)
        until((self.folder / "mosquitto.db").exists)
        self.process.kill()
        self.stop()

    def start(self):
        config = self.folder / "mosquitto.conf"
        config.write_text("\n".join(self._lines) + "\n")
        command = [program("mosquitto"), "-c", config]
        self.process = self._stack.enter_context(running(command, self.folder / "mosquitto.log"))
        until(lambda: accepts(self.port))
        self.heard.clear()
        self._client = client = paho.Client(paho.CallbackAPIVersion.VERSION2)
        client.on_message = lambda _, __, m: self.heard.update(
            {m.topic: m.payload.decode(errors="replace")}
        )
        client.connect("127.0.0.1", self.port)
        client.subscribe("#")
        client.loop_start()
        self._stack.callback(client.loop_stop)
        self._stack.callback(client.disconnect)
        return self

    def stop(self):
        self._stack.close()

    def publish(self, topic, payload, retain=False):
        self._client.publish(topic, payload, qos=1, retain=retain).wait_for_publish(20)

    def send(self, topic, payload, retain=False):
        """As a BMS does, with no wait for an answer."""
        self._client.publish(topic, payload, retain=retain)

    def retained(self):
        """The topics that a client is sent on subscribing."""
        topics = []
        self._client.message_callback_add("#", lambda _, __, m: topics.append((m.topic, m.retain)))
        self._client.subscribe("eqd/#")
        self.publish("end", "of the retained ones")
        until(lambda: ("end", False) in topics)
        self._client.message_callback_remove("#")
        return {topic for topic, retain in topics if retain}

    def wait_for(self, word):
        until(lambda: self.heard.get("eqd/shed/availability") == word)

    def state(self):
        """The copy that Home Assistant reads, which is sent after the retained one."""
        return json.loads(until(lambda: self.heard.get("eqd/shed/live")))


_compiled = functools.cache(jinja2.Environment(undefined=jinja2.StrictUndefined).from_string)


def entities(broker, template="value_template"):
    """What Home Assistant would show: each announced template, over its topic's payload."""
    shown, heard = {}, broker.heard.copy()
    for topic, payload in heard.items():
        if topic.startswith("homeassistant/") and payload:
            assert re.fullmatch(r"homeassistant/\w+/[\w-]+/[\w-]+/config", topic, re.ASCII)
            entity = json.loads(payload)
            if template in entity and (value := heard.get(entity["state_topic"])):
                parsed = {"value_json": json.loads(value)} if value.startswith("{") else {}
                shown[entity["name"]] = _compiled(entity[template]).render(value=value, **parsed)
    return shown
