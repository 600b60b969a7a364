"""The hinge's small parts, chosen by load: idlers, bands and the flanges' screws."""

from typing import NamedTuple

import numpy as np

from ecp_synthesis.kit.stock import TAILS, Bearing, Cord, pin_for, pulley_for
from ecp_synthesis.strength import formulas
from ecp_synthesis.strength.materials import SAFETY, STEEL, Material

PLAY = 0.3
"""Between parts that pass each other [mm]."""
LEAST_WALL = 1.2

_BEARING_LOSS = 0.02  # share of the tension, on a ball-bearing pulley
_PIN_FRICTION = 0.12  # of a greased, printed idler on its steel pin
_CORD_STIFFER = 3.0  # than its tendon as a whole, since cords differ and creep
_SHEATH_LENGTH = 600.0  # [mm]
_BAND_PRELOAD = 0.5  # of the shear
_FILM = Material(name="polyester_film", modulus=4000, strength=100, density=1390, printed=False)
_SHIM = Material(name="spring_steel", modulus=190_000, strength=1300, density=7900, printed=False)
_SHEETS = (
    *((_FILM, thickness) for thickness in (0.075, 0.1, 0.125, 0.19, 0.25, 0.35)),
    *((_SHIM, thickness) for thickness in (0.02, 0.03, 0.05, 0.08, 0.1, 0.15, 0.2, 0.3)),
)
_THREADS = (2.0, 3.0, 4.0, 5.0, 6.0, 8.0, 10.0)
_STRESS_AREA = 0.52  # of a thread, over its diameter squared


class Idler(NamedTuple):
    """A pulley on link 1.

    Attributes:
        radius: To the tendon's centre line.
        lip: How far its rim stands beyond that.
        axle: Diameter of its pin.
        ear: Radius of the plates that hold the pin, and `wall` their thickness.
        bought: None for a printed one, which turns on its pin.
    """

    radius: float
    lip: float
    width: float
    axle: float
    ear: float
    wall: float
    bought: Bearing | None

    def loss(self, wrap: float) -> float:
        """Return the share of its tension that a tendon loses on it."""
        if self.bought:
            return _BEARING_LOSS
        return float(_PIN_FRICTION * self.axle / self.radius * np.sin(wrap / 2))


def idlers_for(tension: float, cord: Cord, material: Material) -> list[Idler]:
    """Return a ball-bearing pulley, and a smaller printed one for where that does not fit."""
    force = np.sqrt(2) * tension  # a tendon turns by a right angle, or not much more

    def held(radius: float, lip: float, width: float, axle: float, bought: Bearing | None) -> Idler:
        ear = max(1.3 * axle, radius + lip)
        pressed = formulas.seat_pressure(force / 2, axle, 1.0) / material.allowed_bearing
        pulled = formulas.boss(force / 2, axle, 2 * ear, 1.0, material).stress
        wall = max(1.3 * pressed, 1.3 * pulled / material.allowed_stress, LEAST_WALL, 0.2 * radius)
        return Idler(radius, lip, width, axle, ear, wall, bought)

    pulley = pulley_for(force / 2, cord)
    lip = cord.diameter
    width = 3 * cord.diameter + 1.0
    axle = pin_for(force / 2, width / 2 + 1, force / (width * material.allowed_bearing / 2))
    radius = max(cord.least_radius, axle / 2 + LEAST_WALL + lip / 2)
    return [
        held(pulley.outer / 2 - lip / 2, lip / 2, pulley.width, pulley.bore, pulley),
        held(radius, lip, width, axle, None),
    ]


def rigidity_for(rate: float, span: float, sheathed: bool) -> float:
    """Return that of a cord which leaves most of a tendon's give to its spring [N].

    Args:
        rate: Of the tendon with its spring [N/mm].
        span: Its length within the hinge [mm].
    """
    return _CORD_STIFFER * rate * (span + TAILS + _SHEATH_LENGTH * sheathed)


class Band(NamedTuple):
    """Each of the four bands that keep the faces from slipping, cut from sheet."""

    material: Material
    thickness: float
    width: float
    stress: float

    @property
    def allowed(self) -> float:
        """The greatest stress [MPa]."""
        return self.material.strength / SAFETY

    @property
    def screw(self) -> float:
        """The thread that fixes each end; zero if it is too narrow for one, and is bonded."""
        return max((thread for thread in _THREADS[:3] if 2.5 * thread <= self.width), default=0.0)


def band_for(shear: float, width: float, radius: float) -> Band:
    """Return the thickest film that will do, or else shim; failing that, the least stressed."""
    pull = (1 + _BAND_PRELOAD) * shear / 2  # two of the bands run each way
    bands = [
        Band(material, thick, width, formulas.band(pull, width, thick, 1 / radius, material))
        for material, thick in _SHEETS
    ]
    for material in (_FILM, _SHIM):
        able = [band for band in bands if band.material is material and band.stress <= band.allowed]
        if able:
            return able[-1]
    return min(bands, key=lambda band: band.stress / band.allowed)


def screw_stress(force: float, thread: float) -> float:
    """Return the stress in a screw that is pulled [MPa]."""
    return force / (_STRESS_AREA * thread**2)


def thread_for(force: float, breadth: float, material: Material) -> float:
    """Return a flange's thread: in proportion to it, and enough for a pull on each screw."""

    def bears(thread: float) -> bool:
        under_washer = force / (3 * thread**2)
        strong = screw_stress(force, thread) <= STEEL.allowed_stress
        return (
            strong and under_washer <= material.allowed_bearing and thread >= min(breadth / 18, 4)
        )

    return next((thread for thread in _THREADS if bears(thread)), _THREADS[-1])
