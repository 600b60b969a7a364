"""Simple shapes for drawing mechanisms that have no parts of their own."""

from collections.abc import Iterable
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from .model import Pose, Shape

Colour = tuple[float, float, float, float]
STEEL, DARK, ORANGE = (0.72, 0.73, 0.76, 1.0), (0.25, 0.26, 0.3, 1.0), (0.95, 0.55, 0.1, 1.0)
BLUE, GREEN = (0.2, 0.45, 0.8, 1.0), (0.25, 0.65, 0.35, 1.0)

CORDS = ("_cord", "_run")
"""How the name of a mesh ends if it is a drawn cord. A run is one that moves with a carriage."""


def ball(centre: ArrayLike, width: float, colour: Colour) -> Shape:
    """Return a sphere, `width` [m] across."""
    return Shape(kind="sphere", size=(width,) * 3, pose=Pose(position=centre), colour=colour)


def rods(points: Iterable[ArrayLike], width: float, colour: Colour) -> list[Shape]:
    """Return cylinders, `width` [m] across, along a polyline."""
    shapes = []
    for a, b in pairwise(np.array(list(points), dtype=float)):
        if (length := float(np.linalg.norm(b - a))) > 1e-9:
            x, y, z = (b - a) / np.copysign(length, (b - a)[2])  # either end may be the top
            pose = Pose(position=(a + b) / 2, quaternion=(-y, x, 0, 1 + z))
            size = (width, width, length)
            shapes.append(Shape(kind="cylinder", size=size, pose=pose, colour=colour))
    return shapes
