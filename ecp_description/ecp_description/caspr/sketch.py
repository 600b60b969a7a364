"""Shapes for an imported robot. CASPR has none, so they only join the places that it names."""

from itertools import combinations, product

import numpy as np

from ecp_description.model import BASE, Mechanism
from ecp_description.shapes import BLUE, DARK, ORANGE, STEEL, ball, rods

from .links import Link


def sketched(mechanism: Mechanism, links: list[Link]) -> Mechanism:
    """Return the mechanism with a skeleton for each link, and a frame round its anchors."""
    places: dict[str, dict[tuple[float, ...], None]] = {link.body.name: {} for link in links}
    places[BASE] = {}
    for stop in (stop for strand in mechanism.strands for stop in strand.route):
        places[stop.body][stop.position] = None
    joints: dict[str, list[tuple[float, ...]]] = {name: [] for name in places}
    for body in mechanism.bodies:
        joints[body.joint.parent].append(body.joint.origin.position)
    anchors = np.array([*places[BASE]] or joints[BASE])
    everything = np.array([*anchors, *(link.end for link in links), (0, 0, 0)])
    width = float(np.ptp(everything, axis=0).max()) / 120 or 0.005

    sides = zip(anchors.min(axis=0, initial=0), anchors.max(axis=0, initial=0), strict=True)
    corners = dict.fromkeys(product(*sides))
    base = [ball(anchor, 2 * width, DARK) for anchor in anchors]
    for ends in combinations(corners, 2):
        if np.count_nonzero(np.subtract(*ends)) == 1:
            base += rods(ends, 0.6 * width, STEEL)
    bodies = []
    for number, link in enumerate(links):
        body = link.body
        colour = (ORANGE, BLUE)[number % 2]
        shapes = [ball(body.centre, 3 * width, colour)]
        for end in dict.fromkeys([(0, 0, 0), tuple(link.end), *joints[body.name]]):
            shapes += rods([body.centre, end], 1.6 * width, colour)
        for place in places[body.name]:
            shapes += rods([body.centre, place], 0.7 * width, colour)
        bodies.append(body.replace(shapes=shapes))
    return mechanism.replace(base=base, bodies=bodies)
