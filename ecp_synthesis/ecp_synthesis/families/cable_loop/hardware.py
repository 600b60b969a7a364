"""What a cable loop is built from: extrusions, rails, carriages and pulley brackets [mm].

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
from ecp_synthesis.kit.record import Kit
from ecp_synthesis.strength import formulas
from ecp_synthesis.strength.checks import Check, worst
from ecp_synthesis.strength.materials import MATERIALS, SAFETY, Material
from ecp_synthesis.strength.materials import STEEL as STEEL_MATERIAL

BLOCK = 46.0
"""Length of a rail's block."""
BLOCK_MOMENT = 36e3 / SAFETY
"""That such a block, an MGN12H, may bear [N mm]."""
LEAD = 22.0
"""From an eyelet to the pulley behind it."""
LUG = 10.0
"""From a carriage's middle to each end of the lug that cords are tied to."""

_LUG_WIDTH = 10.0
_RAIL = (12.0, 8.0)  # width and height of an MGN12
_BLOCK_TOP = 13.0
_BLOCK_HOLES = 10.0 * np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])
_STAND = 2.0  # height of the boss under a pulley
_PLATES = (6.0, 8.0, 10.0, 14.0, 20.0, 28.0)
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
        bolts: Where brackets are bolted to the board, if it all stands on that; and its `screws`.

    Args:
        rise: The most that a pulley is raised above the plane.
        on_board: Whether it stands on the board, and not on extrusions.
    """

    def __init__(
        self,
        kit: Kit,
        mechanism: Mechanism,
        cord: stock.Cord,
        tension: float,
        material: Material,
        rise: float = 0.0,
        on_board: bool = False,
    ) -> None:
        self.rise = rise
        self.on_board = on_board
        self.bolts: list[Array] = []
        self.screws: list[Array] = []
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
        self._lugs: list[Check] = []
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
        self.draw("frame", solids.box((length, self.side, self.side), (start + end) / 2, axes))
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
        height: float = 0.0,
    ) -> None:
        """Add a fixed bracket with pulleys at each pin, and an eyelet whose bore is along x."""
        origin = np.reshape(bolts, (-1, 2))[0]
        thickness = self.face - self.floor
        local = np.reshape(pins, (-1, 2)) - origin
        solid = fittings.pulley_plate(
            local, self.pulley.bore, np.asarray(bolts) - origin, 5, thickness, _STAND
        )
        if eye is not None:
            solid += self._eyelet(np.asarray(eye) - origin, local[0], thickness)
            self.kit.buy("eyelet", 1, f"ceramic, {_eyelet_size(self.cord):g} mm outside")
        self.add(name, solid, plane, origin, self.face, BASE, GREEN)
        if self.on_board:
            self.bolts += list(plane.at(bolts, self.floor))
        else:
            self.fix(plane, bolts, 5, thickness)
        self.pulleys(plane, pins, BASE, thickness, stacked, height)

    def rail(self, plane: Plane, start: float, end: float, level: float) -> None:
        """Add a rail along x, for a block whose middle runs from `start` to `end`."""
        length = end - start + BLOCK
        middle = plane.at([(start + end) / 2, level], self.floor + _RAIL[1] / 2)
        self.draw("rails", solids.box((length, *_RAIL), middle, plane.axes))
        self.kit.buy("rail", 1, f"MGN12 with an MGN12H block, {10 * np.ceil(length / 10):.0f} mm")
        # Its holes are 25 mm apart; every third is used.
        count = int((length - 20) // 75) + 1
        along = (start + end) / 2 + 75 * (np.arange(count) - (count - 1) / 2)
        self.fix(plane, np.c_[along, np.full(count, level)], 3, _RAIL[1] - 4)

    def carriage(
        self,
        name: str,
        body: str,
        plane: Plane,
        block: ArrayLike,
        pins: ArrayLike = (),
        ties: ArrayLike = (),
        height: float = 0.0,
        eyes: Sequence[tuple[int, float]] = (),
    ) -> None:
        """Add a plate on a rail's block, with pulleys at `pins` and screws at `ties`.

        Args:
            height: Of those pulleys.
            eyes: For each cord that ends on a lug in its middle, its side along x and its height.
        """
        origin = np.asarray(block, dtype=float)
        at_pins = np.reshape(pins, (-1, 2)) - origin
        holes = np.vstack([_BLOCK_HOLES, np.reshape(ties, (-1, 2)) - origin])
        solid = fittings.pulley_plate(at_pins, self.pulley.bore, holes, 3, self.thickness, _STAND)
        if eyes:
            solid += self._lug(eyes)
        self.add(name, solid, plane, origin, self.face, body, ORANGE)
        over = _BLOCK_TOP - _RAIL[1] - 0.2
        middle = plane.at(origin, self.floor + _BLOCK_TOP - over / 2)
        self.draw(
            "blocks" if body == BASE else f"{body}_truck",
            solids.box((BLOCK, 27, over), middle, plane.axes),
            body,
        )
        self.kit.buy("screw", len(_BLOCK_HOLES), stock.screw(3, self.thickness + 2))
        self.kit.buy(
            "screw", len(holes) - len(_BLOCK_HOLES), stock.screw(3, self.thickness + 14, True)
        )
        self.pulleys(plane, pins, body, self.thickness, height=height)
        levers = np.abs(np.r_[at_pins[:, 1], holes[len(_BLOCK_HOLES) :, 1], 0.0])
        offset = np.abs(at_pins[:, 1]).sum() or levers.max() / 2
        self.lever = max(self.lever, 2 * float(np.hypot(offset, self.floor)))

    @property
    def belt_gap(self) -> float:
        """From a rail's middle to the nearer run of its belt."""
        return max(self.side / 2 + 6, 18.0)

    def finish(self) -> list[str]:
        """Put what is only drawn in the kit, and return its names."""
        for (name, body), pieces in self._drawn.items():
            colour = STEEL if name in ("frame", "rails") else DARK
            pose = plates.pose(-self._home(body))
            self.kit.add(name, solids.union(pieces), [pose], body, colour, kind="drawn")
        self.kit.checks += self._lugs
        return [name for name, _ in self._drawn]

    def _seat_pressure(self, plate: float) -> float:
        pulley = self.pulley
        return formulas.seat_pressure(
            2 * self.tension, pulley.bore, plate + _STAND, pulley.width / 2 + self.rise
        )

    def _pin_stress(self, pulley: stock.Bearing) -> float:
        return formulas.pin(
            2 * self.tension, pulley.bore, pulley.width / 2 + 0.5 + self.rise
        ).stress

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

    def _lug(self, eyes: Sequence[tuple[int, float]]) -> solids.Solid:
        """Return a lug on a carriage's plate, with a hole along x for each cord's eye screw."""
        top = max(height for _, height in eyes) - self.face + 4
        lug = solids.box((2 * LUG, _LUG_WIDTH, top + 1), (0, 0, (top - 1) / 2))
        for side, height in eyes:
            level = height - self.face
            lug -= fittings.pilot_hole((0, 0, level), (side * (LUG + 1), 0, level), 3)
        self.kit.buy("eye screw", len(eyes), "M3 x 15")
        stress = formulas.bar(2 * self.tension, top - 4, _LUG_WIDTH, 2 * LUG, self.material).stress
        check = Check("stress in the carriages' lugs", stress, self.material.allowed_stress, "MPa")
        self._lugs = worst([*self._lugs, check])
        return lug

    def fix(self, plane: Plane, places: ArrayLike, thread: float, grip: float) -> None:
        """Add the screws that hold something `grip` thick down, at places of a plane."""
        points = plane.at(np.reshape(places, (-1, 2)), self.floor)
        if self.on_board:
            self.screws += list(points)
            self.kit.buy(
                "wood screw", len(points), f"{thread:g} x {stock.length_for(grip + 8):g} mm"
            )
        else:
            self.kit.buy("screw", len(points), stock.screw(thread, grip + 5) + ", with slot nut")

    def pulleys(
        self,
        plane: Plane,
        pins: ArrayLike,
        body: str,
        thickness: float,
        stacked: int = 1,
        height: float = 0.0,
    ) -> None:
        """Add the pulleys of a plate of some thickness, and spacers to raise them by a height."""
        half = self.pulley.width / 2
        points = np.reshape(pins, (-1, 2))
        for point in points:
            ends = (
                plane.at(point, height - half),
                plane.at(point, height + (2 * stacked - 1) * half),
            )
            name = "pulleys" if body == BASE else f"{body}_pulleys"
            self.draw(name, solids.cylinder(*ends, self.radius - self.cord.diameter), body)
            if height:
                foot = plane.at(point, -half)
                self.draw(name, solids.cylinder(foot, ends[1], 0.9 * self.pulley.bore), body)
                self.kit.buy("spacer", 1, f"steel, for M{self.pulley.bore:g}, {height:.1f} mm long")
        self.kit.buy("pulley", stacked * len(points), self.pulley)
        length = thickness + _STAND + stacked * (self.pulley.width + 0.5) + self.pulley.bore + 1
        screw = stock.screw(self.pulley.bore, length + height)
        self.kit.buy("screw", len(points), f"{screw}, countersunk, with lock nut")

    def add(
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
        middle = solids.arrays(solid)[0].mean(axis=0)
        shape = (round(solid.volume(), 3), *np.round([*solid.bounding_box(), *middle], 2))
        if not name.endswith("_foot"):  # Each foot gets a mount of its own.
            fresh = f"{name}_{len(self._shapes)}" if name in self.kit.parts else name
            name = self._shapes.setdefault(shape, fresh)
        pose: Pose = plates.pose(
            plane.at(origin, height) - self._home(body), Rotation.from_matrix(plane.axes)
        )
        self.kit.add(name, solid, [pose], body, colour, up=_UP, filled=True, material=self.material)

    def draw(self, name: str, solid: solids.Solid, body: str = BASE) -> None:
        """Add something bought, in the base's frame, only to draw it."""
        self._drawn.setdefault((name, body), []).append(solid)

    def _home(self, body: str) -> Array:
        """Return a body's origin at home. Carriages only slide, and the effector is at zero."""
        for each in self.mechanism.bodies:
            if each.name == body and each.joint.kind == "prismatic":
                (step,) = each.joint.steps()
                home = self.mechanism.home[self.mechanism.coordinate_names.index(step.coordinate)]
                return 1e3 * (np.array(each.joint.origin.position) + home * np.array(step.axis))
        return np.zeros(3)


def _eyelet_size(cord: stock.Cord) -> float:
    return float(max(4.0, np.ceil(2 * cord.diameter + 2)))
