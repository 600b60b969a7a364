"""Gaps that must stay zero: closures, and spheres on their cams."""

from ecp_description.arrays import Array

from .layout import Layout, Scratch
from .splines import surface_at
from .tree import project, separate
from .vectors import (
    Vec,
    conjugate,
    cross,
    dot,
    inner,
    norm,
    part,
    place,
    put,
    quat,
    rotate,
    scale,
    sub,
    unit,
    vec,
)

_CONSTANT_TERM = 3  # of a patch's cubics, which is its first corner
_GAUSS_NEWTON_STEPS = 50
_CONVERGED = 1e-12  # patches
_OVERHANG = 2.0  # a patch's polynomial means little far outside it [patches]


@inner
def _corner(layout: Layout, patch: int) -> Vec:
    return vec(layout.patches[patch, _CONSTANT_TERM, _CONSTANT_TERM], 0)


@inner
def _nearest_patch(layout: Layout, follower: int, centre: Vec, hint: Array) -> tuple[float, float]:
    """Return the row and column of the nearest corner. `hint`, a seat, changes only the speed."""
    cam = layout.followers[follower]
    row = int(min(hint[0] * cam.rows, cam.rows - 1)) if hint[0] > 0 else 0
    column = int(min(hint[1] * cam.columns, cam.columns - 1)) if hint[1] > 0 else 0
    corner = _corner(layout, cam.first_patch + row * cam.columns + column)
    best = norm(sub(corner, centre)) + 1e-9
    u = 0.0
    v = 0.0
    for row in range(cam.rows):
        column = 0
        while column < cam.columns:
            corner = _corner(layout, cam.first_patch + row * cam.columns + column)
            distance = norm(sub(corner, centre))
            if distance < best:
                best = distance
                u = float(row)
                v = float(column)
            # No corner within so many of this one can be nearer than the best.
            spare = (distance - best) / cam.pitch
            column += 1 + (int(spare) if spare < cam.columns else cam.columns)
    return u, v


@inner
def _seat(layout: Layout, follower: int, centre: Vec, hint: Array) -> tuple[float, float]:
    """Return the nearest (u, v) on a cam: the nearest patch, then Gauss-Newton."""
    cam = layout.followers[follower]
    u, v = _nearest_patch(layout, follower, centre, hint)
    for _ in range(_GAUSS_NEWTON_STEPS):
        point, a, b = surface_at(layout, follower, u, v)
        miss = sub(centre, point)
        aa = dot(a, a)
        ab = dot(a, b)
        bb = dot(b, b)
        area = max(aa * bb - ab * ab, 1e-300)
        du = (bb * dot(a, miss) - ab * dot(b, miss)) / area
        dv = (aa * dot(b, miss) - ab * dot(a, miss)) / area
        u = min(max(u + du, -_OVERHANG), cam.rows + _OVERHANG)
        v = min(max(v + dv, -_OVERHANG), cam.columns + _OVERHANG)
        if not abs(du) + abs(dv) > _CONVERGED:
            break
    return u, v


@part
def measure_gaps(layout: Layout, out: Scratch) -> None:
    """Write the gaps and their Jacobian. The tree must be posed."""
    for row in range(len(out.gaps)):
        for axis in range(len(out.load)):
            out.gap_jacobian[row, axis] = 0.0
    for index in range(len(layout.closures)):
        closure = layout.closures[index]
        a = place(out.poses[closure.frame_a], vec(closure.a, 0))
        b = place(out.poses[closure.frame_b], vec(closure.b, 0))
        for k in range(3):
            along = (1.0 * (k == 0), 1.0 * (k == 1), 1.0 * (k == 2))
            back = scale(along, -1.0)
            slopes = out.gap_jacobian[3 * index + k]
            out.gaps[3 * index + k] = a[k] - b[k]
            project(layout, out, closure.frame_a, along, cross(a, along), slopes)
            project(layout, out, closure.frame_b, back, cross(b, back), slopes)
    for index in range(len(layout.followers)):
        cam = layout.followers[index]
        row = 3 * len(layout.closures) + index
        centre = place(out.poses[cam.frame], vec(cam.centre, 0))
        pose = out.poses[cam.cam_frame]
        local = rotate(conjugate(quat(pose)), sub(centre, vec(pose, 0)))
        u, v = _seat(layout, index, local, out.seats[index])
        point, along_u, along_v = surface_at(layout, index, u, v)
        normal = unit(cross(along_u, along_v))
        out.gaps[row] = dot(sub(local, point), normal)
        out.seats[index, 0] = u / cam.rows
        out.seats[index, 1] = v / cam.columns
        normal = rotate(quat(pose), normal)
        put(out.normals[index], 0, normal)
        separate(layout, out, cam.cam_frame, cam.frame, centre, normal, out.gap_jacobian[row])
