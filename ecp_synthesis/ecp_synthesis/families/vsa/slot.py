"""The slot spring: the moving pulley rides in a curve that makes the tension exactly quadratic.

The energy stored fixes the spring's extension at each deflection. So the pulley lies on a known
circle about the anchor, at the place where the cable has the right length: one root for each point.
"""

import numpy as np

from ecp_description.arrays import Array

from .geometry import CLEARANCE, Element, Geometry, dot, guided, wrap

FINE = 0.001
"""Step of deflection at which a design is scored in the end, and its slot cut."""

BOUNDS = {
    "motor_radius": (0.1, 0.4),
    "pulley_radius": (0.1, 0.4),
    "guide_radius": (0.1, 0.4),
    "start_radius": (0.1, 0.9),
    "free_length": (0.1, 1.5),
    "start_angle": (np.radians(45), np.radians(120)),
    "spring_rate": (0.01, 100.0),
    "pre_extension": (0.001, 0.1),
    "cable_rate": (1.0, 1e5),
}
"""Those of Moore's program."""
CABLE_RATIO = 10.0

_REACH = 0.95  # of the moving pulley's rim and a guide's radius, along x
_LOWEST = np.radians(-50)
_LONGEST = 4.0


def clearances(g: Geometry) -> dict[str, Array]:
    """Return what must not be negative at the start, by the rule that it stands for."""
    rims = g.pulley_radius + g.guide_radius
    return {
        f"motor_radius + pulley_radius + {CLEARANCE} <= start_radius": (
            g.start_radius - g.motor_radius - g.pulley_radius - CLEARANCE
        ),
        f"pulley_radius + guide_radius + start_radius cos(68.5 deg) <= {_REACH}": (
            _REACH - rims - g.start_radius * np.cos(np.radians(68.5))
        ),
        f"pulley_radius + guide_radius + start_radius cos(start_angle) <= {_REACH}": (
            _REACH - rims - g.start.real
        ),
    }


def trace(
    g: Geometry, step: float = FINE, clearance: float = CLEARANCE
) -> tuple[Array, Array, Array]:
    """Follow the slot until it breaks a rule.

    Returns:
        The travel, and the pulley's centres and their rates with deflection at multiples of
        `step`, along the first axis. Those beyond the travel mean nothing.
    """
    anchor = g.anchor
    centre = g.start + 0 * g.free_length
    slack_length = wrap(g, centre).length
    first = np.abs(centre - anchor) - g.free_length
    alive = np.ones(np.shape(centre), bool)
    travel = np.zeros(np.shape(centre))
    bearing = np.angle(centre - anchor)
    turn = 0.0
    before = None
    centres = []
    tangents = []
    for x in np.arange(0, _LONGEST, step):
        stored = x**3 / 3 - x**4 / (2 * g.cable_rate)
        extension = np.sqrt(first**2 + 2 * stored / g.spring_rate)
        radius = g.free_length + extension
        wanted = slack_length - x + x**2 / g.cable_rate
        bearing = bearing + step * turn
        for _ in range(2):
            outward = np.exp(1j * bearing)
            cable = wrap(g, anchor + radius * outward)
            across = radius * dot(cable.pull, 1j * outward)
            correction = (cable.length - wanted) / across
            bearing = bearing + correction
        centre = anchor + radius * np.exp(1j * bearing)
        letting_out = 1 - 2 * x / g.cable_rate
        growth = x**2 * letting_out / (g.spring_rate * np.maximum(extension, 1e-12))
        turn = (letting_out - growth * dot(cable.pull, outward)) / across
        tangent = (growth + 1j * radius * turn) * outward
        margins = np.array(
            [
                np.abs(centre) - g.motor_radius - g.pulley_radius - clearance,
                _REACH - g.pulley_radius - g.guide_radius - centre.real,
                dot(-1j * centre, tangent) / np.abs(tangent),  # it keeps turning one way
                np.angle(centre) - _LOWEST,
                cable.leaves + np.pi - cable.passes,  # the cable still bends round it
                across,
            ]
        )
        solved = (np.abs(correction) < step / 20) & np.isfinite(margins).all(axis=0)
        if before is not None:
            # Ending between steps keeps the score continuous, which the search needs.
            share = np.where(margins < -1e-12, before / (before - margins), 1.0).min(axis=0)
            travel = np.where(alive & solved, x - step * (1 - share), travel)
        alive &= solved & (margins >= -1e-12).all(axis=0)
        if not alive.any():
            break
        before = margins
        centres.append(centre)
        tangents.append(tangent)
    return travel, np.array(centres, complex), np.array(tangents, complex)


def slot(g: Geometry, clearance: float = CLEARANCE) -> Element:
    """Return the spring of one design."""
    return guided(g, *trace(g, FINE, clearance)[1:])


def bend_radii(centres: Array) -> Array:
    """Return the radius of curvature of a slot at each of its inner points."""
    chords = np.diff(centres)
    turns = np.abs(np.angle(chords[1:] / chords[:-1]))
    return np.abs(chords[1:] + chords[:-1]) / (2 * np.maximum(turns, 1e-12))
