"""The Gazebo world for one mechanism, and the bridge that brings its topics to ROS."""

import json
import math
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

import yaml

from ecp_control.hardware.ros2_control import Configuration, parameter_text
from ecp_description.errors import InputError
from ecp_description.export.markup import add, document, fill
from ecp_description.export.physical import PhysicalTree
from ecp_description.export.sdf import VERSION, add_model
from ecp_description.model import Mechanism

STEP = 0.001
"""Of the physics [s]."""

CAPTURE_TOPIC = "/capture"
"""Gazebo's name for it. The bridge gives it the ROS one."""

STATE_TOPIC = "/mechanism_state"
"""Likewise, for the coordinates of a mechanism with no actuator."""

LOCKSTEP_TOPIC = "lockstep/commands"
"""Where the controller's commands go, for `Lockstep` to pass on."""

_WAITING_CYCLES = 1
_SYSTEMS = {
    "physics": "Physics",
    "user-commands": "UserCommands",
    "scene-broadcaster": "SceneBroadcaster",
}


def world_text(configuration: Configuration, folder: Path, controllers: str) -> str:
    """Return an SDF world with the mechanism, its forces and gz_ros2_control.

    Args:
        configuration: The mechanism on Gazebo's rig.
        folder: The design folder.
        controllers: The controller manager's YAML file.
    """
    settings = configuration.settings
    wirings = [(w.direction, w.gear_ratio, w.zero) for w in settings.actuators.values()]
    if settings.command != "position" or set(wirings) != {(1, 1, 0)} or settings.start:
        raise InputError(
            "Gazebo's rig starts at home and takes positions in the mechanism's units: "
            "leave command, start, direction, gear_ratio and zero out of its rig file"
        )
    lockstep = {
        "namespace": configuration.namespace or "/",
        "controller": configuration.controller,
        "cycle": math.ceil(round(1 / (configuration.rig.rate * STEP), 6)),
    }
    root, model = _world(configuration.mechanism, configuration.prefix, folder, lockstep)
    name = "gz_ros2_control::GazeboSimROS2ControlPlugin"
    control = add(model, "plugin", filename="libgz_ros2_control-system.so", name=name)
    gain = rotor_gain(settings.servo_lag, configuration.rig.rate)
    fill(control, parameters=controllers, position_proportional_gain=gain)
    fill(add(control, "ros"), namespace=configuration.namespace or "/", remapping="/clock:=clock")
    return document(root)


def passive_world_text(mechanism: Mechanism, prefix: str, folder: Path) -> str:
    """Return the world of a mechanism that has no actuator. It starts at home, and is let go."""
    return document(_world(mechanism, prefix, folder)[0])


def controllers_text(configuration: Configuration) -> str:
    """Return the controller manager's parameters, with Gazebo's clock from its very start.

    A manager that is given that clock later aborts, if a controller starts before the first tick.
    """
    nodes = yaml.safe_load(configuration.controllers())
    nodes[f"{configuration.namespace}/controller_manager"]["ros__parameters"]["use_sim_time"] = True
    return parameter_text(nodes)


def rotor_gain(servo_lag: float, rate: float) -> float:
    """Return the share of its error that a rotor closes in a cycle, to trail by `servo_lag` in all.

    A command waits for the next cycle before the rotor starts on it, which is part of that lag.
    """
    return 1 / max(servo_lag * rate - _WAITING_CYCLES, 1)


def bridge_text(capture_topic: str, passive: bool = False) -> str:
    """Return the configuration of `ros_gz_bridge`: motion capture, into ROS.

    A `passive` mechanism has no `Lockstep` to publish the clock, nor a controller for its state.
    """
    keys = ("ros_topic_name", "gz_topic_name", "ros_type_name", "gz_type_name")
    topics = [(capture_topic, CAPTURE_TOPIC, "geometry_msgs/msg/PoseStamped", "gz.msgs.Pose")]
    if passive:
        topics += [
            ("clock", "/clock", "rosgraph_msgs/msg/Clock", "gz.msgs.Clock"),
            ("mechanism_state", STATE_TOPIC, "sensor_msgs/msg/JointState", "gz.msgs.Model"),
        ]
    entries = [dict(zip(keys, topic, strict=True), direction="GZ_TO_ROS") for topic in topics]
    return yaml.safe_dump(entries)


def _world(
    mechanism: Mechanism, prefix: str, folder: Path, lockstep: dict[str, Any] | None = None
) -> tuple[Element, Element]:
    """Return the document's root, and the model in it."""
    root = Element("sdf", version=VERSION)
    world = fill(add(root, "world", name=mechanism.name), gravity=mechanism.gravity)
    fill(add(world, "physics", name="default", type="dart"), max_step_size=STEP, real_time_factor=1)
    for file, name in _SYSTEMS.items():
        add(world, "plugin", filename=f"gz-sim-{file}-system", name=f"gz::sim::systems::{name}")
    light = add(world, "light", name="sun", type="directional")
    fill(light, diffuse=(0.9, 0.9, 0.9, 1), direction=(-0.5, 0.2, -0.9))
    model = add_model(world, PhysicalTree(mechanism, prefix), folder, loops=False)
    name = "gz::sim::systems::PythonSystemLoader"
    forces = add(model, "plugin", filename="gz-sim-python-system-loader-system", name=name)
    order = json.dumps([str(folder), prefix, lockstep])
    fill(forces, module_name=f"{__package__}.system", mechanism=order)
    return root, model
