"""What there is to make: a bead for the effector, and a drawing that places the pulleys."""

from typing import TYPE_CHECKING

import numpy as np

from ecp_description.files.tables import format_table
from ecp_synthesis.cad import drawings, fittings, solids

from .mechanism import Frame

if TYPE_CHECKING:
    from trimesh import Trimesh

PUCK_DEPTH = 16.0
"""From the cables down to the table [mm]."""
_PUCK_RADIUS = 20.0


def effector(frame: Frame) -> "Trimesh":
    """Return a bead [mm] with a bore from its centre towards each pulley, to knot cables in."""
    radius = 50 * frame.size
    ways = [pulley / np.linalg.norm(pulley) for pulley in frame.pulleys]
    if frame.spec.stage:  # its cables run along the axes, to the edge sliders
        ways = [*np.eye(3)[:2], *-np.eye(3)[:2]]
    bores = [solids.cylinder((0, 0, 0), 2 * radius * way, radius / 12) for way in ways]
    hollow = solids.cylinder((0, 0, -0.3 * radius), (0, 0, 2 * radius), radius / 3)
    return solids.to_trimesh(solids.sphere((0, 0, 0), radius, 48) - solids.union([hollow, *bores]))


def puck(depth: float) -> solids.Solid:
    """Return a planar effector, whose glides are `depth` under the cables [mm].

    The cables are looped round a screw at its middle.
    """
    disc = solids.cylinder((0, 0, 0.5 - depth), (0, 0, -3), _PUCK_RADIUS, sides=48)
    holes = [fittings.pilot_hole((0, 0, -depth), (0, 0, 0), 4)]
    holes += [fittings.pilot_hole((*at, -9), (*at, 0), 3) for at in 2 * fittings.FLANGE_HOLES]
    return disc - solids.union(holes)


def layout(frame: Frame) -> dict[str, str]:
    """Return the pulleys' places as a table [m], and seen from above as a drawing [mm]."""
    marks = [drawings.circle(1e3 * pulley[:2], 5 * frame.size) for pulley in frame.pulleys]
    layers = {"pulleys": marks, "origin": [drawings.circle((0, 0), 5 * frame.size)]}
    return {
        "pulleys.csv": format_table(["x", "y", "z"], frame.pulleys),
        "parts/layout.dxf": drawings.to_dxf(layers),
    }
