"""Least-norm tensions, for a design that is not yet a mechanism that `Distributor` could take."""

import daqp
import numpy as np

from ecp_description.arrays import Array

_EQUALITY = 5  # DAQP's mark of a row
_UNBOUNDED = 1e30


def nearest_tensions(
    desired: Array,
    balance: Array,
    load: Array,
    rows: Array,
    lower: Array,
    upper: Array | None = None,
) -> Array | None:
    """Return the tensions f [N] nearest to the desired ones, or None if none keeps the limits.

    They give `balance @ f = load` and `lower <= rows @ f <= upper`.
    """
    if upper is None:
        upper = np.full(len(rows), _UNBOUNDED)
    kinds = np.r_[np.zeros(len(rows)), np.full(len(load), _EQUALITY)].astype(np.intc)
    tensions, _, status, _ = daqp.solve(
        np.eye(len(desired)),
        -desired,
        np.ascontiguousarray(np.vstack([rows, balance])),
        np.r_[upper, load],
        np.r_[lower, load],
        kinds,
    )
    return tensions if status > 0 else None
