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

_BAND = 0.1  # stiffness of the bands, as a share of the surfaces'
SEAT = np.dtype(
    [
        ("body", "i8"),
        ("parent", "i8"),
        ("sphere", "i8"),
        ("tile", "i8"),
        ("first", "i8"),  # node of the surface, a grid of rows by columns
        ("rows", "i8"),
        ("columns", "i8"),
        ("edge", "i8"),  # first node of a rolling body's edge, one a row; -1 for a cam
        ("side", "i8"),  # the column of the surface on which that edge rolls
        ("radius", "f8"),
        ("u", "f8"),
        ("v", "f8"),
        ("along_edge", "f8"),
        ("height", "f8"),
        ("slip", "f8", 3),  # of the edge from its place on the track, in the base's axes
        ("seated", "?"),
    ],
    align=True,
)


@compiled
def _turned(matrix: Array, a: Any) -> Triple:
    return dot(matrix[0:3], a), dot(matrix[3:6], a), dot(matrix[6:9], a)


@compiled
def _turned_back(matrix: Array, a: Any) -> Triple:
    return along(
        along(along((0.0, 0.0, 0.0), a[0], matrix[0:3]), a[1], matrix[3:6]), a[2], matrix[6:9]
    )


@compiled
def _in_parent(seat: Any, xpos: Array, xmat: Array, point: Triple) -> Triple:
    place = along(_turned(xmat[seat.body], point), 1.0, xpos[seat.body])
    return _turned_back(xmat[seat.parent], along(place, -1.0, xpos[seat.parent]))


@compiled
def _foot(seat: Any, nodes: Array, target: Triple) -> tuple[Triple, Triple]:
    """Move (u, v) to the surface's point nearest a target; return it and the normal."""
    if not seat.seated:  # search all of it: a surface that is a full circle goes on at its start
        best = math.inf
        for index in range(seat.rows * seat.columns):
            miss = along(nodes[seat.first + index, 0], -1.0, target)
            if dot(miss, miss) < best:
                best, seat.u, seat.v = dot(miss, miss), index // seat.columns, index % seat.columns
    point = du = dv = (0.0, 0.0, 0.0)
    for _ in range(20):
        row = int(min(max(seat.u, 0.0), seat.rows - 2.0))
        column = int(min(max(seat.v, 0.0), seat.columns - 2.0))
        (wu, su), (wv, sv) = hermite(seat.u - row), hermite(seat.v - column)
        point = du = dv = (0.0, 0.0, 0.0)
        for i in range(4):
            for j in range(4):
                corner = seat.first + (row + i % 2) * seat.columns + column + j % 2
                node = nodes[corner, i // 2 + 2 * (j // 2)]
                point = along(point, wu[i] * wv[j], node)
                du, dv = along(du, su[i] * wv[j], node), along(dv, wu[i] * sv[j], node)
        miss, area = along(target, -1.0, point), cross(du, dv)
        size = max(dot(area, area), 1e-300)
        step_u, step_v = dot(cross(miss, dv), area) / size, dot(cross(du, miss), area) / size
        seat.u = min(max(seat.u + step_u, -1.5), seat.rows + 0.5)
        seat.v = min(max(seat.v + step_v, -1.5), seat.columns + 0.5)
        if not abs(step_u) + abs(step_v) > 1e-7:
            break
    # A sphere can still stand one cell past the edge.
    seat.seated = -1.0 <= seat.u <= seat.rows and -1.0 <= seat.v <= seat.columns
    return point, direction(cross(du, dv))


@compiled
def _on_curve(nodes: Array, first: int, stride: int, count: int, s: float) -> tuple[Triple, Triple]:
    """Return the point and the tangent at s along `count` nodes."""
    row = int(min(max(s, 0.0), count - 2.0))
    weights, slopes = hermite(s - row)
    point = tangent = (0.0, 0.0, 0.0)
    for i in range(4):
        node = nodes[first + (row + i % 2) * stride, i // 2]
        point, tangent = along(point, weights[i], node), along(tangent, slopes[i], node)
    return point, tangent


@compiled
def _on_edge(seat: Any, nodes: Array, xpos: Array, xmat: Array, s: float) -> tuple[Triple, float]:
    """Return a point of a rolling body's edge, and how steeply the edge rises there."""
    point, tangent = _on_curve(nodes, seat.edge, 1, seat.rows, s)
    normal = _foot(seat, nodes, _in_parent(seat, xpos, xmat, point))[1]
    return point, dot(_turned(xmat[seat.body], tangent), _turned(xmat[seat.parent], normal))


@compiled
def _lowest(seat: Any, nodes: Array, xpos: Array, xmat: Array) -> Triple:
    """Return the point of a rolling body's edge that is lowest over its track."""
    point = (0.0, 0.0, 0.0)
    for _ in range(20):
        s = seat.along_edge
        ahead = _on_edge(seat, nodes, xpos, xmat, s + 0.01)[1]
        point, rise = _on_edge(seat, nodes, xpos, xmat, s)
        step = min(max(-rise / max((ahead - rise) / 0.01, 1e-15), -2.0), 2.0)
        seat.along_edge = min(max(s + step, 0.0), seat.rows - 1.0)
        if not abs(seat.along_edge - s) > 1e-6:
            break
    return point


@compiled
def lay_tiles(
    seats: Array, nodes: Array, xpos: Array, xmat: Array, pos: Array, quat: Array
) -> None:
    """Place the tiles and the rolling spheres, in MuJoCo's `geom_pos` and `geom_quat`."""
    for index in range(len(seats)):
        seat = seats[index]
        own = pos[seat.sphere, 0], pos[seat.sphere, 1], pos[seat.sphere, 2]
        if seat.edge >= 0:
            own = _lowest(seat, nodes, xpos, xmat)
        target = _in_parent(seat, xpos, xmat, own)
        if seat.seated:
            _foot(seat, nodes, target)  # learn whether it has just run off an end
        point, normal = _foot(seat, nodes, target)
        seat.height = dot(along(target, -1.0, point), normal)
        # A cam's grid is where the sphere's centre goes; a track's is the surface itself.
        depth = 2.0
        if seat.edge >= 0:
            up = _turned_back(xmat[seat.body], _turned(xmat[seat.parent], normal))
            store(pos[seat.sphere], along(own, seat.radius, up))
            mate = _on_curve(nodes, seat.first + seat.side, 2, seat.rows, seat.along_edge)[0]
            store(seat.slip, _turned(xmat[seat.parent], along(target, -1.0, mate)))
            depth = 1.0
        # The tile is a cube of one radius each way. It is taken away where the surface ends.
        store(pos[seat.tile], along(point, -seat.radius * (depth if seat.seated else 1e3), normal))
        x, y, z = along((0.0, 0.0, 0.0), math.copysign(1.0, normal[2]), normal)
        half = math.sqrt(2 + 2 * z)
        quat[seat.tile, 0] = half / 2
        store(quat[seat.tile, 1:], (-y / half, x / half, 0.0))


@compiled
def aim_contacts(
    seats: Array, geoms: Array, frames: Array, rows: Array, gains: Array, aref: Array
) -> None:
    """Amend the accelerations `aref` that MuJoCo's contacts seek, within their friction cones.

    A contact is found one radius away, but is to push only against overlap. Without that margin,
    a light link under taut wires falls deep into its surface in the one step for which it opens.
    MuJoCo's friction resists speed alone, and so creeps; bands also take back what has slipped.
    """
    for contact in range(len(rows)):
        row = rows[contact]
        for index in range(len(seats)):
            seat = seats[index]
            if row < 0 or seat.tile not in (geoms[contact, 0], geoms[contact, 1]):
                continue
            stiffness = gains[row, 0] * gains[row, 2]
            aref[row] -= stiffness * seat.radius
            if seat.edge >= 0:
                stiffness *= _BAND if geoms[contact, 0] == seat.tile else -_BAND
                aref[row + 1] -= stiffness * dot(frames[contact, 3:6], seat.slip)
                aref[row + 2] -= stiffness * dot(frames[contact, 6:9], seat.slip)
