"""Servos on one pair of wires: who answers a packet, with what, and how soon."""

import struct
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from . import control_table as table
from .packets import BROADCAST, Error, Instruction, Packet, Status, joint_packet, status_packet
from .servo import Servo

_BITS_A_BYTE = 10
_SPAN = struct.Struct("<HH")  # an address and a size
_OWN_SPAN = struct.Struct("<BHH")  # the same after an ID
_ADDRESS_SIZE = 2
_CLEAR_TURNS = b"\x01DXL\x22"
_PACKET_OVERHEAD = 10  # [bytes]
_LEVEL_TO_ANSWER: dict[int, int] = {Instruction.PING: 0, Instruction.READ: 1}
_ALL_ANSWERED = 2


class Reply(NamedTuple):
    """What comes back, and the time from the instruction's first bit to the reply's last [s]."""

    data: bytes
    delay: float


class _Request(NamedTuple):
    id: int
    address: int
    size: int


def exchange(servos: Sequence[Servo], packet: Packet, baud_rate: int) -> Reply:
    """Let every servo that is awake, and set to this rate, hear a packet."""
    hearing = {
        servo[table.ID]: servo
        for servo in servos
        if servo.awake and table.BAUD_RATES[servo[table.BAUD_RATE]] == baud_rate
    }
    if packet.id == BROADCAST and packet.intact:
        answers, data = _broadcast(hearing, packet)
    elif servo := hearing.get(packet.id):
        status = _obey(servo, packet)
        needed = _LEVEL_TO_ANSWER.get(packet.instruction, _ALL_ANSWERED)
        answers = [status] if servo[table.STATUS_RETURN_LEVEL] >= needed else []
        data = b"".join(map(status_packet, answers))
    else:
        return Reply(b"", 0.0)
    if not data:
        return Reply(b"", 0.0)
    waits = sum(hearing[answer.id][table.RETURN_DELAY] for answer in answers)
    size = _PACKET_OVERHEAD + len(packet.parameters) + len(data)
    return Reply(data, waits * table.DELAY_UNIT + size * _BITS_A_BYTE / baud_rate)


def _obey(servo: Servo, packet: Packet) -> Status:
    id_ = servo[table.ID]
    given = packet.parameters
    address = int.from_bytes(given[:_ADDRESS_SIZE], "little")
    if not packet.intact:
        return Status(id_, Error.CRC)
    match packet.instruction:
        case Instruction.PING:
            identity = struct.pack("<HB", servo[table.MODEL_NUMBER], servo[table.FIRMWARE])
            return Status(id_, Error.NONE, identity)
        case Instruction.READ if len(given) == _SPAN.size:
            return Status(id_, *servo.read(*_SPAN.unpack(given)))
        case Instruction.WRITE if len(given) > _ADDRESS_SIZE:
            return Status(id_, servo.write(address, given[_ADDRESS_SIZE:]))
        case Instruction.REG_WRITE if len(given) > _ADDRESS_SIZE:
            servo.register(address, given[_ADDRESS_SIZE:])
        case Instruction.READ | Instruction.WRITE | Instruction.REG_WRITE:
            return Status(id_, Error.LENGTH)
        case Instruction.ACTION:
            return Status(id_, servo.act())
        case Instruction.REBOOT:
            servo.cut_power()
        case Instruction.CLEAR if given == _CLEAR_TURNS:
            if servo.holding or servo[table.MOVING]:
                return Status(id_, Error.RESULT)
            servo.forget_turns()
        case _:
            return Status(id_, Error.INSTRUCTION)
    return Status(id_)


def _broadcast(hearing: dict[int, Servo], packet: Packet) -> tuple[list[Status], bytes]:
    given = packet.parameters
    match packet.instruction:
        case Instruction.SYNC_READ | Instruction.FAST_SYNC_READ if len(given) > _SPAN.size:
            requests = [_Request(id_, *_SPAN.unpack_from(given)) for id_ in given[_SPAN.size :]]
        case Instruction.BULK_READ | Instruction.FAST_BULK_READ if len(given) % _OWN_SPAN.size == 0:
            requests = [_Request(*fields) for fields in _OWN_SPAN.iter_unpack(given)]
        case Instruction.SYNC_WRITE | Instruction.BULK_WRITE:
            writes = _sync_writes if packet.instruction == Instruction.SYNC_WRITE else _bulk_writes
            for id_, address, data in writes(given):
                if id_ in hearing:
                    hearing[id_].write(address, data)
            return [], b""
        case _:
            done = [_obey(hearing[id_], packet) for id_ in sorted(hearing)]
            answers = done if packet.instruction == Instruction.PING else []
            return answers, b"".join(map(status_packet, answers))
    answers = []
    for request in requests:
        servo = hearing.get(request.id)
        # Each servo waits for the one before it, so a silent one silences the rest.
        if not servo or not servo[table.STATUS_RETURN_LEVEL] or request.size > table.SIZE:
            break
        answers.append(Status(request.id, *servo.read(request.address, request.size)))
    if packet.instruction in (Instruction.FAST_SYNC_READ, Instruction.FAST_BULK_READ):
        return answers, joint_packet(answers, [request.size for request in requests])
    return answers, b"".join(map(status_packet, answers))


def _sync_writes(given: bytes) -> Iterator[tuple[int, int, bytes]]:
    if len(given) > _SPAN.size:
        address, size = _SPAN.unpack_from(given)
        for start in range(_SPAN.size, len(given) - size, 1 + size):
            yield given[start], address, given[start + 1 : start + 1 + size]


def _bulk_writes(given: bytes) -> Iterator[tuple[int, int, bytes]]:
    while len(given) > _OWN_SPAN.size:
        id_, address, size = _OWN_SPAN.unpack_from(given)
        end = _OWN_SPAN.size + size
        if end <= len(given):
            yield id_, address, given[_OWN_SPAN.size : end]
        given = given[end:]
