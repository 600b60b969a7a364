"""The available force set: every force on the tool that a pose can bear."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import qr
from scipy.spatial import ConvexHull

from ecp_description.arrays import Array

from .capacity import ENDLESS, Capacity
from .local import RANK, Local, allowed

_MAX_PROGRAMMES = 3000


@dataclass(frozen=True)
class ForceSet:
    """A convex polytope of forces, beyond gravity and any wrench that is already there.

    Attributes:
        quantity: `force` [N]; or `moment` [N m], if the tool can only turn.
        axes: Rows are the directions, in the base's frame, in which the tool can move. The joints
            bear whatever is square to them.
        vertices: Along `axes`; in order round a polygon. Empty if no force at all can be borne.
        radius: The largest force that can be borne in every direction. Negative if the pose needs
            a force from outside, and infinite if nothing limits it.
    """

    quantity: str
    axes: Array
    vertices: Array
    radius: float


def force_set(local: Local) -> ForceSet:
    """Find the set by pushing each face of a growing hull outwards until none moves."""
    free = allowed(local.constraints)
    n = local.jacobian.shape[1]
    linear, angular = np.split(local.at.tool_jacobian, 2)
    moves = len(_axes(linear[:, :n] @ free)) > 0
    quantity, jacobian = ("force", linear) if moves else ("moment", angular)
    axes = _axes(jacobian[:, :n] @ free)
    if not len(axes):
        return ForceSet("force", axes, np.zeros((0, 0)), np.inf)
    capacity = Capacity(local, (axes @ jacobian).T)
    if (first := capacity.furthest(np.eye(len(axes))[0])) is None:
        return ForceSet(quantity, axes, np.zeros((0, len(axes))), -np.inf)

    points = [first.amounts]
    settled: set[bytes] = set()
    while True:
        corners, faces = _hull(np.array(points))
        fresh = {key: f for f in faces if (key := (f.round(7) + 0.0).tobytes()) not in settled}
        if not fresh or len(settled) > _MAX_PROGRAMMES:
            break  # the hull is inside the true set throughout, so stopping early is safe
        for key, face in fresh.items():
            settled.add(key)
            found = capacity.furthest(face[:-1])
            if found and found.amounts @ face[:-1] - face[-1] > _slack(found.amounts):
                points.append(found.amounts)
    radius = float(faces[:, -1].min())
    return ForceSet(quantity, axes, corners, radius if radius < 0.99 * ENDLESS else np.inf)


def _slack(points: Array) -> float:
    return 1e-8 * (1 + float(np.abs(points).max()))


def _axes(velocities: Array) -> Array:
    """Return orthonormal rows that span some columns; along the base's axes where they can be."""
    directions, sizes, _ = np.linalg.svd(velocities, full_matrices=False)
    span = directions[:, sizes > RANK]
    basis, triangle, order = qr((span @ span.T).round(12), pivoting=True)
    rank = span.shape[1]
    return (basis * np.sign(np.diag(triangle)))[:, np.argsort(order[:rank])].T + 0.0


def _hull(points: Array) -> tuple[Array, Array]:
    """Return the corners of points, and faces as (outward normal, offset). They may lie flat."""
    centre = points.mean(axis=0)
    directions = np.linalg.svd(points - centre)[2]
    wide = np.ptp(points @ directions.T, axis=0) > _slack(points) / 2
    inner = (points - centre) @ directions[wide].T
    if wide.sum() > 1:
        hull = ConvexHull(inner, qhull_options="Q12")
        corners = points[hull.vertices]
        normals = np.vstack(
            [hull.equations[:, :-1] @ directions[wide], directions[~wide], -directions[~wide]]
        )
    else:
        corners = points[[inner.argmin(), inner.argmax()] if inner.size else [0]]
        normals = np.vstack([directions, -directions])
    return corners, np.c_[normals, (points @ normals.T).max(axis=0)]
