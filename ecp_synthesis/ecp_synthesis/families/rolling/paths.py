"""Paths for the output point: from formulas, from a function, or fitted to measured points."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev
from scipy.interpolate import make_interp_spline
from scipy.spatial import KDTree

from ecp_description.arrays import Array
from ecp_description.errors import InfeasibleError, InputError
from ecp_description.formula import Formula

Smooth = Callable[[Array, int], Array]
"""A function of t with derivatives: (t[n], order) -> [n], or [n, 3] for a path [mm].

SciPy's splines are such functions. One may raise an `EcpError` where it is undefined.
"""

MAX_POINTS = 100_000
_MAX_DEGREE = 12


class Fit(NamedTuple):
    """A polynomial path, and each measured point's distance from it [mm]."""

    path: Smooth
    degree: int
    t: Array
    errors: Array


def from_formula(text: str, field: str, scale: float = 1.0) -> Smooth:
    """Return `scale` times a formula of t. Refusals name `field`."""

    def function(t: Array, order: int) -> Array:
        try:
            return scale * formula.derivative("t", order)(t)
        except InputError as error:
            raise InputError(f"{field}: {error}") from None

    try:
        formula = Formula(text)
    except InputError as error:
        raise InputError(f"{field}: {error}") from None
    return function


def from_axes(x: Smooth, y: Smooth, z: Smooth) -> Smooth:
    """Return the path with these three coordinates."""
    return lambda t, order: np.stack([axis(t, order) for axis in (x, y, z)], axis=-1)


def from_samples(t: Array, points: Array) -> Smooth:
    """Return a spline through exact points, for a path whose derivatives have no formula.

    About 60 samples serve; many more only amplify rounding. It is undefined beyond them.
    """
    spline = make_interp_spline(t, points, k=7)

    def function(at: Array, order: int) -> Array:
        if at.min() < t[0] - 1e-9 or at.max() > t[-1] + 1e-9:
            raise InputError(f"the path is known only from t = {t[0]:g} to {t[-1]:g}")
        return spline(at, order)

    return function


def polynomial(coefficients: Array) -> Smooth:
    """Return the sum of `coefficients[k]` times the k-th Chebyshev polynomial of 2t - 1."""
    return lambda t, order: (
        chebyshev.chebval(2 * t - 1, chebyshev.chebder(coefficients, order, scl=2)).T
    )


def fit_points(points: Array, t: Array | None = None, tolerance: float | None = None) -> Fit:
    """Smooth points [n, 3] that are listed in order along a path [mm].

    Args:
        t: Each point's time or angle, rescaled to run from 0 to 1. By default, distance along
            the fitted path.
        tolerance: Take the lowest degree that passes this near every point [mm]. By default,
            the degree that Schwarz's information criterion prefers.
    """
    if not 4 <= len(points) <= MAX_POINTS:
        raise InputError(f"path: give from 4 to {MAX_POINTS:,} points, not {len(points):,}")
    steps = np.linalg.norm(np.diff(points, axis=0), axis=1) if t is None else np.diff(t)
    if t is not None and steps.min() <= 0:
        raise InputError(f"path: t must rise, but does not at point {np.argmax(steps <= 0) + 2}")
    distinct = 1 + np.count_nonzero(steps)
    if distinct < 4:
        raise InputError(f"path: only {distinct} of the points differ; give at least 4")
    start = np.r_[0, np.cumsum(steps)] / steps.sum()
    # A higher degree would swing between evenly spaced points.
    highest = min(_MAX_DEGREE, int(distinct) - 1, int(2 * np.sqrt(distinct)))
    fits = [_fit(points, start, degree, slide=t is None) for degree in range(1, highest + 1)]
    if tolerance is None:
        return min((fit for fit in fits if fit.degree < distinct - 1), key=_information)
    for fit in fits:
        if fit.errors.max() <= tolerance:
            return fit
    best = min(fits, key=lambda fit: fit.errors.max())
    raise InfeasibleError(
        f"path.tolerance: the nearest smooth path misses point {best.errors.argmax() + 1} by "
        f"{best.errors.max():.3g} mm, more than {tolerance:g} mm; correct it or allow more"
    )


def _information(fit: Fit) -> float:
    count = 2 * len(fit.errors)  # a point can miss a path in two directions
    variance = max(float(np.mean(fit.errors**2)), 1e-6)  # no printer resolves a micrometre
    return count * np.log(variance) + 3 * (fit.degree + 1) * np.log(count)


def _fit(points: Array, t: Array, degree: int, slide: bool) -> Fit:
    """Least squares. With `slide`, each t moves to the arc length of its point's projection."""
    dense = np.linspace(0, 1, 401)
    for remaining in reversed(range(6 if slide else 1)):
        basis = chebyshev.chebvander(2 * t - 1, degree)
        path = polynomial(np.linalg.lstsq(basis, points, rcond=None)[0])
        line = path(dense, 0)
        foot = dense[KDTree(line).query(points)[1]]
        for _ in range(2):
            rate = path(foot, 1)
            step = ((points - path(foot, 0)) * rate).sum(1) / ((rate * rate).sum(1) + 1e-12)
            foot = foot + np.clip(step, -0.02, 0.02)
        if remaining:
            arc = np.r_[0, np.cumsum(np.linalg.norm(np.diff(line, axis=0), axis=1))]
            along = np.interp(foot, dense, arc) + (foot - np.clip(foot, 0, 1)) * arc[-1]
            t = (along - along.min()) / max(np.ptp(along), 1e-12)
    foot = np.clip(foot, 0, 1)
    return Fit(path, degree, foot, np.linalg.norm(points - path(foot, 0), axis=1))
