"""A stream's motion from a moment ago until it is at rest, at evenly spaced knots."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ecp_control.headroom import raised_cosine
from ecp_description.arrays import Array

NOW = 4
"""The row of the latest knot. Those before it are kept for the servos' leads."""
_SPLINE_ROWS = 2  # by which a cubic B-spline outlasts the steps of its control points


@dataclass
class Course:
    """Arrays have a row for each knot. Between them the motion is cubic, so its jerk is bounded.

    Attributes:
        states: The smoothed q, qd and qdd, and the `references` for the tensions.
        q: With the other coordinates solved; then the forces and commands that go with it.
        shares: Of the margins, which each knot keeps.
        rest: The first row from which nothing changes any more.
    """

    states: Array
    references: Array
    q: Array
    tensions: Array
    targets: Array
    efforts: Array
    shares: Array
    rest: int = 0

    def copy(self) -> "Course":
        """Return one that can be changed alone."""
        return replace(self, **{name: table.copy() for name, table in self._tables().items()})

    def shift(self) -> None:
        """Move on by a knot."""
        for table in self._tables().values():
            table[:-1] = table[1:]
        self.rest = max(self.rest - 1, 0)

    def _tables(self) -> dict[str, Any]:
        return {name: table for name, table in vars(self).items() if name != "rest"}


def unit_step(period: float, count: int) -> Array:
    """Return a way from 0 to 1 with its two rates, by knot from now until it has arrived.

    It is a cubic B-spline whose control points rise in `count` steps of a raised cosine. The sum of
    one such way for each step of a goal is that goal's path, smoothed: it never leaves the hull of
    the goals, is no faster than they are, and has no ripple at a steady speed.
    """
    points = np.r_[np.zeros(1 + _SPLINE_ROWS), np.cumsum(raised_cosine(count)), 1.0, 1.0]
    points[-3:] = 1.0
    before = points[:-2]
    middle = points[1:-1]
    after = points[2:]
    way = (before + 4 * middle + after) / 6
    rate = (after - before) / (2 * period)
    acceleration = (after - 2 * middle + before) / period**2
    return np.column_stack([way, rate, acceleration])
