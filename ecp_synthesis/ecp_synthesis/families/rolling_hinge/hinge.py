"""A hinge with all its dimensions, and the checks on them."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ecp_description.arrays import Array
from ecp_synthesis.cad.plates import Section, joined
from ecp_synthesis.kit.stock import Cord
from ecp_synthesis.strength import formulas
from ecp_synthesis.strength.checks import Check
from ecp_synthesis.strength.formulas import Strain
from ecp_synthesis.strength.materials import STEEL

from .hardware import LEAST_WALL, PLAY, Band, Idler, band_for, screw_stress, thread_for
from .loads import Duty, Loads, loads_on
from .outlines import Head, round_at, thicknesses
from .profiles import Contact, Profiles
from .spec import HingeSpec
from .tendons import Tendon

BAND_GAP = 0.4
"""Between the two bands of a side plate [mm]."""
GIVE = 0.005
"""The most that the links may bend under their load, as a share of their length."""

_STATIONS = 16
_LEAST_GIVE = 0.2  # [mm]
_LEAST_FLANGE = 2.5  # thickness [mm]


class Flange(NamedTuple):
    """The plate at each end. Its four screws are at plus and minus `across` and `sideways`."""

    thread: float
    across: float
    sideways: float
    thickness: float
    pull: float

    @property
    def reach(self) -> float:
        """From its middle to its edge, across."""
        return self.across + self.thread + 0.4


@dataclass(frozen=True)
class Hinge:
    """Each link is two side plates, which roll. The drum and the idlers lie between them.

    Attributes:
        contact: At even steps over the range.
        heads: Of link 1 and link 2, without the bands' thickness taken off.
        width: Of the links, along the hinge's axis.
        shank: Half a side plate's thickness, across, where it meets its flange.
        girth: The same, where it is thickest.
    """

    spec: HingeSpec
    profiles: Profiles
    contact: Contact
    heads: tuple[Head, Head]
    tendons: tuple[Tendon, Tendon]
    cord: Cord
    idler: Idler
    width: float
    shank: float
    girth: float

    @property
    def tool(self) -> complex:
        """The middle of link 2's flange."""
        return self.profiles.centre + self.spec.mm(self.spec.link.length)

    @property
    def axles(self) -> list[complex]:
        """The idlers' centres."""
        return [idler.centre for tendon in self.tendons for idler in (tendon.lower, tendon.upper)]

    @cached_property
    def origin(self) -> complex:
        """The middle of link 1's flange, where the base's frame is."""
        lowest = min(axle.real for axle in self.axles) - self.idler.ear - PLAY
        under_head = self.heads[0].region.bounds()[0] - 1.5 * self.flange.thread
        return complex(min(lowest, under_head) - self.flange.thickness)

    @property
    def inside(self) -> float:
        """From the middle plane to a side plate."""
        return slot_half(self.idler)

    @property
    def cheek(self) -> float:
        """Width of a side plate."""
        return self.width / 2 - self.inside

    @cached_property
    def loads(self) -> Loads:
        """The worst loads, with link 2's weight as if it were a plain taper."""
        build = self.spec.build
        head = self.heads[1]
        area = head.region.area() + abs(self.tool - head.core) * (
            max(head.radius, self.girth) + self.shank
        )
        filled = 1.0 if build.solid else min(1.0, build.infill + 3 * build.wall / self.cheek)
        mass = 1e-9 * build.material.density * filled * area * 2 * self.cheek
        duty = Duty(self.spec)
        return loads_on(duty, self.contact, list(self.tendons), self.tool, mass, self.width)

    @property
    def greatest_tension(self) -> float:
        """That a plan may use."""
        given = self.spec.tendons.tension
        return given[1] if given else self.loads.tension[1]

    @cached_property
    def band(self) -> Band:
        """Each of the four."""
        radius = min(head.curving for head in self.heads)
        return band_for(self.loads.shear, (self.cheek - BAND_GAP) / 2, radius)

    @cached_property
    def flange(self) -> Flange:
        """Of both links, so that hinges alike can be screwed together."""
        spec = self.spec
        material = spec.build.material
        depth = self.contact.point.real.max() - self.tendons[0].lower.centre.real + self.idler.ear
        moment = self.loads.torque + self.loads.push * depth
        breadth = 2 * max(abs(tendon.upper.centre.imag) for tendon in self.tendons)
        rough = moment / (4 * self.shank + 12) + self.greatest_tension / 4
        thread = thread_for(rough, breadth, material)
        across = float(np.ceil(self.shank + thread + 0.4))
        sideways = float(np.floor(min(self.inside + self.cheek / 2, self.width / 2 - thread - 0.4)))
        if spec.link.flange:
            across, sideways = (spec.mm(pitch) / 2 for pitch in spec.link.flange)
        # It tips about its far screws, and the winches pull on it too.
        pull = moment / (4 * across) + self.greatest_tension / 4
        bending = formulas.bar(pull, max(across - self.shank, thread), self.width / 2, 1, material)
        needed = 1.02 * np.sqrt(bending.stress / material.allowed_stress)
        return Flange(thread, across, sideways, max(_LEAST_FLANGE, thread, needed), pull)

    @property
    def ends(self) -> tuple[complex, complex]:
        """Where each link's side plates end, just inside its flange."""
        inside = self.flange.thickness - PLAY
        return self.origin + inside, self.tool - inside

    @cached_property
    def plates(self) -> list[Section]:
        """The outline of each link's side plates, as far as it bears their load."""
        pairs = zip(self.heads, self.ends, strict=True)
        fixed, moving = (head.outline(end, self.shank, self.girth) for head, end in pairs)
        return [fixed - joined(round_at(axle, self.idler.axle / 2) for axle in self.axles), moving]

    @cached_property
    def bending(self) -> Strain:
        """The greatest stress in the side plates, and the give of both links at the tool."""
        build = self.spec.build
        loads = self.loads
        reach = loads.torque / loads.push
        stress = 0.0
        give = 0.0
        for link, (head, end) in enumerate(zip(self.heads, self.ends, strict=True)):
            edges = np.linspace(head.core.real, end.real, _STATIONS + 1)
            heights = np.maximum(thicknesses(self.plates[link], (edges[1:] + edges[:-1]) / 2), 0.1)
            # Sparse infill bears nothing, so a plate bends as a narrower solid one.
            hollow = np.maximum(1 - 2 * build.wall / heights, 0) ** 3
            widths = 2 * (self.cheek - hollow * max(self.cheek - 2 * build.wall, 0))
            levers = np.abs(self.tool.real - edges)
            for width, height, *pair in zip(widths, heights, levers[:-1], levers[1:], strict=True):
                near, far = (
                    formulas.bar(loads.push, lever, width, height, build.material)
                    for lever in sorted(pair)
                )
                # A couple on link 2's flange bends all of it as much as a push bends its root.
                coupled = formulas.bar(loads.push, reach, width, height, build.material)
                stress = max(stress, far.stress, coupled.stress)
                give += far.deflection - near.deflection
        return Strain(stress, give)

    def sway(self, force: float) -> Strain:
        """Return what a force at the tool, along the hinge's axis, does to link 2."""
        build = self.spec.build
        hollow = max(1 - 2 * build.wall / self.cheek, 0) ** 3
        height = 2 * self.shank - hollow * max(2 * self.shank - 2 * build.wall, 0)
        # Each plate is held square at both ends, as two cantilevers tip to tip.
        free = abs(self.tool - self.heads[1].core)
        half = formulas.bar(force / 2, free / 2, height, self.cheek, build.material)
        return Strain(half.stress, 2 * half.deflection)

    def face_checks(self) -> list[Check]:
        """Return the checks that rounder faces help."""
        material = self.spec.build.material
        loads = self.loads
        band = self.band
        pressure = max(
            formulas.line_contact(force, 4 * band.width, 1 / pitch, material)
            for force, pitch in zip(loads.normal, self.contact.pitch, strict=True)
        )
        return [
            Check("contact pressure on the faces", pressure, material.allowed_contact, "MPa"),
            Check("stress in the bands", band.stress, band.allowed, "MPa"),
        ]

    def link_checks(self) -> list[Check]:
        """Return the checks that wider or thicker links help."""
        material = self.spec.build.material
        loads = self.loads
        length = abs(self.tool - self.origin)
        checks = [
            *self.face_checks(),
            Check("stress in the links", self.bending.stress, material.allowed_stress, "MPa"),
            Check(
                "deflection of the links at the tool",
                self.bending.deflection,
                max(GIVE * length, _LEAST_GIVE),
                "mm",
            ),
        ]
        if loads.sideways:
            sway = self.sway(loads.sideways)
            checks += [
                Check("sideways stress in link 2", sway.stress, material.allowed_stress, "MPa"),
                Check("sideways deflection of link 2", sway.deflection, checks[3].limit, "mm"),
            ]
        return checks

    def tendon_checks(self) -> list[Check]:
        """Return the checks of the tendons, and of all that they pull on."""
        material = self.spec.build.material
        idler = self.idler
        tension = self.greatest_tension
        wraps: Array = np.hstack([np.hstack(t.idler_wraps(self.contact)) for t in self.tendons])
        force = 2 * tension * float(np.sin(min(wraps.max(), np.pi) / 2))
        radii = [idler.radius, *(lobe.radius for tendon in self.tendons for lobe in tendon.lobes)]
        axle = formulas.pin(force / 2, idler.axle, idler.width / 2 + PLAY + idler.wall / 2)
        ear = formulas.boss(force / 2, idler.axle, 2 * idler.ear, idler.wall, material)
        seat = formulas.seat_pressure(force / 2, idler.axle, min(idler.wall, idler.width / 2))
        screw = screw_stress(self.flange.pull, self.flange.thread)
        checks = [
            Check("tension in the tendons", tension, self.cord.working, "N"),
            Check(
                "bend radius of the tendons", min(radii), self.cord.least_radius, "mm", least=True
            ),
            Check("stress in the idlers' pins", axle.stress, STEEL.allowed_stress, "MPa"),
            Check("stress in the idlers' ears", ear.stress, material.allowed_stress, "MPa"),
            Check("pressure under the idlers' pins", seat, material.allowed_bearing, "MPa"),
            Check("stress in the flanges' screws", screw, STEEL.allowed_stress, "MPa"),
        ]
        if idler.bought:
            checks.append(Check("load on the idlers", force, idler.bought.working, "N"))
        if self.spec.tendons.tension:
            checks.append(Check("tension that the load needs", self.loads.tension[1], tension, "N"))
        return checks


def slot_half(idler: Idler) -> float:
    """Return half the room between the side plates: for an idler, its ears, and play."""
    return idler.width / 2 + max(idler.wall, LEAST_WALL) + 2 * PLAY
