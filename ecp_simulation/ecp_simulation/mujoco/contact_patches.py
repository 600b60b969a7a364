"""Compiled search for where a free body touches its smooth surface.

MuJoCo has no collider for curved surfaces, and facets make a joint cog. So every step a tile is
laid tangent to the surface under each sphere, and MuJoCo solves that contact: its normal force,
friction, slip and lift-off. A rolling body gets a sphere at the lowest point of each edge.
"""

import math
from typing import Any

import numpy as np

from ecp_description.arrays import Array

from .geometry import Triple, along, compiled, cross, direction, dot, hermite, store

_NEWTON_STEPS = 20
_CONVERGED = 1e-7  # cells
_PROBE = 0.01  # along an edge, for finite differences [cells]
_LONGEST_STEP = 2.0  # along an edge [cells]
_OUT_OF_REACH = 1e3  # a tile's depth where the surface has ended [radii]
_BAND_RELAXATION = 0.02  # damping of the bands over their stiffness [s]
_FACE_FRICTION = 0.3  # which alone holds a link within its bands' slack
CONTACT_PATCH = np.dtype(
    [
        ("body", "i8"),
        ("parent", "i8"),
        ("sphere", "i8"),
        ("tile", "i8"),
        ("first", "i8"),  # node of the surface, a grid of rows by columns
        ("rows", "i8"),
        ("columns", "i8"),
        ("edge", "i8"),  # first node of a rolling body's edge, one a row; -1 for a cam
        ("side", "i8"),  # 0 or 1; the two edges of a body are neighbours
        ("band_stiffness", "f8"),
        ("band_slack", "f8"),
        ("radius", "f8"),
        ("u", "f8"),
        ("v", "f8"),
        ("along_edge", "f8"),
        ("height", "f8"),
        ("overrun", "f8"),  # by which the body has tipped over the end of its edge [rad]
        ("own", "f8", 3),  # the contact in the body's frame; the next two are in the parent's
        ("touching", "f8", 3),
        ("axes", "f8", (3, 3)),  # the body's, one a row
        ("place", "f8", 3),  # the contact in the base's frame, as are the next two
        ("ahead", "f8", 3),
        ("aside", "f8", 3),
        ("slip", "f8", 2),  # how much further it has come on the track than on the edge, each way
        ("play", "f8"),  # the part of the slip that the bands' slack allows
        ("pressing", "f8"),  # the normal force, as last read
        ("on_surface", "?"),
        ("fitted", "?"),  # the bands are on
    ],
    align=True,
)


@compiled
def _turned(matrix: Array, a: Any) -> Triple:
    return dot(matrix[0:3], a), dot(matrix[3:6], a), dot(matrix[6:9], a)


@compiled
def _turned_back(matrix: Array, a: Any) -> Triple:
    total = (0.0, 0.0, 0.0)
    for row in range(3):
        total = along(total, a[row], matrix[3 * row : 3 * row + 3])
    return total


@compiled
def _in_parent(patch: Any, xpos: Array, xmat: Array, point: Triple) -> Triple:
    place = along(_turned(xmat[patch.body], point), 1.0, xpos[patch.body])
    return _turned_back(xmat[patch.parent], along(place, -1.0, xpos[patch.parent]))


@compiled
def _nearest_on_surface(patch: Any, nodes: Array, target: Triple) -> tuple[Triple, Triple]:
    """Move (u, v) to the surface's point nearest a target; return it and the normal."""
    if not patch.on_surface:
        # Search all of it: a surface that is a full circle goes on at its start.
        best = math.inf
        for index in range(patch.rows * patch.columns):
            miss = along(nodes[patch.first + index, 0], -1.0, target)
            if dot(miss, miss) < best:
                best = dot(miss, miss)
                patch.u = index // patch.columns
                patch.v = index % patch.columns
    point = du = dv = (0.0, 0.0, 0.0)
    for _ in range(_NEWTON_STEPS):
        row = int(min(max(patch.u, 0.0), patch.rows - 2.0))
        column = int(min(max(patch.v, 0.0), patch.columns - 2.0))
        (wu, su) = hermite(patch.u - row)
        (wv, sv) = hermite(patch.v - column)
        point = du = dv = (0.0, 0.0, 0.0)
        for i in range(4):
            for j in range(4):
                corner = patch.first + (row + i % 2) * patch.columns + column + j % 2
                node = nodes[corner, i // 2 + 2 * (j // 2)]
                point = along(point, wu[i] * wv[j], node)
                du = along(du, su[i] * wv[j], node)
                dv = along(dv, wu[i] * sv[j], node)
        miss = along(target, -1.0, point)
        area = cross(du, dv)
        size = max(dot(area, area), 1e-300)
        step_u = dot(cross(miss, dv), area) / size
        step_v = dot(cross(du, miss), area) / size
        patch.u = min(max(patch.u + step_u, -1.5), patch.rows + 0.5)
        patch.v = min(max(patch.v + step_v, -1.5), patch.columns + 0.5)
        if not abs(step_u) + abs(step_v) > _CONVERGED:
            break
    # A sphere can still stand one cell past the edge.
    patch.on_surface = -1.0 <= patch.u <= patch.rows and -1.0 <= patch.v <= patch.columns
    return point, direction(cross(du, dv))


@compiled
def _on_curve(patch: Any, nodes: Array, s: float) -> tuple[Triple, Triple]:
    """Return the point and the tangent at s along a rolling body's edge."""
    row = int(min(max(s, 0.0), patch.rows - 2.0))
    weights, slopes = hermite(s - row)
    point = tangent = (0.0, 0.0, 0.0)
    for i in range(4):
        node = nodes[patch.edge + row + i % 2, i // 2]
        point = along(point, weights[i], node)
        tangent = along(tangent, slopes[i], node)
    return point, tangent


@compiled
def _on_edge(patch: Any, nodes: Array, xpos: Array, xmat: Array, s: float) -> tuple[Triple, float]:
    """Return a point of a rolling body's edge, and how steeply the edge rises there."""
    point, tangent = _on_curve(patch, nodes, s)
    normal = _nearest_on_surface(patch, nodes, _in_parent(patch, xpos, xmat, point))[1]
    tangent = _turned(xmat[patch.body], direction(tangent))
    return point, dot(tangent, _turned(xmat[patch.parent], normal))


@compiled
def _lowest(patch: Any, nodes: Array, xpos: Array, xmat: Array) -> Triple:
    """Return the point of a rolling body's edge that is lowest over its track."""
    point = (0.0, 0.0, 0.0)
    for _ in range(_NEWTON_STEPS):
        s = patch.along_edge
        ahead = _on_edge(patch, nodes, xpos, xmat, s + _PROBE)[1]
        point, rise = _on_edge(patch, nodes, xpos, xmat, s)
        curvature = max((ahead - rise) / _PROBE, 1e-15)
        step = min(max(-rise / curvature, -_LONGEST_STEP), _LONGEST_STEP)
        patch.along_edge = min(max(s + step, 0.0), patch.rows - 1.0)
        patch.overrun = abs(rise) if patch.along_edge != s + step else 0.0
        if not abs(patch.along_edge - s) > 1e-4:
            break
    return point if patch.along_edge == s else _on_curve(patch, nodes, patch.along_edge)[0]


@compiled
def _measure_slip(
    patch: Any, nodes: Array, xpos: Array, xmat: Array, own: Triple, normal: Triple
) -> None:
    """Add the contact's move over the track, less its move along the body's edge.

    A band passes from one surface to the other without stretching, either lengthwise or across.
    So it holds the arcs on both equal, and steers nothing: unequal surfaces wander apart.
    """
    parent = xmat[patch.parent]
    touching = _in_parent(patch, xpos, xmat, own)
    moved = along(touching, -1.0, patch.touching)
    for k in range(3):
        axis = _turned_back(parent, xmat[patch.body, k::3])
        half = (own[k] - patch.own[k]) / 2  # by the mean of the body's old and new axes
        moved = along(along(moved, -half, axis), -half, patch.axes[k])
        store(patch.axes[k], axis)
    store(patch.own, own)
    store(patch.touching, touching)
    store(patch.place, along(_turned(parent, touching), 1.0, xpos[patch.parent]))
    up = _turned(parent, normal)
    tangent = _turned(xmat[patch.body], _on_curve(patch, nodes, patch.along_edge)[1])
    store(patch.aside, direction(cross(up, tangent)))
    store(patch.ahead, cross(patch.aside, up))
    if patch.fitted:
        _add_slip(patch, 1.0, _turned(parent, moved))
    patch.fitted = True
    held = _FACE_FRICTION * patch.pressing / patch.band_stiffness
    play = min(max(patch.play, patch.slip[0] - held), patch.slip[0] + held)
    patch.play = min(max(play, -patch.band_slack / 2), patch.band_slack / 2)


@compiled
def _add_slip(patch: Any, size: float, way: Triple) -> None:
    patch.slip[0] += size * dot(way, patch.ahead)
    patch.slip[1] += size * dot(way, patch.aside)


@compiled
def _strain(patch: Any) -> Triple:
    """Return the stretch of the bands at a patch, in the base's axes."""
    lengthwise = along((0.0, 0.0, 0.0), patch.slip[0] - patch.play, patch.ahead)
    return along(lengthwise, patch.slip[1], patch.aside)


@compiled
def _share_side_slip(one: Any, other: Any) -> None:
    """Give both ends of a line the same strain along it, which no rigid motion could do."""
    line = direction(along(other.place, -1.0, one.place))
    excess = (dot(_strain(other), line) - dot(_strain(one), line)) / 2
    _add_slip(one, excess, line)
    _add_slip(other, -excess, line)


@compiled
def lay_tiles(
    patches: Array, nodes: Array, xpos: Array, xmat: Array, pos: Array, quat: Array
) -> None:
    """Place the tiles and the rolling spheres, in MuJoCo's `geom_pos` and `geom_quat`."""
    for index in range(len(patches)):
        patch = patches[index]
        own = pos[patch.sphere, 0], pos[patch.sphere, 1], pos[patch.sphere, 2]
        if patch.edge >= 0:
            own = _lowest(patch, nodes, xpos, xmat)
        target = _in_parent(patch, xpos, xmat, own)
        if patch.on_surface:
            _nearest_on_surface(patch, nodes, target)  # learn whether it has just run off an end
        point, normal = _nearest_on_surface(patch, nodes, target)
        patch.height = dot(along(target, -1.0, point), normal)
        # A cam's grid is where the sphere's centre goes; a track's is the surface itself.
        depth = 2.0
        if patch.edge >= 0:
            up = _turned_back(xmat[patch.body], _turned(xmat[patch.parent], normal))
            store(pos[patch.sphere], along(own, patch.radius, up))
            _measure_slip(patch, nodes, xpos, xmat, own, normal)
            if patch.side == 1:
                _share_side_slip(patches[index - 1], patch)
            depth = 1.0
        # The tile is a cube of one radius each way. It is taken away where the surface ends.
        store(
            pos[patch.tile],
            along(point, -patch.radius * (depth if patch.on_surface else _OUT_OF_REACH), normal),
        )
        # The shortest turn from z to the normal; a cube is the same upside down.
        x, y, z = along((0.0, 0.0, 0.0), math.copysign(1.0, normal[2]), normal)
        half = math.sqrt(2 + 2 * z)
        quat[patch.tile, 0] = half / 2
        store(quat[patch.tile, 1:], (-y / half, x / half, 0.0))


@compiled
def aim_contacts(
    h: float,
    patches: Array,
    geoms: Array,
    frames: Array,
    rows: Array,
    friction: Array,
    mu: Array,
    gains: Array,
    speeds: Array,
    softness: Array,
    hardness: Array,
    aref: Array,
) -> None:
    """Amend the accelerations `aref` that MuJoCo's contacts seek, within their friction cones.

    A contact is found one radius away, but is to push only against overlap. Without that margin,
    a light link under taut wires falls deep into its surface in the one step for which it opens.
    A rolling contact's two rows of friction become the bands: a spring, taken at the step's end.

    Args:
        geoms: With `frames`, `rows`, `friction` and `mu`: fields of MuJoCo's contacts.
        gains: With `speeds`, `softness` and `hardness`: its efc_KBIP, efc_vel, efc_R and efc_D.
    """
    for contact in range(len(rows)):
        row = rows[contact]
        for index in range(len(patches)):
            patch = patches[index]
            if row < 0 or patch.tile not in (geoms[contact, 0], geoms[contact, 1]):
                continue
            aref[row] -= gains[row, 0] * gains[row, 2] * patch.radius  # K times the impedance
            if patch.edge < 0:
                continue
            sign = 1.0 if geoms[contact, 0] == patch.tile else -1.0
            strain = _strain(patch)
            span = h * (h + _BAND_RELAXATION)
            for k in (1, 2):
                stretch = sign * dot(frames[contact, 3 * k : 3 * k + 3], strain)
                aref[row + k] = -stretch / span - speeds[row + k] / h
                hardness[row + k] = patch.band_stiffness * span
                softness[row + k] = 1.0 / hardness[row + k]
            # The solver's cone is scaled by the rows' softness.
            mu[contact] = friction[contact, 0] * math.sqrt(softness[row + 1] / softness[row])


@compiled
def read_pressing(patches: Array, geoms: Array, rows: Array, forces: Array) -> None:
    """Keep each patch's normal force, from MuJoCo's `efc_force`."""
    for index in range(len(patches)):
        patch = patches[index]
        patch.pressing = 0.0
        for contact in range(len(rows)):
            if rows[contact] >= 0 and patch.tile in (geoms[contact, 0], geoms[contact, 1]):
                patch.pressing = forces[rows[contact]]
