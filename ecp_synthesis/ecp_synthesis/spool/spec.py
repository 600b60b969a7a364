"""The `spool` spec. Numbers are in the spec's units; forces in N, masses in kg."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from ecp_description.formula import Expression, Number
from ecp_description.model.base import NonNegative, Positive, Record

from ..design import Spec
from ..evolution import Choice
from ..solids import PLA


def _rising(span: tuple[float, float]) -> tuple[float, float]:
    if not span[0] < span[1]:
        raise ValueError("must be [first, last], with the first the smaller")
    return span


def folded(value: Any) -> Any:
    """Return a word in lower case."""
    return value.strip().lower() if isinstance(value, str) else value


Span = Annotated[tuple[Number, Number], AfterValidator(_rising)]


class Measured(Record):
    """A torque law as a table.

    Attributes:
        file: With the columns `theta` and `torque`.
        tolerance: RMS torque by which the law may depart from the table.
    """

    file: str
    tolerance: Positive | None = None


class Spring(Record):
    """The linear spring. A range, [least, greatest], is searched for the smallest spool.

    Attributes:
        pre_extension: Where it is shortest, from the length at which it would have no force.
    """

    stiffness: Choice
    pre_extension: Choice
    max_extension: Positive | None = None


class Arm(Record):
    """A printed bar on the shaft, along the spool's x, with a `payload` [kg] at its end."""

    length: Positive
    payload: NonNegative = 0.0


class SpoolSpec(Spec):
    """A rotary spring made of a linear spring, a cable and a non-circular spool.

    Attributes:
        torque: That holds the shaft at `theta`, anticlockwise.
        pair: Use two opposed spools, so that the torque may have either sign.
        bias: The torque with which a pair's spools pull against each other.
        plane: Of the spool. In a vertical one, its x is the base's x and its y points up.
        cancel_weight: Shape the spool so that `torque` includes the weight of all that turns.
        flange: Height of the lips that keep the cable on the spool.
        density: Of the parts [kg/m^3].
        preload_error: [N] for which the torque's envelope is drawn. Default: 5% of the preload.
    """

    torque: Expression | None = None
    table: Measured | None = None
    range: Span | None = None
    spring: Spring
    pulley_distance: Choice
    pulley_diameter: NonNegative = 0.0
    cable_diameter: NonNegative
    thickness: Positive
    shaft_diameter: Positive | None = None
    flange: NonNegative = 0.0
    density: Positive = PLA
    max_tension: Positive | None = None
    min_bend_radius: NonNegative = 0.0
    pair: bool = False
    bias: Choice | None = None
    plane: Annotated[Literal["horizontal", "vertical"], BeforeValidator(folded)] = "horizontal"
    arm: Arm | None = None
    cancel_weight: bool = True
    preload_error: NonNegative | None = None
    seed: Annotated[int, Field(ge=0, lt=2**32)] = 0

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if (self.torque is None) == (self.table is None):
            raise ValueError("give either `torque`, a formula of theta, or `table`")
        if self.range is None and self.table is None:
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

    def mm(self, length: float) -> float:
        """Return a length of the spec in millimetres."""
        return 1e3 * self.units.metres * length

    @property
    def shaft_mm(self) -> float:
        """The shaft's diameter."""
        return 5.0 if self.shaft_diameter is None else self.mm(self.shaft_diameter)
