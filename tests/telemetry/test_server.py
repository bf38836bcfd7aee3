import contextlib
import socket
import time
from dataclasses import replace
from urllib.parse import urlsplit

import pytest

from eqd._telemetry import views
from eqd._telemetry.web import server
from eqd.errors import EqdError
from tests.telemetry.bench import accepts, get, until


def connect(bench):
    return socket.create_connection(("127.0.0.1", urlsplit(bench.url).port), timeout=20)


def exchange(bench, *pieces):
    with connect(bench) as client, client.makefile("rb") as answer:
        for piece in pieces:
            client.sendall(piece)
            time.sleep(0.01)
        return answer.read()


def is_closed(client):
    client.setblocking(False)
    try:
        return client.recv(1) == b""
    except BlockingIOError:
        return False
    except ConnectionError:
        return True


def test_each_request_gets_its_status(start):
    bench = start()
    for request, status in (
        (b"GET /metrics?x=1 HTTP/1.1\r\nHost: pi\r\n\r\n", 200),
        (b"GET / HTTP/1.0\n\n", 200),
        (b"GET / HTTP/1.1\r\nCookie: " + b"x" * 9000 + b"\r\n\r\n", 200),
        (b"GET /../views.py HTTP/1.1\r\n\r\n", 404),
        (b"POST /api/status HTTP/1.1\r\nContent-Length: 5\r\n\r\npause", 405),
        (b"\xff\x00 hello\r\n\r\n", 400),
        (b"GET /" + b"x" * 16000 + b"\r\n\r\n", 400),
        (b"GET / HTTP/1.1\r\nCookie: " + b"x" * 20000, 431),
    ):
        assert int(exchange(bench, request).split()[1]) == status, request[:40]
    assert bench.commands == []


def test_a_request_may_come_in_pieces_and_head_has_no_body(start):
    answer = exchange(start(), b"HEAD /met", b"rics HTTP/1.1\r\n\r", b"\n")
    assert answer.startswith(b"HTTP/1.1 200 OK")
    assert answer.endswith(b"\r\n\r\n")


def test_200_idle_connections_are_capped_and_keep_no_scrape_out(start, monkeypatch):
    monkeypatch.setattr(server, "DEADLINE_S", 600)  # so that no timeout makes the room
    bench = start()
    with contextlib.ExitStack() as stack:
        clients = [stack.enter_context(connect(bench)) for _ in range(200)]
        assert bench.metrics()["eqd_cells"] == 8
        until(lambda: sum(not is_closed(client) for client in clients) <= server.MAX_CONNECTIONS)


def test_a_client_that_dribbles_is_timed_out(start, monkeypatch):
    monkeypatch.setattr(server, "DEADLINE_S", 0.3)
    with connect(start()) as client:

        def cut_off():
            with contextlib.suppress(ConnectionError):
                client.sendall(b"G")
            return is_closed(client)

        until(cut_off)


def test_scrapes_in_quick_succession_share_one_rendering(start, monkeypatch):
    bench = start()
    monkeypatch.setattr(views, "CACHE_S", 600)
    assert get(bench.url + "metrics") == get(bench.url + "metrics")


def test_a_view_that_fails_is_logged_once_and_recovers(start, caplog):
    bench = start()
    good = bench.status
    bench.status = replace(good, totals=None)
    for _ in range(3):
        assert exchange(bench, b"GET /metrics HTTP/1.1\r\n\r\n").startswith(b"HTTP/1.1 500")
    bench.status = good
    assert bench.metrics()["eqd_cells"] == 8
    assert caplog.messages == ["cannot render /metrics"]


def test_a_port_in_use_is_named_and_closing_frees_it(start):
    first = start()
    address = urlsplit(first.url)
    with pytest.raises(EqdError, match=rf"{address.netloc}: the port is in use.*metrics\.listen"):
        start(listen=address.netloc)
    with connect(first):
        first.metrics()
        first.views.close()
        until(lambda: not accepts(address.port))
    assert start(listen=address.netloc).metrics()["eqd_cells"] == 8
