"""Joints: how a body moves in its parent. Each is a series of one-coordinate steps."""

from typing import Annotated, Literal, NamedTuple, Self

from pydantic import Field, model_validator

from .base import BASE, Direction, Name, NonNegative, Pose, Positive, Record, Rising, Vector

Move = Literal["x", "y", "z", "rx", "ry", "rz"]
PoseRow = tuple[float, float, float, float, float, float, float]

FREE: tuple[Move, ...] = ("x", "y", "z", "rx", "ry", "rz")
_AXES = {"x": (1.0, 0.0, 0.0), "y": (0.0, 1.0, 0.0), "z": (0.0, 0.0, 1.0)}
_MOVES: dict[str, tuple[Move, ...]] = {
    "fixed": (),
    "ball": ("rx", "ry", "rz"),
    "planar": ("x", "y", "rz"),
    "free": FREE,
}


class Coordinate(Record):
    """One entry of q: metres along a slide, radians about a hinge, or a curve's parameter.

    Attributes:
        limits: Range that a plan must stay in.
        home: Value in the assembled, resting mechanism.
        max_speed: Per second.
        damping: Viscous generalised force per unit rate.
    """

    name: Name
    limits: tuple[float, float] | None = None
    home: float = 0.0
    max_speed: Positive | None = None
    damping: NonNegative = 0.0

    @model_validator(mode="after")
    def _home_in_limits(self) -> Self:
        if self.limits and not self.limits[0] - 1e-9 <= self.home <= self.limits[1] + 1e-9:
            raise ValueError(f"home {self.home:g} is outside the limits {list(self.limits)}")
        return self


class Curve(Record):
    """Poses (x, y, z, qx, qy, qz, qw) at values `t` of a coordinate, joined by quintic splines."""

    t: Rising
    poses: tuple[PoseRow, ...] = Field(min_length=6)

    @model_validator(mode="after")
    def _one_pose_each(self) -> Self:
        if len(self.t) != len(self.poses):
            raise ValueError(f"has {len(self.t)} values of t but {len(self.poses)} poses")
        if any(abs(sum(x * x for x in pose[3:]) - 1) > 1e-3 for pose in self.poses):
            raise ValueError("has a quaternion that is not of unit length")
        return self


class Step(NamedTuple):
    """One coordinate's motion, in the frame that the steps before it left."""

    coordinate: str
    kind: Literal["slide", "hinge", "curve"]
    axis: Vector = (0.0, 0.0, 0.0)
    curve: Curve | None = None
    angular: bool = False


def _steps(coordinates: tuple[str, ...], moves: tuple[Move, ...]) -> tuple[Step, ...]:
    if len(coordinates) != len(moves):
        raise ValueError(f"has {len(coordinates)} coordinates for the moves {list(moves)}")
    return tuple(
        Step(name, "hinge" if move[0] == "r" else "slide", _AXES[move[-1]])
        for name, move in zip(coordinates, moves, strict=True)
    )


class _Mounted(Record):
    """What all joints share: the joint's frame is `origin` in the body `parent`."""

    parent: Name = BASE
    origin: Pose = Pose()
    coordinates: tuple[Name, ...] = ()

    def steps(self) -> tuple[Step, ...]:
        """Return the steps from the joint's frame to the body's frame."""
        raise NotImplementedError

    @model_validator(mode="after")
    def _coordinates_fit(self) -> Self:
        self.steps()
        return self


class Joint(_Mounted):
    """A lower pair.

    `revolute` and `prismatic` use `axis`. `ball` turns about x, the new y and the new z;
    `planar` is x, y, rz; `free` is x, y, z and then a ball. `serial` makes the given `moves`.
    """

    kind: Literal["fixed", "revolute", "prismatic", "ball", "planar", "free", "serial"]
    axis: Direction = (0.0, 0.0, 1.0)
    moves: tuple[Move, ...] = ()

    def steps(self) -> tuple[Step, ...]:
        if self.moves and self.kind != "serial":
            raise ValueError("only a serial joint takes `moves`")
        if self.kind in ("revolute", "prismatic"):
            (step,) = _steps(self.coordinates, ("rz" if self.kind == "revolute" else "z",))
            return (step._replace(axis=self.axis),)
        return _steps(self.coordinates, _MOVES.get(self.kind, self.moves))


class Bands(Record):
    """What keeps a rolling contact from slipping.

    Attributes:
        stiffness: Against slip, at each end of the contact line [N/m].
        slack: The whole play before they pull [m].
    """

    stiffness: Positive
    slack: NonNegative = 0.0


class Rolling(_Mounted):
    """Two ruled surfaces that roll on each other, held in line contact by strands.

    Attributes:
        motion: The body's pose in the joint's frame. It may run past the coordinate's limits.
        contact: The contact frame in the joint's frame: origin at the middle of the contact line,
            y along the line, z into the body.
        width: Length of the contact line [m].
        friction: Largest ratio of shear to normal force that a plan may rely on.
        min_force: Least normal force [N].
        zmp_fraction: Share of the contact line that the zero-moment point may use.
        surface: The contact frame in the body's frame: the body's own surface. None is the one
            that `motion` and `contact` imply.
        bands: None is ideal ones.
        reserve: What the objective `reserve` keeps on each end of the contact line [N].
        angular: Whether its coordinate is an angle [rad], and not a plain number.
    """

    kind: Literal["rolling"] = "rolling"
    motion: Curve
    contact: Curve
    width: Positive
    friction: Positive = 1.0
    min_force: NonNegative = 0.0
    zmp_fraction: Annotated[float, Field(gt=0, le=1)] = 0.8
    surface: Curve | None = None
    bands: Bands | None = None
    reserve: NonNegative = 0.0
    angular: bool = False

    def steps(self) -> tuple[Step, ...]:
        (step,) = _steps(self.coordinates, ("x",))
        return (Step(step.coordinate, "curve", curve=self.motion, angular=self.angular),)


class Follower(Record):
    """A sphere on the moving body and the cam that it rests on.

    Attributes:
        centre: In the body's frame [m].
        surface: Grid [u][v] of places of the sphere's centre in the joint's frame [m], joined by
            bicubic splines. The cam lies one radius behind it; d/du x d/dv points at the sphere.
    """

    centre: Vector
    radius: Positive
    surface: tuple[tuple[Vector, ...], ...] = Field(min_length=4)

    @model_validator(mode="after")
    def _is_grid(self) -> Self:
        if len({len(row) for row in self.surface}) != 1 or len(self.surface[0]) < 4:
            raise ValueError("the surface must be a full grid of at least 4 by 4 points")
        return self


class Cam(_Mounted):
    """Spheres on cams: six coordinates, less one freedom for each sphere.

    Attributes:
        guide: If given, the first coordinate runs along this curve and `moves` are the other five.
        friction: Coefficient at the spheres.
        min_force: Least normal force at each sphere [N].
        reserve: What the objective `reserve` keeps on each sphere [N].
    """

    kind: Literal["cam"] = "cam"
    followers: tuple[Follower, ...] = Field(min_length=1)
    guide: Curve | None = None
    moves: tuple[Move, ...] = FREE
    friction: NonNegative = 0.0
    min_force: NonNegative = 0.0
    reserve: NonNegative = 0.0

    def steps(self) -> tuple[Step, ...]:
        if len(self.coordinates) != 6:
            raise ValueError("a cam joint has six coordinates")
        if self.guide is None:
            return _steps(self.coordinates, self.moves)
        along = Step(self.coordinates[0], "curve", curve=self.guide)
        return (along, *_steps(self.coordinates[1:], self.moves))


AnyJoint = Annotated[Joint | Rolling | Cam, Field(discriminator="kind")]
