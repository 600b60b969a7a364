"""Poses, strand lengths, Jacobians and loads of any mechanism."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Array
from .errors import InputError, unknown
from .kernels import routes
from .kernels.evaluate import evaluate
from .kernels.flatten import Flattened
from .kernels.laws import pull, stretch_for
from .kernels.layout import Scratch, scratch_for
from .kernels.vectors import multiply, rotate
from .model import Mechanism


@dataclass(frozen=True)
class Snapshot:
    """A mechanism at one state. Poses are x, y, z, qx, qy, qz, qw in the base's frame.

    Columns are the n coordinates, then six for each rolling contact: x, y, z, rx, ry, rz of its
    contact frame. With tensions f, gap forces c and a wrench w on the tool,

        load + jacobian.T @ f - gap_jacobian.T @ c - tool_jacobian.T @ w

    is the drives' effort in the first n entries, and the contacts' reactions in the rest. In
    motion, `force_jacobian` and `gap_force_jacobian` take those two's places and add friction.

    Attributes:
        poses: By body name, the base included.
        tool_jacobian: Rows are the tool's linear, then angular, velocity.
        lengths: Of the strands [m].
        gaps: Three for each closure, then each sphere's height above its cam [m].
        seats: Where each sphere is on its cam; (u, v) from 0 to 1 are on it.
        load: Inertia, gravity and damping: M qdd + bias.
        sags: Sag lengthens each strand by this, over its tension squared [m N^2].
    """

    q: Array
    poses: dict[str, Array]
    tool: Array
    tool_jacobian: Array
    lengths: Array
    jacobian: Array
    gaps: Array
    gap_jacobian: Array
    seats: Array
    load: Array
    sags: Array
    force_jacobian: Array
    gap_force_jacobian: Array


class Kinematics:
    """Forward kinematics and inverse dynamics. Each thread needs its own.

    Args:
        mechanism: What to evaluate.
        gravity: On a moving mount, three floats that their owner keeps up to date in place, in
            the base's axes [m/s^2]. Default: the mechanism's.
    """

    def __init__(self, mechanism: Mechanism, gravity: Array | None = None) -> None:
        flat = Flattened(mechanism)
        self.mechanism = mechanism
        self.size = len(mechanism.coordinates)
        self.layout = flat.layout if gravity is None else replace(flat.layout, gravity=gravity)
        self.frame_of = flat.frame_of
        self.linear = flat.linear()
        self._out = scratch_for(flat.layout)
        self._rest = np.zeros(self.size)

    def at(
        self, q: ArrayLike, qd: ArrayLike | None = None, qdd: ArrayLike | None = None
    ) -> Snapshot:
        """Evaluate the mechanism at one state.

        Args:
            q: Every coordinate [m, rad].
            qd: Their rates [m/s, rad/s]. Default: zero.
            qdd: Their accelerations [m/s^2, rad/s^2]. Default: zero.

        Returns:
            Poses, strand lengths, Jacobians and loads.

        Raises:
            InputError: An argument is not one finite number for each coordinate.
        """
        out = self._evaluate(q, qd, qdd)
        tool = self.mechanism.tool
        poses = out.poses.copy()
        frame = self.frame_of[tool.body]
        turn = tuple(poses[frame, 3:].tolist())
        position = poses[frame, :3] + rotate(turn, tool.pose.position)
        return Snapshot(
            q=np.array(q, dtype=float),
            poses={name: poses[index] for name, index in self.frame_of.items()},
            tool=np.array([*position, *multiply(turn, tool.pose.quaternion)]),
            tool_jacobian=self._point_jacobian(frame, position),
            lengths=out.lengths.copy(),
            jacobian=out.jacobian.copy(),
            gaps=out.gaps.copy(),
            gap_jacobian=out.gap_jacobian.copy(),
            seats=out.seats.copy(),
            load=out.load.copy(),
            sags=out.sags.copy(),
            force_jacobian=out.force_jacobian.copy(),
            gap_force_jacobian=out.gap_force_jacobian.copy(),
        )

    def point_jacobian(self, q: ArrayLike, body: str, point: ArrayLike) -> Array:
        """Return linear and angular velocity by column, at a point [m] in a body's frame."""
        if body not in self.frame_of:
            raise InputError(unknown("body", body, self.frame_of))
        pose = self._evaluate(q).poses[self.frame_of[body]]
        position = pose[:3] + rotate(
            tuple(pose[3:].tolist()), tuple(np.array(point, float).tolist())
        )
        return self._point_jacobian(self.frame_of[body], position)

    def mass_matrix(self, q: ArrayLike) -> Array:
        """Return M(q), n by n."""
        still = self._evaluate(q).load[: self.size].copy()
        units = np.eye(self.size)
        return np.array([self._evaluate(q, None, e).load[: self.size] - still for e in units])

    def routes(self, q: ArrayLike) -> list[Array]:
        """Return each strand's route as a polyline [m], with arcs round its pulleys."""
        touches = self._evaluate(q).touches
        lines = []
        for strand in self.layout.strands:
            stops = [_arc(touch) for touch in touches[strand["first"] : strand["last"]]]
            lines.append(np.concatenate([np.zeros((0, 3)), *stops]))
        return lines

    def tension(self, strand: int, stretch: float, pressure: float = 0.0) -> tuple[float, float]:
        """Return a strand's tension [N] and stiffness [N/m] at a stretch [m]; negative is slack."""
        return pull(self.layout, strand, float(stretch), float(pressure))

    def stretch(self, strand: int, tension: float) -> float:
        """Return the stretch [m] that gives a tension [N]. The strand's law must rise."""
        return stretch_for(self.layout, strand, float(tension))

    def _evaluate(
        self, q: ArrayLike, qd: ArrayLike | None = None, qdd: ArrayLike | None = None
    ) -> Scratch:
        evaluate(self.layout, self._out, self.vector(q), self.vector(qd), self.vector(qdd))
        return self._out

    def vector(self, values: ArrayLike | None) -> Array:
        """Return one finite number for each coordinate, as the kernels need; zeros for None."""
        if values is None:
            return self._rest
        array = np.array(values, dtype=float, ndmin=1)
        if array.shape != (self.size,) or not np.isfinite(array).all():
            names = ", ".join(self.mechanism.coordinate_names)
            raise InputError(f"expected one finite number for each of {names}; got {array}")
        return array

    def _point_jacobian(self, frame: int, position: Array) -> Array:
        wx, wy, wz, vx, vy, vz = self._out.twists.T * self.layout.moves[frame]
        x, y, z = position
        return np.array(
            [vx + wy * z - wz * y, vy + wz * x - wx * z, vz + wx * y - wy * x, wx, wy, wz]
        )


def _arc(touch: Array) -> Array:
    arrival, departure, centre, axis = touch[: routes.ANGLE].reshape(4, 3)
    angle = touch[routes.ANGLE]
    if angle == 0:
        return arrival[None]
    share = np.linspace(0, 1, 2 + int(angle / 0.2))[:, None]
    spoke = arrival - centre
    along = axis * (axis @ spoke)
    rim = (
        along
        + np.cos(share * angle) * (spoke - along)
        + np.sin(share * angle) * np.cross(axis, spoke)
    )
    return centre + rim + share * axis * (axis @ (departure - arrival))
