"""The lever spring: the moving pulley swings about the motor's axis."""

import numpy as np

from ecp_description.arrays import Array

from .geometry import CLEARANCE, Element, Geometry, guided, quadratic_range

FINE = 20_000
"""Samples on which a design is scored in the end. A search exploits coarser grids."""

BOUNDS = {
    "motor_radius": (0.23944, 0.23944),
    "pulley_radius": (0.05, 0.15),
    "guide_radius": (0.232, 0.232),
    "start_radius": (0.2, 0.8),
    "free_length": (0.2, 1.0),
    "start_angle": (np.radians(30), np.radians(120)),
    "spring_rate": (0.01, 100.0),
    "pre_extension": (0.0, 0.0),
    "cable_rate": (10.0, 1e4),
}
"""Those of Moore's program."""
CABLE_RATIO = 100.0


def lever(g: Geometry, samples: int = FINE) -> Element:
    """Swing the lever from its start to 2 degrees short of a straight cable."""
    end = np.radians(2) - np.arcsin((g.motor_radius + g.pulley_radius) / g.start_radius)
    angles = g.start_angle + (end - g.start_angle) * np.linspace(0, 1, samples)
    centres = g.start_radius * np.exp(1j * angles)
    return guided(g, centres, -1j * centres)


def clearances(g: Geometry) -> dict[str, Array]:
    """Return what must not be negative, by the rule that it stands for."""
    return {
        f"motor_radius + pulley_radius + {CLEARANCE} <= start_radius": (
            g.start_radius - g.motor_radius - g.pulley_radius - CLEARANCE
        ),
        "pulley_radius + guide_radius + start_radius <= 1": (
            1 - g.pulley_radius - g.guide_radius - g.start_radius
        ),
    }


def score(g: Geometry, band: float, samples: int = FINE) -> Array:
    """Return the length of the quadratic range."""
    low, high = quadratic_range(*lever(g, samples).curve(), band)
    return high - low
