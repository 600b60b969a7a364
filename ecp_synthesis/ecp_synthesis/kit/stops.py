"""End stops for a shaft: an arm on its flat, which swings between two pegs [mm].

The shaft is on z, and the arm lies from z = 0 upwards.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ecp_description.arrays import Array
from ecp_synthesis.cad import plates
from ecp_synthesis.cad.solids import Solid
from ecp_synthesis.strength import formulas
from ecp_synthesis.strength.checks import Check
from ecp_synthesis.strength.materials import Material

from . import stock

GAP = np.radians(2)
"""From each end of the range to its stop."""
NO_ROOM = "turning past the ends: no end stops fit this range and torque"

_PEGS = (3.0, 4.0, 5.0, 6.5, 8.0, 10.0, 13.0)  # radii
_THICKNESSES = (4.0, 6.0, 8.0, 12.0, 16.0, 22.0, 30.0, 45.0)


@dataclass(frozen=True)
class Stops:
    """The stops of one shaft.

    Attributes:
        torque: The most that drives into them [N mm].
        swing: The range about z, from home [rad].
        inner: The radius that the pegs keep clear.
        standing: How far a peg stands out before it reaches the arm.
    """

    shaft: float
    torque: float
    swing: tuple[float, float]
    inner: float
    standing: float
    material: Material

    @cached_property
    def peg(self) -> float:
        """The radius of each."""
        allowed = self.material.allowed_stress
        return stock.first(_PEGS, lambda peg: self._peg_stress(peg) <= allowed)

    @cached_property
    def thickness(self) -> float:
        """Of the arm."""
        return stock.first(_THICKNESSES, lambda t: all(c.passed for c in self._arm_checks(t, "")))

    @property
    def reach(self) -> float:
        """The radius of all that the arm sweeps."""
        return self._circle(self.peg) + self._half

    @property
    def fit(self) -> bool:
        """Whether the range leaves room for a peg, and any size of them bears the torque."""
        room = np.ptp(self.swing) + 2 * self._aside <= 2 * np.pi
        return bool(room) and all(check.passed for check in self.checks(""))

    def heading(self, pegs: float) -> float:
        """Return the arm's direction at home that leaves the pegs about a direction [rad]."""
        return pegs + np.pi - float(np.mean(self.swing))

    def pegs(self, heading: float) -> Array:
        """Return their centres [2, 2], for an arm that has a direction at home [rad]."""
        angles = heading + np.array(self.swing) + self._aside * np.array([-1, 1])
        return self._circle(self.peg) * np.column_stack([np.cos(angles), np.sin(angles)])

    def arm(self, heading: float) -> Solid:
        """Return the arm, without its seat."""
        tip = self._circle(self.peg) * np.array([np.cos(heading), np.sin(heading)])
        outline = plates.disk((0, 0), self._hub) + plates.blob([(0, 0), tip], self._half, 24)
        return outline.extrude(self.thickness)

    def checks(self, name: str) -> list[Check]:
        """Return the checks under the greatest torque."""
        stress = self._peg_stress(self.peg)
        return [
            Check(f"stress in the stops of {name}", stress, self.material.allowed_stress, "MPa"),
            *self._arm_checks(self.thickness, name),
        ]

    @property
    def _half(self) -> float:
        """Half the arm's width."""
        return max(3.0, self.shaft / 2 + 1)

    @property
    def _hub(self) -> float:
        return max(5.0, self.shaft + 1)

    @property
    def _aside(self) -> float:
        """From the arm's direction at an end of its range to the peg there [rad]."""
        return GAP + float(np.arcsin((self._half + self.peg) / self._circle(self.peg)))

    def _circle(self, peg: float) -> float:
        """Return the radius of the circle that the pegs stand on."""
        return max(self.inner, self._hub) + 1 + peg

    def _peg_stress(self, peg: float) -> float:
        rod = formulas.Rod.straight(self.standing + self.thickness / 2, peg, self.material)
        return rod.under_any(self.torque / self._circle(peg)).stress

    def _arm_checks(self, thickness: float, name: str) -> list[Check]:
        material = self.material
        bent = formulas.bar(self.torque, 1.0, thickness, 2 * self._half, material).stress
        pressure = formulas.flat_pressure(self.torque, self.shaft, thickness)
        return [
            Check(f"stress in the stop arm of {name}", bent, material.allowed_stress, "MPa"),
            Check(f"pressure in the stop arm of {name}", pressure, material.allowed_contact, "MPa"),
        ]
