"""Strands, drives, loops, cams and rolling contacts as joint forces, for an engine of trees.

The engine steps by v' = v + h (M + h D)^-1 (force - load), as DART does. The forces are chosen so
that v' keeps the constraints and takes each spring at the step's end, which is stable however
stiff it is. Constraint forces do no work, so a push from outside still moves the mechanism.
"""

from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from ecp_description.arrays import Array
from ecp_description.export.physical import PhysicalTree
from ecp_description.export.tree import matrix
from ecp_description.kinematics import Kinematics, Snapshot
from ecp_description.model import Drive, Rolling
from ecp_description.transmission import Transmission

_MEND = 0.2  # share of a constraint's error that one step removes
_RANK = 1e-5  # singular values below this share of the largest belong to repeated equations
_LIFT_TIME = 0.05  # a rolling contact that has had to pull for this long lets go [s]


class Forces(NamedTuple):
    """What to apply for one step.

    Attributes:
        joints: On each of `PhysicalTree.coordinate_joints`.
        rotors: Torque on each actuator's rotor.
        tensions: Of the strands [N].
        tool: Its present pose.
    """

    joints: Array
    rotors: Array
    tensions: Array
    tool: Array


class ForceLaw:
    """Computes `Forces` from the joints' state.

    Attributes:
        lost: The body whose rolling contact let go, after which none holds; or None.
    """

    def __init__(self, physical: PhysicalTree) -> None:
        self.lost: str | None = None
        self._mechanism = mechanism = physical.mechanism
        self._ideal = physical.tree.kinematics
        self._plain = Kinematics(physical.plain)
        self._floating = physical.tree.floating
        self._home = physical.plain.home
        self._names = names = physical.plain.coordinate_names
        self._damping = np.diag([c.damping for c in physical.plain.coordinates])
        self._pulling = dict.fromkeys((f.body.name for f in self._floating), 0.0)
        self._normals = {
            body.name: Rotation.from_quat(np.array(body.joint.contact.poses)[:, 3:]).apply(
                [0, 0, 1]
            )
            for body in mechanism.bodies
            if isinstance(body.joint, Rolling)
        }
        self._transmission = Transmission(self._ideal)
        self._gap_forces = np.zeros(len(self._ideal.at(mechanism.home).gaps))
        # The engine knows the bodies' weight, but not the strands'.
        light = [strand.replace(density=0.0) for strand in mechanism.strands]
        self._light = None
        if any(strand.density for strand in mechanism.strands):
            self._light = Kinematics(physical.plain.model_copy(update={"strands": light}))
        actuators = mechanism.actuators
        self._drives = np.zeros((len(actuators), len(names)))
        self._servo = np.zeros(len(actuators))
        for index, actuator in enumerate(actuators):
            if isinstance(actuator, Drive):
                self._drives[index, names.index(actuator.coordinate)] = 1.0
                self._servo[index] = actuator.stiffness or 0.0
        self._rigid = self._drives.any(axis=1) & (self._servo == 0)
        self._viscosity = np.array([strand.damping for strand in mechanism.strands])

    def __call__(
        self, joints: Array, speeds: Array, rotors: Array, spins: Array, h: float
    ) -> Forces:
        """Return the forces for a step of `h` seconds.

        Args:
            joints: Positions of `PhysicalTree.coordinate_joints`, with their `speeds`.
            rotors: Positions of the actuators, with their speeds `spins`.
        """
        x = self._home + joints
        v = speeds
        at = self._plain.at(x, v)
        ahead = rotors + h * spins
        inertia = (self._plain.mass_matrix(x) + h * self._damping) / h
        # Each spring's force is `pull + rate * (its speed of stretch at the step's end)`.
        pull, rate = self._strands(at, rotors, spins, h)
        servo = self._servo * (ahead - self._drives @ x)
        stiff = at.jacobian.T * rate @ at.jacobian + h * self._drives.T * self._servo @ self._drives
        impulse = inertia @ v - at.load - pull @ at.jacobian + servo @ self._drives

        ideal = self._ideal.at(x[: self._ideal.size], v[: self._ideal.size])
        rubbing = self._friction(at, ideal, pull, v)
        rows, errors, one_way = self._constraints(at, ideal)
        targets = -np.where(one_way & (errors > 0), 1.0, _MEND) * errors / h
        pins = self._drives[self._rigid]
        behind = (rotors - self._drives @ x)[self._rigid]
        rows = np.vstack([rows, pins])
        targets = np.r_[targets, spins[self._rigid] + _MEND * behind / h]
        one_way = np.r_[one_way, np.zeros(len(pins), bool)]
        after, held = _constrained(inertia + stiff + rubbing, impulse, rows, targets, one_way)
        self._gap_forces = held[: len(ideal.gaps)]

        tensions = np.maximum(pull + rate * (at.jacobian @ after), 0)
        efforts = servo - h * self._servo * (self._drives @ after)
        total = held @ rows + efforts @ self._drives - tensions @ at.jacobian - rubbing @ after
        if self._light:
            total += self._light.at(x, v).load - at.load
        efforts[self._rigid] = held[len(rows) - len(pins) :]
        self._watch_contacts(x, held @ rows, h)
        efforts += self._transmission.efforts(rotors, tensions)
        return Forces(total, -efforts, tensions, at.tool)

    def _friction(self, at: Snapshot, ideal: Snapshot, tensions: Array, v: Array) -> Array:
        """Return the damper that gives the friction at the speeds v; it cannot chatter."""
        n = self._ideal.size
        force = tensions @ (at.force_jacobian - at.jacobian)
        force[:n] -= self._gap_forces @ (ideal.gap_force_jacobian - ideal.gap_jacobian)[:, :n]
        power = force @ v
        return np.outer(force, force) / power if power > 0 else np.zeros((len(v), len(v)))

    def _strands(self, at: Snapshot, rotors: Array, spins: Array, h: float) -> tuple[Array, Array]:
        pull, slope = self._transmission.pulls(at.lengths, at.sags, rotors)
        rate = np.where(pull > 0, self._viscosity + h * np.maximum(slope, 0), 0)
        return np.maximum(pull, 0) + rate * (self._transmission.winds(rotors) @ spins), rate

    def _constraints(self, at: Snapshot, ideal: Snapshot) -> tuple[Array, Array, Array]:
        """Return the Jacobian and the error of each constraint, and which can only push."""
        n = self._ideal.size
        size = len(at.q)
        origin = np.zeros(3)
        gaps = np.zeros((len(ideal.gaps), size))
        gaps[:, :n] = ideal.gap_jacobian[:, :n]
        rows = [gaps]
        errors = [ideal.gaps]
        # A floating body is tied to where its dials say that it is.
        for name in self._pulling if self.lost is None else ():
            constraint = self._plain.point_jacobian(at.q, name, origin)
            constraint[:, :n] -= self._ideal.point_jacobian(ideal.q, name, origin)[:, :n]
            real = matrix(at.poses[name])
            meant = matrix(ideal.poses[name])
            turn = real[:3, :3] @ meant[:3, :3].T
            rows.append(constraint)
            errors += [real[:3, 3] - meant[:3, 3], (turn - turn.T)[[2, 0, 1], [1, 2, 0]] / 2]
        error = np.concatenate(errors)
        one_way = np.zeros(len(error), bool)
        one_way[3 * len(self._mechanism.closures) : len(gaps)] = True
        return np.vstack(rows), error, one_way

    def _watch_contacts(self, x: Array, held: Array, h: float) -> None:
        for floating in self._floating:
            name = floating.body.name
            joint = floating.body.joint
            if isinstance(joint, Rolling) and self.lost is None:
                t = x[self._names.index(joint.coordinates[0])]
                normal = [np.interp(t, joint.contact.t, axis) for axis in self._normals[name].T]
                force = held[[self._names.index(slide) for slide in floating.joints[:3]]]
                beyond = not joint.contact.t[0] - 0.02 <= t <= joint.contact.t[-1] + 0.02
                lifting = force @ normal < -1e-6 or beyond
                self._pulling[name] = self._pulling[name] + h if lifting else 0.0
                if self._pulling[name] > _LIFT_TIME:
                    self.lost = name


def _constrained(
    inertia: Array, impulse: Array, rows: Array, targets: Array, one_way: Array
) -> tuple[Array, Array]:
    """Solve `inertia @ v = impulse + held @ rows` and `rows @ v = targets` for v and held.

    A one-way row that would have to pull is left out. Null spaces, unlike an inverse of the
    inertia, do not mind repeated rows or nearly massless links.
    """
    active = np.ones(len(rows), bool)
    while True:
        held = np.zeros(len(rows))
        if not active.any():
            return np.linalg.solve(inertia, impulse), held
        left, values, right = np.linalg.svd(rows[active])
        rank = int((values > _RANK * values[0]).sum())
        inverse = right[:rank].T / values[:rank] @ left[:, :rank].T
        free = right[rank:].T
        v = inverse @ targets[active]
        v += free @ np.linalg.solve(free.T @ inertia @ free, free.T @ (impulse - inertia @ v))
        held[active] = (inertia @ v - impulse) @ inverse
        pulls = np.where(one_way, held, 0.0)
        if pulls.min() >= 0:
            return v, held
        active[pulls.argmin()] = False
