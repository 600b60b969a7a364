"""Piecewise polynomials: curves of poses, tabulated laws and cam surfaces."""

from math import floor

from ecp_description.arrays import Array

from .layout import ORDER, Layout
from .vectors import Vec, add, inner, scale, vec


@inner
def locate(layout: Layout, spline: int, x: float) -> int:
    """Return the piece that holds x, or the nearest one."""
    low = layout.splines[spline, 0]
    high = layout.splines[spline, 1]
    while high - low > 1:
        middle = (low + high) // 2
        if layout.pieces[middle, 0] <= x:
            low = middle
        else:
            high = middle
    return low


@inner
def piece_at(pieces: Array, piece: int, x: float) -> Vec:
    """Return a piece's value and first two derivatives."""
    dx = x - pieces[piece, 0]
    value = slope = half_bend = 0.0
    for k in range(1, ORDER + 1):
        half_bend = half_bend * dx + slope
        slope = slope * dx + value
        value = value * dx + pieces[piece, k]
    return value, slope, 2.0 * half_bend


@inner
def spline_at(layout: Layout, spline: int, x: float) -> Vec:
    """Return a spline's value and first two derivatives."""
    return piece_at(layout.pieces, locate(layout, spline, x), x)


@inner
def curve_at(layout: Layout, spline: int, t: float) -> tuple[Vec, Vec, Vec, Vec, Vec, Vec, Vec]:
    """Evaluate the seven splines of a curve of poses, which share their knots."""
    at = locate(layout, spline, t)
    pieces = layout.pieces
    step = layout.splines[spline, 1] - layout.splines[spline, 0]
    return (
        piece_at(pieces, at, t),
        piece_at(pieces, at + step, t),
        piece_at(pieces, at + 2 * step, t),
        piece_at(pieces, at + 3 * step, t),
        piece_at(pieces, at + 4 * step, t),
        piece_at(pieces, at + 5 * step, t),
        piece_at(pieces, at + 6 * step, t),
    )


@inner
def surface_at(layout: Layout, follower: int, u: float, v: float) -> tuple[Vec, Vec, Vec]:
    """Return a cam's point and both tangents; u and v count patches."""
    cam = layout.followers[follower]
    row = int(min(max(floor(u), 0), cam.rows - 1))
    column = int(min(max(floor(v), 0), cam.columns - 1))
    patch = layout.patches[cam.first_patch + row * cam.columns + column]
    u = u - row
    v = v - column
    point = along_u = along_v = (0.0, 0.0, 0.0)
    for i in range(4):
        value = slope = (0.0, 0.0, 0.0)
        for j in range(4):
            slope = add(scale(slope, v), value)
            value = add(scale(value, v), vec(patch[i, j], 0))
        along_u = add(scale(along_u, u), point)
        point = add(scale(point, u), value)
        along_v = add(scale(along_v, u), slope)
    return point, along_u, along_v
