"""What a mechanism would have done with a rig's readings, and how its parameters change that."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from ecp_control.distribution import Distributor
from ecp_description.arrays import Array
from ecp_description.model import Mechanism

from .atlas import Atlas
from .nudges import NUDGE, Nudges
from .parameters import Parameter, changed
from .physics import STEP, Forces, Geometry, Physics, State, solved
from .samples import Samples
from .sensors import OF_GEARS, sensor_values
from .signals import Smoothed

PLACE, TURN = slice(0, 3), slice(3, 6)
"""Columns of the misses. Each actuator's effort follows, and then its strand's tension."""
_RATE_STEP = 0.04  # between the poses that give a sample's rates [s]
_CREEP = 0.02  # of an actuator's usual speed; slower motion has no sure direction
_TRACE = 1e-12  # of friction, which has the kernels work it out

Sensors = dict[str, Array]


class Given(NamedTuple):
    """What is held fixed while parameters are varied, by sample and actuator.

    Attributes:
        flanks: The side of its backlash on which it bears.
        expected: The tension that its strand was meant to have [N].
        taut: How sure its measured effort makes it, from 0 to 1, that its strand was taut.
    """

    flanks: Array
    expected: Array
    taut: Array


@dataclass(frozen=True)
class Prediction:
    """The mechanism with some `changes`, at each sample.

    Attributes:
        misses: What was measured or meant, less what is predicted.
    """

    changes: Array
    physics: Physics
    state: State
    settled: Array
    given: Given
    at: Geometry
    forces: Forces
    misses: Array


class Predictor:
    """Predicts samples that are in the mechanism's units, and roughly in the base's frame.

    Attributes:
        echoes: Whether the readings are those that the design itself would command.
        efforts, tensions: Their columns in the misses.
    """

    def __init__(
        self,
        mechanism: Mechanism,
        samples: Samples,
        parameters: Sequence[Parameter],
        atlas: Atlas,
        objective: str = "least_norm",
    ) -> None:
        self.mechanism = mechanism
        self.samples = samples
        self.parameters = parameters
        self._atlas = atlas
        self._distributor = Distributor(mechanism, objective)
        self._traces = np.array([_TRACE * (parameter.kind == "loss") for parameter in parameters])
        self._nudges = Nudges(changed(mechanism, parameters, self._traces))
        self._read: dict[tuple[float, float], tuple[Smoothed, Array, Array]] = {}
        count = len(mechanism.actuators)
        self._radii = np.array(
            [getattr(actuator, "radius", 0.0) for actuator in mechanism.actuators]
        )
        self.efforts = slice(6, 6 + count)
        self.tensions = slice(6 + count, 6 + 2 * count)
        self.echoes = False
        self.design = self.start(np.zeros(len(parameters)))
        physics = self.design.physics
        pulls = self.design.forces.pulls @ physics.pulled.T
        limits = np.reshape([strand.tension for strand in mechanism.strands], (-1, 2))
        low, high = (physics.pulled @ limits).T
        within = ((pulls >= low / 2) & (pulls <= 1.5 * high))[:, physics.reels].all(axis=1)
        if within.mean() > 0.95 and samples.points is not None:
            self.echoes = True
            given = self.design.given._replace(expected=pulls)
            self.design = self.predict(self.design.changes, replace(self.design, given=given))

    def start(self, changes: Array, q: Array | None = None) -> Prediction:
        """Predict from the coordinates `q`, or else from the nearest poses of the design."""
        physics = self._physics(changes)
        positions = self.samples.positions().values
        q = self._atlas.q[self._atlas.near_targets(positions)] if q is None else q
        state = physics.settle(physics.resting(q), positions)[0]
        return self._moving(changes, physics, state)

    def refreshed(self, near: Prediction) -> Prediction:
        """Predict again, with the rates and the meant tensions that these changes now give."""
        return self._moving(near.changes, near.physics, near.state)

    def predict(self, changes: Array, near: Prediction) -> Prediction:
        """Predict with other changes, keeping the rates of an earlier prediction."""
        return self._settled(changes, self._physics(changes), near.state, near.given)

    def sensors(self, changes: Array) -> Sensors:
        """Return the sensors' unknowns by kind."""
        return sensor_values(self.mechanism, self.parameters, changes)

    def slopes(self, near: Prediction, columns: Array) -> Array:
        """Return [sample, miss, parameter], for one doubt of each parameter in `columns`."""
        physics = near.physics
        state = near.state
        sensors = self.sensors(near.changes)
        outputs = self._outputs(sensors, near.given.flanks)
        direct = np.zeros((len(self.parameters), *near.misses.shape))
        pushed = np.zeros((len(self.parameters), *near.forces.unbalance.shape))
        for index in np.flatnonzero(columns).tolist():
            parameter = self.parameters[index]
            at = near.at
            forces = near.forces
            own = sensors
            if parameter.kind in sensors:
                own = sensors | {parameter.kind: sensors[parameter.kind].copy()}
                own[parameter.kind][parameter.owner] += NUDGE * parameter.doubt
                if parameter.kind in ("clock", "drift", *OF_GEARS):
                    forces = physics.forces(at, state.held, self._outputs(own, near.given.flanks))
            else:
                with self._nudges.nudged(physics, parameter, near.changes[index]):
                    at = physics.at(state)
                    forces = physics.forces(at, state.held, outputs)
            direct[index] = self._misses(physics, at, forces, own, near.given) - near.misses
            pushed[index] = forces.unbalance - near.forces.unbalance
        n = state.q.shape[1]
        follows = np.zeros((*near.misses.shape, pushed.shape[2]))
        for axis in range(n):
            at = physics.at(state._replace(q=state.q + STEP * np.eye(n)[axis]))
            forces = physics.forces(at, state.held, outputs)
            moved = self._misses(physics, at, forces, sensors, near.given)
            follows[:, :, axis] = (moved - near.misses) / STEP
        for back, actuator in enumerate(np.flatnonzero(physics.rigid)[::-1], 1):
            follows[:, self.efforts.start + actuator, -back] = -1.0
        geometric = physics.geometric(state, near.forces.pulls.clip(0))
        tangent = physics.tangent(state, near.at, near.forces, geometric)
        moves = solved(tangent, pushed.transpose(1, 2, 0))
        return np.nan_to_num(direct.transpose(1, 2, 0) - follows @ moves) / NUDGE

    def place_doubts(self, near: Prediction, covariance: Array, columns: Array) -> Array:
        """Return each sample's standard deviation of the tool [m], by the parameters `columns`."""
        slopes = self.slopes(near, columns & (np.diagonal(covariance) > 0))[:, PLACE]
        return np.sqrt(np.einsum("iap,pq,iaq->i", slopes, covariance, slopes, optimize=True))

    def readings(self, sensors: Sensors) -> tuple[Smoothed, Array, Array]:
        """Return the actuators' positions, their efforts, and their directions from -1 to 1."""
        key = float(sensors["clock"][0]), float(sensors["drift"][0])
        if key not in self._read:
            later = self._later(sensors)
            motion = self.samples.positions(later)
            creep = _CREEP * np.sqrt(np.mean(motion.rates**2, axis=0)) + 1e-12
            self._read[key] = motion, self.samples.efforts(later), np.tanh(motion.rates / creep)
        return self._read[key]

    def _later(self, sensors: Sensors) -> Array:
        since = self.samples.frames - self.samples.clock.origin
        return sensors["clock"][0] + sensors["drift"][0] * since

    def _physics(self, changes: Array) -> Physics:
        return Physics(changed(self.mechanism, self.parameters, changes + self._traces))

    def _outputs(self, sensors: Sensors, flanks: Array) -> Array:
        """Return the positions beyond the gears."""
        motion, _, directions = self.readings(sensors)
        return motion.values - (sensors["backlash"] * flanks + sensors["play"] * directions) / 2

    def _moving(self, changes: Array, physics: Physics, near: State) -> Prediction:
        """Find each sample's rates from the poses of rest just before it and just after."""
        later = self._later(self.sensors(changes))
        steps = (-_RATE_STEP, 0.0, _RATE_STEP)
        positions = np.vstack([self.samples.positions(later + step).values for step in steps])
        three, settled = physics.settle(physics.resting(np.tile(near.q, (3, 1))), positions)
        before, q, after = np.split(three.q, 3)
        known = settled.reshape(3, -1, 1).min(axis=0)
        qd = known * (after - before) / (2 * _RATE_STEP)
        qdd = known * (after - 2 * q + before) / _RATE_STEP**2
        # Where the model leaps from one pose to another, the rig did not.
        most = 3 * np.percentile(np.abs(qdd), 90, axis=0)
        state = State(q, qd, qdd.clip(-most, most), np.split(three.held, 3)[1])
        efforts = physics.forces(physics.at(state), state.held, np.split(positions, 3)[1]).efforts
        # A taut strand keeps its reel on one flank, which is part of its zero.
        flanks = np.tanh(efforts / (0.1 * np.abs(efforts).mean(axis=0) + 1e-6)) * ~physics.reels
        expected = self.design.given.expected if self.echoes else self._meant(physics, state)
        sensors = self.sensors(changes)
        arms = physics.winding(self.readings(sensors)[0].values)[1]
        usual = arms * expected.mean(axis=0) + 1e-12
        taut = np.nan_to_num(4 * self._loads(sensors, efforts) / usual - 1).clip(0, 1)
        return self._settled(changes, physics, state, Given(flanks, expected, taut * physics.reels))

    def _meant(self, physics: Physics, state: State) -> Array:
        """Return the tensions that the design would choose, there or at a near pose."""
        tensions = self._atlas.tensions[self._atlas.near_points(physics.at(state).tools[:, :3])]
        if physics.reels.any():
            for row, motion in enumerate(zip(*state[:3], strict=True)):
                if (found := self._distributor.solve(*motion)).feasible:
                    tensions[row] = found.tensions
        return tensions @ physics.pulled.T

    def _settled(self, changes: Array, physics: Physics, start: State, given: Given) -> Prediction:
        sensors = self.sensors(changes)
        outputs = self._outputs(sensors, given.flanks)
        state, settled = physics.settle(start, outputs)
        at = physics.at(state)
        forces = physics.forces(at, state.held, outputs)
        misses = self._misses(physics, at, forces, sensors, given)
        return Prediction(changes, physics, state, settled, given, at, forces, misses)

    def _misses(
        self, physics: Physics, at: Geometry, forces: Forces, sensors: Sensors, given: Given
    ) -> Array:
        samples = self.samples
        misses = np.zeros((len(at.q), self.tensions.stop))
        if samples.points is not None:
            turn, mount = Rotation.from_rotvec([sensors["turn"], sensors["mount"]]).as_matrix()
            tools = Rotation.from_quat(at.tools[:, 3:]).as_matrix()
            centre = samples.points.mean(axis=0)
            seen = (samples.points - centre) @ turn.T + centre + sensors["shift"]
            misses[:, PLACE] = seen - at.tools[:, :3] - tools @ sensors["marker"]
            if samples.turns is not None:
                twist = turn @ samples.turns @ (tools @ mount).transpose(0, 2, 1)
                misses[:, TURN] = (
                    twist[:, [2, 0, 1], [1, 2, 0]] - twist[:, [1, 2, 0], [2, 0, 1]]
                ) / 2
        pulls = forces.pulls @ physics.pulled.T
        # A strand that was taut must not hide an error of length by going slack in the model.
        slack = given.taut * pulls.clip(max=0) * self._radii
        felt = self._loads(sensors, forces.efforts) - forces.efforts - slack
        felt *= np.exp(sensors["gain"][0])
        misses[:, self.efforts] = np.where(np.isnan(felt), 0.0, felt)
        misses[:, self.tensions] = given.expected - pulls
        return misses

    def _loads(self, sensors: Sensors, predicted: Array) -> Array:
        """Return the measured efforts, less what the motors spent on themselves."""
        motion, efforts, directions = self.readings(sensors)
        spent = losses(sensors, motion, directions, predicted)
        return efforts * np.exp(-sensors["gain"][0]) - sensors["effort zero"] - spent


def losses(sensors: Sensors, motion: Smoothed, directions: Array, loads: Array) -> Array:
    """Return the efforts that the motors' friction and inertia take."""
    rubbing = (sensors["dry"] + sensors["load friction"] * np.abs(loads)) * directions
    return rubbing + sensors["viscous"] * motion.rates + sensors["inertia"] * motion.accelerations
