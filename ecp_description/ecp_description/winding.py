"""How much cable a non-circular spool winds in."""

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.interpolate import CubicSpline

from .arrays import Array
from .errors import InputError
from .model import Spool


def wound_length(spool: Spool, samples: int = 241) -> tuple[Array, Array]:
    """Return angles [rad] over the spool's range, and the cable wound since angle zero [m].

    The cable leaves along the contour's tangent, so each point of the contour belongs to the one
    angle at which its tangent also touches the pulley.

    Raises:
        InputError: The contour is not convex, or reaches the pulley.
    """
    points = np.array(spool.contour)
    chords = np.linalg.norm(np.diff(points, axis=0), axis=1)
    points = points[np.r_[True, chords > 1e-12]]
    along = np.r_[0.0, np.cumsum(chords[chords > 1e-12])]
    contour = CubicSpline(along, points)
    fine = np.interp(np.arange(8 * len(along) - 7) / 8, np.arange(len(along)), along)
    (x, y) = contour(fine).T
    (dx, dy) = contour(fine, 1).T
    normal = np.unwrap(np.arctan2(dx, -dy))  # outward, as the contour runs clockwise
    arm = x * np.cos(normal) + y * np.sin(normal)
    reach = (arm - spool.pulley_radius) / spool.pulley_distance
    angle = np.arccos(np.clip(reach, -1, 1)) - normal
    if np.any(np.abs(reach) >= 1) or np.any(np.diff(angle) <= 0):
        raise InputError(
            f"the spool on {spool.coordinate}: the contour must be convex, run clockwise from its "
            "fixed end, and stay clear of the pulley"
        )
    middle = np.mean(spool.angles)
    angle -= 2 * np.pi * np.round((0.5 * (angle[0] + angle[-1]) - middle) / (2 * np.pi))
    # The moment arm is the rate of winding.
    wound = CubicSpline(angle, cumulative_trapezoid(arm, angle, initial=0))
    angles = np.linspace(*spool.angles, samples)
    return angles, wound(angles) - wound(0.0)
