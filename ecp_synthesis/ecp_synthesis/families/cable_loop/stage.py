"""The real routing of the decoupled stage, on the board [mm].

Each axis has u along it and v across it. Its sliders run at v = -b and b, its connectors a lane
farther out, and its drive two lanes out at -v. The drive loop passes them all in turn, over posts
beyond the other axis's lanes. Each assist loop goes from a connector round a corner, in over a
pulley on the other axis's slider, round a pulley on the effector, and out the same way to the other
connector. Every run is square to an axis, so the pulleys' radius changes no length as it moves.

Cords that cross lie at different heights.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from ecp_description.arrays import Array
from ecp_description.model import Mechanism
from ecp_synthesis.cad import fittings, plates, solids
from ecp_synthesis.kit import stock
from ecp_synthesis.kit.motors import BELT_PULLEY

from .belts import belt_drive
from .hardware import BLOCK, LUG, Hardware, Plane

_LEVELS = {"x": (0, 3, 1), "y": (3, 0, 2)}
"""In thirds of the rise: an axis's assist loops, its drive loop, and that loop's first run."""
_BOLT_EDGE = 8.5  # of a post, beyond each of its bolts
_MOTOR_ROOM = 75.0
_Z = np.array([0.0, 0.0, 1.0])
_BOARD = Plane(np.zeros(3), np.eye(3))


def rise_for(cord: stock.Cord) -> float:
    """Return the height of the highest cords above the lowest."""
    return 3 * (cord.diameter + 1.3)


@dataclass
class Stage:
    """Adds the stage's hardware.

    Attributes:
        half: From the middle to the sliders, along x and y.
        lines: By cable, each of its stretches as a polyline, once it has been routed.
        lengths: By cable.
        reaches: By coordinate, how far it may go either way.
    """

    hardware: Hardware
    half: Array
    lines: dict[str, list[Array]] = field(default_factory=dict)
    lengths: dict[str, float] = field(default_factory=dict)
    reaches: dict[str, float] = field(default_factory=dict)

    @property
    def lane(self) -> float:
        """From one rail to the next."""
        return max(4 * self.hardware.radius + 12, 44.0)

    @property
    def margin(self) -> float:
        """From the end of a carriage's stroke to the other axis's sliders."""
        beside_post = BLOCK / 2 + self._post + 1
        return self._inset + max(beside_post, 4 * self.hardware.radius + 10)

    @property
    def _inset(self) -> float:
        """From a slider's rail to its pulleys, which lie clear of its block."""
        return max(20.0, self.hardware.radius + 9)

    @property
    def _post(self) -> float:
        """Half the length of a post."""
        return self.hardware.radius + 8 + _BOLT_EDGE

    @property
    def _spread(self) -> float:
        """From the effector's middle to each of its pulleys."""
        return np.sqrt(2) * self.hardware.radius + 2

    def spaced(self, mechanism: Mechanism) -> Mechanism:
        """Return the mechanism with its connectors and drives on their real rails."""
        lanes = {"drive": -2, "link1": -1, "link2": 1}
        bodies = []
        for body in mechanism.bodies:
            axis, _, part = body.name.removesuffix("_block").partition("_")
            if part in lanes:
                across = 1 - "xy".index(axis)
                v = np.sign(lanes[part]) * self.half[across] + lanes[part] * self.lane
                origin = plates.pose(v * np.eye(3)[across])
                body = body.replace(joint=body.joint.replace(origin=origin))
            bodies.append(body)
        return mechanism.replace(bodies=bodies)

    def route(self, forces: Mapping[str, float]) -> solids.Solid:
        """Add everything, for the greatest force of each drive [N]. Return the effector."""
        for index, axis in enumerate("xy"):
            ends = self._drive_loop(index, axis)
            self._assist_loops(index, axis)
            self._carriages(index, axis, ends, forces[f"{axis}_drive"])
        return self._effector()

    def _heights(self, axis: str) -> Array:
        return self.hardware.rise / 3 * np.array(_LEVELS[axis])

    def _drive_loop(self, index: int, axis: str) -> tuple[float, float]:
        """Add an axis's drive loop, and return the u of its farthest runs across."""
        r = self.hardware.radius
        lane = self.lane
        a = self.half[index]
        b = self.half[1 - index]
        belt = self.hardware.belt_gap + 2e3 * BELT_PULLEY
        ahead = a + lane + self._post + 5 + r
        inner = -(a + 2 * lane + belt + self._post + 5 + r)
        middle = inner - 2 * r - 6
        outer = middle - 2 * self._post - 2
        drive = -b - 2 * lane
        back = drive + 2 * r
        runs = [
            [(LUG, drive), (ahead, drive), (ahead, back), (middle, back), (middle, -b), (-LUG, -b)],
            [(LUG, -b), (ahead, -b), (ahead, -b - lane), (LUG, -b - lane)],
            [(-LUG, -b - lane), (inner, -b - lane), (inner, b), (-LUG, b)],
            [(LUG, b), (ahead, b), (ahead, b + lane), (LUG, b + lane)],
            [(-LUG, b + lane), (outer, b + lane), (outer, drive), (-LUG, drive)],
        ]
        _, usual, first = self._heights(axis)
        for number, corners in enumerate(runs, 1):
            self._lead(f"{axis}_run{number}", index, corners, first if number == 1 else usual)
        return outer, ahead

    def _assist_loops(self, index: int, axis: str) -> None:
        r = self.hardware.radius
        pulleys = self.half[index] - self._inset
        connector = self.half[1 - index] + self.lane
        for number, side in ((1, -1), (2, 1)):
            name = f"{axis}_assist{number}"
            u = side * (pulleys + r)
            for way in (-1, 1):
                corners = [(u, way * 2 * r), (u, way * connector), (side * LUG, way * connector)]
                self._lead(name, index, corners, self._heights(axis)[0])
            # Two quarter turns on the slider, two spans, and a half turn on the effector.
            self.lengths[name] += 2 * np.pi * r + 2 * (pulleys - self._spread)

    def _lead(
        self, name: str, index: int, corners: list[tuple[float, float]], height: float
    ) -> None:
        """Add a stretch of cord, with a pulley on a post inside each of its square corners."""
        hardware = self.hardware
        r = hardware.radius
        points = np.array(corners)[:, ::-1] if index else np.array(corners)
        ways = np.sign(np.diff(points, axis=0))
        line = [points[0]]
        centres = {}
        angles = np.linspace(0, np.pi / 2, 5)[:, None]
        for corner, (before, after) in zip(points[1:-1], pairwise(ways), strict=True):
            centre = corner + r * (after - before)
            centres[tuple(centre.round(6))] = centre
            line += list(centre + r * (np.sin(angles) * before - np.cos(angles) * after))
        line.append(points[-1])
        for centre in centres.values():
            plane = _plane(np.r_[centre, 0.0], np.eye(3)[index])
            bolts = np.outer([-1, 1], [self._post - _BOLT_EDGE, 0])
            hardware.bracket("post", plane, [(0, 0)], bolts, height=height)
        drawn = _BOARD.at(line, height)
        stretches = self.lines.setdefault(name, [])
        hardware.kit.cord(f"{name}_{len(stretches) + 1}_run", drawn, hardware.cord.diameter)
        stretches.append(drawn)
        length = np.linalg.norm(np.diff(drawn, axis=0), axis=1).sum()
        self.lengths[name] = self.lengths.get(name, 0.0) + float(length)

    def _carriages(self, index: int, axis: str, ends: tuple[float, float], force: float) -> None:
        hardware = self.hardware
        r = hardware.radius
        along = np.eye(3)[index]
        reach = max(self.half[index] - self.margin, 1.0)
        assist, usual, first = self._heights(axis)
        other = self._heights("yx"[index])[0]
        eyes = {
            "drive": [(-1, usual), (1, first)],
            "slider1": [(-1, first), (1, usual)],
            "slider2": [(-1, usual), (1, usual)],
            "link1": [(side, height) for side in (-1, 1) for height in (assist, usual)],
        }
        eyes["link2"] = eyes["link1"]
        origins = {body.name: body.joint.origin.position for body in hardware.mechanism.bodies}
        for part, held in eyes.items():
            name = f"{axis}_{part}"
            origin = 1e3 * np.array(origins[f"{name}_block"])
            # Each plane has its y towards the middle, and so its belt outside.
            sign = -int(np.sign(np.cross(_Z, along) @ origin))
            plane = _plane(origin, sign * along)
            kind = part.rstrip("12")
            pins = [(side * 2 * r, self._inset) for side in (-1, 1)] * (kind == "slider")
            ties = [(x, -hardware.belt_gap) for x in (-8, 8)] * (kind == "drive")
            lugs = [(sign * side, height) for side, height in held]
            hardware.rail(plane, -reach, reach, 0.0)
            hardware.carriage(
                f"{name}_carriage", f"{name}_block", plane, (0, 0), pins, ties, other, lugs
            )
            self.reaches[name] = reach
            if kind == "drive":
                span = -reach - BLOCK / 2 - 20, abs(ends[sign > 0]) + _MOTOR_ROOM
                belt_drive(hardware, name, plane, span, 0.0, 1e3 * BELT_PULLEY, force)
                hardware.kit.axles[name] = hardware.kit.axles[name]._replace(sense=-sign)

    def _effector(self) -> solids.Solid:
        """Return a puck with a pulley for each assist loop, and a hole in its middle for a tool."""
        hardware = self.hardware
        thickness = hardware.face - hardware.floor - 0.5  # The rest is its glides.
        pins = {
            axis: self._spread * np.outer([-1, 1], way)
            for axis, way in zip("xy", np.eye(2), strict=True)
        }
        for axis, places in pins.items():
            hardware.pulleys(_BOARD, places, "effector", thickness, height=self._heights(axis)[0])
        plate = fittings.pulley_plate(
            np.vstack([*pins.values()]), hardware.pulley.bore, (), 3, thickness, 2.0
        )
        plate -= fittings.pilot_hole((0, 0, -thickness - 1), (0, 0, 3), 4)
        return solids.placed(plate, hardware.face * _Z)


def _plane(origin: Array, along: Array) -> Plane:
    return Plane.through(origin, along, np.cross(_Z, along))
