"""Between the mechanism's actuators and the hardware's joints: names, units and limits."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ecp_control.settings import ControllerSettings
from ecp_description.arrays import Array
from ecp_description.errors import InputError
from ecp_description.model import Drive, Mechanism, Pressure, Reel
from ecp_description.model.actuators import Actuator

from .gathering import Gatherer, check_length
from .gathering import Values as Values
from .limits import actuator_settings, limited, servo_lags
from .turns import Encoder, Stroke, Turns

# How far an actuator may be from its command, unless its settings say.
_REEL_TOLERANCE = 0.05  # [rad]
_SOFT_REEL_TOLERANCE = 0.25  # a reel that is sent efforts is held only by a soft spring [rad]
_DRIVE_TOLERANCE = 0.02  # share of its stroke
_PRESSURE_TOLERANCE = 0.05  # likewise
_RUN_UP = 0.2  # the least time that a plan is taken to need to reach an actuator's top speed [s]
_LOAD_ERROR = 0.1  # of the greatest load, by which the planned one may be wrong


class Reading(NamedTuple):
    """The actuators in the mechanism's order and units. What is not reported is NaN."""

    positions: Array
    velocities: Array
    efforts: Array


class Hardware:
    """A rig's actuators. Every array has one entry for each, in the mechanism's order.

    Attributes:
        joints: Their names in the hardware.
        pulling: Indices of those that pull a strand; `strands` is for these alone.
        max_speed: The lower of the design's and the rig's, and so is `max_effort`.
        tolerance: How far each may be from its command.
        play: The same for a stiff servo, whatever the kind of command.
        lags: How far each trails its command [s].
        turn: A whole turn of its motor.
        friction: Of its motor at rest, where the design names one; so too its `inertia`.
        losses: The most that such a motor spends on itself, which its reported effort includes.
        table: The latest state: a row each for positions, velocities and efforts.
        turns: Of the encoders that wrap.
    """

    def __init__(self, mechanism: Mechanism, settings: ControllerSettings, prefix: str = ""):
        actuators = limited(mechanism, settings, reserve=1.0).actuators
        self.names = [actuator.name for actuator in actuators]
        self.joints = [prefix + name for name in self.names]
        self.settings = actuator_settings(mechanism, settings)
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
        self.lags = servo_lags(mechanism, settings)
        self.turn = 2 * np.pi / np.abs(self.scale)
        self.friction, self.losses, self.inertia = np.transpose([_motor(a) for a in actuators])

        shares = [
            _DRIVE_TOLERANCE if isinstance(a, Drive) else _PRESSURE_TOLERANCE for a in actuators
        ]
        self.reels = np.array([isinstance(a, Reel) for a in actuators], dtype=bool)
        given = np.array([each.tolerance or np.nan for each in self.settings])
        usual = np.where(self.reels, _REEL_TOLERANCE, shares * (self.high - self.low))
        usual += [_looseness(a, mechanism) for a in actuators]
        self.play = np.where(np.isnan(given), usual, given)
        soft = self.reels & np.isnan(given) & (settings.command == "effort")
        self.tolerance = np.where(soft, np.maximum(self.play, _SOFT_REEL_TOLERANCE), self.play)

        strands = [strand.name for strand in mechanism.strands]
        pulls = {i: a for i, a in enumerate(actuators) if not isinstance(a, Drive)}
        self.pulling = np.array(list(pulls), dtype=int)
        self.strands = np.array([strands.index(a.strand) for a in pulls.values()], dtype=int)
        self._pullers = list(pulls.values())

        self.table = np.full((3, len(actuators)), np.nan)
        self._listed: list[str] = []
        self._order: Array | None = None
        self._state = np.zeros((3, 0))
        self._rows: list[Any] = []
        self._whole = False  # whether it is known to report all its joints in one state
        self._gatherer: Gatherer | None = None
        self.turns = Turns(self.names, self._encoders(settings))
        self._wraps = bool(self.turns)

    @property
    def split(self) -> bool:
        """Whether the joints come in several states, such as one for each motor."""
        return self._gatherer is not None

    @property
    def silent(self) -> list[str]:
        """The joints that are awaited for the next whole state."""
        return self._gatherer.silent if self._gatherer else self.joints

    def receive(
        self,
        time: float,
        names: Sequence[str],
        positions: Values,
        velocities: Values,
        efforts: Values,
    ) -> float | None:
        """Take a joint state as it comes: it may have only some joints, and its readings may wrap.

        A rig whose first state had every joint must go on so.

        Returns:
            The time of the whole state that is then in `table`; None if there is no new one.

        Raises:
            InputError: As for `read`.
        """
        if not (self._whole or self._gatherer):
            listed = sum(joint in names for joint in self.joints)
            self._whole = listed == len(self.joints)
            if listed and not self._whole:
                self._gatherer = Gatherer(self.joints)
        if gatherer := self._gatherer:
            if not gatherer.add(time, names, positions, velocities, efforts):
                return None
            time = gatherer.time
            raw: Array | None = gatherer.table
        else:
            raw = self._pick(names, positions, velocities, efforts)
        if raw is None:
            return None
        if self._wraps:
            self.turns.count(time, raw)
        np.divide(raw - self._zeros, self._scales, self.table)
        return time

    def goals(self, positions: Array) -> Array:
        """Return what to send for positions in the hardware's units."""
        goals = positions.copy()
        if self._wraps:
            self.turns.goals(goals)
        return goals

    def read(
        self, names: Sequence[str], positions: Values, velocities: Values, efforts: Values
    ) -> bool:
        """Pick this rig's joints out of a joint state, by name, into `table`; False if it has none.

        Raises:
            InputError: It has only some of them, one twice, or arrays of the wrong length.
        """
        raw = self._pick(names, positions, velocities, efforts)
        if raw is not None:
            np.divide(raw - self._zeros, self._scales, self.table)
        return raw is not None

    def arms(self, positions: Array) -> Array:
        """Return the effort for a newton of tension of each that is `pulling`, at positions."""
        pullers = zip(self._pullers, positions[self.pulling], strict=True)
        return np.array([a.radius_at(p) if isinstance(a, Reel) else 1.0 for a, p in pullers])

    def positions(self, positions: Array) -> Array:
        """Return the actuators' positions in the hardware's units."""
        return self.zero + self.scale * positions

    def efforts(self, efforts: Array) -> Array:
        """Return the actuators' efforts in the hardware's units."""
        return self.effort_scale * efforts

    def rezero(self, shift: Array) -> None:
        """Move the zeros, so that the positions read more by `shift`."""
        self.zero -= self.scale * shift
        self.table[0] += shift

    def _encoders(self, settings: ControllerSettings) -> dict[int, Encoder]:
        gears = np.abs(self.scale)
        middles = self.positions((self.low + self.high) / 2)
        widths = gears * (self.high - self.low + 2 * self.tolerance)
        strokes = np.column_stack([middles, widths, gears * self.max_speed]).tolist()
        encoders = {}
        for i, (name, own) in enumerate(zip(self.names, self.settings, strict=True)):
            if own.wraps:
                encoders[i] = Encoder(name, own, settings, Stroke(*strokes[i]))
            elif own.wrapped_goals:
                raise InputError(f"actuators.{name}: wrapped_goals needs `wraps`")
        return encoders

    def _pick(self, names: Sequence[str], *fields: Values) -> Array | None:
        """Return this rig's columns of a joint state, in the hardware's units."""
        if list(names) != self._listed:
            self._order = self._find(list(names))
            self._listed = list(names)
            self._state = np.zeros((3, len(names)))
            self._rows = [row.data for row in self._state]
        if self._order is None:
            return None
        state = self._state
        count = len(self._listed)
        for row, values in enumerate(fields):
            if len(values) == count or check_length(row, values, count):
                try:  # a message's array is copied several times quicker without NumPy
                    self._rows[row][:] = values
                except (TypeError, ValueError):
                    state[row] = values
            else:
                state[row] = np.nan
        return state.take(self._order, 1)

    def _find(self, names: list[str]) -> Array | None:
        counts = {joint: names.count(joint) for joint in self.joints}
        if not any(counts.values()):
            return None
        for joint, count in counts.items():
            if count != 1:
                wrong = f"names {joint} {count} times" if count else f"lacks {joint}"
                raise InputError(f"the joint state {wrong}")
        return np.array([names.index(joint) for joint in self.joints])


def _motor(actuator: Actuator) -> tuple[float, float, float]:
    """Return a motor's dry friction, its greatest losses and its inertia, at its actuator."""
    if isinstance(actuator, Pressure) or (motor := actuator.motor) is None:
        return 0.0, 0.0, 0.0
    dry = motor.dry_friction * actuator.ratio
    inertia = motor.inertia * actuator.ratio**2
    viscous = motor.viscous_friction * actuator.ratio**2
    return dry, dry + (viscous + inertia / _RUN_UP) * actuator.max_speed, inertia


def _looseness(actuator: Actuator, mechanism: Mechanism) -> float:
    """Return how far a motor's loop may rest from its goal, for what the model cannot foresee."""
    if isinstance(actuator, Pressure) or (motor := actuator.motor) is None:
        return 0.0
    load = motor.rated_torque
    if isinstance(actuator, Reel):
        strand = next(each for each in mechanism.strands if each.name == actuator.strand)
        load = min(load, strand.tension[1] * actuator.radius / actuator.ratio)
    unforeseen = 2 * motor.dry_friction + (_LOAD_ERROR + motor.load_friction) * load
    return (unforeseen / motor.loop_stiffness + motor.backlash) / actuator.ratio
