"""Static tension distribution as one would write it by hand in NumPy, for one kind of mechanism.

They share no kinematics with ECP, and work out beforehand all that does not depend on the pose.
"""

from math import cos, sin

import daqp
import numpy as np
from scipy.interpolate import make_interp_spline
from scipy.optimize import Bounds, linprog, minimize

from ecp_description.arrays import Array
from ecp_description.contacts import contact_limits
from ecp_description.model import Linear, Mechanism, Reel, Rolling

_NEXT, _LAST = np.array([1, 2, 0]), np.array([2, 0, 1])


def _cross(a: Array, b: Array) -> Array:
    """Of columns; several times quicker than `np.cross`."""
    return a.take(_NEXT, 0) * b.take(_LAST, 0) - a.take(_LAST, 0) * b.take(_NEXT, 0)


def _rotation(x: float, y: float, z: float, w: float) -> Array:
    s = 2 / (x * x + y * y + z * z + w * w)
    return np.array(
        [
            [1 - s * (y * y + z * z), s * (x * y - z * w), s * (x * z + y * w)],
            [s * (x * y + z * w), 1 - s * (x * x + z * z), s * (y * z - x * w)],
            [s * (x * z - y * w), s * (y * z + x * w), 1 - s * (x * x + y * y)],
        ]
    )


class Wired:
    """One body, and straight elastic wires to it from reels on the base.

    Its methods take a pose and return the reels' targets, or tensions; NaN if there are none.

    Args:
        equalities: How many rows of the programme are; `limits` more are lower bounds.
    """

    def __init__(self, mechanism: Mechanism, equalities: int, limits: int) -> None:
        strands = mechanism.strands
        body = mechanism.bodies[0]
        count = self._count = len(strands)
        self._equalities = equalities
        # The weight is treated as one more wire, from the centre of mass, in the last column.
        self._anchors = np.array([s.route[0].position for s in strands]).T.copy()
        self._points = np.array([*(s.route[1].position for s in strands), body.centre]).T.copy()
        self._wrenches = np.zeros((6, count + 1))
        self._wrenches[:3, -1] = body.mass * np.array(mechanism.gravity)

        reels = [a for a in mechanism.actuators if isinstance(a, Reel)]
        self._radii = np.array([reel.radius for reel in reels])
        self._stiffness = np.array([s.law.stiffness for s in strands if isinstance(s.law, Linear)])
        self._give = np.array([s.compliance for s in strands])
        self._rest = np.array([s.rest_length for s in strands])
        low, high = np.transpose([s.tension for s in strands])
        high = np.minimum(high, [(reel.max_effort or np.inf) / reel.radius for reel in reels])

        self._bounds = Bounds(low, high)
        self._none = np.full(count, np.nan)
        self._hessian = np.eye(count)
        self._zero = np.zeros(count)
        self._lower = np.r_[low, np.zeros(equalities + limits)]
        self._upper = np.r_[high, np.full(equalities + limits, 1e30)]
        self._sense = np.array([0] * count + [5] * equalities + [0] * limits, np.intc)

    def programme(self, pose: Array) -> tuple[Array, Array, Array]:
        """Return the rows over the tensions, their right-hand sides, and the wires' lengths."""
        raise NotImplementedError

    def tensions(self, pose: Array) -> Array:
        """Return the tensions of least norm [N], by DAQP."""
        return self._daqp(*self.programme(pose)[:2])

    def step_by_daqp(self, pose: Array) -> Array:
        """Return the reels' targets [rad]."""
        rows, sides, lengths = self.programme(pose)
        return self._targets(self._daqp(rows, sides), lengths)

    def step_by_slsqp(self, pose: Array, gradients: bool = True) -> Array:
        """Return the same by SciPy's general optimiser, which may be told the `gradients`."""
        rows, sides, lengths = self.programme(pose)
        split = self._equalities
        parts = ("eq", rows[:split], sides[:split]), ("ineq", rows[split:], sides[split:])
        constraints = [
            {"type": kind, "fun": lambda f, a=a, b=b: a @ f - b}
            | ({"jac": lambda _, a=a: a} if gradients else {})
            for kind, a, b in parts
            if len(a)
        ]
        found = minimize(
            lambda f: 0.5 * f @ f,
            self._bounds.lb,
            jac=(lambda f: f) if gradients else None,
            method="SLSQP",
            bounds=self._bounds,
            constraints=constraints,
        )
        return self._targets(found.x, lengths)  # at the optimum it may report a stalled search

    def _pull(self, position: Array, rotation: Array, about: Array | None = None) -> Array:
        """Write the wrenches, about the body's origin or another point; return the lengths."""
        arms = rotation @ self._points
        spans = self._anchors - position - arms[:, :-1]
        lengths = np.sqrt((spans * spans).sum(0))
        forces = self._wrenches[:3]
        np.divide(spans, lengths, out=forces[:, :-1])
        self._wrenches[3:] = _cross(arms if about is None else arms + (position - about), forces)
        return lengths

    def _daqp(self, rows: Array, sides: Array) -> Array:
        count = self._count
        split = self._equalities
        self._lower[count:], self._upper[count : count + split] = sides, sides[:split]
        found = daqp.solve(self._hessian, self._zero, rows, self._upper, self._lower, self._sense)
        return found[0] if found[2] > 0 else self._none

    def _targets(self, tensions: Array, lengths: Array) -> Array:
        stretch = tensions / self._stiffness + tensions * self._give
        return (stretch + self._rest - lengths) / self._radii


class CableRobot(Wired):
    """A free platform. A pose is x, y, z, and turns about x, the new y and the new z."""

    def __init__(self, mechanism: Mechanism) -> None:
        super().__init__(mechanism, 6, 0)

    def programme(self, pose: Array) -> tuple[Array, Array, Array]:
        """Return the structure matrix, the wrench that it must give, and the lengths."""
        a, b, c = pose[3:].tolist()
        sa = sin(a)
        ca = cos(a)
        sb = sin(b)
        cb = cos(b)
        sc = sin(c)
        cc = cos(c)
        rotation = np.array(
            [
                [cb * cc, -cb * sc, sb],
                [ca * sc + sa * sb * cc, ca * cc - sa * sb * sc, -sa * cb],
                [sa * sc - ca * sb * cc, sa * cc + ca * sb * sc, ca * cb],
            ]
        )
        lengths = self._pull(pose[:3, None], rotation)
        return self._wrenches[:, :-1].copy(), -self._wrenches[:, -1], lengths

    def closed(self, pose: Array) -> bool:
        """Return whether the cables, if unlimited, could bear any wrench; by `linprog`."""
        matrix = self.programme(pose)[0]
        found = linprog(self._zero, A_eq=matrix, b_eq=np.zeros(6), bounds=(1, None))
        return bool(found.status == 0 and np.linalg.matrix_rank(matrix) == 6)


class RollingJoint(Wired):
    """A link that rolls on the base, within the same contact limits as ECP's. A pose is [t]."""

    def __init__(self, mechanism: Mechanism) -> None:
        joint = mechanism.bodies[0].joint
        assert isinstance(joint, Rolling)
        self._limits, least, _ = contact_limits(mechanism)
        super().__init__(mechanism, 1, len(least))
        self._least = np.r_[0.0, least]
        self._rows = np.zeros((1 + len(least), 6))
        poses = np.hstack([joint.motion.poses, joint.contact.poses])
        for turns in (poses[:, 3:7], poses[:, 10:]):
            turns[1:] *= np.cumprod(np.sign((turns[1:] * turns[:-1]).sum(1)))[:, None]
        self._curve = make_interp_spline(joint.motion.t, poses, k=5)
        self._slope = self._curve.derivative()

    def programme(self, pose: Array) -> tuple[Array, Array, Array]:
        """Return the balance along the motion, then the contact's limits; and the lengths."""
        here = self._curve(pose[0])
        px, py, pz, x, y, z, w, cx, cy, cz, *contact = here.tolist()
        vx, vy, vz, dx, dy, dz, dw = self._slope(pose[0])[:7].tolist()
        lengths = self._pull(here[:3, None], _rotation(x, y, z, w), here[7:10, None])
        # The link's twist, at the contact frame's origin.
        a = 2 * (w * dx - dw * x + y * dz - z * dy)
        b = 2 * (w * dy - dw * y + z * dx - x * dz)
        c = 2 * (w * dz - dw * z + x * dy - y * dx)
        rx = cx - px
        ry = cy - py
        rz = cz - pz
        self._rows[0] = vx + b * rz - c * ry, vy + c * rx - a * rz, vz + a * ry - b * rx, a, b, c
        # The reaction is the opposite of the wrenches, in the contact frame.
        self._rows[1:] = (self._limits.reshape(-1, 3) @ -_rotation(*contact).T).reshape(-1, 6)
        table = self._rows @ self._wrenches
        return table[:, :-1].copy(), self._least - table[:, -1], lengths
