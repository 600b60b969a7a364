"""The fastest timing of a path.

At each place the limits bound the square of the speed along the path, and its rate. A pass from the
end and a pass from the start give the greatest speed that keeps both. The result is then smoothed,
as a wire's tension cannot jump.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise
from math import ceil, sqrt

import numpy as np
from scipy.interpolate import CubicSpline

from ecp_control.distribution import Distribution
from ecp_control.headroom import Headroom, raised_cosine, smoothing_time
from ecp_control.motors import Motors
from ecp_description.arrays import Array
from ecp_description.errors import InfeasibleError
from ecp_description.statics import Statics

from .task import Task, repeated, retimed
from .task_file import MAX_DURATION

_PLACES = 60  # between two waypoints
_FEWEST_PLACES = 4  # likewise, where there are very many
_MOST_PLACES = 1200  # of a stretch, unless it has too many waypoints for that
_KEPT = 0.5  # of the margins that a place has at rest
_USED = 0.99  # of a top speed, and of a motor's torque-speed line
_QUICKEST = 0.02  # time between two waypoints where nothing limits it [s]
_SLOWEST = 1e-4  # share of the squared top speed that is taken as feasible, and left to the plan
_HALVINGS = 6
_SHARPEST = 64.0  # start, over one that takes a whole step of the path
_STEP = 0.002  # of the smoothing [s]
# The wires' stretch and the motors' heat are left to the full plan, which may need more time.
_ALLOWANCES = (1.0, 1.02, 1.05, 1.1, 1.2, 1.35, 1.6, 2.0, 3.0, 5.0)

Trace = Callable[[Array], Sequence[Distribution]]
"""From places along a task's path to its balances at rest there."""


def timings(statics: Statics, task: Task, trace: Trace) -> Iterator[Task]:
    """Yield a task that has no times with its fastest ones, and then with ever slower ones.

    Raises:
        InfeasibleError: The mechanism cannot rest at some place on the path.
    """
    assert task.untimed is not None
    stops = task.duration * np.array(task.untimed.stops)
    each = ceil(task.untimed.legs / (len(stops) - 1))
    count = max(min(_PLACES * each, _MOST_PLACES), _FEWEST_PLACES * each)
    balances = trace(np.unique([np.linspace(*ends, count + 1) for ends in pairwise(stops)]))
    smoothing = max(smoothing_time(statics, balances[i]) for i in (0, len(balances) // 2, -1))
    headroom = Headroom(statics.mechanism, balances[0].q)
    along = [stops[:1]]
    for index, ends in enumerate(pairwise(stops)):
        places = np.linspace(*ends, count + 1)
        stretch = _Stretch(statics, headroom, places, balances[index * count :][: count + 1])
        along.append(_smoothed(places, *stretch.speeds(each, smoothing), smoothing))
    course = np.concatenate(along)
    fastest = _STEP * (len(course) - 1)
    spline = CubicSpline(np.linspace(0, 1, len(course)), course, bc_type="clamped")
    for allowance in _ALLOWANCES:
        duration = allowance * fastest / task.untimed.speed
        if duration * task.untimed.rounds > MAX_DURATION:
            raise InfeasibleError(f"at its fastest it would last over {MAX_DURATION:g} s")

        def clock(at: Array, duration: float = duration) -> Array:
            return np.clip(spline(at / duration), 0.0, task.duration)

        yield repeated(replace(retimed(task, clock, duration), untimed=None), task.untimed.rounds)


class _Stretch:
    """A part of a path between two places where it rests."""

    def __init__(
        self, statics: Statics, headroom: Headroom, places: Array, balances: Sequence[Distribution]
    ) -> None:
        self._mechanism = mechanism = statics.mechanism
        self._headroom = headroom
        self._motors = Motors(mechanism)
        self._balances = balances
        self._step = places[1] - places[0]
        q = CubicSpline(places, [balance.q for balance in balances])
        targets = CubicSpline(places, [balance.targets for balance in balances])
        self._slopes = q(places, 1), targets(places, 1)
        self._bends = q(places, 2), targets(places, 2)
        rests = (headroom.preferred(balance.q) for balance in balances)
        self._shares = [_KEPT * headroom.share(rest) if rest.feasible else 0.0 for rest in rests]

    def speeds(self, legs: int, smoothing: float) -> tuple[Array, Array]:
        """Return times [s], and the greatest speeds along the path at them."""
        squares = self._squared_speeds(legs, smoothing)
        speeds = np.sqrt(squares)
        spans = 2 * self._step / (speeds[1:] + speeds[:-1])
        # The first and the last step may need only a part of their length to change the speed.
        ramps = []
        for end, i, way in ((0, 1, 1), (-1, -2, -1)):
            least = squares[i] / (2 * self._step)
            hardest = _largest(partial(self._allows_gain, i, squares[i], way), _SHARPEST * least)
            ramps.append(speeds[i] / max(hardest, least))
            spans[end] = self._step / speeds[i] + ramps[-1] / 2
        time = np.r_[0.0, np.cumsum(spans)]
        time = np.r_[0.0, ramps[0], time[1:-1], time[-1] - ramps[1], time[-1]]
        return np.maximum.accumulate(time), np.r_[0.0, speeds[1], speeds[1:-1], speeds[-2], 0.0]

    def _allows_gain(self, i: int, square: float, way: int, acceleration: float) -> bool:
        return self._allows(i, square, way * acceleration)

    def _squared_speeds(self, legs: int, smoothing: float) -> Array:
        """Return the greatest square of the speed along the path, by place."""
        count = len(self._balances)
        mechanism = self._mechanism
        tops = [c.max_speed or np.inf for c in mechanism.coordinates]
        tops += [actuator.max_speed for actuator in mechanism.actuators]
        slowness = np.abs(np.hstack(self._slopes) / tops).max(axis=1) / _USED
        ceiling = np.maximum(slowness, _QUICKEST * legs / (self._step * count)) ** -2
        for i in range(count):
            ceiling[i] = _largest(lambda x, i=i: self._allows(i, x, 0.0), ceiling[i])
        squares = _lowered(ceiling, self._step, smoothing / 4)
        squares[[0, -1]] = 0.0
        for way, order in ((-1, range(count - 2, 0, -1)), (1, range(1, count - 1))):
            for i in order:
                before = squares[i - way]
                if squares[i] > before:

                    def allows(gain: float, i: int = i, way: int = way, x: float = before) -> bool:
                        return self._allows(i, x + gain, way * gain / (2 * self._step))

                    squares[i] = before + _largest(allows, squares[i] - before)
        return squares

    def _allows(self, i: int, square: float, acceleration: float) -> bool:
        """Return whether a place can be passed at a squared speed, and an acceleration."""
        qd, speeds = (slopes[i] * sqrt(square) for slopes in self._slopes)
        qdd, gains = (
            slopes[i] * acceleration + bends[i] * square
            for slopes, bends in zip(self._slopes, self._bends, strict=True)
        )
        rest = self._balances[i]
        found = self._headroom.nearest(self._shares[i], rest.tensions, rest.q, qd, qdd)
        return found.feasible and (
            self._motors.supply_shares(speeds, gains, found.efforts).max() <= _USED
        )


def _largest(allows: Callable[..., bool], top: float) -> float:
    """Return nearly the largest value up to `top` that is allowed, if all below it are too."""
    low = high = top
    while not allows(low):
        if low < _SLOWEST * top:
            return low
        high = low
        low /= 4
    for _ in range(_HALVINGS if low < high else 0):
        middle = sqrt(low * high)
        if allows(middle):
            low = middle
        else:
            high = middle
    return low


def _lowered(ceiling: Array, step: float, reach: float) -> Array:
    """Return the least within `reach` [s] of each place, since smoothing fills in the dips."""
    time = np.cumsum(step / np.sqrt(ceiling))
    ends = zip(
        time.searchsorted(time - reach), time.searchsorted(time + reach, "right"), strict=True
    )
    return np.array([ceiling[first:last].min() for first, last in ends])


def _smoothed(places: Array, time: Array, speeds: Array, smoothing: float) -> Array:
    """Return the place after each `_STEP`, with the speed filtered over `smoothing` [s]."""
    if time[-1] > MAX_DURATION:
        raise InfeasibleError(f"at its fastest it would last over {MAX_DURATION:g} s")
    sampled = np.interp(np.arange(_STEP / 2, time[-1] + _STEP, _STEP), time, speeds)
    way = np.cumsum(np.convolve(sampled, raised_cosine(round(smoothing / _STEP))))
    return places[0] + (places[-1] - places[0]) * way / way[-1]
