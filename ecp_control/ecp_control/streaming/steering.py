"""From a stream's latest demand to where the mechanism should head next."""

from collections.abc import Callable, Mapping, Sequence
from math import inf, isnan

import numpy as np

from ecp_control.trajectory import (
    TOOL,
    VELOCITY,
    Curve,
    Trajectory,
    commanded_columns,
    coordinate_named,
)
from ecp_description.arrays import Array
from ecp_description.errors import InputError
from ecp_description.model import Mechanism

from .demand import Demand
from .limits import CommandedRange
from .tool import ToolSteering

_SLOWEST = 0.5  # setpoints that are further apart are single ones [s]
_QUICK = 1.5  # periods; setpoints that come sooner need no spreading
_MOST_POINTS = 500  # since the rig is not served while they are read
_CATCHING_UP = 0.1  # by which a trajectory is followed faster, until the motion is on time
_LARGEST = 1e6  # of any position or velocity
_UNIT_TOLERANCE = 0.1  # of a quaternion's length

Wish = Callable[[float, Array], Array]
"""From the clock [s] and the goal's q to the commanded coordinates that the goal should go to."""


class Steering:
    """Keeps the latest demand. It knows nothing of what is feasible.

    Args:
        period: Between two wishes [s].
        delay: By which the motion trails its goal [s].
        timeout: For how long a velocity holds [s].

    Attributes:
        stiffness: What is wanted, by coordinate.
        until: Clock time up to which more is expected of the stream [s].
    """

    def __init__(
        self,
        mechanism: Mechanism,
        bounds: CommandedRange,
        tool: ToolSteering,
        period: float,
        delay: float,
        timeout: float,
    ) -> None:
        self._mechanism = mechanism
        self._range = bounds
        self.tool = tool
        self._period = period
        self._delay = delay
        self._timeout = timeout
        self._heard = -inf
        self.stiffness: dict[str, float] = {}
        self.release()

    def release(self) -> None:
        """Forget where to go."""
        self.until = -inf
        self._began = inf
        self._wish: Wish = lambda _, q: q[self._range.axes]
        self._aimed: Callable[[float], Array] | None = None  # the setpoints' state at a time

    def take(self, demand: Demand, clock: float, state: Array) -> None:
        """Take a demand in place of the last, or refuse it and change nothing.

        Args:
            state: Of the commanded coordinates now: positions, rates and accelerations, as rows.

        Raises:
            InputError: It is malformed.
        """
        motions = demand.positions, demand.velocities, demand.pose, demand.twist, demand.trajectory
        count = sum(motion is not None for motion in motions)
        if count > 1 or not (count or demand.stiffness):
            raise InputError(
                "give one of positions, velocities, pose, twist and trajectory, or a stiffness"
            )
        stiffness = self.stiffness | self._levels(demand.stiffness or {})
        if self._aimed:
            state = self._aimed(clock)
        if demand.positions is not None:
            self._go_to(self._filled(demand.positions, state[0], "positions"), clock)
        elif demand.velocities is not None:
            rates = self._filled(demand.velocities, np.zeros(len(state[0])), "velocities")
            self._go_at(lambda *_: rates, clock + self._timeout)
        elif demand.pose is not None:
            self._reach(_pose(demand.pose), clock)
        elif demand.twist is not None:
            twist = _numbers(demand.twist, "a twist", 6)
            own_axes = demand.in_tool_frame
            self._go_at(lambda _, q: self.tool.rates(q, twist, own_axes), clock + self._timeout)
        elif demand.trajectory is not None:
            self._go_along(demand.trajectory, clock, state)
        self.stiffness = {name: level for name, level in stiffness.items() if not isnan(level)}
        if count:
            self._heard = clock
            self._began = min(self._began, clock)
        if not demand.idle:
            self.until = max(self.until, clock + self._timeout)

    def wish(self, clock: float, q: Array) -> Array:
        """Return the commanded coordinates that the goal, now at q, should go to in a period."""
        return self._wish(clock, q)

    def _go_to(self, positions: Array, clock: float) -> None:
        state = np.vstack([positions, np.zeros((2, len(positions)))])
        inside = self._range.clip(positions)
        self._wish = self._spread(lambda *_: inside, clock)
        self._aimed = lambda _: state
        self.until = clock

    def _reach(self, pose: Array, clock: float) -> None:
        self._wish = self._spread(lambda _, q: self.tool.towards(q, pose), clock)
        self._aimed = None
        self.until = clock

    def _spread(self, wish: Wish, clock: float) -> Wish:
        """Take as long over a setpoint as it took to come, so that a slow stream moves evenly."""
        interval = clock - self._heard
        due = clock + (
            interval + self._period if _QUICK * self._period < interval <= _SLOWEST else 0
        )

        def spread(now: float, q: Array) -> Array:
            here = q[self._range.axes]
            return here + (wish(now, q) - here) * self._period / max(due - now, self._period)

        return spread

    def _go_at(self, rates: Wish, until: float) -> None:
        def wish(now: float, q: Array) -> Array:
            here = q[self._range.axes]
            return here + self._period * rates(now, q) if now <= until else here

        self._wish = wish
        self._aimed = None
        self.until = min(self.until, until)

    def _go_along(self, trajectory: Trajectory, clock: float, state: Array) -> None:
        if len(trajectory.points) > _MOST_POINTS:
            raise InputError(f"a trajectory that is streamed may have {_MOST_POINTS} points")
        trajectory.check(self._mechanism)
        trajectory.check_stamp(clock, self._timeout)
        if trajectory.of_tool:
            self._reach(self._last_position(trajectory), clock)
            return
        zero = clock if trajectory.stamp is None else trajectory.stamp
        end = zero + trajectory.duration
        curve = Curve(trajectory, self._mechanism, clock - zero, state)
        if all(len(point.velocities) and not len(point.positions) for point in trajectory.points):
            # Positions that were integrated from these would run away while the goal is held back.
            columns, places = commanded_columns(trajectory.names, self._mechanism)
            last = np.zeros(len(state[0]))
            last[places] = np.array(trajectory.points[-1].velocities)[columns]

            def rates(now: float, _: Array) -> Array:
                ahead = self._ahead(now)
                return last if ahead >= end else curve.state(ahead - zero)[VELOCITY]

            self._go_at(rates, max(end, clock + self._timeout))
        else:
            self._wish = lambda now, _: curve.at(np.array([self._ahead(now) - zero]))[0]
            self._aimed = lambda now: curve.state(now - zero)
        self.until = end

    def _ahead(self, now: float) -> float:
        """Return when the motion will be at the goal; less at first, as catching up is a dash."""
        return now + min(self._delay, _CATCHING_UP * max(now - self._began, 0.0))

    def _last_position(self, trajectory: Trajectory) -> Array:
        if len(trajectory.points) > 1 and trajectory.duration > _SLOWEST:
            raise InputError("a path of the tool cannot be streamed; send it alone, or send poses")
        values = _numbers(trajectory.points[-1].positions, "the tool's position", len(TOOL))
        return values[[list(trajectory.names).index(name) for name in TOOL]]

    def _filled(self, given: Mapping[str, float], others: Array, what: str) -> Array:
        columns, places = commanded_columns(given, self._mechanism)
        values = others.copy()
        values[places] = _numbers(list(given.values()), f"the {what}", len(given))[columns]
        return values

    def _levels(self, given: Mapping[str, float]) -> dict[str, float]:
        values = np.array([_number(level) for level in given.values()])
        if (values <= 0).any() or np.isinf(values).any():
            raise InputError(f"a stiffness must be a finite number above zero; got {dict(given)}")
        names = [coordinate_named(name, self._mechanism) for name in given]
        return dict(zip(names, values.tolist(), strict=True))


def _number(value: object) -> float:
    try:
        return float(value)  # type: ignore[arg-type]
    except (TypeError, ValueError):
        raise InputError(f"expected a number; got {value!r}") from None


def _numbers(values: Sequence[float], what: str, *counts: int) -> Array:
    array = np.array([_number(value) for value in values])
    if len(array) not in counts or not (np.abs(array) < _LARGEST).all():
        wanted = " or ".join(map(str, counts))
        raise InputError(f"{what} must be {wanted} finite numbers below {_LARGEST:g}; got {array}")
    return array


def _pose(values: Sequence[float]) -> Array:
    pose = _numbers(values, "a pose", 3, 7)
    if len(pose) == 7:
        if abs((length := np.linalg.norm(pose[3:])) - 1) > _UNIT_TOLERANCE:
            raise InputError(f"a pose's quaternion must have a length of 1; got {length:.3g}")
        pose[3:] /= length
    return pose
