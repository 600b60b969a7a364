"""Cams whose laws give the displacement of the contact point, which fixes their footprint.

Statics gives the cam's slopes at each point. Over two stiff translations these are not the slopes
of any one surface, so the height is integrated by both routes, t first and u first. The cam is
their mean, which is exact along both axes, and their difference is reported.
"""

import numpy as np
from scipy.interpolate import CubicSpline

from ecp_description.arrays import Array
from ecp_description.errors import InfeasibleError
from ecp_synthesis.vectors import dot, unit

from .cams import CamSet, Problem, Sheet, grid_normals
from .motion import turned

_FINER = 2  # the sphere's centre depends on the cam's slope, so the grid must be finer


def contact_heights(problem: Problem, t: Array, u: Array) -> tuple[Array, Array]:
    """Return the cam's points [route, t, u, 3] by each route, and the normals that statics asks.

    Raises:
        InfeasibleError: No normal balances the forces at some point.
    """
    radius = problem.radius
    point = problem.motion.slides == 0
    rest = Sheet(problem, t[:, None] * (not point), np.zeros(1))
    sheet = Sheet(problem, t[:, None], u)
    # Displacements count from where the unloaded sphere touches.
    tangent = None if point else rest.frames[..., 0]
    seat = radius * _normals(rest, rest.points, tangent)
    height = np.zeros((2 if point else 1, *sheet.t.shape))
    normals = np.broadcast_to(seat / radius, (*height.shape, 3))
    for _ in range(300):
        faces = sheet.origins(height) - seat
        if not point:
            tangent = unit(CubicSpline(t, faces, axis=1)(t, 1))
        before = normals
        normals = _normals(sheet, faces + radius * normals, tangent)
        local = turned(sheet.frames.swapaxes(-1, -2), normals)
        slopes = -local[..., :2] / np.maximum(local[..., 2:], 0.02)
        height = _integrate(t, u, slopes)
        if (change := np.abs(normals - before).max(axis=(0, -1))).max() < 1e-8:
            break
    lost = ~(change < 1e-6) | (local[..., 2] <= 0.02).any(axis=0)
    if lost.any():
        raise InfeasibleError(
            f"no cam gives the force law at {sheet.describe(lost)}: no slope there balances the "
            "strands. Use a smaller sphere, a shorter range, or longer springs"
        )
    return sheet.origins(height) - seat, normals


def contact_cams(problem: Problem) -> CamSet:
    """Return the cams, all alike."""
    t, u = (problem.stations(column) for column in (0, 1))
    u = np.linspace(u[0], u[-1], _FINER * len(u) - 1)
    if "t" in problem.laws:
        t = np.linspace(t[0], t[-1], _FINER * len(t) - 1)
    routes = contact_heights(problem, t, u)[0]
    face = routes.mean(axis=0)
    normals = grid_normals(t, u, face)
    residual = float(np.linalg.norm(routes[0] - routes[-1], axis=-1).max())
    return parallel_cams(problem, t, u, face + problem.radius * normals, normals, residual)


def parallel_cams(
    problem: Problem, t: Array, u: Array, origins: Array, normals: Array, residual: float | None
) -> CamSet:
    """Return copies of one cam, on which link 2's origin takes the places `origins`."""
    posture = problem.motion.poses(problem.home)[1]
    centres = origins + (problem.spheres @ posture.T)[:, None, None]
    rotations = np.broadcast_to(posture, (*origins.shape, 3))
    copies = np.broadcast_to(normals, centres.shape)
    return CamSet(t, u, origins, rotations, centres, copies, problem.radius, residual)


def _normals(sheet: Sheet, origins: Array, tangent: Array | None) -> Array:
    """Return the direction of the force that the cam must give; on a curve, across `tangent`."""
    force = -sheet.potential(origins, sheet.rotations)[1][..., :3]
    force -= turned(sheet.frames, sheet.push)
    if tangent is not None:
        along = sheet.frames[..., 0]
        force = force - (dot(force, tangent) / dot(along, tangent))[..., None] * along
    return unit(force)


def _integrate(t: Array, u: Array, slopes: Array) -> Array:
    """Return heights [route, t, u] from each route's slopes; one route only runs along u."""

    def swept(x: Array, slope: Array, axis: int) -> Array:
        integral = CubicSpline(x, slope, axis=axis).antiderivative()
        return integral(x) - integral([0.0])

    first = swept(u, slopes[0, ..., 1], 1)
    if len(slopes) == 1:
        return first[None]
    spine = swept(t, CubicSpline(u, slopes[0, ..., 0], axis=1)([0.0]), 0)
    rib = swept(u, CubicSpline(t, slopes[1, ..., 1])([0.0]), 1)
    return np.array([first + spine, swept(t, slopes[1, ..., 0], 0) + rib])
