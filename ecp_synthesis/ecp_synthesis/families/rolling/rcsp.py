"""The best RCSP four-bar for a path: what ordinary joints would achieve (Kimura 2020, appendix A).

A crank turns about a fixed axis and carries a cylindrical joint; the coupler on that joint ends in
a ball that slides along a fixed line. Lengths are millimetres.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from ecp_description.arrays import Array
from ecp_synthesis.vectors import dot, unit

LIMIT = 400.0
"""How far from the path's middle the joints may be along each axis (the thesis's Table A.1)."""


class Linkage(NamedTuple):
    """A fitted linkage.

    Attributes:
        dimensions: See `coupler_frames`.
        point: The output point in the coupler's frame.
        errors: Distance from each target point.
    """

    dimensions: Array
    point: Array
    errors: Array


def coupler_frames(dimensions: Array, t: Array) -> tuple[Array, Array, Array]:
    """Return the coupler's origins [k, n, 3], its axes as rows [k, n, 3, 3], and a margin [k, n].

    `dimensions` [k, 16] are the starting positions of the revolute, cylindrical and ball joints;
    two angles each for the revolute, cylindrical and sliding axes; and the crank's whole turn.
    The linkage can be assembled where the margin is positive.
    """
    pivot, start, ball = dimensions[:, None, :9].reshape(-1, 1, 3, 3).transpose(2, 0, 1, 3)
    up = dimensions[:, 9:15:2].T[..., None]
    around = dimensions[:, 10:15:2].T[..., None]
    crank, first, slide = np.stack(
        [np.cos(up) * np.cos(around), np.cos(up) * np.sin(around), np.sin(up)], axis=-1
    )
    angle = (dimensions[:, 15:] * t)[..., None]

    def turned(v: Array) -> Array:
        axial = dot(crank, v)[..., None] * crank
        return axial + (v - axial) * np.cos(angle) + np.cross(crank, v) * np.sin(angle)

    def square(v: Array, to: Array) -> Array:
        return v - dot(v, to)[..., None] * to

    joint = pivot + turned(start - pivot)
    axis = turned(first)
    offset = square(ball - start, first)
    q1 = square(slide, axis)
    q2 = square(ball - joint, axis)
    radius2 = dot(offset, offset)
    discriminant = dot(q1, q2) ** 2 - dot(q1, q1) * (dot(q2, q2) - radius2)
    # The branch on which the slider starts at zero; the thesis prints only the negative root.
    root = np.sign(dot(slide, offset)) * np.sqrt(np.maximum(discriminant, 0))
    ball = ball + ((root - dot(q1, q2)) / (dot(q1, q1) + 1e-12))[..., None] * slide
    radial = square(ball - joint, axis)
    axes = np.stack([unit(radial), axis, np.cross(unit(radial), axis)], axis=-2)
    return ball - radial, axes, discriminant / (radius2 + 1e-12)


def fit_linkage(targets: Array, starts: int = 12, seed: int = 0) -> Linkage | None:
    """Fit a linkage to points [n, 3] at even steps of its crank; None if none assembles."""
    t = np.linspace(0, 1, len(targets))
    middle = targets.mean(axis=0)
    high = np.r_[np.full(9, LIMIT), np.full(7, 2 * np.pi)]
    shift = np.r_[np.tile(middle, 3), np.zeros(7)]

    def misses(x: Array) -> tuple[Array, Array, Array]:
        origins, axes, margin = coupler_frames(shift + x * high, t)
        # The best output point is the mean of the targets as the coupler sees them.
        seen = np.einsum("knij,knj->kni", axes, targets - origins)
        point = np.clip(seen.mean(axis=1, keepdims=True), -LIMIT, LIMIT)
        return seen - point, margin, point[:, 0]

    def residuals(x: Array) -> Array:
        miss, margin, _ = misses(x)
        return np.hstack([miss.reshape(len(x), -1), 1e3 * np.minimum(margin - 1e-3, 0)])

    def slopes(x: Array) -> Array:
        values = residuals(x + 1e-7 * np.eye(17, 16, -1))
        return (values[1:] - values[0]).T / 1e-7

    pool = np.random.default_rng(seed).uniform(-0.5, 0.5, (2000, 16))
    found = []
    for start in pool[np.argsort((residuals(pool) ** 2).sum(axis=1))[:starts]]:
        x = least_squares(lambda x: residuals(x[None])[0], start, slopes, (-1, 1), max_nfev=150).x
        miss, margin, point = misses(x[None])
        if margin.min() >= 0:
            found.append(Linkage(shift + x * high, point[0], np.linalg.norm(miss[0], axis=1)))
    return min(found, key=lambda linkage: linkage.errors.mean(), default=None)
