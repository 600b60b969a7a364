"""A small z-buffer in NumPy, so that pictures need no GPU and no browser."""

import numpy as np

from ecp_description.arrays import Array

_BATCH = 2_000_000  # Pixels filled at a time, which bounds the memory.


def rasterise(triangles: Array, width: int, height: int) -> tuple[Array, Array]:
    """Return, by row and column, the nearest triangle's index (or -1) and its depth (or -inf).

    Args:
        triangles: Corners as column, row and depth, in pixels; greater depth is nearer.
    """
    nearest = np.full(width * height, -1)
    depth = np.full(width * height, -np.inf)
    origin = triangles[:, 0]
    normal = np.cross(triangles[:, 1] - origin, triangles[:, 2] - origin)
    top, bottom = _pixels(triangles[..., 1].min(axis=1), triangles[..., 1].max(axis=1), height)
    index, row = _ranges(top, np.where(np.abs(normal[:, 2]) > 1e-12, bottom, top))

    # Where each row's centre line enters and leaves its triangle.
    left = np.full(len(row), np.inf)
    right = np.full(len(row), -np.inf)
    for a, b in ((0, 1), (1, 2), (2, 0)):
        (x0, y0) = triangles[index, a, :2].T
        (x1, y1) = triangles[index, b, :2].T
        crosses = (y0 <= row + 0.5) != (y1 <= row + 0.5)
        x = x0 + (row + 0.5 - y0) * (x1 - x0) / np.where(crosses, y1 - y0, 1)
        left = np.where(crosses, np.minimum(left, x), left)
        right = np.where(crosses, np.maximum(right, x), right)
    first, last = _pixels(left, right, width)
    slope_x, slope_y = -normal[index, :2].T / normal[index, 2]
    x0, y0, z0 = origin[index].T
    start = z0 + slope_x * (0.5 - x0) + slope_y * (row + 0.5 - y0)

    filled = np.cumsum(np.maximum(last - first, 0))
    cuts = np.flatnonzero(np.diff(filled // _BATCH)) + 1
    for spans in np.split(np.arange(len(row)), cuts):
        within, column = _ranges(first[spans], last[spans])
        span = spans[within]
        pixel = row[span] * width + column
        z = start[span] + slope_x[span] * column
        np.maximum.at(depth, pixel, z)
        won = z == depth[pixel]
        nearest[pixel[won]] = index[span[won]]
    return nearest.reshape(height, width), depth.reshape(height, width)


def blend(triangles: Array, values: Array, nearest: Array) -> Array:
    """Return values given at the corners, interpolated at each covered pixel in row order."""
    row, column = np.nonzero(nearest >= 0)
    index = nearest[row, column]
    a, b, c = triangles[index, :, :2].transpose(1, 2, 0)
    u = b - a
    v = c - a
    p = np.array([column + 0.5, row + 0.5]) - a
    s, t = np.array([p[0] * v[1] - p[1] * v[0], u[0] * p[1] - u[1] * p[0]]) / (
        u[0] * v[1] - u[1] * v[0]
    )
    return np.einsum("kp,pkj->pj", np.array([1 - s - t, s, t]), values[index])


def _pixels(low: Array, high: Array, size: int) -> tuple[Array, Array]:
    """The range of pixels whose centres lie between two coordinates."""
    first, last = (np.ceil(np.clip(end, 0, size) - 0.5).astype(int) for end in (low, high))
    return first, last


def _ranges(first: Array, last: Array) -> tuple[Array, Array]:
    """Spell out ranges: for each member, which range it is of, and its value."""
    counts = np.maximum(last - first, 0)
    owner = np.repeat(np.arange(len(first)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts - first)[owner]
