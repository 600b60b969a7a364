"""Sizes of a spool's frame, shaft, pin and arm, from their loads. N and mm.

The shaft and the pulley's pin stand out of one side of the frame, so that an arm can turn freely.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ecp_synthesis.kit import stock
from ecp_synthesis.strength import formulas
from ecp_synthesis.strength.checks import Check
from ecp_synthesis.strength.materials import STEEL
from ecp_synthesis.strength.shafts import CrossPin, shaft_stress

from .contour import Contour
from .parts import WALL, cord_of, fleet_angle, height
from .spec import SpoolSpec

LEAST_PIN = 3.0

_PLAY = 1.0  # between layers
_GIVE = 0.01  # the most that the arm may bend, as a share of its length
_MOST_FLEET = 4.0  # of a cable that runs into a groove [deg]
_GROWTH = 1.1
_STEPS = 30


def arm_half(spec: SpoolSpec) -> float:
    """Return half the width of the arm, which must carry its tip's mass."""
    assert spec.arm
    half = spec.shaft_mm / 2 + max(3 * WALL, 0.03 * spec.mm(spec.arm.length))
    widest = spec.mm(spec.arm.length) / 4
    while half * _GROWTH < widest and not all(check.passed for check in _bent(spec, half)[:2]):
        half *= _GROWTH
    return half


def _bent(spec: SpoolSpec, half: float) -> list[Check]:
    """Return the arm's checks in its own plane, and then square to it."""
    assert spec.arm
    material = spec.build.material
    length = spec.mm(spec.arm.length)
    thickness = spec.mm(spec.thickness)
    mass = spec.arm.tip_mass + 1e-9 * spec.solid_density * length * half * thickness
    x, y, z = np.abs(spec.gravity)
    within, across = (np.hypot(x, z), y) if spec.plane == "vertical" else (np.hypot(x, y), z)
    strains = {
        "": formulas.bar(mass * within, length, thickness, 2 * half, material),
        "sideways ": formulas.bar(mass * across, length, 2 * half, thickness, material),
    }
    return [
        check
        for way, strain in strains.items()
        for check in (
            Check(f"{way}stress in the arm", strain.stress, material.allowed_stress, "MPa"),
            Check(f"{way}deflection of the arm", strain.deflection, _GIVE * length, "mm"),
        )
    ]


class Hardware:
    """The loads on a spool or a pair, and what bears them.

    Attributes:
        layer: From one spool's plane to the next.
        lever: From the frame's face to the farthest cable.
        force: Of all the cables on the shaft, with the weight at an arm's end.
    """

    def __init__(self, spec: SpoolSpec, spools: Sequence[Contour]) -> None:
        self.spec = spec
        self.spools = spools
        self.material = spec.build.material
        cable = spec.mm(spec.cable_diameter)
        thickness = spec.mm(spec.thickness)
        self.layer = max(height(spool, cable, thickness) for spool in spools) + _PLAY
        self.lever = len(spools) * self.layer - thickness / 2
        self.tension = max(float(spool.tension[-1]) for spool in spools)
        self.torque = 1e3 * max(float(spool.law.torque.max()) for spool in spools)
        pulls = np.sum([spool.along_shaft(spool.tension) for spool in spools], axis=0)
        weight = spec.arm.tip_mass * float(np.linalg.norm(spec.gravity)) if spec.arm else 0.0
        self.force = float(pulls.max()) + 2 * weight  # the arm is about twice as far out
        self.pull = np.sqrt(2) * self.tension  # on the pulley, which turns a right angle
        self.cord = cord_of(cable) if cable else stock.cord_for(self.tension)
        self.pin = stock.pin_for(self.pull, self.lever, LEAST_PIN)
        self.coil = stock.coil_for(1e-3 * spools[0].layout.rate, self.tension)

    def needed_shaft(self) -> float:
        """Return the thinnest shaft that bears the loads and has a bearing."""

        def bears(bearing: stock.Bearing) -> bool:
            checks = self._shaft_checks(bearing.bore, bearing, 6 * bearing.bore)
            return bearing.bore >= self.spec.shaft_mm and all(check.passed for check in checks)

        return next((bearing.bore for bearing in stock.BEARINGS if bears(bearing)), 0.0)

    @property
    def bearing(self) -> stock.Bearing | None:
        """Each of the shaft's two; None if none has its bore."""
        return next((each for each in stock.BEARINGS if each.bore == self.spec.shaft_mm), None)

    @cached_property
    def depth(self) -> float:
        """Thickness of the frame: enough to space the bearings, and to hold the pulley's pin."""
        depth = max(
            self.spec.mm(self.spec.thickness), 2 * self.bearing.width if self.bearing else 0
        )
        for _ in range(_STEPS):
            seated = self._shaft_checks(self.spec.shaft_mm, self.bearing, depth)[1:2]
            if all(check.passed for check in seated + self._frame_checks(depth)) or depth > 60:
                break
            depth *= _GROWTH
        return float(np.ceil(depth))

    @property
    def half(self) -> float:
        """Half the frame's width."""
        hole = self.bearing.outer if self.bearing else self.spec.shaft_mm
        return max(self.spec.shaft_mm / 2 + 4 * WALL, hole / 2 + 2 * WALL, 2 * self.pin)

    @property
    def screws(self) -> list[tuple[float, float]]:
        """Places of the two that hold the frame."""
        return [(-3 * self.half, 0.0), (1e3 * self.spools[0].layout.distance + 2 * self.half, 0.0)]

    def cross_pins(self, shaft: float) -> dict[str, CrossPin]:
        """Return a pin for each part whose torque would crush it on the shaft's flat."""
        spec = self.spec
        flat = formulas.flat_pressure(self.torque, shaft, spec.mm(spec.thickness))
        if flat <= self.material.allowed_bearing:
            return {}
        least = 1e3 * min(float(spool.radii.min()) for spool in self.spools)
        pins = {"the spool": CrossPin(shaft, max(least - spec.mm(spec.cable_diameter), shaft / 2))}
        # An arm's pin lies along it.
        return pins | ({"the arm": CrossPin(shaft, arm_hub(spec))} if spec.arm else {})

    def _shaft_checks(
        self, shaft: float, bearing: stock.Bearing | None, depth: float
    ) -> list[Check]:
        stress = shaft_stress(self.force, self.lever, self.torque, shaft)
        checks = [Check("stress in the shaft", stress, STEEL.allowed_stress, "MPa")]
        if bearing:
            span = depth - bearing.width
            load = self.force * (1 + (self.lever + bearing.width / 2) / span)
            checks.append(Check("load on the shaft's bearings", load, bearing.working, "N"))
        else:
            seat = formulas.seat_pressure(self.force, shaft, depth, self.lever)
            checks.append(
                Check("pressure under the shaft", seat, self.material.allowed_bearing, "MPa")
            )
        for name, pin in self.cross_pins(shaft).items():
            checks += pin.checks(name, self.torque, self.material)
        return checks

    def _frame_checks(self, depth: float) -> list[Check]:
        material = self.material
        seat = formulas.seat_pressure(self.pull, self.pin, depth, self.lever)
        # The cables pull above the frame, and so bend it evenly between the shaft and the pulley.
        bent = formulas.bar(self.force, self.lever + depth / 2, 2 * self.half, depth, material)
        return [
            Check("pressure under the pulley's pin", seat, material.allowed_bearing, "MPa"),
            Check("stress in the frame", bent.stress, material.allowed_stress, "MPa"),
        ]

    def checks(self) -> list[Check]:
        """Return every check."""
        spec = self.spec
        cable = spec.mm(spec.cable_diameter)
        radii = [1e3 * float(spool.bend_radii().min()) for spool in self.spools]
        radii += [1e3 * self.spools[0].layout.pulley_radius] if spec.pulley_diameter else []
        rate = 1e-3 * self.spools[0].layout.rate
        most = self.coil.greatest if self.coil else 0.0
        pin = formulas.pin(self.pull, self.pin, self.lever).stress
        checks = [
            Check("tension in the cable", self.tension, self.cord.working, "N"),
            Check("bend radius of the cable", min(radii), self.cord.least_radius, "mm", least=True),
            Check("travel of the spring", self.tension / rate, most / rate, "mm"),
            Check("stress in the pulley's pin", pin, STEEL.allowed_stress, "MPa"),
            *self._shaft_checks(spec.shaft_mm, self.bearing, self.depth),
            *self._frame_checks(self.depth),
            *(_bent(spec, arm_half(spec)) if spec.arm else ()),
        ]
        if fleet := max(fleet_angle(spool, cable) for spool in self.spools):
            checks.append(Check("fleet angle of the cable", np.degrees(fleet), _MOST_FLEET, "deg"))
        return checks


def arm_hub(spec: SpoolSpec) -> float:
    """Return how far the arm reaches behind the shaft."""
    return max(arm_half(spec), 2 * spec.shaft_mm)
