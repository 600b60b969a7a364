"""Inverse kinematics: the commanded coordinates that put the tool at given positions."""

import numpy as np

from ecp_control.distribution import Distributor
from ecp_description.arrays import Array
from ecp_description.errors import InfeasibleError
from ecp_description.units import SI, Units

_REACHED = 1e-11  # plans take two rates of the result [m]
_SAME = 1e-9  # a step that changes nothing [m, rad]
_LONGEST_STEP = 0.1  # of a coordinate's range
_QUICK_STEPS = 3


class Reacher:
    """Moves the commanded coordinates as little as it can, within their limits."""

    def __init__(self, distributor: Distributor) -> None:
        mechanism = distributor.mechanism
        self._distributor = distributor
        self._commanded = [mechanism.coordinate_names.index(n) for n in mechanism.commanded_names]
        self._direct = len(self._commanded) == len(mechanism.coordinates)
        limits = [mechanism.coordinates[i].limits or (-np.inf, np.inf) for i in self._commanded]
        self._low, self._high = np.array(limits).T
        self._span = np.where(np.isfinite(self._low), self._high - self._low, 2.0)
        self._inverse: Array | None = None  # of the last slopes

    def follow(
        self, time: Array, positions: Array, start: Array, tolerance: float, units: Units = SI
    ) -> Array:
        """Return the commanded coordinates for each position [m], on the branch of `start`.

        Raises:
            InfeasibleError: A position is more than `tolerance` [m] out of reach.
        """
        q, miss = self._nearest(positions[0], start)
        rng = np.random.default_rng(0)
        # A tree has no branch to keep, so a start that is stuck at a limit may be tried elsewhere.
        for _ in range(30 if self._direct else 0):
            if miss > tolerance:
                guess = start.copy()
                guess[self._commanded] += self._span * rng.uniform(-0.5, 0.5, len(self._span))
                guess[self._commanded] = np.clip(guess[self._commanded], self._low, self._high)
                q, miss = min((q, miss), self._nearest(positions[0], guess), key=lambda r: r[1])
        path: list[Array] = []
        for when, position in zip(time, positions, strict=True):
            ahead = None if self._direct else self._carried_on(path, position)
            q, miss = ahead or self._nearest(position, q)
            if miss > tolerance:
                goal = (position.round(5) / units.metres).round(5).tolist()
                moment = "" if np.isnan(when) else f"at {when:.2f} s "
                raise InfeasibleError(
                    f"{moment}the tool cannot reach {goal} {units.length}: "
                    f"it stays {miss * 1e3:.3g} mm away. Move the path, or raise `tolerance`"
                )
            path.append(q)
        return np.array(path)[:, self._commanded]

    def _carried_on(self, path: list[Array], goal: Array) -> tuple[Array, float] | None:
        """Return a smooth path's next pose and its miss, if a few steps by the last slopes find it.

        Where other coordinates must settle, new slopes cost a solve for each commanded one.
        """
        if len(path) < 3 or self._inverse is None:
            return None
        q = 3 * path[-1] - 3 * path[-2] + path[-3]
        values = q[self._commanded]
        for _ in range(_QUICK_STEPS):
            if (values < self._low).any() or (values > self._high).any():
                return None
            q, tool = self._place(values, q)
            step = self._inverse @ (goal - tool)
            if np.abs(step).max() < _SAME:
                return q, float(np.linalg.norm(goal - tool))
            if not np.abs(step / self._span).max() < _LONGEST_STEP:
                return None
            values = values + step
        return None

    def _place(self, values: Array, near: Array) -> tuple[Array, Array]:
        q = near.copy()
        q[self._commanded] = values
        if not self._direct:
            q = self._distributor.reach(values, near).q
        return q, self._distributor.kinematics.at(q).tool[:3]

    def _slopes(self, q: Array, tool: Array) -> Array:
        if self._direct:
            return self._distributor.kinematics.at(q).tool_jacobian[:3, self._commanded]
        nudged = q[self._commanded] + 1e-5 * np.eye(len(self._commanded))
        return np.array([self._place(values, q)[1] - tool for values in nudged]).T / 1e-5

    def _nearest(self, goal: Array, q: Array) -> tuple[Array, float]:
        q, tool = self._place(q[self._commanded], q)
        for _ in range(100):
            miss = np.linalg.norm(goal - tool)
            if miss < _REACHED:
                break
            values = q[self._commanded]
            slopes = self._slopes(q, tool) * self._span
            inverse = np.linalg.pinv(slopes, 1e-6)
            self._inverse = self._span[:, None] * inverse
            step = inverse @ (goal - tool)
            blocked = np.where(step < 0, values <= self._low, values >= self._high)
            if blocked.any():
                step = np.linalg.lstsq(slopes * ~blocked, goal - tool, rcond=1e-6)[0]
            step *= self._span / max(1.0, np.abs(step).max() / _LONGEST_STEP)
            for share in (1.0, 0.3, 0.1, 0.01):
                trial = self._place(np.clip(values + share * step, self._low, self._high), q)
                if np.linalg.norm(goal - trial[1]) < miss:
                    q, tool = trial
                    break
            else:
                break
            if np.abs(step).max() < _SAME:
                break
        return q, float(np.linalg.norm(goal - tool))
