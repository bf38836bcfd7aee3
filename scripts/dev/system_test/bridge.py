"""Joins the I2C of QEMU's raspi3b to the emulated board.

QEMU can put no outside chip on the Pi's own I2C bus, so the board is a USB adapter, which the
kernel's i2c-tiny-usb drives, at the far end of QEMU's usbredir.
"""

import socket
import struct

from hal._sim.emulator.hardware import Hardware
from scripts.dev.system_test.registers import Monitor

# usbredir's packets.
_HELLO, _CONNECT, _INTERFACES, _ENDPOINTS, _CONTROL = 0, 1, 4, 5, 100
_SET_CONFIGURATION, _GET_CONFIGURATION, _CONFIGURATION_STATUS = 6, 7, 8
_HEADER, _SETUP = struct.Struct("<III"), struct.Struct("<BBBBHHH")
_STALL, _FULL_SPEED, _VENDOR_CLASS = 4, 1, 0xFF

# i2c-tiny-usb.
_IDS = 0x0403, 0xC631
_GET_FUNCTIONS, _GET_STATUS, _TRANSFER = 1, 3, 4
_PLAIN_I2C, _ACK, _NAK = 1, 1, 2
_DESCRIPTORS = {
    1: struct.pack("<BBH4B3H4B", 18, 1, 0x110, _VENDOR_CLASS, 0, 0, 64, *_IDS, 1, 0, 0, 0, 1),
    2: struct.pack("<BBH14B", 9, 2, 18, 1, 1, 0, 0x80, 5, 9, 4, 0, 0, 0, _VENDOR_CLASS, 0, 0, 0),
}


class Adapter:
    def __init__(self, link: socket.socket, monitor: Monitor, hardware: Hardware) -> None:
        self._monitor = monitor
        self._link, self._hardware, self._status = link, hardware, _ACK

    def serve(self) -> None:
        """Until QEMU ends."""
        stream = self._link.makefile("rb")
        self._send(_HELLO, struct.pack("<64sI", b"eqd", 0))
        while header := stream.read(_HEADER.size):
            kind, length, number = _HEADER.unpack(header)
            body = stream.read(length)
            if kind == _HELLO:
                self._describe()
                self._send(_CONNECT, struct.pack("<4B2H", _FULL_SPEED, _VENDOR_CLASS, 0, 0, *_IDS))
            elif kind in (_SET_CONFIGURATION, _GET_CONFIGURATION):
                self._describe()
                self._send(_CONFIGURATION_STATUS, bytes([0, 1]), number)
            elif kind == _CONTROL:
                self._send(_CONTROL, self._control(body), number)

    def _send(self, kind: int, body: bytes, number: int = 0) -> None:
        self._link.sendall(_HEADER.pack(kind, len(body), number) + body)

    def _describe(self) -> None:
        """One interface, with only the control endpoint."""
        self._send(_INTERFACES, struct.pack("<I32xB95x", 1, _VENDOR_CLASS))
        self._send(_ENDPOINTS, 2 * bytes([0, *[0xFF] * 15]) + bytes(64))

    def _control(self, body: bytes) -> bytes:
        endpoint, request, kind, _, value, index, length = _SETUP.unpack_from(body)
        reads, is_standard, reply = kind & 0x80, not kind & 0x60, b""
        if is_standard:
            reply = _DESCRIPTORS.get(value >> 8, b"")[:length] if reads else b""
        elif request == _GET_FUNCTIONS:
            reply = struct.pack("<I", _PLAIN_I2C)
        elif request == _GET_STATUS:
            reply = bytes([self._status])
        elif request & _TRANSFER:
            reply = self._transfer(index, body[_SETUP.size :], length if reads else 0)
        status, length = (0 if reply else _STALL, len(reply)) if reads else (0, length)
        return _SETUP.pack(endpoint, request, kind, status, value, index, length) + reply

    def _transfer(self, address: int, data: bytes, count: int) -> bytes:
        if data:  # a write moves relays, or samples an input
            self._monitor.read_clock()
        try:
            self._status = _ACK
            return self._hardware.transfer(1, address, data, count, 0.2)
        except OSError:
            self._status = _NAK
            return bytes(count)
