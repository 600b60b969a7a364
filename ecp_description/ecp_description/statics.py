"""Where a mechanism comes to rest with its actuators held, and how stiff it is there."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import null_space

from .arrays import Array
from .errors import InfeasibleError, InputError, unknown
from .kinematics import Kinematics, Snapshot
from .model import Drive, Mechanism
from .transmission import Transmission

_RANK = 1e-7  # singular values below this share of the largest belong to repeated equations
_STEP = 1e-6  # of a coordinate, for finite differences [m, rad]
_SINGULAR = 1e-14  # a stiffness below this share of the largest is none
_NEWTON_STEPS = 200
_CLOSING_STEPS = 100
_CONVERGED = 1e-11  # a Newton step [m, rad]
_TRUST = 0.2  # the longest one [m, rad]
_LINEAR_GAP = 2e-4  # the widest gap that one may open [m]


@dataclass(frozen=True)
class Balance:
    """A state of equilibrium.

    Attributes:
        q: Every coordinate [m, rad].
        tensions: Of each strand, at the end where its reel or spring is [N].
        targets: Position of each actuator [rad, m or Pa].
        efforts: Of each actuator [N m or N].
        gap_forces: Three for each closure, then each cam's normal force [N].
        reactions: Force and moment on each rolling body in its contact frame, six a contact.
    """

    q: Array
    tensions: Array
    targets: Array
    efforts: Array
    gap_forces: Array
    reactions: Array


class Statics:
    """Forward statics. Contacts are taken to hold: check their forces. Each thread needs its own.

    Args:
        mechanism: What to solve.
        gravity: As for `Kinematics`.
    """

    def __init__(self, mechanism: Mechanism, gravity: Array | None = None) -> None:
        self.mechanism = mechanism
        self.kinematics = Kinematics(mechanism, gravity)
        self.size = n = self.kinematics.size
        self.transmission = Transmission(self.kinematics)
        count = len(mechanism.actuators)
        self._drives = np.zeros((count, n))
        self._servo = np.zeros(count)
        for index, actuator in enumerate(mechanism.actuators):
            if isinstance(actuator, Drive):
                self._drives[index, mechanism.coordinate_names.index(actuator.coordinate)] = 1.0
                self._servo[index] = actuator.stiffness or 0.0
        self._rigid = self._drives.any(axis=1) & (self._servo == 0)

    def stretches(self, lengths: Array, targets: Array) -> Array:
        """Return each strand's stretch [m] from its length and the actuators' positions."""
        return self.transmission.stretches(lengths, np.asarray(targets))

    def settle(
        self,
        targets: ArrayLike = (),
        guess: ArrayLike | None = None,
        wrench: ArrayLike | None = None,
        force: ArrayLike | None = None,
        hold: Sequence[str] = (),
    ) -> Balance:
        """Return the equilibrium nearest to `guess`: forward kinematics with stretch.

        Args:
            targets: Position of each actuator [rad, m or Pa].
            guess: Coordinates to start from, which choose the assembly branch. Default: home.
            wrench: Force [N] and moment [N m] on the tool, in the base's axes.
            force: A generalised force on each coordinate.
            hold: Coordinates kept at their values in `guess`, as by a hand; see `holding_force`.

        Returns:
            The coordinates, tensions and efforts at rest. A slack strand has no tension.

        Raises:
            InputError: There is not one finite target for each actuator.
            InfeasibleError: No equilibrium lies near the guess.
        """
        kin = self.kinematics
        n = self.size
        targets = np.array(targets, dtype=float)
        if targets.shape != self._servo.shape or not np.isfinite(targets).all():
            raise InputError(f"expected one finite position for each actuator; got {targets}")
        q = self.mechanism.home if guess is None else kin.vector(guess).copy()
        wrench = np.zeros(6) if wrench is None else np.array(wrench, dtype=float)
        pins = np.vstack([self._drives[self._rigid], self._selector(hold)])
        pinned = np.r_[targets[self._rigid], self._selector(hold) @ q]
        servo = self._drives.T * self._servo
        taut = np.ones(len(self.mechanism.strands), bool)
        predicted = None
        for _ in range(_NEWTON_STEPS):
            at = self._close(q, pins, pinned)
            q = at.q
            jacobian = at.jacobian[:, :n]
            pulls, slopes = self.pulls(at, targets)
            tensions = pulls * taut
            slopes = slopes * taut
            applied = at.tool_jacobian[:, :n].T @ wrench + kin.vector(force)
            applied = applied + servo @ (targets - self._drives @ q) - at.load[:n]
            constraints = np.vstack([at.gap_jacobian[:, :n], pins])
            # A stiff strand's tension is far off until q has converged; the predicted one is not.
            believed = tensions if predicted is None else predicted
            held = np.linalg.lstsq(constraints.T, jacobian.T @ believed - applied, rcond=_RANK)[0]
            matrix = self.geometric_stiffness(q, believed, held[: len(at.gaps)], wrench)
            matrix += jacobian.T * slopes @ jacobian + servo @ self._drives
            free = _tangent(constraints)
            unbalanced = free.T @ (jacobian.T @ tensions - applied)
            reduced = free.T @ matrix @ free
            move = np.linalg.lstsq(reduced, -unbalanced, rcond=_SINGULAR)[0]
            step = free @ move
            if np.abs(step).max() < _CONVERGED:
                scale = 1 + np.abs(tensions).sum() + np.abs(applied).sum()
                if np.abs(unbalanced + reduced @ move).max(initial=0) > 1e-7 * scale:
                    break  # nothing resists the load
                wrong = np.where(taut, -pulls, pulls)
                if wrong.max(initial=0) > 1e-9 * scale:
                    taut[np.argmax(wrong)] ^= True
                    predicted = None
                    continue
                tensions = np.maximum(tensions + slopes * (jacobian @ step), 0)
                carried = jacobian.T @ tensions - applied
                held = np.linalg.lstsq(constraints.T, carried, rcond=_RANK)[0]
                return self._balance(at, tensions, targets, held, wrench)
            step *= self._trusted(at, step)
            predicted = tensions + slopes * (jacobian @ step)
            q = q + step
        raise InfeasibleError(
            f"no equilibrium near {self.describe(guess)} with the actuators at {targets.round(6)}"
        )

    def holding_force(self, balance: Balance, wrench: ArrayLike | None = None) -> Array:
        """Return the generalised force from outside that a balance needs on each coordinate."""
        at = self.kinematics.at(balance.q)
        total = _unbalance(at, balance.tensions, balance.gap_forces, wrench)
        return total[: self.size] - self._drives.T @ balance.efforts

    def stiffness(self, balance: Balance, wrench: ArrayLike | None = None) -> Array:
        """Return the n by n stiffness: elastic, geometric, gravity's and the servos'.

        It leaves out what closures, cams and rigid drives forbid; `compliance` includes that.
        """
        at = self.kinematics.at(balance.q)
        pulls, slopes = self.pulls(at, balance.targets)
        jacobian = at.jacobian[:, : self.size]
        elastic = jacobian.T * np.where(pulls > -1e-9, slopes, 0.0) @ jacobian
        geometric = self.geometric_stiffness(
            balance.q, balance.tensions, balance.gap_forces, wrench
        )
        return elastic + geometric + self._drives.T * self._servo @ self._drives

    def freedoms(self, q: ArrayLike) -> Array:
        """Return, as columns, the motions that closures, cams and rigid drives leave."""
        gaps = self.kinematics.at(q).gap_jacobian[:, : self.size]
        return _tangent(np.vstack([gaps, self._drives[self._rigid]]))

    def compliance(self, balance: Balance, wrench: ArrayLike | None = None) -> Array:
        """Find how far the mechanism gives under a small load, with its actuators held.

        Args:
            balance: The equilibrium about which to linearise.
            wrench: The force [N] and moment [N m] on the tool in that equilibrium.

        Returns:
            C, n by n: a generalised force [N, N m] moves q by C @ force [m, rad].
        """
        free = self.freedoms(balance.q)
        reduced = free.T @ self.stiffness(balance, wrench) @ free
        return free @ np.linalg.pinv(reduced, rcond=_SINGULAR) @ free.T

    def describe(self, q: ArrayLike | None) -> str:
        """Word coordinates for a message."""
        values = self.mechanism.home if q is None else np.asarray(q)
        pairs = zip(self.mechanism.coordinate_names, values, strict=True)
        return ", ".join(f"{name} = {value:.4g}" for name, value in pairs)

    def _selector(self, names: Sequence[str]) -> Array:
        known = self.mechanism.coordinate_names
        for name in set(names) - set(known):
            raise InputError(unknown("coordinate", name, known))
        return np.eye(self.size)[[known.index(name) for name in names]]

    def pulls(self, at: Snapshot, targets: Array) -> tuple[Array, Array]:
        """Return each strand's tension [N] and stiffness [N/m]; negative is slack."""
        return self.transmission.pulls(at.lengths, at.sags, np.asarray(targets))

    def geometric_stiffness(
        self, q: Array, tensions: Array, gap_forces: Array, wrench: ArrayLike | None = None
    ) -> Array:
        """Return the n by n stiffness that comes from constant forces changing direction."""

        def forces(x: Array) -> Array:
            return _unbalance(self.kinematics.at(x), tensions, gap_forces, wrench)[: self.size]

        steps = _STEP * np.eye(self.size)
        return np.array([forces(q + h) - forces(q - h) for h in steps]).T / (2 * _STEP)

    def _close(self, q: Array, pins: Array, pinned: Array) -> Snapshot:
        """Return the nearest state with no gap and every pin in place."""
        start = q
        for _ in range(_CLOSING_STEPS):
            at = self.kinematics.at(q)
            misses = np.r_[at.gaps, pins @ q - pinned]
            if np.abs(misses).max(initial=0) < 1e-12:
                return at
            constraints = np.vstack([at.gap_jacobian[:, : self.size], pins])
            step = np.linalg.lstsq(constraints, -misses, rcond=_RANK)[0]
            if np.abs(step).max() < 1e-13 and np.abs(misses).max() < 1e-7:
                return at  # repeated equations that disagree by rounding
            q = q + step * _TRUST / np.abs(step[~self.kinematics.linear]).max(initial=_TRUST)
        raise InfeasibleError(f"the mechanism cannot be assembled near {self.describe(start)}")

    def _trusted(self, at: Snapshot, step: Array) -> float:
        """Return the share of a Newton step over which the gaps stay nearly linear."""
        share = _TRUST / np.abs(step[~self.kinematics.linear]).max(initial=_TRUST)
        while (
            len(at.gaps)
            and np.abs(self.kinematics.at(at.q + share * step).gaps).max() > _LINEAR_GAP
        ):
            share /= 2
        return share

    def _balance(
        self, at: Snapshot, tensions: Array, targets: Array, held: Array, wrench: Array
    ) -> Balance:
        gap_forces = held[: len(at.gaps)]
        efforts = self.transmission.efforts(targets, tensions)
        efforts += self._servo * (targets - self._drives @ at.q)
        efforts[self._rigid] = held[len(at.gaps) :][: self._rigid.sum()]
        reactions = _unbalance(at, tensions, gap_forces, wrench)[self.size :]
        return Balance(at.q, tensions, targets, efforts, gap_forces, reactions)


def _unbalance(at: Snapshot, tensions: Array, gap_forces: Array, wrench: ArrayLike | None) -> Array:
    total = at.load + tensions @ at.jacobian - gap_forces @ at.gap_jacobian
    return total if wrench is None else total - np.asarray(wrench) @ at.tool_jacobian


def _tangent(constraints: Array) -> Array:
    return (
        null_space(constraints, rcond=_RANK) if len(constraints) else np.eye(constraints.shape[1])
    )
