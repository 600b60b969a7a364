"""The limits of a stream that a tension distribution does not keep by itself."""

from collections.abc import Mapping

import numpy as np

from ecp_control.hardware.limits import check_unit
from ecp_control.motors import Motors
from ecp_control.stiffness import least_stiffness
from ecp_description.arrays import Array
from ecp_description.errors import InputError, unknown
from ecp_description.model import Drive, Mechanism, Pressure
from ecp_description.statics import Balance, Statics
from ecp_description.units import RATE_OF, coordinate_dimensions

_CROSSING_TIME = 2.0  # of a coordinate's range at the default top speed [s]
_FREE_SPAN = 1.0  # stands for the range of a coordinate without limits [m, rad]
_LASTING = 0.9  # share of a drive's greatest effort, or a motor's rated one, for a pose to be held
_SUPPLY = 0.95  # share of a motor's torque-speed line
_MISWOUND = 0.75  # of a tension, which errors of the reels may take at worst
_ROUNDING = 1e-9
_NEAR_WAY = 0.04  # share of a range within which a balance's stiffness is taken to stay
_NEAR_PULL = 0.2  # likewise, of the largest tension


class CommandedRange:
    """Where the commanded coordinates may be, and how fast they may go.

    Attributes:
        axes: Their places in q.
        span: Of their ranges.

    Raises:
        InputError: `max_speed` is not of these coordinates.
    """

    def __init__(self, mechanism: Mechanism, max_speed: Mapping[str, float] | None = None) -> None:
        names = mechanism.commanded_names
        self.axes = np.array([mechanism.coordinate_names.index(name) for name in names])
        own = [mechanism.coordinates[axis] for axis in self.axes]
        self.low, self.high = np.transpose([c.limits or (-np.inf, np.inf) for c in own])
        self.span = np.array([np.ptp(c.limits or (0, 0)) or _FREE_SPAN for c in own])
        speeds = dict(zip(names, self.span / _CROSSING_TIME, strict=True))
        for name, speed in (max_speed or {}).items():
            if name not in names:
                raise InputError(
                    f"stream.max_speed: {unknown('commanded coordinate', name, names)}"
                )
            dimension = RATE_OF[coordinate_dimensions(mechanism)[name]]
            check_unit(f"stream.max_speed.{name}", speed, dimension)
            speeds[name] = speed
        self.speed = np.minimum(list(speeds.values()), [c.max_speed or np.inf for c in own])

    def clip(self, values: Array) -> Array:
        """Return the nearest values within the limits."""
        return np.minimum(np.maximum(values, self.low), self.high)


class Limits:
    """Says which limit a pose or a motion breaks, or "" if none.

    A design's reserves are sized for its default task. A reel that is a little too large winds in
    ever more than it should, so far from there the reserves would not do. That is a limit too.

    Args:
        start: The actuators' positions at which the strands were tensioned.
        reel_error: Share by which a reel's radius may be wrong.

    Attributes:
        top_speeds: Of the actuators.
    """

    def __init__(
        self, statics: Statics, bounds: CommandedRange, start: Array, reel_error: float
    ) -> None:
        self._start = start
        self._statics = statics
        self._range = bounds
        mechanism = statics.mechanism
        actuators = mechanism.actuators
        # A design that states no reserve makes no claim to bear a build's errors.
        self._reel_errors = np.array([[reel_error * (s.reserve > 0)] for s in mechanism.strands])
        self._motors = Motors(mechanism)
        self.top_speeds = np.array([actuator.max_speed for actuator in actuators])
        self._top_rates = np.array([c.max_speed or np.inf for c in mechanism.coordinates])
        self._stretched = [i for i, strand in enumerate(mechanism.strands) if strand.stretch]
        self._stable: Balance | None = None
        self._linearised: Balance | None = None
        self._pulls = np.zeros((len(mechanism.strands), len(actuators)))

        places = {f"the limits of {c.name}": c.limits for c in mechanism.coordinates}
        places |= {f"the stroke of {a.name}": a.limits for a in actuators}
        rated = [
            np.inf if isinstance(a, Pressure) or a.motor is None else a.motor.rated_torque * a.ratio
            for a in actuators
        ]
        driven = [(isinstance(a, Drive) and a.max_effort) or np.inf for a in actuators]
        most = np.minimum(rated, driven)
        stretches = {f"the stretch of {s.name}": s.stretch for s in mechanism.strands if s.stretch}
        self._names = [*places, *(f"the effort of {a.name}" for a in actuators), *stretches]
        self._names.append("slack that reels of a slightly wrong size could cause")
        ranges = [each or (-np.inf, np.inf) for each in places.values()]
        self._moving = np.transpose([*ranges, *zip(-most, most, strict=True)])
        lasting = zip(-_LASTING * most, _LASTING * most, strict=True)
        self._resting = np.transpose([*ranges, *lasting, *stretches.values(), (0, _MISWOUND)])
        self._rate_names = [f"the speed of {each.name}" for each in actuators]
        self._rate_names += [f"the torque-speed line of {each.name}" for each in actuators]
        self._rate_names += [f"the speed of {name}" for name in mechanism.coordinate_names]

    def excess(self, found: Balance) -> Array:
        """Return by how much a balance at rest is past each limit; zero where it is within."""
        values = [found.q, found.targets, found.efforts]
        if self._stretched:
            at = self._statics.kinematics.at(found.q)
            own = self._statics.transmission.own_stretches
            values.append(own(at.lengths, at.sags, found.targets, found.tensions)[self._stretched])
        errors = np.abs(self._pulls * (found.targets - self._start)).sum(axis=1)
        values.append((errors / (found.tensions + _ROUNDING)).max(initial=0, keepdims=True))
        return _beyond(np.concatenate(values), self._resting)

    def linearise(self, found: Balance) -> None:
        """Find how the reels' errors change the tensions near a balance, unless that is known."""
        if not self._reel_errors.any() or self._near(found, self._linearised):
            return
        statics = self._statics
        at = statics.kinematics.at(found.q)
        slopes = statics.pulls(at, found.targets)[1]
        coupling = slopes[:, None] * at.jacobian[:, : statics.size]
        # The mechanism gives way to a part of what a reel winds in.
        stiffness = np.diag(slopes) - coupling @ statics.compliance(found) @ coupling.T
        self._pulls = self._reel_errors * stiffness @ statics.transmission.winds(found.targets)
        self._linearised = found

    def worsened(self, excess: Array, before: Array) -> str:
        """Name a limit that one `excess` is further past than another."""
        worse = excess > before + _ROUNDING * (before == 0)
        return self._names[int(worse.argmax())] if worse.any() else ""

    def unstable(self, found: Balance) -> str:
        """Say so if the mechanism would fall away from a balance."""
        if self._near(found, self._stable):
            return ""
        if least_stiffness(self._statics, found) < 0:
            return "the stability of the balance"
        self._stable = found
        return ""

    def broken(self, period: float, q: Array, qd: Array, targets: Array, efforts: Array) -> str:
        """Name a limit that some samples break. The first is past mending, and the last at rest."""
        excess = _beyond(np.hstack([q, targets, efforts]), self._moving)
        slop = 1e-6 * (1 + np.abs(np.concatenate([q[0], targets[0], efforts[0]])))
        worse = excess.max(axis=0) > excess[0] + slop
        if worse.any():
            return self._names[int(worse.argmax())]
        speeds = np.diff(targets, axis=0) / period
        accelerations = np.diff(speeds, axis=0, append=0 * speeds[:1]) / period
        supply = self._motors.supply_shares(speeds, accelerations, efforts[1:]) / _SUPPLY
        shares = np.hstack([speeds / self.top_speeds, supply, qd[1:] / self._top_rates])
        worst = np.abs(shares).max(axis=0)
        return self._rate_names[int(worst.argmax())] if worst.max() > 1 + 1e-6 else ""

    def _near(self, found: Balance, known: Balance | None) -> bool:
        if known is None:
            return False
        way = np.abs(found.q - known.q)[self._range.axes] / self._range.span
        pull = np.abs(found.tensions - known.tensions).max(initial=0)
        return bool(way.max() < _NEAR_WAY and pull <= _NEAR_PULL * known.tensions.max(initial=0))


def _beyond(values: Array, bounds: Array) -> Array:
    return np.maximum(np.maximum(bounds[0] - values, values - bounds[1]), 0.0)
