"""Torque laws, from a formula or from measurements."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Self

import numpy as np
from numpy.polynomial import Chebyshev

from ecp_description.arrays import Array
from ecp_description.errors import InfeasibleError, InputError
from ecp_description.files.tables import Column, read_columns
from ecp_description.formula import Formula
from ecp_description.units import ANGLE, TORQUE, Units

SAMPLES = 1441
_MOST_DEGREE = 24
_MOST_ROWS = 100_000
_COLUMNS = (
    Column("theta", ANGLE, ("angle", "θ", "rotation", "deflection")),
    Column("torque", TORQUE, ("tau", "τ", "moment")),
)


@dataclass(frozen=True)
class Law:
    """The torque [N m] that holds a shaft, and its slope, at evenly spaced angles [rad]."""

    angles: Array
    torque: Array
    slope: Array

    @cached_property
    def energy(self) -> Array:
        """Work done since the first angle [J]."""
        step = np.diff(self.angles)
        means = (self.torque[1:] + self.torque[:-1]) / 2 - step * np.diff(self.slope) / 12
        return np.r_[0.0, np.cumsum(step * means)]

    def every(self, stride: int) -> Self:
        """Return the law with fewer samples."""
        return type(self)(self.angles[::stride], self.torque[::stride], self.slope[::stride])

    def split(self, bias: float) -> tuple[Self, Self]:
        """Return the laws of two opposed spools. The second's angle is minus the shaft's."""
        half = self.torque / 2
        slope = self.slope / 2
        back = type(self)(-self.angles[::-1], bias - half[::-1], slope[::-1])
        return type(self)(self.angles, bias + half, slope), back

    def rounded(self) -> Self:
        """Return the law with its corners rounded over a few samples."""
        from scipy.ndimage import gaussian_filter1d

        slope = gaussian_filter1d(self.slope, 3.0, mode="nearest")
        rise = type(self)(self.angles, slope, 0 * slope).energy
        return type(self)(self.angles, self.torque[0] + rise, slope)


def from_formula(text: str, span: tuple[float, float], units: Units) -> Law:
    """Sample a formula of `theta`. It and `span` are in `units`.

    Raises:
        InfeasibleError: The torque jumps.
    """
    theta = np.linspace(*span, SAMPLES)
    try:
        formula = Formula(text, ("theta",))
        torque = formula(theta)
        slope = formula.derivative("theta")(theta)
    except InputError as error:
        raise InputError(f"torque: {error}") from None
    step = theta[1] - theta[0]
    unexplained = np.abs(np.diff(torque) - step * (slope[1:] + slope[:-1]) / 2)
    jumps = unexplained - step * np.abs(np.diff(slope)) / 2 > 5e-4 * np.abs(torque).max()
    if jumps.any():
        at = jumps.argmax()
        raise InfeasibleError(
            f"torque: it jumps from {torque[at]:.4g} to {torque[at + 1]:.4g} at theta = "
            f"{theta[at]:.4g}; a spool's torque is continuous, so make the change gradual"
        )
    return Law(theta * units.radians, torque * units.metres, slope * units.metres / units.radians)


def read_points(path: Path, units: Units) -> tuple[Array, Array]:
    """Return a table's angles [rad] and torques [N m]."""
    angles, torque = read_columns(path, _COLUMNS, units).values()
    if len(angles) > _MOST_ROWS or len(np.unique(angles)) < 2:
        raise InputError(f"{path}: needs two different angles, and at most {_MOST_ROWS:,} rows")
    return angles, torque


def from_points(
    angles: Array, torque: Array, span: tuple[float, float], tolerance: float | None
) -> tuple[Law, float]:
    """Fit a polynomial to measurements in any order. Return it, and its RMS residual [N m].

    The contour's curvature follows the law's second derivative, so noise must not be followed.
    The degree is the least that meets `tolerance`, or else the one that the data best support.
    """
    count = len(angles)
    distinct = len(np.unique(angles))
    most = min(_MOST_DEGREE, distinct - 1, max(3, int(2 * np.sqrt(distinct))))
    fits = [Chebyshev.fit(angles, torque, degree) for degree in range(most + 1)]
    errors = np.array([np.sqrt(np.mean((fit(angles) - torque) ** 2)) for fit in fits])
    if tolerance is None:
        floor = 1e-7 * np.abs(torque).max() + 1e-30
        terms = np.arange(1, most + 2)
        # Schwarz's criterion, corrected for few points.
        cost = terms * np.log(count) * count / np.maximum(count - terms - 1, 1)
        degree = int(np.argmin(2 * count * np.log(np.maximum(errors, floor)) + cost))
    elif errors.min() <= tolerance:
        degree = int(np.argmax(errors <= tolerance))
    else:
        raise InputError(
            f"torque.tolerance: no smooth law is that near the table; make it "
            f"{errors.min() / tolerance:.3g} times as large, or leave it out"
        )
    theta = np.linspace(*span, SAMPLES)
    return Law(theta, fits[degree](theta), fits[degree].deriv()(theta)), float(errors[degree])
