"""Count the whole turns of encoders that wrap. Positions are in the hardware's units."""

import math
from typing import NamedTuple

import numpy as np

from ecp_control.settings import ActuatorSettings, ControllerSettings
from ecp_description.arrays import Array
from ecp_description.errors import InputError

# Shares of an encoder's turn. Beyond a half, one way round cannot be told from the other.
_SURE = 0.4
_SURPRISE = 0.25

_AT_START = "put the mechanism at its start, to within half a turn of each"
_SAME_COUNT = "make sure that each servo was switched on within this turn of its encoder"
_AFTER_GAP = "make sure that each is within half a turn of where it is held"
_NOT_RESTARTED = (
    ", and that no servo has restarted (if one has, its goals are whole turns off: switch "
    "everything off, and start again)"
)


class Stroke(NamedTuple):
    """An actuator's range of positions, with room for its tolerance, and its top speed."""

    middle: float
    width: float
    max_speed: float


class Encoder:
    """One encoder that wraps.

    Attributes:
        lost: Whether its whole turns are unknown, until `confirm`.
    """

    def __init__(
        self, name: str, own: ActuatorSettings, settings: ControllerSettings, stroke: Stroke
    ) -> None:
        assert own.wraps is not None
        self._low, self._high = own.wraps
        self._turn = self._high - self._low
        if not self._turn > 0:
            raise InputError(f"actuators.{name}.wraps: give the least reading, then the greatest")
        self._stroke = stroke
        self._timeout = settings.state_timeout
        self._by_effort = settings.command == "effort"
        self.counts_too = not (self._by_effort or own.wrapped_goals)
        zeroed = settings.homing == "zero"
        self._absolute = zeroed and stroke.width < self._turn
        self.needs_start = zeroed and not self._absolute
        self.lost = self.needs_start or self.counts_too
        self.anchor = math.nan  # where it is taken to be while it is lost
        self._time = self._position = self._goal = math.nan
        self._speed = 0.0

    def count(self, time: float, reading: float, velocity: float) -> float:
        """Return the position that a reading means."""
        if not math.isfinite(reading):
            return reading
        gap = time - self._time if time >= self._time else math.inf
        first = math.isnan(self._position)
        expected = reading if first else self._expect(gap, reading, velocity)
        if self._absolute:
            expected = self._stroke.middle
        elif self.lost and math.isfinite(self.anchor):
            expected = self.anchor
        position = self._nearest(reading, expected)
        if not math.isfinite(velocity) and gap > 0:
            velocity = (position - self._position) / gap
        self._speed = abs(velocity) if math.isfinite(velocity) else 0.0
        self._time = time
        self._position = position
        return position

    def goal(self, position: float) -> float:
        """Return what sends the servo to a position."""
        self._goal = position
        if self.counts_too:
            return position
        reach = _SURE * self._turn  # any further, and the shorter way might be the other one
        within = min(max(position, self._position - reach), self._position + reach)
        return self._low + (within - self._low) % self._turn

    def confirm(self) -> None:
        """Take the operator's word for its turns."""
        self.lost = False
        self.anchor = math.nan

    def _expect(self, gap: float, reading: float, velocity: float) -> float:
        """Return the middle of where it can be by now; it is lost if that is too wide a span."""
        if math.isfinite(self._goal):  # a position servo is on its way there, however long the gap
            expected = (self._position + self._goal) / 2
            unsure = abs(self._goal - expected) > _SURE * self._turn
        else:
            expected = self._position
            speed = max(self._speed, abs(velocity) if math.isfinite(velocity) else 0.0)
            reach = gap * (speed if gap <= self._timeout else self._stroke.max_speed)
            step = abs(self._nearest(reading, expected) - expected)
            unsure = reach > _SURE * self._turn or step > reach + _SURPRISE * self._turn
        # A servo that restarts forgets its turns, and a reading that wraps does not show it.
        wound = not self._low <= self._position <= self._high
        may_have_restarted = self.counts_too and wound and gap > self._timeout
        if not self.lost and (may_have_restarted or (unsure and not self._absolute)):
            self.lost = True
            self.anchor = self._goal if math.isfinite(self._goal) else self._position
        return expected

    def _nearest(self, reading: float, expected: float) -> float:
        return reading + self._turn * round((expected - reading) / self._turn)


class Turns:
    """A rig's encoders that wrap, by actuator.

    Attributes:
        lost: Which actuators' whole turns are unknown; `any_lost` says whether any are.
    """

    def __init__(self, names: list[str], encoders: dict[int, Encoder]) -> None:
        self.lost = np.zeros(len(names), bool)
        self.any_lost = False
        self._names = names
        self._encoders = encoders
        self._starting = any(encoder.lost for encoder in encoders.values())

    def __bool__(self) -> bool:
        """Whether there are any."""
        return bool(self._encoders)

    def start_near(self, positions: Array) -> None:
        """Say where the operator is to put the mechanism, for turns that nothing else tells."""
        for index, encoder in self._encoders.items():
            if encoder.needs_start:
                encoder.anchor = float(positions[index])

    def count(self, time: float, table: Array) -> None:
        """Add the whole turns to the positions in a table of positions and velocities."""
        readings, velocities = table[:2].tolist()
        for index, encoder in self._encoders.items():
            table[0, index] = encoder.count(time, readings[index], velocities[index])
            if encoder.lost:
                self.lost[index] = self.any_lost = True

    def goals(self, positions: Array) -> None:
        """Turn the positions that are about to be sent into the servos' goals."""
        for index, encoder in self._encoders.items():
            positions[index] = encoder.goal(float(positions[index]))

    def confirm(self) -> None:
        """Take the operator's word that they have done what `explain` asks."""
        for encoder in self._encoders.values():
            encoder.confirm()
        self.lost[:] = self.any_lost = self._starting = False

    def explain(self) -> str:
        """Say whose turns are unknown, and what to do about it."""
        lost = {index: each for index, each in self._encoders.items() if each.lost}
        counting = any(each.counts_too for each in lost.values())
        if not self._starting:
            advice = _AFTER_GAP + _NOT_RESTARTED * counting
        elif any(each.needs_start for each in lost.values()):
            advice = _AT_START + ", with each `zero` in its servo's own count of turns" * counting
        else:
            advice = _SAME_COUNT
        names = ", ".join(self._names[index] for index in lost)
        return (
            f"the whole turns of {names} are not known, since the readings wrap: {advice}. "
            "Then call confirm_zero and reset"
        )
