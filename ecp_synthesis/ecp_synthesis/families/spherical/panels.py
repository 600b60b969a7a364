"""The rigid panels of a Miura strip, with knuckle hinges on the creases [mm]."""

import numpy as np

from ecp_description.arrays import Array
from ecp_description.errors import InfeasibleError
from ecp_synthesis.cad import solids
from ecp_synthesis.cad.solids import Solid
from ecp_synthesis.vectors import unit

from .parts import Pieces, body_names, seat_for

MIRROR = np.array([1.0, 1.0, -1.0])
"""Takes one half of a strip to the other."""

_ON_SPINE, _ON_CREASE = (0.3, 0.7), (0.42, 0.88)  # the stretch of a hinge that has knuckles


def build_panels(spine: Array, edge: Array, pin: float, clearance: float) -> Pieces:
    """Return the panels between a spine, an outer edge and that edge's mirror image.

    Every hinge has three knuckles. The pin is pressed into the middle one.

    Raises:
        InfeasibleError: The panels are too small for their hinges.
    """
    count = len(spine) - 1
    pieces = {}
    for half, (names, rim) in enumerate(
        zip(body_names(count - 1), (edge, edge * MIRROR), strict=True)
    ):
        for j, name in enumerate(names):
            corners = np.array([spine[j], spine[j + 1], rim[j + 1], rim[j]])
            # Each hinge: its ends, where its knuckles are, and whether this panel has the middle.
            hinges = [(spine[j], spine[j + 1], _ON_SPINE, half == 1)]
            hinges += [(spine[j], rim[j], _ON_CREASE, True)] * (j > 0)
            hinges += [(spine[j + 1], rim[j + 1], _ON_CREASE, False)] * (j < count - 1)
            centre = corners.mean(axis=0)
            added = []
            cut = []
            bores = []
            for index, (start, end, shares, middle) in enumerate(hinges):
                step = end - start
                cut.append(solids.cylinder(start - step, end + step, 1.27 * pin + clearance))
                marks = start + np.linspace(*shares, 4)[:, None] * step
                if np.linalg.norm(marks[1] - marks[0]) < pin + clearance:
                    raise InfeasibleError(
                        f"links.pin: a hinge of segment {j + 1} is {np.linalg.norm(step):.3g} mm "
                        f"long, too short for {pin:g} mm pins; enlarge the strip or thin the pins"
                    )
                inset = unit(step) * clearance / 2
                for i in (1,) if middle else (0, 2):
                    added.append(
                        _knuckle(marks[i] + inset, marks[i + 1] - inset, centre, pin, clearance)
                    )
                keyed = middle and (j, index) == (0, 0)
                bores.append(seat_for(start, end, pin if middle else pin + clearance, keyed))
            plate = _plate(corners, pin) - solids.union(cut)
            whole = solids.union([plate, *added]) - solids.union(bores)
            pieces[name] = [solids.one_piece(whole, f"a panel of segment {j + 1}", pin**3)]
    return pieces


def _plate(corners: Array, thickness: float) -> Solid:
    """Return four triangles that meet in the middle, since a panel need not be flat."""
    centre = corners.mean(axis=0)
    lift = unit(np.cross(corners[2] - corners[0], corners[3] - corners[1])) * thickness / 2
    points = np.r_[corners, [centre]]
    faces = []
    for i in range(4):
        j = (i + 1) % 4
        faces += [(i, j, 4), (j + 5, i + 5, 9), (i, i + 5, j + 5), (i, j + 5, j)]
    return solids.from_mesh(np.r_[points + lift, points - lift], faces)


def _knuckle(start: Array, end: Array, centre: Array, pin: float, clearance: float) -> Solid:
    """Return a barrel that tapers into the plate, which lies towards `centre`."""
    axis = unit(end - start)
    normal = unit(np.cross(axis, centre - start))
    inward = np.cross(normal, axis)
    angles = np.linspace(0, 2 * np.pi, 20, endpoint=False)[:, None]
    barrel = 1.25 * pin * (np.cos(angles) * inward + np.sin(angles) * normal)
    root = (2 * pin + clearance) * inward + np.outer([0.45, -0.45], pin * normal)
    section = np.r_[barrel, root]
    return solids.hull(np.r_[start + section, end + section])
