"""Run a design on hardware, through ros2_control.

If one of ECP's nodes dies, the rest goes on: stopping the hardware could drop the mechanism.
"""

from launch import LaunchDescription

from ecp_bringup.launch_helpers import DRIVEN, Launch, describe, mounted
from ecp_description.errors import InputError, unknown

ARGUMENTS = {
    "rig": ("mock", "A rig file, or a name from `ecp rigs`."),
    "capture_settings": ("", "YAML file of a capture system's topic and its placement."),
    "only": ("", "Start just the `hardware`, or just the `control` of hardware that is running."),
    "port": ("", "Takes the place of the rig file's port_name, as for `ecp rehearse`."),
    "mounted": (False, "Another robot's launch has robot_state_publisher and ros2_control."),
}
_HALVES = ("hardware", "control")


def actions(launch: Launch) -> list:
    """Start the graph without a simulated rig."""
    only = launch.arguments["only"]
    if only not in ("", *_HALVES):
        raise InputError(f"only: {unknown('part', only, _HALVES)}")
    if only and launch.flag("mounted"):
        raise InputError("a mounted rig's hardware is the other robot's: leave out only")
    configuration = launch.configuration(port=launch.path("port"))
    capture = launch.path("capture_settings")
    nodes = launch.graph(configuration.settings, rig=None, capture_settings=capture)
    description = nodes.pop("description")
    control = [] if only == "hardware" else [*map(launch.node, nodes.values()), *launch.observers()]
    if only == "control":
        return control
    if launch.flag("mounted"):
        return [*control, launch.node(mounted(description))]
    return [*control, *launch.ros2_control(configuration, description)]


def generate_launch_description() -> LaunchDescription:
    """Return the launch."""
    return describe(actions, {**ARGUMENTS, **DRIVEN})
