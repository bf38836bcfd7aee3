"""Several I2C transfers as one write to pigpiod, which obeys and answers them in order."""

import io
import re
import struct
from collections.abc import Callable, Iterable

import pigpio

from hal._drivers.i2c import Transfer
from hal._drivers.pigpio.link import Client

_I2CRD, _I2CWD = 56, 57
_COMMAND = struct.Struct("<IIII")
_REPLY = struct.Struct("<12xi")


def refusal(status: int) -> Exception:
    error: Exception = pigpio.error(pigpio.error_text(status) if status < 0 else "short read")
    return error


class Request:
    def __init__(self, transfers: Iterable[Transfer], handle_of: Callable[[int], int]) -> None:
        self._commands, success = b"", b""
        self._expected: list[tuple[int, bool]] = []
        """Each command's status if all is well, and whether it ends a transfer."""
        for address, data, count in transfers:
            if data:
                self._commands += _COMMAND.pack(_I2CWD, handle_of(address), 0, len(data)) + data
                self._expected.append((0, not count))
                success += _pattern(0)
            if count:
                self._commands += _COMMAND.pack(_I2CRD, handle_of(address), count, 0)
                self._expected.append((count, True))
                success += _pattern(count)
            success += b"(.{%d})" % count
        self._success = re.compile(success, re.DOTALL)
        self._least = _REPLY.size * len(self._expected)

    def run(self, client: Client, replies: list[bytes]) -> None:
        answer = client.sl.s.exchange(self._commands, self._least)
        if whole := self._success.fullmatch(answer):
            replies += whole.groups()
        else:
            self._take_each(client, io.BytesIO(answer), replies)

    def _take_each(self, client: Client, arrived: io.BytesIO, replies: list[bytes]) -> None:
        def take(size: int) -> bytes:
            part = arrived.read(size)
            return part + bytes(client.sl.s.recv(size - len(part)))

        refused = None
        # Every reply is taken, even after a refusal, or it would answer the next command.
        for expected, ends_transfer in self._expected:
            (status,) = _REPLY.unpack(take(_REPLY.size))
            data = take(status) if expected and status > 0 else b""
            if status != expected:
                refused = refused or refusal(status)
            elif ends_transfer and not refused:
                replies.append(data)
        if refused:
            raise refused


def _pattern(status: int) -> bytes:
    """A reply echoes three words of its command, and then gives the status."""
    return b".{12}" + re.escape(status.to_bytes(4, "little"))
