"""Strands: wires, springs and muscles. A route gives a length; a law turns it into a pull."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from .base import BASE, Direction, Name, NonNegative, Positive, Range, Record, Rising, Vector

Loss = Annotated[float, Field(ge=0, lt=1)]


class Point(Record):
    """A place on a body [m]: an anchor, an eyelet or a pulley too small to matter.

    Attributes:
        friction: Of a strand that slides through it. Its tension changes by the factor
            `exp(friction * turn)`, where `turn` is the angle by which the strand bends there.
        loss: Share of the tension that a strand loses in running over it, if it is a pulley.
        lead: At one end of a route, the way in which the strand goes on to its reel or spring,
            in the body's axes. Without it, an end is a knot, and nothing slides there.
    """

    kind: Literal["point"] = "point"
    body: Name = BASE
    position: Vector = (0.0, 0.0, 0.0)
    friction: Loss = 0.0
    loss: Loss = 0.0
    lead: Direction | None = None


class Pulley(Record):
    """A cylinder at `position` that the route passes anticlockwise about `axis`.

    The wrap angle is taken within pi of `wrap` [rad]; below zero the strand lifts off. For a
    drum, put a `Point` on its rim just before or after it. A running strand loses the share `loss`
    of its tension there.
    """

    kind: Literal["pulley"] = "pulley"
    body: Name = BASE
    position: Vector
    axis: Direction
    radius: Positive
    wrap: float = 1.5
    loss: Loss = 0.0


class Swivel(Record):
    """A pulley that swings to face the strand, at either end of a route.

    The strand comes from its fixing along `axis`, about which the pulley swings, and meets the
    pulley at `position`. Its length is counted from there. A running strand loses the share
    `loss` of its tension there.
    """

    kind: Literal["swivel"] = "swivel"
    body: Name = BASE
    position: Vector
    axis: Direction
    radius: Positive
    loss: Loss = 0.0


class Travel(Record):
    """Length that grows with a coordinate: a slider, a carriage or a round drum."""

    kind: Literal["travel"] = "travel"
    coordinate: Name
    factor: float


class Spool(Record):
    """Cable wound on a non-circular spool since its angle was zero.

    The spool's angle is `factor * q + offset` [rad], anticlockwise in its own plane.

    Attributes:
        contour: The cable's centre line in the spool's frame, from its fixed end outwards [m].
        pulley_distance: The pulley's centre is at (distance, 0) [m].
        pulley_radius: Positive if the cable passes the pulley on its +y side, else negative [m].
        angles: Range of the spool's angle over which the cable lies on the contour [rad].
    """

    kind: Literal["spool"] = "spool"
    coordinate: Name
    factor: float = 1.0
    offset: float = 0.0
    contour: tuple[tuple[float, float], ...] = Field(min_length=8)
    pulley_distance: Positive
    pulley_radius: float = 0.0
    angles: Range


class Linear(Record):
    """Tension `preload + stiffness * stretch` [N, N/m], never below zero.

    Zero stiffness is a constant-force spring. Negative stiffness is allowed.
    """

    kind: Literal["linear"] = "linear"
    stiffness: float
    preload: NonNegative = 0.0


class SprungPulley(Record):
    """A cable round three pulleys in a plane, of which a spring holds the middle one back [m].

    The cable runs anticlockwise round a reel at the origin, clockwise round the moving pulley and
    anticlockwise round the guide. The spring runs to an `anchor`, or is drawn by a `spool`, whose
    coordinate is then the distance that the pulley has moved.

    Attributes:
        path: Of the moving pulley's centre, in smooth steps from its stop: an arc or a slot.
        radii: Of the reel, the moving pulley and the guide.
        cable_stiffness: [N/m], as is `spring_rate`.
        extension: Of the spring, with the pulley at its stop.
    """

    path: tuple[tuple[float, float], ...] = Field(min_length=8, max_length=10_000)
    radii: tuple[Positive, Positive, Positive]
    guide: tuple[float, float]
    cable_stiffness: Positive
    spring_rate: Positive
    extension: float = 0.0
    anchor: tuple[float, float] | None = None
    spool: Spool | None = None

    @model_validator(mode="after")
    def _one_spring(self) -> Self:
        if (self.anchor is None) == (self.spool is None):
            raise ValueError("give either an anchor or a spool")
        return self


class Tabulated(Record):
    """Tension [N] against stretch [m], joined monotonically and straight beyond the ends.

    Attributes:
        element: The parts that the table describes. The simulated rig is built from them instead.
    """

    kind: Literal["tabulated"] = "tabulated"
    stretch: Rising
    tension: tuple[NonNegative, ...]
    element: SprungPulley | None = None

    @model_validator(mode="after")
    def _same_length(self) -> Self:
        if len(self.stretch) != len(self.tension):
            raise ValueError("stretch and tension must have the same number of values")
        return self


class Muscle(Record):
    """Tension `passive + area * pressure` [N, m^2, Pa], each tabulated against stretch [m]."""

    kind: Literal["muscle"] = "muscle"
    stretch: Rising
    area: tuple[Positive, ...]
    passive: tuple[float, ...]

    @model_validator(mode="after")
    def _same_length(self) -> Self:
        if not len(self.stretch) == len(self.area) == len(self.passive):
            raise ValueError("stretch, area and passive must have the same number of values")
        return self


Stop = Annotated[Point | Pulley | Swivel, Field(discriminator="kind")]
Term = Annotated[Travel | Spool, Field(discriminator="kind")]
Law = Annotated[Linear | Tabulated | Muscle, Field(discriminator="kind")]


class Strand(Record):
    """Something that only pulls.

    Its length is that of `route` plus `terms`. Its stretch is that length, plus what a reel has
    wound in, minus `rest_length` [m].

    Attributes:
        tension: Least and greatest tension that a plan may use [N].
        stretch: Least and greatest stretch that a plan may use [m].
        damping: Pull per rate of stretch [N s/m].
        compliance: Give of the arms and posts that carry its stops, in series with its law [m/N].
        density: Mass per length [kg/m]. Its straight spans sag under it.
        reserve: By how much a build's errors may change its tension [N]. The objective `reserve`
            keeps it this far from slack and from its greatest tension, as far as it can.
    """

    name: Name
    route: tuple[Stop, ...] = ()
    terms: tuple[Term, ...] = ()
    law: Law
    rest_length: float = 0.0
    tension: Range
    stretch: Range | None = None
    damping: NonNegative = 0.0
    compliance: NonNegative = 0.0
    density: NonNegative = 0.0
    reserve: NonNegative = 0.0

    @property
    def fed_at_start(self) -> bool:
        """Whether its reel or spring is at the route's first stop, rather than at its last.

        It is at the end with a `lead`, else at a swivel, else on the base. The law gives the
        tension there; friction changes it from stop to stop.
        """
        if not self.route:
            return True
        first, last = (
            (getattr(end, "lead", None) is not None, end.kind == "swivel", end.body == BASE)
            for end in (self.route[0], self.route[-1])
        )
        return first >= last

    @model_validator(mode="after")
    def _is_routed(self) -> Self:
        if len(self.route) == 1 or not (self.route or self.terms):
            raise ValueError("needs a route of two or more stops, or a term")
        if self.route and "pulley" in (self.route[0].kind, self.route[-1].kind):
            raise ValueError("a route ends at a point or a swivel, not at a pulley")
        if any(stop.kind == "swivel" for stop in self.route[1:-1]):
            raise ValueError("a swivel can only be at an end of a route")
        leads = [i for i, stop in enumerate(self.route) if getattr(stop, "lead", None)]
        if leads not in ([], [0], [len(self.route) - 1]):
            raise ValueError("only one stop can have a `lead`, at an end of the route")
        if self.tension[0] < 0:
            raise ValueError("a strand cannot push: its least tension must be 0 or more")
        return self
