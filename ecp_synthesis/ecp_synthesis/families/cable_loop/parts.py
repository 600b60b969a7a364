"""What there is to make: a bead for the effector, and a drawing that places the pulleys."""

from typing import TYPE_CHECKING

import numpy as np

from ecp_description.files.tables import format_table
from ecp_synthesis.cad import drawings, solids

from .mechanism import Frame

if TYPE_CHECKING:
    from trimesh import Trimesh


def effector(frame: Frame) -> "Trimesh":
    """Return a bead [mm] with a bore from its centre towards each pulley, to knot cables in."""
    radius = 50 * frame.size
    ways = [pulley / np.linalg.norm(pulley) for pulley in frame.pulleys]
    if frame.spec.stage:  # its cables run along the axes, to the edge sliders
        ways = [*np.eye(3)[:2], *-np.eye(3)[:2]]
    bores = [solids.cylinder((0, 0, 0), 2 * radius * way, radius / 12) for way in ways]
    hollow = solids.cylinder((0, 0, -0.3 * radius), (0, 0, 2 * radius), radius / 3)
    return solids.to_trimesh(solids.sphere((0, 0, 0), radius, 48) - solids.union([hollow, *bores]))


def layout(frame: Frame) -> dict[str, str]:
    """Return the pulleys' places as a table [m], and seen from above as a drawing [mm]."""
    marks = [drawings.circle(1e3 * pulley[:2], 5 * frame.size) for pulley in frame.pulleys]
    layers = {"pulleys": marks, "origin": [drawings.circle((0, 0), 5 * frame.size)]}
    return {
        "pulleys.csv": format_table(["x", "y", "z"], frame.pulleys),
        "parts/layout.dxf": drawings.to_dxf(layers),
    }
