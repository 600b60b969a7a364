"""The keys of a `rolling_pair` spec. A length left out has a default in millimetres."""

from collections import Counter
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from ecp_description.formula import Expression, Number
from ecp_description.model.base import Record
from ecp_description.units import ANGLE, DAMPING, FORCE, LENGTH, PLAIN, PRESSURE
from ecp_synthesis.design import Spec
from ecp_synthesis.spec.keys import (
    Amount,
    Angle,
    AngularSpeed,
    Box,
    Density,
    Direction,
    Force,
    Gap,
    Length,
    Modulus,
    Point,
    Ratio,
    SpringRate,
    Tension,
    Value,
    auto,
)

MOST_STRANDS = 8

VACUUM = PRESSURE.bare_in("kPa")

Share = Annotated[Number, Field(gt=0, le=1), PLAIN]
AngleFormula = Annotated[Expression, ANGLE.formula]
MeasuredRow = tuple[Length, Annotated[Amount, VACUUM], Annotated[Value, FORCE]]


def _listed_or_auto(value: Any) -> Any:
    if isinstance(auto(value), str):
        raise ValueError("should be `auto`, or a list of {base: [x, y, z], link: [x, y, z]}")
    return auto(value)


class PathSpec(Record):
    """Formulas `x`, `y` and `z` of t; or measured `points`; or a CSV `file` of them."""

    x: Annotated[Expression, LENGTH.formula] | None = None
    y: Annotated[Expression, LENGTH.formula] | None = None
    z: Annotated[Expression, LENGTH.formula] | None = None
    points: tuple[Point, ...] | None = None
    file: str | None = None
    tolerance: Length | None = None

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        missing = [axis for axis in "xyz" if getattr(self, axis) is None]
        if (len(missing) < 3) + (self.points is not None) + (self.file is not None) != 1:
            raise ValueError("give either x, y and z, or points, or a file")
        if 0 < len(missing) < 3:
            raise ValueError(f"{missing[0]} is missing")
        if not missing and self.tolerance:
            raise ValueError("a tolerance is only for measured points")
        return self


class BandsSpec(Record):
    """The bands' thickness, and the gap between two of them."""

    thickness: Length | None = None
    gap: Gap | None = None


class LinksSpec(Record):
    """What to take for the links, in place of what the loads and `build` give.

    Attributes:
        density: Of the solid plastic [kg/m^3], with its `modulus` [MPa].
        infill: A printed link's mass, as a share of a solid one's.
    """

    thickness: Length | None = None
    density: Density | None = None
    infill: Share | None = None
    modulus: Modulus | None = None


class Anchors(Record):
    """The two ends of a strand, each in its own link's frame."""

    base: Point
    link: Point


class Boxes(Record):
    """Where the two ends of a strand may be."""

    base: Box
    link: Box


class Placed(Record):
    """The keys that say where strands go. `anchors` is None for `auto`."""

    anchors: Annotated[
        Annotated[tuple[Anchors, ...], Field(min_length=1, max_length=MOST_STRANDS)] | None,
        BeforeValidator(_listed_or_auto),
    ] = None
    count: Annotated[int, Field(ge=2, le=MOST_STRANDS)] | None = None
    boxes: Annotated[tuple[Boxes, ...], Field(min_length=2, max_length=MOST_STRANDS)] | None = None
    box_frame: Literal["surface", "link"] = "surface"
    box_angle: Angle = 0.0

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.anchors and (self.boxes or self.count):
            raise ValueError("boxes and count go with `anchors: auto`, not with listed anchors")
        if self.boxes and self.count not in (None, len(self.boxes)):
            raise ValueError(f"count is {self.count}, but there are {len(self.boxes)} boxes")
        if self.box_angle and self.box_frame == "link":
            raise ValueError("box_angle goes with `box_frame: surface`")
        return self


class WiresSpec(Placed):
    """Reeled wires. `stiffness` is that of a wire and its spring in series."""

    stiffness: SpringRate
    reel_radius: Length
    reel_speed: AngularSpeed | None = None
    objective: Literal["balanced", "margin", "transmission"] = "balanced"
    tension: tuple[Tension, Force] = (0.1, 20.0)

    @model_validator(mode="after")
    def _tension_rises(self) -> Self:
        if self.tension[0] >= self.tension[1]:
            raise ValueError(f"tension is [least, greatest], not {list(self.tension)}")
        return self


class SpringsSpec(Placed):
    """Extension springs, all alike."""

    stiffness: SpringRate
    free_length: Length
    max_length: Length
    initial_tension: Tension = 0.0
    diameter: Length | None = None
    weights: tuple[Ratio, Ratio, Ratio] = (1.0, 1.0, 1.0)

    @model_validator(mode="after")
    def _stretches(self) -> Self:
        if self.max_length <= self.free_length:
            raise ValueError(f"max_length {self.max_length:g} must exceed free_length")
        return self


class SkeletonSpec(Record):
    """A muscle's zigzag. `modulus` and `strength` [MPa] are its plastic's."""

    min_length: Length
    max_length: Length
    width: Length | None = None
    depth: Length | None = None
    hinge_radius: Length | None = None
    hinge_thickness: Length | None = None
    stiff_ratio: Ratio = 5.0
    modulus: Modulus = 150.0
    strength: Modulus = 14.0


class MusclesSpec(Placed):
    """Vacuum muscles, all alike. `measured` rows are a length, a vacuum [kPa] and a tension."""

    skeleton: SkeletonSpec
    vacuum: Annotated[Number, Field(gt=0, le=101), VACUUM] = 80.0
    tension: tuple[Tension, Force] = (0.1, 20.0)
    damping: Annotated[Amount, DAMPING] = 0.0
    measured: Annotated[tuple[MeasuredRow, ...], Field(max_length=10_000)] = ()

    @model_validator(mode="after")
    def _usable(self) -> Self:
        if self.tension[0] >= self.tension[1]:
            raise ValueError(f"tension is [least, greatest], not {list(self.tension)}")
        lengths = Counter(length for length, _ in {row[:2] for row in self.measured})
        if self.measured and (len(lengths) < 2 or min(lengths.values()) < 2):
            raise ValueError("measured needs two or more lengths, each at two or more vacuums")
        return self


class ToleranceSpec(Record):
    """The path error that printing may cause, and whether to fit a linkage for comparison."""

    path_error: Length | None = None
    linkage: bool = False


class RollingSpec(Spec):
    """The keys of any mechanism that has a rolling pair in it. `roll` is None for `auto`."""

    USES = ("payload", "force", "size")

    roll: Annotated[AngleFormula | None, BeforeValidator(auto)]
    tilt: Annotated[AngleFormula | None, BeforeValidator(auto)] = None
    binormal: Direction | None = None
    width: Length
    bands: BandsSpec = BandsSpec()
    links: LinksSpec = LinksSpec()
    contact_force: Tension = 3.0
    friction: Annotated[Number, Field(gt=0, le=10), PLAIN] = 1.0
    springs: SpringsSpec | None = None
    tolerance: ToleranceSpec = ToleranceSpec()

    @model_validator(mode="after")
    def _tilt_follows_roll(self) -> Self:
        if self.roll is not None and self.tilt is None and "tilt" in self.model_fields_set:
            raise ValueError("`tilt: auto` goes with `roll: auto`")
        return self


class PairSpec(RollingSpec):
    """One rolling pair whose output point follows `path`."""

    path: PathSpec
    wires: WiresSpec | None = None
    muscles: MusclesSpec | None = None
