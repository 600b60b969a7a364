"""Puts a cable-loop mechanism together, piece by piece, and strings it at rest."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ecp_description import model as m
from ecp_description.arrays import Array
from ecp_description.errors import InfeasibleError
from ecp_description.kinematics import Kinematics
from ecp_description.shapes import BLUE, DARK, GREEN, ORANGE, STEEL, Colour, rods
from ecp_synthesis.tensions import nearest_tensions

from .spec import CableLoopSpec

EFFECTOR = m.Point(body="effector")


def spatial(point: ArrayLike) -> Array:
    """Return a point of the x-y plane or of space as three numbers."""
    return np.r_[point, 0.0][:3]


class Frame:
    """A mechanism under construction, in SI units.

    Attributes:
        size: The frame's half size [m], which scales everything that is only drawn.
        lengths: Of each cable run, the part behind the pulleys included [m].
        pulleys: Places of the fixed pulleys that face the effector [m].
    """

    def __init__(self, spec: CableLoopSpec, low: Array, high: Array) -> None:
        self.spec = spec
        self.size = float(np.min(high - low)) / 2
        self.radius = (spec.actuator.radius or 0) * spec.units.metres or 0.03 * self.size
        self.speed = (spec.actuator.max_speed or 0) * spec.units.metres or 10 * self.size
        self.coordinates = [
            m.Coordinate(name=name, limits=limits)
            for name, *limits in zip(spec.axes, low, high, strict=True)
        ]
        joint = m.Joint(kind="serial", moves=tuple(spec.axes), coordinates=tuple(spec.axes))
        width = 0.1 * self.size
        self.bodies = [_block("effector", joint, spec.effector_mass, "sphere", width, ORANGE)]
        self.strands: list[m.Strand] = []
        self.actuators: list[m.Drive | m.Reel] = []
        self.base: list[m.Shape] = []
        self.lengths: dict[str, float] = {}
        self.pulleys: list[Array] = []

    def carriage(
        self, name: str, at: Array, axis: Array, mass: float, limits: ArrayLike, **more: Any
    ) -> None:
        """Add a block on a rail through `at`, with a coordinate of the same name."""
        low, high = np.asarray(limits)
        home = more.get("home", 0.0)
        colour = more.get("colour", GREEN)
        self.coordinates.append(m.Coordinate(name=name, limits=(low, high), home=home))
        joint = m.Joint(kind="prismatic", origin=m.Pose(position=at), axis=axis, coordinates=[name])
        self.bodies.append(_block(f"{name}_block", joint, mass, "box", 0.07 * self.size, colour))
        self.rod([at + low * axis, at + high * axis], 0.02, STEEL)

    def slider(
        self, name: str, at: Array, axis: Array, limits: ArrayLike, home: float = 0.0
    ) -> float:
        """Add an actuator, and return the cable's travel [m] for a unit of its coordinate."""
        rating = self.spec.actuator
        ratio = 1.0
        if rating.drive == "slider":
            self.carriage(name, at, axis, rating.mass, limits, home=home, colour=BLUE)
        else:
            ratio = self.radius
            self.coordinates.append(m.Coordinate(name=name, limits=np.divide(limits, ratio)))
            joint = m.Joint(kind="revolute", origin=m.Pose(position=at), coordinates=[name])
            drum = m.Shape(kind="cylinder", size=(2 * ratio, 2 * ratio, ratio), colour=BLUE)
            spin = rating.mass * ratio**2
            inertia = (0.6 * spin, 0.6 * spin, spin, 0, 0, 0)
            self.bodies.append(
                m.Body(
                    name=f"{name}_pulley",
                    joint=joint,
                    mass=rating.mass,
                    inertia=inertia,
                    shapes=[drum],
                )
            )
        self.actuators.append(m.Drive(name=name, coordinate=name, **self.rated(limits, ratio)))
        return ratio

    def rated(self, stroke: ArrayLike, ratio: float) -> dict[str, Any]:
        """Return an actuator's limits, from its `stroke` [m] and cable travel per unit."""
        force = self.spec.actuator.max_force
        return {
            "limits": np.divide(stroke, ratio),
            "max_speed": self.speed / ratio,
            "max_effort": force and force * ratio,
        }

    def cable(
        self, name: str, length: float, route: Sequence[m.Point] = (), **travel: float
    ) -> None:
        """Add a run of cable, `length` [m] in all, that also grows with some coordinates."""
        cable = self.spec.cable
        stiffness = cable.rigidity / length
        self.lengths[name] = length
        self.strands.append(
            m.Strand(
                name=name,
                route=route,
                terms=[m.Travel(coordinate=key, factor=value) for key, value in travel.items()],
                law=m.Linear(stiffness=stiffness),
                tension=cable.tension,
                damping=cable.damping_time * stiffness,
            )
        )

    def pulley(self, at: Array) -> m.Point:
        """Draw a fixed pulley, and return it as a stop of a route."""
        if not any(np.array_equal(at, other) for other in self.pulleys):
            self.pulleys.append(at)
            size = self.size * np.array([0.07, 0.07, 0.03])
            pose = m.Pose(position=at)
            self.base.append(m.Shape(kind="cylinder", size=size, pose=pose, colour=DARK))
        return m.Point(position=at)

    def rod(self, points: Sequence[Array], width: float, colour: Colour) -> None:
        """Draw a fixed polyline, `width` frame half sizes thick."""
        self.base += rods(points, width * self.size, colour)

    def strung(self, preloads: Mapping[str, float]) -> m.Mechanism:
        """Return the mechanism, with cables cut to balance it at home.

        Their tensions are the nearest to `preloads` [N] (zero where not named) that do so.
        """
        spec = self.spec
        unstrung = m.Mechanism(
            name=spec.name,
            kind=spec.kind,
            gravity=spec.gravity,
            coordinates=self.coordinates,
            commanded=tuple(spec.axes),
            tool=m.Tool(body="effector"),
            actuators=self.actuators,
            strands=self.strands,
            base=self.base,
            bodies=self.bodies,
        )
        at = Kinematics(unstrung).at(unstrung.home)
        driven = [a.coordinate for a in self.actuators if isinstance(a, m.Drive)]
        free = [name not in driven for name in unstrung.coordinate_names]
        is_cable = np.array([strand.name in self.lengths for strand in self.strands])
        wanted = np.array([preloads.get(strand.name, 0.0) for strand in self.strands])
        rest = -(at.load + wanted * ~is_cable @ at.jacobian)[free]
        count = int(is_cable.sum())
        (least, most) = spec.cable.tension
        balance = at.jacobian[is_cable].T[free]
        limits = np.eye(count), np.full(count, least), np.full(count, most)
        tensions = nearest_tensions(wanted[is_cable], balance, rest, *limits)
        if tensions is None:
            cure = "spring.preload" if spec.spring else "the places of the pulleys"
            raise InfeasibleError(
                f"cable.tension: no tensions from {least:g} to {most:g} N hold the "
                f"{spec.effector_mass:g} kg effector at the origin; widen that range, lighten "
                f"the effector, or change {cure}"
            )
        wanted[is_cable] = tensions
        strands = [
            strand.replace(law=strand.law.replace(preload=max(tension, 0.0)), rest_length=length)
            for strand, tension, length in zip(self.strands, wanted, at.lengths, strict=True)
        ]
        return unstrung.replace(strands=strands)


def _block(
    name: str, joint: m.Joint, mass: float, kind: str, width: float, colour: Colour
) -> m.Body:
    moment = mass * width**2 / (6 if kind == "box" else 10)
    shape = m.Shape(kind=kind, size=(width,) * 3, colour=colour)
    return m.Body(
        name=name, joint=joint, mass=mass, inertia=(moment,) * 3 + (0,) * 3, shapes=[shape]
    )
