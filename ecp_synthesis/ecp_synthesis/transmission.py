"""Takeda's transmission index: how well wires that only pull hold a body."""

import numpy as np
from numpy.typing import ArrayLike

from ecp_description.arrays import Array


def screws(points: ArrayLike, directions: ArrayLike) -> Array:
    """Return the wrenches [..., 6] of forces at points: the force, then its moment."""
    at, along = np.broadcast_arrays(np.asarray(points, float), np.asarray(directions, float))
    return np.concatenate([along, np.cross(at, along)], axis=-1)


def transmission_sines(
    points: Array, directions: Array, constraints: Array, one_way: int = 1
) -> Array:
    """Return how far each wire's direction is from one that would unload another force.

    Args:
        points: Where the m wires pull, [..., m, 3].
        directions: Their unit directions, [..., m, 3].
        constraints: The other wrenches on the body, [..., k, 6]. With m + k above seven, the
            others share a wire's load by least squares, so the units of moments matter.
        one_way: How many of the first constraints can only push.

    Returns:
        Sines [..., m, m - 1 + one_way]: for each wire, against the other wires and then the
        one-way constraints. They are 0 where the other wrenches do not span all six directions.
    """
    wires = screws(points, directions)
    count = points.shape[-2]
    sines = []
    for wire in range(count):
        others = np.concatenate([np.delete(wires, wire, axis=-2), constraints], axis=-2)
        gram = others.swapaxes(-1, -2) @ others
        # Beside its diagonal's product, the determinant does not depend on the units.
        size = np.diagonal(gram, axis1=-2, axis2=-1).prod(axis=-1)
        regular = (np.linalg.det(gram) > 1e-14 * size)[..., None, None]
        units = screws(points[..., wire, None, :], np.eye(3)).swapaxes(-1, -2)
        shares = np.linalg.solve(np.where(regular, gram, np.eye(6)), units)
        rows = -others[..., : count - 1 + one_way, :] @ shares * regular
        along = np.einsum("...jk,...k->...j", rows, directions[..., wire, :])
        sines.append(along / np.maximum(np.linalg.norm(rows, axis=-1), 1e-300))
    return np.stack(sines, axis=-2)


def transmission_index(sines: Array) -> Array:
    """Return the index, from 0 (the wires cannot hold the body) to 1, for each pose."""
    return np.maximum(sines.min(axis=(-2, -1)), 0.0)
