"""How a build's errors change the forces along a plan, to first order."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from ecp_control.motors import Motors
from ecp_description.arrays import Array
from ecp_description.build_errors import BuildErrors
from ecp_description.contacts import end_loads
from ecp_description.kernels.layout import HINGE
from ecp_description.model import Mechanism
from ecp_description.statics import Balance, Statics

from .local import Local

_NUDGE = 1e-6  # [m, rad]
_RIGID = 1e6  # stiffness of what the model takes as rigid [N/m, N m/rad]
_SINGULAR = 1e-13  # a stiffness below this share of the largest is none
_USUAL_LAG = 0.04  # of an actuator that states no motor [s]
_LARGEST_SCALE_ERROR = 0.003  # a large frame is measured [m]


class Effects(NamedTuple):
    """A row for each error at its bound.

    Attributes:
        tensions: Change of each strand's [N].
        contacts: Of the force at each end of each contact line, then at each sphere [N].
        tool: Of the tool's position [m].
    """

    tensions: Array
    contacts: Array
    tool: Array


class Sensitivity:
    """A mechanism that is built with errors, and tensioned by hand in the balance `start`."""

    def __init__(self, mechanism: Mechanism, start: Balance, errors: BuildErrors) -> None:
        self._mechanism = mechanism
        self._errors = errors
        self._start = start
        self._droop = Motors(mechanism).droop
        self._statics = Statics(mechanism)
        motors = [getattr(actuator, "motor", None) for actuator in mechanism.actuators]
        self._lags = np.array([motor.lag if motor else _USUAL_LAG for motor in motors])
        slopes = self._statics.pulls(self._statics.kinematics.at(start.q), start.targets)[1]
        felt = errors.pretension * start.tensions / np.where(slopes > 0, slopes, np.nan)
        self._by_feel = felt < errors.pretension_length
        self._misset = np.fmin(felt, errors.pretension_length)
        self._taken_up = self._moved_stops(start)[0]

    def at(self, balance: Balance, speeds: Array) -> Effects:
        """Return the errors' effects on a balance, whose actuators move at `speeds`."""
        local = Local(self._statics, balance)
        lengths, loads = self._moved_stops(balance)
        lengths = np.vstack([lengths - self._taken_up, self._lengths(balance)])
        springs = balance.tensions - self._by_feel * self._start.tensions
        rubbing = self._errors.pulley_loss[1] * balance.tensions
        loads = np.vstack([loads, np.zeros((len(lengths) - len(loads), loads.shape[1]))])
        other_loads = np.vstack([self._masses(balance), rubbing[:, None] * local.at.jacobian])
        late = np.diag(self._errors.motors * self._lags * speeds)
        responses = [
            self._respond(local, pulls=lengths * local.slopes, loads=loads),
            self._respond(local, pulls=np.diag(self._errors.springs * springs)),
            self._respond(local, loads=other_loads),
            self._respond(local, positions=late),
        ]
        return Effects(*map(np.vstack, zip(*responses, strict=True)))

    def _lengths(self, balance: Balance) -> Array:
        """Return errors of the strands' lengths [error, strand] that move no stop."""
        errors = self._errors
        layout = self._statics.kinematics.layout
        wound = self._statics.transmission.wound
        sizes = [
            self._misset,
            errors.reel_radius * (wound(balance.targets) - wound(self._start.targets)),
        ]
        if len(balance.reactions) or len(layout.followers):
            sizes.append(np.full(len(balance.tensions), errors.faces[1]))
        rows = [np.diag(size) for size in sizes]
        turned = balance.q - self._start.q
        for axis in layout.frames["axis"][layout.frames["kind"] == HINGE]:
            drums = layout.terms[(layout.terms["axis"] == axis) & (layout.terms["spline"] < 0)]
            radii = np.bincount(drums["strand"], drums["factor"], len(balance.tensions))
            rows.append(errors.reel_radius * turned[axis] * radii[None])
        return np.vstack(rows)

    def _moved_stops(self, balance: Balance) -> tuple[Array, Array]:
        """Return what each stop's error along each axis does to the lengths and to the loads."""
        places = self._statics.kinematics.layout.stops["position"]
        by_scale = np.minimum(self._errors.scale[1] * np.abs(places), _LARGEST_SCALE_ERROR)
        bounds = np.hypot(self._errors.anchors, by_scale)
        here = self._state(balance)
        changes = np.zeros((places.size, len(here)))
        for row, index in enumerate(np.ndindex(places.shape)):
            with _changed(places, index, _NUDGE):
                changes[row] = (self._state(balance) - here) * bounds[index] / _NUDGE
        return changes[:, : len(balance.tensions)], changes[:, len(balance.tensions) :]

    def _masses(self, balance: Balance) -> Array:
        """Return what each body's error in mass does to the loads."""
        kinematics = self._statics.kinematics
        masses = kinematics.layout.frames["mass"]
        here = kinematics.at(balance.q).load
        changes = np.zeros((len(masses), len(here)))
        for frame in np.flatnonzero(masses):
            with _changed(masses, frame, self._errors.masses * masses[frame]):
                changes[frame] = kinematics.at(balance.q).load - here
        return changes

    def _state(self, balance: Balance, step: Array | float = 0.0) -> Array:
        """Return the lengths, then the load that the balance's forces leave on every axis."""
        at = self._statics.kinematics.at(balance.q + step)
        left = at.load + balance.tensions @ at.jacobian - balance.gap_forces @ at.gap_jacobian
        return np.r_[at.lengths, left]

    def _respond(
        self,
        local: Local,
        pulls: Array | None = None,
        loads: Array | None = None,
        positions: Array | None = None,
    ) -> Effects:
        """Let the mechanism settle after changes of its pulls, loads and actuators, one a row."""
        at = local.at
        strands, n = local.jacobian.shape
        count = max(len(each) for each in (pulls, loads, positions) if each is not None)
        positions = np.zeros((count, len(self._lags))) if positions is None else positions
        loads = np.zeros((count, len(at.load))) if loads is None else loads
        pulls = np.zeros((count, strands)) if pulls is None else pulls
        pulls = pulls + positions @ (local.slopes[:, None] * local.winds + local.presses).T
        # A position loop gives way too, in series with its strand.
        eased = 1 / (1 + np.maximum(local.slopes, 0) * (local.winds**2 @ self._droop))
        pulls = pulls * eased
        slopes = local.slopes * eased
        balance = local.balance
        turning = [self._state(balance, h) - self._state(balance, -h) for h in _NUDGE * np.eye(n)]
        geometric = np.array(turning)[:, strands:] / (2 * _NUDGE)
        stiffness = geometric + local.jacobian.T * slopes @ at.jacobian
        # Closures, cams and drives as springs: a nearly repeated one then carries no huge force.
        stiffness += _RIGID * local.constraints.T @ at.gap_jacobian
        give = self._droop + 1 / np.where(local.servos > 0, local.servos, _RIGID)
        servos = local.drives / give[:, None]
        stiffness[:, :n] += local.drives.T @ servos
        pushes = loads + pulls @ at.jacobian
        pushes[:, :n] -= positions @ servos
        steps = -pushes[:, :n] @ np.linalg.pinv(stiffness[:, :n], _SINGULAR)
        gap_forces = -_RIGID * steps @ local.constraints.T
        reactions = (pushes + steps @ stiffness)[:, n:]
        return Effects(
            tensions=pulls + steps @ local.jacobian.T * slopes,
            contacts=contact_forces(self._mechanism, reactions, gap_forces),
            tool=steps @ at.tool_jacobian[:3, :n].T,
        )


def contact_forces(mechanism: Mechanism, reactions: Array, gap_forces: Array) -> Array:
    """Return the force at each end of each contact line, then at each sphere [N]."""
    spheres = gap_forces[..., 3 * len(mechanism.closures) :]
    return np.concatenate([reactions @ end_loads(mechanism).T, spheres], axis=-1)


@contextmanager
def _changed(array: Array, index: Any, change: float) -> Iterator[None]:
    before = array[index]
    array[index] = before + change
    try:
        yield
    finally:
        array[index] = before
