"""The keys of a `chain` spec."""

from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from ecp_description.formula import Number
from ecp_description.model.base import Name, Record
from ecp_description.units import ANY, DENSITY
from ecp_synthesis.design import Spec
from ecp_synthesis.spec.keys import Mass, Point, Turn


class Stage(Record):
    """One design in a chain.

    Attributes:
        design: An example's name, a spec file, a design folder, or a spec written in place.
        position: Of its base, in the frame of the tool before it.
        rpy: Its turn there, about the fixed x, y and z in turn.
        extra_mass: Of motors and fasteners, at the centre of its base's parts [kg].
        home: Where it rests, by its own coordinates' names. Bare numbers are in SI units.
    """

    name: Name
    design: str | dict[str, Any]
    position: Point = (0, 0, 0)
    rpy: Turn = (0, 0, 0)
    extra_mass: Mass = 0.0
    home: dict[str, Annotated[Number, ANY]] = Field(default_factory=dict)


class ChainSpec(Spec):
    """Stages from the ground outwards.

    Attributes:
        density: Of the printed bases and brackets, infill included [kg/m^3].
        task: The default task, in the spec's units unless it has its own.
    """

    USES = ("payload", "force", "size")

    stages: tuple[Stage, ...] = Field(min_length=2, max_length=8)
    density: Annotated[Number, Field(gt=0, le=25_000), DENSITY] = 870.0
    task: dict[str, Any] | None = None

    @model_validator(mode="after")
    def _named_apart(self) -> Self:
        if len({stage.name for stage in self.stages}) < len(self.stages):
            raise ValueError("each stage needs a name of its own")
        return self
