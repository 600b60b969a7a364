"""Curves that the rig looks up every step: elastic laws and the cable on a spool."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import CubicSpline, PchipInterpolator

from ecp_description.arrays import Array
from ecp_description.errors import InputError
from ecp_description.model import Spool


class Tables:
    """Rows of x, y and dy/dx. Each curve is a span of rows, straight beyond its ends."""

    def __init__(self) -> None:
        self.rows = np.zeros((0, 3))

    def add(self, x: Array, y: Array, slope: Array) -> tuple[int, int]:
        """Add a curve through points with given slopes, and return its span."""
        first = len(self.rows)
        self.rows = np.vstack([self.rows, np.column_stack([x, y, slope])])
        return first, len(self.rows)

    def add_law(self, stretch: ArrayLike, values: ArrayLike) -> tuple[int, int]:
        """Add a curve that is monotonic between its points."""
        x = np.array(stretch)
        y = np.array(values)
        return self.add(x, y, PchipInterpolator(x, y)(x, 1))

    def add_spool(self, spool: Spool) -> tuple[int, int]:
        """Add the cable that a spool has wound in [m], against its angle [rad]."""
        angle, length = _taut_cable(spool)
        curve = CubicSpline(angle, length)
        return self.add(angle, length - curve(0.0), curve(angle, 1))


def _taut_cable(spool: Spool) -> tuple[Array, Array]:
    """Measure the cable along the contour, across to the pulley and round it."""
    points = np.array(spool.contour)
    points = points[np.r_[True, np.hypot(*np.diff(points, axis=0).T) > 1e-12]]
    knots = np.r_[0.0, np.cumsum(np.hypot(*np.diff(points, axis=0).T))]
    contour = CubicSpline(knots, points @ [1, 1j])
    middles = (knots[1:] + knots[:-1]) / 2
    halves = np.diff(knots) / 2
    nodes, weights = np.polynomial.legendre.leggauss(5)
    arcs = halves * (np.abs(contour(middles[:, None] + halves[:, None] * nodes, 1)) @ weights)
    heading = np.unwrap(np.angle(contour(knots, 1)))
    # Seen along the leaving cable, the pulley's centre lies ahead and one radius to the right.
    beside = contour(knots) * np.exp(-1j * heading) - 1j * spool.pulley_radius
    ahead = np.sqrt(np.maximum(spool.pulley_distance**2 - beside.imag**2, 0.0))
    angle = -heading - np.arctan2(beside.imag, ahead)
    if ahead.min() == 0 or np.diff(angle).min() <= 0:
        raise InputError(
            f"the spool on {spool.coordinate}: a taut cable cannot lie on its contour; it must be "
            "convex, run clockwise from its fixed end, and stay clear of the pulley"
        )
    length = np.r_[0.0, np.cumsum(arcs)] + ahead - beside.real
    length += spool.pulley_radius * (heading + angle)
    turns = np.round((angle[[0, -1]].mean() - np.mean(spool.angles)) / (2 * np.pi))
    return angle - 2 * np.pi * turns, length
