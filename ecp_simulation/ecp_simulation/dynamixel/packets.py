"""Packets of Dynamixel Protocol 2.0, as the ROBOTIS e-Manual defines them."""

import struct
from collections.abc import Iterator, Sequence
from enum import IntEnum
from typing import NamedTuple

BROADCAST = 0xFE
_MARK = b"\xff\xff\xfd"
_STUFFED = _MARK + b"\xfd"
_HEADER = _MARK + b"\x00"
_PREAMBLE = struct.Struct("<4sBH")  # header, ID, length of what follows
_CRC = struct.Struct("<H")
_POLYNOMIAL = 0x8005
_LONGEST = 2048  # [bytes]; a greater length is noise, and waiting for its end would block the bus


class Instruction(IntEnum):
    """What a packet asks."""

    PING = 0x01
    READ = 0x02
    WRITE = 0x03
    REG_WRITE = 0x04
    ACTION = 0x05
    REBOOT = 0x08
    CLEAR = 0x10
    STATUS = 0x55
    SYNC_READ = 0x82
    SYNC_WRITE = 0x83
    FAST_SYNC_READ = 0x8A
    BULK_READ = 0x92
    BULK_WRITE = 0x93
    FAST_BULK_READ = 0x9A


class Error(IntEnum):
    """Why a servo did not do as it was asked."""

    NONE = 0
    RESULT = 1
    INSTRUCTION = 2
    CRC = 3
    RANGE = 4
    LENGTH = 5
    LIMIT = 6
    ACCESS = 7


class Packet(NamedTuple):
    """An instruction for the servo `id`. It is not `intact` if its checksum is wrong."""

    id: int
    instruction: int
    parameters: bytes
    intact: bool = True


class Status(NamedTuple):
    """One servo's answer."""

    id: int
    error: Error = Error.NONE
    data: bytes = b""


def _remainder(byte: int) -> int:
    value = byte << 8
    for _ in range(8):
        value = (value << 1) ^ (_POLYNOMIAL if value & 0x8000 else 0)
    return value & 0xFFFF


_REMAINDERS = [_remainder(byte) for byte in range(256)]


def checksum(data: bytes) -> bytes:
    """Return the two bytes of CRC-16 that follow some data."""
    value = 0
    for byte in data:
        value = (value << 8 & 0xFFFF) ^ _REMAINDERS[value >> 8 ^ byte]
    return _CRC.pack(value)


def status_packet(status: Status) -> bytes:
    """Return an answer as it is sent."""
    body = (bytes([Instruction.STATUS, status.error]) + status.data).replace(_MARK, _STUFFED)
    packet = _PREAMBLE.pack(_HEADER, status.id, len(body) + _CRC.size) + body
    return packet + checksum(packet)


def joint_packet(answers: Sequence[Status], sizes: Sequence[int]) -> bytes:
    """Return the one packet that servos write in turn for a fast read. It is never stuffed.

    Args:
        sizes: Of the data asked of each servo. With fewer answers than these, it breaks off.
    """
    if not answers:
        return b""
    length = min(1 + sum(2 + size + _CRC.size for size in sizes), 0xFFFF)
    packet = _PREAMBLE.pack(_HEADER, BROADCAST, length) + bytes([Instruction.STATUS])
    for answer, size in zip(answers, sizes, strict=False):
        packet += bytes([answer.error, answer.id]) + answer.data.ljust(size, b"\0")
        packet += checksum(packet)
    return packet


class Receiver:
    """Finds packets in a stream that may come in pieces, with noise between."""

    def __init__(self) -> None:
        self._unread = b""

    def forget(self) -> None:
        """Drop a packet that was begun and never ended."""
        self._unread = b""

    def take(self, data: bytes) -> Iterator[Packet]:
        """Yield the packets that these bytes complete."""
        self._unread += data
        while (start := self._unread.find(_HEADER)) >= 0:
            unread = self._unread = self._unread[start:]
            if len(unread) < _PREAMBLE.size:
                return
            _, id_, length = _PREAMBLE.unpack_from(unread)
            if not _CRC.size < length <= _LONGEST:
                self._unread = unread[1:]
                continue
            end = _PREAMBLE.size + length
            if len(unread) < end:
                return
            self._unread = unread[end:]
            content = unread[: end - _CRC.size]
            body = content[_PREAMBLE.size :].replace(_STUFFED, _MARK)
            yield Packet(id_, body[0], body[1:], checksum(content) == unread[len(content) : end])
        self._unread = self._unread[-len(_MARK) :]
