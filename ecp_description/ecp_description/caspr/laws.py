"""The elastic laws of CASPR's cables.

CASPR gives stiffness against tension. Where that is not constant it is integrated into a table of
tension against stretch. A stiffness of the cable itself is a rigidity [N] over the cable's length,
taken here at the initial pose.
"""

from collections.abc import Callable

import numpy as np
from numpy.polynomial.polynomial import polyval

from ecp_description.arrays import Array
from ecp_description.model import Linear, Tabulated

from .elements import Node

_KNOTS = 160


def _torsion_springs(properties: Node, tensions: Array) -> Array:
    """Yeo, Yang and Lim's device: arms of length d open by an angle, with F d cos = 2 N k angle."""
    count = properties.number("num_torsion_springs", above=0)
    rate = properties.number("torsion_spring_stiffness", above=0)
    arm = properties.number("torsion_spring_length", above=0)
    load = tensions * arm / (2 * count * rate)
    angle = np.full_like(load, np.pi / 2)
    for _ in range(40):  # Newton's method on a convex function, from above its root
        angle -= (angle - load * np.cos(angle)) / (1 + load * np.sin(angle))
    return 2 * arm * np.sin(angle)


def _flexure(properties: Node, tensions: Array) -> Array:
    """A flexure whose force is a quadratic of its deflection."""
    a, b, c = properties.child("vsd_force_deformation_relation").numbers(3)
    if a == 0:
        return tensions / b
    rate = np.sqrt(np.maximum(b * b + 4 * a * (tensions - c), 0))
    return (rate - rate[0]) / (2 * a)


def _polynomial(properties: Node, tensions: Array) -> Array:
    """A device whose stiffness is a polynomial of tension, constant term first."""
    node = properties.child("stiffness_poly_coeff")
    coefficients = node.numbers()
    count = properties.number("num_stiffness_polynomial_coeff", least=1)
    if count not in range(len(coefficients) + 1):
        raise node.refuse(f"has {len(coefficients)} numbers, not {count:g}")
    places, weights = np.polynomial.legendre.leggauss(4)
    steps = np.diff(tensions)
    samples = tensions[:-1, None] + np.outer(steps, (places + 1) / 2)
    rates = polyval(samples, coefficients[: int(count)])
    if rates.min() <= 0:
        raise node.refuse(f"gives no stiffness at {samples[rates <= 0][0]:.4g} N")
    return np.r_[0, np.cumsum(steps / 2 * (1 / rates @ weights))]


DEVICES: dict[str, Callable[[Node, Array], Array]] = {
    "cable_vsd_torsion_spring": _torsion_springs,
    "cable_vsd_flexure_linear": _flexure,
    "cable_vsd_polynomial": _polynomial,
}
PASSIVE = "cable_passive_linear_spring"
TYPES = ("cable_ideal", "cable_linear_spring", PASSIVE, *DEVICES)


def elastic_law(cable: Node, length: float, most: float, rigidity: float) -> Linear | Tabulated:
    """Return the law of a cable of some `length` [m], for tensions up to `most` [N].

    `rigidity` [N] is that of an ideal cable, for which CASPR has none.
    """
    properties = cable.child("properties")
    if cable.tag == "cable_ideal":
        return Linear(stiffness=rigidity / length)
    if cable.tag == "cable_linear_spring":
        return Linear(stiffness=properties.number("K", above=0) / length)
    if cable.tag == PASSIVE:
        return Linear(stiffness=properties.number("K", least=0))
    # The flexure's K_cable alone is a stiffness [N/m] already.
    span = 1.0 if cable.tag == "cable_vsd_flexure_linear" else length
    tensions = most * np.linspace(0, 1, _KNOTS) ** 3
    with np.errstate(all="ignore"):
        stretch = DEVICES[cable.tag](properties, tensions)
        stretch += tensions * span / properties.number("K_cable", above=0)
    if not (np.isfinite(stretch).all() and (np.diff(stretch) > 0).all()):
        raise properties.refuse(f"these values give no positive stiffness from 0 to {most:g} N")
    return Tabulated(stretch=stretch, tension=tensions)
