"""Margins for motions that seek the edge of what is feasible: streams, and the fastest timing.

A plan keeps as much of a design's reserves as it can. A motion that goes as far or as fast as it
can would use them all up, and a real build would then go slack. So a share of them is a limit here.
"""

import numpy as np

from ecp_description.arrays import Array
from ecp_description.contacts import rolling_joints
from ecp_description.model import Mechanism
from ecp_description.statics import Balance, Statics

from . import margins
from .distribution import Distribution, Distributor
from .stiffness import longest_period

_LEAST_SMOOTHING = 0.2  # [s]
_MOST_SMOOTHING = 1.0
_PERIODS = 2.0  # a raised cosine that lasts as many periods leaves a vibration unexcited


class Headroom:
    """Distributes tensions that keep a share of some margins. Each thread needs its own.

    The margins are as much of the reserves as can be had at rest at `q`, and a little on every
    limit of tension and contact.

    Args:
        gravity: As for `Kinematics`.
    """

    def __init__(self, mechanism: Mechanism, q: Array, gravity: Array | None = None) -> None:
        plain = Distributor(mechanism, "reserve", gravity=gravity)
        rest = plain.solve(q)
        kept = margins.reserves(mechanism)
        if rest.feasible:
            attainable = kept._replace(weights=kept.weights * _share(kept, rest))
            normal_forces = rest.reactions[2::6][: len(rolling_joints(mechanism))]
            size = float(np.r_[rest.tensions, normal_forces].max(initial=0.0))
            kept = margins.with_clearances(mechanism, attainable, plain.tension_bounds, size)
        self._kept = kept
        self._widest = Distributor(mechanism, "reserve", gravity=gravity, kept=kept)
        self._nearest = Distributor(mechanism, "reference", gravity=gravity, kept=kept)

    def preferred(self, q: Array) -> Distribution:
        """Return the least tensions at rest at q that keep the margins, or as much as can be."""
        return self._widest.solve(q)

    def nearest(
        self,
        share: float,
        tensions: Array,
        q: Array,
        qd: Array | None = None,
        qdd: Array | None = None,
    ) -> Distribution:
        """Return the distribution at a state that keeps a share, nearest to some tensions."""
        self._nearest.keep(share)
        return self._nearest.solve(q, qd, qdd, reference=tensions)

    def share(self, found: Balance) -> float:
        """Return the share of the margins that a balance keeps, from 0 to 1."""
        return _share(self._kept, found)


def _share(kept: margins.Margins, found: Balance) -> float:
    forces = np.concatenate([found.reactions, found.tensions, found.gap_forces])
    return max(float(((kept.rows @ forces - kept.least) / kept.weights).min(initial=1.0)), 0.0)


def smoothing_time(statics: Statics, rest: Balance) -> float:
    """Return over how long to spread a change of speed, so that nothing rings [s]."""
    return float(
        np.clip(_PERIODS * longest_period(statics, rest), _LEAST_SMOOTHING, _MOST_SMOOTHING)
    )


def raised_cosine(count: int) -> Array:
    """Return the weights of a smoothing filter, which sum to one."""
    weights = np.sin(np.pi * np.arange(1, count + 1) / (count + 1)) ** 2
    return weights / weights.sum()
