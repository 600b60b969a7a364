"""Run a design on hardware, through ros2_control.

If one of ECP's nodes dies, the rest goes on: stopping the hardware could drop the mechanism.
"""

from launch import LaunchDescription

from ecp_bringup.launch_helpers import DRIVEN, Launch, describe, mounted

ARGUMENTS = {
    "rig": ("mock", "A rig file, or a name from `ecp rigs`."),
    "capture_settings": ("", "YAML file of a capture system's topic and its placement."),
    "mounted": (False, "Another robot's launch has robot_state_publisher and ros2_control."),
}


def actions(launch: Launch) -> list:
    """Start the graph without a simulated rig."""
    configuration = launch.configuration()
    capture = launch.path("capture_settings")
    nodes = launch.graph(configuration.settings, rig=None, capture_settings=capture)
    description = nodes.pop("description")
    if launch.flag("mounted"):
        hardware = [launch.node(mounted(description))]
    else:
        hardware = launch.ros2_control(configuration, description)
    return [*map(launch.node, nodes.values()), *hardware, *launch.observers()]


def generate_launch_description() -> LaunchDescription:
    """Return the launch."""
    return describe(actions, {**ARGUMENTS, **DRIVEN})
