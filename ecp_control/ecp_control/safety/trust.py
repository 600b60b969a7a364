"""What the controller believes of its rig, apart from what it is doing."""

import numpy as np

from ecp_control.hardware.interface import Hardware
from ecp_control.settings import ControllerSettings
from ecp_description.arrays import Array

_UNBROKEN = 0.1  # across a longer gap, a servo that turns and one that restarts look alike [s]


class Trust:
    """Faults come and go with `reset`; these change only with evidence, or the operator's word.

    Attributes:
        zeroed: Whether each actuator's zero has been given or found.
        doubted: Whether its count has leapt since then, or wraps and has lost its turns;
            `doubts` says whether any has.
        states: Whether the joint states arrive, and are finite and not frozen.
        efforts: Whether each actuator has ever reported a finite effort. It must then go on.
        pose: Whether the mechanism has been homed, and has had no cause to leave its setpoint.
        vouched: Whether the operator has confirmed the zeros since the last homing.
    """

    def __init__(self, hardware: Hardware, settings: ControllerSettings) -> None:
        count = len(hardware.names)
        self._hardware = hardware
        self.zeroed = np.full(count, settings.homing == "zero")
        self.doubted = np.zeros(count, bool)
        self.doubts = False
        self.states = False
        self.efforts = np.zeros(count, bool)
        self.pose = False
        self.vouched = False
        self._landed = np.zeros(count)  # where a doubted count leapt to
        self._owed = np.zeros(count)  # how far it then still had to go to its command
        self._latest = np.zeros(count)
        self._adopted = np.zeros(count, bool)

    @property
    def addressable(self) -> bool:
        """Whether it is known what each servo would make of a position command."""
        return self.states and not (self.doubts and (self.doubted & ~self._adopted).any())

    def doubt(self, leapt: Array, before: Array, positions: Array, command: Array) -> None:
        """Doubt the zeros of the actuators that have `leapt` from `before` to `positions`."""
        new = (leapt | self._hardware.turns.lost) & ~self.doubted
        self._landed[new] = self._latest[new] = positions[new]
        self._owed[new] = np.abs(command - before)[new]
        self.doubted |= new
        self.doubts = True
        self.pose = False
        self.vouched = False

    def watch_doubted(self, leapt: Array, positions: Array, gap: float) -> None:
        """Follow the doubted counts, `gap` seconds after the last state.

        One that is back, sooner than its actuator can have turned, has only had a glitch.
        """
        hardware = self._hardware
        moved = np.abs(positions - self._latest)
        self._latest[:] = positions
        again = (moved > hardware.turn / 2) | (gap > _UNBROKEN)
        self._landed[again] = positions[again]
        self._adopted &= ~(again & leapt)
        sudden = moved > hardware.tolerance + gap * hardware.max_speed
        self.doubted &= leapt | ~sudden | self._adopted | hardware.turns.lost
        self.doubts = bool(self.doubted.any())

    def adopt_runaways(self, positions: Array, command: Array) -> Array:
        """Return the shifts of the counts that stop servos which are chasing an old command.

        A servo that does so believes its own new count, and something still repeats the command
        to it. Then silence is not safe, and it must be spoken to in its new count.
        """
        leap = self._landed - command
        chased = np.sign(leap) * (self._landed - positions)
        running = self.doubted & ~self._adopted & (chased > self._hardware.tolerance + self._owed)
        running &= ~self._hardware.turns.lost
        self._adopted |= running
        turns = self._whole_turns(leap)
        whole = np.abs(leap - turns) <= self._hardware.tolerance + self._owed
        return np.where(running, -np.where(whole, turns, leap), 0.0)

    def leapt_turns(self, positions: Array, command: Array) -> Array:
        """Return the whole turns by which the doubted counts are ahead of their commands."""
        return np.where(self.doubted, self._whole_turns(positions - command), 0.0)

    def confirm(self) -> None:
        """End all doubt, on the operator's word."""
        self._hardware.turns.confirm()
        self.doubted[:] = False
        self._adopted[:] = False
        self.doubts = False
        self.vouched = True

    def _whole_turns(self, distance: Array) -> Array:
        turn = self._hardware.turn
        return turn * np.rint(distance / turn)
