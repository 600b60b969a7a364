"""Sizes of a stiffness joint's pins, shafts, plates and link, from their loads. N and mm.

Everything that a cable pulls on lies between two plates, so that no pin is a cantilever.
"""

from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ecp_synthesis.families.spool.parts import cord_of
from ecp_synthesis.kit import stock
from ecp_synthesis.strength import formulas
from ecp_synthesis.strength.checks import Check
from ecp_synthesis.strength.materials import STEEL
from ecp_synthesis.strength.shafts import CrossPin, shaft_stress

from .geometry import wrap
from .sizing import Side
from .spec import VsaSpec
from .wound import Wound

PLAY = 1.0
"""Between layers."""
EYE = 3.0
"""Diameter of a lever's or a strap's end, in those of its pin."""
BOSS = 5.0
"""The same, of the frame round a pin."""
WALL = 1.2
"""Round a bearing."""
DEAD_TURNS = 1.5

_GROOVE = 0.6  # share of a flanged wheel's thickness
_LEAST_LEAF = 2.5
_LEAST_PLATE = 4.0
_GIVE = 0.01  # the most that the link may bend, as a share of its length


class Pin(NamedTuple):
    """A pin or a shaft, the force on it, and the bearing that turns on it if it has one."""

    diameter: float
    force: float
    bearing: stock.Bearing | None = None


class Hardware:
    """The loads at the greatest tension, and what bears them.

    Attributes:
        wheel: Thickness of the pulleys, the reels and the drum.
        leaf: Thickness of a lever or a strap; each is one of a pair.
        plate: Thickness of the frame and its cover.
        inside: From the cables' plane to each plate.
        coil: A spring that can be wound, where no catalogue gives one.
        strap: From the moving pulley's pin to the pin that the spring or the tether pulls on.
    """

    def __init__(self, spec: VsaSpec, side: Side) -> None:
        self.spec = spec
        self.side = side
        self.material = spec.build.material
        self.cord = cord_of(spec.cable_mm)
        self.size = 1e3 * side.size
        self.drum = spec.mm(spec.link.drum_radius)
        self._find_loads()
        g = side.element.geometry
        swing = float(np.ptp(spec.link.range)) * spec.units.radians
        wound = self.drum * swing + self.size * side.working[1]
        reel_turns = wound / (2 * np.pi * self.reel) + DEAD_TURNS
        turns = max(reel_turns, np.ceil(swing / np.pi) + 1)
        self.wheel = max(0.1 * self.size, float(np.ceil(turns * spec.cable_mm / _GROOVE)))
        self.strap = self.size * g.pulley_radius + 1.5 * spec.cable_mm + 2 * spec.pin_mm + 4
        self.coil = self._coil()
        if self.coil and not self.is_spool:
            self.strap = self.size * g.free_length - self.coil.free_length
        if side.stock and not self.is_spool:
            own = 1e3 * (side.stock.free_length - side.stock.opening)
            self.strap = max(self.size * g.free_length - own, 0.0)
        self.leaf = _LEAST_LEAF
        self.plate = max(_LEAST_PLATE, 0.08 * self.size)
        for _ in range(3):  # thicker leaves need longer pins, and thicker pins need thinner leaves
            self._size_pins()

    @property
    def is_spool(self) -> bool:
        """Whether the element is a spool."""
        return isinstance(self.side.element, Wound)

    @property
    def reel(self) -> float:
        """Radius of a motor's pulley."""
        return self.size * float(self.side.element.geometry.motor_radius)

    @property
    def strap_level(self) -> float:
        """From the cables' plane to the middle of a strap: beyond the lever, if there is one."""
        layers = 1.5 if self.side.kind == "lever" else 0.5
        return self.wheel / 2 + layers * (self.leaf + PLAY) + PLAY / 2

    @property
    def spring_diameter(self) -> float:
        """Of the room that a side's springs take."""
        return self.coil.outer if self.coil else 0.25 * self.size

    @property
    def inside(self) -> float:
        """From the cables' plane to each plate."""
        stack = self.strap_level + self.leaf / 2 + 0.7 * self.spec.pin_mm
        spring = self.spring_diameter / 2
        if self.is_spool:
            spring = self.wheel + PLAY + max(spring, self.wheel / 2)
        return float(np.ceil(max(stack, spring) + PLAY))

    def _find_loads(self) -> None:
        side = self.side
        element = side.element
        g = element.geometry
        tensions = side.force * side.over_work(element.curve()[1])
        cable = wrap(g, side.over_work(element.centres))
        self.tension = float(tensions[-1])
        self.pull = float((tensions * np.abs(cable.pull)).max())
        self.guide_force = float((2 * tensions * np.sin((np.pi / 2 - cable.passes) / 2)).max())
        self.extension = self.size * float(side.over_work(element.extension)[-1])
        self.rate = float(g.spring_rate * side.force / self.size)
        self.spring_force = self.rate * self.extension
        self.reaction = 0.0
        if not self.is_spool:
            self.reaction = side.force * float(side.over_work(element.reaction()).max())
        self.torque = self.drum * float(np.ptp(tensions))

    def _coil(self) -> stock.Coil | None:
        if self.side.stock:
            return None
        g = self.side.element.geometry
        longest = np.inf if self.is_spool else self.size * g.free_length - self.strap
        return stock.coil_for(self.rate, self.spring_force, longest)

    def _size_pins(self) -> None:
        spec = self.spec
        g = self.side.element.geometry
        across = self.inside + self.plate / 2
        carried = self.pull if self.is_spool else self.spring_force
        moving = across if self.side.kind == "slot" else self.strap_level
        self.guide = self._turned(self.guide_force, self.guide_force, across, g.guide_radius)
        self.moving = self._turned(self.pull, max(carried, self.pull), moving, g.pulley_radius)
        post = self.spring_force * (2 if self.is_spool else 1)
        self.anchor = Pin(stock.pin_for(post / 2, across, spec.pin_mm), post)
        given = spec.mm(spec.motor.shaft_diameter)
        lever = self.reaction if self.side.kind == "lever" else 0.0
        self.shaft = self._shaft(self.tension + lever, self.tension * self.reel, given)
        self.hinge = self._shaft(2 * self.tension, self.torque)
        bearings = [pin.bearing for pin in (self.guide, self.moving) if pin.bearing]
        self.wheel = max([self.wheel, *(bearing.width for bearing in bearings)])
        self.leaf = self._thickness([self.moving], EYE, _LEAST_LEAF)
        seats = [pin.bearing.width for pin in (self.shaft, self.hinge) if pin.bearing]
        least = max([self.plate, *seats])
        if self.side.kind == "slot":
            # Hertz's pressure goes with the root of the force for each unit of width.
            roller = self._slot_pressure(1.0) / self.material.allowed_contact
            least = max(least, float(np.ceil(roller**2)))
        self.plate = self._thickness([self.guide, self.anchor], BOSS, least)

    def _turned(self, load: float, force: float, lever: float, radius: float) -> Pin:
        """Return a pulley's pin, with a bearing for its `load` if one fits in the pulley."""
        diameter = stock.pin_for(force / 2, lever, self.spec.pin_mm)
        bearing = stock.bearing_for(load, diameter)
        fits = bearing.outer / 2 + WALL <= self.size * radius - self.cord.diameter / 2
        return Pin(bearing.bore, force, bearing) if fits else Pin(diameter, force)

    def _shaft(self, force: float, torque: float, given: float = 0.0) -> Pin:
        across = self.inside + self.plate / 2
        sound = [
            bearing
            for bearing in stock.BEARINGS
            if bearing.working >= force / 2
            and bearing.bore >= 5
            and shaft_stress(force / 2, across, torque, bearing.bore) <= STEEL.allowed_stress
        ]
        if given:
            return Pin(given, force, next((b for b in stock.BEARINGS if b.bore == given), None))
        bearing = sound[0] if sound else stock.BEARINGS[-1]
        return Pin(bearing.bore, force, bearing)

    def _thickness(self, pins: Iterable[Pin], outer: float, least: float) -> float:
        """Return the thickness of a pair of plates that hold some pins."""
        uses = [check.use for pin in pins for check in self._held("", pin, outer, 1.0)]
        return float(np.ceil(2 * max([least, *uses])) / 2)

    def _held(self, name: str, pin: Pin, outer: float, thickness: float) -> list[Check]:
        material = self.material
        half = pin.force / 2
        seat = formulas.seat_pressure(half, pin.diameter, thickness)
        ring = formulas.boss(half, pin.diameter, outer * pin.diameter, thickness, material)
        return [
            Check(f"pressure under {name}", seat, material.allowed_bearing, "MPa"),
            Check(f"stress round {name}", ring.stress, material.allowed_stress, "MPa"),
        ]

    def _slot_pressure(self, width: float) -> float:
        curvature = 1 / self.moving.diameter  # a roller is twice as thick as its pin
        return formulas.line_contact(self.reaction / 2, width, curvature, self.material)

    @cached_property
    def hub(self) -> CrossPin:
        """The link's hub on the hinge's shaft."""
        shaft = self.hinge.diameter
        pins = [CrossPin(shaft, radius * shaft) for radius in (1.3, 1.6, 2.0, 2.5)]
        allowed = self.material.allowed_bearing
        return next((pin for pin in pins if pin.pressure(self.torque) <= allowed), pins[-1])

    @cached_property
    def bar(self) -> tuple[float, float]:
        """The link's width at its root, and its thickness."""
        length = self.spec.mm(self.spec.link.length)
        width = max(2 * self.spec.pin_mm + 3, 0.08 * length)
        thickness = max(self.hub.diameter + 4, 0.1 * self.size)
        for _ in range(40):
            within, across = (max(c.use for c in pair) for pair in self._bent(width, thickness))
            if max(within, across) <= 1:
                break
            width *= 1.08 if within > 1 else 1.0
            thickness *= 1.08 if across > 1 or width > 3 * thickness else 1.0
        return width, thickness

    def _bent(self, width: float, thickness: float) -> list[list[Check]]:
        """Return the link's checks in the plane of its turning, and square to that."""
        spec = self.spec
        material = self.material
        length = spec.mm(spec.link.length)
        mass = spec.link.tip_mass + (spec.requirements.payload or 0.0)
        mass += 0.5e-9 * material.density * length * width * thickness
        lifting = mass * abs(spec.gravity[2]) + (spec.requirements.force or 0.0)
        strains = {
            "": formulas.bar(self.torque / length, length, thickness, width, material),
            "sideways ": formulas.bar(lifting, length, width, thickness, material),
        }
        return [
            [
                Check(f"{way}stress in the link", strain.stress, material.allowed_stress, "MPa"),
                Check(f"{way}deflection of the link", strain.deflection, _GIVE * length, "mm"),
            ]
            for way, strain in strains.items()
        ]

    def checks(self) -> list[Check]:
        """Return every check of the joint's own parts."""
        g = self.side.element.geometry
        material = self.material
        least = self.size * min(g.motor_radius, g.pulley_radius, g.guide_radius)
        across = self.inside + self.plate / 2
        checks = [
            Check("tension in the cables", self.tension, self.cord.working, "N"),
            Check("bend radius of the cables", least, self.cord.least_radius, "mm", least=True),
            self._spring_check(),
            *self._held("the moving pulleys' pins", self.moving, EYE, self.leaf),
            *self._held("the guides' pins", self.guide, BOSS, self.plate),
            *self._held("the springs' anchors", self.anchor, BOSS, self.plate),
            *(check for pair in self._bent(*self.bar) for check in pair),
            *self.hub.checks("the link", self.torque, material),
        ]
        moving = across if self.side.kind == "slot" else self.strap_level
        pins = {
            "moving pulleys": (self.moving, moving, self.pull),
            "guides": (self.guide, across, self.guide_force),
        }
        for name, (pin, lever, load) in pins.items():
            stress = formulas.pin(pin.force / 2, pin.diameter, lever).stress
            checks.append(Check(f"stress in the {name}' pins", stress, STEEL.allowed_stress, "MPa"))
            plain = material.allowed_bearing * pin.diameter * self.wheel
            most = pin.bearing.working if pin.bearing else plain
            checks.append(Check(f"load on the {name}' bearings", load, most, "N"))
        stress = formulas.pin(self.anchor.force / 2, self.anchor.diameter, across).stress
        checks.append(Check("stress in the springs' anchors", stress, STEEL.allowed_stress, "MPa"))
        shafts = {
            "the reels": (self.shaft, self.tension * self.reel, self.reel),
            "the drum": (self.hinge, self.torque, self.drum),
        }
        for name, (pin, torque, radius) in shafts.items():
            stress = shaft_stress(pin.force / 2, across, torque, pin.diameter)
            checks.append(
                Check(f"stress in the shaft of {name}", stress, STEEL.allowed_stress, "MPa")
            )
            gripping = CrossPin(pin.diameter, radius - self.cord.diameter)
            checks += gripping.checks(name, torque, material)
            plain = material.allowed_bearing * pin.diameter * self.plate
            most = pin.bearing.working if pin.bearing else plain
            checks.append(Check(f"load on the bearings of {name}", pin.force / 2, most, "N"))
        if self.side.kind == "slot":
            pressure = self._slot_pressure(self.plate)
            checks.append(Check("pressure on the slots", pressure, material.allowed_contact, "MPa"))
        return checks

    def _spring_check(self) -> Check:
        bought = self.side.stock
        most = self.coil.greatest / self.rate if self.coil else 0.0
        if bought:
            most = 1e3 * (bought.max_extension + bought.opening)
        return Check("travel of the springs", self.extension, 1.001 * most, "mm")
