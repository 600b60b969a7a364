"""Read the force and displacement that a user measured on a real bench."""

from pathlib import Path

from ecp_description.files.tables import Column, read_columns
from ecp_description.units import ANGLE, EFFORT_OF, LENGTH, PLAIN

from .curves import Curve

DIMENSIONS = {"m": LENGTH, "rad": ANGLE, "": PLAIN}
"""Of a sweep's displacement, by its unit."""

_PLACES = ("displacement", "deflection", "position", "angle", "theta", "θ", "extension", "stroke")
_FORCES = ("torque", "load", "moment", "tau", "τ", "f")


def read_measured(path: str | Path, name: str, units: tuple[str, str]) -> Curve:
    """Read a table as a curve in SI units.

    Args:
        name: Of the coordinate, which may head the displacements.
        units: Of displacement and force.
    """
    dimension = DIMENSIONS[units[0]]
    columns = (Column(name, dimension, _PLACES), Column("force", EFFORT_OF[dimension], _FORCES))
    return Curve(*read_columns(path, columns).values())
