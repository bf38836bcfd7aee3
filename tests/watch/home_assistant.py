"""A stand-in for Home Assistant's websocket. The system test has the real one."""

import json
import threading
import time
from datetime import datetime

from websockets.exceptions import ConnectionClosed
from websockets.sync.server import serve

TOKEN = "eyJ.a-long-lived.token"


class HomeAssistant:
    def __init__(self, folder):
        self.rows = {}
        """Each entity's history: the time, the state and the attributes."""
        self.asked, self.answers = [], True
        self.token_file = folder / "token"
        self.token_file.write_bytes(f"\ufeff{TOKEN}\r\n".encode())
        self._listeners, self._links = {}, []
        self._server = serve(self._serve, "127.0.0.1", 0, max_size=None)
        self.url = f"http://127.0.0.1:{self._server.socket.getsockname()[1]}"
        self.flags = ["--home-assistant", self.url, "--token-file", str(self.token_file)]
        threading.Thread(target=self._server.serve_forever, daemon=True).start()

    def set(self, entity, state, at_s=None, **attributes):
        rows = self.rows.setdefault(entity, [])
        if rows and rows[-1][1:] == (str(state), attributes):
            return
        rows.append((at_s or time.time(), str(state), attributes))
        for link, (number, ids) in list(self._listeners.items()):
            if entity in ids:
                event = {"c": {entity: {"+": {"s": str(state), "a": attributes}}}}
                link.send(json.dumps({"id": number, "type": "event", "event": event}))

    def hang_up(self):
        self._listeners.clear()
        for link in self._links:
            link.close()

    def stop(self):
        self.hang_up()
        self._server.shutdown()

    def _serve(self, link):
        self._links.append(link)
        try:
            link.send('{"type": "auth_required"}')
            if json.loads(link.recv(10))["access_token"] != TOKEN:
                return link.send('{"type": "auth_invalid", "message": "Invalid access token"}')
            link.send('{"type": "auth_ok"}')
            for text in link:
                self.asked.append(asked := json.loads(text))
                for answer in self._answers(link, asked) if self.answers else ():
                    link.send(json.dumps({"id": asked["id"], **answer}))
        except ConnectionClosed:
            pass
        finally:
            self._listeners.pop(link, None)
        return None

    def _answers(self, link, asked):
        last = {entity: rows[-1] for entity, rows in self.rows.copy().items()}
        done, ids = {"type": "result", "success": True}, asked.get("entity_ids")
        if asked["type"] == "ping":
            yield {"type": "pong"}
        elif asked["type"] == "get_states":
            states = [
                {"entity_id": e, "state": s, "attributes": a} for e, (_, s, a) in last.items()
            ]
            yield done | {"result": states}
        elif asked["type"] == "subscribe_entities":
            yield done | {"result": None}
            added = {e: {"s": s, "a": a} for e, (_, s, a) in last.items() if e in ids}
            yield {"type": "event", "event": {"a": added}}
            self._listeners[link] = asked["id"], ids
        else:
            assert asked["type"] == "history/history_during_period"
            yield done | {"result": {e: self._history(e, asked) for e in ids if e in self.rows}}

    def _history(self, entity, asked):
        start_s, end_s = (
            datetime.fromisoformat(asked[key]).timestamp() for key in ("start_time", "end_time")
        )
        before = [(start_s, *row[1:]) for row in self.rows[entity] if row[0] <= start_s][-1:]
        rows = before + [row for row in self.rows[entity] if start_s < row[0] < end_s]
        plain = asked["no_attributes"]
        return [{"s": s, "lu": at_s} | ({} if plain else {"a": a}) for at_s, s, a in rows]
