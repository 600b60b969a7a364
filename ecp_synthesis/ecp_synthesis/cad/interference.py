"""Check the solids of a whole mechanism against each other, and against its strands."""

from collections.abc import Collection, Mapping, Sequence
from itertools import combinations

import numpy as np

from ecp_description.arrays import Array
from ecp_description.errors import InfeasibleError
from ecp_description.kinematics import Kinematics
from ecp_description.model import Mechanism

from . import solids
from .collisions import overlap, segment_gaps

STRAND_CLEARANCE = 0.3
"""The least room between a solid and the centre line of even the thinnest strand [mm]."""


def first_rub(solid: solids.Solid, starts: Array, ends: Array, radius: float = 0.0) -> int | None:
    """Return the first of a strand's spans that touches a solid, if one does.

    Args:
        starts: Of the spans, in the solid's frame [mm], with their `ends`. They leave out what
            lies inside an anchor.
        radius: Of the room that the strand takes [mm].
    """
    needed = max(radius, STRAND_CLEARANCE)
    touches = segment_gaps(solid, starts, ends, 2 * needed) < needed
    return int(touches.argmax()) if touches.any() else None


def check_sweep(
    mechanism: Mechanism,
    parts: Mapping[str, solids.Solid],
    states: Sequence[Array],
    groups: Sequence[Collection[str]],
    advice: str,
) -> None:
    """Refuse a motion in which bodies meet each other or a strand.

    Args:
        parts: The solid of each body, in its frame [mm].
        groups: Names of bodies and strands that are already known to clear each other.
    """
    kinematics = Kinematics(mechanism)

    def apart(a: str, b: str) -> bool:
        return not any(a in group and b in group for group in groups)

    for q in states:
        poses = kinematics.at(q).poses
        placed = {n: solids.placed(s, 1e3 * poses[n][:3], poses[n][3:]) for n, s in parts.items()}
        clashes = [
            (a, b)
            for a, b in combinations(placed, 2)
            if apart(a, b) and overlap(placed[a], placed[b]) > 1
        ]
        for strand, route in zip(mechanism.strands, kinematics.routes(q), strict=True):
            for name in (name for name in placed if len(route) and apart(strand.name, name)):
                if first_rub(placed[name], 1e3 * route[:-1], 1e3 * route[1:]) is not None:
                    clashes.append((strand.name, name))
        for a, b in clashes:
            values = dict(zip(mechanism.coordinate_names, np.round(q, 3), strict=True))
            where = ", ".join(f"{name} = {values[name]:g}" for name in mechanism.commanded_names)
            raise InfeasibleError(f"{a} hits {b} at {where}; {advice}")
