"""One servo's firmware: its control table, and what that asks of its motor."""

import math
from typing import NamedTuple

from ecp_description.model import Motor

from . import control_table as table
from .control_table import COUNT, COUNTS, SPEED_UNIT, Item, Mode
from .packets import Error

BOOT_TIME = 0.3
"""From power to the first answer [s]. An estimate."""
_TICKS = 32768  # at which its clock of milliseconds starts again


class Shaft(NamedTuple):
    """The output's angle [rad] from the encoder's zero, speed [rad/s] and motor torque [N m]."""

    angle: float
    speed: float = 0.0
    torque: float = 0.0


class Demand(NamedTuple):
    """An angle for the shaft [rad], or else a torque [N m]."""

    angle: float | None
    torque: float = 0.0


class Servo:
    """Reads and writes as a real one does. `sense` and `drive` join it to a shaft.

    Args:
        motor: One of `control_table.MODELS`.
        id_: Its ID, and `baud_rate` its rate. All else is as from the factory.
    """

    def __init__(self, motor: Motor, id_: int, baud_rate: int, shaft: Shaft) -> None:
        self.motor = motor
        self._model = table.MODELS[motor.name]
        self._torque_unit = self._model.current_unit * (motor.torque_constant or 1.0)
        self._items = table.items_of(self._model)
        self._memory = bytearray(table.SIZE)
        self._shaft = shaft
        self._time = 0.0
        self._awake_from = 0.0
        self._lost_turns = 0
        self._aim = 0.0  # where the profile has come to [rad]
        self._registered: tuple[int, bytes] | None = None
        for item in self._items.values():
            self[item] = item.initial
        self[table.ID] = id_
        self[table.BAUD_RATE] = table.BAUD_RATES.index(baud_rate)
        self._start()

    def __getitem__(self, item: Item) -> int:
        data = self._memory[item.address : item.address + item.size]
        return int.from_bytes(data, "little", signed=item.signed)

    def __setitem__(self, item: Item, value: int) -> None:
        data = (value % 256**item.size).to_bytes(item.size, "little")
        self._memory[item.address : item.address + item.size] = data

    @property
    def awake(self) -> bool:
        """Whether it has power, and has started."""
        return self._time >= self._awake_from

    @property
    def holding(self) -> bool:
        """Whether its torque is on."""
        return self.awake and bool(self[table.TORQUE_ENABLE])

    def cut_power(self, seconds: float = 0.0) -> None:
        """Go limp and silent for a time, and then start as from cold."""
        self._awake_from = self._time + seconds + BOOT_TIME

    def forget_turns(self) -> None:
        """Count from within the present turn."""
        self._lost_turns = self._counts() // COUNTS
        self._report()

    def sense(self, time: float, shaft: Shaft) -> None:
        """Take the shaft's state at a time [s]."""
        asleep = not self.awake
        self._time = time
        self._shaft = shaft
        if asleep and self.awake:
            self._start()
        self._report()

    def drive(self, seconds: float) -> Demand:
        """Return what the motor is to do for the next `seconds`."""
        if not self.holding:
            return Demand(None)
        mode = self[table.OPERATING_MODE]
        current = self[table.GOAL_CURRENT] * self._torque_unit
        if mode == Mode.CURRENT:
            return Demand(None, self._sign * current)
        if mode == Mode.VELOCITY:
            self._aim += self._sign * self[table.GOAL_VELOCITY] * SPEED_UNIT * seconds
        else:
            reach = self[table.PROFILE_VELOCITY] * SPEED_UNIT * seconds or math.inf
            self._aim += _clip(self._angle_of(self[table.GOAL_POSITION]) - self._aim, reach)
        # The loop asks for a voltage, part of which the turning motor generates itself.
        motor = self.motor
        asked = motor.loop_stiffness * (self._aim - self._shaft.angle)
        generated = motor.stall_torque * self._shaft.speed / motor.no_load_speed
        duty = abs(self[table.GOAL_PWM]) / table.FULL_PWM
        torque = _clip(asked, duty * motor.stall_torque) - generated
        if mode == Mode.CURRENT_BASED_POSITION and abs(torque) > abs(current):
            return Demand(None, _clip(torque, abs(current)))
        if duty < 1 and abs(asked) > duty * motor.stall_torque:
            return Demand(None, torque)
        return Demand(self._aim)

    def read(self, address: int, size: int) -> tuple[Error, bytes]:
        """Return some bytes of the table."""
        if address + size > table.SIZE:
            return Error.ACCESS, b""
        places = map(self._resolve, range(address, address + size))
        return Error.NONE, bytes(self._memory[place] for place in places)

    def write(self, address: int, data: bytes) -> Error:
        """Write whole entries: all of them, or none."""
        given = {self._resolve(place): byte for place, byte in enumerate(data, address)}
        changes = []
        while given:
            item = self._items.get(min(given))
            if item is None or not item.values:
                return Error.ACCESS
            places = range(item.address, item.address + item.size)
            if not all(place in given for place in places):
                return Error.LENGTH
            value = int.from_bytes(bytes(map(given.pop, places)), "little", signed=item.signed)
            if error := self._objection(item, value):
                return error
            changes.append((item, value))
        for item, value in changes:
            self._change(item, value)
        return Error.NONE

    def register(self, address: int, data: bytes) -> None:
        """Keep a write until `act`."""
        self._registered = address, data
        self[table.REGISTERED] = 1

    def act(self) -> Error:
        """Make the write that was kept."""
        registered = self._registered
        self._registered = None
        self[table.REGISTERED] = 0
        return self.write(*registered) if registered else Error.INSTRUCTION

    @property
    def _sign(self) -> int:
        return -1 if self[table.DRIVE_MODE] else 1

    def _counts(self) -> int:
        return round(self._sign * self._shaft.angle / COUNT)

    def _angle_of(self, position: int) -> float:
        return (
            self._sign * COUNT * (position - self[table.HOMING_OFFSET] + self._lost_turns * COUNTS)
        )

    def _start(self) -> None:
        for item in self._items.values():
            if item.address >= table.EEPROM_END:
                self[item] = item.initial
        self._registered = None
        self.forget_turns()
        self._reset_goals()

    def _reset_goals(self) -> None:
        self[table.GOAL_PWM] = self[table.PWM_LIMIT]
        by_current = self[table.OPERATING_MODE] == Mode.CURRENT
        self[table.GOAL_CURRENT] = 0 if by_current else self[table.CURRENT_LIMIT]
        self[table.GOAL_VELOCITY] = 0
        self[table.GOAL_POSITION] = self[table.PRESENT_POSITION]

    def _report(self) -> None:
        turned = self._counts() - self._lost_turns * COUNTS
        speed = round(self._sign * self._shaft.speed / SPEED_UNIT)
        torque = self._sign * self._shaft.torque if self.holding else 0.0
        self[table.PRESENT_POSITION] = turned + self[table.HOMING_OFFSET]
        self[table.PRESENT_VELOCITY] = speed
        self[table.PRESENT_CURRENT] = round(torque / self._torque_unit)
        self[table.MOVING] = abs(speed) > self[table.MOVING_THRESHOLD]
        self[table.REALTIME_TICK] = round(1000 * self._time) % _TICKS

    def _resolve(self, address: int) -> int:
        for addresses, data in table.INDIRECT_BLOCKS[: self._model.indirect_blocks]:
            if 0 <= address - data < table.INDIRECT_ENTRIES:
                return self[self._items[addresses + 2 * (address - data)]]
        return address

    def _objection(self, item: Item, value: int) -> Error:
        if item.address < table.EEPROM_END and self[table.TORQUE_ENABLE]:
            return Error.ACCESS
        if value not in item.values:
            return Error.RANGE
        if (limit := table.LIMIT_OF.get(item)) and abs(value) > self[limit]:
            return Error.LIMIT
        one_turn = item == table.GOAL_POSITION and self[table.OPERATING_MODE] == Mode.POSITION
        if one_turn and not self[table.MIN_POSITION] <= value <= self[table.MAX_POSITION]:
            return Error.LIMIT
        return Error.NONE

    def _change(self, item: Item, value: int) -> None:
        switched_on = item == table.TORQUE_ENABLE and value and not self[item]
        self[item] = value
        if switched_on or item == table.OPERATING_MODE:
            if self[table.OPERATING_MODE] == Mode.POSITION:
                self.forget_turns()
            self[table.GOAL_POSITION] = self[table.PRESENT_POSITION]
            self._aim = self._shaft.angle
        if item == table.OPERATING_MODE:
            self._reset_goals()
        for goal, limit in table.LIMIT_OF.items():
            if item.address == limit.address:
                self[goal] = int(_clip(self[goal], value))
        self._report()


def _clip(value: float, bound: float) -> float:
    return min(max(value, -bound), bound)
