"""One I2C bus through pigpiod, on a connection of its own: a stuck call blocks its connection."""

import contextlib
import io
import re
import struct
import time
from collections.abc import Callable, Iterable
from functools import partial
from typing import TypeVar

import pigpio

from hal._drivers.i2c import Burst, NoAnswer, Transfer
from hal._drivers.pigpio.link import Client, Link, Unanswered, _Unfinished
from hal.board import BusError, LinkError

_I2CRD, _I2CWD = 56, 57
_COMMAND = struct.Struct("<IIII")
_REPLY = struct.Struct("<12xi")
_GREETING_S = 0.08

_T = TypeVar("_T")


def refusal(status: int) -> Exception:
    error: Exception = pigpio.error(pigpio.error_text(status) if status < 0 else "short read")
    return error


class Request:
    """Several I2C transfers as one write to pigpiod, which obeys and answers them in order."""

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


class PigpioAdapter:
    """pigpiod keeps a handle when its connection goes, and reuses the numbers after a restart.

    So handles are kept across connections for as long as an idle second connection, the witness,
    shows that this is still the pigpiod that gave them out.
    """

    def __init__(self, link: Link, bus: int) -> None:
        self._link, self._bus = link, bus
        self._handles: dict[int, int] = {}
        self._requests: dict[Burst, list[Request]] = {}
        self._witness: Client | None = None
        self._checked: Client | None = None

    def transfer(self, address: int, data: bytes, count: int) -> bytes:
        return self._call(lambda client: self._transfer(client, address, data, count))

    def transfer_all(self, burst: Burst, replies: list[bytes]) -> None:
        self._call(partial(self._transfer_all, burst, replies))

    def close(self) -> None:
        """Handles that a stuck burst still names stay open, or it could reach their next chips."""
        try:
            if self._handles:
                self._link.call(self._close_handles)
        finally:
            self._link.close()
            self._forget()

    def _call(self, action: Callable[[Client], _T]) -> _T:
        try:
            return self._link.call(action)
        except Unanswered as error:
            self._link.connect(_GREETING_S)  # raises if pigpiod itself is what hangs
            what = "the transfer is stuck"
            if isinstance(error, _Unfinished):
                what = "pigpiod has not finished an earlier transfer, which is stuck"
            raise BusError(f"{what}; check that nothing holds SCL low") from None
        except pigpio.error as error:
            raise NoAnswer(f"no answer ({error.value})") from None

    def _transfer(self, client: Client, address: int, data: bytes, count: int) -> bytes:
        self._check_handles(client)
        handle = self._handle(client, address)
        try:
            if data:
                client.i2c_write_device(handle, data)
            if not count:
                return b""
            status, reply = client.i2c_read_device(handle, count)
            if status != count:
                raise refusal(status)
        except pigpio.error as error:
            if error.value == pigpio.error_text(pigpio.PI_BAD_HANDLE):
                del self._handles[address]
                self._requests.clear()
            raise
        return bytes(reply)

    def _transfer_all(self, burst: Burst, replies: list[bytes], client: Client) -> None:
        replies.clear()
        self._check_handles(client)
        if burst not in self._requests:
            handle_of = partial(self._handle, client)
            self._requests[burst] = [Request(run, handle_of) for run in (burst.before, burst.after)]
        before, after = self._requests[burst]
        before.run(client, replies)
        time.sleep(burst.pause_s)
        after.run(client, replies)

    def _handle(self, client: Client, address: int) -> int:
        try:
            if address not in self._handles:
                self._handles[address] = int(client.i2c_open(self._bus, address))
        except pigpio.error as error:
            if error.value == pigpio.error_text(pigpio.PI_NO_HANDLE):
                raise LinkError(f"{self._link} has no I2C handles left; restart it") from None
            raise NoAnswer(
                f"pigpiod cannot open it ({error.value}); check that the bus is turned on in "
                "config.txt, and that no kernel driver has the address"
            ) from None
        return self._handles[address]

    def _check_handles(self, client: Client) -> None:
        if client is self._checked:
            return
        if self._witness:
            try:
                self._witness.get_current_tick()
            except OSError:
                self._forget()
        self._witness = self._witness or self._link.new_client()
        self._checked = client

    def _close_handles(self, client: Client) -> None:
        self._check_handles(client)
        while self._handles:
            with contextlib.suppress(pigpio.error):
                client.i2c_close(self._handles.popitem()[1])

    def _forget(self) -> None:
        self._handles.clear()
        self._requests.clear()
        if self._witness:
            self._witness.stop()
        self._witness = self._checked = None
