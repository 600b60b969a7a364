"""What the controller believes of its rig, apart from what it is doing."""

import numpy as np

from ecp_control.hardware.interface import Hardware
from ecp_control.settings import ControllerSettings
from ecp_description.arrays import Array


class Trust:
    """Faults come and go with `reset`; these change only with evidence, or the operator's word.

    Attributes:
        zeroed: Whether each actuator's zero has been given or found.
        doubted: Whether its count has leapt since then; `doubts` says whether any has.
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
        new = leapt & ~self.doubted
        self._landed[new] = self._latest[new] = positions[new]
        self._owed[new] = np.abs(command - before)[new]
        self.doubted |= new
        self.doubts = True
        self.pose = False
        self.vouched = False

    def acquit(self, leapt: Array, positions: Array, gap: float) -> None:
        """Trust a count that is back, sooner than its actuator can have turned: it was a glitch."""
        hardware = self._hardware
        sudden = np.abs(positions - self._latest) > hardware.tolerance + gap * hardware.max_speed
        self._latest[:] = positions
        self.doubted &= leapt | ~sudden | self._adopted
        self.doubts = bool(self.doubted.any())

    def adopt_runaways(self, positions: Array, command: Array) -> Array:
        """Return the shifts of the counts that stop servos which are chasing an old command.

        A servo that does so believes its own new count, and something still repeats the command
        to it. Then silence is not safe, and it must be spoken to in its new count.
        """
        leap = self._landed - command
        chased = np.sign(leap) * (self._landed - positions)
        running = self.doubted & ~self._adopted & (chased > self._hardware.tolerance + self._owed)
        self._adopted |= running
        turns = self._whole_turns(leap)
        whole = np.abs(leap - turns) <= self._hardware.tolerance + self._owed
        return np.where(running, -np.where(whole, turns, leap), 0.0)

    def confirm(self, positions: Array, command: Array) -> Array:
        """End all doubt; return the shifts that take lost and gained turns out of the counts."""
        shift = np.where(self.doubted, -self._whole_turns(positions - command), 0.0)
        self.doubted[:] = False
        self._adopted[:] = False
        self.doubts = False
        self.vouched = True
        return shift

    def _whole_turns(self, distance: Array) -> Array:
        turn = self._hardware.turn
        return turn * np.rint(distance / turn)
