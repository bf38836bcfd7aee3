import os
import sys

import pytest

pytest.importorskip("aiomqtt")

from eqd._config.load import with_keys
from eqd._config.login import read_login
from eqd._config.scenario.scenario import load_scenario
from eqd._telemetry.views import check_views
from eqd.errors import InputError
from tests.telemetry.broker import PASSWORD, Broker

SAVED_AS = [("utf-8", ""), ("utf-8", "\n\n"), ("utf-8-sig", "\r\n"), ("utf-16", " \r\n")]


def config_with(**keys):
    mqtt = {"enabled": True, "username": "eqd", **keys}
    return with_keys(load_scenario().config, "test", mqtt=mqtt)


@pytest.mark.parametrize(("encoding", "ending"), SAVED_AS)
def test_the_files_read_the_same_however_they_were_saved(tmp_path, encoding, ending):
    password, ca = tmp_path / "password", Broker(tmp_path).certificate("ca")
    password.write_bytes((PASSWORD + ending).encode(encoding))
    ca.write_bytes(f"# Büro\n{ca.read_text()}".replace("\n", ending or "\n").encode(encoding))
    login = read_login(config_with(tls=True, password_file=str(password), ca_file=str(ca)).mqtt)
    assert login.password == PASSWORD
    assert login.tls.cert_store_stats()["x509"] == 1
    assert "s3cret" not in repr(login)


@pytest.mark.parametrize(
    ("key", "content", "told"),
    [
        ("password_file", None, "No such file"),
        ("password_file", "pipe", "is not a file"),
        ("password_file", b"\n", "the password alone"),
        ("password_file", b"eqd\ns3cret\n", "the password alone"),
        ("password_file", b"s3cret\xff", "not UTF-8"),
        ("password_file", b"s3cret" * 1000, "over 4096 bytes"),
        ("ca_file", None, "No such file"),
        ("ca_file", b"", "no certificate"),
        ("ca_file", b"s3cret", "no certificate"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_bad_file_is_named_and_not_quoted(tmp_path, key, content, told):
    path = tmp_path / "file"
    if content == "pipe":
        os.mkfifo(path)
    elif content is not None:
        path.write_bytes(content)
    with pytest.raises(InputError, match=f"mqtt.{key}: .*{told}") as caught:
        check_views(config_with(tls=True, **{key: str(path)}))
    assert "s3cret" not in str(caught.value)


def test_the_extra_is_asked_for_only_when_mqtt_is_enabled(monkeypatch):
    monkeypatch.setitem(sys.modules, "aiomqtt", None)
    check_views(config_with(enabled=False))
    with pytest.raises(InputError, match=r"pip install \".\[mqtt\]\""):
        check_views(config_with())
