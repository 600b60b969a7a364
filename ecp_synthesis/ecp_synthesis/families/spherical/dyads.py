"""Planar RR, spherical RR and GS dyads.

Each keeps one distance or angle between a joint u on one link and a joint v on another, which
for every displacement after the first pose is one bilinear equation u' M v = 0. Points are
homogeneous, so one solver serves all three: up to five poses for RR dyads and seven for GS.
"""

import numpy as np

from ecp_description.arrays import Array
from ecp_synthesis.vectors import dot, unit

from .screws import Screw, joint_between, move


def spherical_equations(rotations: Array) -> Array:
    """Return M for axes u and v, given the rotations of v's link in u's link."""
    return rotations - np.eye(3)


def gs_equations(moves: Array) -> Array:
    """Return M for points (u, 1) and (v, 1), given the displacements of v's link in u's link."""
    shift = moves[..., :3, 3]
    out = moves - np.eye(4)
    out[..., 3, :3] = -np.einsum("...i,...ij->...j", shift, moves[..., :3, :3])
    out[..., 3, 3] = -dot(shift, shift) / 2
    return out


def planar_equations(moves: Array) -> Array:
    """Return M for pivots (x, y, 1), given displacements in the x-y plane."""
    return np.delete(np.delete(gs_equations(moves), 2, axis=-1), 2, axis=-2)


def partner(equations: Array, u: Array, near: Array) -> Array:
    """Return the unit v that goes with u; the one nearest to `near` where there is a choice."""
    return perpendicular(np.einsum("...i,...nij->...nj", u, equations), near)


def perpendicular(rows: Array, near: Array) -> Array:
    """Return the unit vector nearest to `near` that is normal to every row, or most nearly so."""
    _, values, basis = np.linalg.svd(rows)
    free = np.ones(basis.shape[:-1], dtype=bool)
    free[..., : values.shape[-1]] = values <= 1e-10 * values[..., :1]
    free[..., -1] = True
    weights = dot(basis, near[..., None, :]) * free
    weights[..., -1] += 1e-30  # decides when `near` is normal to every choice
    return unit(np.einsum("...n,...nj->...j", weights, basis))


def cubic_roots(equations: Array, start: Array, step: Array) -> Array:
    """Return each real s at which u = start + s * step has a partner for four poses.

    These u make up the centre-point curve or centre-axis cone. Transposed equations give v's.
    """
    s = np.array([-1.0, 0.0, 1.0, 2.0])
    values = np.linalg.det(np.einsum("si,nij->snj", start + s[:, None] * step, equations))
    roots = np.roots(np.linalg.solve(np.vander(s), values))
    return np.sort(roots[np.abs(roots.imag) < 1e-9].real)


def nearest(equations: Array, u: Array, v: Array, steps: int = 30) -> tuple[Array, Array, Array]:
    """Move guesses to a dyad close by, with least-norm Newton steps.

    Returns:
        Unit u and v, and the largest residual, which is near zero where a dyad was found.
    """
    size = u.shape[-1]
    for step in range(steps + 1):
        u = unit(u)
        v = unit(v)
        by_u = np.einsum("...nij,...j->...ni", equations, v)
        by_v = np.einsum("...i,...nij->...nj", u, equations)
        residual = dot(by_u, u[..., None, :])
        if step == steps:
            break
        slopes = np.concatenate([by_u, by_v], axis=-1)
        slopes -= residual[..., None] * np.concatenate([u, v], axis=-1)[..., None, :]
        gram = slopes @ np.swapaxes(slopes, -1, -2)
        damping = 1e-13 * np.trace(gram, axis1=-2, axis2=-1) + 1e-30
        gram += damping[..., None, None] * np.eye(gram.shape[-1])
        change = (np.linalg.solve(gram, residual[..., None]) * slopes).sum(axis=-2)
        change /= np.maximum(1.0, 2 * np.linalg.norm(change, axis=-1, keepdims=True))
        u = u - change[..., :size]
        v = v - change[..., size:]
    return u, v, np.abs(residual).max(axis=-1)


def gs_to_rr(poses: Array, fixed: Array, moving: Array, pole: Array) -> tuple[Screw, Screw]:
    """Replace a GS dyad that reaches two poses by two hinges through its joint centres.

    Args:
        poses: The end link's two poses.
        fixed: The centre of the gimbal.
        moving: The centre of the ball joint in the first pose.
        pole: The gimbal's fixed axis. Each choice gives another RR dyad.
    """
    ends = move(poses @ np.linalg.inv(poses[0]), moving)
    along = unit(ends - fixed)
    across = unit(np.cross(pole, along))
    middle = np.array([np.eye(4)] * 2)
    middle[:, :3] = np.stack([across, np.cross(along, across), along, [fixed, fixed]], axis=-1)
    return joint_between(np.array([np.eye(4)] * 2), middle), joint_between(middle, poses)
