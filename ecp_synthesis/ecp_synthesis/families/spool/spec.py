"""The `spool` spec. Numbers are in the spec's units; forces in N, masses in kg."""

from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Discriminator, Tag, model_validator

from ecp_description.formula import Expression
from ecp_description.model.base import Record
from ecp_description.units import LENGTH, STIFFNESS, TORQUE, folded
from ecp_synthesis.design import Spec
from ecp_synthesis.search.evolution import Choice
from ecp_synthesis.spec.keys import (
    AngleSpan,
    Density,
    Force,
    Gap,
    Length,
    Mass,
    Seed,
    Size,
)


class Measured(Record):
    """A torque law as a table.

    Attributes:
        file: With the columns `theta` and `torque`.
        tolerance: RMS torque by which the law may depart from the table.
    """

    file: str
    tolerance: Annotated[Size, TORQUE] | None = None


def _form(torque: Any) -> str:
    return "Measured" if isinstance(torque, dict | Measured) else "Formula"


Torque = Annotated[
    Annotated[Expression, TORQUE.formula, Tag("Formula")] | Annotated[Measured, Tag("Measured")],
    Discriminator(_form),
]


class Spring(Record):
    """The linear spring. A range, [least, greatest], is searched for the smallest spool.

    Attributes:
        pre_extension: Where it is shortest, from the length at which it would have no force.
    """

    stiffness: Annotated[Choice, STIFFNESS]
    pre_extension: Annotated[Choice, LENGTH]
    max_extension: Length | None = None


class Arm(Record):
    """A printed bar on the shaft, along the spool's x, with a `tip_mass` [kg] at its end."""

    length: Length
    tip_mass: Mass = 0.0


class Tolerance(Record):
    """The error in each spring's `pre_extension` for which envelopes are drawn. Default: 5%."""

    pre_extension: Gap | None = None


class Search(Record):
    """How ranges are searched."""

    seed: Seed = 0


class SpoolSpec(Spec):
    """A rotary spring made of a linear spring, a cable and a non-circular spool.

    Attributes:
        torque: That holds the shaft at `theta`, anticlockwise: a formula, or a table.
        pair: Use two opposed spools, so that the torque may have either sign.
        bias: The torque with which a pair's spools pull against each other.
        plane: Of the spool. In a vertical one, its x is the base's x and its y points up.
        cancel_weight: Shape the spool so that `torque` includes the weight of all that turns.
        flange: Height of the lips that keep the cable on the spool.
        density: Of the parts [kg/m^3]. Default: that of `build.material`.
    """

    USES: ClassVar[tuple[str, ...]] = ("size",)

    torque: Torque
    range: AngleSpan | None = None
    spring: Spring
    pulley_distance: Annotated[Choice, LENGTH]
    pulley_diameter: Gap = 0.0
    cable_diameter: Gap
    thickness: Length
    shaft_diameter: Length | None = None
    flange: Gap = 0.0
    density: Density | None = None
    max_tension: Force | None = None
    min_bend_radius: Gap = 0.0
    pair: bool = False
    bias: Annotated[Choice, TORQUE] | None = None
    plane: Annotated[Literal["horizontal", "vertical"], BeforeValidator(folded)] = "horizontal"
    arm: Arm | None = None
    cancel_weight: bool = True
    tolerance: Tolerance = Tolerance()
    search: Search = Search()

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if self.range is None and isinstance(self.torque, str):
            raise ValueError("range is missing; give [first, last] theta")
        if self.bias is not None and not self.pair:
            raise ValueError("`bias` needs `pair: true`")
        groove = self.thickness * (0.6 if self.flange else 1.0)
        if self.cable_diameter > groove:
            raise ValueError(
                f"a cable_diameter of {self.cable_diameter:g} does not fit on a face {groove:g} "
                "wide; raise thickness"
            )
        return self

    @property
    def solid_density(self) -> float:
        """Of the parts, which are solid [kg/m^3]."""
        return self.density or self.build.material.density

    @property
    def shaft_mm(self) -> float:
        """The shaft's diameter, or the least that it may be chosen to have."""
        return self.mm(self.shaft_diameter, 5.0)
