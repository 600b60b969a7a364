"""What holds a spool on its board: a stand with the end stops, and each spring's anchor.

Millimetres, in the spool's plane.
"""

from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from ecp_description.arrays import Array
from ecp_description.model import Mechanism
from ecp_description.shapes import GREEN
from ecp_synthesis.cad import fittings, plates, solids
from ecp_synthesis.cad.collisions import segment_distances
from ecp_synthesis.kit import stock
from ecp_synthesis.kit.record import Floor, Kit
from ecp_synthesis.kit.stops import NO_ROOM, Stops
from ecp_synthesis.strength import formulas
from ecp_synthesis.strength.checks import Check
from ecp_synthesis.strength.materials import STEEL

from .contour import Contour
from .hardware import Hardware, arm_half
from .mechanism import MOUNTING_SCREW, mounting, names

_Z = np.array([0.0, 0.0, 1.0])
_SOLE = 4.0  # thickness of the stand's plate
_COLLAR = 10.0  # room for the shaft's collar, under the stop arm
_PLAY = 1.0
_PILLAR = 5.0  # radius, under each of the frame's screws
_HOOK = 2.0  # from the top of an anchor to the middle of the spring's hook
_ANCHORS = (6.0, 8.0, 10.0, 13.0, 16.0, 20.0)  # radii


class Stand:
    """Adds the stand and the anchors to a kit.

    Attributes:
        height: From the board to the frame.
        leads: For each spool, the cable from its pulley to its spring's nearest place.
    """

    def __init__(self, kit: Kit, hardware: Hardware, mechanism: Mechanism) -> None:
        self.kit = kit
        self.hardware = hardware
        self.mechanism = mechanism
        spec = hardware.spec
        (hinge,) = mechanism.coordinates
        assert hinge.limits
        self.limits = hinge.limits
        self.home = hinge.home
        self.turn = mounting(spec)
        swing = hinge.limits[0] - hinge.home, hinge.limits[1] - hinge.home
        plastic = spec.build.plastic
        stops = Stops(spec.shaft_mm, hardware.torque, swing, spec.shaft_mm + 2, _COLLAR, plastic)
        self.stops = stops if stops.fit else None
        self.height = _SOLE + _COLLAR + _PLAY + (stops.thickness if stops.fit else 0.0)
        top = spec.mm(spec.thickness) / 2 - len(hardware.spools) * hardware.layer
        self.frame = top - hardware.depth
        self.board = self.frame - self.height
        self.leads: list[float] = []
        self._printed: dict[str, Any] = {"up": tuple(_Z), "filled": True, "material": plastic}

    def add(self) -> None:
        """Add it all, and give the kit its floor."""
        hardware = self.hardware
        holes = [np.r_[at, self.board] for at in hardware.screws]
        grips = [hardware.depth + self.height] * len(holes)
        self._add_stand()
        if coil := hardware.coil:
            for index, spool in enumerate(hardware.spools):
                anchor = self._add_spring(index, spool, coil)
                holes.append(np.r_[anchor[:2], self.board])
                grips.append(anchor[2] + _HOOK - self.board)
        up = self.turn.apply(_Z)
        self.kit.floor = Floor(self.turn.apply(holes), up, MOUNTING_SCREW, tuple(grips))

    def _add(self, name: str, solid: solids.Solid, at: Array, **more: Any) -> None:
        self.kit.add(name, solid, [plates.pose(self.turn.apply(at), self.turn)], **more)

    def _add_stand(self) -> None:
        screws = self.hardware.screws
        posts = [(np.array(at), _PILLAR, self.height) for at in screws]
        if stops := self.stops:
            heading = stops.heading(np.pi / 2)
            posts += [(at, stops.peg, self.height - _PLAY) for at in stops.pegs(heading)]
            shaft = self.hardware.spec.shaft_mm
            seat = plates.plate(plates.keyed((shaft + fittings.FIT) / 2), 4 * stops.thickness)
            arm = stops.arm(heading - self.home) - seat
            place = plates.pose((self.frame - _PLAY - stops.thickness) * _Z, Rotation.identity())
            self.kit.add("stop_arm", arm, [place], "spool", plates.MOVING, **self._printed)
            self.kit.checks += stops.checks("the spool")
        else:
            self.kit.unchecked.append(NO_ROOM)
        sole = plates.joined(plates.disk(at, radius + 3) for at, radius, _ in posts).hull()
        stand = sole.extrude(_SOLE)
        stand += solids.union(solids.cylinder((*at, 1), (*at, top), r) for at, r, top in posts)
        for at in screws:
            stand -= fittings.screw_hole((*at, -1), (*at, self.height + 1), MOUNTING_SCREW)
        self._add("stand", stand, self.board * _Z, colour=GREEN, **self._printed)

    def _add_spring(self, index: int, spool: Contour, coil: stock.Coil) -> Array:
        """Add a spool's spring as it is at home, and its anchor. Return where it is hooked."""
        hardware = self.hardware
        suffix = names(len(hardware.spools))[index]
        leaves = 1e3 * self.turn.inv().apply(
            np.array(self.mechanism.strands[index].route[-1].position)
        )
        way = np.array([0.0, np.sign(leaves[1]), 0.0])
        longest = coil.free_length + spool.tension[-1] / coil.rate
        lead = self._lead(leaves, way, longest, coil.outer / 2)
        self.leads.append(lead)
        anchor = leaves + (lead + longest) * way
        tension = np.interp(spool.sign * self.home, spool.law.angles, spool.tension)
        end = anchor - (coil.free_length + tension / coil.rate) * way
        height = anchor[2] - _HOOK - self.board
        material = self._printed["material"]

        def stress(radius: float) -> float:
            wall = radius - 0.55 * MOUNTING_SCREW
            rod = formulas.Rod.straight(height + _HOOK, radius, material, wall)
            return rod.under_any(hardware.tension).stress

        radius = stock.first(_ANCHORS, lambda each: stress(each) <= material.allowed_stress)
        pillar = solids.cylinder(0 * _Z, height * _Z, radius)
        pillar += solids.cylinder(0 * _Z, _SOLE * _Z, radius + 5, radius)
        pillar -= fittings.screw_hole(-_Z, (height + 1) * _Z, MOUNTING_SCREW)
        self._add(
            f"anchor{suffix}", pillar, np.r_[anchor[:2], self.board], colour=GREEN, **self._printed
        )
        body = solids.cylinder(end, anchor - (radius + 1) * way, coil.outer / 2, sides=12)
        body += solids.cord([end, anchor], 0.6)
        self._add(f"spring{suffix}", body, np.zeros(3), colour=plates.STEEL, kind="drawn")
        self.kit.cord(f"cable{suffix}_cord", self.turn.apply([leaves, end]), hardware.cord.diameter)
        pin = formulas.pin(hardware.tension, MOUNTING_SCREW, _HOOK).stress
        self.kit.checks += [
            Check(f"stress in anchor{suffix}", stress(radius), material.allowed_stress, "MPa"),
            Check(f"stress in the screw of anchor{suffix}", pin, STEEL.allowed_stress, "MPa"),
        ]
        return anchor

    def _lead(self, leaves: Array, way: Array, longest: float, radius: float) -> float:
        """Return the cable that keeps a spring clear of the frame, and of an arm above it."""
        hardware = self.hardware
        spec = hardware.spec
        least = max(hardware.half + 3 - abs(leaves[1]), 1.0)
        headroom = hardware.layer - spec.mm(spec.thickness) / 2 - leaves[2]
        if not spec.arm or radius < headroom:
            return least
        length = spec.mm(spec.arm.length)
        angles = np.linspace(*self.limits, 90)
        tips = length * np.c_[np.cos(angles), np.sin(angles), 0 * angles]
        needed = arm_half(spec) + radius + 2

        def clear(lead: float) -> bool:
            start = leaves * [1, 1, 0] + lead * way
            return segment_distances(0 * tips, tips, start, start + longest * way).min() > needed

        return stock.first(np.arange(least, least + length + needed + 10, 5).tolist(), clear)
