"""The printed base, cranks and forearms of the five-bar. Millimetres."""

import numpy as np

from ecp_description.arrays import Array
from ecp_synthesis.cad import fittings, solids
from ecp_synthesis.cad.solids import Solid
from ecp_synthesis.kit import stock

from .parts import BOLT, FixedLink

FORK = 9.0
"""From the mid-plane to the middle of each prong at the output hinge."""

NECK = 25.0
"""From the output hinge to where a forearm's rod ends."""

BEARING = stock.BEARINGS[3]
"""That carries each crank's shaft, in the bracket's wall."""
HUB = 10.0
"""Radius and half length of a crank's hub."""
WALL = HUB + 4
"""From the mid-plane to the middle of the bracket's wall."""
CRANK_ROD = 1.8
"""Radius of a crank's rod, in radii of the elbow's rods."""

_X, _Y, _Z = np.eye(3)


def base_plate(spacing: float) -> Solid:
    """Return a bracket behind the cranks, with a seat for each shaft's bearing and a foot."""
    width = spacing + 60
    back = WALL
    wall = solids.box((width, 6, 60), (0, back, -10))
    foot = solids.box((width, 60, 6), (0, back + 27, -37))
    holes = [
        _bore(x * _X + back * _Y, _Y, (BEARING.outer + fittings.FIT) / 2, 5)
        for x in (-spacing / 2, spacing / 2)
    ]
    holes += [_bore(at, _Z, BOLT, 8) for at in bolts(spacing)]
    return wall + foot - solids.union(holes)


def bolts(spacing: float) -> Array:
    """Return the places of the bracket's bolts, on its underside."""
    return np.array([(x * (spacing / 2 + 20), WALL + y, -40) for x in (-1, 1) for y in (15, 47)])


def crank(fixed: FixedLink, mount: tuple[Array, Array], rod: float) -> Solid:
    """Return a crank along z that carries a pair's link 1 at `mount`."""
    at, turn = mount
    below = at + turn @ fixed.axes[:, 2] * (fixed.floor + 1 - rod)
    pad = solids.cylinder(below, at + turn @ fixed.axes[:, 2] * (fixed.floor + 1), rod, 2 * rod)
    pieces = [solids.placed(fixed.solid, at, turn), solids.strut(np.zeros(3), below, rod), pad]
    pieces.append(_bore(np.zeros(3), _Y, HUB, HUB))
    return solids.one_piece(
        solids.union(pieces) - fittings.keyed_seat(-20 * _Y, 20 * _Y, BEARING.bore), "a crank"
    )


def forearm(link: Solid, length: float, rod: float, forked: bool) -> Solid:
    """Return a pair's link 2 with a fork, or the tongue that goes in it, for the output pin."""
    end = length * _Z
    neck = (length - NECK) * _Z
    pieces = [link]
    for x in (-FORK, FORK) if forked else (0.0,):
        shoulder = end + x * _X - 0.6 * NECK * _Z
        pieces.append(solids.tube([neck, shoulder, end + x * _X], min(rod, FORK / 2 - 0.5)))
        pieces.append(_bore(end + x * _X, _X, BOLT + 4, FORK / 2 - 0.2))
    return solids.one_piece(solids.union(pieces) - _bore(end, _X, BOLT, 20), "a forearm")


def _bore(centre: Array, axis: Array, radius: float, half: float) -> Solid:
    return solids.cylinder(centre - half * axis, centre + half * axis, radius)
