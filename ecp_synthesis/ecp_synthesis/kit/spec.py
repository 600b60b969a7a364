"""The keys `requirements` and `build`, which every spec takes."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from ecp_description.errors import InputError, unknown
from ecp_description.formula import Expression, Number
from ecp_description.model import Motor
from ecp_description.model.base import Record
from ecp_description.motors import find_motor
from ecp_description.units import ANGULAR_STIFFNESS, PLAIN, TORQUE, folded
from ecp_synthesis.spec.keys import Length, Mass, Size, Tension, auto
from ecp_synthesis.strength.materials import MATERIALS, Material

BED = (250.0, 210.0, 210.0)
"""The default printer's volume [mm]."""
WALL = 1.25
"""Of a print: three lines of a 0.4 mm nozzle [mm]."""

Stiffness = Annotated[Size, ANGULAR_STIFFNESS]


class Requirements(Record):
    """What a design must do, over its whole range.

    Attributes:
        payload: Mass at the tool.
        force: To be borne at the tool, in any direction.
        torque: To be given about a hinge, either way: a number, or a formula of `angle`.
        stiffness: Least and greatest, where it can be varied.
        size: Edges of a box, in any order, that holds the links at home.
    """

    payload: Mass | None = None
    force: Tension | None = None
    torque: Annotated[Expression, TORQUE.formula] | None = None
    stiffness: tuple[Stiffness, Stiffness] | None = None
    size: tuple[Length, Length, Length] | None = None

    @property
    def stated(self) -> list[str]:
        """The names of those that are given."""
        return [name for name, value in self if value is not None]

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.stiffness and self.stiffness[0] > self.stiffness[1]:
            raise ValueError("stiffness is [least, greatest]")
        return self


def _material(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    name = folded(value).replace("aluminum", "aluminium")
    if name not in MATERIALS:
        raise ValueError(unknown("material", value, MATERIALS))
    return MATERIALS[name]


def _motor(value: Any) -> Any:
    if not isinstance(value, str) or auto(value) is None:
        return auto(value)
    try:
        return find_motor(value)
    except InputError as error:
        raise ValueError(str(error)) from None


def _named_or(schema: type) -> Any:
    return Annotated[str, Field(description="A name.")] | schema


class Build(Record):
    """What the kit is made of and with.

    Attributes:
        material: `pla`, `petg`, `nylon`, `aluminium`, or its properties.
        bed: The printer's width, depth and height. Default: 250 x 210 x 210 mm.
        motor: A name from `ecp motors`, its data in SI units, or `auto`.
        infill: Share of the inside that is filled, in parts that need not be solid.
    """

    material: Annotated[
        Material, BeforeValidator(_material, json_schema_input_type=_named_or(Material))
    ] = MATERIALS["pla"]
    bed: tuple[Length, Length, Length] | None = None
    motor: Annotated[
        Motor | None, BeforeValidator(_motor, json_schema_input_type=_named_or(Motor))
    ] = None
    infill: Annotated[Number, Field(ge=0.05, le=1), PLAIN] = 0.2

    @property
    def solid(self) -> bool:
        """Whether every part is solid throughout."""
        return self.infill == 1 or not self.material.printed

    @property
    def wall(self) -> float:
        """The depth of a part's skin that bears its load [mm]."""
        return float("inf") if self.solid else WALL

    @property
    def plastic(self) -> Material:
        """What reels and mounts are printed in, even where the links are of metal."""
        return self.material if self.material.printed else MATERIALS["petg"]
