"""Kimura's objective: the largest of friction ratio, zero-moment point and tension, weighted."""

from collections.abc import Callable

import numpy as np

from ecp_description.arrays import Array

from .result import Distribution

WEIGHTS = (0.1, 1e3, 1.0)
"""The thesis's weights, with lengths in metres."""

_BISECTIONS = 60
_TOLERANCE = 1e-7  # of the level, relative
_FX, _FY, _FZ, _MX = range(4)  # in a contact's reaction
_AROUND = np.linspace(0, 2 * np.pi, 128, endpoint=False)


def refine(
    least_norm: Distribution,
    solve_within: Callable[[Array], Distribution],
    weights: tuple[float, float, float],
) -> Distribution:
    """Return the distribution of least objective, starting from that of least norm.

    Under a given level the contact terms are linear limits, so bisection on the level solves it.
    """
    best = least_norm
    contacts = least_norm.reactions.reshape(-1, 6)
    normal = np.maximum(contacts[:, _FZ], 1e-12)
    friction = weights[0] * (np.hypot(contacts[:, _FX], contacts[:, _FY]) / normal) ** 2
    low = weights[2] * float(np.linalg.norm(best.tensions))
    high = max(friction.max(), (weights[1] * (contacts[:, _MX] / normal) ** 2).max())
    for _ in range(_BISECTIONS):
        if high - low <= _TOLERANCE * high:
            break
        level = (low + high) / 2
        trial = solve_within(_under(level, weights, len(contacts), len(best.tensions)))
        if trial.feasible and weights[2] * np.linalg.norm(trial.tensions) <= level:
            best = trial
            high = level
        else:
            low = level
    return best


def _under(level: float, weights: tuple[float, float, float], contacts: int, strands: int) -> Array:
    ratio, arm = np.sqrt(level / np.maximum(weights[:2], 1e-12))
    rows = np.zeros((len(_AROUND) + 2, 6))
    tipping, cone = np.split(rows, [2])
    tipping[:, _FZ] = 1.0
    tipping[:, _MX] = 1 / arm, -1 / arm
    cone[:, _FX] = np.cos(_AROUND)
    cone[:, _FY] = np.sin(_AROUND)
    cone[:, _FZ] = ratio
    return np.pad(np.kron(np.eye(contacts), rows), ((0, 0), (0, strands + 1)))
