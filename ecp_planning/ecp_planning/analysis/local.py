"""A mechanism's equations, linearised at one pose."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import null_space

from ecp_description.arrays import Array
from ecp_description.model import Drive, Pressure
from ecp_description.statics import Balance, Statics

RANK = 1e-7
"""Singular values below this share of the largest belong to repeated equations."""


class Local:
    """What the analyses need at one balance. A pose that cannot be held (NaN forces) will do too.

    Attributes:
        at: The state at rest.
        jacobian: Of the strands' lengths, by coordinate.
        constraints: Jacobian of the closures' and the cams' gaps.
        commanded: Indices of those coordinates; `dependent` has the others.
        passive: Which strands have no actuator of their own.
        tensions: Those of the balance; where it has none, what the passive strands' laws give.
        slopes: Each strand's stiffness [N/m].
        winds: [strand, actuator]: length wound in [m] for a unit of position.
        presses: [strand, actuator]: tension [N] for a unit of pressure.
        drives: [actuator, coordinate]: one where the actuator is a drive on the coordinate.
        servos: Each drive's stiffness; zero if it is `rigid`.
    """

    def __init__(self, statics: Statics, balance: Balance, wrench: ArrayLike | None = None) -> None:
        mechanism = statics.mechanism
        kinematics = statics.kinematics
        n = statics.size
        self.statics = statics
        self.mechanism = mechanism
        self.balance = balance
        self.wrench = np.zeros(6) if wrench is None else np.array(wrench, dtype=float)
        self.at = at = kinematics.at(balance.q)
        self.jacobian = at.jacobian[:, :n]
        self.constraints = at.gap_jacobian[:, :n]
        names = mechanism.coordinate_names
        strands = [s.name for s in mechanism.strands]
        self.commanded = [names.index(name) for name in mechanism.commanded_names]
        self.dependent = [i for i in range(n) if i not in self.commanded]

        targets = np.nan_to_num(balance.targets)
        count = len(mechanism.actuators)
        transmission = statics.transmission
        held = np.nan_to_num(balance.tensions)
        self.stretches = transmission.own_stretches(at.lengths, at.sags, targets, held)
        self.winds = transmission.winds(targets)
        self.presses = np.zeros((len(strands), count))
        self.drives = np.zeros((count, n))
        self.servos = np.zeros(count)
        for index, actuator in enumerate(mechanism.actuators):
            if isinstance(actuator, Drive):
                self.drives[index, names.index(actuator.coordinate)] = 1.0
                self.servos[index] = actuator.stiffness or 0.0
            elif isinstance(actuator, Pressure):
                strand = strands.index(actuator.strand)
                low, high = (kinematics.tension(strand, self.stretches[strand], p) for p in (0, 1))
                self.presses[strand, index] = high[0] - low[0]
        self.rigid = self.drives.any(axis=1) & (self.servos == 0)
        self.passive = ~(self.winds + self.presses).any(axis=1)
        self.pulls, self.slopes = statics.pulls(at, targets)
        # A spring that the pose leaves slack stays so under any small change.
        idle = self.passive & (self.pulls < -1e-9) & ~self.jacobian[:, self.dependent].any(axis=1)
        self.pulls[idle] = self.slopes[idle] = 0.0
        self.tensions = np.where(
            np.isnan(balance.tensions), self.pulls * self.passive, balance.tensions
        )

    @cached_property
    def geometric(self) -> Array:
        """The stiffness that the forces give by turning with the pose, gravity's included."""
        gap_forces = np.nan_to_num(self.balance.gap_forces)
        return self.statics.geometric_stiffness(self.at.q, self.tensions, gap_forces, self.wrench)

    @cached_property
    def stiffness(self) -> Array:
        """The n by n stiffness with the actuators held."""
        return self.statics.stiffness(self.balance, self.wrench)

    @cached_property
    def mass(self) -> Array:
        """The n by n mass matrix."""
        return self.statics.kinematics.mass_matrix(self.at.q)

    def commanded_stiffness(self) -> Array | None:
        """Return the stiffness of the commanded coordinates, with the others free to settle.

        Returns None if rigid drives hold any of them.
        """
        free = self.statics.freedoms(self.at.q)
        seen = free[self.commanded]
        if (np.linalg.svd(seen, compute_uv=False) > RANK).sum() < len(seen):
            return None
        moves = settled(self.stiffness, free @ np.linalg.pinv(seen), free @ null_space(seen))
        return moves.T @ self.stiffness @ moves


def allowed(constraints: Array) -> Array:
    """Return, as columns, the motions that leave `constraints @ motion` zero."""
    return null_space(constraints, rcond=RANK) if constraints.size else np.eye(constraints.shape[1])


def settled(stiffness: Array, moves: Array, free: Array) -> Array:
    """Return `moves`, each with as much of the motions `free` as brings those to rest."""
    if not free.size:
        return moves
    inner = np.linalg.pinv(free.T @ stiffness @ free, rcond=1e-14)
    return moves - free @ inner @ free.T @ stiffness @ moves
