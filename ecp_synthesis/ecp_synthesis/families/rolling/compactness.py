"""How far a pair's links are from compact: their size against a box, and their arms' detours."""

import numpy as np

from ecp_description.arrays import Array
from ecp_synthesis.cad import solids

from .parts import Links
from .spec import RollingSpec
from .surfaces import Surfaces

HAIRPIN = 2.0
"""The `winding` past which an arm doubles back on itself, and is no part to print."""


def box_of(spec: RollingSpec) -> Array | None:
    """Return the edges of `requirements.size` in rising order [mm], if it is given."""
    size = spec.requirements.size
    return np.sort([spec.mm(edge) for edge in size]) if size else None


def winding(links: Links) -> float:
    """Return the longest detour of an arm or the post. Above one, it is too long."""
    return max(arm.winding for arm in [*(arm for _, arm in links.arms), links.foot.post])


def oversize(links: Links, surfaces: Surfaces, box: Array | None) -> float:
    """Return the greatest share of an edge of the box that the links take at t = 0."""
    if box is None:
        return 0.0
    moved = surfaces.at(0.0).to_base(solids.corners(links.link))[0]
    extents = np.ptp(np.vstack([solids.corners(links.base), moved]), axis=0)
    return float((np.sort(extents) / box).max())
