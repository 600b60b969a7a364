"""Things to buy, in their standard sizes. Ratings are typical ones, and no maker's guarantee.

Each chooser returns the smallest that will do, or else the largest, for a check to fail on.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from ecp_synthesis.strength import formulas
from ecp_synthesis.strength.materials import SAFETY, STEEL

T = TypeVar("T")

PINS = (2, 2.5, 3, 4, 5, 6, 8, 10, 12, 16, 20, 25, 30)
"""Diameters of steel dowels, shafts and screws [mm]."""
LENGTHS = (4, 5, 6, 8, 10, 12, 14, 16, 20, 25, 30, 35, 40, 45, 50, 60, 70, 80, 100, 120, 150, 200)
"""In which those are sold [mm]."""
TAILS = 250.0
"""Of cord, for knots and to hold while tying them [mm]."""

_CORD_FACTOR = 5.0  # On the breaking load: a knot halves it, and the fibre creeps.
_SPRING_WIRES = np.array(
    [0.2, 0.25, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 1, 1.2, 1.4, 1.6, 2, 2.5, 3, 3.5, 4, 5, 6, 8]
)
_SPRING_SHEAR_MODULUS = 79_300.0  # MPa
_FEWEST_TURNS = 4


def first(sizes: Sequence[T], suits: Callable[[T], bool]) -> T:
    """Return the first size that suits, or else the last."""
    return next((size for size in sizes if suits(size)), sizes[-1])


class Cord(NamedTuple):
    """A line: its diameter [mm], its breaking load [N], and its stretch at that load."""

    diameter: float
    breaking: float
    stretch: float = 0.03
    kind: str = "braided HMPE line"
    grams_per_metre: float = 0.65  # of one that is 1 mm thick

    @property
    def working(self) -> float:
        """The greatest tension that it may bear [N]."""
        return self.breaking / _CORD_FACTOR

    @property
    def rigidity(self) -> float:
        """Modulus times section [N]."""
        return self.breaking / self.stretch

    @property
    def least_radius(self) -> float:
        """Of a pulley or a reel that it runs over [mm]."""
        return 5 * self.diameter

    @property
    def density(self) -> float:
        """[kg/m]."""
        return 1e-3 * self.grams_per_metre * self.diameter**2

    def __str__(self) -> str:
        return f"{self.kind}, {self.diameter:g} mm, breaking at {self.breaking:g} N or more"


CORDS = tuple(
    Cord(*size)
    for size in (
        (0.5, 350),
        (0.8, 700),
        (1.0, 1000),
        (1.5, 2000),
        (2.0, 3500),
        (3.0, 8000),
        (4.0, 14_000),
        (6.0, 30_000),
    )
)


def cord_for(tension: float, rigidity: float = 0.0) -> Cord:
    """Return a cord for a tension [N] that has at least a rigidity [N]."""
    return first(CORDS, lambda cord: cord.working >= tension and cord.rigidity >= rigidity)


def cord_like(rigidity: float, tension: float) -> Cord:
    """Return the cord that bears a tension [N] and is nearest to a rigidity [N]."""
    nylon = [
        Cord(size, 450 * size**2, 0.18, "nylon monofilament", 0.9) for size in (0.5, 0.7, 1, 1.4, 2)
    ]
    able = [cord for cord in (*CORDS, *nylon) if cord.working >= tension] or [CORDS[-1]]
    return min(able, key=lambda cord: abs(np.log(cord.rigidity / rigidity)))


class Bearing(NamedTuple):
    """A ball bearing, or a pulley that is one: its sizes [mm] and static rating [N]."""

    name: str
    bore: float
    outer: float
    width: float
    rating: float

    @property
    def working(self) -> float:
        """The greatest load that it may bear [N]."""
        return self.rating / SAFETY

    def __str__(self) -> str:
        return f"{self.name}, {self.bore:g} x {self.outer:g} x {self.width:g} mm"


BEARINGS = tuple(
    Bearing(f"ball bearing {number}", *sizes)
    for number, *sizes in (
        (623, 3, 10, 4, 180),
        (624, 4, 13, 5, 290),
        (625, 5, 16, 5, 380),
        (626, 6, 19, 6, 950),
        (608, 8, 22, 7, 1370),
        (6000, 10, 26, 8, 1960),
        (6001, 12, 28, 8, 2360),
        (6003, 17, 35, 10, 3250),
        (6004, 20, 42, 12, 5000),
        (6205, 25, 52, 15, 7800),
    )
)
PULLEYS = tuple(
    Bearing("grooved ball-bearing pulley", *sizes)
    for sizes in (
        (3, 12, 4, 180),
        (4, 16, 6, 340),
        (6, 22, 7, 950),
        (8, 30, 10, 1370),
        (10, 40, 12, 2600),
        (12, 60, 14, 5000),
    )
)


def bearing_for(load: float, bore: float = 0.0) -> Bearing:
    """Return a bearing for a load [N], of at least a bore [mm]."""
    return first(BEARINGS, lambda bearing: bearing.working >= load and bearing.bore >= bore)


def pulley_for(tension: float, cord: Cord) -> Bearing:
    """Return a pulley that turns a cord right round."""
    return first(PULLEYS, lambda p: p.working >= 2 * tension and p.outer >= 2 * cord.least_radius)


def pin_for(force: float, lever: float, least: float = 0.0) -> float:
    """Return the diameter of a steel pin that bears a force [N] at a lever above its seat [mm]."""
    return first(
        PINS,
        lambda size: (
            size >= least and formulas.pin(force, size, lever).stress <= STEEL.allowed_stress
        ),
    )


def length_for(least: float) -> float:
    """Return the shortest standard length of a screw or pin; a longer one is cut to size [mm]."""
    return next((size for size in LENGTHS if size >= least - 1e-6), float(np.ceil(least)))


def screw(diameter: float, length: float, nut: bool = False) -> str:
    """Word a screw of at least a length [mm]."""
    return f"M{diameter:g} x {length_for(length):g}" + (", with nut and washer" if nut else "")


def shaft(diameter: float, length: float) -> str:
    """Word a shaft with the flat that `fittings.keyed_seat` takes [mm]."""
    across = 5 / 6 * diameter
    return f"steel, {diameter:g} mm, {length:.0f} mm long, with a flat: {across:.2f} mm across it"


class Coil(NamedTuple):
    """An extension spring of music wire.

    Attributes:
        rate: [N/mm].
        wire: Its diameter, with the coil's `outer` one [mm].
        free_length: Between its hooks [mm].
        greatest: The force that it may bear [N].
    """

    rate: float
    wire: float
    outer: float
    turns: float
    free_length: float
    greatest: float

    def __str__(self) -> str:
        return (
            f"extension spring, {self.rate:.3g} N/mm, for up to {self.greatest:.3g} N; such as "
            f"{self.turns:.0f} turns of {self.wire:g} mm music wire, {self.outer:.1f} mm across, "
            f"{self.free_length:.0f} mm between its hooks"
        )


def coil_for(
    rate: float, force: float, longest: float = np.inf, widest: float = np.inf
) -> Coil | None:
    """Return the smallest spring of a rate [N/mm] that bears a force [N].

    Failing that it returns the strongest; and None if no spring of that rate fits.

    Args:
        longest: Its free length may be up to this, and its diameter up to `widest` [mm].
    """
    if rate <= 0:
        return None
    wire, index = (grid.ravel() for grid in np.meshgrid(_SPRING_WIRES, np.arange(4, 16.1, 0.5)))
    turns = _SPRING_SHEAR_MODULUS * wire / (8 * index**3 * rate)
    outer = (index + 1) * wire
    length = (turns + 1) * wire + 2 * (index - 1) * wire
    # After Budynas and Nisbett: music wire's strength, and the share that a coil's body may use.
    allowed = 0.45 * 2211 / wire**0.145
    curvature_factor = (4 * index + 2) / (4 * index - 3)
    greatest = allowed * np.pi * wire**2 / (8 * index * curvature_factor)
    fits = np.flatnonzero((turns >= _FEWEST_TURNS) & (length <= longest) & (outer <= widest))
    if not len(fits):
        return None
    strong = fits[greatest[fits] >= force]
    bulk = length + 2 * outer
    best = strong[bulk[strong].argmin()] if len(strong) else fits[greatest[fits].argmax()]
    return Coil(rate, *(float(each[best]) for each in (wire, outer, turns, length, greatest)))
