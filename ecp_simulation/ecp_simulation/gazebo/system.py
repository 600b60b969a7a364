"""The Gazebo system that applies `ForceLaw`: the only code that calls Gazebo, and never yet run.

Gazebo's PythonSystemLoader imports this module and calls `get_system`.
"""

import json
import sys
from typing import Any

import numpy as np
from gz.math7 import Vector3d
from gz.msgs10.pose_pb2 import Pose
from gz.sim8 import Joint, Link, Model
from gz.transport13 import Node

from ecp_description.export.physical import PhysicalTree
from ecp_description.files.mechanism_file import load_mechanism
from ecp_description.model import BASE
from ecp_description.threads import limit_threads

from .forces import ForceLaw
from .world import CAPTURE_TOPIC

_STEPS_A_FRAME = 10


class MechanismSystem:
    """Reads the joints, applies the forces, and publishes the tool's pose as motion capture."""

    def configure(self, entity: int, sdf: Any, ecm: Any, _events: Any) -> None:
        """Find the joints and the rotors."""
        design, prefix = json.loads(sdf.get_string("mechanism"))
        physical = PhysicalTree(load_mechanism(design), prefix)
        model = Model(entity)
        names = physical.coordinate_joints + [joint for _, joint in physical.rotors]
        self._joints = [Joint(model.joint_by_name(ecm, name)) for name in names]
        self._rotors = [Link(model.link_by_name(ecm, link)) for link, _ in physical.rotors]
        for joint in self._joints:
            joint.enable_position_check(ecm, True)
            joint.enable_velocity_check(ecm, True)
        self._law = ForceLaw(physical)
        self._frame = prefix + BASE
        self._node = Node()
        self._capture = self._node.advertise(CAPTURE_TOPIC, Pose)

    def pre_update(self, info: Any, ecm: Any) -> None:
        """Apply one step's forces."""
        states = [(joint.position(ecm), joint.velocity(ecm)) for joint in self._joints]
        # gz_ros2_control puts the rotors at their start during the first step.
        if info.paused or info.iterations < 2 or not all(p and v for p, v in states):
            return
        (x, v) = np.array(states)[:, :, 0].T
        n = len(states) - len(self._rotors)
        lost = self._law.lost
        forces = self._law(x[:n], v[:n], x[n:], v[n:], info.dt.total_seconds())
        for joint, force in zip(self._joints[:n], forces.joints.tolist(), strict=True):
            joint.set_force(ecm, [force])
        # On the link, because a force on the joint would override gz_ros2_control's command.
        for rotor, torque in zip(self._rotors, forces.rotors.tolist(), strict=True):
            rotor.add_world_wrench(ecm, Vector3d(0, 0, 0), Vector3d(0, 0, torque))
        if self._law.lost != lost:
            print(f"{self._law.lost} has lost its rolling contact", file=sys.stderr)
        if info.iterations % _STEPS_A_FRAME == 0:
            self._publish(forces.tool.tolist(), info.sim_time - info.dt)

    def _publish(self, tool: list[float], time: Any) -> None:
        pose = Pose()
        pose.header.stamp.sec = int(time.total_seconds())
        pose.header.stamp.nsec = 1000 * time.microseconds
        pose.header.data.add(key="frame_id", value=[self._frame])
        place = pose.position
        turn = pose.orientation
        place.x, place.y, place.z, turn.x, turn.y, turn.z, turn.w = tool
        self._capture.publish(pose)


def get_system() -> MechanismSystem:
    """Return the system, for Gazebo."""
    limit_threads()
    return MechanismSystem()
