"""The two profiles that roll on each other: the centrodes of the hinge's motion.

Two functions of the angle fix both. The `pitch` is how far the contact travels for each radian,
and the `share` is how much of that radian the common normal turns in link 1. The profiles' radii
of curvature are `pitch / share` and `pitch / (1 - share)`, so both are convex while the share lies
between 0 and 1, and the pitch is the radius that sets the contact pressure.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import BSpline, make_interp_spline
from scipy.optimize import least_squares

from ecp_description.arrays import Array

RUN_ON = np.radians(9)
"""How far past each end of the range the links roll before they meet their stops."""

_FINE = 401  # samples from which the profiles are integrated
_COARSE = 121  # the same, during a fit
_COEFFICIENTS = 8  # of each cubic spline in a fit
_LEAST_SHARE = 0.1  # so that neither profile is over nine times as flat as the other
_MOST_LEAN = np.radians(80)  # of the normal from either link's own axis
_FAIRING = 2e-3  # weight of the splines' roughness, as a share of the tolerance
_REWEIGHTINGS = 8


class Contact(NamedTuple):
    """The links at some angles.

    Attributes:
        point: Of contact, in link 1.
        mate: The same point, in link 2.
        normal: Unit vector into link 2, in link 1.
    """

    angle: Array
    point: Array
    mate: Array
    normal: Array
    pitch: Array
    share: Array

    @property
    def turn(self) -> Array:
        """Link 2's rotation, as a unit complex number."""
        return np.exp(1j * self.angle)

    def to_base(self, points: ArrayLike) -> Array:
        """Return points of link 2 in link 1. The last axis runs over the angles."""
        return self.point + self.turn * (points - self.mate)

    def to_link(self, points: ArrayLike) -> Array:
        """Return points of link 1 in link 2."""
        return self.mate + (points - self.point) / self.turn

    def face(self, link: int) -> tuple[Array, Array, Array]:
        """Return link 1's or 2's profile in its own frame, outward normals and radii."""
        if link == 1:
            return self.point, self.normal, self.pitch / self.share
        return self.mate, -self.normal / self.turn, self.pitch / (1 - self.share)


@dataclass(frozen=True)
class Profiles:
    """A rolling motion.

    Attributes:
        limits: The range of the angle [rad].
        pitch: As a function of the angle [mm].
        lean: The normal's direction in link 1, as a spline of the angle [rad].
        start: The contact at angle zero.
        centre: The point of link 2 from which its length is counted, on the links' axis.
    """

    limits: tuple[float, float]
    pitch: Callable[[Array], Array]
    lean: BSpline
    start: complex
    centre: complex

    @property
    def ends(self) -> tuple[float, float]:
        """The angles of the end stops."""
        return self.limits[0] - RUN_ON, self.limits[1] + RUN_ON

    @property
    def home(self) -> float:
        """The angle in the range that is nearest to zero."""
        return float(np.clip(0.0, *self.limits))

    def at(self, angles: ArrayLike) -> Contact:
        """Return the contact at some angles."""
        angles = np.atleast_1d(np.asarray(angles, dtype=float))
        grid = np.linspace(*_span(self.limits), _FINE)
        rates = np.transpose(_rates(grid, self.pitch(grid), self.lean(grid)))
        parts = make_interp_spline(grid, np.c_[rates.real, rates.imag], k=5).antiderivative()
        travel = parts(angles) - parts(0.0)
        point, mate = (self.start + travel[:, :2] + 1j * travel[:, 2:]).T
        normal = np.exp(1j * self.lean(angles))
        return Contact(angles, point, mate, normal, self.pitch(angles), self.lean(angles, 1))

    def over_range(self, count: int) -> Contact:
        """Return the contact at even steps over the range."""
        return self.at(np.linspace(*self.limits, count))

    def between_stops(self, count: int) -> Contact:
        """Return the contact at even steps from one end stop to the other."""
        return self.at(np.linspace(*self.ends, count))


def rollers(radii: tuple[float, float], limits: tuple[float, float]) -> Profiles:
    """Return the motion of two circles, the first centred on the origin."""
    fixed, moving = radii
    share = moving / (fixed + moving)
    span = np.array(_span(limits))
    lean = make_interp_spline(span, share * span, k=1)
    return Profiles(limits, lambda angle: fixed * share + 0 * angle, lean, fixed, fixed + moving)


def fitted(
    angles: Array, centres: Array, limits: tuple[float, float], least_pitch: float, tolerance: float
) -> tuple[Profiles, float]:
    """Return convex profiles that carry a point of link 2 near some centres, and the worst miss.

    The miss is within `tolerance` [mm] if any such profiles were found, and else the least found.
    The profiles' origin is that point at angle zero.
    """
    fit = _Fit(angles, centres, limits, least_pitch, tolerance)
    weights = np.ones(len(angles))
    weights[np.abs(angles).argmin()] = 10.0  # if it can be, the link is exact at home
    starts = [fit.solve(start, weights, 40) for start in fit.starts()]
    values = fit.solve(min(starts, key=fit.worst), weights, 100)
    best = values
    # Lawson's reweighting leads from the least squares to the least worst miss.
    weights = np.ones(len(angles))
    for _ in range(_REWEIGHTINGS):
        if fit.worst(best) <= 0.98 * tolerance:
            break
        values = fit.solve(values, weights, 25)
        best = min(best, values, key=fit.worst)
        weights = weights * np.sqrt(np.abs(fit.misses(values)) + 1e-3 * tolerance)
        weights /= weights.mean()
    found = fit.profiles(best)
    miss = float(np.abs(found.at(angles).to_base(found.centre) - centres).max())
    return replace(found, start=found.start - found.centre, centre=0j), miss


def _span(limits: tuple[float, float]) -> tuple[float, float]:
    """Return the angles over which a motion is defined: between the stops, and out to zero."""
    return min(limits[0] - RUN_ON, 0.0), max(limits[1] + RUN_ON, 0.0)


def _rates(angles: Array, pitch: Array, lean: Array) -> tuple[Array, Array]:
    """Return the contact's velocity along each profile, for each radian of the hinge."""
    rate = 1j * pitch * np.exp(1j * lean)
    return rate, rate * np.exp(-1j * angles)


class _Fit:
    """Values are the splines' coefficients, the lean at zero, the start and the centre."""

    def __init__(
        self,
        angles: Array,
        centres: Array,
        limits: tuple[float, float],
        least_pitch: float,
        tolerance: float,
    ) -> None:
        self._angles = angles
        self._centres = centres
        self._limits = limits
        self._least_pitch = least_pitch
        self._tolerance = tolerance
        low, high = _span(limits)
        self._knots = np.r_[[low] * 3, np.linspace(low, high, _COEFFICIENTS - 2), [high] * 3]
        self._grid = np.linspace(low, high, _COARSE)
        basis = BSpline(self._knots, np.eye(_COEFFICIENTS), 3)
        self._basis = basis(self._grid)
        self._integral = basis.antiderivative()(self._grid) - basis.antiderivative()(0.0)
        # Integration from zero to each given angle is linear in the samples, so it is a matrix.
        summed = make_interp_spline(self._grid, np.eye(_COARSE), k=3).antiderivative()
        self._sums = summed(angles) - summed(0.0)
        self._rolled = self._grid >= limits[0] - RUN_ON
        self._rolled &= self._grid <= limits[1] + RUN_ON
        ones = np.ones(_COEFFICIENTS)
        free = np.full(5, np.inf)
        self._bounds = (
            np.r_[least_pitch * ones, _LEAST_SHARE * ones, -free],
            np.r_[np.inf * ones, (1 - _LEAST_SHARE) * ones, free],
        )

    def starts(self) -> list[Array]:
        """Return first guesses: rollers of the motion's own size, that lean each way."""
        order = np.argsort(self._angles)
        chord = abs(self._centres[order[-1]] - self._centres[order[0]]) / np.ptp(self._angles)
        pitch = max(chord / 2, 1.1 * self._least_pitch)
        centre = self._centres[np.abs(self._angles).argmin()]
        ones = np.ones(_COEFFICIENTS)
        guesses = []
        for lean in (0.0, -0.6, 0.6):
            start = centre - 2 * pitch * np.exp(1j * lean)
            places = [start.real, start.imag, centre.real, centre.imag]
            guesses.append(np.r_[pitch * ones, 0.5 * ones, lean, places])
        return guesses

    def misses(self, values: Array) -> Array:
        """Return where the centre is, less where it should be."""
        pitch, lean, start, centre = self._parts(values)
        fixed, moving = (self._sums @ rate for rate in _rates(self._grid, pitch, lean))
        return start + fixed + np.exp(1j * self._angles) * (centre - start - moving) - self._centres

    def worst(self, values: Array) -> float:
        """Return the greatest miss."""
        return float(np.abs(self.misses(values)).max())

    def solve(self, values: Array, weights: Array, steps: int) -> Array:
        """Return better values."""
        scale = weights / np.sqrt(len(weights))
        fairing = _FAIRING * self._tolerance

        def residuals(trial: Array) -> Array:
            pitch = trial[:_COEFFICIENTS]
            share = trial[_COEFFICIENTS : 2 * _COEFFICIENTS]
            lean = self._parts(trial)[1]
            leans = np.abs([lean, lean - self._grid])[:, self._rolled]
            misses = scale * self.misses(trial)
            return np.concatenate(
                [
                    misses.real,
                    misses.imag,
                    fairing * np.diff(np.log(pitch)) * _COEFFICIENTS,
                    fairing * np.diff(share) * _COEFFICIENTS,
                    pitch.mean() * np.maximum(leans.max(axis=1) - _MOST_LEAN, 0),
                ]
            )

        return least_squares(
            residuals, values, bounds=self._bounds, max_nfev=steps, x_scale="jac"
        ).x

    def profiles(self, values: Array) -> Profiles:
        """Return the motion that some values stand for."""
        _, _, start, centre = self._parts(values)
        pitch = BSpline(self._knots, values[:_COEFFICIENTS], 3)
        turned = BSpline(self._knots, values[_COEFFICIENTS : 2 * _COEFFICIENTS], 3).antiderivative()
        lean = BSpline(turned.t, turned.c + values[-5] - turned(0.0), turned.k)
        return Profiles(self._limits, pitch, lean, start, centre)

    def _parts(self, values: Array) -> tuple[Array, Array, complex, complex]:
        pitch = self._basis @ values[:_COEFFICIENTS]
        lean = values[-5] + self._integral @ values[_COEFFICIENTS : 2 * _COEFFICIENTS]
        return pitch, lean, complex(*values[-4:-2]), complex(*values[-2:])
