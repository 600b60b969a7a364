"""Solid against solid and segment against solid, in millimetres."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ecp_description.arrays import Array

from .solids import Solid, frame_along, hull, placed

_HAIR = 1e-3  # mm; half the thickness of the sliver that stands for a segment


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
    pairs = zip(a.reshape(-1, 3), b.reshape(-1, 3), strict=True)
    return np.reshape([solid.min_gap(_sliver(*pair), within) for pair in pairs], a.shape[:-1])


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


def _sliver(start: Array, end: Array) -> Solid:
    axis = end - start if np.any(end != start) else np.ones(3)
    x, y, z = _HAIR * frame_along(axis).T
    ring = np.array([x, y - x / 2, -y - x / 2])
    return hull(np.r_[start - z + ring, end + z + ring])
