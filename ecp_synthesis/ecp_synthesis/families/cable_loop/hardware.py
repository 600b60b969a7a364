"""What a cable loop is built from: extrusions, rails, carriages, belts and pulley brackets [mm].

All of it is laid out in planes. A plane's cords lie at height zero, and all that is fixed stands
on a surface below them: an extrusion's face, or the board.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.transform import Rotation

from ecp_description.arrays import Array
from ecp_description.model import BASE, Mechanism, Pose
from ecp_description.shapes import DARK, GREEN, ORANGE, STEEL
from ecp_synthesis.cad import fittings, plates, solids
from ecp_synthesis.kit import stock
from ecp_synthesis.kit.record import Axle, Kit
from ecp_synthesis.strength import formulas
from ecp_synthesis.strength.checks import Check
from ecp_synthesis.strength.materials import MATERIALS, SAFETY, Material
from ecp_synthesis.strength.materials import STEEL as STEEL_MATERIAL

BLOCK = 46.0
"""Length of a rail's block."""
BLOCK_MOMENT = 36e3 / SAFETY
"""That such a block, an MGN12H, may bear [N mm]."""
LEAD = 22.0
"""From an eyelet to the pulley behind it."""

_RAIL = (12.0, 8.0)  # width and height of an MGN12
_BLOCK_TOP = 13.0
_BLOCK_HOLES = 10.0 * np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])
_STAND = 2.0  # height of the boss under a pulley
_PLATES = (6.0, 8.0, 10.0, 14.0, 20.0, 28.0)
_BELT_HEIGHT = 9.5
_FOOT = 5.0
_SHAFT = stock.BEARINGS[2]
_BELTS = (
    ("GT2, 6 mm wide", 70.0),
    ("GT2, 10 mm wide, steel cord", 200.0),
    ("HTD 5M, 15 mm wide", 500.0),
)
_EXTRUSIONS = {20.0: 6.9e3, 30.0: 27e3, 40.0: 90e3, 60.0: 400e3, 80.0: 1.2e6}  # second moments
_UP = (0.0, 0.0, 1.0)


class Plane(NamedTuple):
    """A plane's origin in the base's frame, and its axes as columns."""

    origin: Array
    axes: Array

    @classmethod
    def through(cls, origin: ArrayLike, along: Array, across: Array) -> "Plane":
        """Return the plane of two directions."""
        axes = np.column_stack([along, across, np.cross(along, across)])
        return cls(np.asarray(origin, dtype=float), axes)

    def at(self, points: ArrayLike, height: float = 0.0) -> Array:
        """Return points [..., 2] of it, at a height, in the base's frame."""
        return self.origin + np.asarray(points) @ self.axes[:, :2].T + height * self.axes[:, 2]


class Hardware:
    """Adds hardware to a kit, for cords of a greatest `tension` [N].

    Attributes:
        floor: The height of the surface that everything stands on.
        side: Of the frame's extrusions, once `choose_extrusion` has chosen it.
        lever: The greatest moment on a rail's block, for each newton of tension [mm].
    """

    def __init__(
        self, kit: Kit, mechanism: Mechanism, cord: stock.Cord, tension: float, material: Material
    ) -> None:
        self.kit = kit
        self.mechanism = mechanism
        self.cord = cord
        self.tension = tension
        self.material = material
        least = stock.pulley_for(tension, cord).bore
        allowed = STEEL_MATERIAL.allowed_stress
        self.pulley = stock.first(
            stock.PULLEYS, lambda each: each.bore >= least and self._pin_stress(each) <= allowed
        )
        self.radius = self.pulley.outer / 2
        self.thickness = stock.first(
            _PLATES, lambda size: self._seat_pressure(size) <= material.allowed_bearing
        )
        self.face = -self.pulley.width / 2 - _STAND - 0.5
        self.floor = self.face - self.thickness - _BLOCK_TOP
        self.side = 20.0
        self.lever = 0.0
        self._shapes: dict[tuple[float, ...], str] = {}
        self._drawn: dict[tuple[str, str], list[solids.Solid]] = {}
        pressure = self._seat_pressure(self.thickness)
        kit.checks += [
            Check("tension in the cable", tension, cord.working, "N", "raise `cable.rigidity`"),
            Check("bend radius of the cable", self.radius, cord.least_radius, "mm", least=True),
            Check("load on the pulleys", 2 * tension, self.pulley.working, "N"),
            Check("stress in the pulleys' pins", self._pin_stress(self.pulley), allowed, "MPa"),
            Check("pressure on the pulleys' pins", pressure, material.allowed_bearing, "MPa"),
        ]

    def choose_extrusion(self, force: float, post: float, beam: float, tolerance: float) -> None:
        """Size the frame for a force [N] at the top of a post, which stands on a beam's end."""
        metal = MATERIALS["aluminium"]
        for side, second_moment in _EXTRUSIONS.items():
            self.side = side
            bend = force * post**2 * (post / 3 + beam / 2) / (metal.modulus * second_moment)
            stress = self.tension * post * self.side / (2 * second_moment)
            if bend <= tolerance and stress <= metal.allowed_stress / 2:
                break
        self.kit.checks += [
            Check("bend of the frame", bend, tolerance, "mm", "lower the tensions"),
            Check("stress in the frame", stress, metal.allowed_stress / 2, "MPa"),
        ]

    def extrusion(self, plane: Plane, start: ArrayLike, end: ArrayLike) -> None:
        """Add a length of extrusion, with its face on the floor of a plane."""
        height = self.floor - self.side / 2
        self.bar(plane.at(start, height), plane.at(end, height), plane.axes[:, 2])

    def bar(self, start: Array, end: Array, flat: Array) -> None:
        """Add a length of extrusion between two points of the base, with a face towards `flat`."""
        length = float(np.linalg.norm(end - start))
        along = (end - start) / length
        axes = np.column_stack([along, np.cross(flat, along), flat])
        self._draw("frame", solids.box((length, self.side, self.side), (start + end) / 2, axes))
        section = f"{self.side:g} x {self.side:g} mm"
        self.kit.cut("extrusion", 1, f"aluminium, slotted, {section}, {length:.0f} mm long")
        self.kit.buy("angle bracket", 2, f"for {section} extrusion, with screws and slot nuts")

    def bracket(
        self,
        name: str,
        plane: Plane,
        pins: ArrayLike,
        bolts: ArrayLike,
        eye: ArrayLike | None = None,
        stacked: int = 1,
    ) -> None:
        """Add a fixed bracket with a pulley at each pin, and an eyelet whose bore is along x."""
        origin = np.reshape(bolts, (-1, 2))[0]
        thickness = self.face - self.floor
        local = np.reshape(pins, (-1, 2)) - origin
        solid = fittings.pulley_plate(
            local, self.pulley.bore, np.asarray(bolts) - origin, 5, thickness, _STAND
        )
        if eye is not None:
            solid += self._eyelet(np.asarray(eye) - origin, local[0], thickness)
            self.kit.buy("eyelet", 1, f"ceramic, {_eyelet_size(self.cord):g} mm outside")
        self._add(name, solid, plane, origin, self.face, BASE, GREEN)
        self.kit.buy(
            "screw", len(np.reshape(bolts, (-1, 2))), stock.screw(5, thickness + 5) + ", with nut"
        )
        self._pulleys(plane, pins, BASE, thickness, stacked)

    def rail(self, plane: Plane, start: float, end: float, level: float) -> None:
        """Add a rail along x, for a block whose middle runs from `start` to `end`."""
        length = end - start + BLOCK
        middle = plane.at([(start + end) / 2, level], self.floor + _RAIL[1] / 2)
        self._draw("rails", solids.box((length, *_RAIL), middle, plane.axes))
        self.kit.buy("rail", 1, f"MGN12 with an MGN12H block, {10 * np.ceil(length / 10):.0f} mm")
        self.kit.buy("screw", int(length // 75) + 2, "M3 x 10, with nut, for a rail")

    def carriage(
        self,
        name: str,
        body: str,
        plane: Plane,
        block: ArrayLike,
        pins: ArrayLike = (),
        ties: ArrayLike = (),
    ) -> None:
        """Add a plate on a rail's block, with pulleys at `pins` and screws at `ties`."""
        origin = np.asarray(block, dtype=float)
        at_pins = np.reshape(pins, (-1, 2)) - origin
        holes = np.vstack([_BLOCK_HOLES, np.reshape(ties, (-1, 2)) - origin])
        solid = fittings.pulley_plate(at_pins, self.pulley.bore, holes, 3, self.thickness, _STAND)
        self._add(name, solid, plane, origin, self.face, body, ORANGE)
        over = _BLOCK_TOP - _RAIL[1] - 0.2
        middle = plane.at(origin, self.floor + _BLOCK_TOP - over / 2)
        self._draw(
            "blocks" if body == BASE else f"{body}_truck",
            solids.box((BLOCK, 27, over), middle, plane.axes),
            body,
        )
        self.kit.buy("screw", len(_BLOCK_HOLES), stock.screw(3, self.thickness + 2))
        self.kit.buy(
            "screw", len(holes) - len(_BLOCK_HOLES), stock.screw(3, self.thickness + 14, True)
        )
        self._pulleys(plane, pins, body, self.thickness)
        levers = np.abs(np.r_[at_pins[:, 1], holes[len(_BLOCK_HOLES) :, 1], 0.0])
        offset = np.abs(at_pins[:, 1]).sum() or levers.max() / 2
        self.lever = max(self.lever, 2 * float(np.hypot(offset, self.floor)))

    def belt_drive(
        self,
        name: str,
        plane: Plane,
        ends: Sequence[float],
        level: float,
        radius: float,
        force: float,
    ) -> None:
        """Add a belt along x beside a rail at `level`: its idler, and its motor at the far end.

        Args:
            ends: The x of the idler and of the motor's pulley, whose pitch `radius` it is.
            force: The most that it is asked to pull [N].
        """
        kit = self.kit
        y = level - self.belt_gap - radius
        bolts = np.array([[-8.0, level - y], [8.0, level - y]])
        idler = fittings.pulley_plate([(0, 0)], 5, bolts, 5, _FOOT, 1.0)
        # Its slots let the idler slide, to tension the belt.
        idler -= plates.plate(plates.blob(bolts + np.array([[-3, 0], [3, 0]]), 2.8, 12), 4 * _FOOT)
        self._add(
            "belt_idler", idler, plane, np.array([ends[0], y]), self.floor + _FOOT, BASE, GREEN
        )
        reach = radius + 14
        seats = np.array([[4.0, -reach], [reach, 0.0]])
        outline = plates.blob(np.vstack([bolts, seats, [[0, 0]]]), _SHAFT.outer / 2 + 3, 16)
        foot = plates.plate(outline, _FOOT, -_FOOT / 2) - fittings.seat(
            (0, 0, -9), (0, 0, 1), _SHAFT.outer
        )
        foot -= solids.union(fittings.screw_hole((*at, -9), (*at, 1), 5) for at in bolts)
        centre = np.array([ends[1], y])
        self._add(f"{name}_foot", foot, plane, centre, self.floor + _FOOT, BASE, GREEN)
        height = self.floor + _BELT_HEIGHT
        loop = [
            (ends[0], y + radius),
            (ends[1], y + radius),
            (ends[1], y - radius),
            (ends[0], y - radius),
        ]
        runs = [solids.cord(plane.at(loop[i : i + 2], height), 1.0) for i in (0, 2)]
        for x in ends:
            low, high = (plane.at((x, y), height + side) for side in (-3, 3))
            runs.append(solids.cylinder(low, high, radius))
        self._draw("belts", solids.union(runs))
        kit.axles[name] = Axle(
            point=plane.at(centre, self.floor + _FOOT + 17),
            direction=plane.axes[:, 2],
            sense=-1,
            diameter=_SHAFT.bore if force * radius < 2000 else 8.0,
            inside=_FOOT + 17,
            carrier=f"{name}_foot",
            seats=plane.at(centre + seats, self.floor + _FOOT + 1),
        )
        kind, strength = next((belt for belt in _BELTS if belt[1] >= 1.5 * force), _BELTS[-1])
        kit.checks.append(Check(f"pull on the belt of {name}", force, strength, "N"))
        kit.cut("belt", 1, f"{kind}, {2 * (ends[1] - ends[0]) + 2 * np.pi * radius + 60:.0f} mm")
        kit.buy(
            "belt pulley", 1, f"for {kind}; pitch diameter {2 * radius:.1f} mm, with set screws"
        )
        kit.buy("belt idler", 1, f"for {kind}; {2 * radius:.0f} mm, on an M5 x 25 screw")
        kit.buy("belt clamp", 2, f"for {kind}")
        kit.buy("bearing", 1, _SHAFT)
        kit.buy("screw", 4, stock.screw(5, _FOOT + 5) + ", with nut")

    @property
    def belt_gap(self) -> float:
        """From a rail's middle to the nearer run of its belt."""
        return max(self.side / 2 + 6, 18.0)

    def draw(self, name: str, solid: solids.Solid) -> None:
        """Add something bought, in the base's frame, only to draw it."""
        self._draw(name, solid)

    def finish(self) -> list[str]:
        """Put what is only drawn in the kit, and return its names."""
        for (name, body), pieces in self._drawn.items():
            colour = STEEL if name in ("frame", "rails") else DARK
            pose = plates.pose(-self._home(body))
            self.kit.add(name, solids.union(pieces), [pose], body, colour, kind="drawn")
        return [name for name, _ in self._drawn]

    def _seat_pressure(self, plate: float) -> float:
        pulley = self.pulley
        return formulas.seat_pressure(
            2 * self.tension, pulley.bore, plate + _STAND, pulley.width / 2
        )

    def _pin_stress(self, pulley: stock.Bearing) -> float:
        return formulas.pin(2 * self.tension, pulley.bore, pulley.width / 2 + 0.5).stress

    def _eyelet(self, eye: Array, pin: Array, thickness: float) -> solids.Solid:
        """Return a lug behind `eye`, and the plate that joins it to the pulley at `pin`."""
        back = np.array([np.sign(pin[0] - eye[0]), 0.0])
        size = _eyelet_size(self.cord)
        middle = eye + 3 * back
        top = -self.face + size / 2 + 2.5
        lug = solids.box((6, size + 6, top + thickness), (*middle, (top - thickness) / 2))
        web = plates.blob([middle + 3 * back, pin], 6.0, 16) - plates.disk(pin, self.pulley.bore)
        bore = fittings.seat((*(eye - back), -self.face), (*(eye + 9 * back), -self.face), size)
        return lug + plates.plate(web, thickness, -thickness / 2) - bore

    def _pulleys(
        self, plane: Plane, pins: ArrayLike, body: str, thickness: float, stacked: int = 1
    ) -> None:
        half = self.pulley.width / 2
        points = np.reshape(pins, (-1, 2))
        for point in points:
            ends = plane.at(point, -half), plane.at(point, (2 * stacked - 1) * half)
            name = "pulleys" if body == BASE else f"{body}_pulleys"
            self._draw(name, solids.cylinder(*ends, self.radius - self.cord.diameter), body)
        self.kit.buy("pulley", stacked * len(points), self.pulley)
        length = thickness + _STAND + stacked * (self.pulley.width + 0.5) + self.pulley.bore + 1
        self.kit.buy("screw", len(points), stock.screw(self.pulley.bore, length, nut=True))

    def _add(
        self,
        name: str,
        solid: solids.Solid,
        plane: Plane,
        origin: Array,
        height: float,
        body: str,
        colour: plates.Colour,
    ) -> None:
        """Add a printed part. One that is just like an earlier one takes that one's name."""
        shape = (round(solid.volume(), 3), *np.round(solid.bounding_box(), 3))
        if not name.endswith("_foot"):  # Each foot gets a mount of its own.
            fresh = f"{name}_{len(self._shapes)}" if name in self.kit.parts else name
            name = self._shapes.setdefault(shape, fresh)
        pose: Pose = plates.pose(
            plane.at(origin, height) - self._home(body), Rotation.from_matrix(plane.axes)
        )
        self.kit.add(name, solid, [pose], body, colour, up=_UP, filled=True, material=self.material)

    def _draw(self, name: str, solid: solids.Solid, body: str = BASE) -> None:
        self._drawn.setdefault((name, body), []).append(solid)

    def _home(self, body: str) -> Array:
        """Return the origin of a body at home. Those that carry hardware only slide."""
        for each in self.mechanism.bodies:
            if each.name == body:
                (step,) = each.joint.steps()
                home = self.mechanism.home[self.mechanism.coordinate_names.index(step.coordinate)]
                return 1e3 * (np.array(each.joint.origin.position) + home * np.array(step.axis))
        return np.zeros(3)


def _eyelet_size(cord: stock.Cord) -> float:
    return float(max(4.0, np.ceil(2 * cord.diameter + 2)))
