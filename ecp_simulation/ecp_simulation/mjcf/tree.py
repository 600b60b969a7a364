"""MuJoCo's bodies and joints as a mechanism's.

A mechanism's body turns about its own origin and has one joint, so a body with several joints
becomes several bodies, and each body's frame moves to its last joint.
"""

from typing import Any

import mujoco
import numpy as np
from scipy.spatial.transform import Rotation

from ecp_description.arrays import Array
from ecp_description.model import BASE, Body, Coordinate, Joint, Point, Pose, Shape

from .source import Source

_JOINT = mujoco.mjtJoint
_GEOM = mujoco.mjtGeom
_TURNS = ("rx", "ry", "rz")
_HIDDEN_GROUP = 3  # MuJoCo's viewer hides this group of geoms, and those above it
_UNDRAWN = (_GEOM.mjGEOM_PLANE, _GEOM.mjGEOM_HFIELD)


def _rotation(wxyz: Array) -> Rotation:
    return Rotation.from_quat(np.roll(wxyz, -1))


def _transform(position: Any = (0, 0, 0), rotation: Rotation | None = None) -> Array:
    matrix = np.eye(4)
    matrix[:3, 3] = position
    if rotation is not None:
        matrix[:3, :3] = rotation.as_matrix()
    return matrix


def _pose(matrix: Array) -> Pose:
    return Pose(position=matrix[:3, 3], quaternion=Rotation.from_matrix(matrix[:3, :3]).as_quat())


class Tree:
    """The bodies and coordinates. Coordinates are in the order of MuJoCo's freedoms.

    Attributes:
        names: Of the mechanism's body for each of MuJoCo's.
        base: What is drawn on the world.
    """

    def __init__(self, source: Source) -> None:
        self._source = source
        self._model = source.model
        self._frames = [np.eye(4)]  # each of MuJoCo's bodies, in the frame of ours
        self.names = [BASE]
        self.bodies: list[Body] = []
        self.coordinates: list[Coordinate] = []
        for index in range(1, self._model.nbody):
            self._add(index)
        self.base = self._shapes(0)

    def point(self, body: int, position: Array) -> Point:
        """Return the place that has a position [m] in one of MuJoCo's bodies."""
        return Point(body=self.names[body], position=(self._frames[body] @ [*position, 1.0])[:3])

    def site(self, index: int) -> Point:
        """Return the place of a site."""
        return self.point(self._model.site_bodyid[index], self._model.site_pos[index])

    def direction(self, body: int, vector: Array) -> Array:
        """Return a direction in one of MuJoCo's bodies, in the axes of ours."""
        return self._frames[body][:3, :3] @ vector

    def geom_axis(self, index: int) -> Array:
        """Return a geom's z axis, in the axes of our body."""
        axis = _rotation(self._model.geom_quat[index]).apply([0.0, 0.0, 1.0])
        return self.direction(self._model.geom_bodyid[index], axis)

    def qpos(self, q: Array) -> Array:
        """Return MuJoCo's `qpos` for the mechanism's coordinates."""
        model = self._model
        qpos = model.qpos0.copy()
        for kind, at, dof in zip(model.jnt_type, model.jnt_qposadr, model.jnt_dofadr, strict=True):
            if _JOINT(kind) in (_JOINT.mjJNT_HINGE, _JOINT.mjJNT_SLIDE):
                qpos[at] = q[dof]
                continue
            slides = 3 if kind == _JOINT.mjJNT_FREE else 0
            qpos[at : at + slides] = q[dof : dof + slides]
            quaternion = qpos[at + slides : at + slides + 4]
            turn = Rotation.from_euler("XYZ", q[dof + slides : dof + slides + 3])
            quaternion[:] = np.roll((turn * _rotation(quaternion)).as_quat(), 1)
        return qpos

    def _add(self, index: int) -> None:
        model = self._model
        name = self._source.name("body", index)
        parent = self.names[model.body_parentid[index]]
        placed = _transform(model.body_pos[index], _rotation(model.body_quat[index]))
        frame = self._frames[model.body_parentid[index]] @ placed
        joint = Joint(kind="fixed", parent=parent, origin=_pose(frame))
        if not model.body_jntnum[index]:
            frame = np.eye(4)
        for count in range(model.body_jntnum[index]):
            if count:
                parent = self._source.name("body", index, f"_axis{count}")
                self.bodies.append(Body(name=parent, joint=joint))
            joint, frame = self._joint(model.body_jntadr[index] + count, parent, frame)
        self.names.append(name)
        self._frames.append(frame)
        principal = frame @ _transform(model.body_ipos[index], _rotation(model.body_iquat[index]))
        tensor = principal[:3, :3] @ np.diag(model.body_inertia[index]) @ principal[:3, :3].T
        body = Body(
            name=name,
            joint=joint,
            mass=model.body_mass[index],
            centre=principal[:3, 3],
            inertia=tensor[[0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]],
            shapes=self._shapes(index),
        )
        self.bodies.append(body)

    def _joint(self, index: int, parent: str, frame: Array) -> tuple[Joint, Array]:
        """Return a joint, and MuJoCo's body in the frame after it, given that before it."""
        model = self._model
        kind = model.jnt_type[index]
        start = model.qpos0[model.jnt_qposadr[index] :]
        if kind == _JOINT.mjJNT_FREE:
            names = self._coordinates(index, ("x", "y", "z", *_TURNS), [*start[:3], 0, 0, 0])
            joint = Joint(kind="free", parent=parent, coordinates=names)
            return joint, _transform(rotation=_rotation(start[3:7]))
        origin = frame @ _transform(model.jnt_pos[index])
        after = _transform(-model.jnt_pos[index])
        if kind == _JOINT.mjJNT_BALL:
            names = self._coordinates(index, _TURNS, [0, 0, 0])
            return Joint(kind="ball", parent=parent, origin=_pose(origin), coordinates=names), after
        # The body is where the file puts it when the coordinate equals `ref`.
        back = -start[0] * model.jnt_axis[index]
        turns = kind == _JOINT.mjJNT_HINGE
        origin = origin @ (
            _transform(rotation=Rotation.from_rotvec(back)) if turns else _transform(back)
        )
        joint = Joint(
            kind="revolute" if turns else "prismatic",
            parent=parent,
            origin=_pose(origin),
            axis=model.jnt_axis[index],
            coordinates=self._coordinates(index, ("",), [start[0]]),
        )
        return joint, after

    def _coordinates(self, index: int, moves: tuple[str, ...], homes: list[float]) -> list[str]:
        model = self._model
        limits = None
        if model.jnt_limited[index]:
            low, high = model.jnt_range[index]
            # A ball's limit is on its whole turn; this box of Euler angles lies about within it.
            limits = (low, high) if len(moves) == 1 else (-high / np.sqrt(3), high / np.sqrt(3))
        for dof, (move, home) in enumerate(zip(moves, homes, strict=True), model.jnt_dofadr[index]):
            coordinate = Coordinate(
                name=self._source.name("joint", index, f"_{move}"),
                limits=limits,
                home=float(np.clip(home, *limits)) if limits else home,
                damping=max(model.dof_damping[dof], 0.0),
            )
            self.coordinates.append(coordinate)
        return [coordinate.name for coordinate in self.coordinates[-len(moves) :]]

    def _shapes(self, body: int) -> list[Shape]:
        model = self._model
        own = np.flatnonzero(model.geom_bodyid == body).tolist()
        drawn = [index for index in own if _GEOM(model.geom_type[index]) not in _UNDRAWN]
        shown = [index for index in drawn if model.geom_group[index] < _HIDDEN_GROUP]
        return [shape for index in shown or drawn for shape in self._geom(index)]

    def _geom(self, index: int) -> list[Shape]:
        """Return a geom's shapes. A mesh or an ellipsoid is drawn as the box round it."""
        model = self._model
        frame = self._frames[model.geom_bodyid[index]] @ _transform(
            model.geom_pos[index], _rotation(model.geom_quat[index])
        )
        material = model.geom_matid[index]
        colour = model.mat_rgba[material] if material >= 0 else model.geom_rgba[index]
        radius, half, _ = model.geom_size[index]

        def shape(kind: str, halves: Any, centre: Any = (0, 0, 0)) -> Shape:
            size = np.maximum(2 * np.asarray(halves), 1e-6)
            where = _pose(frame @ _transform(centre))
            return Shape(kind=kind, size=size, pose=where, colour=np.clip(colour, 0, 1))

        kind = _GEOM(model.geom_type[index])
        if kind == _GEOM.mjGEOM_SPHERE:
            return [shape("sphere", [radius] * 3)]
        if kind not in (_GEOM.mjGEOM_CYLINDER, _GEOM.mjGEOM_CAPSULE):
            return [shape("box", model.geom_aabb[index, 3:], model.geom_aabb[index, :3])]
        ends = (-half, half) if kind == _GEOM.mjGEOM_CAPSULE else ()
        caps = [shape("sphere", [radius] * 3, (0, 0, end)) for end in ends]
        return [shape("cylinder", (radius, radius, half)), *caps]
