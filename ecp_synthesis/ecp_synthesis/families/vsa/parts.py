"""The joint's parts, in millimetres, each about z = 0.

The hinge is at the origin, and the link points along +x at angle 0. One side is laid out at +y; the
other is that one turned over about x. The cables lie between a frame and its cover, and the link
turns above the cover, so that nothing limits its range.
"""

import numpy as np

from ecp_description.arrays import Array
from ecp_description.errors import InfeasibleError
from ecp_description.model.motors import Case
from ecp_synthesis.cad import fittings, solids
from ecp_synthesis.cad.plates import Section, blob, disk, flanged, joined, keyed, plate, track
from ecp_synthesis.cad.solids import Solid, one_piece
from ecp_synthesis.changes import rounded
from ecp_synthesis.families.spool.contour import xy
from ecp_synthesis.families.spool.parts import WALL, spool_solid
from ecp_synthesis.strength.shafts import CrossPin

from .hardware import BOSS, EYE, PLAY, Hardware, Pin
from .wound import Wound

MOUNTING_SCREW = 5.0

_FIT = 0.2  # added to the diameter of a hole
_LEAST_WALL = 0.8
_BESIDE_MOTOR = 19.0  # for its mount, and a pillar under the frame
_SPARE_WRAP = np.radians(25)  # that a cable keeps on the drum
_STOP_GAP = np.radians(5)  # past the range
_STOPPED = np.radians(260)  # a wider range leaves no room for stops


class Parts:
    """Everything to print or cut for one joint.

    Attributes:
        solids: By name.
        exit: Where the first side's cable leaves its guide.
        motor: The axis of that side's motor, with its `guide`'s.
        path: Of its moving pulley, over the working range.
        posts: Its other pins, by name.
        pillar: A bolt behind the motors, which also holds the plates apart.
        stops: Pegs on the cover that the link meets.
        level: Of the cables' plane, below the link's.
        roller: Diameter of the rollers that ride in a slot.
    """

    def __init__(self, hardware: Hardware, case: Case | None = None) -> None:
        spec = hardware.spec
        self._case = case
        self.hardware = hardware
        self._side = hardware.side
        self._g = g = self._side.element.geometry
        self._size = size = hardware.size
        self._cable = spec.cable_mm
        self._drum = hardware.drum
        self._limits = np.array(spec.link.range) * spec.units.radians
        self.roller = 2 * hardware.moving.diameter
        gap = self._drum + size * g.guide_radius + 3 * self._cable + 2 * spec.pin_mm
        self.exit = -gap + 1j * self._drum
        self.motor = self.exit + size * (-1 + 1j * g.motor_radius)
        self.guide = complex(self.place(g.guide))
        self.path = self.place(self._side.over_work(self._side.element.centres))
        self.pillar = complex(self.motor.real - hardware.reel - BOSS * hardware.guide.diameter)
        heads = hardware.anchor.diameter + PLAY
        self.level = -(hardware.inside + hardware.plate + heads + hardware.bar[1] / 2)
        self.posts: dict[str, complex] = {}
        self.stops = self._stops()
        self._check_room()
        self.solids = {
            "link": self._link(),
            "link_drum": self._link_drum(),
            "motor_pulley": self._reel(),
            "moving_pulley": self._pulley(size * g.pulley_radius, hardware.moving, "pulley_radius"),
            "guide_pulley": self._pulley(size * g.guide_radius, hardware.guide, "guide_radius"),
        }
        self._add_element()
        self.solids["frame"] = self._frame()

    def place(self, point: Array) -> Array:
        """Return a point of the element in the joint."""
        return self.motor + self._size * point

    def fixed_volume(self) -> float:
        """Return the volume of all the parts but the link and its drum [mm^3]."""
        counts = {"link": 0, "link_drum": 0, "lever": 4, "strap": 4}
        return sum(counts.get(name, 2) * solid.volume() for name, solid in self.solids.items())

    def layers(self) -> dict[str, dict[str, list[Array]]]:
        """Return more layers for the frame's drawing: the moving pulleys' paths."""
        return {"frame": {"pulley_path": [xy(self.path), xy(self.path.conj())]}}

    def _check_room(self) -> None:
        spec = self.hardware.spec
        lowest = self.path.imag.min() - self._size * self._g.pulley_radius - 2 * self._cable
        least = max(self._drum - lowest, self.hardware.hinge.diameter / 2 + WALL + 3 * self._cable)
        if self._drum < least:
            radius = rounded(1.01 * least / spec.mm(1), np.ceil)
            raise InfeasibleError(
                f"link.drum_radius: {spec.link.drum_radius:g} leaves no room for the hinge or "
                f"between the moving pulleys, which need at least {radius:g}",
                changes=[{"link.drum_radius": radius}],
            )
        for key, centre in (("motor_radius", self.motor), ("guide_radius", self.guide)):
            rims = self._size * (self._g.pulley_radius + getattr(self._g, key)) + 2 * self._cable
            if (overlap := rims - np.abs(self.path - centre).min()) > 0:
                thinner = rounded(max(self._cable - overlap, self._cable / 4) / spec.mm(1))
                raise InfeasibleError(
                    f"geometry: the moving pulley's flanges run {overlap:.2g} mm into those of "
                    f"the pulley of {key}",
                    changes=[{"cable.diameter": thinner}],
                )

    def _wheel(self, radius: float, bore: float, key: str) -> Solid:
        """Return a flanged wheel on which the cable's centre line has a radius."""
        core = radius - self._cable / 2
        if core < (bore + _FIT) / 2 + _LEAST_WALL:
            raise InfeasibleError(
                f"{key}: a radius of {radius:.3g} mm is too small for a bore of {bore:.3g} mm"
            )
        return flanged(disk((0, 0), core, 96), self.hardware.wheel, 1.5 * self._cable)

    def _pulley(self, radius: float, pin: Pin, key: str) -> Solid:
        # A pin that its load asks for but the pulley has no room for fails its check, not here.
        widest = 2 * (radius - self._cable / 2 - _LEAST_WALL) - _FIT - 1e-6
        bore = max(min(_bore(pin), widest), self.hardware.spec.pin_mm)
        return self._wheel(radius, bore, key) - self._through(_hole(0j, bore))

    def _driven(self, radius: float, shaft: float, ties: Array, key: str) -> Solid:
        """Return a wheel that is pinned to its shaft, with holes at `ties` [rad] for cables."""
        holes = [disk(xy(radius * np.exp(1j * tie)), self._cable / 2 + _FIT, 16) for tie in ties]
        cuts = self._through(joined([keyed((shaft + _FIT) / 2), *holes]))
        pin = CrossPin(shaft, radius).diameter
        across = (radius + 2 * self._cable) * np.array([0.0, 1.0, 0.0])
        return self._wheel(radius, shaft, key) - cuts - solids.cylinder(-across, across, pin / 2)

    def _reel(self) -> Solid:
        hardware = self.hardware
        given = hardware.spec.motor.shaft_diameter
        widest = 2 * (hardware.reel - self._cable / 2 - _LEAST_WALL) - _FIT - 1e-6
        shaft = hardware.shaft.diameter if given else min(hardware.shaft.diameter, widest)
        return self._driven(hardware.reel, shaft, np.array([np.pi]), "motor_radius")

    def _link_drum(self) -> Solid:
        """Return the drum. Each cable is tied where it still wraps at the far end of the range."""
        ties = np.array([1, -1]) * (np.pi / 2 - _SPARE_WRAP) - self._limits[::-1]
        return self._driven(self._drum, self.hardware.hinge.diameter, ties, "link.drum_radius")

    def _link(self) -> Solid:
        hardware = self.hardware
        length = hardware.spec.mm(hardware.spec.link.length)
        width, thickness = hardware.bar
        hub = hardware.hub
        outline = blob([(0, 0), (length, 0)], width / 2) + disk((0, 0), hub.radius)
        holes = [keyed((hub.shaft + _FIT) / 2)]
        # Holes for a tool or for test weights, where the link is bent least.
        holes += [_hole(complex(x), hardware.spec.pin_mm) for x in length * np.array([0.6, 0.8, 1])]
        across = (max(hub.radius, width / 2) + 1) * np.array([0.0, 1.0, 0.0])
        solid = plate(outline - joined(holes), thickness)
        return one_piece(solid - solids.cylinder(-across, across, hub.diameter / 2), "the link")

    def _stops(self) -> Array:
        if np.ptp(self._limits) > _STOPPED:
            return np.zeros(0, complex)
        hardware = self.hardware
        peg = hardware.guide.diameter
        beside = hardware.bar[0] / 2 + peg
        radius = max(
            2 * beside, hardware.hub.radius + 2 * peg, self._drum + 2 * self._cable + 2 * peg
        )
        beyond = np.arcsin(beside / radius) + _STOP_GAP
        return radius * np.exp(1j * (self._limits + beyond * np.array([-1, 1])))

    def _add_element(self) -> None:
        hardware = self.hardware
        element = self._side.element
        size = self._size
        pin = hardware.moving.diameter
        if hardware.strap > EYE * pin / 2:
            ends = [(0, 0), (hardware.strap, 0)]
            holes = joined(_hole(complex(*end), pin) for end in ends)
            self.solids["strap"] = plate(blob(ends, EYE * pin / 2) - holes, hardware.leaf)
        if isinstance(element, Wound):
            self._add_spool(element)
            return
        self.posts = {"anchor": complex(self.place(self._g.anchor))}
        if self._side.kind == "lever":
            tip = size * self._g.start_radius
            shaft = hardware.shaft.diameter
            ends = [disk((0, 0), shaft / 2 + pin), disk((tip, 0), EYE * pin / 2)]
            holes = _hole(0j, shaft) + _hole(complex(tip), pin)
            self.solids["lever"] = plate(Section.batch_hull(ends) - holes, hardware.leaf)

    def _add_spool(self, element: Wound) -> None:
        """The tether rises to the drum's -x side, so that it turns the spool anticlockwise."""
        hardware = self.hardware
        drum = self._size * element.drum_radius
        contour = element.contour
        top = self.place(element.centres[0])
        reach = max(drum, 1e3 * contour.radii.max()) + 2 * self._cable
        axis = top + drum + 1j * (hardware.strap + EYE * hardware.moving.diameter + reach)
        pulley = axis + 1e3j * contour.layout.distance
        radius = 1e3 * contour.layout.pulley_radius
        free = hardware.coil.free_length if hardware.coil else 0.0
        if self._side.stock:
            free = 1e3 * self._side.stock.free_length
        spring = free + 1e3 * contour.extension[-1] + 2 * radius
        self.posts = {"axis": axis, "pulley": pulley, "anchor": pulley + 1j * radius + spring}
        pin = hardware.spec.pin_mm
        tie = disk((-drum, 0), self._cable / 2 + _FIT, 16)
        self.solids |= {
            "spool": spool_solid(contour, self._cable, hardware.wheel, pin, self._cable),
            "drum": self._wheel(drum, pin, "travel") - self._through(_hole(0j, pin) + tie),
            "spring_pulley": self._pulley(radius, Pin(hardware.anchor.diameter, 0.0), "size"),
        }

    def _frame(self) -> Solid:
        """Return the plate that is both the frame and its cover."""
        hardware = self.hardware
        bolt = hardware.guide.diameter
        pins = {self.guide: bolt, self.pillar: bolt, self.motor: _bore(hardware.shaft)}
        for name, post in self.posts.items():
            pins[post] = hardware.spec.pin_mm if name == "axis" else hardware.anchor.diameter
        pins[self.mounting] = MOUNTING_SCREW + 0.3
        holes = [_hole(centre, diameter) for centre, diameter in pins.items()]
        bosses = [disk(xy(centre), _boss(diameter)) for centre, diameter in pins.items()]
        if self._side.kind == "slot":
            centres = self.place(self._side.element.centres)
            centres = xy(np.r_[centres[:-1:10], centres[-1]])
            holes.append(track(centres, self.roller / 2 + 0.02))
            bosses.append(blob(centres, 1.5 * self.roller))
        hinge = _bore(hardware.hinge)
        spine = [disk((0, 0), _boss(hinge)), *bosses[:3]]
        half = Section.batch_hull(spine) + Section.batch_hull([*bosses, disk(xy(self.exit), 1)])
        cut = joined([*holes, _hole(0j, hinge)])
        whole = half + half.mirror((0, 1))
        for stop in self.stops:
            whole += Section.batch_hull([spine[0], disk(xy(stop), _boss(bolt))])
            whole -= _hole(stop, bolt)
        return one_piece(plate(whole - cut - cut.mirror((0, 1)), hardware.plate), "the frame")

    @property
    def mounting(self) -> complex:
        """A screw behind the first motor, by which the frame is fixed: clear of its case."""
        offset = complex(self.pillar.real - self.motor.real - MOUNTING_SCREW, self.hardware.reel)
        if case := self._case:
            corner = 1e3 * np.hypot(case.size[0] / 2, case.axis_from_end)
            offset *= max((corner + _BESIDE_MOTOR) / abs(offset), 1.0)
        return self.motor + offset

    def _through(self, section: Section) -> Solid:
        return plate(section, 6 * self.hardware.wheel)


def _bore(pin: Pin) -> float:
    return pin.bearing.outer - _FIT + fittings.FIT if pin.bearing else pin.diameter


def _boss(diameter: float) -> float:
    """Return the radius of plate round a hole: a pin needs more for its size than a bearing."""
    return min(BOSS * diameter / 2, diameter / 2 + 12)


def _hole(centre: complex, diameter: float) -> Section:
    return disk((centre.real, centre.imag), (diameter + _FIT) / 2, 32)
