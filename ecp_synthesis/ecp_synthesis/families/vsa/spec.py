"""The `vsa` spec. Numbers are in the spec's units; forces in N, masses in kg."""

import math
from typing import Annotated, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from ecp_description.formula import Number
from ecp_description.model.base import Record
from ecp_description.units import ANGLE, ANGULAR_DAMPING, PLAIN, Dimension, folded
from ecp_synthesis.design import Spec
from ecp_synthesis.kit.stock import PINS
from ecp_synthesis.search.evolution import Bounded, Choice
from ecp_synthesis.spec.keys import (
    Amount,
    AngleSpan,
    AngularSpeed,
    Density,
    ForceSpan,
    Gap,
    Length,
    Mass,
    Seed,
    Size,
    SpringRate,
    Tension,
    Torque,
)

QUADRATIC_RATE = Dimension("a force per length squared", "N/{length}^2")

MOST_TURNS = 3

Kind = Literal["lever", "slot", "spool"]
Proportion = Annotated[Choice, PLAIN]


class Proportions(Record):
    """Moore's parameters: lengths in units of `size`, and angles in the spec's unit.

    A number fixes one, and [least, greatest] bounds its search. Those left out have his bounds.

    Attributes:
        spring_rate: In units of `coefficient * size`.
        anchor_offset: Turns a slot's spring anchor about the motor; his program has -3 degrees.
        clearance: Least gap between the motor's pulley and the moving one along a slot.
    """

    motor_radius: Proportion | None = None
    pulley_radius: Proportion | None = None
    guide_radius: Proportion | None = None
    start_radius: Proportion | None = None
    free_length: Proportion | None = None
    start_angle: Annotated[Choice, ANGLE] | None = None
    spring_rate: Proportion | None = None
    pre_extension: Annotated[Bounded, PLAIN] | None = None
    anchor_offset: Annotated[Number, ANGLE] = 0.0
    clearance: Annotated[Amount, PLAIN] = 0.1


class Search(Record):
    """How the proportions are searched.

    Attributes:
        band: By how much a lever's stiffness may depart from the parabola's, in units of
            `coefficient * size`.
        effort: Multiplies the number of independent searches.
    """

    seed: Seed = 0
    band: Annotated[Number, Field(ge=0.001, le=1), PLAIN] = 0.05
    effort: Annotated[int, Field(ge=1, le=20)] = 1


class StockSpring(Record):
    """An extension spring that can be bought. It opens at `initial_tension` [N]."""

    stiffness: SpringRate
    free_length: Length
    max_extension: Length
    initial_tension: Tension = 0.0


class Springs(Record):
    """The springs to choose from: a list, or a table with a column for each key of one.

    Attributes:
        parallel: The most that may work side by side.
    """

    catalogue: Annotated[tuple[StockSpring, ...], Field(max_length=10_000)] = ()
    file: str | None = None
    parallel: Annotated[int, Field(ge=1, le=16)] = 4

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if bool(self.catalogue) == bool(self.file):
            raise ValueError("give either `catalogue`, a list of springs, or `file`")
        return self


class Cable(Record):
    """The cable of one side.

    Attributes:
        stiffness: From the motor to the joint. Default: the search says what it must be.
        tension: Least and greatest that a plan may use [N]. Default: from the spring's range.
    """

    diameter: Length | None = None
    stiffness: SpringRate | None = None
    tension: ForceSpan | None = None

    @model_validator(mode="after")
    def _stays_taut(self) -> Self:
        if self.tension and self.tension[0] <= 0:
            raise ValueError("the least tension must be above 0: a slack joint has no stiffness")
        return self


class Link(Record):
    """The hinge and its link.

    Attributes:
        drum_radius: To the cables' centre lines. Left out, it is 0 until it has been chosen.
        tip_mass: At the link's end [kg].
        damping: Of the hinge, a torque for each unit of angle a second.
    """

    drum_radius: Length = Field(default_factory=float)
    length: Length
    range: AngleSpan
    tip_mass: Mass = 0.0
    damping: Annotated[Amount, ANGULAR_DAMPING] = 0.0


class Motor(Record):
    """Limits on each of the two motors, besides its own. Its speed is an angle a second."""

    max_speed: AngularSpeed | None = None
    max_torque: Torque | None = None
    shaft_diameter: Length | None = None


class Tolerance(Record):
    """The errors for which envelopes are drawn.

    Attributes:
        pre_extension: Default: 1 mm.
        spring_rate: As a share of it.
    """

    pre_extension: Gap | None = None
    spring_rate: Annotated[Number, Field(ge=0, lt=1), PLAIN] = 0.05


class VsaSpec(Spec):
    """A hinge between two motors, each pulling through a spring whose tension is quadratic.

    With `requirements`, the `size`, `coefficient` and `link.drum_radius` may be left out. Each is
    then 0 until it has been chosen.

    Attributes:
        element: What makes a linear spring quadratic.
        size: From a motor to its guide pulley, along the cable's way out.
        coefficient: Wanted tension over the square of the cable drawn out.
        travel: Of a spool element's cable, in units of `size`.
        compare: Also design the other two elements, and compare the three.
        density: Of the parts [kg/m^3]. Default: that of `build.material`.
    """

    USES: ClassVar[tuple[str, ...]] = ("payload", "force", "torque", "stiffness", "size")

    element: Annotated[Kind, BeforeValidator(folded)] = "lever"
    size: Length = Field(default_factory=float)
    coefficient: Annotated[Size, QUADRATIC_RATE] = Field(default_factory=float)
    geometry: Proportions = Proportions()
    travel: Annotated[Number, Field(ge=0.5, le=10), PLAIN] = 2.0
    search: Search = Search()
    springs: Springs | None = None
    cable: Cable = Cable()
    link: Link
    motor: Motor = Motor()
    tolerance: Tolerance = Tolerance()
    compare: bool = False
    density: Density | None = None

    @model_validator(mode="after")
    def _fits(self) -> Self:
        scales = {"size": self.size, "link.drum_radius": self.link.drum_radius}
        if not self.coefficient and not set(self.requirements.stated) - {"size"}:
            raise ValueError(
                "coefficient is missing; give it, or `requirements` of torque and stiffness"
            )
        for key in (key for key, value in scales.items() if self.coefficient and not value):
            raise ValueError(f"{key} is missing; give it, or leave out `coefficient` too")
        if self.size and not 10 <= self.mm(self.size) <= 2000:
            raise ValueError(f"size is {self.mm(self.size):g} mm; it must be from 10 to 2000 mm")
        if max(map(abs, self.link.range)) * self.units.radians > 2 * math.pi * MOST_TURNS + 1e-9:
            raise ValueError(
                f"link.range must be within {MOST_TURNS} turns of 0; check units.angle"
            )
        if not self.link.drum_radius < self.link.length <= 100 * (self.size or math.inf):
            raise ValueError("link.length must be from link.drum_radius to 100 times size")
        given = self.geometry.model_fields_set
        usable = {
            "lever": given - {"anchor_offset", "clearance"},
            "slot": given,
            "spool": given & {"motor_radius", "guide_radius"},
        }[self.element]
        if given - usable:
            raise ValueError(f"geometry.{min(given - usable)} does not apply to a {self.element}")
        return self

    @property
    def solid_density(self) -> float:
        """Of the parts, which are solid [kg/m^3]."""
        return self.density or self.build.material.density

    @property
    def cable_mm(self) -> float:
        """The cable's diameter."""
        return self.mm(self.cable.diameter, 0.016 * self.mm(self.size))

    @property
    def pin_mm(self) -> float:
        """The least diameter of a pin, whatever its load: 3 mm at a size of 50 mm."""
        return max((size for size in PINS if size <= 0.06 * self.mm(self.size) + 1e-9), default=1.0)
