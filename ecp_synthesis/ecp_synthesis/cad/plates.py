"""Flat parts and the bought hardware drawn beside them, in millimetres."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from manifold3d import CrossSection, OpType
from numpy.typing import ArrayLike
from scipy.spatial.transform import Rotation

from ecp_description.arrays import Array
from ecp_description.model import Pose, Shape

from .drawings import closed, to_dxf
from .solids import Solid, frame_along, mass_properties, placed, to_trimesh

if TYPE_CHECKING:
    from trimesh import Trimesh

Section: TypeAlias = CrossSection
"""A region of the plane: `a + b` joins and `a - b` cuts."""

Colour = tuple[float, float, float, float]
STEEL: Colour = (0.35, 0.36, 0.4, 1.0)
SPRING: Colour = (0.25, 0.6, 0.35, 1.0)
MOVING: Colour = (0.9, 0.55, 0.2, 1.0)
WOOD: Colour = (0.87, 0.8, 0.68, 1.0)
IDLE: Colour = (0.3, 0.5, 0.8, 1.0)


def disk(centre: ArrayLike, radius: float, sides: int = 48) -> Section:
    """Return a disk."""
    x, y = np.asarray(centre, dtype=float)
    return Section.circle(radius, sides).translate((x, y))


def blob(centres: ArrayLike, radius: float, sides: int = 48) -> Section:
    """Return the convex hull of disks: with two centres, a bar with round ends."""
    return Section.batch_hull([disk(c, radius, sides) for c in np.reshape(centres, (-1, 2))])


def track(points: ArrayLike, radius: float) -> Section:
    """Return all that a disk covers as it moves along a polyline."""
    line = np.asarray(points, dtype=float)
    return joined(blob(line[i : i + 2], radius, 96) for i in range(len(line) - 1))


def joined(sections: Iterable[Section]) -> Section:
    """Join regions."""
    return Section.batch_boolean(list(sections), OpType.Add)


def keyed(radius: float) -> Section:
    """Return the hole for a D-shaft at the origin, its flat towards -x and d / 6 deep."""
    flat = Section.square((radius, 2 * radius)).translate((-radius * (1 + 2 / 3), -radius))
    return disk((0, 0), radius) - flat


def plate(section: Section, thickness: float, middle: float = 0.0) -> Solid:
    """Return a plate centred on z = `middle`."""
    return placed(section.extrude(thickness), (0, 0, middle - thickness / 2))


def flanged(section: Section, thickness: float, lip: float, middle: float = 0.0) -> Solid:
    """Return a plate whose outer fifths stand out by `lip`, to keep a cable on its edge."""
    core = plate(section, thickness, middle)
    if lip <= 0:
        return core
    wider = section.offset(lip)
    low, high = (plate(wider, thickness / 5, middle + side * 0.4 * thickness) for side in (-1, 1))
    return core + low + high


def exported(
    solids: Mapping[str, Solid], extra: Mapping[str, Mapping[str, list[Array]]] | None = None
) -> tuple[dict[str, "Trimesh"], dict[str, str]]:
    """Return each part's STL mesh, and a DXF of its cut at z = 0 with any `extra` layers."""
    meshes = {}
    drawings = {}
    for name, solid in solids.items():
        meshes[f"parts/{name}.stl"] = to_trimesh(solid)
        outline = [closed(line) for line in solid.slice(0.0).to_polygons()]
        drawings[f"parts/{name}.dxf"] = to_dxf({"cut": outline, **(extra or {}).get(name, {})})
    return meshes, drawings


def pose(position: ArrayLike, rotation: Rotation | None = None) -> Pose:
    """Return a pose in SI units from a position [mm]."""
    turn = Rotation.identity() if rotation is None else rotation
    return Pose(position=1e-3 * np.asarray(position, dtype=float), quaternion=turn.as_quat())


def part_shape(name: str, where: Pose, colour: Colour | None = None) -> Shape:
    """Return the shape that draws an exported part."""
    shape = Shape(kind="mesh", file=f"parts/{name}.stl", pose=where)
    return shape.replace(colour=colour) if colour else shape


def rod_shape(start: ArrayLike, end: ArrayLike, diameter: float, colour: Colour = STEEL) -> Shape:
    """Return the shape that draws a pin, a spring or a span of cable."""
    axis = np.subtract(end, start, dtype=float)
    size = 1e-3 * np.array([diameter, diameter, np.linalg.norm(axis)])
    where = pose(np.add(start, axis / 2), Rotation.from_matrix(frame_along(axis)))
    return Shape(kind="cylinder", size=size, pose=where, colour=colour)


def weighed(solid: Solid, density: float, mass: float, place: ArrayLike) -> dict[str, Any]:
    """Return a `Body`'s mass, centre and inertia for a solid with a point mass [kg] on it."""
    return with_point_mass(mass_properties(solid, density), mass, place)


def with_point_mass(own: Mapping[str, Any], mass: float, place: ArrayLike) -> dict[str, Any]:
    """Return a `Body`'s `mass`, `centre` and `inertia` with a point mass [kg] added."""
    total = own["mass"] + mass
    apart = 1e-3 * np.asarray(place) - own["centre"]
    more = own["mass"] * mass / total * (apart @ apart * np.eye(3) - np.outer(apart, apart))
    return {
        "mass": total,
        "centre": own["centre"] + mass / total * apart,
        "inertia": own["inertia"] + more[[0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]],
    }
