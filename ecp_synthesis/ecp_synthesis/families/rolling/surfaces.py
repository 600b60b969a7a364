"""The two ruled surfaces that the axis of a motion sweeps, one in each link.

After Kimura (2020), section 2.2.2. Lengths are millimetres. The link that stands still is link 1.

With y along the angular velocity, z = ds/dt x y always points into link 2: the two surfaces'
normal curvatures differ by |omega| |ds/dt x y| / |ds/dt|^2, which is positive.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import make_interp_spline
from scipy.spatial.transform import Rotation

from ecp_description.arrays import Array
from ecp_description.errors import EcpError, InfeasibleError
from ecp_description.quaternions import continuous
from ecp_synthesis.vectors import dot, unit

from .motion import Motion

MAX_TWIST = np.radians(60)
"""The most that the normal may turn between the middle of the contact line and an end."""

_STEPS = 100
_OVERRUNS = (0.06, 0.03, 0.01)
_ROUGHNESS = 0.01  # mm that the splines may miss the true surface by


class Poses(NamedTuple):
    """The pair at some values of t, in link 1's frame.

    Attributes:
        position: Of link 2 [n, 3].
        rotation: Of link 2 [n, 3, 3].
        centre: The middle of the contact line [n, 3].
        frame: Columns x, y (along the line) and z (into link 2) of the contact frame [n, 3, 3].
    """

    t: Array
    position: Array
    rotation: Array
    centre: Array
    frame: Array

    def to_base(self, points: Array) -> Array:
        """Return points of link 2 in link 1's frame: [..., 1 or n, k, 3] to [..., n, k, 3]."""
        return points @ self.rotation.transpose(0, 2, 1) + self.position[:, None]

    def to_link(self, points: Array) -> Array:
        """Return points of link 1 in link 2's frame: [..., 1 or n, k, 3] to [..., n, k, 3]."""
        return (points - self.position[:, None]) @ self.rotation


class Surfaces:
    """Both rolling surfaces over a `span` of t that holds 0 to 1, in hundredths.

    Raises:
        InfeasibleError: No surfaces of this width give the motion; it says where.
    """

    def __init__(self, motion: Motion, width: float, span: tuple[float, float] = (0, 1)) -> None:
        self.motion = motion
        self.width = width
        self.span = span
        fine = np.arange(round(2 * _STEPS * span[0]), round(2 * _STEPS * span[1]) + 1) / 2 / _STEPS
        position, omega, centre = motion.screw(fine)
        self.knots = fine[::2]
        lines = np.stack([position, centre, unit(omega)], axis=1)
        self._lines = make_interp_spline(self.knots, lines[::2], k=5)
        miss = (np.linalg.norm(self._lines(fine) - lines, axis=2) * [1, 1, width / 2]).max(axis=1)
        if miss.max() > _ROUGHNESS:
            raise InfeasibleError(
                f"the contact line jumps or swings abruptly at t = {fine[miss.argmax()]:.3f}; "
                "smooth the path, roll and tilt there, or give a `binormal` if the path is "
                "near an inflection"
            )
        self._turn = make_interp_spline(self.knots, _integrate(self.knots, omega), k=5)
        self._check_folds(fine)

    def at(self, t: ArrayLike) -> Poses:
        """Return link 2's poses and the contact frames."""
        t = np.atleast_1d(np.asarray(t, dtype=float))
        position, centre, axis = self._lines(t).transpose(1, 0, 2)
        y = unit(axis)
        z = unit(np.cross(self._lines(t, 1)[:, 1], y))
        rotation = Rotation.from_quat(self._turn(t)).as_matrix()
        return Poses(t, position, rotation, centre, np.stack([np.cross(y, z), y, z], axis=-1))

    def grid(self, link: int, t: Array, u: ArrayLike) -> tuple[Array, Array]:
        """Return points [n, k, 3] of link 1's or 2's surface in its frame, and their normals.

        `u` [k] or [n, k] is the distance along the contact line from its middle. The normals point
        out of the link.
        """
        poses = self.at(t)
        axis = poses.frame[:, None, :, 1]
        points = poses.centre[:, None] + np.asarray(u)[..., None] * axis
        normals = unit(np.cross(self.sweep(t, u), axis))
        return (
            (points, normals) if link == 1 else (poses.to_link(points), -normals @ poses.rotation)
        )

    def sweep(self, t: Array, u: ArrayLike) -> Array:
        """Return ds/dt [n, k, 3] of link 1's surface."""
        rates = self._lines(t, 1)
        return rates[:, None, 1] + np.asarray(u)[..., None] * rates[:, None, 2]

    def curvature_gap(self, t: Array, u: ArrayLike) -> Array:
        """Return how much more link 2's surface curves along t than link 1's [n, k] [1/mm]."""
        sweep = self.sweep(t, u)
        axis = self._lines(t)[:, None, 2]
        across = np.linalg.norm(np.cross(sweep, axis), axis=-1)
        return np.abs(self.motion.roll(t, 1))[:, None] * across / dot(sweep, sweep)

    def twist(self, t: Array) -> Array:
        """Return the angle [n, 2] between the middle's normal and each end's [rad]."""
        normals = self.grid(1, t, np.array([-0.5, 0, 0.5]) * self.width)[1]
        return np.arccos(np.clip(dot(normals[:, ::2], normals[:, 1:2]), -1, 1))

    def _check_folds(self, t: Array) -> None:
        """Refuse a contact line that pivots, stalls or runs back anywhere along its length."""
        axis = self._lines(t)[:, None, 2]
        across = np.cross(self.sweep(t, np.array([-0.5, 0, 0.5]) * self.width), axis)
        middle = across[:, 1]
        speed = np.linalg.norm(middle, axis=1)
        least = 0.02 * np.linalg.norm(self._lines(t, 1)[:, 0], axis=1)
        stalls = (speed < least) | np.r_[dot(middle[1:], middle[:-1]) <= 0, False]
        if stalls.any():
            raise InfeasibleError(
                f"the contact line stops or runs back at t = {t[stalls.argmax()]:.3f}, so the "
                "surfaces fold there; change the roll or the tilt"
            )
        forward = dot(across, unit(middle)[:, None])
        fold = forward < np.maximum(
            np.cos(MAX_TWIST) * np.linalg.norm(across, axis=2), least[:, None]
        )
        if fold.any():
            raise InfeasibleError(
                f"width: the surfaces fold or twist by over {np.degrees(MAX_TWIST):.0f} degrees "
                f"within {self.width:g} mm at t = {t[fold.any(axis=1).argmax()]:.3f} (an edge of "
                "regression); reduce the width, or change the roll or the tilt"
            )


def rolling_surfaces(motion: Motion, width: float) -> Surfaces:
    """Return the surfaces, run on a little past each end where the motion allows."""
    surfaces = Surfaces(motion, width)
    for end in (0, 1):
        for overrun in _OVERRUNS:
            span = (surfaces.span[0], 1 + overrun) if end else (-overrun, 1.0)
            try:
                surfaces = Surfaces(motion, width, span)
                break
            except EcpError:
                continue
    return surfaces


def _integrate(knots: Array, omega: Array) -> Array:
    """Return quaternions, the identity at t = 0, from rates at and between the knots (Magnus)."""
    h = knots[1] - knots[0]
    start = omega[:-1:2]
    middle = omega[1::2]
    end = omega[2::2]
    steps = Rotation.from_rotvec(
        h / 6 * (start + 4 * middle + end) + h * h / 12 * np.cross(end, start)
    )
    turns = [np.eye(3)]
    for step in steps.as_matrix():
        turns.append(step @ turns[-1])
    zero = np.abs(knots).argmin()
    quaternions = Rotation.from_matrix(np.array(turns) @ turns[zero].T).as_quat()
    return continuous(quaternions)
