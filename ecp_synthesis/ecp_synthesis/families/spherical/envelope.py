"""The space available: a closed STL, and the stretches of joint axes that lie inside it."""

import io
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree

from ecp_description.arrays import Array
from ecp_description.errors import InputError
from ecp_description.files.guard import note_input
from ecp_synthesis.vectors import dot

MAX_BYTES = 50 << 20
MAX_TRIANGLES = 200_000


class Envelope:
    """A closed surface, from triangles (n, 3, 3) [mm] that are all wound the same way."""

    def __init__(self, triangles: Array) -> None:
        self.bounds = np.array([triangles.min(axis=(0, 1)), triangles.max(axis=(0, 1))])
        self.centre = self.bounds.mean(axis=0)
        self.size = float(np.linalg.norm(self.bounds[1] - self.bounds[0]))
        self._corners = corners = triangles - self.centre
        following = np.roll(corners, -1, axis=1)  # edges run 1-2, 2-3, 3-1
        self._edges = np.concatenate([np.cross(corners, following), following - corners], axis=-1)
        self.normals = np.cross(self._edges[:, 0, 3:], self._edges[:, 1, 3:])
        self._surface: KDTree | None = None

    def piercings(self, direction: Array, point: Array) -> tuple[Array, Array]:
        """Return how far along a line it crosses the surface, in order, and in which sense.

        A crossing on an edge or a corner counts once.
        """
        start = point - self.centre
        sides = self._edges.reshape(-1, 6) @ np.r_[direction, np.cross(start, direction)]
        one, two, three = sides.reshape(-1, 3).T
        slack = 1e-13 * self.size**2
        within = (np.minimum(np.minimum(one, two), three) >= -slack) | (
            np.maximum(np.maximum(one, two), three) <= slack
        )
        hit = np.flatnonzero(within & (np.abs(one + two + three) > 4 * slack))
        facing = self.normals[hit] @ direction
        along = dot(self.normals[hit], self._corners[hit, 0] - start) / facing
        found = []
        for sense in (-1, 1):
            places = np.sort(along[facing * sense > 0])
            fresh = np.diff(places, prepend=-np.inf) > 1e-8 * self.size
            found += [(place, sense) for place in places[fresh]]
        places, senses = np.reshape(sorted(found), (-1, 2)).T
        return places, senses

    def spans(self, direction: Array, point: Array) -> Array:
        """Return the stretches (n, 2) of a line that are inside, as distances from `point`."""
        places, senses = self.piercings(direction, point)
        if senses.sum():  # The line runs along a face, so it is nowhere safely inside.
            return np.zeros((0, 2))
        inside = (np.cumsum(senses)[:-1] != 0) & (np.diff(places) > 1e-8 * self.size)
        return np.c_[places[:-1], places[1:]][inside]

    def distance(self, points: Array) -> Array:
        """Return the distance [mm] to the surface, never too high and at most 1% of `size` low."""
        spacing = self.size / 100
        if self._surface is None:
            self._surface = KDTree(_scatter(self._corners, spacing))
        return self._surface.query(points - self.centre)[0] - spacing


def read_envelope(path: Path, millimetres: float) -> Envelope:
    """Read an STL, in which one unit is that many millimetres.

    Raises:
        InputError: It is unreadable, too large, or does not enclose a volume.
    """
    from trimesh import Trimesh
    from trimesh.exchange.stl import load_stl

    where = f"envelope.file: {path}"
    try:
        if not path.is_file():
            raise InputError(f"{where}: no such file; the name is relative to the spec")
        if path.stat().st_size > MAX_BYTES:
            raise InputError(f"{where}: larger than {MAX_BYTES >> 20} MB; export a coarser mesh")
        note_input(path)
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"{where}: cannot read it: {error.strerror}") from None
    try:
        loaded = load_stl(io.BytesIO(content))
        solids = loaded["geometry"].values() if "geometry" in loaded else [loaded]
        triangles = np.concatenate([np.asarray(s["vertices"])[s["faces"]] for s in solids])
    except Exception:  # trimesh raises many kinds of error on damaged files
        triangles = np.zeros((0, 3, 3))
    triangles = triangles.astype(float) * millimetres
    if not len(triangles):
        raise InputError(f"{where}: not an STL, or cut short; export it again")
    if len(triangles) > MAX_TRIANGLES:
        raise InputError(
            f"{where}: has {len(triangles):,} triangles, and the limit is {MAX_TRIANGLES:,}; "
            "export a coarser mesh"
        )
    if not (np.abs(triangles) < 1e12).all():
        raise InputError(f"{where}: has coordinates that are not finite or are huge")
    corners = triangles.reshape(-1, 3)
    scaled = (corners - corners.mean(axis=0)) / max(np.ptp(corners, axis=0).max(), 1e-30)
    mesh = Trimesh(scaled, np.arange(len(corners)).reshape(-1, 3), process=False)
    mesh.merge_vertices(digits_vertex=6)
    # On a closed, consistently wound surface every edge is crossed as often in each direction.
    start, end = mesh.edges.T
    keys = np.minimum(start, end) * len(corners) + np.maximum(start, end)
    index = np.unique(keys, return_inverse=True)[1]
    if rim := np.count_nonzero(np.bincount(index, start != end) % 2):
        raise InputError(f"{where}: the surface is open along {rim} edges; close its holes")
    if flipped := np.count_nonzero(np.bincount(index, np.sign(end - start))):
        raise InputError(f"{where}: faces disagree about the outside at {flipped} edges; fix them")
    if abs(np.linalg.det(mesh.triangles).sum()) < 1e-9:
        raise InputError(f"{where}: encloses no volume; export a solid")
    return Envelope(triangles)


def _scatter(triangles: Array, spacing: float) -> Array:
    """Return points such that all of every triangle is within `spacing` of one of them."""
    # A fan of rays from the corner opposite the shortest edge keeps slivers cheap.
    edges = np.linalg.norm(np.roll(triangles, -1, 1) - np.roll(triangles, -2, 1), axis=-1)
    order = (edges.argmin(axis=1)[:, None] + np.arange(3)) % 3
    turned = np.take_along_axis(triangles, order[..., None], axis=1)
    counts = 1 + (np.c_[edges.max(axis=1), edges.min(axis=1)] / spacing).astype(int)
    points = []
    for along, across in np.unique(counts, axis=0):
        u, v = np.meshgrid((np.arange(along) + 0.5) / along, (np.arange(across) + 0.5) / across)
        weights = np.stack([1 - u, u * (1 - v), u * v], axis=-1).reshape(-1, 3)
        group = turned[(counts == (along, across)).all(axis=1)]
        points.append((weights @ group).reshape(-1, 3))
    return np.concatenate(points)
