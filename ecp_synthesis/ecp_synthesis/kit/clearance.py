"""Whether a whole kit has room: no two parts collide, and no cord runs through a part."""

from collections.abc import Mapping
from itertools import combinations, pairwise
from typing import TYPE_CHECKING

import numpy as np

from ecp_description.arrays import Array
from ecp_description.kinematics import Kinematics
from ecp_description.shapes import CORDS
from ecp_synthesis.cad import solids
from ecp_synthesis.strength.checks import Check

from . import space
from .record import FOLDER

if TYPE_CHECKING:
    from trimesh import Trimesh

TOUCHING = 2.0
"""The volume that two parts may share, for the facets of their round faces [mm^3]."""
GRAZING = 1.0
"""The length of a cord that may lie inside a part [mm]."""

_PROBE = 0.1  # mm; the radius of the rod that stands for a strand
_TIED = 8.0  # mm at each end of a strand's span, which may lie in what it is tied to


def clearance_checks(
    kinematics: Kinematics, parts: Mapping[str, "Trimesh"], states: Array
) -> list[Check]:
    """Check all that a mechanism draws, at some states."""
    things = space.drawn(kinematics.mechanism, parts)
    pairs = [
        (a, b) for a, b in combinations(range(len(things)), 2) if _must_clear(things[a], things[b])
    ]
    if not pairs:
        return []
    sections = {t.name: _section(t.solid) for t in things if t.name.endswith(CORDS)}
    volumes = {}
    lengths = _pierced(kinematics, [thing for thing in things if _is_added(thing)], states)
    for names, volume in space.overlaps(kinematics, things, states, pairs).items():
        cords = [sections[name] for name in names if name in sections]
        if len(cords) == 1:
            lengths[names] = volume / cords[0]
        else:
            volumes[names] = volume
    return [
        _worst("overlap of the kit's parts", volumes, TOUCHING, "mm^3", "{} and {} collide"),
        _worst("length of cord inside a part", lengths, GRAZING, "mm", "{} and {} meet"),
    ]


def _worst(
    name: str, found: Mapping[tuple[str, str], float], limit: float, unit: str, advice: str
) -> Check:
    names = max(found, key=found.__getitem__, default=None)
    return (
        Check(name, found[names], limit, unit, advice.format(*names))
        if names
        else Check(name, 0.0, limit, unit)
    )


def _is_added(thing: space.Drawn) -> bool:
    return thing.file.startswith(f"{FOLDER}/")


def _must_clear(first: space.Drawn, second: space.Drawn) -> bool:
    """Whether two shapes may not meet.

    Plain shapes are pins and springs, drawn through the family's parts that hold them. A cord lies
    in its reel's groove. A spring, a belt or a run of cable that moves with a carriage is drawn
    only at home, so the carriage would run into it.
    """
    for one, other in ((first, second), (second, first)):
        if not one.file and not _is_added(other):
            return False
        if one.name.endswith("_cord") and other.name.endswith(("reel", "drum")):
            return False
        if one.name.endswith(("_run", "springs", "belts")) and other.body != one.body:
            return False
    return True


def _section(cord: solids.Solid) -> float:
    """Return the section of a cord that `solids.cord` drew, which is a hexagon [mm^2]."""
    inradius = 2 * cord.volume() / cord.surface_area()
    return float(2 * np.sqrt(3) * inradius**2)


def _pierced(
    kinematics: Kinematics, things: list[space.Drawn], states: Array
) -> dict[tuple[str, str], float]:
    """Return, by names, the most of a strand that is ever inside a part [mm]."""
    found: dict[tuple[str, str], float] = {}
    solid = [t for t in things if not t.name.endswith((*CORDS, "pulleys", "springs"))]
    for q in states if solid else ():
        poses = kinematics.at(q).poses
        placed = [space.posed(thing, poses) for thing in solid]
        boxes = np.reshape([each.bounding_box() for each in placed], (-1, 2, 3))
        for strand, route in zip(kinematics.mechanism.strands, kinematics.routes(q), strict=True):
            for start, end in pairwise(1e3 * route):
                if (length := float(np.linalg.norm(end - start))) < 3 * _TIED:
                    continue
                inset = _TIED / length * (end - start)
                probe = solids.cord([start + inset, end - inset], _PROBE)
                points = space.along(np.array([start, end]))[:, None]
                inside = (points > boxes[:, 0] - space.SPACING) & (
                    points < boxes[:, 1] + space.SPACING
                )
                for index in np.flatnonzero(inside.all(axis=2).any(axis=0)):
                    names = strand.name, solid[index].name
                    depth = (probe ^ placed[index]).volume() / _section(probe)
                    found[names] = max(found.get(names, 0.0), depth)
    return found
