"""The Gazebo system that applies `ForceLaw`: the only code that calls Gazebo.

Gazebo's PythonSystemLoader imports this module and calls `get_system`.
"""

import json
import sys
from datetime import timedelta
from typing import Any

from gz.math7 import Vector3d
from gz.msgs10 import model_pb2
from gz.msgs10.pose_pb2 import Pose
from gz.sim8 import Joint, Link, Model
from gz.transport13 import Node

from ecp_description.export.physical import PhysicalTree
from ecp_description.files.mechanism_file import load_mechanism
from ecp_description.model import BASE
from ecp_description.threads import limit_threads

from .forces import ForceLaw
from .world import CAPTURE_TOPIC, STATE_TOPIC

_STEPS_A_FRAME = 10
_NO_FORCE = Vector3d(0, 0, 0)


class MechanismSystem:
    """Reads the joints, applies the forces, and publishes the tool's pose as motion capture."""

    def configure(self, entity: int, sdf: Any, ecm: Any, _events: Any) -> None:
        """Find the joints and the rotors."""
        design, prefix, lockstep = json.loads(sdf.get_string("mechanism"))
        self._lockstep = None
        if lockstep:  # only a driven rig needs ROS
            from .lockstep_node import Lockstep

            self._lockstep = Lockstep(**lockstep)
        physical = PhysicalTree(load_mechanism(design), prefix)
        model = Model(entity)
        names = physical.coordinate_joints + [joint for _, joint in physical.rotors]
        self._joints = [Joint(model.joint_by_name(ecm, name)) for name in names]
        self._rotors = [Link(model.link_by_name(ecm, link)) for link, _ in physical.rotors]
        for joint in self._joints:
            joint.enable_position_check(ecm, True)
            joint.enable_velocity_check(ecm, True)
        self._law = ForceLaw(physical)
        self._lost: str | None = None
        self._coordinates = [prefix + name for name in physical.mechanism.coordinate_names]
        self._frame = prefix + BASE
        self._node = Node()
        self._capture = self._node.advertise(CAPTURE_TOPIC, Pose)
        self._state = self._node.advertise(STATE_TOPIC, model_pb2.Model)

    def pre_update(self, info: Any, ecm: Any) -> None:
        """Apply one step's forces."""
        if info.paused:
            return
        if self._lockstep:
            self._lockstep.before_step(info.iterations)
        if info.iterations < 2:  # gz_ros2_control puts the rotors at their start in the first step
            return
        positions = [joint.position(ecm) for joint in self._joints]
        speeds = [joint.velocity(ecm) for joint in self._joints]
        if not all(positions) or not all(speeds):
            return
        x = [position[0] for position in positions]
        v = [speed[0] for speed in speeds]
        n = len(x) - len(self._rotors)
        forces = self._law(x[:n], v[:n], x[n:], v[n:], info.dt.total_seconds())
        for joint, force in zip(self._joints, forces.joints.tolist(), strict=False):
            joint.set_force(ecm, [force])
        # On the link, because a force on the joint would override gz_ros2_control's command. The
        # rotor's joint then transmits the torque, which that plugin reports as the effort.
        for rotor, torque in zip(self._rotors, forces.rotors.tolist(), strict=True):
            rotor.add_world_wrench(ecm, _NO_FORCE, Vector3d(0, 0, torque))
        if info.iterations % _STEPS_A_FRAME == 0:
            self._report(info.sim_time - info.dt)

    def _report(self, time: timedelta) -> None:
        if self._law.lost != self._lost:
            self._lost = self._law.lost
            print(f"{self._lost} has lost its rolling contact", file=sys.stderr)
        pose = Pose()
        self._stamp(pose, time)
        place = pose.position
        turn = pose.orientation
        place.x, place.y, place.z, turn.x, turn.y, turn.z, turn.w = self._law.tool()
        self._capture.publish(pose)
        if not self._rotors:  # With no controller, nothing else tells RViz where the mechanism is.
            state = model_pb2.Model()
            self._stamp(state, time)
            for name, value in zip(self._coordinates, self._law.coordinates(), strict=True):
                state.joint.add(name=name).axis1.position = value
            self._state.publish(state)

    def _stamp(self, message: Any, time: timedelta) -> None:
        message.header.stamp.sec = int(time.total_seconds())
        message.header.stamp.nsec = 1000 * time.microseconds
        message.header.data.add(key="frame_id", value=[self._frame])


def get_system() -> MechanismSystem:
    """Return the system, for Gazebo."""
    limit_threads()
    return MechanismSystem()
