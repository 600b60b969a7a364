"""The spool as a part, in millimetres."""

import numpy as np

from ecp_description.arrays import Array
from ecp_synthesis.cad.plates import Section, blob, disk, flanged, keyed, plate
from ecp_synthesis.cad.solids import Solid, one_piece

from .contour import Contour, xy

WALL = 1.5
"""Least material round a shaft [mm]."""
_FIT = 0.2  # added to the diameter of a hole [mm]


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


def spool_solid(
    contour: Contour, cable: float, thickness: float, shaft: float, lip: float = 0.0
) -> Solid:
    """Return the spool about z = 0, with a D-bore, and a slit and pocket for the cable's end."""
    body = Section([xy(outline(contour, cable))[::-1].copy()]) + disk((0, 0), shaft / 2 + WALL)
    cuts = keyed((shaft + _FIT) / 2) + _anchor(contour, max(cable, 0.2), shaft)
    solid = flanged(body, thickness, lip) - plate(cuts, 2 * thickness)
    return one_piece(solid, "the spool")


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
