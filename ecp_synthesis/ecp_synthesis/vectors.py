"""Arrays of vectors, along their last axis."""

import numpy as np

from ecp_description.arrays import Array


def dot(a: Array, b: Array) -> Array:
    """Return the dot products."""
    return np.einsum("...i,...i->...", a, b)


def unit(vectors: Array) -> Array:
    """Return vectors scaled to length one. Zero stays zero."""
    return vectors / np.sqrt(np.maximum(dot(vectors, vectors), 1e-300))[..., None]
