"""What a build's errors may take from a rolling pair's wires and contact, for many placements.

It is `ecp_planning.reserve` in closed form, for one freedom and like wires.
"""

import numpy as np

from ecp_description.arrays import Array
from ecp_description.build_errors import BuildErrors

_DEVIATIONS = 3.5 / np.sqrt(3)  # times the root sum of squares of evenly spread errors' bounds
_ERRORS = BuildErrors()


def shortfalls(
    wrenches: Array, lengths: Array, tensions: Array, load: Array, stiffness: float, width: float
) -> Array:
    """Return what errors may take beyond what there is [k, n, force] [N].

    The forces are each wire's tension, then the force at each end of the contact line.

    Args:
        wrenches: Of unit tensions [k, n, m, 6], as `pulls` gives them with the `lengths` [mm].
        tensions: [k, n, m] [N].
        load: The wrench of all else [n, 6].
        stiffness: Of a wire [N/mm].
        width: Of the contact line [mm].
    """
    ends = np.zeros((6, 2))
    ends[2] = -0.5
    ends[3] = np.array([1, -1]) / width
    # Each force by each tension, [k, n, tension, force].
    own = np.broadcast_to(np.eye(tensions.shape[-1]), (*tensions.shape, tensions.shape[-1]))
    forces = np.concatenate([own, wrenches @ ends], axis=-1)
    loaded = np.pad(load @ ends, ((0, 0), (tensions.shape[-1], 0)))
    # A torque about the contact line rolls the link until the wires have taken it up.
    arms = wrenches[..., 4]
    rolled = np.einsum("knm,knmf->knf", arms, forces) / ((arms**2).sum(-1, keepdims=True) + 1e-9)
    by_pull = forces - arms[..., None] * rolled[..., None, :]
    by_mass = _ERRORS.masses * (loaded - load[:, 4:5] * rolled)
    misset = 1e3 * np.hypot(_ERRORS.pretension_length, _ERRORS.anchors)
    miswound = _ERRORS.reel_radius * (lengths - lengths[:, :1])
    pulls = stiffness**2 * (misset**2 + miswound**2) + (_ERRORS.springs * tensions) ** 2
    needed = _DEVIATIONS * np.sqrt(np.einsum("knm,knmf->knf", pulls, by_pull**2) + by_mass**2)
    return needed - loaded - np.einsum("knm,knmf->knf", tensions, forces)
