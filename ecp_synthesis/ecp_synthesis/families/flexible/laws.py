"""Force laws, from formulas or tables. Millimetres and newtons."""

from pathlib import Path

import numpy as np
from scipy.interpolate import CubicSpline, PchipInterpolator

from ecp_description.arrays import Array
from ecp_description.errors import InputError
from ecp_description.files.tables import Column, read_columns
from ecp_description.formula import Formula
from ecp_description.units import FORCE, LENGTH, Units

from .spec import Law

_GRIDS = (33, 49, 65, 97)


class ForceLaw:
    """The force that gives each displacement, and the work that it does.

    Attributes:
        force: Called with displacements [mm], it returns forces [N].
        work: The same for the work since zero [N mm].
        full_scale: The largest force [N].
    """

    def __init__(self, law: Law, name: str, units: Units, folder: Path = Path()) -> None:
        """Read the law of the translation `name`, which is in the spec's `units`."""
        mm = units.metres * 1e3
        try:
            shape, span = _shape(law, name, units, folder)
            if not span[0] < 0 < span[1]:
                raise InputError(f"the range {list(span)} must reach to both sides of zero")
            x = np.r_[np.linspace(span[0], 0, 801)[:-1], np.linspace(0, span[1], 801)]
            forces = shape(x)
        except InputError as error:
            raise InputError(f"laws.{name}: {error}") from None
        self.range = (span[0] * mm, span[1] * mm)
        self.full_scale = float(np.abs(forces).max())
        if not 1e-6 <= self.full_scale <= 1e6:
            raise InputError(
                f"laws.{name}: the largest force is {self.full_scale:.3g} N; "
                "it must be between 1e-6 and 1e6"
            )
        if abs(forces[800]) > 1e-3 * self.full_scale:
            raise InputError(f"laws.{name}: the force at zero is {forces[800]:.4g} N; make it 0")
        if (forces * np.sign(x)).min() < -1e-3 * self.full_scale:
            worst = np.argmin(forces * np.sign(x))
            raise InputError(
                f"laws.{name}: the force is {forces[worst]:.4g} N at {x[worst]:.4g}; it is the "
                "force that pushes the link there, so give it the displacement's sign"
            )
        self.force = CubicSpline(x * mm, forces)
        self._integral = self.force.antiderivative()

    def work(self, x: Array) -> Array:
        """Return the work done from zero to displacements x [N mm]."""
        return self._integral(x) - self._integral(0.0)

    def stations(self) -> Array:
        """Return even displacements, enough for a spline through the work to give the force."""
        fine = np.linspace(*self.range, 801)
        for count in _GRIDS:
            x = np.linspace(*self.range, count)
            miss = np.abs(CubicSpline(x, self.work(x))(fine, 1) - self.force(fine)).max()
            if miss < 0.003 * self.full_scale:
                break
        return x


def _read_rows(path: Path, name: str, units: Units) -> Array:
    """Return a table's displacements, in the spec's unit, and its forces."""
    aliases = (name, "deflection", "extension", "position", "stroke", "travel", "disp", "x", "d")
    columns = (Column("displacement", LENGTH, aliases), Column("force", FORCE, ("load", "f")))
    displacement, force = read_columns(path, columns, units).values()
    return np.c_[displacement / units.metres, force]


def _shape(
    law: Law, name: str, units: Units, folder: Path
) -> tuple[Formula | PchipInterpolator, tuple[float, float]]:
    if law.force is not None and law.range:
        return Formula(law.force, (name,)), law.range
    rows = np.array(law.table) if law.file is None else _read_rows(folder / law.file, name, units)
    if len(rows) < 2:
        raise InputError("a table needs two rows or more")
    rows = rows[np.argsort(rows[:, 0])]
    if (repeated := np.diff(rows[:, 0]) == 0).any():
        raise InputError(f"the displacement {rows[np.argmax(repeated), 0]:g} is listed twice")
    if rows[0, 0] >= 0 or rows[-1, 0] <= 0:
        rows = np.vstack([rows, -rows[rows[:, 0] != 0]])
        rows = rows[np.argsort(rows[:, 0])]
    span = law.range or (float(rows[0, 0]), float(rows[-1, 0]))
    slack = 1e-9 * np.ptp(rows[:, 0])  # for rounding in a change of unit
    if span[0] < rows[0, 0] - slack or span[1] > rows[-1, 0] + slack:
        raise InputError(
            f"the range {list(span)} goes beyond the table, {rows[0, 0]:g} to {rows[-1, 0]:g}"
        )
    return PchipInterpolator(*rows.T), span
