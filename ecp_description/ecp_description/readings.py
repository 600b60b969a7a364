"""What a rig reports, and what only a simulated one knows."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Array
from .model import Mechanism


class Joints(NamedTuple):
    """The actuators as their encoders and current sensors see them, at `time` [s]."""

    time: float
    names: list[str]
    positions: Array
    velocities: Array
    efforts: Array


class Frame(NamedTuple):
    """The tool's captured x, y, z, qx, qy, qz, qw at exposure `time` [s]; None in a dropout."""

    time: float
    pose: Array | None


class Truth(NamedTuple):
    """The simulation's own state, for evaluation. A controller must never see it.

    Attributes:
        tool: x, y, z, qx, qy, qz, qw.
        least_tensions: Each strand's lowest over every step since the last `Truth` [N].
        loop_gap: Widest gap of a closure [m].
        lost: The first body that left its contact, and how; empty while all hold.
    """

    time: float
    q: Array
    tool: Array
    tensions: Array
    least_tensions: Array
    loop_gap: float
    lost: str

    def row(self) -> Array:
        """Return the fields in order as plain numbers; `lost` becomes 0 or 1."""
        arrays = self.q, self.tool, self.tensions, self.least_tensions
        return np.concatenate([[self.time], *arrays, [self.loop_gap, bool(self.lost)]])

    @classmethod
    def from_row(cls, row: ArrayLike, mechanism: Mechanism) -> Self:
        """Undo `row`."""
        strands = len(mechanism.strands)
        sizes = np.cumsum([1, len(mechanism.coordinates), 7, strands, strands])
        time, q, tool, tensions, least, (gap, lost) = np.split(np.array(row, float), sizes)
        words = "a link left its contact" if lost else ""
        return cls(float(time[0]), q, tool, tensions, least, float(gap), words)
