"""Start MoveIt for an ECP rig that is already running. `ecp configure --moveit` copies this file.

ros2 launch moveit.launch.py [servo:=true] [rviz:=true] [use_sim_time:=true] [namespace:=NS]
"""

from pathlib import Path
from typing import Any

import yaml
from launch.actions import DeclareLaunchArgument
from launch.conditions import IfCondition
from launch.launch_description import LaunchDescription
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

CONFIG = Path(__file__).resolve().parent / "config"
ARGUMENTS = {"servo": "false", "rviz": "false", "use_sim_time": "false", "namespace": ""}


def _text(name: str) -> str:
    return (CONFIG / name).read_text(encoding="utf-8")


def _load(name: str) -> Any:
    return yaml.safe_load(_text(f"{name}.yaml"))


def generate_launch_description() -> LaunchDescription:
    """Return move_group, and Servo and RViz if they are asked for."""
    model = {
        "robot_description": ParameterValue(_text("robot.urdf"), value_type=str),
        "robot_description_semantic": ParameterValue(_text("robot.srdf"), value_type=str),
        "robot_description_kinematics": _load("kinematics"),
        "robot_description_planning": _load("joint_limits"),
        "use_sim_time": ParameterValue(LaunchConfiguration("use_sim_time"), value_type=bool),
    }
    planning = {
        "planning_pipelines": ["ompl"],
        "default_planning_pipeline": "ompl",
        "ompl": _load("ompl_planning"),
    }
    scene = {"publish_planning_scene": True, "publish_geometry_updates": True}
    scene |= {"publish_state_updates": True, "publish_transforms_updates": True}
    servo = _load("servo")
    rig = servo["joint_topic"].rpartition("/")[0]  # its namespace

    def node(package: str, executable: str, *parameters: Any, wanted: str = "") -> Node:
        return Node(
            package=package,
            executable=executable,
            namespace=LaunchConfiguration("namespace"),
            parameters=[model, *parameters],
            # The hardware's joint_states have the actuators, not the coordinates.
            remappings=[("joint_states", servo["joint_topic"]), ("/clock", f"{rig}/clock")],
            condition=IfCondition(LaunchConfiguration(wanted)) if wanted else None,
            output="screen",
        )

    execution = _load("moveit_controllers")
    return LaunchDescription(
        [
            *(DeclareLaunchArgument(name, default_value=text) for name, text in ARGUMENTS.items()),
            node("moveit_ros_move_group", "move_group", planning, scene, execution),
            node("moveit_servo", "servo_node", {"moveit_servo": servo}, wanted="servo"),
            node("rviz2", "rviz2", planning, wanted="rviz"),
        ]
    )
