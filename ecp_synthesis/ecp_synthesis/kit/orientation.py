"""Turn a part so that it prints: flat on the bed, with no support on its working faces."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from ecp_description.arrays import Array
from ecp_synthesis.cad import solids
from ecp_synthesis.cad.solids import Solid
from ecp_synthesis.vectors import unit

from .space import SPACING, strewn

MARGIN = 8.0
"""Of bed round a part, for its skirt or brim [mm]."""
STEEPEST = 0.6
"""A working face needs support if its normal points down by more: 37 degrees of overhang."""

_UNPRINTABLE = 0.76  # Other faces may be rough, and do without up to 50 degrees.
_LEVEL = 0.003  # mm above the bed that a face of the footing may be
_FLAT = 0.05  # mm above the bed that still lies on it
_FOOTING = 40.0  # mm^2 on the bed that hold a part
_PAD_RADIUS = 7.0
_PAD_HEIGHT = 0.6
_CANDIDATES = 120
_YAWS = np.radians(np.r_[0, 90, 5:90:5, 95:180:5])


class Working(NamedTuple):
    """Points on a part's working faces [k, 3], their outward normals and their areas [mm^2]."""

    points: Array
    normals: Array
    areas: Array

    @classmethod
    def of(cls, faces: Sequence[Array]) -> "Working":
        """Return the middles of the cells of some grids, as `Making.faces` has them."""
        points = [np.zeros((0, 3))]
        vectors = [np.zeros((0, 3))]
        for grid in faces:
            middles = (grid[1:, 1:] + grid[:-1, :-1] + grid[1:, :-1] + grid[:-1, 1:]) / 4
            across = np.cross(grid[1:, 1:] - grid[:-1, :-1], grid[:-1, 1:] - grid[1:, :-1]) / 2
            points.append(middles.reshape(-1, 3))
            vectors.append(across.reshape(-1, 3))
        areas = np.vstack(vectors)
        return cls(np.vstack(points), unit(areas), np.linalg.norm(areas, axis=1))

    def where(self, keep: Array) -> "Working":
        """Return some of the points."""
        return Working(*(each[keep] for each in self))


class Stance(NamedTuple):
    """How a part prints.

    Attributes:
        footing: Area on the bed [mm^2].
        overhang: Area that needs support [mm^2].
        spoilt: Area of working face that support hangs from or stands on [mm^2].
    """

    up: Array
    footing: float
    overhang: float
    spoilt: float


def yaw_to_fit(points: Array, up: Array, bed: Sequence[float]) -> tuple[Array, float]:
    """Return the bed's axes, as columns, for points; and the share of the bed that they need.

    Above one they do not fit. They are left square to the bed if they fit so.
    """
    frame = solids.frame_along(up)
    local = points @ frame
    x = np.array([np.cos(_YAWS), np.sin(_YAWS)])
    y = np.array([-x[1], x[0]])
    width, depth = (np.ptp(local[:, :2] @ axis, axis=0) for axis in (x, y))
    shares = np.maximum(width / (bed[0] - 2 * MARGIN), depth / (bed[1] - 2 * MARGIN))
    fits = shares <= 1
    areas = np.where(fits, width * depth * np.where(np.arange(len(shares)) < 2, 0.9, 1), np.inf)
    best = int(areas.argmin() if fits.any() else shares.argmin())
    axes = np.column_stack([frame[:, :2] @ x[:, best], frame[:, :2] @ y[:, best], frame[:, 2]])
    return axes, float(max(shares[best], np.ptp(local[:, 2]) / bed[2]))


def best_stance(
    solid: Solid, working: Working, bed: Sequence[float], up: Sequence[float] | None = None
) -> Stance:
    """Return the stance with the least spoilt face, then a footing, a fit and little support."""
    vertices, faces = solids.arrays(solid)
    corners = vertices[faces]
    vectors = np.cross(*np.diff(corners, axis=1).swapaxes(0, 1)) / 2
    areas = np.linalg.norm(vectors, axis=1)
    outline, ups = _hull(solid) if up is None else (vertices, unit(np.array([up], dtype=float)))
    heights = corners.mean(axis=1) @ ups.T - (outline @ ups.T).min(axis=0)
    facing = unit(vectors) @ ups.T
    lying = (heights < _LEVEL) & (facing < -0.9999)
    footing = areas @ lying
    hanging = (facing < -STEEPEST) & ~lying
    tilts = working.normals @ ups.T
    under = working.points @ ups.T - (outline @ ups.T).min(axis=0) > _FLAT
    spoilt = working.areas @ ((tilts < -STEEPEST) & under)
    size = float(np.ptp(outline, axis=0).max())
    # In shares of the part's own area: support by its height, and stair steps on working faces.
    costs = (areas @ (hanging * (0.3 + heights / size)) + 0.2 * working.areas @ np.abs(tilts)) / (
        areas.sum()
    )
    costs += 0.05 * np.ptp(outline @ ups.T, axis=0) / size
    costs += 0.4 * (footing < _FOOTING) - 0.1 * np.sqrt(footing / areas.sum())
    costs += _spoiling(spoilt, working)
    points, owners = (
        strewn(corners) if len(working.points) else (np.zeros((0, 3)), np.zeros(0, int))
    )
    best = None
    least = np.inf
    for index in np.argsort(costs):
        if costs[index] >= least:
            break
        shaded = _shaded(points[hanging[owners, index]], working, ups[index])
        cost = costs[index] + _spoiling(shaded, working)
        cost += 0.3 * (len(ups) > 1 and yaw_to_fit(outline, ups[index], bed)[1] > 1)
        if cost < least:
            least = cost
            overhang = float(areas @ (hanging[:, index] & (facing[:, index] < -_UNPRINTABLE)))
            best = Stance(ups[index], float(footing[index]), overhang, spoilt[index] + shaded)
    assert best is not None
    return best


def on_bed(solid: Solid, stance: Stance, bed: Sequence[float]) -> Solid:
    """Return a part in the middle of the bed, on pads if it has too little footing."""
    axes = yaw_to_fit(solids.corners(solid), stance.up, bed)[0]
    turned = solids.placed(solid, rotation=axes.T)
    low, high = np.reshape(turned.bounding_box(), (2, 3))
    shift = np.r_[np.array(bed[:2]) / 2 - (low + high)[:2] / 2, -low[2]]
    lying = solids.placed(turned, shift)
    if not needs_pads(stance, solid):
        return lying
    vertices = solids.arrays(lying)[0]
    pads: list[Array] = []
    for point in vertices[vertices[:, 2] < _FLAT]:
        if all(np.linalg.norm(point[:2] - other) > _PAD_RADIUS for other in pads):
            pads.append(point[:2])
    discs = [solids.cylinder((*at, 0), (*at, _PAD_HEIGHT), _PAD_RADIUS) for at in pads]
    return solids.union([lying, *discs])


def needs_pads(stance: Stance, solid: Solid) -> bool:
    """Whether a part touches the bed too little to stay on it."""
    return stance.footing < min(_FOOTING, 0.02 * solid.surface_area())


def _spoiling(area: Array | float, working: Working) -> Array:
    return 2.0 * np.greater(area, 0) + 20 * area / max(working.areas.sum(), 1e-9)


def _hull(solid: Solid) -> tuple[Array, Array]:
    """Return the corners of a solid's hull, and the way up from each of its larger facets."""
    vertices, faces = solids.arrays(solid.hull())
    vectors = np.cross(*np.diff(vertices[faces], axis=1).swapaxes(0, 1))
    vectors = vectors[np.linalg.norm(vectors, axis=1) > 1e-6]
    facets = np.unique((unit(vectors) * 200).round() + 0.0, axis=0, return_inverse=True)[1].ravel()
    sums = np.column_stack([np.bincount(facets, column) for column in vectors.T])
    largest = np.argsort(-np.linalg.norm(sums, axis=1))[:_CANDIDATES]
    # A facet's largest triangle has its true normal; a mean would tilt it off the bed.
    order = np.argsort(np.linalg.norm(vectors, axis=1))
    leader = np.zeros(len(sums), int)
    leader[facets[order]] = order
    return vertices, -unit(vectors[leader[largest]])


def _shaded(hanging: Array, working: Working, up: Array) -> float:
    """Return the area of working face that supports of some hanging points would stand on."""
    upward = working.where(working.normals @ up > 0.1)
    if not (len(hanging) and len(upward.points)):
        return 0.0
    frame = solids.frame_along(up)
    above = hanging @ frame
    below = upward.points @ frame
    distances, nearest = KDTree(above[:, :2]).query(below[:, :2], 3, distance_upper_bound=SPACING)
    higher = above[nearest % len(above), 2] > below[:, 2:] + 1
    return float(upward.areas @ (np.isfinite(distances) & higher).any(axis=1))
