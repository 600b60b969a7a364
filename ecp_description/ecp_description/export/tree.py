"""A mechanism as a tree of hinges and slides, which is all that URDF and Gazebo's engine know.

Every coordinate is a joint of its own name. Where a body follows a curve of poses (a rolling or a
guided cam joint), six virtual joints carry it, and its coordinates turn *dials*: links with no
shape, which only show a number. An actuator is a dial too, unless it has its coordinate's name.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.transform import Rotation

from ecp_description.arrays import Array
from ecp_description.errors import InputError
from ecp_description.model import BASE, Body, Mechanism, Pose
from ecp_description.model.base import Vector

from .gimbal import Gimbal

if TYPE_CHECKING:
    from ecp_description.kinematics import Kinematics


@dataclass(frozen=True)
class Branch:
    """A link and the joint that carries it.

    Attributes:
        origin: The joint's frame in the parent link.
        limits: None if the joint has none.
        body: What the link is, or None for a dial or a link between virtual joints.
    """

    link: str
    parent: str
    joint: str
    kind: Literal["fixed", "slide", "hinge"]
    origin: Pose
    axis: Vector = (0.0, 0.0, 1.0)
    limits: tuple[float, float] | None = None
    max_speed: float | None = None
    max_effort: float | None = None
    damping: float = 0.0
    body: Body | None = None


@dataclass(frozen=True)
class Floating:
    """A body on six virtual `joints`: x, y and z of its joint's frame, then the gimbal."""

    body: Body
    joints: tuple[str, ...]
    gimbal: Gimbal


def check_prefix(prefix: str) -> str:
    """Return a prefix for the names of links and joints, or refuse it."""
    if not re.fullmatch(r"([A-Za-z][A-Za-z0-9_/]{0,99})?", prefix):
        raise InputError(
            f"prefix {prefix!r}: use letters, digits, _ and /, and start with a letter, as in left_"
        )
    return prefix


class Tree:
    """The `branches` of a mechanism, each after its parent, and where their joints are at q.

    Attributes:
        tool: Name of the tool's link: `tool`, with underscores added while that is taken.
        floating: The bodies that virtual joints carry.
    """

    def __init__(self, mechanism: Mechanism) -> None:
        self.mechanism = mechanism
        self.branches: list[Branch] = []
        self.floating: list[Floating] = []
        self._coordinates = {c.name: c for c in mechanism.coordinates}
        self._actuators = {a.name: a for a in mechanism.actuators}
        bodies = [body.name for body in mechanism.bodies]
        self._taken = {BASE, *bodies, *self._coordinates, *self._actuators}
        self.tool = self.fresh("tool")
        for body in mechanism.bodies:
            self._add_body(body)
        tool = mechanism.tool
        self.branches.append(
            Branch(self.tool, tool.body, self.fresh("tool_joint"), "fixed", tool.pose)
        )
        for name in self._actuators:
            if name not in self._coordinates:
                self._add_dial(name)

    def fresh(self, name: str) -> str:
        """Claim a name that no link or joint has."""
        while name in self._taken:
            name += "_"
        self._taken.add(name)
        return name

    @cached_property
    def kinematics(self) -> "Kinematics":
        """The mechanism's kinematics. Writing a URDF does without them, and without Numba."""
        from ecp_description.kinematics import Kinematics

        return Kinematics(self.mechanism)

    def positions(
        self, q: ArrayLike, actuators: Mapping[str, float] | None = None
    ) -> dict[str, float]:
        """Return the position of every moving joint, by name. Actuators left out are at zero."""
        at = self.kinematics.at(q)
        values = {name: (actuators or {}).get(name, 0.0) for name in self._actuators}
        values |= zip(self._coordinates, at.q.tolist(), strict=True)
        for floating in self.floating:
            joint = floating.body.joint
            mount = matrix(at.poses[joint.parent]) @ matrix(joint.origin.row())
            local = np.linalg.solve(mount, matrix(at.poses[floating.body.name]))
            angles = floating.gimbal.angles(local[:3, :3], values[joint.coordinates[0]])
            values |= zip(floating.joints, [*local[:3, 3].tolist(), *angles.tolist()], strict=True)
        return values

    def _add_body(self, body: Body) -> None:
        joint = body.joint
        steps = body.joint.steps()
        moves: list[tuple] = [(step.coordinate, step.kind, step.axis) for step in steps]
        if not steps:
            moves = [(self.fresh(f"{body.name}_joint"), "fixed", (0.0, 0.0, 1.0))]
        elif curve := steps[0].curve:
            gimbal = Gimbal(curve)
            names = [self.fresh(f"{body.name}_{n}") for n in ("x", "y", "z", "r1", "r2", "r3")]
            axes = map(tuple, np.vstack([np.eye(3), gimbal.axes]).tolist())
            moves = list(zip(names, ["slide"] * 3 + ["hinge"] * 3, axes, strict=True))
            self.floating.append(Floating(body, tuple(names), gimbal))
            for step in steps:
                self._add_dial(step.coordinate)
        parent = joint.parent
        origin = joint.origin
        for count, (name, kind, axis) in enumerate(moves, 1):
            last = count == len(moves)
            link = body.name if last else self.fresh(f"{name}_link")
            fields: dict[str, Any] = self._limits(name) | {"body": body if last else None}
            self.branches.append(Branch(link, parent, name, kind, origin, axis, **fields))
            parent = link
            origin = Pose()

    def _add_dial(self, name: str) -> None:
        # A hinge keeps the link in place, whatever the number means.
        link = self.fresh(f"{name}_link")
        self.branches.append(Branch(link, BASE, name, "hinge", Pose(), **self._limits(name)))

    def _limits(self, name: str) -> dict[str, Any]:
        fields: dict[str, Any] = {}
        if coordinate := self._coordinates.get(name):
            fields |= coordinate.model_dump(include={"limits", "max_speed", "damping"})
        if actuator := self._actuators.get(name):
            fields |= actuator.model_dump(include={"limits", "max_speed", "max_effort"})
        return fields


def matrix(pose: ArrayLike) -> Array:
    """Return a pose (x, y, z, qx, qy, qz, qw) as a 4 by 4 matrix."""
    row = np.array(pose, dtype=float)
    result = np.eye(4)
    result[:3, :3], result[:3, 3] = Rotation.from_quat(row[3:]).as_matrix(), row[:3]
    return result


def xyz_rpy(pose: Array) -> tuple[Array, Array]:
    """Return a 4 by 4 pose as position and roll, pitch, yaw, exact even at a pitch of 90°."""
    r = pose[:3, :3]
    yaw = np.arctan2(r[1, 0], r[0, 0]) if np.hypot(r[0, 0], r[1, 0]) > 1e-12 else 0.0
    rest = Rotation.from_euler("z", -yaw).as_matrix() @ r
    roll = np.arctan2(-rest[1, 2], rest[1, 1])
    pitch = np.arctan2(-rest[2, 0], rest[0, 0])
    return pose[:3, 3], np.array([roll, pitch, yaw])
