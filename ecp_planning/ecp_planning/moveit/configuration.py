"""Generate a MoveIt configuration. Its keys are those of MoveIt 2 for ROS 2 Jazzy."""

from itertools import combinations
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

import yaml

from ecp_control.hardware.limits import limited
from ecp_control.homing import resting
from ecp_control.settings import ControllerSettings
from ecp_description.export.markup import add, document
from ecp_description.model import BASE, Mechanism

from .chain import PlanningChain
from .survey import Survey

FOLDER = "moveit"
_NOTABLE_ERROR = 5e-4  # [m]
_FULL_POSE = 6  # coordinates, with fewer of which only the tool's position can be asked for
_START_TOLERANCE = 0.01  # of the narrowest range
_LIMIT_MARGIN = 0.01  # of each range, at which Servo stops
_SERVO_PERIOD = 0.02  # [s]
_PLANNING_TIME = 10.0  # allowed for ECP to check a trajectory and ease the tensions [s]
_SLOWING = 2.0  # allowed for a move that waits for its actuators


class MoveItConfiguration:
    """One mechanism under MoveIt.

    Attributes:
        group: For planning: the chain from the base to the tool, with its mimic joints.
        servo_group: The commanded coordinates alone, since Servo miscounts mimic joints.
        chain: What stands in for the mechanism.

    Raises:
        InfeasibleError: The mechanism cannot be held round its start.
    """

    def __init__(
        self,
        mechanism: Mechanism,
        settings: ControllerSettings,
        prefix: str = "",
        namespace: str = "",
    ) -> None:
        self._mechanism = mechanism
        self._prefix = prefix
        self._namespace = namespace
        start = resting(mechanism, settings).q
        self._survey = survey = Survey(limited(mechanism, settings), start)
        self._start = start[survey.commanded].clip(survey.low, survey.high)
        self._joints = [prefix + name for name in mechanism.commanded_names]
        self.group = (prefix + mechanism.name).replace("/", "_")
        self.servo_group = f"{self.group}_servo"
        self.chain = PlanningChain(survey)

    def warnings(self) -> list[str]:
        """Return what MoveIt will not know of this mechanism."""
        found = []
        kept = [body.name for body in self.chain.bodies]
        if others := [b.name for b in self._mechanism.bodies if b.shapes and b.name not in kept]:
            found.append(f"MoveIt checks no collision of {', '.join(others)}: they carry no tool")
        if (error := self.chain.error) > _NOTABLE_ERROR:
            found.append(
                f"MoveIt's model is up to {1e3 * error:.2g} mm off: pad obstacles by that, and "
                "send poses of the tool to ECP itself"
            )
        survey = self._survey
        ranges = zip(self._joints, survey.low, survey.high, survey.narrowed, strict=True)
        if spans := [
            f"{joint} {low:.3g} to {high:.3g}" for joint, low, high, less in ranges if less
        ]:
            found.append(f"MoveIt is kept to where every pose can be held: {', '.join(spans)}")
        return found

    def files(self, design: Path) -> dict[str, str]:
        """Return the text of each file, by its path. `design` is the folder with the meshes."""
        settings = {
            "kinematics": self._kinematics(),
            "joint_limits": self._joint_limits(),
            "moveit_controllers": self._controllers(),
            "ompl_planning": self._planning(),
            "servo": self._servo(),
        }
        config = {
            "robot.urdf": document(self.chain.element(self._prefix, str(design))),
            "robot.srdf": document(self._semantics()),
            **{f"{name}.yaml": yaml.safe_dump(c, sort_keys=False) for name, c in settings.items()},
        }
        launch = Path(__file__).with_name("launch_file.py").read_text(encoding="utf-8")
        return {
            f"{FOLDER}/moveit.launch.py": launch,
            **{f"{FOLDER}/config/{name}": text for name, text in config.items()},
        }

    def _semantics(self) -> Element:
        prefix = self._prefix
        robot = Element("robot", name=self._mechanism.name)
        ends = {"base_link": prefix + BASE, "tip_link": prefix + self.chain.tree.tool}
        add(add(robot, "group", name=self.group), "chain", **ends)
        servo = add(robot, "group", name=self.servo_group)
        start = add(robot, "group_state", name="start", group=self.group)
        for joint, value in zip(self._joints, self._start.tolist(), strict=True):
            add(servo, "joint", name=joint)
            add(start, "joint", name=joint, value=value)
        for a, b in self._touching():
            add(robot, "disable_collisions", link1=prefix + a, link2=prefix + b, reason="Adjacent")
        return robot

    def _touching(self) -> list[tuple[str, str]]:
        """Return the pairs of bodies that a joint or a closure holds together."""
        # A body that is fixed to another, or has no shape, counts as part of it.
        part_of = {BASE: BASE}
        joined = set()
        for body in self.chain.bodies:
            parent = part_of[body.joint.parent]
            part_of[body.name] = body.name if body.joint.coordinates and body.shapes else parent
            joined.add(frozenset((parent, part_of[body.name])))
        for closure in self._mechanism.closures:
            joined.add(frozenset(part_of.get(end.body, "") for end in (closure.a, closure.b)))
        return [
            (a, b)
            for a, b in combinations(part_of, 2)
            if part_of[a] == part_of[b] or frozenset((part_of[a], part_of[b])) in joined
        ]

    def _kinematics(self) -> dict[str, Any]:
        solver = {
            "kinematics_solver": "kdl_kinematics_plugin/KDLKinematicsPlugin",
            "kinematics_solver_timeout": 0.05,
            "position_only_ik": len(self._joints) < _FULL_POSE,
        }
        return {self.group: solver}

    def _joint_limits(self) -> dict[str, Any]:
        speeds = self._survey.top_speeds()
        rates = zip(self._joints, speeds, self._survey.top_accelerations(speeds), strict=True)
        limits = {
            joint: {
                "has_velocity_limits": True,
                "max_velocity": _rounded(speed),
                "has_acceleration_limits": True,
                "max_acceleration": _rounded(acceleration),
            }
            for joint, speed, acceleration in rates
        }
        return {"joint_limits": limits}

    def _controllers(self) -> dict[str, Any]:
        action = f"{self._namespace}/follow_joint_trajectory"
        narrowest = (self._survey.high - self._survey.low).min()
        return {
            "moveit_controller_manager": (
                "moveit_simple_controller_manager/MoveItSimpleControllerManager"
            ),
            "moveit_manage_controllers": False,
            "moveit_simple_controller_manager": {
                "controller_names": [action],
                action: {
                    "type": "FollowJointTrajectory",
                    "action_ns": "",  # the name is then the action's own
                    "default": True,
                    "joints": list(self._joints),
                },
            },
            "trajectory_execution": {
                "allowed_execution_duration_scaling": _SLOWING,
                "allowed_goal_duration_margin": _PLANNING_TIME,
                "allowed_start_tolerance": _rounded(_START_TOLERANCE * narrowest),
            },
        }

    def _planning(self) -> dict[str, Any]:
        before = ["ResolveConstraintFrames", "ValidateWorkspaceBounds"]
        before += ["CheckStartStateBounds", "CheckStartStateCollision"]
        after = ["AddTimeOptimalParameterization", "ValidateSolution", "DisplayMotionPath"]
        return {
            "planning_plugins": ["ompl_interface/OMPLPlanner"],
            "request_adapters": [f"default_planning_request_adapters/{name}" for name in before],
            "response_adapters": [f"default_planning_response_adapters/{name}" for name in after],
        }

    def _servo(self) -> dict[str, Any]:
        ranges = dict(zip(self._joints, self._survey.high - self._survey.low, strict=True))
        in_order = [self._prefix + branch.joint for branch in self.chain.tree.branches]
        return {
            "move_group_name": self.servo_group,
            "joint_topic": f"{self._namespace}/desired_joint_states",
            "command_out_topic": f"{self._namespace}/stream/trajectory",
            "command_out_type": "trajectory_msgs/JointTrajectory",
            "command_in_type": "speed_units",
            "publish_period": _SERVO_PERIOD,
            "publish_joint_positions": True,
            "publish_joint_velocities": True,
            "use_smoothing": False,  # ECP bounds the jerk itself
            "is_primary_planning_scene_monitor": False,
            "monitored_planning_scene_topic": "monitored_planning_scene",
            "joint_limit_margins": [
                _rounded(_LIMIT_MARGIN * ranges[joint]) for joint in in_order if joint in ranges
            ],
        }


def _rounded(value: float) -> float:
    return float(f"{value:.3g}")
