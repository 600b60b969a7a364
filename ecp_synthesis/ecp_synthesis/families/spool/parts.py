"""The spool as a part, in millimetres."""

import numpy as np

from ecp_description.arrays import Array
from ecp_synthesis.cad.plates import Section, blob, disk, flanged, keyed, plate
from ecp_synthesis.cad.solids import Solid, between, one_piece, union
from ecp_synthesis.kit.stock import CORDS, Cord

from .contour import Contour, xy
from .limits import lies_flat

WALL = 1.5
"""Least material round a shaft [mm]."""
_FIT = 0.2  # added to the diameter of a hole [mm]
_CREST = 0.4  # between two turns of a helical groove [mm]
_FLANK = 0.7  # a groove's flank, along the axis, for each unit of its depth
_LEAST_GROOVE = 0.5  # width and depth [mm]
_STEP = np.radians(3)  # between the points of a helical groove


def cord_of(diameter: float) -> Cord:
    """Return the cord of any diameter."""
    near = min(CORDS, key=lambda cord: abs(np.log(cord.diameter / diameter)))
    return Cord(diameter, round(near.breaking * (diameter / near.diameter) ** 2))


def hub_radius(shaft: float, cable: float) -> float:
    """Return how near the axis a cable's centre line may come, leaving room for its anchor."""
    return shaft / 2 + WALL + 2 * cable


def outline(contour: Contour, cable: float) -> Array:
    """Return the spool's edge, clockwise: one cable radius inside the contour, and then closed."""
    edge = 1e3 * contour.points - cable / 2 * np.exp(1j * contour.normal)
    turned = np.unwrap(np.angle(edge))
    share = np.linspace(0, 1, 92)[1:-1]
    bearings = turned[-1] + share * (turned[0] - 2 * np.pi - turned[-1])
    radii = abs(edge[-1]) + share * (abs(edge[0]) - abs(edge[-1]))
    # The part that carries no cable keeps out of the way of the cable that is free.
    arm, lead, span = (1e3 * a[:, None] for a in (contour.arm, contour.lead, contour.span))
    aside = contour.normal[:, None] - bearings
    reach = (arm - cable / 2) / np.maximum(np.cos(aside), 1e-9)
    along = reach * np.sin(aside)
    free = np.where((along > lead) & (along < span) & (reach > 0), reach, np.inf).min(axis=0)
    return np.r_[edge, np.minimum(radii, free) * np.exp(1j * bearings)]


def pitch(cable: float) -> float:
    """Return how far a helical groove climbs in a turn."""
    return (1 + 2 * _FLANK) * max(cable, _LEAST_GROOVE) + _CREST


def climb(contour: Contour, cable: float) -> Array:
    """Return the cable's height at each point of the contour, about zero; zeros if it is flat."""
    turns = contour.turns
    return 0 * turns if lies_flat(contour) else pitch(cable) * (turns - turns[-1] / 2)


def height(contour: Contour, cable: float, thickness: float) -> float:
    """Return the spool's thickness, which a helix may need more of."""
    rise = float(np.ptp(climb(contour, cable)))
    return max(thickness, rise + 1.5 * pitch(cable)) if rise else thickness


def fleet_angle(spool: Contour, cable: float) -> float:
    """Return the most by which a cable [mm] leaves the pulley's plane [rad]."""
    return float(np.arctan2(np.abs(climb(spool, cable)), 1e3 * (spool.span - spool.lead)).max())


def spool_solid(
    contour: Contour, cable: float, thickness: float, shaft: float, lip: float = 0.0
) -> Solid:
    """Return the spool about z = 0, with a D-bore, and a slit and pocket for the cable's end."""
    bore = keyed((shaft + _FIT) / 2)
    anchor = _anchor(contour, max(cable, 0.2), shaft)
    heights = climb(contour, cable)
    if not heights.any():
        body = Section([xy(outline(contour, cable))[::-1].copy()]) + disk((0, 0), shaft / 2 + WALL)
        solid = flanged(body, thickness, lip) - plate(bore + anchor, 2 * thickness)
        return one_piece(solid, "the spool")
    thickness = height(contour, cable, thickness)
    core = max(1e3 * contour.arm.min() - cable / 2 - _FIT / 10, shaft / 2 + WALL)
    solid = plate(disk((0, 0), core, 96), thickness) + _helix(contour, heights, cable, core / 2)
    # The pocket opens to the lower face, and stops short of the second turn.
    pocket = plate(anchor, thickness, heights[0] + pitch(cable) / 3 - thickness / 2)
    return one_piece(solid - plate(bore, 2 * thickness) - pocket, "the spool")


def _helix(contour: Contour, heights: Array, cable: float, inner: float) -> Solid:
    """Return a ramp from a radius `inner` out to the contour, with a groove in its edge."""
    groove = max(cable, _LEAST_GROOVE)
    half = pitch(cable) / 2 + _FIT / 10  # so that one turn joins the next
    shoulder = (0.5 + _FLANK) * groove
    up = np.array([-half, -shoulder, -groove / 2, groove / 2, shoulder, half])
    out = groove * np.array([1, 1, 0, 0, 1, 1]) - cable / 2
    swept = np.abs(contour.normal - contour.normal[0])
    kept = np.unique(np.r_[np.searchsorted(swept, np.arange(0, swept[-1], _STEP)), len(swept) - 1])
    points = 1e3 * contour.points[kept, None]
    edge = points + out * np.exp(1j * contour.normal[kept, None])
    root = inner * points / np.abs(points) + 0 * out
    z = heights[kept, None] + up
    grids = [np.stack([each.real, each.imag, z], axis=-1) for each in (edge, root)]
    # A mesh must not cross itself, so it is made in overlapping quarter turns.
    count = round(np.pi / 2 / _STEP)
    starts = range(0, len(kept) - 1, count)
    return union(between(*(grid[start : start + count + 2] for grid in grids)) for start in starts)


def _anchor(contour: Contour, cable: float, shaft: float) -> Section:
    """Return a slit just before the contour's first point, ending in a pocket for a knot."""
    first = 1e3 * contour.points[0]
    width = (cable + _FIT) / 2
    radius = abs(first)
    room = radius - cable / 2 - shaft / 2 - WALL
    pocket = float(np.clip((room - WALL) / 2, width, 2 * cable + 0.5))
    centre = radius - cable / 2 - min(pocket + 2 * WALL, room - pocket)
    inward = first / radius * np.exp(1.2j * width / centre)
    ends = xy(inward * np.array([centre, radius + 4 * cable + WALL]))
    return blob(ends, width, 16) + disk(ends[0], pocket, 24)
