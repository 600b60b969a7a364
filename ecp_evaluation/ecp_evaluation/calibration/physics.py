"""A mechanism's statics at many samples at once, for models that may be far from right.

`Statics` refuses a state that has no equilibrium. A fit must go on, so here a slack strand keeps
a trace of its stiffness, and a sample that does not settle is only marked.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ecp_description.arrays import Array
from ecp_description.kernels.layout import scratch_for
from ecp_description.kinematics import Kinematics
from ecp_description.model import Drive, Mechanism, Pressure, Reel

from .kernels.batches import evaluate_many, pull_many

STEP = 1e-7
"""Of a coordinate, for finite differences [m, rad]."""
_SLACK_SHARE = 1e-5  # of its stiffness that a slack strand keeps
_GAP_GIVE = 1e-10  # lets repeated equations be solved [m/N]
_REPEATED = 1e-6  # an equation that adds less than this share repeats the others
_NEWTON_STEPS = 40
_PATIENCE = 8  # steps without a shorter one, after which a sample is given up
_CONVERGED = 1e-7  # a Newton step this small leaves a far smaller error [m, rad]
_STALE = 3e-3  # a geometric stiffness serves within this distance [m, rad]
_BRISK = 0.1  # and while each step is below this share of the last
_TRUST = 0.1  # the longest one [m, rad]


@dataclass(frozen=True)
class Geometry:
    """The fields of `Snapshot`, with a first axis by sample and no columns for contacts."""

    q: Array
    tools: Array
    tool_jacobian: Array
    load: Array
    lengths: Array
    sags: Array
    jacobian: Array
    force_jacobian: Array
    gaps: Array
    gap_jacobian: Array
    gap_force_jacobian: Array


class State(NamedTuple):
    """For each sample: the coordinates, their rates, and the forces in gaps and rigid drives."""

    q: Array
    qd: Array
    qdd: Array
    held: Array

    def select(self, rows: Array) -> "State":
        """Return some of the samples."""
        return State(*(values[rows] for values in self))


class Forces(NamedTuple):
    """For each sample: what the strands and actuators carry, and what is left unbalanced.

    Attributes:
        pulls: By each strand's law [N], with its stiffness in `slopes`; negative is slack.
        unbalance: The force on each coordinate, then each gap, then each rigid drive's miss.
    """

    pulls: Array
    slopes: Array
    efforts: Array
    unbalance: Array


class Physics:
    """One mechanism. A fit may nudge its `layout` in place, and swap its `actuators`."""

    def __init__(self, mechanism: Mechanism) -> None:
        kinematics = Kinematics(mechanism)
        self.mechanism = mechanism
        self.actuators = mechanism.actuators
        self.layout = kinematics.layout
        self._curved = ~kinematics.linear
        self._out = scratch_for(self.layout)
        self._tool = kinematics.frame_of[mechanism.tool.body], np.array(mechanism.tool.pose.row())
        names = [strand.name for strand in mechanism.strands]
        count = len(self.actuators)
        self.pulled = np.zeros((count, len(names)))
        self.driven = np.zeros((count, kinematics.size))
        self._servo = np.zeros(count)
        for index, actuator in enumerate(self.actuators):
            if isinstance(actuator, Drive):
                self.driven[index, mechanism.coordinate_names.index(actuator.coordinate)] = 1.0
                self._servo[index] = actuator.stiffness or 0.0
            else:
                self.pulled[index, names.index(actuator.strand)] = 1.0
        self.reels = np.array([isinstance(a, Reel) for a in self.actuators])
        self._presses = np.array([isinstance(a, Pressure) for a in self.actuators])
        self.rigid = self.driven.any(axis=1) & (self._servo == 0)

    def resting(self, q: Array) -> State:
        """Return a state at rest with no forces yet."""
        held = np.zeros((len(q), len(self._out.gaps) + self.rigid.sum()))
        return State(q, np.zeros_like(q), np.zeros_like(q), held)

    def at(self, state: State) -> Geometry:
        """Evaluate the kinematics at every sample."""
        count, n = state.q.shape
        tools = np.empty((count, 7))
        axes = np.empty((count, n, 4))
        strands = np.empty((count, len(self._out.lengths), 2 * n + 2))
        gaps = np.empty((count, len(self._out.gaps), 2 * n + 1))
        q, qd, qdd = map(np.ascontiguousarray, state[:3])
        evaluate_many(self.layout, self._out, *self._tool, q, qd, qdd, tools, axes, strands, gaps)
        return Geometry(
            q=state.q,
            tools=tools,
            tool_jacobian=axes[:, :, :3].transpose(0, 2, 1),
            load=axes[:, :, 3],
            lengths=strands[:, :, -2],
            sags=strands[:, :, -1].copy(),
            jacobian=strands[:, :, :n],
            force_jacobian=strands[:, :, n:-2],
            gaps=gaps[:, :, -1],
            gap_jacobian=gaps[:, :, :n],
            gap_force_jacobian=gaps[:, :, n:-1],
        )

    def winding(self, positions: Array) -> tuple[Array, Array, Array]:
        """Return, by actuator: the line wound in [m], the effort a newton, and the give [m/N]."""
        wound, arms, gives = np.zeros((3, *positions.shape))
        arms[:, self._presses] = 1.0
        for index, reel in enumerate(self.actuators):
            if isinstance(reel, Reel):
                wound[:, index] = reel.wound(positions[:, index])
                arms[:, index] = reel.radius_at(positions[:, index])
                gives[:, index] = reel.compliance * arms[:, index] ** 2
        return wound, arms, gives

    def forces(self, at: Geometry, held: Array, positions: Array) -> Forces:
        """Return the forces with the actuators' outputs at `positions`."""
        wound, arms, gives = self.winding(positions)
        laws = self.layout.strands
        stretches = at.lengths + wound @ self.pulled - laws["rest_length"]
        pressures = (positions * self._presses) @ self.pulled
        gives = gives @ self.pulled + laws["compliance"]
        pulls, slopes = np.empty((2, *stretches.shape))
        pull_many(self.layout, stretches, pressures, gives, at.sags, pulls, slopes)
        tensions = _taut(pulls) * pulls
        behind = positions - at.q @ self.driven.T
        efforts = tensions @ self.pulled.T * arms + self._servo * behind
        efforts[:, self.rigid] = held[:, at.gaps.shape[1] :]
        force = _carried(at, tensions, held) - efforts @ self.driven
        return Forces(pulls, slopes, efforts, np.hstack([force, at.gaps, -behind[:, self.rigid]]))

    def geometric(self, state: State, tensions: Array) -> Array:
        """Return the stiffness that comes of these tensions and the held forces changing direction.

        It takes an evaluation for each coordinate, which is most of a fit's work.
        """
        count, n = state.q.shape
        matrix = np.zeros((count, n, n))
        base = _carried(self.at(state), tensions, state.held)
        for axis in np.flatnonzero(self._curved):
            moved = self.at(state._replace(q=state.q + STEP * np.eye(n)[axis]))
            matrix[:, :, axis] = (_carried(moved, tensions, state.held) - base) / STEP
        return matrix

    def tangent(self, state: State, at: Geometry, forces: Forces, geometric: Array) -> Array:
        """Return how the unbalance changes with q and the held forces."""
        count, n = state.q.shape
        size = n + state.held.shape[1]
        matrix = np.zeros((count, size, size))
        matrix[:, :n, :n] = geometric
        elastic = (_taut(forces.pulls) * forces.slopes)[:, :, None] * at.jacobian
        matrix[:, :n, :n] += at.force_jacobian.transpose(0, 2, 1) @ elastic
        matrix[:, :n, :n] += self.driven.T * self._servo @ self.driven + 1e-9 * np.eye(n)
        matrix[:, :n, n:] = -self._with_pins(at.gap_force_jacobian).transpose(0, 2, 1)
        matrix[:, n:, :n] = self._with_pins(at.gap_jacobian)
        matrix[:, n:, n:] = _GAP_GIVE * np.eye(size - n)
        return matrix

    def settle(self, start: State, positions: Array) -> tuple[State, Array]:
        """Return the equilibrium near each sample's start, and whether it was found.

        A sample without one keeps its start.
        """
        if start.held.size and not start.held.any():
            start = start._replace(held=self._balancing(start, positions))
        state = start._replace(q=start.q.copy(), held=start.held.copy())
        n = state.q.shape[1]
        settled = np.zeros(len(positions), bool)
        rows = np.arange(len(positions))
        believed = None
        shortest = np.full(len(rows), np.inf)
        waited = np.zeros(len(rows), int)
        geometric = np.zeros((len(rows), n, n))
        drifts = np.full(len(rows), np.inf)  # of each sample, since its geometric stiffness
        for _ in range(_NEWTON_STEPS):
            part = state.select(rows)
            at = self.at(part)
            forces = self.forces(at, part.held, positions[rows])
            # A stiff strand's tension is far off until q has converged; the predicted one is not.
            believed = forces.pulls.clip(0) if believed is None else believed
            if (stale := drifts[rows] > _STALE).any():
                geometric[rows[stale]] = self.geometric(part.select(stale), believed[stale])
                drifts[rows[stale]] = 0.0
            tangent = self.tangent(part, at, forces, geometric[rows])
            step = -solved(tangent, forces.unbalance[:, :, None])
            moves = step[:, :n, 0]
            gains = forces.slopes * np.einsum("isn,in->is", at.jacobian, moves)
            share = _TRUST / np.abs(moves[:, self._curved]).max(axis=1, initial=_TRUST)
            # Stop just past where a slack strand takes up, as the stiffness leaps there.
            taking_up = (forces.pulls < 0) & (forces.pulls + gains > 0)
            reach = (STEP * forces.slopes - forces.pulls) / np.where(taking_up, gains, 1.0)
            share = np.minimum(share, np.where(taking_up, reach, 1.0).min(axis=1, initial=1.0))
            lost = ~np.isfinite(share * step.sum(axis=(1, 2)))
            share = share[~lost, None]
            state.q[rows[~lost]] += share * moves[~lost]
            state.held[rows[~lost]] += share * step[~lost, n:, 0]
            sizes = np.abs(moves).max(axis=1)
            settled[rows[sizes < _CONVERGED]] = True
            waited[rows] = np.where(sizes < 0.9 * shortest[rows], 0, waited[rows] + 1)
            drifts[rows] += np.where(sizes < _BRISK * shortest[rows], sizes, np.inf)
            shortest[rows] = np.fmin(shortest[rows], sizes)
            done = (sizes < _CONVERGED) | (waited[rows] >= _PATIENCE)
            believed = (forces.pulls[~lost] + share * gains[~lost]).clip(0)[~done[~lost]]
            rows = rows[~lost & ~done]
            if not len(rows):
                break
        state.q[~settled] = start.q[~settled]
        state.held[~settled] = start.held[~settled]
        return state, settled

    def _with_pins(self, gap_rows: Array) -> Array:
        """Return each sample's rows of the gaps, followed by those of the rigid drives."""
        pins = np.tile(self.driven[self.rigid], (len(gap_rows), 1, 1))
        return np.concatenate([gap_rows, pins], 1)

    def _balancing(self, state: State, positions: Array) -> Array:
        """Return the forces in gaps and rigid drives that best balance the rest.

        Without them the first step lacks the stiffness of pressing on a cam, and leaps off it.
        """
        at = self.at(state)
        unbalance = self.forces(at, state.held, positions).unbalance[:, : state.q.shape[1], None]
        ways = self._with_pins(at.gap_force_jacobian).transpose(0, 2, 1)
        return (np.linalg.pinv(np.nan_to_num(ways), _REPEATED) @ unbalance)[:, :, 0]


def solved(matrices: Array, sides: Array) -> Array:
    """Solve a linear system for each sample; one that is singular gets its least solution."""
    try:
        return np.linalg.solve(matrices, sides)
    except np.linalg.LinAlgError:
        return np.linalg.pinv(np.nan_to_num(matrices)) @ sides


def _taut(pulls: Array) -> Array:
    return np.where(pulls >= 0, 1.0, _SLACK_SHARE)


def _carried(at: Geometry, tensions: Array, held: Array) -> Array:
    """Return the force that the drives must give on each coordinate."""
    pulled = np.einsum("is,isn->in", tensions, at.force_jacobian)
    pressed = np.einsum("ig,ign->in", held[:, : at.gaps.shape[1]], at.gap_force_jacobian)
    return at.load + pulled - pressed
