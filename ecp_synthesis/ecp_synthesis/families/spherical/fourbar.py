"""One spherical four-bar: its constraint equation, assembly modes and singularities."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from ecp_description.arrays import Array
from ecp_synthesis.vectors import dot

from .screws import turn


def coefficients(
    axis: Array, moved: Array, fixed: Array, cosine: ArrayLike
) -> tuple[Array, Array, Array]:
    """Return A, B, C of A cos(phi) + B sin(phi) = C.

    The equation says that `moved`, turned by phi about `axis`, has that `cosine` with `fixed`.
    """
    along = dot(axis, moved) * dot(axis, fixed)
    return dot(moved, fixed) - along, dot(np.cross(axis, moved), fixed), cosine - along


def solve(a: Array, b: Array, c: Array, mode: ArrayLike) -> tuple[Array, Array]:
    """Solve A cos(phi) + B sin(phi) = C in the assembly mode 1 or -1.

    Returns:
        The angle [rad], and the transmission: the size of the determinant of the three axes in
        the equation, which is zero at a limit of the input. Past a limit the transmission is
        negative, and the angle is the one that comes nearest to closing the loop.
    """
    square = a * a + b * b - c * c
    root = np.sqrt(np.abs(square))
    angle = np.arctan2(b, a) + np.asarray(mode) * np.arctan2(root * (square > 0), c)
    return angle, np.copysign(root, square)


def mode_of(axis: Array, moved: Array, fixed: Array) -> Array:
    """Return the assembly mode in which phi = 0 solves the equation of these axes."""
    return np.where(dot(np.cross(axis, moved), fixed) > 0, -1.0, 1.0)


def determinants(axes: Array) -> Array:
    """Return, for each of four axes (..., 4, 3), the determinant of the other three.

    Where one is zero, the joint that it leaves out is at a limit of its travel.
    """
    return np.linalg.det(_triples(axes))


def conditioning(axes: Array) -> Array:
    """Return 1 / (weighted Frobenius condition number) of the same triples: 0 is singular."""
    triples = _triples(axes)
    cofactors = np.cross(triples, np.roll(triples, 1, axis=-2))
    norms = np.linalg.norm(triples, axis=(-2, -1)) * np.linalg.norm(cofactors, axis=(-2, -1))
    return 3 * np.abs(np.linalg.det(triples)) / np.maximum(norms, 1e-300)


def zeros(function: Callable[[Array], Array], low: float, high: float) -> list[float]:
    """Return the inputs [rad] in a range at which a determinant or transmission changes sign."""
    grid = np.linspace(low, high, 720)
    crossings = np.flatnonzero(np.diff(function(grid) > 0))
    return [brentq(lambda x: function(np.array([x]))[0], *grid[i : i + 2]) for i in crossings]


def follow(axes: Array, angles: Array, mode: ArrayLike) -> tuple[Array, Array, Array]:
    """Turn the first of four axes, in their order round the loop, with the last one fixed.

    Returns:
        The axes (..., 4, 3) at each angle, the turn of the last joint, and the transmission.
    """
    a, b, c, d = np.moveaxis(axes, -2, 0)
    crank = turn(a, angles, b)
    rocker, transmission = solve(*coefficients(d, c, crank, dot(b, c)), mode)
    moved = np.broadcast_arrays(a, crank, turn(d, rocker, c), d)
    return np.stack(moved, axis=-2), rocker, transmission


def _triples(axes: Array) -> Array:
    return axes[..., [[1, 2, 3], [0, 2, 3], [0, 1, 3], [0, 1, 2]], :]
