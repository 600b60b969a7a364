"""Curves that the rig looks up every step: elastic laws and the cable on a spool."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import CubicSpline, PchipInterpolator

from ecp_description.arrays import Array
from ecp_description.errors import InputError
from ecp_description.model import Spool, SprungPulley

_LEAST_STRETCH = 1e-9  # between two rows of a law [m]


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
        curve = _winding(spool)
        return self.add(curve.x, curve(curve.x), curve(curve.x, 1))


def element_law(element: SprungPulley) -> tuple[Array, Array]:
    """Return stretch [m] and tension [N] of a cable round a sprung pulley, by virtual work.

    Raises:
        InputError: The pulleys overlap, or the tension does not rise as the cable is drawn out.
    """
    centres = np.array(element.path) @ [1, 1j]
    steps = np.arange(len(centres))
    if element.spool:
        moved = np.r_[0.0, np.cumsum(np.abs(np.diff(centres)))]
        spring = _winding(element.spool)(element.spool.factor * moved + element.spool.offset)
    else:
        spring = np.abs(centres - np.dot(element.anchor or (0, 0), [1, 1j]))
    cable = _round_pulleys(element, centres)
    force = element.spring_rate * np.maximum(element.extension + spring - spring[0], 0.0)
    tension = -force * CubicSpline(steps, spring)(steps, 1) / CubicSpline(steps, cable)(steps, 1)
    stretch = cable[0] - cable + tension / element.cable_stiffness
    # It works from where it last bears nothing, for as long as both stretch and tension rise.
    middle = len(steps) // 2
    rises = (np.diff(stretch) > 0) & (np.diff(tension) > 0) & (tension[:-1] > 0)
    if not rises[middle]:
        raise InputError("the tension round a sprung pulley must rise as its cable is drawn out")
    first = max(np.flatnonzero(~rises[:middle]), default=-1) + 1
    last = middle + min(np.flatnonzero(~rises[middle:]), default=len(rises) - middle)
    slack = min(cable[0] - cable[max(first - 1, 0)], stretch[first] - _LEAST_STRETCH)
    return np.r_[slack, stretch[first : last + 1]], np.r_[0.0, tension[first : last + 1]]


def _round_pulleys(element: SprungPulley, centres: Array) -> Array:
    """Return the cable's length, but for a constant, with the moving pulley at each centre."""
    reel, pulley, guide = element.radii
    length = np.zeros(len(centres))
    # A span runs from one pulley to the next; `offset` is the change in their signed radii.
    spans = ((centres, -pulley - reel), (np.dot(element.guide, [1, 1j]) - centres, guide + pulley))
    for between, offset in spans:
        if np.abs(between).min() <= abs(offset):
            raise InputError("a sprung pulley's path runs into its reel or its guide")
        heading = np.unwrap(np.angle(between)) - np.arcsin(offset / np.abs(between))
        length += np.sqrt(np.abs(between) ** 2 - offset**2) - offset * heading
    return length


def _winding(spool: Spool) -> CubicSpline:
    angle, length = _taut_cable(spool)
    return CubicSpline(angle, length - CubicSpline(angle, length)(0.0))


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
