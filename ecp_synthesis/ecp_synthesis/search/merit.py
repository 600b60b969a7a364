"""Weigh a search's own measure against a design's size."""

import numpy as np

from ecp_description.arrays import Array

_SURPLUS = 0.15  # worth of a measure beyond what is ample, beside its worth below


def useful(measure: Array, ample: float) -> Array:
    """Return what a measure is worth: all of it until it is ample, and little of the rest."""
    return np.minimum(measure, ample) + _SURPLUS * np.maximum(measure - ample, 0)
