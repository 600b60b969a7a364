"""The two printed links of a pair. Millimetres."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ecp_description.arrays import Array
from ecp_synthesis.cad import fittings, solids
from ecp_synthesis.cad.solids import Solid
from ecp_synthesis.vectors import unit

from .cams import CamSet
from .strands import Drum, Eyelet, Swivel

WIRE_HOLE = 1.0
"""Radius of the holes for wires and spring hooks."""

BOLT = 2.2
"""Radius of an M4 clearance hole."""

PLATE = 4.0
"""Thickness of link 1's plate."""

THREADED = 3.0
"""Radius of the thinnest rod that takes a screw."""

_WALL = 3.0  # under a cam
_FLANGE = 2.0


def eye_radius(strut: float) -> float:
    """Return the radius of the boss round an anchor's hole."""
    return max(strut, WIRE_HOLE + 1.5)


def rod_joints(spheres: Array, radius: float, strut: float, up: Array) -> tuple[Array, Array]:
    """Return where link 2's rods meet, and where one meets each sphere.

    To clear the rims of the cams, the rods of a single sphere start at its top, and three spheres
    are joined by an arch. Both are along `up`.
    """
    if len(spheres) == 3:
        joints = spheres + (radius + min(5 * strut, 10 + 2.5 * strut)) * up
        return joints.mean(axis=0), joints
    return max(radius - strut, 0.0) * up * (len(spheres) == 1), spheres


def moving_link(
    spheres: Array,
    radius: float,
    strut: float,
    ends: list[Eyelet],
    tool: Array,
    up: Array,
    slim: float,
) -> Solid:
    """Return link 2: its spheres, and rods to each anchor and to the tool.

    The tool's rod has the radius `slim`. It, or else the hub, ends in an M3 hole: the flange is a
    part of its own, since weight out there changes the laws.
    """
    pieces = [solids.sphere(centre, radius, 64) for centre in spheres]
    hub, joints = rod_joints(spheres, radius, strut, up)
    if len(spheres) == 3:
        pieces += [solids.strut(a, b, strut) for a, b in zip(spheres, joints, strict=True)]
    pieces += [_rod(hub, joint, strut) for joint in joints]
    holes = []
    pieces.append(_rod(hub, tool, slim))
    pieces += [_rod(hub, end.position, strut) for end in ends]
    if (slim if tool.any() else strut) >= THREADED:
        outward = unit(tool - hub) if tool.any() else up
        mouth = tool if tool.any() else hub
        holes.append(fittings.pilot_hole(mouth - outward, mouth + 2 * strut * outward, 3))
    for end in ends:
        if isinstance(end, Drum):
            pieces.append(_drum(end))
            fixing = end.position + (end.radius - 2.5 * WIRE_HOLE) * end.start
            holes.append(_hole(fixing, end.axis, 10.0))
        else:
            pieces.append(solids.sphere(end.position, eye_radius(strut)))
            across = np.cross(end.position - hub, up)
            way = end.axis if isinstance(end, Swivel) else unit(across)
            holes.append(_hole(end.position, way if way.any() else up, eye_radius(strut) + 1))
    return solids.one_piece(solids.union(pieces) - solids.union(holes), "link 2")


@dataclass(frozen=True)
class FixedLink:
    """Link 1, with its plate's outline and bolt holes in the frame `axes` at the height `floor`.

    Attributes:
        posts: For each strand, the centres and radii of its post, from the plate upwards.
        exits: For each strand, where it comes out behind its post, and which way.
        holes: Through its posts.
    """

    solid: Solid
    axes: Array
    floor: float
    outline: Array
    bolts: Array
    posts: list[tuple[Array, Array]]
    exits: list[tuple[Array, Array]]
    holes: Solid


def fixed_link(
    cams: CamSet,
    normals: Array,
    ends: list[Eyelet],
    pulls: Array,
    strut: float,
    up: Array,
    springs: int,
    covered: Sequence[Array] = (),
) -> FixedLink:
    """Return link 1: a plate that carries the cams and a post for each anchor.

    Args:
        normals: The path's normal at each of the cams' points, [t, u, 3].
        pulls: The direction in which each strand leaves its anchor, which its post keeps clear.
        springs: How many of the first strands are hooked to their posts. The rest go through.
        covered: More points [k, 3] that the plate must lie under.
    """
    nearest = np.eye(3)[np.argmax(np.abs(up))] * np.sign(up[np.argmax(np.abs(up))])
    up = nearest if nearest @ up > 0.85 else up
    axes = solids.frame_along(up)
    faces = cams.refined(cams.faces, 65)[2]
    down = -unit(cams.refined(normals, 65)[2])
    # Each cam is a height field over the path's frame, so its wall goes down that frame's normal.
    backs = faces + _WALL * down
    anchors = np.reshape([end.position for end in ends], (-1, 3))
    eye = eye_radius(strut) + 0.5
    floor = min((backs @ up).min(), (anchors @ up).min(initial=np.inf) - eye) - PLATE - 0.5

    def dropped(points: Array, level: float) -> Array:
        return points + (level - points @ up)[..., None] * up

    pieces = []
    holes = []
    feet = list(covered)
    for face, back in zip(faces, backs, strict=True):
        if _faces(face, up):
            pieces.append(solids.between(face, dropped(face, floor + PLATE / 2)))
        else:
            pieces.append(solids.between(face, back))
            spine = ((face + 3 * back) / 4)[:: max(len(face) // 6, 1), face.shape[1] // 2]
            pieces += [solids.cylinder(dropped(x, floor + 1), x, _WALL / 2, 0.6) for x in spine]
        feet.append(face.reshape(-1, 3))
    posts = []
    exits = []
    for index, (end, pull) in enumerate(zip(ends, pulls, strict=True)):
        way = -end.axis if isinstance(end, Swivel) else solids.frame_along(pull)[:, 0]
        top = end.position
        if index >= springs and not isinstance(end, Swivel):
            # The post stands behind the anchor, so that the wire bends just at its hole's mouth.
            level = pull - (pull @ up) * up
            outward = top - anchors.mean(axis=0)
            way = unit(-level if np.linalg.norm(level) > 0.3 else outward - (outward @ up) * up)
            way = way if way.any() else axes[:, 0]
            top = top + eye * way
        foot = dropped(top, floor + 1)
        taper = eye + 0.05 * float(np.linalg.norm(top - foot))
        pieces += [solids.cylinder(foot, top, taper, eye), solids.sphere(top, eye)]
        holes.append(_hole(top, way, taper + 1))
        posts.append((np.linspace(foot, top, 9), np.linspace(taper, eye, 9)))
        exits.append((top + (eye + 0.5) * way, way))
        feet.append(foot[None])
    outline, bolts = _plate(np.vstack(feet) @ axes[:, :2], eye)
    plate = solids.extrude(outline, PLATE, bottom=floor)
    plate -= solids.union(
        solids.cylinder((*at, floor - 1), (*at, floor + PLATE + 1), BOLT) for at in bolts
    )
    pieces.append(solids.placed(plate, rotation=axes))
    bores = solids.union(holes)
    solid = solids.one_piece(solids.union(pieces) - bores, "link 1")
    return FixedLink(solid, axes, floor, outline, bolts, posts, exits, bores)


def _faces(grid: Array, up: Array) -> bool:
    """Whether a surface is a height field over the plate, so that a block can carry it."""
    normals = unit(np.cross(np.diff(grid, axis=0)[:, :-1], np.diff(grid, axis=1)[:-1]))
    return bool(np.all(normals @ up > 0.02) or np.all(normals @ up < -0.02))


def _plate(points: Array, eye: float) -> tuple[Array, Array]:
    """Return a rounded outline round points [n, 2], and places for bolts outside them."""
    from shapely import MultiPoint

    core = MultiPoint(points).convex_hull
    ring = core.buffer(eye + 2 * BOLT + 2, 4).exterior
    corners = np.array(ring.coords)
    reach = np.ptp(corners, axis=0)
    ways = np.array([[1, 1], [-1, 1], [-1, -1], [1, -1]]) / reach
    outline = core.buffer(eye + 4 * BOLT + 3, 4).simplify(0.05).exterior
    return np.array(outline.coords)[:-1], corners[np.unique(np.argmax(corners @ ways.T, axis=0))]


def _rod(start: Array, end: Array, radius: float) -> Solid:
    if np.linalg.norm(end - start) < 1e-6:
        return solids.sphere(start, radius, 16)
    return solids.strut(start, end, radius)


def _hole(centre: Array, axis: Array, reach: float) -> Solid:
    return solids.cylinder(centre - reach * axis, centre + reach * axis, WIRE_HOLE, sides=12)


def _drum(drum: Drum) -> Solid:
    """Return a drum with sloping flanges, which print without support."""
    at = drum.position
    axis = drum.axis
    radius = drum.radius
    pieces = [solids.cylinder(at - 3 * axis, at + 3 * axis, radius, sides=64)]
    for way in (axis, -axis):
        pieces.append(solids.cylinder(at + 2 * way, at + 4 * way, radius, radius + _FLANGE, 64))
    return solids.union(pieces)
