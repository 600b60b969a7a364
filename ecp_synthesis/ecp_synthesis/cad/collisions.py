"""Solid against solid and segment against solid, in millimetres."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ecp_description.arrays import Array
from ecp_synthesis.vectors import dot, unit

from .solids import Solid, arrays, placed

_SKEW = np.sqrt([0.31, 0.47, 0.53])  # a direction along which no edge of a part lies


class Clash(NamedTuple):
    """Two solids that overlap: at which pose, by how much [mm^3] and where [mm]."""

    pose: int
    volume: float
    place: Array


def overlap(a: Solid, b: Solid) -> float:
    """Return the volume that two solids share [mm^3]."""
    return (a ^ b).volume()


def gap(a: Solid, b: Solid, within: float = 5.0) -> float:
    """Return the distance between two solids: 0 if they overlap, and at most `within`."""
    return a.min_gap(b, within)


def first_clash(
    fixed: Solid, moving: Solid, positions: ArrayLike, rotations: ArrayLike, allowed: float = 1e-3
) -> Clash | None:
    """Return the first pose of `moving` at which it overlaps `fixed` by over `allowed` [mm^3].

    Rotations are matrices or xyzw quaternions. The place is in the frame of `fixed`.
    """
    for pose, where in enumerate(zip(np.asarray(positions), np.asarray(rotations), strict=True)):
        shared = fixed ^ placed(moving, *where)
        if shared.volume() > allowed:
            corners = np.reshape(shared.bounding_box(), (2, 3))
            return Clash(pose, shared.volume(), corners.mean(axis=0))
    return None


def segment_gaps(solid: Solid, starts: ArrayLike, ends: ArrayLike, within: float = 5.0) -> Array:
    """Return each segment's distance from a solid: 0 if it enters it, and at most `within`.

    For a wire that is tied to the solid, leave out the end that lies in the anchor.
    """
    a, b = np.broadcast_arrays(np.asarray(starts, dtype=float), np.asarray(ends, dtype=float))
    spans = np.stack([a, b], axis=-2).reshape(-1, 2, 3)
    surface = _Surface(solid)
    gaps = [
        0.0 if surface.holds(start, end) else surface.distance(start, end, within)
        for start, end in spans
    ]
    return np.reshape(gaps, a.shape[:-1])


def segment_distances(a0: ArrayLike, a1: ArrayLike, b0: ArrayLike, b1: ArrayLike) -> Array:
    """Return the distances between segments a0-a1 and b0-b1, which broadcast over [..., xyz]."""
    u = np.subtract(a1, a0)
    v = np.subtract(b1, b0)
    w = np.subtract(a0, b0)
    uu = (u * u).sum(-1) + 1e-18
    uv = (u * v).sum(-1)
    vv = (v * v).sum(-1) + 1e-18
    uw = (u * w).sum(-1)
    vw = (v * w).sum(-1)
    s = np.clip((uv * vw - vv * uw) / np.maximum(uu * vv - uv * uv, 1e-12 * uu * vv), 0, 1)
    t = np.clip((uv * s + vw) / vv, 0, 1)
    s = np.clip((uv * t - uw) / uu, 0, 1)
    return np.linalg.norm(w + s[..., None] * u - t[..., None] * v, axis=-1)


class _Surface:
    """A solid's triangles. The library's own distance costs a Boolean operation for each query."""

    def __init__(self, solid: Solid) -> None:
        points, faces = arrays(solid)
        self._corners = points[faces]
        self._low, self._high = np.reshape(solid.bounding_box(), (2, 3))
        self._centres = (self._corners.min(axis=1) + self._corners.max(axis=1)) / 2
        self._radii = np.linalg.norm(self._corners - self._centres[:, None], axis=2).max(axis=1)

    def holds(self, start: Array, end: Array) -> bool:
        """Whether a segment that crosses no triangle is inside: a way out then crosses oddly."""
        if (np.minimum(start, end) < self._low).any() or (
            np.maximum(start, end) > self._high
        ).any():
            return False
        outside = start + np.linalg.norm(self._high - self._low) * _SKEW
        return bool(_pierced(self._near(start, outside, 0.0), start, outside).sum() % 2)

    def distance(self, start: Array, end: Array, within: float) -> float:
        """Return a segment's distance from the nearest triangle, and at most `within`."""
        corners = self._near(start, end, within)
        if not len(corners):
            return within
        if _pierced(corners, start, end).any():
            return 0.0
        edges = segment_distances(start, end, corners, np.roll(corners, 1, axis=1))
        return min(within, edges.min(), _height(corners, start), _height(corners, end))

    def _near(self, start: Array, end: Array, within: float) -> Array:
        way = end - start
        offsets = self._centres - start
        offsets -= np.outer(np.clip(offsets @ way / (way @ way + 1e-18), 0, 1), way)
        return self._corners[dot(offsets, offsets) <= (self._radii + within) ** 2]


def _passes(corners: Array, point: Array, ways: Array) -> Array:
    """Return whether a line through a point, along each of `ways`, passes within each triangle."""
    spokes = corners - point
    sides = dot(np.cross(spokes, np.roll(spokes, 1, axis=1)), ways)
    return np.asarray((sides > 0).all(axis=1) | (sides < 0).all(axis=1))


def _normals(corners: Array) -> Array:
    return np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])


def _pierced(corners: Array, start: Array, end: Array) -> Array:
    normals = _normals(corners)
    across = dot(start - corners[:, 0], normals) * dot(end - corners[:, 0], normals) <= 0
    return across & _passes(corners, start, end - start)


def _height(corners: Array, point: Array) -> float:
    """Return a point's least height over any of the triangles that it lies squarely over."""
    over = corners[_passes(corners, point, _normals(corners)[:, None])]
    return float(np.abs(dot(point - over[:, 0], unit(_normals(over)))).min(initial=np.inf))
