"""The spool spring: the moving pulley hangs from a drum, which a non-circular spool holds back.

The cable makes a U-turn round the pulley, so the pulley moves straight, half as far as the cable.
"""

from dataclasses import dataclass

import numpy as np

from ecp_description.errors import InfeasibleError
from ecp_synthesis.families.spool.contour import Contour
from ecp_synthesis.families.spool.law import SAMPLES, Law
from ecp_synthesis.families.spool.limits import Limits
from ecp_synthesis.families.spool.sizing import contours, smallest

from .geometry import Element, Geometry

SWEEP = np.radians(250)
START = 0.12
"""Share of the travel at which the parabola begins: a spool cannot give zero torque."""

_LOWEST = 0.35  # of the moving pulley's centre, above the higher of the other two


@dataclass(frozen=True)
class Wound(Element):
    """An element with its spool, in SI units, and the radius of its drum."""

    contour: Contour
    drum_radius: float


def wound(
    radii: tuple[float, float],
    travel: float,
    cable_rate: float,
    scale: tuple[float, float],
    limits: Limits,
    spring: tuple[tuple[float, float], tuple[float, float]],
    seed: int = 0,
) -> Wound:
    """Return the element with the smallest spool.

    Args:
        radii: Of the motor's pulley and of the guide.
        scale: The units of length [m] and of force [N].
        spring: Bounds on its rate and on its pre-extension.
    """
    (motor, guide) = radii
    (size, force) = scale
    if motor + guide > 0.8:
        raise InfeasibleError(
            f"geometry: motor_radius + guide_radius is {motor + guide:.3g}, which leaves no room "
            "for the moving pulley; keep it within 0.8"
        )
    if cable_rate <= 4 * travel:
        raise InfeasibleError(
            f"cable.stiffness: the cable is {4 * travel / cable_rate:.3g} times too soft for the "
            "parabola; use a stiffer one, or less travel"
        )
    ends = np.array([START * travel, travel])
    first, last = ends - ends**2 / cable_rate
    drawn = np.linspace(first, last, SAMPLES)
    x = 2 * drawn / (1 + np.sqrt(1 - 4 * drawn / cable_rate))  # with the cable's own stretch
    rise = float(np.ptp(drawn)) / 2
    drum = rise / SWEEP
    torque = 2 * drum * x**2
    slope = 8 * drum**2 * x / (1 - 2 * x / cable_rate)
    law = Law(np.linspace(0, SWEEP, SAMPLES), size * force * torque, size * force * slope)
    units = np.array([[force / size], [size], [size]])
    bounds = [(low, high) for low, high in units * [*spring, (0.5, 3.0 + travel)]]
    try:
        values = smallest(law, bounds, 0.1 * size, limits, seed)
    except InfeasibleError as error:
        raise InfeasibleError(f"the spool element needs another size or travel: {error}") from None
    (contour,) = contours(law, values, 0.1 * size)
    pulley = (1 - motor - guide) / 2
    top = motor + pulley + 1j * (max(guide - motor, 0) + _LOWEST + rise)
    rate = values[0] * size / force
    extension = contour.extension / size
    g = Geometry(motor, pulley, guide, abs(top), 0.0, np.angle(top), rate, extension[0], cable_rate)
    centres = top - 0.5j * (drawn - drawn[0])
    return Wound(g, centres, drawn, extension, contour.arm / (2 * drum * size), contour, drum)
