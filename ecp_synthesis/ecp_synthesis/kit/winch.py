"""A winch: one printed frame with a motor, a reel, a series spring and a scale for pretension.

In its own frame the cord comes in under a pulley at x = 0 and runs along +x in the plane y = 0. It
turns round a floating block, which the spring pulls, and comes back to the reel. The frame stands
on z = 0, and its wall is behind the cord, at negative y.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ecp_description.arrays import Array
from ecp_description.model.motors import Case
from ecp_synthesis.cad import fittings, plates, solids
from ecp_synthesis.cad.solids import Solid
from ecp_synthesis.strength import formulas
from ecp_synthesis.strength.checks import Check
from ecp_synthesis.strength.materials import Material

from . import stock
from .steady import Steady, bearing_under

DEAD_TURNS = 2
"""That stay on a reel, so that friction and not the knot holds the cord."""
SHEATH = 4.0
"""Outer diameter of the tube that leads a cord to a remote winch."""
TICK = 2.0
"""Between the marks of the scale."""

_X, _Y, _Z = np.eye(3)
_ON_WALL = np.column_stack([-_Z, -_X, _Y])  # A motor's axes: its output forwards, its tail to +x.
_PLATE_TO_WALL = np.column_stack([_X, _Z, -_Y])
_HEADS = 3.0  # Room for screws' heads.
_FLEET = 7.0  # Least run to a reel, in half its widths: the cord leans by 8 degrees at most.
_POSTS = 8.0 * np.arange(3)  # Further places for the spring's screw, as springs' lengths differ.
_WALL_HEIGHT = 30.0  # The least that is taken to bear the wall's bending.


@dataclass(frozen=True)
class Winch:
    """A winch's sizes. Without a `case`, a constant-force spring takes the place of the reel.

    Attributes:
        tension: The greatest [N].
        stroke: Of the cord [mm].
        coil: The series spring, which pulls on two runs of cord.
        sheathed: Whether the cord comes in through a tube, and not over a pulley.
    """

    case: Case | None
    cord: stock.Cord
    radius: float
    stroke: float
    tension: float
    coil: stock.Coil | None
    material: Material
    sheathed: bool = False

    @cached_property
    def pulley(self) -> stock.Bearing:
        """At the inlet, and in the block."""
        return stock.pulley_for(self.tension, self.cord)

    @cached_property
    def drum(self) -> fittings.Drum:
        """The reel's sizes, but for its neck."""
        turns = np.ceil(self.stroke / (2 * np.pi * self.radius)) + DEAD_TURNS
        return fittings.Drum(self.radius, self.cord.diameter, float(turns))

    @cached_property
    def thickness(self) -> float:
        """Of the wall and the foot."""
        moment = 2 * self.tension * (self.drum.width / 2 + self._motor_front + 12)
        needed = np.sqrt(6 * moment / (_WALL_HEIGHT * self.material.allowed_stress))
        return float(max(3.0, np.ceil(needed)))

    @property
    def web(self) -> float:
        """Of the wall under the motor's screws. A thick wall has a pocket for a shaft's hub."""
        if not (self.case and self.case.shaft):
            return self.thickness
        room = fittings.horn_of(self.case).height - 2 * _HEADS
        return self.thickness if self.thickness <= room else room / 2

    @cached_property
    def winder(self) -> fittings.Winder:
        """The reel."""
        assert self.case
        horn = fittings.horn_of(self.case)
        back = self.case.held_by == "back"
        neck = 1.0 if back else max(self.thickness + _HEADS - horn.height, 0.0)
        return fittings.reel(self.drum._replace(neck=neck), horn, self._shaft)

    @cached_property
    def standoff(self) -> float:
        """From the wall's front to the cord."""
        if self.case is None:
            return 12.0
        behind = 0.0 if self.case.held_by == "back" else self.thickness
        return self._motor_front + self.winder.middle - behind

    @property
    def travel(self) -> float:
        """Of the block."""
        return 2 * self.tension / self.coil.rate if self.coil else 0.0

    @cached_property
    def inlet(self) -> Array:
        """Where the cord starts along +x."""
        lowest = self.thickness + 5
        if self.case is None:
            return np.array([0.0, 0.0, lowest])
        under = self.radius + (self.pulley.outer if self.coil else 0.0)
        housing = bearing_under(self.tension, self.drum).outer / 2 + 3 if self._shaft else 0.0
        axis = max(self._swept, 1e3 * self.case.size[0] / 2, housing) + self.thickness + 1.5
        return np.array([0.0, 0.0, max(lowest, axis - under)])

    @cached_property
    def axis(self) -> Array:
        """The middle of the reel."""
        outer = self.pulley.outer
        nearest = max(outer / 2, self._post) + self._swept + 6
        if self.case is None:
            return self.inlet + np.array([nearest + self.stroke + 20, 0, self.radius])
        if self.coil:
            return self.inlet + np.array([nearest, 0, outer + self.radius])
        return self.inlet + np.array([max(nearest, _FLEET * self.drum.width / 2), 0, self.radius])

    @cached_property
    def block(self) -> Array:
        """The middle of the block's pulley, with no tension."""
        half = self.pulley.outer / 2
        run = max(self._swept + half + 6, _FLEET * self.drum.width / 2)
        return np.array([self.axis[0] + run + self.travel, 0.0, self.inlet[2] + half])

    @property
    def direction(self) -> int:
        """1 if it winds in as its motor turns anticlockwise, seen from the horn; else -1."""
        return 1 if self.coil else -1

    @cached_property
    def steady(self) -> Steady | None:
        """The bearings that carry the reel, if the cord pulls too hard for the motor's own."""
        if not self._shaft:
            return None
        return Steady(self.tension, self.drum, self.axis[2] - self.thickness)

    @cached_property
    def feet(self) -> Array:
        """Places of the screws that hold it down [k, 3]."""
        front = self.drum.width / 2 + self.drum.lip + 6 if self.case else 14.0
        feet = [[x, front, 0.0] for x in (self._span[0] + 6, self._span[1] - 6)]
        ears = self.steady.ears * [1, 1, 0] + self.axis * [1, 1, 0] if self.steady else []
        return np.array([*feet, *ears])

    def cord_line(self, tension: float) -> Array:
        """Return the cord's course from the inlet, at a tension [N]."""
        leaves = self.axis - self.radius * _Z
        if not self.coil:
            return np.array([self.inlet, leaves])
        angles = np.linspace(-np.pi / 2, np.pi / 2, 7)[:, None]
        rim = self.pulley.outer / 2 * (np.cos(angles) * _X + np.sin(angles) * _Z)
        return np.vstack([self.inlet, self.block_at(tension) + rim, leaves])

    def block_at(self, tension: float) -> Array:
        """Return the middle of the block's pulley at a tension [N]."""
        return self.block - self.travel * tension / self.tension * _X

    def frame(self) -> Solid:
        """Return the printed frame, which prints lying on the back of its wall."""
        thickness = self.thickness
        front = -self.standoff
        start, end = self._span
        bore = self.pulley.bore
        outline = [[start + 3, 3.0], [end - 3, 3.0], [start + 3, self._entry[2] + self._post]]
        outline.append([end - 3, self.block[2] + 2 * bore if self.coil else self.axis[2]])
        holes = [fittings.screw_hole(at - _Z, at + 99 * _Z, 4) for at in self.feet]
        pieces = []
        if self.case:
            seats = self.axis + 1e3 * np.array(self.case.holes) @ _ON_WALL.T[:2]
            margin = 1e3 * self.case.screw + 1
            outline += [[x + dx, z + margin] for x, _, z in seats for dx in (-margin, margin)]
            outline.append([self.axis[0], self.axis[2] + 1e3 * self.case.boss[0] / 2 + 1])
            holes.append(self.on_motor(fittings.motor_holes(self.case, thickness)))
            if self.web < thickness:
                holes.append(self.on_motor(fittings.hub_pocket(self.case, self.web, thickness)))
        posts = [] if self.sheathed else [self._entry]
        posts += [] if self.case else [self.axis]
        for at in posts:
            top = at - (self.pulley.width / 2 + 0.5) * _Y
            pieces.append(solids.cylinder(at + (front - 1) * _Y, top, self._post, bore))
            holes.append(fittings.screw_hole(at + (front - thickness - 1) * _Y, at, bore))
        if self.sheathed:
            stop = solids.box((10, 5 - front, 10), self.inlet + (front + 4) / 2 * _Y)
            socket = fittings.seat(self.inlet - 6 * _X, self.inlet + _X, SHEATH)
            pieces.append(stop)
            holes += [socket, fittings.screw_hole(self.inlet, self.inlet + 6 * _X, 2)]
        if self.coil:
            screws = self._hook + np.outer(_POSTS, _X)
            rib = [solids.cylinder(at + (front - 1) * _Y, at - 2 * _Y, 1.7 * bore) for at in screws]
            pieces += [solids.union(rib).hull(), *self._ticks()]
            holes += [fittings.pilot_hole(at + front * _Y, at, bore) for at in screws]
        wall = plates.blob(outline, 3.0, 12).extrude(thickness)
        pieces.append(solids.placed(wall, front * _Y, _PLATE_TO_WALL))
        depth = self.feet[:, 1].max() + 6 - front + thickness
        middle = ((start + end) / 2, front - thickness + depth / 2, thickness / 2)
        pieces.append(solids.box((end - start, depth, thickness), middle))
        return solids.one_piece(solids.union(pieces) - solids.union(holes), "a winch's frame")

    def clevis(self) -> Solid:
        """Return the block, about its pulley's middle. The spring hooks into its tail."""
        pulley = self.pulley
        height = 2.6 * pulley.bore
        gap = pulley.width + 0.8
        cheek = 0.7 * pulley.bore
        back = pulley.outer / 2 + 2
        nose = height / 2
        fork = solids.box((nose + back + 3, gap + 2 * cheek, height), (back + 3 - nose) / 2 * _X)
        fork -= solids.box((2 * back, gap, 2 * height))
        # The tail's underside is level with the fork's, to print without support.
        tail = solids.box(
            (2 * pulley.bore + 1, 2 * pulley.bore, 0.6 * height),
            self._tail * _X - 0.2 * height * _Z,
        )
        eye = fittings.screw_hole(
            self._tail * _X - height * _Z, self._tail * _X + height * _Z, height / 4
        )
        root = solids.box((2, gap, height), (back + 2) * _X)
        axle = fittings.screw_hole(-2 * gap * _Y, 2 * gap * _Y, pulley.bore)
        return fork + (tail + root).hull() - eye - axle

    def hardware(self, tension: float) -> Solid:
        """Return the pulleys and the spring at a tension [N], to draw."""
        half = self.pulley.width / 2 * _Y
        radius = self.pulley.outer / 2 - self.cord.diameter
        wheels = [] if self.sheathed else [self._entry]
        pieces = []
        if self.coil:
            wheels.append(self.block_at(tension))
            start = wheels[-1] + (self._tail + self.pulley.bore + 1) * _X
            end = self._hook - (1.7 * self.pulley.bore + 0.5) * _X
            pieces.append(solids.cylinder(start, end, self.coil.outer / 2, sides=12))
        if not self.case:
            pieces.append(solids.cylinder(self.axis - half, self.axis + half, self.radius - 1))
        pieces += [solids.cylinder(at - half, at + half, radius) for at in wheels]
        return solids.union(pieces)

    def on_motor(self, solid: Solid, height: float = 0.0) -> Solid:
        """Return a solid of the motor's frame, raised along its output, in the winch's frame."""
        assert self.case
        face = self.winder.middle + fittings.horn_of(self.case).height
        return solids.placed(solid, self.axis + (height - face) * _Y, _ON_WALL)

    def checks(self, name: str) -> list[Check]:
        """Return its checks at the greatest tension."""
        cord = self.cord
        advice = "lower the greatest tension"
        bend = min(self.radius, self.pulley.outer / 2)
        pull = 2 * self.tension
        allowed = self.material.allowed_stress
        checks = [
            Check(f"tension in the cord of {name}", self.tension, cord.working, "N", advice),
            Check(
                f"bend radius of {name}",
                bend,
                cord.least_radius,
                "mm",
                "use a larger reel",
                least=True,
            ),
            Check(f"load on the pulleys of {name}", pull, self.pulley.working, "N", advice),
            Check(f"stress in the winch of {name}", self._post_stress(self._post), allowed, "MPa"),
        ]
        if self.case:
            pitch = 2 * float(np.linalg.norm(fittings.horn_of(self.case).holes[0]))
            inner = min(pitch, self.radius)
            torque = self.tension * self.radius
            hub = formulas.hub(torque, inner, 2 * self.radius, self.drum.width, self.material)
            checks.append(Check(f"stress in the reel of {name}", hub.stress, allowed, "MPa"))
        if self.steady:
            checks += self.steady.checks(name, self.material)
        if self.coil:
            most = self.coil.greatest / self.coil.rate
            checks.append(Check(f"travel of the spring of {name}", self.travel, most, "mm", advice))
        return checks

    def _post_stress(self, root: float) -> float:
        """In the cone that carries the inlet's pulley, which turns the cord by a right angle."""
        centres = np.outer(np.linspace(0, self.standoff - self.pulley.width / 2, 9), _Y)
        radii = np.linspace(root, self.pulley.bore, 9)
        return formulas.Rod(centres, radii, self.material).under(2**0.5 * self.tension * _X).stress

    @cached_property
    def _post(self) -> float:
        """The radius of that cone's root."""
        roots = self.pulley.bore * np.array([2, 2.5, 3, 3.5])
        allowed = self.material.allowed_stress
        return float(next((r for r in roots if self._post_stress(r) <= allowed), roots[-1]))

    @property
    def _shaft(self) -> float:
        """The diameter of the shaft that carries the reel; zero if the motor does."""
        overhung = self.case is None or self.tension <= 1.001 * self.case.radial_load
        return 0.0 if overhung else bearing_under(self.tension, self.drum).bore

    @property
    def _motor_front(self) -> float:
        """From the face that holds the motor to its horn."""
        if self.case is None:
            return 0.0
        through = 1e3 * self.case.size[2] if self.case.held_by == "back" else 0.0
        return through + fittings.horn_of(self.case).height

    @property
    def _swept(self) -> float:
        """The radius of all that turns in front of the wall."""
        if self.case is None:
            return self.radius
        rotor = 1e3 * self.case.size[0] / 2 if self.case.held_by == "back" else 0.0
        return max(self.radius + self.drum.lip, fittings.horn_of(self.case).diameter / 2, rotor)

    @property
    def _entry(self) -> Array:
        return self.inlet + self.pulley.outer / 2 * _Z

    @property
    def _tail(self) -> float:
        """From the block's pulley to its eye."""
        return self.pulley.outer / 2 + self.pulley.bore + 5

    @property
    def _hook(self) -> Array:
        assert self.coil
        length = max(self.coil.free_length, 3 * self.pulley.bore + 5)
        return self.block + (self._tail + length) * _X

    @property
    def _span(self) -> tuple[float, float]:
        end = self.axis[0] + self._swept + 6
        if self.case:
            tail = max(-1e3 * y for _, y in self.case.holes)
            end = max(end, self.axis[0] + tail + 8)
        if self.coil:
            end = max(end, self._hook[0] + _POSTS[-1] + 3 * self.pulley.bore)
        reach = self.steady.ears[:, 0].max() + 6 if self.steady else 0.0
        start = min(-self._post - 5, self.axis[0] - reach)
        return float(start), float(max(end, self.axis[0] + reach))

    def _ticks(self) -> list[Solid]:
        """Return the scale, on the wall behind the block. Every fifth mark is longer."""
        ticks = []
        for count in range(int(min(self.travel, 100) / TICK) + 2):
            height = 6.0 if count % 5 == 0 else 3.0
            place = self.block - count * TICK * _X - self.standoff * _Y
            ticks.append(solids.box((0.8, 1.2, height), place))
        return ticks
