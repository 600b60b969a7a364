"""Serial chains of hinges that reach the poses: the rail that the couplers then constrain."""

from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator
from scipy.spatial.transform import Rotation

from ecp_description.arrays import Array
from ecp_description.errors import InfeasibleError
from ecp_synthesis.cad.solids import frame_along

from . import dyads
from .bennett import bennett_dyads
from .ladder import serial
from .problem import ROUNDING, Problem
from .screws import (
    angle_about,
    displacements,
    dot,
    hinge,
    move,
    pose,
    screw_of,
    separation,
    turn,
    unit,
    wrap,
)

_TRIES = 400
_MAX_STROKE = np.radians(350)


class Guides(NamedTuple):
    """Many chains, along the first dimension.

    Attributes:
        axes: Unit directions (k, 3) at the first pose.
        points: One on each axis [mm].
        tool: The tool's first pose.
        angles: Of each hinge at each pose (n, k). In a pool the first hinge's angles rise.
        spans: The stretch of each axis, from its point, on which its vertex may lie (k, 2).
    """

    axes: Array
    points: Array
    tool: Array
    angles: Array
    spans: Array

    def take(self, index: Any) -> "Guides":
        """Return some of the chains."""
        return Guides(*(part[index] for part in self))

    def poses(self) -> Array:
        """Return the tool's poses."""
        ends = serial(self.axes[:, None], self.points[:, None], self.angles)[:, :, -1]
        return ends @ self.tool[:, None]


def guide_pool(problem: Problem, rng: Generator) -> Guides:
    """Return chains that reach the poses in order, with every axis through the allowed space.

    Raises:
        InfeasibleError: None was found. The message says which demand removed the last.
    """
    _refuse_single_joint(problem)
    makers = {"planar": _planar, "spherical": _spherical, "spatial": _spatial}
    if problem.count > 2:
        makers = {"spatial": _fitted}
    elif problem.variant != "auto":
        makers = {problem.variant: makers[problem.variant]}
    found = [make(problem, rng) for make in makers.values()]
    pool = Guides(*map(np.concatenate, zip(*found, strict=True)))
    pool = pool.take(problem.reaches(pool.poses()).all(axis=1))
    # A hinge that is at rest in every pose cannot be the output of a four-bar.
    pool = pool.take((np.abs(wrap(pool.angles)).max(axis=1) > 1e-3).all(axis=1))
    if not len(pool.axes):
        raise InfeasibleError(_no_chain(problem))
    pool = in_order(pool)
    pool = pool.take(ordered(pool.angles[..., 0]))
    if not len(pool.axes):
        raise InfeasibleError(
            "poses: order defect: every guiding chain found meets the poses in another order, or "
            "two at one motor angle; reorder the poses or give them a tolerance"
        )
    pool = _within_space(problem, pool, rng)
    if not len(pool.axes):
        raise InfeasibleError(_no_space(problem))
    return pool


def in_order(pool: Guides) -> Guides:
    """Point each first axis so that the motor's angle rises, by the least in all, pose to pose."""
    steps = np.diff(pool.angles[..., 0], axis=1)
    sense = np.where((steps % (2 * np.pi)).sum(1) <= (-steps % (2 * np.pi)).sum(1), 1.0, -1.0)
    axes = pool.axes.copy()
    angles = pool.angles.copy()
    axes[:, 0] *= sense[:, None]
    angles[:, 0] = 0.0
    angles[:, 1:, 0] = np.cumsum((sense[:, None] * steps) % (2 * np.pi), axis=1)
    return pool._replace(axes=axes, angles=angles)


def ordered(inputs: Array) -> Array:
    """Tell whether rising motor angles (..., n) are distinct and within one turn."""
    return (inputs[..., -1] < _MAX_STROKE) & (np.diff(inputs).min(axis=-1) > np.radians(0.5))


def fit(start: Guides, poses: Array, scale: float, move_axes: bool = True) -> Guides:
    """Move each chain's angles, and its axes, towards its poses by damped Newton steps."""
    count, n, k = start.angles.shape
    marks = scale * np.r_[np.eye(3), -np.ones((1, 3))]
    first = move(start.tool[:, None], marks)[:, None, None]
    wanted = move(poses[:, 1:, None], marks)[:, None]

    def unpack(x: Array) -> tuple[Array, Array, Array]:
        lines = x[..., : 6 * k].reshape(*x.shape[:-1], 2, k, 3)
        angles = x[..., 6 * k :].reshape(*x.shape[:-1], n - 1, k)
        return unit(lines[..., 0, :, :]), scale * lines[..., 1, :, :], angles

    def residual(x: Array) -> Array:
        axes, points, angles = unpack(x)
        moved = first
        for j in reversed(range(k)):
            axis = axes[:, :, None, None, j]
            point = points[:, :, None, None, j]
            moved = point + turn(axis, angles[..., j, None], moved - point)
        return ((moved - wanted) / scale).reshape(*x.shape[:2], -1)

    parts = start.axes, start.points / scale, start.angles[:, 1:]
    x = np.concatenate([part.reshape(count, -1) for part in parts], axis=1)
    free = np.eye(x.shape[1])[0 if move_axes else 6 * k :]
    for _ in range(30):
        values = residual(x[:, None] + np.r_[0 * free[:1], 1e-7 * free])
        error = values[:, 0]
        slopes = (values[:, 1:] - values[:, :1]) / 1e-7
        damping = (1e-9 + 0.05 * dot(error, error))[:, None, None] * np.eye(len(free))
        normal = slopes @ slopes.transpose(0, 2, 1) + damping
        x = x - np.linalg.solve(normal, slopes @ error[..., None])[..., 0] @ free
    axes, points, angles = unpack(x)
    return start._replace(axes=axes, points=points, angles=np.pad(angles, [(0, 0), (1, 0), (0, 0)]))


def dyad_guides(axes: Array, points: Array, poses: Array) -> Guides:
    """Return RR dyads (m, 2, 3) with the angles at which they reach their poses (m, n, 4, 4)."""
    moves = displacements(poses)
    fixed = axes[:, None, 0]
    moving = axes[:, None, 1]
    arm = points[:, None, 1] - points[:, None, 0]
    # The first hinge turns both the moving axis and the arm to it: use whichever is further off it.
    by_axis = angle_about(fixed, moving, dot(moves[..., :3, :3], moving[..., None, :]))
    by_arm = angle_about(fixed, arm, move(moves, points[:, None, 1]) - points[:, None, 0])
    first = np.where(np.abs(dot(fixed, moving)) < 0.99, by_axis, by_arm)
    rest = (hinge(fixed, np.zeros(3), -first) @ moves)[..., :3, :3]
    probe = unit(np.cross(moving, np.eye(3)[np.abs(moving).argmin(axis=-1)]))
    second = angle_about(moving, probe, dot(rest, probe[..., None, :]))
    angles = np.stack([first, second], axis=-1)
    return Guides(axes, points, poses[:, 0], angles, np.zeros((len(axes), 2, 2)))


def _shaken(problem: Problem, rng: Generator, count: int) -> Array:
    """Return versions of the poses within their tolerances; the first is exact."""
    shape = (count, len(problem.poses), 2)
    size = problem.tolerances * rng.uniform(size=shape) ** (1 / 3) * rng.uniform(size=(count, 1, 1))
    size[0] = 0.0
    offsets = unit(rng.normal(size=(*shape, 3))) * size[..., None]
    turns = Rotation.from_rotvec(offsets[:, :, 1].reshape(-1, 3)).as_matrix()
    rotations = turns.reshape(count, -1, 3, 3) @ problem.poses[:, :3, :3]
    return pose(rotations, problem.poses[:, :3, 3] + offsets[:, :, 0])


def _seeds(problem: Problem, rng: Generator, *shape: int) -> Array:
    """Return random points in the space that the vertices may use."""
    if problem.envelope:
        low, high = problem.envelope.bounds
        return rng.uniform(low, high, size=(*shape, 3))
    return problem.centre + rng.normal(size=(*shape, 3)) * problem.reach / 3


def _planar(problem: Problem, rng: Generator) -> Guides:
    turns = Rotation.from_matrix(displacements(problem.poses)[:, :3, :3]).as_rotvec()
    shifts = problem.poses[:, :3, 3] - problem.poses[0, :3, 3]
    turning = np.abs(turns).max() > ROUNDING[1]
    normal = np.linalg.svd(turns)[2][0] if turning else np.linalg.svd(shifts)[2][-1]
    plane = pose(frame_along(normal), problem.centre)
    local = np.linalg.inv(plane) @ _shaken(problem, rng, _TRIES)
    # Flatten the motion; whatever this changes is later held against the tolerances.
    rotations = displacements(local)[..., :3, :3]
    angles = np.arctan2(
        rotations[..., 1, 0] - rotations[..., 0, 1], rotations[..., 0, 0] + rotations[..., 1, 1]
    )
    local[..., :3, :3] = (hinge(np.eye(3)[2], np.zeros(3), angles) @ local[:, :1])[..., :3, :3]
    local[..., 2, 3] = 0.0
    moves = displacements(local)[:, 1:]
    moves[..., :3, 3] /= problem.scale
    seeds = move(np.linalg.inv(plane), _seeds(problem, rng, 2, _TRIES)) / problem.scale
    seeds[..., 2] = 1.0
    pivots = np.stack(dyads.nearest(dyads.planar_equations(moves), *seeds)[:2], axis=1)
    points = move(plane, _affine(pivots) @ np.eye(2, 3) * problem.scale)
    return dyad_guides(np.broadcast_to(plane[:3, 2], points.shape), points, plane @ local)


def _spherical(problem: Problem, rng: Generator) -> Guides:
    poses = _shaken(problem, rng, _TRIES)
    moves = displacements(poses)[:, 1:]
    equations = dyads.spherical_equations(moves[..., :3, :3])
    # The point that moves least, which is the centre if the motion is spherical.
    drift = (move(moves, problem.centre) - problem.centre).reshape(_TRIES, -1, 1)
    offset = np.linalg.pinv(equations.reshape(_TRIES, -1, 3), 1e-6) @ drift
    centre = problem.centre - offset[:, None, :, 0]
    arms = dot(moves[..., :3, :3], (poses[:, :1, :3, 3] - centre)[..., None, :])
    poses[:, 1:, :3, 3] = centre + arms
    seeds = _seeds(problem, rng, 2, _TRIES) - centre[:, 0]
    axes = np.stack(dyads.nearest(equations, *seeds)[:2], axis=1)
    return dyad_guides(axes, np.repeat(centre, 2, axis=1), poses)


def _spatial(problem: Problem, rng: Generator) -> Guides:
    if len(problem.poses) == 2:
        return _from_gs(problem, rng)
    if len(problem.poses) > 3:
        return _fitted(problem, rng)
    versions = _shaken(problem, rng, _TRIES if problem.tolerances.any() else 1)
    found = [
        (*dyad, poses) for poses in versions for dyad in bennett_dyads(displacements(poses)[1:])
    ]
    if not found:
        return _fitted(problem, rng)
    return dyad_guides(*map(np.array, zip(*found, strict=True)))


def _from_gs(problem: Problem, rng: Generator) -> Guides:
    versions = _shaken(problem, rng, _TRIES)
    local = versions.copy()
    local[..., :3, 3] = (local[..., :3, 3] - problem.centre) / problem.scale
    seeds = np.insert((_seeds(problem, rng, 2, _TRIES) - problem.centre) / problem.scale, 3, 1, -1)
    ends = dyads.nearest(dyads.gs_equations(displacements(local)[:, 1:]), *seeds)[:2]
    points = problem.centre + problem.scale * _affine(np.stack(ends, axis=1))
    axes = []
    for poses, (fixed, moving) in zip(versions, points, strict=True):
        hinges = dyads.gs_to_rr(poses, fixed, moving, unit(rng.normal(size=3)))
        axes.append([screw.direction for screw in hinges])
    return dyad_guides(np.array(axes), points, versions)


def _fitted(problem: Problem, rng: Generator) -> Guides:
    count = _TRIES // 4
    n = len(problem.poses)
    k = problem.count
    angles = np.linspace(0, 1, n)[:, None] * rng.uniform(-2, 2, (count, 1, k))
    poses = _shaken(problem, rng, count)
    axes = unit(rng.normal(size=(count, k, 3)))
    points = _seeds(problem, rng, count, k)
    return fit(
        Guides(axes, points, poses[:, 0], angles, np.zeros((count, k, 2))), poses, problem.scale
    )


def _affine(points: Array) -> Array:
    """Divide homogeneous points through; one at infinity lands far outside any reach."""
    last = points[..., -1:]
    return points[..., :-1] / np.where(np.abs(last) < 1e-6, 1e-6, last)


def _within_space(problem: Problem, pool: Guides, rng: Generator) -> Guides:
    points = pool.points + pool.axes * dot(pool.axes, problem.centre - pool.points)[..., None]
    room = problem.reach**2 - dot(points - problem.centre, points - problem.centre)
    spans = np.sqrt(np.maximum(room, 0))[..., None] * [-1, 1]
    if problem.envelope:
        for index in map(tuple, np.argwhere(room > 0)):
            inside = np.clip(problem.envelope.spans(pool.axes[index], points[index]), *spans[index])
            inside = inside[inside[:, 1] - inside[:, 0] > 2 * problem.margin]
            spans[index] = (
                rng.choice(inside) + np.array([1, -1]) * problem.margin if len(inside) else 0
            )
    fits = (spans[..., 1] > spans[..., 0]).all(axis=1)
    return pool._replace(points=points, spans=spans).take(fits)


def _refuse_single_joint(problem: Problem) -> None:
    """Refuse the poses of one slide or one hinge, for which every dyad is degenerate."""
    if problem.count > 2 or len(problem.poses) < 3 or problem.tolerances.any():
        return
    moves = displacements(problem.poses)[1:]
    screw = screw_of(moves[separation(moves, np.eye(4))[1].argmax()])
    if screw.angle < ROUNDING[1]:
        shifts = problem.poses[:, :3, 3] - problem.poses[0, :3, 3]
        why = "are translations along one line, which two hinges cannot follow"
        single = np.linalg.svd(shifts, compute_uv=False)[1] < ROUNDING[0]
    else:
        marks = screw.point + np.outer([0, problem.scale], screw.direction)
        why = "all turn about one axis, so a plain hinge does this task"
        single = np.abs(move(moves[:, None], marks) - marks).max() < ROUNDING[0]
    if single:
        raise InfeasibleError(
            f"poses: they {why}; for a linkage, give them a tolerance or set vertices: 3"
        )


def _no_chain(problem: Problem) -> str:
    if problem.variant in ("planar", "spherical"):
        why = f"check that the poses are {problem.variant}, or set variant: auto"
    elif len(problem.poses) <= 3:
        why = "they are special, as the poses of one screw are; try more vertices"
    else:
        why = "two hinges reach 3 general poses, or up to 5 that are planar or spherical"
    return (
        f"poses: no chain of {problem.count} moving hinges was found through these "
        f"{len(problem.poses)} poses: {why}; a tolerance or fewer poses gives more freedom"
    )


def _no_space(problem: Problem) -> str:
    if problem.envelope is None:
        return (
            f"search.reach: no guiding chain has all its axes within {problem.reach:.4g} mm of "
            "the poses; raise it, or give the poses a tolerance"
        )
    low, high = (np.round(corner, 1).tolist() for corner in problem.envelope.bounds)
    return (
        f"envelope: no guiding chain has all its axes through the envelope, which runs from {low} "
        f"to {high} mm, while the poses lie round {np.round(problem.centre, 1).tolist()} mm; check "
        "envelope.units and its margin, enlarge it, or give the poses a tolerance"
    )
