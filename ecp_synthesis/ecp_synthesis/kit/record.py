"""What a family says of its kit. The kit stage adds the drives, and lays it all out to print."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from ecp_description.arrays import Array
from ecp_description.model import BASE, Mechanism, Pose, Shape
from ecp_description.model.motors import Case
from ecp_description.shapes import BLUE, DARK, Colour
from ecp_synthesis.strength.checks import Check
from ecp_synthesis.strength.materials import Material

from . import stock
from .use import Use

if TYPE_CHECKING:
    from trimesh import Trimesh

    from ecp_synthesis.cad.solids import Solid

FOLDER = "kit"
"""Holds what surrounds the mechanism's own `parts/`, in assembly position."""
_INTO_MOTOR = 2.0  # mm of thread, unless the case says; a long screw can reach a motor's gears


class Item(NamedTuple):
    """A row of the bill of materials."""

    item: str
    kind: Literal["print", "cut", "buy"]
    quantity: int
    specification: str


class Step(NamedTuple):
    """A step of the assembly, and the names of the parts that its picture adds."""

    text: str
    parts: tuple[str, ...] = ()


@dataclass(frozen=True)
class Making:
    """How a part is made. By default it is printed, in the build's material.

    Attributes:
        kind: `drawn` is only shown: a bought thing, which has its own item.
        specification: For the bill of materials, of a part that is `cut`. A printed part that has
            one is cut instead, if it does not fit the bed.
        quantity: By default as many as are drawn, and at least one.
        filled: Whether it must be printed solid.
        up: The direction that points up as it prints. By default the best is searched for.
        faces: Its working surfaces, which get no supports and go into its STEP file. Each is a
            grid [i, j, xyz], and d/di x d/dj points out of the part.
        contours: Its working curves [k, xyz], for its STEP file.
        blank: What is printed, if not the part as it is assembled: a band, lying flat.
    """

    kind: Literal["print", "cut", "drawn"] = "print"
    specification: str = ""
    quantity: int | None = None
    material: Material | None = None
    filled: bool = False
    up: Sequence[float] | None = None
    faces: tuple[Array, ...] = ()
    contours: tuple[Array, ...] = ()
    blank: "Trimesh | None" = None


class Floor(NamedTuple):
    """The board that the base is bolted to, in the base's frame [mm].

    Attributes:
        holes: Of the base's bolts [k, 3], on the board's top.
        bolt: Their thread; `grip` is the thickness that they clamp to the board.
            It may be given for each hole.
        screws: Places of wood screws [k, 3], which get pilot holes.
        raised: Whether the holes are on the base instead, which stands on pillars over its motors.
        props: Places under a raised base where it rests on a pillar that is not bolted to it.
        bare: Whether it is only the bench that winches stand on, with no board and no bolts.
    """

    holes: Array
    up: Array
    bolt: float = 4.0
    grip: float | tuple[float, ...] = 6.0
    screws: tuple[Array, ...] = ()
    raised: bool = False
    props: tuple[Array, ...] = ()
    bare: bool = False


class Outlet(NamedTuple):
    """Where a strand leaves the mechanism for its winch, in the base's frame [mm].

    Attributes:
        point: Its last guide. None is through a sheath, to a winch that may stand anywhere.
        direction: In which it would go on, if it ran straight.
        sprung: Whether the winch has a spring, which makes up the strand's stiffness.
        eye: Whether that guide is an eye that it slides through, and the end of its route.
        cord: What the strand is made of, if the spec has decided that.
        length: Of cord between there and the strand's route, where the route leaves some out.
    """

    point: Array | None = None
    direction: Array | None = None
    sprung: bool = True
    length: float = 0.0
    eye: bool = True
    cord: stock.Cord | None = None


class Axle(NamedTuple):
    """A shaft that a motor is to turn, in the frame of the `body` that carries it [mm].

    Attributes:
        point: On its axis, where it comes out of the mechanism.
        direction: From there towards the motor.
        sense: 1 if the actuator's position rises as it turns about `direction`, else -1.
        inside: Length of shaft behind `point`.
        carrier: The name of the part that the motor's mount is printed as one with.
        seats: Points [k, 3] in that part, from which the mount's legs start.
        hollow: Room that the mount must leave empty.
        stops: Whether the mount is to have end stops. The link that the shaft turns must hold it
            in a `fittings.keyed_seat`.
    """

    point: Array
    direction: Array
    sense: int
    diameter: float
    inside: float
    carrier: str
    seats: Array
    hollow: "Trimesh | None" = None
    stops: bool = False
    body: str = BASE


@dataclass
class Kit:
    """All that it takes to build a design, besides its `parts`. Names have no folder or suffix.

    Attributes:
        unchecked: What a pass does not cover, each as a phrase.
        making: By part, where it is not the default.
        parts: More solids by name, which `shapes` draws on each body.
        ratings: By strand or actuator, the greatest tension [N] or effort [SI] that the parts
            bear. Plans are kept within them.
        efforts: By actuator, the most that the requirements ask of it [SI], where the family has
            worked that out. Its motor is chosen for this too.
        speeds: By actuator, the top speed that the spec states [SI].
        weights: By moving body, the mass [kg] and centre [mm] of each drive that it carries.
        allowances: By moving body, how much of its mass stands for such drives [kg].
        outlets: By strand, where the kit stage is to add a winch.
        axles: By actuator, where it is to add a motor, a coupling and a mount.
        listed: Strands whose cord or spring is already among the `items`.
        states: Rows of q that cover the range. By default, those of the default task.
        flange: Whether the tool has a `fittings.tool_flange`, for the marker mount.
        tool_rating: The greatest force at the tool that the links themselves bear [N].
        tool_moment: The greatest moment there [N mm], if the family knows it.
        directions: By actuator, the sign of its motor's turn as its position rises.
        links: The parts that `requirements.size` counts. By default, all that are drawn.
        later: Takes the design and its `Use`, and returns the design with a kit sized for that.
    """

    checks: list[Check] = field(default_factory=list)
    unchecked: list[str] = field(default_factory=list)
    items: list[Item] = field(default_factory=list)
    steps: list[Step] = field(default_factory=list)
    making: dict[str, Making] = field(default_factory=dict)
    parts: dict[str, "Trimesh"] = field(default_factory=dict)
    shapes: dict[str, list[Shape]] = field(default_factory=dict)
    ratings: dict[str, float] = field(default_factory=dict)
    efforts: dict[str, float] = field(default_factory=dict)
    speeds: dict[str, float] = field(default_factory=dict)
    weights: dict[str, list[tuple[float, Array]]] = field(default_factory=dict)
    allowances: dict[str, float] = field(default_factory=dict)
    outlets: dict[str, Outlet] = field(default_factory=dict)
    axles: dict[str, Axle] = field(default_factory=dict)
    listed: set[str] = field(default_factory=set)
    floor: Floor | None = None
    states: Array | None = None
    flange: bool = False
    tool_rating: float = float("inf")
    tool_moment: float | None = None
    directions: dict[str, int] = field(default_factory=dict)
    links: tuple[str, ...] = ()
    later: "Callable[[Any, Use], Any] | None" = None

    def add(
        self,
        name: str,
        solid: "Solid",
        poses: Iterable[Pose] = (Pose(),),
        body: str = BASE,
        colour: Colour = BLUE,
        **making: Any,
    ) -> None:
        """Add a part [mm], drawn at some poses on a body. `making` has the keys of `Making`.

        A name that is already there only gets more poses.
        """
        from ecp_synthesis.cad.solids import to_trimesh

        if name not in self.parts:
            self.parts[name] = to_trimesh(solid)
            self.making[name] = Making(**making)
        self.shapes.setdefault(body, []).extend(
            Shape(kind="mesh", file=f"{FOLDER}/{name}.stl", pose=pose, colour=colour)
            for pose in poses
        )

    def count(self, name: str) -> None:
        """Make one more of a part, whether it is drawn or not."""
        making = self.making[name]
        self.making[name] = replace(making, quantity=(making.quantity or 0) + 1)

    def cord(self, name: str, line: Array, diameter: float) -> None:
        """Draw a cord along a polyline [mm] on the base."""
        from ecp_synthesis.cad.solids import cord

        self.add(name, cord(line, diameter / 2), colour=DARK, kind="drawn")

    def limit_speeds(self, mechanism: Mechanism) -> None:
        """Note that the spec states the `max_speed` of each actuator."""
        self.speeds |= {actuator.name: actuator.max_speed for actuator in mechanism.actuators}

    def fasten(self, case: Case, wall: float, grip: float) -> None:
        """Add what fixes a motor to a `wall`, and its horn to a part `grip` thick [mm]."""
        from ecp_synthesis.cad.fittings import horn_of

        horn = horn_of(case)
        thread = 1e3 * case.screw
        reach = 1e3 * case.recess + (1e3 * case.screw_depth if case.screw_depth else _INTO_MOTOR)
        tapping = ", self-tapping" * case.tapping
        self.buy("screw", len(case.holes), stock.screw(thread, wall + reach) + tapping)
        self.buy("screw", len(horn.holes), stock.screw(horn.thread, grip + _INTO_MOTOR))
        if case.recess:
            spacer = (
                f"for M{thread:g}, {1e3 * case.recess:g} mm long, between a motor and its mount"
            )
            self.buy("spacer", len(case.holes), spacer)
        if not case.checked:
            self.unchecked.append("the motor's holes, which are an estimate: measure yours first")
        if horn.hub:
            self.buy("hub", 1, horn.hub)

    def buy(self, item: str, quantity: int, specification: object) -> None:
        """Add something to buy."""
        self.items.append(Item(item, "buy", quantity, str(specification)))

    def cut(self, item: str, quantity: int, specification: object) -> None:
        """Add something to cut to length or to shape."""
        self.items.append(Item(item, "cut", quantity, str(specification)))

    def cut_cord(self, item: str, quantity: int, length: float, cord: stock.Cord) -> None:
        """Add a cord that spans a length [mm], with `stock.TAILS` more."""
        self.cut(item, quantity, f"{10 * math.ceil((length + stock.TAILS) / 10)} mm of {cord}")

    def step(self, text: str, *parts: str) -> None:
        """Add the next step of the assembly."""
        self.steps.append(Step(text, parts))
