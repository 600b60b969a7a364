"""Cut a part that is larger than the bed, and register its pieces with steel dowels."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from ecp_description.arrays import Array
from ecp_synthesis.cad import fittings, solids
from ecp_synthesis.cad.solids import Solid
from ecp_synthesis.vectors import unit

from .orientation import Working, yaw_to_fit
from .space import surface_points

_DOWELS = (6.0, 5.0, 4.0, 3.0, 2.0, 1.5)
_DEPTHS = (3.0, 2.0, 1.25)  # Of a dowel's hole in each piece, in diameters.
_SKIN = 0.7  # mm round a dowel, at least
_SHARES = np.linspace(0.1, 0.9, 17)
_CRUMB = 1.0  # mm^3
_SLICED = 14  # How many of the likeliest planes are looked at closely.


class Dowel(NamedTuple):
    """A round pin, or a square key where a cut is too small for two [mm]."""

    size: float
    length: float
    square: bool = False

    def __str__(self) -> str:
        shape = "square key" if self.square else "round"
        return f"steel, {shape}, {self.size:g} x {self.length:g} mm"


class Cut(NamedTuple):
    """A part's pieces after one cut, each with its working points, and their dowels."""

    pieces: list[tuple[Solid, Working]]
    dowels: list[Dowel]


def cut_once(solid: Solid, working: Working, up: Array, bed: Sequence[float]) -> Cut | None:
    """Cut where the pieces come nearest to fitting, through few members and no working face.

    Returns None if no cut can be registered.
    """
    points = surface_points(solid)
    points = np.vstack([solids.corners(solid)[::3], points[:: len(points) // 1200 + 1]])
    planes = []
    for normal in _normals(points, up):
        heights = points @ normal
        for level in heights.min() + _SHARES * np.ptp(heights):
            sides = [points[side * (heights - level) > -3] for side in (-1, 1)]
            shares = [yaw_to_fit(side, up, bed)[1] * 1.02 for side in sides]
            crosses = (np.abs(working.points @ normal - level) < 6).any()
            cost = 4 * sum(max(share - 1, 0) + 0.25 * (share > 1) for share in shares) + 2 * crosses
            # The points near a plane measure the length of its cut.
            planes.append((cost + 2 * np.mean(np.abs(heights - level) < 4), normal, level))
    planes.sort(key=lambda plane: plane[0])
    looked = []
    for cost, normal, level in planes[:_SLICED]:
        frame = solids.frame_along(normal)
        regions = solids.placed(solid, rotation=frame.T).slice(level).decompose()
        # A thick section is a strong joint, and each further member is one more to align.
        thinnest = min((region.area() for region in regions), default=0.0)
        looked.append((cost + 0.3 * len(regions) + 10 / (thinnest + 1), frame, level, regions))
    for _, frame, level, regions in sorted(looked, key=lambda each: each[0]):
        joints = [_joint(solid, region, frame, level) for region in regions]
        if joints and all(joints):
            holed = solid - solids.union(joint[0] for joint in joints if joint)
            dowels = [dowel for joint in joints if joint for dowel in joint[1]]
            return Cut(_pieces(holed, working, frame[:, 2], level), dowels)
    return None


def _normals(points: Array, up: Array) -> list[Array]:
    """Return the ways in which a part reaches far: level ones, upwards, and along its limbs."""
    frame = solids.frame_along(up)
    angles = np.radians(np.arange(0, 180, 30))
    normals = [up, *(frame[:, :2] @ [np.cos(angle), np.sin(angle)] for angle in angles)]
    spokes = points - points.mean(axis=0)
    for _ in range(3):
        if len(spokes):
            normals.append(unit(spokes[np.linalg.norm(spokes, axis=1).argmax()]))
            spokes = spokes[unit(spokes) @ normals[-1] < 0.7]
    return normals


def _joint(
    solid: Solid, region: "solids.CrossSection", frame: Array, level: float
) -> tuple[Solid, list[Dowel]] | None:
    """Return the holes and the dowels for one member's section, if any fit within it."""
    normal = frame[:, 2]
    for square in (False, True):
        for size in _DOWELS:
            reach = size * (0.71 if square else 0.5) + max(_SKIN, size / 2 - 0.5)
            inner = region.offset(-reach).to_polygons()
            if not inner:
                continue
            places = _places(np.vstack(inner), square)
            if not square and np.linalg.norm(places[0] - places[1]) < size + 1.5:
                continue
            centres = places @ frame[:, :2].T + level * normal
            for depth in size * np.array(_DEPTHS) + 0.5:
                holes = solids.union(_hole(at, frame, size, depth, square) for at in centres)
                if (holes - solid).volume() < 1e-3:
                    length = float(np.floor(2 * depth - 1))
                    return holes, [Dowel(size, length, square)] * len(centres)
    return None


def _places(outline: Array, single: bool) -> Array:
    if single:
        return outline[[np.linalg.norm(outline - outline.mean(axis=0), axis=1).argmin()]]
    distances = cdist(outline, outline)
    return outline[list(np.unravel_index(distances.argmax(), distances.shape))]


def _hole(centre: Array, frame: Array, size: float, depth: float, square: bool) -> Solid:
    if square:
        return solids.box((size + fittings.FIT, size + fittings.FIT, 2 * depth), centre, frame)
    return fittings.seat(centre - depth * frame[:, 2], centre + depth * frame[:, 2], size)


def _pieces(
    solid: Solid, working: Working, normal: Array, level: float
) -> list[tuple[Solid, Working]]:
    pieces = []
    for side, half in zip((1, -1), solid.split_by_plane(normal, level), strict=True):
        for piece in half.decompose():
            if piece.volume() > _CRUMB:
                low, high = np.reshape(piece.bounding_box(), (2, 3))
                inside = ((working.points > low - 0.5) & (working.points < high + 0.5)).all(axis=1)
                own = inside & (side * (working.points @ normal - level) > 0)
                pieces.append((piece, working.where(own)))
    return sorted(pieces, key=lambda piece: -piece[0].volume())
