"""How much longer than its chord a heavy cable hangs.

A span is taken as a parabola. Its ends each carry half its weight, and its tension is the pull
along its chord: the mean of the two ends'.
"""

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Array


def sag_length(spans: Array, tension: ArrayLike, density: float, gravity: ArrayLike) -> Array:
    """Return the length [m] that sag adds to spans.

    Args:
        spans: Chords [m], with x, y, z along the last axis.
        tension: [N], above zero.
        density: Mass per length [kg/m].
        gravity: [m/s^2].
    """
    across = density * np.linalg.norm(np.cross(spans, np.asarray(gravity)), axis=-1)
    return np.linalg.norm(spans, axis=-1) * (across / tension) ** 2 / 24
