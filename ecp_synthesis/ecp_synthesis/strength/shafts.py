"""A steel shaft that is bent and twisted, and the cross pin by which a printed hub grips it."""

from typing import NamedTuple

import numpy as np

from . import formulas
from .checks import Check
from .materials import STEEL, Material

_CROSS_PINS = (1.5, 2.0, 2.5, 3.0, 4.0, 5.0, 6.0, 8.0, 10.0)
_PIN_SHARE = 0.4  # of the shaft's diameter, at the most
_HOLE_NOTCH = 1.6  # what the pin's hole leaves of the section, and its concentration of stress
_GRIP_DIAMETERS = 2.5  # farther out than this many of the shaft's diameters, a pin bears little


def shaft_stress(force: float, lever: float, torque: float, diameter: float) -> float:
    """Return the stress in a drilled shaft; `force` acts a `lever` from where it is held."""
    bending = formulas.pin(force, diameter, lever).stress
    twisting = np.sqrt(3) * 16 * torque / (np.pi * diameter**3)
    return float(_HOLE_NOTCH * np.hypot(bending, twisting))


class CrossPin(NamedTuple):
    """A spring pin through a hub and its shaft, and the radius of the hub that bears on it."""

    shaft: float
    radius: float

    @property
    def diameter(self) -> float:
        """The largest that the shaft can take."""
        return max((d for d in _CROSS_PINS if d <= _PIN_SHARE * self.shaft), default=_CROSS_PINS[0])

    def pressure(self, torque: float) -> float:
        """Return the pressure on the hub, which rises in step with the distance from the axis."""
        outer = min(self.radius, _GRIP_DIAMETERS * self.shaft)
        return 3 * torque * outer / (2 * self.diameter * max(outer**3 - self.shaft**3 / 8, 1e-9))

    def checks(self, name: str, torque: float, material: Material) -> list[Check]:
        """Return the checks of the pin in the part `name`."""
        shear = np.sqrt(3) * torque / (self.shaft * np.pi * self.diameter**2 / 4)
        pressure = self.pressure(torque)
        return [
            Check(f"stress in the cross pin of {name}", float(shear), STEEL.allowed_stress, "MPa"),
            Check(
                f"pressure on the cross pin of {name}", pressure, material.allowed_bearing, "MPa"
            ),
        ]

    def __str__(self) -> str:
        return f"slotted spring pin, {self.diameter:g} x {np.floor(2 * self.radius):g} mm"
