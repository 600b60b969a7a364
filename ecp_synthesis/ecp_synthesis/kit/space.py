"""The room that a design's parts take over its motion, and whether any two of them collide."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import combinations
from pathlib import PurePosixPath
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from ecp_description.arrays import Array
from ecp_description.kinematics import Kinematics
from ecp_description.model import BASE, Mechanism, Shape
from ecp_synthesis.cad import solids
from ecp_synthesis.cad.solids import Solid
from ecp_synthesis.strength.checks import Check

if TYPE_CHECKING:
    from trimesh import Trimesh

SPACING = 2.5
"""Between the points that stand for a surface [mm]."""
_REACH = 260.0  # mm from an axle that its motor and mount may take
_MOST_POINTS = 30_000  # For one part; a larger one gets them farther apart.


class Drawn(NamedTuple):
    """A shape as a solid in its body's frame [mm]. `file` is empty for a plain shape."""

    name: str
    file: str
    body: str
    solid: Solid


def shapes_of(mechanism: Mechanism) -> Iterator[tuple[str, Shape]]:
    """Yield every shape, with the name of its body."""
    yield from ((BASE, shape) for shape in mechanism.base)
    yield from ((body.name, shape) for body in mechanism.bodies for shape in body.shapes)


def part_name(file: str) -> str:
    """Return `link1` for `parts/link1.stl`."""
    return PurePosixPath(file).stem


def shape_solid(shape: Shape, parts: Mapping[str, "Trimesh"]) -> Solid:
    """Return the solid that a shape draws, in its body's frame [mm]."""
    size = 1e3 * np.array(shape.size)
    if shape.kind == "mesh":
        solid = solids.from_mesh(parts[shape.file].vertices, parts[shape.file].faces)
    elif shape.kind == "cylinder":
        solid = solids.cylinder((0, 0, -size[2] / 2), (0, 0, size[2] / 2), size[0] / 2)
    elif shape.kind == "box":
        solid = solids.box(size)
    else:
        solid = solids.sphere((0, 0, 0), size[0] / 2)
    return solids.placed(solid, 1e3 * np.array(shape.pose.position), shape.pose.quaternion)


def drawn(mechanism: Mechanism, parts: Mapping[str, "Trimesh"]) -> list[Drawn]:
    """Return all that a mechanism draws."""
    return [
        Drawn(part_name(shape.file) or body, shape.file, body, shape_solid(shape, parts))
        for body, shape in shapes_of(mechanism)
    ]


def spread(states: Array, count: int) -> Array:
    """Return the first of some rows of q, and others that lie far from each other."""
    scaled = states / np.maximum(np.ptp(states, axis=0), 1e-3)
    chosen = [0]
    distances = np.linalg.norm(scaled - scaled[0], axis=1)
    while len(chosen) < count and distances.max() > 1e-6:
        chosen.append(int(distances.argmax()))
        distances = np.minimum(distances, np.linalg.norm(scaled - scaled[chosen[-1]], axis=1))
    return states[chosen]


def strewn(triangles: Array) -> tuple[Array, Array]:
    """Return points strewn over triangles [k, 3, xyz], and the index of each one's triangle."""
    areas = np.linalg.norm(np.cross(*np.diff(triangles, axis=1).swapaxes(0, 1)), axis=1) / 2
    count = min(int(areas.sum() / SPACING**2) + 1, _MOST_POINTS)
    owners = np.searchsorted(np.cumsum(areas), (np.arange(count) + 0.5) * areas.sum() / count)
    weights = np.random.default_rng(0).dirichlet(np.ones(3), count)
    return np.einsum("ki,kij->kj", weights, triangles[owners]), owners


def surface_points(solid: Solid) -> Array:
    """Return points strewn over a solid's surface, and some of its vertices."""
    vertices, faces = solids.arrays(solid)
    return np.vstack([vertices[::4], strewn(vertices[faces])[0]])


def along(line: Array) -> Array:
    """Return points along a polyline, no farther apart than `SPACING`."""
    arc = np.r_[0, np.cumsum(np.linalg.norm(np.diff(line, axis=0), axis=1))]
    at = np.linspace(0, arc[-1], int(arc[-1] / SPACING) + 2)
    return np.column_stack([np.interp(at, arc, column) for column in line.T])


def seen_from(pose: Array, points: Array) -> Array:
    """Return points of the base [mm] in the frame that has a pose there."""
    return (points - 1e3 * pose[:3]) @ Rotation.from_quat(pose[3:]).as_matrix()


def swept_points(
    kinematics: Kinematics,
    things: Iterable[Drawn],
    states: Array,
    near: Array | None = None,
    frame: str = BASE,
) -> Array:
    """Return points on some parts, wherever they go, as the body `frame` sees them [mm].

    With `near`, only on what comes within a motor's reach of that point.
    """
    poses = [kinematics.at(q).poses for q in states]
    points = [np.zeros((0, 3))]
    for thing in things:
        solid = thing.solid
        if near is not None and thing.body == frame:
            solid = solid ^ solids.box(np.full(3, 2 * _REACH), near)
        if solid.is_empty():
            continue
        own = surface_points(solid)
        if thing.body == frame:
            points.append(own)
            continue
        for pose, viewer in np.unique([(at[thing.body], at[frame]) for at in poses], axis=0):
            points.append(
                seen_from(viewer, Rotation.from_quat(pose[3:]).apply(own) + 1e3 * pose[:3])
            )
    every = np.vstack(points)
    return every if near is None else every[np.abs(every - near).max(axis=1, initial=0) < _REACH]


def strand_points(kinematics: Kinematics, states: Array, frame: str = BASE) -> Array:
    """Return points on the strands, wherever they go, as the body `frame` sees them [mm]."""
    points = [np.zeros((0, 3))]
    for q in states:
        viewer = kinematics.at(q).poses[frame]
        points += [
            seen_from(viewer, along(1e3 * line)) for line in kinematics.routes(q) if len(line)
        ]
    return np.vstack(points)


def size_of(kinematics: Kinematics, things: Iterable[Drawn], links: Collection[str]) -> list[float]:
    """Return the edges of the box, square to the axes, that holds the links at home [mm].

    Args:
        links: The names of the parts that count. If empty, all do.
    """
    poses = kinematics.at(kinematics.mechanism.home).poses
    counted = [thing for thing in things if thing.name in links or not links]
    boxes = np.reshape([posed(thing, poses).bounding_box() for thing in counted], (-1, 3))
    return np.round(np.ptp(boxes, axis=0) if len(boxes) else np.zeros(3), 2).tolist()


def size_checks(size: Sequence[float], allowed: Sequence[float]) -> list[Check]:
    """Return the checks of `requirements.size`, whose edges may be in any order [mm]."""
    edges = zip(("shortest", "middle", "longest"), sorted(size), sorted(allowed), strict=False)
    return [
        Check(f"requirements.size, {which} edge", edge, most, "mm") for which, edge, most in edges
    ]


def overlaps(
    kinematics: Kinematics,
    things: list[Drawn],
    states: Array,
    pairs: Iterable[tuple[int, int]] | None = None,
) -> dict[tuple[str, str], float]:
    """Return, by names, the greatest volume that two parts share at any state [mm^3].

    Args:
        pairs: Of indices into `things`. Default: all.
    """
    pairs = list(combinations(range(len(things)), 2) if pairs is None else pairs)
    corners = [np.reshape(thing.solid.bounding_box(), (2, 3)) for thing in things]
    picks = np.array(list(np.ndindex(2, 2, 2)))
    boxes = [np.take_along_axis(box, picks, axis=0) for box in corners]
    found: dict[tuple[str, str], float] = {}
    for index, q in enumerate(states):
        poses = kinematics.at(q).poses
        turns = {body: Rotation.from_quat(pose[3:]).as_matrix() for body, pose in poses.items()}
        moved = np.array(
            [
                box @ turns[thing.body].T + 1e3 * poses[thing.body][:3]
                for box, thing in zip(boxes, things, strict=True)
            ]
        )
        near = (moved.min(axis=1)[:, None] < moved.max(axis=1)[None] - 1e-3).all(axis=2)
        placed = [posed(thing, poses) for thing in things]
        for a, b in pairs:
            rigid = things[a].body == things[b].body
            if near[a, b] and near[b, a] and not (rigid and index):
                names = things[a].name, things[b].name
                found[names] = max(found.get(names, 0.0), (placed[a] ^ placed[b]).volume())
    return found


def posed(thing: Drawn, poses: Mapping[str, Array]) -> Solid:
    """Return a part in the base's frame."""
    if thing.body == BASE:
        return thing.solid
    pose = poses[thing.body]
    return solids.placed(thing.solid, 1e3 * pose[:3], pose[3:])
