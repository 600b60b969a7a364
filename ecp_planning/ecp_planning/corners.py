"""Round a curve where its velocity or its acceleration jumps, as no wire can follow that."""

import numpy as np

from ecp_control.trajectory import ACCELERATION, POSITION, VELOCITY, Curve
from ecp_description.arrays import Array

_CUT = 0.007  # of the travel, by which a corner may be cut
_BOW = 0.002  # likewise, between two points, for a jump of the acceleration
_LEAST_TRAVEL = 0.1  # of the largest share of a range that any coordinate travels
_NARROWEST = 0.01  # on each side of a corner [s]
_WIDEST = 0.05  # unless the pieces are long [s]
_WIDEST_SHARE = 0.25  # of such pieces
_LONGEST_EASING = 0.25  # of a jump of the acceleration [s]
_EASING_SHARE = 0.7  # of its piece
_EASING_BOW = 0.0173  # the greatest of s^2 (1 - s)^3 / 2
_NO_JUMP = 1e-6  # of the travel, in a second


class Rounded:
    """A curve whose acceleration is continuous. Where its velocity is too, it keeps its points.

    Args:
        before: The state just before the curve's first knot.
        spans: Of the coordinates' ranges.
        accuracy: How far each coordinate may depart from the curve at most.

    Attributes:
        start: Of its motion [s]; a corner there makes it earlier than the curve's. So with `end`.
    """

    def __init__(self, curve: Curve, before: Array, spans: Array, accuracy: Array) -> None:
        self._curve = curve
        self._before = before
        knots = curve.knots
        travel = np.ptp(curve.at(np.linspace(knots[0], knots[-1], 8 * len(knots))), axis=0)
        travel = np.maximum(travel, _LEAST_TRAVEL * spans * (travel / spans).max()) + 1e-12 * spans
        arriving = np.concatenate([before[None], curve.arriving])
        leaving = np.concatenate([curve.leaving, np.zeros_like(before)[None]])
        jumps = leaving[:, VELOCITY] - arriving[:, VELOCITY]
        sharp = (np.abs(jumps) > _NO_JUMP * travel).any(axis=1)
        self._corners = knots[sharp]
        self._jumps = jumps[sharp]
        self._width = 0.0
        self.start = knots[0]
        self.end = knots[-1]
        if sharp.any():
            self._choose_width(np.minimum(_CUT * travel, accuracy))
            self.start = min(knots[0], self._corners[0] - self._width)
            self.end = max(knots[-1], self._corners[-1] + self._width)

        # At each knot both pieces are bent to one acceleration: the gentler of the two.
        both = np.array([arriving[:, ACCELERATION], leaving[:, ACCELERATION]])
        common = np.clip(0.0, both.min(axis=0), both.max(axis=0))
        common[0] = before[ACCELERATION]
        self._changes = common[:-1] - both[1, :-1], common[1:] - both[0, 1:]
        bow = np.minimum(_BOW * travel, accuracy) / _EASING_BOW
        longest = np.minimum(_EASING_SHARE * np.diff(knots), _LONGEST_EASING)[:, None]
        self._easings = [
            np.minimum(np.sqrt(bow / (np.abs(change) + 1e-300)), longest)
            for change in self._changes
        ]

    def __call__(self, time: Array) -> Array:
        """Return a row of positions for each of some rising times [s]."""
        knots = self._curve.knots
        values = self._curve.at(time) + self._cuts(time)
        early = np.minimum(time - knots[0], 0.0)[:, None]
        values += early * (self._before[VELOCITY] + early * self._before[ACCELERATION] / 2)
        if len(knots) > 1:
            inside = np.clip(time, knots[0], knots[-1])
            piece = np.minimum(knots.searchsorted(inside, "right"), len(knots) - 1) - 1
            for side, (change, easing) in enumerate(zip(self._changes, self._easings, strict=True)):
                since = np.abs(inside - knots[piece + side])[:, None]
                left = np.maximum(1 - since / easing[piece], 0.0)
                values += change[piece] * since**2 * left**3 / 2
        return values

    def _choose_width(self, allowed: Array) -> None:
        pieces = np.diff(self._curve.knots)
        self._width = max(_WIDEST, _WIDEST_SHARE * np.median(pieces) if len(pieces) else 0.0)
        while self._width > _NARROWEST:
            excess = (np.abs(self._cuts(self._corners)) / allowed).max()
            if excess <= 1:
                break
            self._width = max(self._width / (1.01 * max(np.sqrt(excess), excess / 2)), _NARROWEST)

    def _cuts(self, time: Array) -> Array:
        """Return what a biweight filter adds to the corners of straight lines."""
        cuts = np.zeros((len(time), self._before.shape[1]))
        width = self._width
        firsts = time.searchsorted(self._corners - width)
        lasts = time.searchsorted(self._corners + width)
        for i in np.flatnonzero(lasts > firsts):
            near = slice(firsts[i], lasts[i])
            u = np.abs(time[near] - self._corners[i])[:, None] / width
            cuts[near] += width * self._jumps[i] * (1 - u) ** 4 * (5 + 4 * u + u * u) / 32
        return cuts

    def state(self, time: float) -> Array:
        """Return the positions, rates and accelerations at a time [s], as rows."""
        step = 1e-5
        before, now, after = self(time + step * np.arange(-1.0, 2.0))
        state = np.array([now, (after - before) / (2 * step), (after - 2 * now + before) / step**2])
        if time >= self.end:
            state[POSITION + 1 :] = 0.0
        return state
