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
        constraints: The other 7 - m wrenches on the body, [..., 7 - m, 6].
        one_way: How many of the first constraints can only push.

    Returns:
        Sines [..., m, m - 1 + one_way]: for each wire, against the other wires and then the
        one-way constraints. They are 0 where the other six wrenches are not independent.
    """
    wires, count = screws(points, directions), points.shape[-2]
    sines = []
    for wire in range(count):
        others = np.concatenate([np.delete(wires, wire, axis=-2), constraints], axis=-2)
        # A wrench's size does not change the sine, and unit sizes make the determinant telling.
        others = others / np.maximum(np.linalg.norm(others, axis=-1, keepdims=True), 1e-300)
        regular = np.abs(np.linalg.det(others))[..., None, None] > 1e-13
        units = screws(points[..., wire, None, :], np.eye(3))
        matrix = np.where(regular, others, np.eye(6))
        rows = -np.linalg.solve(matrix.swapaxes(-1, -2), units.swapaxes(-1, -2)) * regular
        rows = rows[..., : count - 1 + one_way, :]
        along = np.einsum("...jk,...k->...j", rows, directions[..., wire, :])
        sines.append(along / np.maximum(np.linalg.norm(rows, axis=-1), 1e-300))
    return np.stack(sines, axis=-2)


def transmission_index(sines: Array) -> Array:
    """Return the index, from 0 (the wires cannot hold the body) to 1, for each pose."""
    return np.maximum(sines.min(axis=(-2, -1)), 0.0)
