"""The keys of a `cable_robot` spec."""

from typing import Annotated, Any, ClassVar, Self

from pydantic import Discriminator, Field, Tag, model_validator

from ecp_description.model.base import Record
from ecp_description.units import INERTIA, LINEAR_DENSITY, MASS, SPEED
from ecp_synthesis.design import Spec
from ecp_synthesis.spec.keys import (
    Amount,
    Force,
    ForceSpan,
    Length,
    Point,
    Size,
    SpringRate,
    Torque,
    Turn,
)

CABLES = (2, 64)
"""The least and the most."""


class Anchor(Record):
    """A cable: where it leaves the frame, and where it is tied in the platform's own frame."""

    base: Point
    link: Point | None = None


class AnchorFile(Record):
    """A table with the columns `base_x`, `base_y`, `base_z`, and perhaps `link_x` and so on."""

    file: str


def _form(anchors: Any) -> str:
    return "Table" if isinstance(anchors, dict | AnchorFile) else "List"


class Platform(Record):
    """What hangs. It is a point mass unless the cables are tied at different `link` points.

    Attributes:
        home: Where its frame rests, and `rpy` its turn there about the fixed x, y and z.
        centre: Of its mass, in its own frame.
        inertia: About its own axes, at that centre. Default: of a box round the `link` points.
    """

    mass: Annotated[Size, MASS]
    home: Point
    rpy: Turn | None = None
    centre: Point | None = None
    inertia: Annotated[tuple[Size, Size, Size], INERTIA] | None = None


class Cable(Record):
    """Every cable. What is left out is that of the thinnest cord that bears the tension.

    Attributes:
        rigidity: Modulus times section.
        tension: Least and greatest that a plan may use. Default: from the platform's weight.
        density: Mass for each unit of length, under which it sags. Default: none.
        spring: The rate of a spring between each cable and the platform. Default: none.
    """

    rigidity: Force | None = None
    tension: ForceSpan | None = None
    density: Annotated[Amount, LINEAR_DENSITY] = 0.0
    spring: SpringRate | None = None

    @model_validator(mode="after")
    def _pulls(self) -> Self:
        if self.tension and self.tension[0] < 0:
            raise ValueError("a cable cannot push: the least tension must be 0 or more")
        return self


class Actuator(Record):
    """Every winch: its drum's radius, its cable's greatest speed, and its greatest torque."""

    radius: Length | None = None
    max_speed: Annotated[Size, SPEED] | None = None
    max_torque: Torque | None = None


class RobotSpec(Spec):
    """A cable-driven parallel robot, with a winch for each anchor."""

    USES: ClassVar[tuple[str, ...]] = ("payload", "force")
    size_allowance: ClassVar[float] = 100.0  # A cable robot may fill a hall.

    platform: Platform
    anchors: Annotated[
        Annotated[
            tuple[Anchor, ...], Field(min_length=CABLES[0], max_length=CABLES[1]), Tag("List")
        ]
        | Annotated[AnchorFile, Tag("Table")],
        Discriminator(_form),
    ]
    cable: Cable = Cable()
    actuator: Actuator = Actuator()
