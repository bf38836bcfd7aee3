"""A stand-in for the pigpiod process, on loopback. It can die, hang and come back."""

import contextlib
import socket
import struct
import threading

from hal._sim.emulator.protocol import Commands

HOST = "127.0.0.1"

_HEADER = struct.Struct("<IIII")
_MAX_EXTENSION = 65536


class Server:
    """A thread for each connection, as pigpiod has, so a stuck call blocks only its own.

    Each obeys all that its client sent, even one that has left, and only then ends the stream.
    """

    def __init__(self, commands: Commands, port: int) -> None:
        self.commands = commands
        self.clients: set[socket.socket] = set()
        self._listener = _bound(port)
        self.port: int = self._listener.getsockname()[1]
        self._alive = False
        self.awake = threading.Event()
        self._lock = threading.Lock()

    def come_back(self) -> None:
        """Start, or wake from a hang and obey the commands that have been waiting."""
        with self._lock:
            if not self._alive:
                self._listener.listen(100)
                self._alive = True
                threading.Thread(target=self._accept, args=[self._listener], daemon=True).start()
            self.awake.set()

    def hang(self) -> None:
        self.awake.clear()

    def die(self) -> None:
        with self._lock:
            if self._alive:
                self._drop_everything()
                self._listener = _bound(self.port)  # keeps the port, and refuses connections

    def close(self) -> None:
        with self._lock:
            self._drop_everything()

    def _drop_everything(self) -> None:
        self._alive = False
        for stream in (self._listener, *self.clients):
            with contextlib.suppress(OSError):
                stream.shutdown(socket.SHUT_RDWR)
        self._listener.close()
        self.clients.clear()
        self.commands.restart()
        self.awake.set()

    def _accept(self, listener: socket.socket) -> None:
        with contextlib.suppress(OSError):
            while self.awake.wait():
                client, _ = listener.accept()
                with self._lock:
                    if listener is not self._listener or not self._alive:
                        client.close()
                        return
                    self.clients.add(client)
                threading.Thread(target=self._serve, args=[client], daemon=True).start()

    def _serve(self, client: socket.socket) -> None:
        with client, contextlib.suppress(OSError):
            try:
                client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                while self._answer(client):
                    pass
            finally:
                with self._lock:
                    self.clients.discard(client)

    def _answer(self, client: socket.socket) -> bool:
        header = client.recv(_HEADER.size, socket.MSG_WAITALL)
        if len(header) < _HEADER.size:
            return False
        command, p1, p2, length = _HEADER.unpack(header)
        if length > _MAX_EXTENSION:
            return False
        extension = client.recv(length, socket.MSG_WAITALL) if length else b""
        if not self.awake.is_set():
            self.awake.wait()
        if len(extension) < length or client not in self.clients:
            return False
        result, data = self.commands.run(command, p1, p2, extension)
        with contextlib.suppress(OSError):  # a client that has left may have sent more first
            client.sendall(_HEADER.pack(command, p1, p2, result & 0xFFFFFFFF) + data)
        return True


def _bound(port: int) -> socket.socket:
    listener = socket.socket()
    try:
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.bind((HOST, port))
    except OSError:
        listener.close()
        raise
    return listener
