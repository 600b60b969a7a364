"""The mechanism: all that the planner, controller, simulator and exporters know."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from ecp_description.arrays import Array
from ecp_description.errors import unknown

from .actuators import Actuator, Drive, Pressure, Reel
from .base import BASE, Name, Record, Vector
from .bodies import Body, Closure, Shape, Tool
from .joints import Coordinate, Joint
from .strands import Linear, Muscle, Strand, Tabulated


class Mechanism(Record):
    """Bodies in a tree of joints, tied by closures, held and moved by strands.

    Attributes:
        kind: The spec it came from. A label for people: no code depends on it.
        coordinates: The entries of q, in order.
        bodies: Each after its parent.
        base: What the fixed body looks like.
        commanded: The coordinates that a task gives. The others follow from the closures and
            from equilibrium. Empty means all.
        path: The specified path of the tool [m], where the design has one.
        gravity: In the base's frame [m/s^2].
    """

    format: Literal[1] = 1
    name: Name
    kind: Name = "custom"
    gravity: Vector = (0.0, 0.0, -9.81)
    coordinates: tuple[Coordinate, ...] = Field(min_length=1, max_length=200)
    commanded: tuple[Name, ...] = ()
    tool: Tool
    actuators: tuple[Actuator, ...] = ()
    strands: tuple[Strand, ...] = Field(default=(), max_length=1000)
    closures: tuple[Closure, ...] = Field(default=(), max_length=200)
    base: tuple[Shape, ...] = ()
    bodies: tuple[Body, ...] = Field(min_length=1, max_length=400)
    path: tuple[Vector, ...] = ()

    @property
    def coordinate_names(self) -> list[str]:
        """Names of the entries of q."""
        return [coordinate.name for coordinate in self.coordinates]

    @property
    def commanded_names(self) -> list[str]:
        """Names of the coordinates that a task gives."""
        return list(self.commanded) or self.coordinate_names

    @property
    def home(self) -> Array:
        """The coordinates of the assembled, resting mechanism."""
        return np.array([coordinate.home for coordinate in self.coordinates])

    def with_payload(self, mass: float) -> Self:
        """Add a payload.

        Args:
            mass: Of a point at the tool [kg].

        Returns:
            A mechanism with one more body; this one, if the mass is zero.
        """
        if mass == 0:
            return self
        joint = Joint(kind="fixed", parent=self.tool.body, origin=self.tool.pose)
        load = Body(name=f"payload_{len(self.bodies)}", joint=joint, mass=mass)
        return self.replace(bodies=(*self.bodies, load))

    @model_validator(mode="after")
    def _names_resolve(self) -> Self:
        bodies = [BASE]
        for body in self.bodies:
            _known(f"parent (listed before it) of {body.name}", [body.joint.parent], bodies)
            bodies.append(body.name)
        coordinates = self.coordinate_names
        moved = [name for body in self.bodies for name in body.joint.coordinates]
        for what, names in {
            "body": bodies,
            "coordinate": coordinates,
            "joint coordinate": moved,
            "commanded coordinate": self.commanded,
            "strand": [strand.name for strand in self.strands],
            "closure": [closure.name for closure in self.closures],
            "actuator": [actuator.name for actuator in self.actuators],
        }.items():
            _distinct(what, names)
        terms = [term.coordinate for strand in self.strands for term in strand.terms]
        _known("coordinate", [*moved, *terms, *self.commanded], coordinates)
        if idle := set(coordinates) - set(moved):
            raise ValueError(f"no joint uses the coordinate {min(idle)!r}")
        stops = [stop for strand in self.strands for stop in strand.route]
        stops += [end for closure in self.closures for end in (closure.a, closure.b)]
        _known("body", [self.tool.body, *(stop.body for stop in stops)], bodies)
        return self

    @model_validator(mode="after")
    def _actuators_fit(self) -> Self:
        laws = {strand.name: strand.law for strand in self.strands}
        driven = [a.coordinate for a in self.actuators if isinstance(a, Drive)]
        pulled = [a.strand for a in self.actuators if not isinstance(a, Drive)]
        _known("coordinate", driven, self.coordinate_names)
        _known("strand", pulled, list(laws))
        _distinct("driven coordinate", driven)
        _distinct("actuated strand", pulled)
        for actuator in self.actuators:
            # Both become joints of one robot, so only a coordinate's own drive may share its name.
            own = isinstance(actuator, Drive) and actuator.coordinate == actuator.name
            if actuator.name in self.coordinate_names and not own:
                raise ValueError(f"the actuator {actuator.name!r} has a coordinate's name")
            if isinstance(actuator, Pressure) and not isinstance(laws[actuator.strand], Muscle):
                raise ValueError(f"{actuator.name} sets a pressure, so its strand must be a muscle")
            if isinstance(actuator, Reel) and not _rises(laws[actuator.strand]):
                raise ValueError(f"{actuator.name} is a reel, so tension must rise with stretch")
        return self


def _rises(law: Linear | Tabulated | Muscle) -> bool:
    if isinstance(law, Tabulated):
        return bool(np.all(np.diff(law.tension) > 0))
    return isinstance(law, Linear) and law.stiffness > 0


def _known(what: str, names: Iterable[str], known: Sequence[str]) -> None:
    for name in names:
        if name not in known:
            raise ValueError(unknown(what, name, known))


def _distinct(what: str, names: Iterable[str]) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            raise ValueError(f"the {what} {name!r} appears {count} times")
