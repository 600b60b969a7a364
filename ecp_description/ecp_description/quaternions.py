"""Series of xyzw quaternions."""

import numpy as np

from .arrays import Array


def continuous(quaternions: Array) -> Array:
    """Return quaternions with the first's w positive, and each one's sign nearest the last's.

    q and -q are one rotation, but what is interpolated between them is not.
    """
    turned_over = np.sum(quaternions[1:] * quaternions[:-1], axis=1) < 0
    flips = np.r_[quaternions[0, 3] < 0, turned_over]
    return quaternions * np.cumprod(np.where(flips, -1.0, 1.0))[:, None]
