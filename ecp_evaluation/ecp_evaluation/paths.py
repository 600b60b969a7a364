"""Whether a motion follows the path that its mechanism was designed for."""

import numpy as np

from ecp_description.arrays import Array
from ecp_description.geometry import Polyline
from ecp_description.model import Mechanism


def runs_along(mechanism: Mechanism, points: Array) -> bool:
    """Return whether points [m] lie along the path that a mechanism was designed for."""
    if len(mechanism.path) < 2:
        return False
    path = Polyline.through(mechanism.path)
    feet = path.nearest(points)
    distances = np.linalg.norm(feet - points, axis=1)
    tolerance = 2e-3 * path.extent
    if len(mechanism.commanded_names) == 1:
        # With one freedom there is no other way to go, so straying sideways is an error of the
        # design and must count. Only going past an end leaves the path.
        inside = np.linalg.norm(feet[:, None] - path.points[[0, -1]], axis=2).min(axis=1) > 1e-9
        tolerance += 1.5 * distances[inside].max(initial=0.0)
    return bool(distances.max() <= tolerance)
