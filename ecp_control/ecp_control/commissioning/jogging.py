"""Slow, watched moves of single actuators, for a rig whose zeros are not yet known."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.integrate import trapezoid

from ecp_control.hardware.interface import Hardware, Reading, Values
from ecp_control.settings import ControllerSettings
from ecp_description.arrays import Array
from ecp_description.errors import InputError, RunError

_SPEED_SHARE = 0.3  # of an actuator's top speed
_PEAK_SPEED = 1.875  # of a minimum-jerk move, over its mean
_SHORTEST = 0.6  # move [s]
_DWELL = 0.5  # after a move, for the actuators to arrive [s]
_LONGEST_TICK = 0.05  # a later state slows the move, so that the command never leaps [s]
_ARRIVED = 0.5  # share of a move that an actuator must have made


class JointState(NamedTuple):
    """What the hardware reports, in its own units, at a time [s]."""

    time: float
    names: list[str]
    positions: Values
    velocities: Values
    efforts: Values


Exchange = Callable[[Array | None], JointState]
"""Sends positions to the hardware, unless they are None, and returns its next state."""


class Trace(NamedTuple):
    """A move, with a row for each state, in the actuators' own units.

    Attributes:
        cut_short: Whether it was stopped at an effort.
    """

    time: Array
    commands: Array
    positions: Array
    cut_short: bool

    def lag(self, actuator: int) -> float:
        """Return by how long the motion trails its command on average [s].

        That is the area between the two, each scaled from 0 to 1. For any linear servo it equals
        the lag behind a ramp, and friction that only shortens the motion does not enter it.
        """
        command, motion = (
            (values[:, actuator] - values[0, actuator])
            / (values[-1, actuator] - values[0, actuator])
            for values in (self.commands, self.positions)
        )
        return float(trapezoid(command - motion, self.time))


class Jogger:
    """Moves actuators from wherever they are. Nothing is sent before the first move.

    Attributes:
        signs: -1 for each actuator that has been found to turn against its settings.

    Raises:
        RunError: An actuator does not answer.
    """

    def __init__(self, hardware: Hardware, settings: ControllerSettings, exchange: Exchange):
        self.hardware = hardware
        self._settings = settings
        self._exchange = exchange
        self._time = 0.0
        self.signs = np.ones(len(hardware.names))
        self.reading = self._tick(None)
        self._command = self.reading.positions

    def reverse(self, actuator: int) -> None:
        """Count an actuator the other way round from now on."""
        self.signs[actuator] *= -1
        self._command = self._command.copy()
        self._command[actuator] *= -1
        self.reading = self._tick(None)

    def move(self, way: Array, seconds: float = 0.0, most_efforts: Array | None = None) -> Trace:
        """Move each actuator by its entry of `way`.

        Args:
            seconds: The least time to take.
            most_efforts: Stop where a reported effort passes its entry.

        Raises:
            RunError: An actuator did not follow, or another moved. All are left where they are.
        """
        hardware = self.hardware
        slowest = np.max(_PEAK_SPEED * np.abs(way) / (_SPEED_SHARE * hardware.max_speed))
        duration = max(seconds, _SHORTEST, float(slowest))
        trailing = self._settings.response_time * _PEAK_SPEED * np.abs(way) / duration
        self._tick(None)  # may be from before the operator was last asked
        self.reading = self._tick(None)
        start = self._command
        self._check(hardware.tolerance, np.zeros_like(way))
        rows = []
        elapsed = 0.0
        cut_short = False
        while elapsed < duration + _DWELL and not cut_short:
            share = min(elapsed / duration, 1.0)
            self._command = start + way * share**3 * (10 - 15 * share + 6 * share**2)
            rows.append((self._time, self._command, self.reading.positions))
            before = self._time
            self.reading = self._tick(self._command)
            elapsed += min(self._time - before, _LONGEST_TICK)
            self._check(hardware.tolerance + trailing, way)
            if most_efforts is not None and self._settings.effort_feedback:
                cut_short = bool((self.reading.efforts > most_efforts).any())
        times, commands, positions = map(np.array, zip(*rows, strict=True))
        if cut_short:
            self._stand()
        else:
            # A move within the tolerance may drown in an encoder's steps.
            self._check(np.maximum(hardware.tolerance, _ARRIVED * np.abs(way)), way)
        return Trace(times, commands, positions, cut_short)

    def _check(self, allowed: Array, way: Array) -> None:
        hardware = self.hardware
        misses = np.abs(self.reading.positions - self._command)
        efforts = np.abs(self.reading.efforts) * self._settings.effort_feedback
        for i, name in enumerate(hardware.names):
            if efforts[i] > hardware.max_effort[i]:
                complaint = f"{name} is overloaded: something holds it"
            elif misses[i] <= allowed[i]:
                continue
            elif way[i]:
                complaint = f"{name} does not follow: it has no torque, or something holds it"
            else:
                complaint = f"{name} moved without a command: it has no torque, or another's ID"
            self._stand()
            raise RunError(complaint)

    def _stand(self) -> None:
        """Ease any actuator that strains, but chase none that has leapt."""
        behind = self.reading.positions - self._command
        reach = self.hardware.tolerance + self._settings.response_time * self.hardware.max_speed
        self._command = self._command + np.where(np.abs(behind) <= reach, behind, 0.0)
        self._tick(self._command)

    def _tick(self, command: Array | None) -> Reading:
        hardware = self.hardware
        sent = None if command is None else hardware.positions(self.signs * command)
        state = self._exchange(sent)
        try:
            found = hardware.read(*state[1:])
        except InputError as error:
            raise RunError(f"an actuator does not answer: {error}") from None
        if not found:
            raise RunError(
                f"the rig reports {', '.join(state.names) or 'no joints'}, not "
                f"{', '.join(hardware.joints)}: check the design and the prefix"
            )
        reading = Reading(*(self.signs * hardware.table))
        for i in np.flatnonzero(~np.isfinite(reading.positions)):
            raise RunError(f"{hardware.names[i]} does not answer: it reports no position")
        self._time = state.time
        return reading
