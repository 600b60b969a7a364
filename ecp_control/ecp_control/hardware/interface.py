"""Between the mechanism's actuators and the hardware's joints: names, units and limits."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ecp_control.settings import ActuatorSettings, ControllerSettings
from ecp_description.arrays import Array
from ecp_description.errors import InputError, unknown
from ecp_description.model import Drive, Mechanism, Reel

# How far an actuator may be from its command, unless its settings say.
_REEL_TOLERANCE = 0.05  # [rad]
_SOFT_REEL_TOLERANCE = 0.25  # a reel that is sent efforts is held only by a soft spring [rad]
_DRIVE_TOLERANCE = 0.02  # share of its stroke
_PRESSURE_TOLERANCE = 0.05  # likewise
Values = Sequence[float] | Array


class Reading(NamedTuple):
    """The actuators in the mechanism's order and units. What is not reported is NaN."""

    positions: Array
    velocities: Array
    efforts: Array


class Hardware:
    """A rig's actuators. Every array has one entry for each, in the mechanism's order.

    Attributes:
        joints: Their names in the hardware.
        pulling: Indices of those that pull a strand; `strands` and `arms` are for these alone.
        arms: Effort per newton of tension.
    """

    def __init__(self, mechanism: Mechanism, settings: ControllerSettings, prefix: str = ""):
        actuators = mechanism.actuators
        self.names = [actuator.name for actuator in actuators]
        for name in set(settings.actuators) - set(self.names):
            raise InputError(f"actuators: {unknown('actuator', name, self.names)}")
        self.joints = [prefix + name for name in self.names]
        self.settings = [settings.actuators.get(name, ActuatorSettings()) for name in self.names]
        self.scale = np.array([each.direction * each.gear_ratio for each in self.settings])
        self.effort_scale = np.array([each.direction * each.effort_scale for each in self.settings])
        # A row each for positions, velocities and efforts, so that one operation converts all.
        self._scales = np.array([self.scale, self.scale, self.effort_scale])
        self._zeros = np.zeros_like(self._scales)
        self.zero = self._zeros[0]
        self.zero[:] = [each.zero for each in self.settings]
        self.low, self.high = np.reshape([a.limits for a in actuators], (-1, 2)).T.copy()
        self.max_speed = np.array([a.max_speed for a in actuators])
        self.max_effort = np.array([a.max_effort or np.inf for a in actuators])

        turn = _REEL_TOLERANCE if settings.command == "position" else _SOFT_REEL_TOLERANCE
        shares = [
            _DRIVE_TOLERANCE if isinstance(a, Drive) else _PRESSURE_TOLERANCE for a in actuators
        ]
        self.reels = np.array([isinstance(a, Reel) for a in actuators], dtype=bool)
        usual = np.where(self.reels, turn, shares * (self.high - self.low))
        given = [each.tolerance for each in self.settings]
        self.tolerance = np.array([a or b for a, b in zip(given, usual, strict=True)])

        strands = [strand.name for strand in mechanism.strands]
        pulls = {i: a for i, a in enumerate(actuators) if not isinstance(a, Drive)}
        self.pulling = np.array(list(pulls), dtype=int)
        self.strands = np.array([strands.index(a.strand) for a in pulls.values()], dtype=int)
        self.arms = np.array([a.radius if isinstance(a, Reel) else 1.0 for a in pulls.values()])

        self.unreported = np.full(len(actuators), np.nan)
        self._listed: list[str] = []
        self._order: Array | None = None
        self._state = np.zeros((3, 0))
        self._rows: list[Any] = []

    def read(
        self, names: Sequence[str], positions: Values, velocities: Values, efforts: Values
    ) -> Reading | None:
        """Pick this rig's joints out of a joint state, by name; None if it has none of them.

        Raises:
            InputError: It has only some of them, one twice, or arrays of the wrong length.
        """
        if list(names) != self._listed:
            self._order = self._find(list(names))
            self._listed = list(names)
            self._state = np.zeros((3, len(names)))
            self._rows = [row.data for row in self._state]
        if self._order is None:
            return None
        state = self._state
        count = len(self._listed)
        for row, values in enumerate((positions, velocities, efforts)):
            if len(values) == count:
                try:  # a message's array is copied several times quicker without NumPy
                    self._rows[row][:] = values
                except (TypeError, ValueError):
                    state[row] = values
            elif row and not len(values):
                state[row] = np.nan
            else:
                what = Reading._fields[row]
                raise InputError(f"the joint state has {count} names but {len(values)} {what}")
        table = (state.take(self._order, 1) - self._zeros) / self._scales
        return Reading(table[0], table[1], table[2])

    def positions(self, positions: Array) -> Array:
        """Return the actuators' positions in the hardware's units."""
        return self.zero + self.scale * positions

    def efforts(self, efforts: Array) -> Array:
        """Return the actuators' efforts in the hardware's units."""
        return self.effort_scale * efforts

    def rezero(self, was: Array, now: Array) -> None:
        """Move the zeros so that the positions `was` read as `now`."""
        self.zero += self.scale * (was - now)

    def _find(self, names: list[str]) -> Array | None:
        counts = {joint: names.count(joint) for joint in self.joints}
        if not any(counts.values()):
            return None
        for joint, count in counts.items():
            if count != 1:
                wrong = f"names {joint} {count} times" if count else f"lacks {joint}"
                raise InputError(f"the joint state {wrong}")
        return np.array([names.index(joint) for joint in self.joints])
