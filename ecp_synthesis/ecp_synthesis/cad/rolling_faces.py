"""Check the meshes that will be printed against the surfaces that a rolling joint needs."""

import numpy as np
from trimesh import Trimesh

from ecp_description.arrays import Array
from ecp_description.export.mjcf.frames import Track, transform
from ecp_description.model import Rolling
from ecp_synthesis.strength.checks import Check
from ecp_synthesis.vectors import dot, unit

FACE_LIMIT = 0.05  # half of what a printer keeps [mm]
SLIDE_LIMIT = 0.05  # [mm]
_STATIONS = 301
_INSET = 2e-4  # of the range: a face with no run-on has its very edge at each end
_ACROSS = np.linspace(-0.48, 0.48, 9)  # shares of the contact line
_REACH = 2.0  # a face is looked for this far on either side of its place [mm]
_ON_EDGE = 1e-9  # a ray this near a triangle, in shares of its sides, meets it


def rolling_checks(
    joint: Rolling,
    parent: Trimesh,
    body: Trimesh,
    band: float,
    limits: tuple[float, float] = (0, 1),
) -> list[Check]:
    """Return how far each link's face is from its surface, and how far the surfaces must slide.

    Args:
        parent: The mesh of the link that carries the joint, in that link's frame [mm].
        body: The mesh of the rolling link, in its own.
        band: Thickness of the bands, by half of which each face is set back [mm].
        limits: Of the joint's coordinate.
    """
    t = np.interp(np.linspace(_INSET, 1 - _INSET, _STATIONS), [0, 1], limits)
    contact = Track(joint.contact)
    motion = Track(joint.motion)
    lines = np.array([contact.at(x) for x in t])
    own = np.linalg.solve(np.array([motion.at(x) for x in t]), lines)
    links = ((parent, transform(joint.origin) @ lines, 1), (body, own, -1))
    checks = []
    arcs = []
    for number, (mesh, frames, outwards) in enumerate(links, 1):
        points, normals = _surface(frames, joint.width)
        normals *= outwards
        errors = _heights(mesh, points - band / 2 * normals, normals)
        name = f"error of link {number}'s rolling face"
        advice = f"the mesh is wrong at t = {t[np.abs(errors).max(axis=1).argmax()]:.3f}"
        checks.append(Check(name, float(np.abs(errors).max()), FACE_LIMIT, "mm", advice))
        arcs.append(np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=-1), axis=0))
    slide = float(np.abs(arcs[0] - arcs[1]).max())
    advice = "the contact line is off the motion's axis, so the link will leave its path"
    return [*checks, Check("slide between the rolling surfaces", slide, SLIDE_LIMIT, "mm", advice)]


def _surface(frames: Array, width: float) -> tuple[Array, Array]:
    """Return the points [station, across, xyz] that contact frames sweep [mm], and normals."""
    line = frames[:, None, :3, 1]
    points = 1e3 * (frames[:, None, :3, 3] + width * _ACROSS[:, None] * line)
    normals = unit(np.cross(np.gradient(points, axis=0, edge_order=2), line))
    return points, normals * np.sign(dot(normals, frames[:, None, :3, 2]))[..., None]


def _heights(mesh: Trimesh, points: Array, normals: Array) -> Array:
    """Return how far a mesh's outermost face stands above each point, along its normal."""
    triangles = np.array(mesh.triangles)
    low = triangles.min(axis=1) - _REACH
    high = triangles.max(axis=1) + _REACH
    heights = np.full(points.shape[:2], -_REACH)
    for station, (row, ways) in enumerate(zip(points, normals, strict=True)):
        some = np.flatnonzero(((high >= row.min(axis=0)) & (low <= row.max(axis=0))).all(axis=1))
        inside = (high[some] >= row[:, None]) & (low[some] <= row[:, None])
        ray, which = np.nonzero(inside.all(axis=-1))
        met = _crossings(triangles[some[which]], row[ray], ways[ray])
        np.maximum.at(heights[station], ray, met)
    return heights


def _crossings(triangles: Array, origins: Array, ways: Array) -> Array:
    """Return where along each line it meets its triangle (Moller and Trumbore), if within reach."""
    first = triangles[:, 1] - triangles[:, 0]
    second = triangles[:, 2] - triangles[:, 0]
    offset = origins - triangles[:, 0]
    across = np.cross(ways, second)
    beside = np.cross(offset, first)
    with np.errstate(divide="ignore", invalid="ignore"):
        products = [dot(offset, across), dot(ways, beside), dot(second, beside)]
        u, v, distance = np.array(products) / dot(first, across)
        met = (np.minimum(u, v) >= -_ON_EDGE) & (u + v <= 1 + _ON_EDGE) & (abs(distance) < _REACH)
    return np.where(met, distance, -_REACH)
