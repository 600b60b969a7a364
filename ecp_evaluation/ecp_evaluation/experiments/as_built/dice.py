"""The random numbers of one build."""

import zlib

import numpy as np
from scipy.interpolate import CubicSpline

from ecp_description.arrays import Array

_WAVE = 0.025  # shortest distance between independent errors of a face [m]
_MOST_WAVES = 5


class Dice:
    """Draws by name, so that turning one error off leaves every other as it was."""

    def __init__(self, seed: int, build: int) -> None:
        self._seeds = seed, build

    def _stream(self, name: object) -> np.random.Generator:
        return np.random.default_rng([*self._seeds, zlib.crc32(repr(name).encode())])

    def between(self, low: float, high: float, *name: object) -> float:
        """Return a number that is spread evenly over a range."""
        return float(self._stream(name).uniform(low, high))

    def factor(self, share: float, *name: object) -> float:
        """Return one, give or take a share."""
        return self.between(1 - share, 1 + share, *name)

    def shift(self, bound: float, *name: object) -> Array:
        """Return a vector that is within a bound along each axis."""
        return self._stream(name).uniform(-bound, bound, 3)

    def waves(
        self, heights: tuple[float, float], along: Array, across: Array, *name: object
    ) -> Array:
        """Return a smooth error [along, across] over a face, given distances on it [m]."""
        stream = self._stream(name)
        height = stream.uniform(*heights)
        first = _blend(along)
        second = _blend(across)
        field = first @ stream.uniform(-1, 1, (first.shape[1], second.shape[1])) @ second.T
        return height * field / np.abs(field).max()


def distances(points: Array) -> Array:
    """Return how far along a curve each of its points lies."""
    return np.r_[0.0, np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1))]


def _blend(places: Array) -> Array:
    """Return the weights [place, knot] of a smooth curve through evenly spaced knots."""
    length = max(float(np.ptp(places)), 1e-12)
    count = int(np.clip(length / _WAVE + 1, 2, min(_MOST_WAVES, len(places))))
    return CubicSpline(np.linspace(0, length, count), np.eye(count))(places - places[0])
