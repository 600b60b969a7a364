"""The joint's parts and where they go, in millimetres.

The hinge is at the origin, the link points along +x, and the cables lie in z = 0. One side is laid
out at +y; the other is its mirror image.
"""

from collections.abc import Iterator

import numpy as np
from scipy.spatial.transform import Rotation

from ecp_description.arrays import Array
from ecp_description.errors import InfeasibleError
from ecp_description.model import Shape
from ecp_synthesis.cad.plates import (
    IDLE,
    MOVING,
    SPRING,
    Section,
    blob,
    disk,
    flanged,
    joined,
    keyed,
    part_shape,
    plate,
    pose,
    rod_shape,
    track,
)
from ecp_synthesis.cad.solids import Solid, one_piece
from ecp_synthesis.families.spool.contour import xy
from ecp_synthesis.families.spool.parts import WALL, spool_solid

from .geometry import wrap
from .sizing import Side
from .spec import VsaSpec
from .wound import Wound

_FIT = 0.2  # added to the diameter of a hole
_LEAST_WALL = 0.8


class Parts:
    """Everything to print or cut for one joint.

    Attributes:
        solids: By name, each about z = 0.
        exit: Where the first side's cable leaves its guide.
        roller: Diameter of the rollers that ride in a slot.
    """

    def __init__(self, spec: VsaSpec, side: Side) -> None:
        self._side = side
        self._g = side.element.geometry
        g = self._g
        size = 1e3 * side.size
        self._size = size
        self._cable = spec.cable_mm
        self._pin = spec.pin_mm
        self._shaft = spec.mm(spec.motor.shaft_diameter, 2 * self._pin)
        self._thick = max(0.1 * size, 4 * self._cable)
        self._layer = self._thick + 1.0
        self._drum = spec.mm(spec.link.drum_radius)
        self._length = spec.mm(spec.link.length)
        self.roller = 2 * self._pin
        gap = self._drum + size * g.guide_radius + 2 * self._cable + 3 * self._pin
        self.exit = -gap + 1j * self._drum
        self._motor = self.exit + size * (-1 + 1j * g.motor_radius)
        self._guide = complex(self._place(g.guide))
        self._path = self._place(side.over_work(side.element.centres))
        self._check_room(spec)
        self.solids = {
            "link": self._link(),
            "motor_pulley": self._reel(size * g.motor_radius, self._shaft, "motor_radius"),
            "moving_pulley": self._pulley(size * g.pulley_radius, "pulley_radius"),
            "guide_pulley": self._pulley(size * g.guide_radius, "guide_radius"),
        }
        self._posts: dict[str, complex] = {}
        self._add_element()
        self.solids["frame"] = self._frame()

    def shapes(self) -> list[Shape]:
        """Return what is drawn on the base: both sides, at their least tension."""
        below = -2 * self._layer
        shapes = [part_shape("frame", pose((0, 0, below)))]
        shapes.append(rod_shape((0, 0, below), (0, 0, self._layer / 2), self._pin))
        return shapes + [shape for sign in (1, -1) for shape in self._side_shapes(sign, below)]

    def fixed_volume(self) -> float:
        """Return the volume of all the parts but the link [mm^3]."""
        counts = {"link": 0, "frame": 2 if self._side.kind == "slot" else 1}
        return sum(counts.get(name, 2) * solid.volume() for name, solid in self.solids.items())

    def layers(self) -> dict[str, dict[str, list[Array]]]:
        """Return more layers for the frame's drawing: the moving pulleys' paths."""
        return {"frame": {"pulley_path": [xy(self._path), xy(self._path.conj())]}}

    def _place(self, point: Array) -> Array:
        return self._motor + self._size * point

    def _check_room(self, spec: VsaSpec) -> None:
        lowest = self._path.imag.min() - self._size * self._g.pulley_radius - 2 * self._cable
        least = max(self._drum - lowest, self._pin + 2 * WALL + 2 * self._cable)
        if self._drum < least:
            raise InfeasibleError(
                f"link.drum_radius: {spec.link.drum_radius:g} leaves no room for the hinge or "
                f"between the moving pulleys; make it at least {1.001 * least / spec.mm(1):.4g}"
            )

        for key, centre in (("motor_radius", self._motor), ("guide_radius", self._guide)):
            rims = self._size * (self._g.pulley_radius + getattr(self._g, key)) + 2 * self._cable
            if (overlap := rims - np.abs(self._path - centre).min()) > 0:
                raise InfeasibleError(
                    f"geometry: the moving pulley's flanges run {overlap:.2g} mm into those of "
                    f"another; lower {key} or pulley_radius, or use a thinner cable"
                )

    def _wheel(self, radius: float, bore: float, key: str) -> Solid:
        """Return a flanged wheel on which the cable's centre line has a radius."""
        core = radius - self._cable / 2
        if core < (bore + _FIT) / 2 + _LEAST_WALL:
            raise InfeasibleError(
                f"{key}: a radius of {radius:.3g} mm is too small for a bore of {bore:.3g} mm; "
                "raise size or its lower bound in geometry, or use a thinner cable or shaft"
            )
        return flanged(disk((0, 0), core, 96), self._thick, 1.5 * self._cable)

    def _pulley(self, radius: float, key: str) -> Solid:
        return self._wheel(radius, self._pin, key) - self._through(self._hole(0j, self._pin))

    def _reel(self, radius: float, shaft: float, key: str) -> Solid:
        """Return a keyed wheel with a hole through its flanges to tie the cable to."""
        tie = disk((-radius, 0), self._cable / 2 + _FIT, 16)
        return self._wheel(radius, shaft, key) - self._through(keyed((shaft + _FIT) / 2) + tie)

    def _link(self) -> Solid:
        """Return the drum, with the bar on top of it so that the cables can pass."""
        half = max(self._pin + WALL, 0.04 * self._length)
        bar = blob([(0, 0), (self._length, 0)], half) + disk((0, 0), self._drum + self._cable, 96)
        # Holes for hanging test weights, a fifth of the length apart.
        places = [x for x in np.linspace(0, self._length, 6) if x > self._drum + 2 * self._pin]
        holes = [self._hole(complex(x), self._pin) for x in (0.0, *places)]
        holes.append(disk((self._drum - self._cable / 2, 0), self._cable + _FIT, 16))
        solid = self._wheel(self._drum, self._pin, "link.drum_radius")
        solid += plate(bar, self._thick, 0.99 * self._thick)
        return one_piece(solid - self._through(joined(holes)), "the link")

    def _add_element(self) -> None:
        element = self._side.element
        size = self._size
        if isinstance(element, Wound):
            # The tether rises to the drum's -x side, so that it turns the spool anticlockwise.
            drum = size * element.drum_radius
            contour = element.contour
            top = self._place(element.centres[0])
            axis = top + drum + 1j * (size * (self._g.pulley_radius + 0.3) + drum)
            pulley = axis + 1e3 * contour.layout.distance * 1j
            self._posts = {"axis": axis, "pulley": pulley}
            radius = 1e3 * contour.layout.pulley_radius
            self.solids |= {
                "spool": spool_solid(contour, self._cable, self._thick, self._pin, self._cable),
                "drum": self._reel(drum, self._pin, "travel"),
                "spring_pulley": self._pulley(radius, "size"),
            }
            return
        self._posts = {"anchor": complex(self._place(self._g.anchor))}
        if self._side.kind == "lever":
            tip = size * self._g.start_radius
            ends = [disk((0, 0), self._shaft / 2 + 2 * WALL), disk((tip, 0), self._pin + WALL)]
            holes = self._hole(0j, self._shaft) + self._hole(complex(tip), self._pin)
            self.solids["lever"] = plate(Section.batch_hull(ends) - holes, self._thick)

    def _frame(self) -> Solid:
        pins: list[complex] = [0j, self._guide, *self._posts.values()]
        holes = [self._hole(pin, self._pin) for pin in pins]
        holes.append(self._hole(self._motor, self._shaft + 1.0))
        # A square of screws for the motor's face.
        square = 1.5 * self._shaft * np.exp(0.5j * np.pi * (np.arange(4) + 0.5))
        holes += [self._hole(self._motor + corner, self._pin) for corner in square]
        points: list[complex] = [*pins, *(self._motor + square)]
        if self._side.kind == "slot":
            centres = self._place(self._side.element.centres)
            centres = np.r_[centres[:-1:10], centres[-1]]
            holes.append(track(xy(centres), self.roller / 2 + 0.02))
            points += list(centres)
        half = blob(xy(np.r_[points, np.real(points)]), 2.5 * self._pin)
        cut = joined(holes)
        whole = (half + half.mirror((0, 1))) - cut - cut.mirror((0, 1))
        return one_piece(plate(whole, self._thick), "the frame")

    def _side_shapes(self, sign: int, below: float) -> Iterator[Shape]:
        g = self._g
        size = self._size
        layer = self._layer
        centre = complex(self._path[0])

        def at(point: complex, z: float = 0.0) -> tuple[float, float, float]:
            return point.real, sign * point.imag, z

        def part(name: str, point: complex, z: float = 0.0, angle: float = 0.0) -> Shape:
            turn = Rotation.from_euler("zx", [angle, 0 if sign > 0 else np.pi])
            return part_shape(name, pose(at(point, z), turn), IDLE if z == 0 else MOVING)

        yield part("motor_pulley", self._motor)
        yield part("moving_pulley", centre)
        yield part("guide_pulley", self._guide)
        motor = at(self._motor, below - layer / 2), at(self._motor, below - 0.7 * size)
        yield rod_shape(*motor, 4 * self._shaft)
        yield rod_shape(motor[0], at(self._motor, layer / 2), self._shaft)
        yield rod_shape(at(self._guide, below), at(self._guide, layer / 2), self._pin)
        low, high = {"lever": (-1, 1.5), "slot": (-2, 1.5), "spool": (-0.5, 0.5)}[self._side.kind]
        yield rod_shape(at(centre, low * layer), at(centre, high * layer), self._pin)
        for post in self._posts.values():
            yield rod_shape(at(post, below), at(post, high * layer), self._pin)
        cable = wrap(g, (centre - self._motor) / size)
        leaves = size * np.exp(1j * cable.leaves)
        passes = size * np.exp(1j * cable.passes)
        spans = [
            (self._motor + g.motor_radius * leaves, centre - g.pulley_radius * leaves),
            (centre + g.pulley_radius * passes, self._guide - g.guide_radius * passes),
        ]
        for start, end in spans:
            yield rod_shape(at(start), at(end), self._cable)
        element = self._side.element
        if not isinstance(element, Wound):
            yield rod_shape(at(centre, layer), at(self._posts["anchor"], layer), layer, SPRING)
            if self._side.kind == "lever":
                yield part("lever", self._motor, -layer, float(np.angle(centre - self._motor)))
            return
        c = element.contour
        axis = self._posts["axis"]
        pulley = self._posts["pulley"]
        index = int(np.abs(self._place(element.centres) - centre).argmin())
        turned = np.pi / 2 + c.law.angles[index]
        yield part("drum", axis)
        yield part("spool", axis, -layer, turned)
        yield part("spring_pulley", pulley, -layer)
        yield rod_shape(at(centre), at(centre.real + 1j * axis.imag), self._cable)
        radius = 1e3 * c.layout.pulley_radius
        facing = np.exp(1j * (turned + c.normal[index]))
        start = axis + 1e3 * c.points[index] * np.exp(1j * turned)
        yield rod_shape(at(start, -layer), at(pulley + radius * facing, -layer), self._cable)
        hook = pulley + 1j * radius
        yield rod_shape(at(hook, -layer), at(hook + 2 * radius, -layer), self._cable)
        yield rod_shape(at(hook + 2 * radius, -layer), at(hook + size, -layer), layer, SPRING)

    def _through(self, section: Section) -> Solid:
        return plate(section, 6 * self._thick)

    @staticmethod
    def _hole(centre: complex, diameter: float) -> Section:
        return disk((centre.real, centre.imag), (diameter + _FIT) / 2, 32)
