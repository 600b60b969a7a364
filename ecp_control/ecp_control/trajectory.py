"""Timed points, with the meaning that ros2_control's `joint_trajectory_controller` gives them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.interpolate import PPoly

from ecp_description.arrays import Array
from ecp_description.errors import InputError, unknown
from ecp_description.model import Mechanism

TOOL = ("tool_x", "tool_y", "tool_z")
"""Names that stand for the tool's position."""
LONGEST = 3600.0
"""Latest time of a point [s]."""
LATEST_START = 60.0
"""How far ahead a trajectory may be stamped [s]."""
MOST_POINTS = 200_000
POSITION, VELOCITY, ACCELERATION = range(3)  # rows of a state
_FIELDS = ("positions", "velocities", "accelerations")
_INSTANT = 1e-6  # [s]


class JointsError(InputError):
    """The names are not those of the mechanism's coordinates."""


class StampError(InputError):
    """By its stamp, a trajectory is already over."""


class Point(NamedTuple):
    """A state at a time since the trajectory's start [s]. What is empty is not given."""

    time: float
    positions: Sequence[float] = ()
    velocities: Sequence[float] = ()
    accelerations: Sequence[float] = ()

    @property
    def rows(self) -> tuple[Sequence[float], ...]:
        """Its positions, velocities and accelerations."""
        return self.positions, self.velocities, self.accelerations


@dataclass(frozen=True)
class Trajectory:
    """Points of some coordinates, in SI units. The other commanded ones stay where they are.

    Attributes:
        stamp: Clock time from which the points' times count [s]. None: from when it is taken.
    """

    names: Sequence[str]
    points: Sequence[Point]
    stamp: float | None = None

    @property
    def duration(self) -> float:
        """The last point's time [s]."""
        return self.points[-1].time

    @property
    def of_tool(self) -> bool:
        """Whether it gives the tool's position instead of coordinates."""
        return sorted(self.names) == list(TOOL)

    def check(self, mechanism: Mechanism) -> None:
        """Refuse it if it is malformed.

        Raises:
            InputError: Saying where; a `JointsError` if the names are at fault.
        """
        if not self.of_tool:
            commanded_columns(self.names, mechanism)
        if not 0 < len(self.points) <= MOST_POINTS:
            raise InputError(f"a trajectory needs 1 to {MOST_POINTS:,} points")
        before = -np.inf
        for number, point in enumerate(self.points, 1):
            if not 0 <= point.time <= LONGEST:
                raise InputError(f"point {number} is at {point.time:g} s, not 0 to {LONGEST:g} s")
            if point.time < before + _INSTANT:
                raise InputError(
                    f"point {number}, at {point.time:g} s, is not after the one before"
                )
            before = point.time
            _check_point(point, number, len(self.names))

    def check_stamp(self, now: float, grace: float = 0.0) -> None:
        """Refuse it if it ended over `grace` before now, or starts too long after [s].

        Raises:
            InputError: A `StampError` if it has ended.
        """
        if self.stamp is None:
            return
        advice = "Stamp it by the clock of the joint states, or with zero"
        if (over := now - self.stamp - self.duration) > grace:
            raise StampError(f"by its stamp the trajectory ended {over:.3g} s ago. {advice}")
        if not (wait := self.stamp - now) <= LATEST_START:
            raise InputError(
                f"by its stamp the trajectory starts in {wait:.3g} s, and the limit is "
                f"{LATEST_START:g} s. {advice}"
            )


def commanded_columns(names: Iterable[str], mechanism: Mechanism) -> tuple[list[int], list[int]]:
    """Return which of some names are commanded coordinates, and their places among those.

    The other coordinates follow from these, so they may be named and are left out.

    Raises:
        JointsError: A name is unknown or repeated, or none is commanded.
    """
    given = [coordinate_named(name, mechanism) for name in names]
    commanded = list(mechanism.commanded_names)
    for name in given:
        if given.count(name) > 1:
            raise JointsError(f"the coordinate {name!r} is given twice")
    columns = [index for index, name in enumerate(given) if name in commanded]
    if not columns:
        raise JointsError(f"name at least one of the commanded coordinates: {', '.join(commanded)}")
    return columns, [commanded.index(given[index]) for index in columns]


def coordinate_named(name: str, mechanism: Mechanism) -> str:
    """Return the coordinate that a name means, whatever its case.

    Raises:
        JointsError: There is none.
    """
    known = mechanism.coordinate_names
    matches = [name] if name in known else [k for k in known if k.lower() == name.strip().lower()]
    if len(matches) != 1:
        raise JointsError(unknown("coordinate", name, known))
    return matches[0]


def _check_point(point: Point, number: int, count: int) -> None:
    for field, values in zip(_FIELDS, point.rows, strict=True):
        if len(values) not in (0, count):
            raise InputError(f"point {number} has {len(values)} {field} for {count} names")
        if not all(abs(value) < 1e12 for value in values):
            raise InputError(f"the {field} of point {number} are not finite")
    placed, moving, accelerating = map(len, point.rows)
    if not (placed or moving or accelerating):
        raise InputError(f"point {number} has no positions, velocities or accelerations")
    if placed and accelerating and not moving:
        raise InputError(f"point {number} has positions and accelerations, so it needs velocities")


class Curve:
    """The commanded coordinates along a valid trajectory, on its own clock.

    Two points are joined by a line, by a cubic if both have velocities, and by a quintic if both
    have accelerations too. What a point lacks is integrated from the one before. Outside its knots
    the curve stands still.

    Args:
        now: When it is taken [s]. A first point that is later is approached from `state`.
        state: The commanded coordinates then, with their rates and accelerations, as rows.

    Attributes:
        knots: Where its pieces meet [s].
        leaving: The state at the start of each piece; `arriving` is that at its end.
    """

    def __init__(
        self, trajectory: Trajectory, mechanism: Mechanism, now: float, state: Array
    ) -> None:
        columns, places = commanded_columns(trajectory.names, mechanism)
        points = trajectory.points
        knots = np.array([now, *(point.time for point in points)])
        states = np.zeros((len(knots), *state.shape))
        states[:, POSITION] = state[POSITION]
        states[0] = state
        given = np.array([[True] * 3, *([len(row) > 0 for row in p.rows] for p in points)])
        for order in range(3):
            values = [point.rows[order] for point in points if len(point.rows[order])]
            if values:
                rows = 1 + np.flatnonzero(given[1:, order])
                states[rows[:, None], order, places] = np.array(values)[:, columns]
        cubic, quintic = _integrate(knots, states, given)
        if knots[1] < now + _INSTANT:
            # Its first point is due already, so no piece leads there.
            knots, states, cubic, quintic = knots[1:], states[1:], cubic[1:], quintic[1:]
        self.knots = knots
        self._ends = states[[0, -1], POSITION]
        spans = np.diff(knots)[:, None]
        self.leaving, self.arriving = _piece_ends(spans, states, cubic, quintic)
        self._pieces = quintics(knots, self.leaving, self.arriving) if len(spans) else None

    def at(self, time: Array, order: int = POSITION) -> Array:
        """Return a row of positions, or of their first or second rates, for each time [s]."""
        if self._pieces is None:
            return np.tile(self._ends[0] * (order == POSITION), (len(time), 1))
        values = self._pieces(time, order)
        values[time < self.knots[0]] = 0.0 if order else self._ends[0]
        values[time >= self.knots[-1]] = 0.0 if order else self._ends[1]
        return values

    def state(self, time: float) -> Array:
        """Return the positions, rates and accelerations at a time [s], as rows."""
        return np.vstack([self.at(np.array([time]), order) for order in range(3)])


def _integrate(knots: Array, states: Array, given: Array) -> tuple[Array, Array]:
    """Fill in missing positions by the trapezoid rule; return which pieces are curved, and how."""
    moving = given[:, VELOCITY] | ~given[:, POSITION]
    cubic = moving[1:] & (moving[:-1] | ~given[1:, POSITION])
    quintic = given[1:, ACCELERATION] & (given[:-1, ACCELERATION] | ~given[1:, VELOCITY])
    for i in np.flatnonzero(~given[:, POSITION]):
        span = max(knots[i] - knots[i - 1], 0.0)
        for order in (POSITION,) if given[i, VELOCITY] else (VELOCITY, POSITION):
            mean = (states[i - 1, order + 1] + states[i, order + 1]) / 2
            states[i, order] = states[i - 1, order] + span * mean
    return cubic, cubic & quintic


def _piece_ends(spans: Array, states: Array, cubic: Array, quintic: Array) -> tuple[Array, Array]:
    """Return the states at both ends of each piece, by which lines and cubics are quintics too."""
    leaving = states[:-1].copy()
    arriving = states[1:].copy()
    slopes = (arriving[:, POSITION] - leaving[:, POSITION]) / spans
    leaving[~cubic, VELOCITY] = arriving[~cubic, VELOCITY] = slopes[~cubic]
    early = (leaving[:, VELOCITY] - slopes) / spans
    late = (arriving[:, VELOCITY] - slopes) / spans
    leaving[~quintic, ACCELERATION] = (-4 * early - 2 * late)[~quintic]
    arriving[~quintic, ACCELERATION] = (2 * early + 4 * late)[~quintic]
    return leaving, arriving


def quintics(knots: Array, leaving: Array, arriving: Array) -> PPoly:
    """Return the pieces that go from one state to another between each two knots [s]."""
    span = np.diff(knots)[:, None]
    position, velocity, acceleration = leaving.transpose(1, 0, 2)
    # What is still to be made up at the end, after going on at constant acceleration.
    way = arriving[:, POSITION] - position - span * velocity - span**2 * acceleration / 2
    speed = span * (arriving[:, VELOCITY] - velocity - span * acceleration)
    bend = span**2 * (arriving[:, ACCELERATION] - acceleration)
    powers = [
        (6 * way - 3 * speed + bend / 2) / span**5,
        (-15 * way + 7 * speed - bend) / span**4,
        (10 * way - 4 * speed + bend / 2) / span**3,
        acceleration / 2,
        velocity,
        position,
    ]
    return PPoly.construct_fast(np.array(powers), knots)
