"""Printable solids, in millimetres.

A `Solid` is a manifold3d `Manifold`: `a + b` joins, `a - b` cuts and `a ^ b` intersects. A hole
is a `cylinder` cut away. Give `to_trimesh(solid)` to `Design.parts`.
"""

from collections.abc import Iterable
from itertools import pairwise
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from manifold3d import CrossSection, Error, Manifold, Mesh64, OpType
from numpy.typing import ArrayLike
from scipy.spatial.transform import Rotation

from ecp_description.arrays import Array
from ecp_description.errors import InfeasibleError

if TYPE_CHECKING:
    from trimesh import Trimesh

Solid: TypeAlias = Manifold

PLA = 1240.0
"""Density of solid PLA [kg/m^3]."""

_SKIN = 1.25  # mm; the mean depth of a slicer's walls, tops and bottoms
_RESOLUTION = 1e-3  # mm; STL's single precision cannot keep finer features apart


def frame_along(axis: ArrayLike) -> Array:
    """Return a rotation matrix whose third column points along `axis`."""
    z = np.asarray(axis, dtype=float) / np.linalg.norm(np.asarray(axis))
    x = np.eye(3)[np.argmin(np.abs(z))]
    x = x - (x @ z) * z
    x /= np.linalg.norm(x)
    return np.column_stack([x, np.cross(z, x), z])


def placed(
    solid: Solid, position: ArrayLike = (0, 0, 0), rotation: ArrayLike | None = None
) -> Solid:
    """Turn a solid by a 3 by 3 matrix or an xyzw quaternion, then move it to `position`."""
    turn = np.eye(3) if rotation is None else np.array(rotation, dtype=float)
    if turn.shape == (4,):
        turn = Rotation.from_quat(turn).as_matrix()
    return solid.transform(np.column_stack([turn, np.asarray(position, dtype=float)]))


def box(size: ArrayLike, centre: ArrayLike = (0, 0, 0), rotation: ArrayLike | None = None) -> Solid:
    """Return a box with full extents `size`."""
    return placed(Manifold.cube(np.array(size, dtype=float), True), centre, rotation)


def sphere(centre: ArrayLike, radius: float, sides: int = 24) -> Solid:
    """Return a ball."""
    return placed(Manifold.sphere(radius, sides), centre)


def cylinder(
    start: ArrayLike,
    end: ArrayLike,
    radius: float,
    end_radius: float | None = None,
    sides: int = 24,
) -> Solid:
    """Return a rod with flat ends, or with `end_radius` a cone."""
    axis = np.subtract(end, start, dtype=float)
    top = radius if end_radius is None else end_radius
    rod = Manifold.cylinder(float(np.linalg.norm(axis)), radius, top, sides)
    return placed(rod, start, frame_along(axis))


def strut(
    start: ArrayLike,
    end: ArrayLike,
    radius: float,
    end_radius: float | None = None,
    sides: int = 16,
) -> Solid:
    """Return a rod with round ends, which joins others cleanly at any angle."""
    top = radius if end_radius is None else end_radius
    return Manifold.batch_hull([sphere(start, radius, sides), sphere(end, top, sides)])


def tube(points: ArrayLike, radius: float, sides: int = 12) -> Solid:
    """Return struts along a polyline."""
    line = np.asarray(points, dtype=float)
    return union(strut(line[i], line[i + 1], radius, sides=sides) for i in range(len(line) - 1))


def cord(points: ArrayLike, radius: float) -> Solid:
    """Return thin rods along a polyline, to draw."""
    spans = pairwise(np.asarray(points, dtype=float))
    return union(cylinder(a, b, radius, sides=6) for a, b in spans if np.abs(b - a).max() > 1e-3)


def hull(points: ArrayLike) -> Solid:
    """Return the convex hull of points."""
    return Manifold.hull_points(np.array(points, dtype=float).reshape(-1, 3))


def extrude(
    outline: ArrayLike, height: float, holes: Iterable[ArrayLike] = (), bottom: float = 0.0
) -> Solid:
    """Raise a simple polygon in the x-y plane, of either winding, from z = `bottom`."""
    section = _section(outline)
    for hole in holes:
        section -= _section(hole)
    return placed(section.extrude(height), (0, 0, bottom))


def between(top: ArrayLike, bottom: ArrayLike) -> Solid:
    """Return the solid between two grids of points, [i, j, xyz], that do not cross."""
    grids = np.array([top, bottom], dtype=float)
    upper, lower = np.arange(grids.size // 3).reshape(grids.shape[:3])

    def rim(grid: Array) -> Array:
        return np.r_[grid[:-1, 0], grid[-1, :-1], grid[:0:-1, -1], grid[0, ::-1]]

    wall = np.column_stack([rim(lower), rim(upper)])
    faces = np.vstack([_triangles(upper), _triangles(lower)[:, ::-1], _triangles(wall)])
    return from_mesh(grids.reshape(-1, 3), faces)


def slab(surface: ArrayLike, thickness: ArrayLike, normals: ArrayLike | None = None) -> Solid:
    """Return the material behind a grid of points, [i, j, xyz].

    `normals` point out of the material; by default they are d/di x d/dj.
    """
    grid = np.asarray(surface, dtype=float)
    if normals is None:
        normals = np.cross(np.gradient(grid, axis=0), np.gradient(grid, axis=1))
    outward = np.asarray(normals) / np.linalg.norm(np.asarray(normals), axis=-1, keepdims=True)
    return between(grid, grid - np.asarray(thickness)[..., None] * outward)


def lofted(rings: ArrayLike) -> Solid:
    """Return the solid through closed rings [i, j, xyz]. Its end rings are flat and star-shaped."""
    grid = np.asarray(rings, dtype=float)
    index = np.arange(grid.size // 3).reshape(grid.shape[:2])
    around = np.column_stack([index, index[:, 0]])
    first = np.column_stack([np.full(grid.shape[1], index.size), around[0, :-1], around[0, 1:]])
    last = np.column_stack([first[:, 0] + 1, around[-1, 1:], around[-1, :-1]])
    points = np.vstack([grid.reshape(-1, 3), grid[[0, -1]].mean(axis=1)])
    return from_mesh(points, np.vstack([_triangles(around), first, last]))


def from_mesh(vertices: ArrayLike, faces: ArrayLike) -> Solid:
    """Return the solid inside a closed triangle mesh, wound either way."""
    points = np.array(vertices, dtype=float, order="C")
    triangles = np.asarray(faces)
    if np.linalg.det(points[triangles] - points.mean(axis=0)).sum() < 0:
        triangles = triangles[:, ::-1]
    return Manifold(Mesh64(points, np.ascontiguousarray(triangles, dtype=np.uint64)))


def union(solids: Iterable[Solid]) -> Solid:
    """Join solids."""
    return Manifold.batch_boolean(list(solids), OpType.Add)


def corners(solid: Solid) -> Array:
    """Return the vertices [k, 3] of a solid's convex hull."""
    return arrays(solid.hull())[0]


def one_piece(solid: Solid, name: str, crumb: float = 1.0) -> Solid:
    """Return a solid without loose crumbs and voids smaller than `crumb` [mm^3].

    Raises:
        InfeasibleError: It is empty or in several pieces. `name` says which part.
    """
    shells = [shell for shell in solid.decompose() if abs(shell.volume()) > crumb]
    if len(shells) != 1:
        raise InfeasibleError(f"{name} would be printed in {len(shells)} pieces instead of one")
    return shells[0]


def to_trimesh(solid: Solid) -> "Trimesh":
    """Return a mesh that is still watertight after it is saved as STL and loaded again."""
    from trimesh import Trimesh

    if solid.status() != Error.NoError or solid.is_empty():
        raise InfeasibleError("a part has no volume; check its dimensions")
    points, faces = arrays(solid.simplify(_RESOLUTION))
    rng = np.random.default_rng(0)
    # STL knows a vertex only by its position, so those that coincide are moved apart.
    while True:
        points = points.astype(np.float32).astype(float)
        _, first = np.unique(points.round(5) + 0.0, axis=0, return_index=True)
        twins = np.setdiff1d(np.arange(len(points)), first)
        if not len(twins):
            return Trimesh(points, faces, process=False)
        step = max(_RESOLUTION / 4, 1e-6 * np.abs(points).max())
        points[twins] += rng.uniform(-step, step, (len(twins), 3))


def mass_properties(solid: Solid, density: float = PLA, infill: float = 1.0) -> dict[str, Any]:
    """Return a `Body`'s `mass`, `centre` and `inertia` in SI.

    Args:
        density: Of the solid material [kg/m^3].
        infill: Share of what lies inside a print's walls that is filled.
    """
    from trimesh.triangles import mass_properties as integrate

    points, faces = arrays(solid)
    triangles = points[faces] * 1e-3
    found = integrate(triangles, density=density * infill)
    # The walls are taken as a sheet, with a point mass at the middle of each triangle's edges.
    areas = np.linalg.norm(np.cross(*np.diff(triangles, axis=1).swapaxes(0, 1)), axis=1)
    walls = density * 1e-9 * (1 - infill) * wall_volume(solid.volume(), solid.surface_area())
    masses = np.r_[found.mass, np.repeat(walls * areas / areas.sum() / 3, 3)]
    middles = (triangles + np.roll(triangles, 1, axis=1)) / 2
    places = np.vstack([found.center_mass, middles.reshape(-1, 3)])
    centre = masses @ places / masses.sum()
    spread = (masses * (places - centre).T) @ (places - centre)
    tensor = np.asarray(found.inertia) + np.trace(spread) * np.eye(3) - spread
    return {
        "mass": float(masses.sum()),
        "centre": tuple(centre.tolist()),
        "inertia": tuple(tensor[[0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]].tolist()),
    }


def wall_volume(volume: float, area: float) -> float:
    """Return how much of a print's volume [mm^3] is skin, from its surface's area [mm^2]."""
    share = _SKIN * area / volume
    # Skins overlap at edges and in thin places: for a round rod, by a quarter of this square.
    return volume * min(share - share**2 / 6, 1.0) if share < 3 else volume


def arrays(solid: Solid) -> tuple[Array, Array]:
    """Return a solid's vertices and triangles."""
    mesh = solid.to_mesh64()
    return np.array(mesh.vert_properties[:, :3]), np.array(mesh.tri_verts, dtype=np.int64)


def _section(outline: ArrayLike) -> CrossSection:
    x, y = np.asarray(outline, dtype=float).T
    anticlockwise = x @ np.roll(y, -1) > y @ np.roll(x, -1)
    return CrossSection([np.column_stack([x, y])[:: 1 if anticlockwise else -1].copy()])


def _triangles(grid: Array) -> Array:
    a = grid[:-1, :-1]
    b = grid[1:, :-1]
    c = grid[1:, 1:]
    d = grid[:-1, 1:]
    return np.stack([a, b, c, a, c, d], axis=-1).reshape(-1, 3)
