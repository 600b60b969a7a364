"""Bodies, what they look like, and the closures that tie their tree into loops."""

from pathlib import PurePosixPath
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from ecp_description.arrays import Array

from .base import BASE, Name, NonNegative, Pose, Record, Vector
from .joints import AnyJoint
from .strands import Point

Share = Annotated[float, Field(ge=0, le=1)]


class Shape(Record):
    """Something to draw, at `pose` in its body.

    Attributes:
        file: For a mesh, an STL in millimetres, relative to the design folder.
        size: Full extents [m] of a box, of a sphere, or of a cylinder along z.
    """

    kind: Literal["mesh", "box", "sphere", "cylinder"]
    file: str = ""
    size: Vector = (0.0, 0.0, 0.0)
    pose: Pose = Pose()
    colour: tuple[Share, Share, Share, Share] = (0.7, 0.7, 0.72, 1.0)

    @model_validator(mode="after")
    def _has_geometry(self) -> Self:
        path = PurePosixPath(self.file.replace("\\", "/"))
        if self.kind == "mesh" and (not self.file or path.is_absolute() or ".." in path.parts):
            raise ValueError("a mesh needs a `file` inside the design folder")
        if self.kind != "mesh" and min(self.size) <= 0:
            raise ValueError(f"a {self.kind} needs three positive extents in `size`")
        return self


class Body(Record):
    """A rigid body and the joint that carries it.

    Attributes:
        mass: [kg].
        centre: Centre of mass in the body's frame [m].
        inertia: xx, yy, zz, xy, xz, yz of the tensor about the centre of mass [kg m^2].
    """

    name: Name
    joint: AnyJoint
    mass: NonNegative = 0.0
    centre: Vector = (0.0, 0.0, 0.0)
    inertia: tuple[NonNegative, NonNegative, NonNegative, float, float, float] = (0.0,) * 6
    shapes: tuple[Shape, ...] = ()

    def tensor(self) -> Array:
        """Return the inertia as a 3 by 3 matrix [kg m^2]."""
        xx, yy, zz, xy, xz, yz = self.inertia
        return np.array([[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]])


class Closure(Record):
    """Two points that stay together. Two closures on one axis make a hinge.

    Equations that repeat others, as in planar and spherical loops, are allowed.
    """

    name: Name
    a: Point
    b: Point


class Tool(Record):
    """The frame that does the work: motion capture sees it, and a payload sits at it."""

    body: Name = BASE
    pose: Pose = Pose()
