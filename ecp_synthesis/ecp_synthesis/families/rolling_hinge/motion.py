"""From a spec's radii or wandering centre to rolling profiles."""

import math
from pathlib import Path

import numpy as np

from ecp_description.arrays import Array
from ecp_description.errors import InfeasibleError, InputError
from ecp_description.files.tables import Column, read_columns
from ecp_description.formula import Formula
from ecp_description.units import ANGLE, LENGTH
from ecp_synthesis.changes import rounded

from .profiles import Profiles, fitted, rollers
from .spec import SIZES, HingeSpec

TOLERANCE = 0.1
"""By default [mm]."""

_SAMPLES = 61  # of a formula
_MOST_ROWS = 5000
_SHORTFALL = 0.01  # share of the range that a table may leave uncovered at each end


def of_angle(spec: HingeSpec, key: str, text: str, angles: Array) -> Array:
    """Return a formula of `angle` at some angles [rad], in the spec's units."""
    try:
        return Formula(text, ("angle",))(angles / spec.units.radians)
    except InputError as error:
        raise InputError(f"{key}: {error}") from None


class Motion:
    """The motion that a spec asks for."""

    def __init__(self, spec: HingeSpec, folder: Path) -> None:
        self._spec = spec
        self.tolerance = spec.mm(spec.tolerance.path_error, TOLERANCE)
        if spec.centre is None:
            return
        if spec.centre.file:
            self.angles, self.centres = _table(spec, folder / spec.centre.file)
        else:
            self.angles = np.linspace(*spec.limits, _SAMPLES)
            across = of_angle(spec, "centre.across", spec.centre.across or "0", self.angles)
            along = of_angle(spec, "centre.along", spec.centre.along or "0", self.angles)
            self.centres = spec.mm(1.0) * (along + 1j * across)
        if (extent := np.abs(self.centres - self.centres[0]).max()) > 2 * SIZES[1]:
            raise InputError(
                f"centre: it moves {extent:.4g} mm, past the limit of {2 * SIZES[1]:g}"
            )

    def profiles(self, least_pitch: float) -> tuple[Profiles, float]:
        """Return convex profiles, and by how much the tool departs from the motion [mm].

        Raises:
            InfeasibleError: None with `least_pitch` [mm] keep within the tolerance.
        """
        spec = self._spec
        if spec.radii:
            return rollers((spec.mm(spec.radii[0]), spec.mm(spec.radii[1])), spec.limits), 0.0
        found, miss = fitted(self.angles, self.centres, spec.limits, least_pitch, self.tolerance)
        if miss > self.tolerance:
            raise InfeasibleError(
                f"tolerance.path_error: the nearest convex profiles with a rolling radius of "
                f"{least_pitch:.3g} mm or more miss this centre by {miss:.3g} mm, over the "
                f"{self.tolerance:g} mm allowed",
                changes=[
                    {"tolerance.path_error": rounded(factor * miss / spec.mm(1.0), math.ceil, 2)}
                    for factor in (1.05, 1.5)
                ],
            )
        return found, miss


def _table(spec: HingeSpec, path: Path) -> tuple[Array, Array]:
    """Return a table's angles [rad] within the range, and its centres [mm]."""
    columns = [Column("angle", ANGLE), Column("across", LENGTH), Column("along", LENGTH)]
    table = read_columns(path, columns, units=spec.units)
    angles, across, along = (table[column.name] for column in columns)
    low, high = spec.limits
    spare = _SHORTFALL * (high - low)
    if angles.min() > low + spare or angles.max() < high - spare:
        covered = np.array([angles.min(), angles.max()]) / spec.units.radians
        raise InputError(
            f"range: [{spec.range[0]:g}, {spec.range[1]:g}] goes beyond {path.name}, which covers "
            f"[{covered[0]:g}, {covered[1]:g}] {spec.units.angle}"
        )
    inside = (angles >= low - spare) & (angles <= high + spare)
    if len(np.unique(angles[inside])) < 3 or inside.sum() > _MOST_ROWS:
        raise InputError(
            f"{path}: needs 3 different angles within the range, and at most {_MOST_ROWS:,} rows"
        )
    order = np.argsort(angles[inside])
    return angles[inside][order], 1e3 * (along + 1j * across)[inside][order]
