"""The motion of link 2: a path, and a pure rotation about an axis square to it.

After Kimura (2020), section 2.2.1.
"""

from dataclasses import dataclass

import numpy as np

from ecp_description.arrays import Array
from ecp_description.errors import InfeasibleError, InputError
from ecp_synthesis.vectors import dot, unit

from .paths import Smooth

MAX_SIZE = 10_000.0
"""The farthest that the path or the contact line may be from the origin [mm]."""


@dataclass(frozen=True)
class Motion:
    """What link 2 must do as t runs from 0 to 1.

    Attributes:
        path: Of its origin, the output point [mm]. Two derivatives are used.
        roll: Accumulated rotation about the contact line [rad].
        tilt: Of the contact line, from the path's normal towards its binormal [rad].
        binormal: Replaces the path's own: its part square to the path is used.
    """

    path: Smooth
    roll: Smooth
    tilt: Smooth
    binormal: Array | None = None

    def screw(self, t: Array) -> tuple[Array, Array, Array]:
        """Return the output point, the angular velocity, and the axis's point nearest the output.

        `t` must rise in small steps, so that what lies between two samples is noticed too.

        Raises:
            InfeasibleError: The axis is undefined somewhere; it says where.
        """
        position = self.path(t, 0)
        velocity = self.path(t, 1)
        rate = self.roll(t, 1)
        _within_size(t, position, "path: the output point", "check the units")
        if (where := _vanishes(t, velocity)) is not None:
            raise InfeasibleError(
                f"path: it stops or turns back at t = {where:.3f}; "
                "write it so that the output point keeps moving"
            )
        if (where := _vanishes(t, rate[:, None])) is not None:
            raise InfeasibleError(
                f"roll: the roll rate is zero at t = {where:.3f}, which puts the contact line "
                "infinitely far away; make the roll rise, or fall, all the way"
            )
        binormal = self._binormal(t, velocity)
        tilt = self.tilt(t, 0)[:, None]
        axis = np.cos(tilt) * np.cross(binormal, unit(velocity)) + np.sin(tilt) * binormal
        centre = position + np.cross(axis, velocity) / rate[:, None]
        _within_size(t, centre, "roll: the contact line", "increase the roll rate")
        return position, rate[:, None] * axis, centre

    def _binormal(self, t: Array, velocity: Array) -> Array:
        tangent = unit(velocity)
        if self.binormal is not None:
            square = np.cross(tangent, np.cross(unit(self.binormal), tangent))
            if (where := _vanishes(t, square, 1.0)) is not None:
                raise InfeasibleError(
                    f"binormal: it lies along the path at t = {where:.3f}; "
                    "choose a direction that crosses the path everywhere"
                )
            return unit(square)
        turning = np.cross(tangent, self.path(t, 2)) / np.linalg.norm(velocity, axis=1)[:, None]
        if np.abs(turning).max() < 1e-6:
            raise InputError(
                "binormal: is missing, and a straight path has none of its own; "
                "give a direction across the path, such as `binormal: [0, 0, 1]`"
            )
        if (where := _vanishes(t, turning)) is not None:
            raise InfeasibleError(
                f"path: it has an inflection at t = {where:.3f}, where its normal is undefined; "
                "give a `binormal`, or use `roll: auto`"
            )
        return unit(turning)


def _vanishes(t: Array, vectors: Array, scale: float | None = None) -> float | None:
    """Return the first t at which a vector is nearly zero, at a sample or between two."""
    start = vectors[:-1]
    step = np.diff(vectors, axis=0)
    share = np.clip(-dot(start, step) / np.maximum(dot(step, step), 1e-300), 0, 1)
    least = np.linalg.norm(start + share[:, None] * step, axis=1)
    small = least <= 1e-3 * (scale or np.linalg.norm(vectors, axis=1).max())
    if not small.any():
        return None
    first = int(np.argmax(small))
    run = np.flatnonzero(np.logical_and.accumulate(small[first:])) + first
    index = run[np.argmin(least[run])]
    return float(t[index] + share[index] * (t[index + 1] - t[index]))


def _within_size(t: Array, points: Array, what: str, advice: str) -> None:
    size = np.abs(points).max(axis=1)
    if size.max() > MAX_SIZE:
        raise InfeasibleError(
            f"{what} is {size.max() / 1e3:.3g} m from the origin at t = {t[size.argmax()]:.3f}, "
            f"past the limit of {MAX_SIZE / 1e3:g} m; {advice}"
        )
