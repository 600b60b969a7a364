"""What a `flexible_pair` spec holds. Numbers are in the spec's units."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from ecp_description.formula import Expression, Number
from ecp_description.model.base import Record
from ecp_description.units import ANGULAR_STIFFNESS, DENSITY, FORCE, LENGTH, PLAIN
from ecp_synthesis.design import Spec
from ecp_synthesis.spec.keys import (
    AngleSpan,
    AngularSpeed,
    Box,
    Direction,
    Force,
    ForceSpan,
    Gap,
    Length,
    LengthSpan,
    Offset,
    Point,
    Size,
    SpringRate,
    Tension,
    Turn,
    Value,
    auto,
)

TRANSLATIONS = ("t", "u")
ROTATIONS = ("roll", "pitch", "yaw")


def _boxed(value: Any) -> Any:
    return {"min": value, "max": value} if isinstance(value, list | tuple) else value


Region = Annotated[Box, BeforeValidator(_boxed)]
LawRow = tuple[Offset, Annotated[Value, FORCE]]


class MainStiffness(Record):
    """The least stiffness of each main freedom."""

    t: SpringRate | None = None
    u: SpringRate | None = None
    roll: Annotated[Size, ANGULAR_STIFFNESS] | None = None
    pitch: Annotated[Size, ANGULAR_STIFFNESS] | None = None
    yaw: Annotated[Size, ANGULAR_STIFFNESS] | None = None

    def items(self) -> list[tuple[str, float]]:
        """Return the name and value of those that are given."""
        return list(self.model_dump(exclude_none=True).items())


class Locus(Record):
    """The place of link 2's origin in link 1: formulas of the main freedoms `t` and `u`."""

    x: Annotated[Expression, LENGTH.formula] = "0"
    y: Annotated[Expression, LENGTH.formula] = "0"
    z: Annotated[Expression, LENGTH.formula] = "0"


class Main(Record):
    """The range of each soft freedom. Those left out are stiff."""

    t: LengthSpan | None = None
    u: LengthSpan | None = None
    roll: AngleSpan | None = None
    pitch: AngleSpan | None = None
    yaw: AngleSpan | None = None

    def ranges(self) -> dict[str, tuple[float, float]]:
        """Return the main freedoms by name."""
        return {name: span for name in TRANSLATIONS + ROTATIONS if (span := getattr(self, name))}

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if not self.ranges():
            raise ValueError("give the range of at least one of t, u, roll, pitch and yaw")
        if self.u and not self.t:
            raise ValueError("a curve runs along `t`; `u` is the second freedom of a surface")
        if sum(name in ROTATIONS for name in self.ranges()) == 2:
            raise ValueError("spheres can free one rotation, all three or none, but not two")
        return self


class Law(Record):
    """The force [N] that displaces link 2 along a stiff translation.

    Attributes:
        force: A formula of that translation, `t` or `u`.
        table: Rows of displacement and force. One side is mirrored to the other.
        file: The same table in a CSV file.
        range: Of the displacement. A table's own by default.
    """

    force: Annotated[Expression, FORCE.formula] | None = None
    table: tuple[LawRow, ...] | None = Field(None, min_length=2, max_length=10_000)
    file: str | None = None
    range: LengthSpan | None = None

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if sum(x is not None for x in (self.force, self.table, self.file)) != 1:
            raise ValueError("give one of `force`, `table` and `file`")
        if self.force is not None and not self.range:
            raise ValueError("a formula needs a `range`")
        return self


class Laws(Record):
    """A law for each translation that is not a main freedom."""

    t: Law | None = None
    u: Law | None = None


class Spheres(Record):
    """Link 2's spheres. Their `centres` are in link 2, and are chosen if left out."""

    radius: Length
    centres: tuple[Point, ...] | None = Field(None, min_length=1, max_length=3)


class Cams(Record):
    """How the cams are made.

    Attributes:
        measured_at: Whose displacement the laws give: the sphere's centre or its contact point.
        posture: Roll, pitch and yaw for which the laws hold; `auto` chooses them.
        correct: Bank each cam against the strands' moments, and let reels hold the main freedoms.
        margin: Length of cam beyond the ends of a main translation.
    """

    measured_at: Literal["centre", "contact"] = "centre"
    posture: Annotated[Turn | None, BeforeValidator(auto)] = None
    correct: bool = True
    margin: Gap | None = None


class Anchors(Record):
    """The two ends of a spring: in link 1 and in link 2."""

    base: Point
    link: Point


class Boxes(Record):
    """Where the two ends of a spring may be. An end given as a point stays there."""

    base: Region
    link: Region


def _listed_or_boxed(anchors: object, boxes: object) -> None:
    if anchors and boxes:
        raise ValueError("boxes go with `anchors: auto`, not with listed anchors")
    if not anchors and not boxes:
        raise ValueError("list the `anchors`, or give `boxes` to have them placed")


class Springs(Record):
    """Like extension springs, with tension `initial_tension + stiffness * extension`.

    Attributes:
        normal_force: Least mean force across the contact [N]. Needed to place anchors in boxes.
        length_scale: Placement weighs a moment as a force at this arm. Default: 1 mm.
    """

    stiffness: SpringRate
    free_length: Length
    initial_tension: Tension = 0.0
    max_length: Length | None = None
    normal_force: Force | None = None
    length_scale: Length | None = None
    anchors: Annotated[
        Annotated[tuple[Anchors, ...], Field(min_length=1, max_length=8)] | None,
        BeforeValidator(auto),
    ] = None
    boxes: tuple[Boxes, ...] | None = Field(None, min_length=1, max_length=8)

    @property
    def ends(self) -> tuple[Anchors | Boxes, ...]:
        """Of each spring, as given."""
        return self.anchors or self.boxes or ()

    @model_validator(mode="after")
    def _usable(self) -> Self:
        _listed_or_boxed(self.anchors, self.boxes)
        if self.max_length is not None and self.max_length <= self.free_length:
            raise ValueError("`max_length` must be above `free_length`")
        return self


class Swivel(Record):
    """A pulley at an anchor. The wire arrives along `axis`, about which the pulley swings."""

    radius: Length
    axis: Direction


class Drum(Record):
    """A drum on link 2's main axis, centred at the anchor, and the way its wire turns the link."""

    radius: Length
    turns: Literal["forward", "backward"]


class Fittings(Record):
    """What a wire's ends are. Each is an eyelet unless it has a pulley or a drum."""

    base_pulley: Swivel | None = None
    link_pulley: Swivel | None = None
    drum: Drum | None = None

    @model_validator(mode="after")
    def _one_wheel(self) -> Self:
        if self.link_pulley and self.drum:
            raise ValueError("give `link_pulley` or `drum`, not both")
        return self


class Route(Anchors, Fittings):
    """The two ends of a wire."""


class BoxedRoute(Boxes, Fittings):
    """Where the two ends of a wire may be."""


class Wires(Record):
    """One wire more than there are main freedoms. The last keeps the tension `bias` [N].

    Attributes:
        stiffness: Of each reeled wire. Left out, it is the least that gives `main_stiffness`.
        main_stiffness: Least stiffness by main freedom: a force per length along the path, or a
            torque per angle.
        bias_by: A constant-force spring, or one more reel.
        reel_speed: The greatest, an angle a second. Default: 30 rad/s, or more for a long stroke.
        tension: Least and greatest tension of a reeled wire [N].
    """

    stiffness: SpringRate | None = None
    main_stiffness: MainStiffness = MainStiffness()
    bias: Force
    bias_by: Literal["spring", "reel"] = "spring"
    reel_radius: Length
    reel_speed: AngularSpeed | None = None
    tension: ForceSpan = (0.1, 40.0)
    anchors: Annotated[
        Annotated[tuple[Route, ...], Field(min_length=2, max_length=6)] | None,
        BeforeValidator(auto),
    ] = None
    boxes: tuple[BoxedRoute, ...] | None = Field(None, min_length=2, max_length=6)

    @property
    def ends(self) -> tuple[Route | BoxedRoute, ...]:
        """Of each wire, as given."""
        return self.anchors or self.boxes or ()

    @model_validator(mode="after")
    def _complete(self) -> Self:
        _listed_or_boxed(self.anchors, self.boxes)
        if self.stiffness is None and not self.main_stiffness.items():
            raise ValueError("give `stiffness`, or `main_stiffness` to have it found")
        if self.tension[0] < 0:
            raise ValueError("a wire cannot push: its least `tension` must be 0 or more")
        return self


class Links(Record):
    """Dimensions of the printed links.

    Attributes:
        strut_radius: Of link 2's rods. Default: what the loads need, and at least a fifth of a
            sphere's radius.
        density: [kg/m^3]. Default: that of `build.material`.
    """

    strut_radius: Length | None = None
    density: Annotated[Number, Field(ge=10, le=25_000), DENSITY] | None = None


class Pair(Record):
    """What shapes a pair's cams, wherever the pair is used.

    Attributes:
        contact_force: Least normal force at each sphere that a plan may use [N].
        friction: Between a sphere and its cam.
    """

    path: Locus
    laws: Laws = Laws()
    spheres: Spheres
    cams: Cams = Cams()
    springs: Springs | None = None
    links: Links = Links()
    contact_force: Tension = 0.05
    friction: Annotated[Number, Field(ge=0, le=1), PLAIN] = 0.05


class PairSpec(Spec, Pair):
    """A joint that guides a motion under light load and gives way under heavy load.

    Attributes:
        normal: The way that the cams face. Default: a curve's binormal, a surface's normal, or z.
        tool: The point of link 2 that does the work.
    """

    USES = ("size",)

    main: Main
    normal: Direction | None = None
    wires: Wires | None = None
    tool: Point = (0.0, 0.0, 0.0)

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        main = self.main.ranges()
        for name in TRANSLATIONS:
            if name in main and getattr(self.laws, name):
                raise ValueError(f"laws.{name}: {name} is a main freedom, so it takes no law")
            if name not in main and not getattr(self.laws, name):
                raise ValueError(f"laws.{name} is missing: give a law, or a range under `main`")
        if not self.springs and not self.wires:
            raise ValueError("give `springs` or `wires` to hold the links together")
        if self.wires and len(self.wires.ends) != len(main) + 1:
            raise ValueError(
                f"wires: {len(main)} main freedoms need {len(main) + 1} wires, "
                f"not {len(self.wires.ends)}"
            )
        if self.wires and (odd := dict(self.wires.main_stiffness.items()).keys() - main):
            raise ValueError(f"wires.main_stiffness: {min(odd)} is not a main freedom")
        return self
