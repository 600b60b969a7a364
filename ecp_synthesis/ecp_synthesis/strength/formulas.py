"""Stress and deflection of the shapes that kits are made of, by elementary theory.

`benchmarks/strength.py` compares the rod, the boss and the hub with finite elements.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ecp_description.arrays import Array

from .materials import POISSON, STEEL, Material

_SHEAR_AREA = 0.5  # Share of a thin tube's section that bears shear; a solid one has more.
_ROOT_NOTCH = 1.25  # Stress concentration where a rod meets what carries it.


class Strain(NamedTuple):
    """The greatest stress [MPa], and the give at the load [mm, or rad under a torque]."""

    stress: float
    deflection: float


class Rod:
    """A round rod of any course and taper, held at its first point and loaded at its last.

    Args:
        centres: Along it [k, 3], close enough to be joined by straight lines.
        radii: At each.
        wall: Of a printed rod, whose sparse infill is taken to bear nothing. Default: solid.

    Attributes:
        compliance: Of its tip, 3 by 3 [mm/N].
    """

    def __init__(
        self, centres: ArrayLike, radii: ArrayLike, material: Material, wall: float = np.inf
    ) -> None:
        points = np.asarray(centres, dtype=float)
        outer = np.broadcast_to(np.asarray(radii, dtype=float), len(points))
        inner = np.maximum(outer - wall, 0.0)
        area = np.pi * (outer**2 - inner**2)
        second_moment = np.pi / 4 * (outer**4 - inner**4)
        steps = np.linalg.norm(np.diff(points, axis=0), axis=1)
        shares = np.convolve(steps, [0.5, 0.5])
        # What carries it gives too, about as much as if it were a radius longer.
        shares[0] += outer[0]
        tangents = np.gradient(points, axis=0)
        tangents /= np.maximum(np.linalg.norm(tangents, axis=1, keepdims=True), 1e-12)
        along = tangents[:, :, None] * tangents[:, None, :]
        across = np.eye(3) - along
        self._levers = points[-1] - points
        self._areas = area
        self._moduli = second_moment / outer
        moments = np.cross(self._levers[:, None], np.eye(3))
        young = material.modulus
        shear = material.shear_modulus
        bending = (across / young + along / (2 * shear)) / second_moment[:, None, None]
        direct = (along / young + across / (_SHEAR_AREA * shear)) / area[:, None, None]
        each = moments @ bending @ moments.swapaxes(1, 2) + direct
        self.compliance: Array = np.tensordot(shares, each, 1)

    @classmethod
    def straight(
        cls, length: float, radius: float, material: Material, wall: float = np.inf
    ) -> "Rod":
        """Return a plain cantilever along x."""
        return cls(np.outer(np.linspace(0, length, 17), [1, 0, 0]), radius, material, wall)

    @property
    def stress_of_moment(self) -> float:
        """The worst stress under a moment of 1 N mm at its tip, about any axis."""
        return _ROOT_NOTCH / float(self._moduli.min())

    def under(self, forces: ArrayLike) -> Strain:
        """Return the worst that any of some forces [..., 3] does."""
        loads = np.reshape(np.asarray(forces, dtype=float), (-1, 1, 3))
        moments = np.linalg.norm(np.cross(self._levers, loads), axis=-1)
        stresses = moments / self._moduli + np.linalg.norm(loads, axis=-1) / self._areas
        give = np.linalg.norm(loads[:, 0] @ self.compliance, axis=1)
        return Strain(_ROOT_NOTCH * float(stresses.max()), float(give.max()))

    def under_any(self, force: float) -> Strain:
        """Return the worst that a force does, in any direction."""
        stresses = np.linalg.norm(self._levers, axis=1) / self._moduli + 1 / self._areas
        softest = float(np.linalg.eigvalsh(self.compliance)[-1])
        return Strain(_ROOT_NOTCH * force * float(stresses.max()), force * softest)


def round_bar(moment: float, radius: float) -> float:
    """Return the stress at the root of a solid rod that is bent or twisted by a moment."""
    return float(_ROOT_NOTCH * 4 * moment / (np.pi * radius**3))


def bar(force: float, length: float, width: float, height: float, material: Material) -> Strain:
    """A solid rectangular cantilever, with a force along its `height` at its end."""
    second_moment = width * height**3 / 12
    bending = force * length**3 / (3 * material.modulus * second_moment)
    shear = 1.2 * force * length / (material.shear_modulus * width * height)
    return Strain(force * length * height / (2 * second_moment), bending + shear)


def pin(force: float, diameter: float, lever: float, material: Material = STEEL) -> Strain:
    """A pin that stands out of its seat, with a force `lever` above it.

    For one held at both ends of a span, give half the force and half the span.
    """
    second_moment = np.pi * diameter**4 / 64
    bending = force * lever * diameter / (2 * second_moment)
    shear = 4 / 3 * force / (np.pi * diameter**2 / 4)
    give = force * lever**3 / (3 * material.modulus * second_moment)
    return Strain(float(np.hypot(bending, np.sqrt(3) * shear)), give)


def seat_pressure(force: float, diameter: float, depth: float, lever: float | None = None) -> float:
    """Return the greatest pressure of a pin on its hole; compare it with `allowed_bearing`.

    With `lever`, the force acts that far above the hole, and the pin pries at its mouth.
    """
    return force / (diameter * depth) * (1 if lever is None else 4 + 6 * lever / depth)


def boss(force: float, diameter: float, outer: float, depth: float, material: Material) -> Strain:
    """A ring of diameter `outer` round a pin that pulls on it, as at the end of a link."""
    ratio = outer / diameter
    notch = 1.0 + 1.1 * ratio  # At the hole's sides, on the stress in the section left there.
    stress = notch * force / ((outer - diameter) * depth)
    give = force / (material.modulus * depth) * (2.0 + 3.0 / (ratio - 1))
    return Strain(stress, give)


def hub(torque: float, inner: float, outer: float, thickness: float, material: Material) -> Strain:
    """A disc that passes a torque from the diameter `inner` to the diameter `outer`."""
    shear = 2 * torque / (np.pi * inner**2 * thickness)
    twist = torque / (np.pi * material.shear_modulus * thickness) * (inner**-2 - outer**-2)
    return Strain(float(np.sqrt(3)) * shear, max(twist, 0.0))


def flat_pressure(torque: float, diameter: float, length: float, cut: float = 1 / 6) -> float:
    """Return the pressure under a shaft's flat, which is `cut` diameters deep."""
    width = 2 * diameter * np.sqrt(cut * (1 - cut))
    return float(12 * torque / (width**2 * length))


def line_contact(force: float, length: float, curvature: float, material: Material) -> float:
    """Return Hertz's peak pressure between rollers whose curvatures [1/mm] add up to that."""
    return float(np.sqrt(force * _contact_modulus(material) * curvature / (np.pi * length)))


def point_contact(force: float, radius: float, material: Material) -> float:
    """Return Hertz's peak pressure under a sphere on a flat of the same material."""
    return float(np.cbrt(6 * force * _contact_modulus(material) ** 2 / radius**2) / np.pi)


def band(
    force: float, width: float, thickness: float, curvature: float, material: Material
) -> float:
    """Return the stress in a flat band that is pulled, and bent to a curvature [1/mm].

    Its layers lie along it, so compare this with `strength / SAFETY`.
    """
    return force / (width * thickness) + material.modulus * thickness * abs(curvature) / 2


def _contact_modulus(material: Material) -> float:
    return material.modulus / (2 * (1 - POISSON**2))
