"""The keys of `spherical_chain` and `miura_strip` specs."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator
from scipy.spatial.transform import Rotation

from ecp_description.arrays import Array
from ecp_description.formula import Number
from ecp_description.model.base import Record
from ecp_description.units import ANGLE, ANGULAR_SPEED, DENSITY, LENGTH, MASS, PLAIN, TORQUE
from ecp_synthesis.design import Spec
from ecp_synthesis.spec.keys import Angle, Direction, Point, Quaternion, Seed, Turn

Size = Annotated[Number, Field(ge=1e-6, le=1e6)]
Slack = Annotated[Number, Field(ge=0, le=1e6)]
Length = Annotated[Size, LENGTH]


class Tolerance(Record):
    """How far the tool may be from a pose: a distance and an angle."""

    position: Annotated[Slack, LENGTH] = 0.0
    angle: Annotated[Slack, ANGLE] = 0.0


class TaskPose(Record):
    """A pose of the tool. At most one of `zxz`, `rpy` and `quaternion` (xyzw) turns it."""

    position: Point
    zxz: Turn | None = None
    rpy: Turn | None = None
    quaternion: Quaternion | None = None
    tolerance: Tolerance | None = None

    @model_validator(mode="after")
    def _one_orientation(self) -> Self:
        if sum(given is not None for given in (self.zxz, self.rpy, self.quaternion)) > 1:
            raise ValueError("give only one of zxz, rpy and quaternion")
        return self

    def rotation(self, radians: float) -> Array:
        """Return the rotation matrix, given the radians in a unit of angle."""
        if self.quaternion:
            return Rotation.from_quat(self.quaternion).as_matrix()
        order, angles = ("ZXZ", self.zxz) if self.zxz else ("xyz", self.rpy or (0, 0, 0))
        return Rotation.from_euler(order, np.multiply(angles, radians)).as_matrix()


class EnvelopeFile(Record):
    """A closed STL that must hold the vertices at the first pose, `margin` inside its surface."""

    file: str = Field(min_length=1)
    units: Literal["mm", "cm", "m", "in"] = "mm"
    margin: Annotated[Slack, LENGTH] = 0.0


class Hinged(Record):
    """Printed links with pinned hinges: the pins' diameter, their play, and density [kg/m^3].

    The density is that of `build.material`, unless it is given.
    """

    pin: Length | None = None
    clearance: Length | None = None
    density: Annotated[Size, DENSITY] | None = None


class Links(Hinged):
    """A chain's links, which fill a ball of `radius` at each vertex. See `layout.Sizes`."""

    radius: Length | None = None


class Load(Record):
    """A box that the tool carries, in the tool's frame, and its mass [kg]."""

    size: tuple[Length, Length, Length]
    centre: Point = (0.0, 0.0, 0.0)
    mass: Annotated[Slack, MASS] = 0.0


class Motor(Record):
    """Limits of the motor: angle per second, and newtons times length."""

    max_speed: Annotated[Size, ANGULAR_SPEED] | None = None
    max_torque: Annotated[Size, TORQUE] | None = None


class Search(Record):
    """What the search accepts, how long it tries, and which of its designs is built."""

    reach: Length | None = None
    min_transmission: Annotated[Number, Field(ge=0.02, lt=1), PLAIN] = 0.15
    allow_reversal: bool = False
    rounds: int = Field(default=4, ge=1, le=100)
    seed: Seed = 0
    keep: int = Field(default=5, ge=1, le=16)
    choose: int = Field(default=1, ge=1, le=16)


class Linkage(Record):
    """A linkage at the first pose, to check and build instead of searching for one.

    Attributes:
        tool: Where the tool starts, if not exactly at the first pose.
        stops: The motor's angle at each pose, if not where the guides come nearest to it.
    """

    vertices: tuple[Point, ...] = Field(min_length=2, max_length=5)
    guides: tuple[Direction, ...]
    ends: tuple[Direction, Direction]
    ties: tuple[Direction, ...]
    tool: TaskPose | None = None
    stops: tuple[Angle, ...] | None = None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if not len(self.vertices) == len(self.guides) == len(self.ties):
            raise ValueError("needs one guide and one tie for each vertex")
        return self


class ChainSpec(Spec):
    """A one-motor linkage through two to five poses, in the order given."""

    USES = ("payload", "force", "size")

    poses: tuple[TaskPose, ...] = Field(min_length=2, max_length=5)
    tolerance: Tolerance = Tolerance()
    variant: Literal["auto", "planar", "spherical", "spatial"] = "auto"
    vertices: int = Field(default=2, ge=2, le=5)
    envelope: EnvelopeFile | None = None
    links: Links = Links()
    load: Load | None = None
    motor: Motor = Motor()
    search: Search = Search()
    linkage: Linkage | None = None


class Fold(Record):
    """A shape of the strip: each segment's heading, and the panels' tilt out of the flat."""

    headings: tuple[Angle, ...] = Field(min_length=2, max_length=20)
    opening: Annotated[Size, ANGLE]


class StripSpec(Spec):
    """A Miura strip whose spine folds to a polyline, from flat or from another polyline."""

    USES = ("payload", "force", "size")

    lengths: tuple[Length, ...] = Field(min_length=2, max_length=20)
    folded: Fold
    start: Fold | None = None
    rest: Annotated[Number, Field(ge=0.05, le=0.95), PLAIN] = 0.3
    width: Length | None = None
    strips: int = Field(default=1, ge=1, le=50)
    links: Hinged = Hinged()
    motor: Motor = Motor()

    @model_validator(mode="after")
    def _one_heading_each(self) -> Self:
        for key, fold in {"folded": self.folded, "start": self.start}.items():
            if fold and len(fold.headings) != len(self.lengths):
                raise ValueError(
                    f"{key}.headings has {len(fold.headings)} values "
                    f"for {len(self.lengths)} lengths; give one for each segment"
                )
        return self
