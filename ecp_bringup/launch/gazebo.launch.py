"""Run a design in Gazebo Harmonic, through gz_ros2_control. Never yet run in Gazebo."""

import shlex
from importlib import import_module

from ament_index_python.packages import get_package_share_path
from launch import LaunchDescription
from launch.actions import IncludeLaunchDescription, SetEnvironmentVariable

from ecp_bringup.launch_helpers import DRIVEN, Launch, describe, require
from ecp_cli.ros_graph.graph import GraphNode
from ecp_control.hardware.ros2_control import CONTROLLERS, URDF
from ecp_description.errors import RunError
from ecp_simulation.gazebo.world import bridge_text, world_text

ARGUMENTS = {
    "rig": ("gazebo", "A rig file made from `ecp rigs gazebo`."),
    "gui": (True, "Open Gazebo's window."),
}


def actions(launch: Launch) -> list:
    """Start Gazebo, its bridge, and the graph without a simulated rig."""
    require(["gz_ros2_control", "ros_gz_bridge", "ros_gz_sim"])
    try:
        import_module("ecp_simulation.gazebo.system")
    except ImportError as error:
        # Gazebo would log this, go on without any forces, and drop the mechanism.
        raise RunError(
            f"{error}: Gazebo's Python bindings are needed; see docs/gazebo.md"
        ) from None
    configuration = launch.configuration()
    controllers = launch.write(CONTROLLERS, configuration.controllers())
    world = launch.write("world.sdf", world_text(configuration, launch.folder, controllers))
    options = ["-r", *([] if launch.flag("gui") else ["-s"]), world]
    gazebo = IncludeLaunchDescription(
        str(get_package_share_path("ros_gz_sim") / "launch/gz_sim.launch.py"),
        launch_arguments={"gz_args": shlex.join(options), "on_exit_shutdown": "true"}.items(),
    )
    topics = launch.write("bridge.yaml", bridge_text(launch.capture_topic))
    bridge = GraphNode("bridge", "ros_gz_bridge", "parameter_bridge", {"config_file": topics})
    nodes = launch.graph(configuration.settings, rig=None, use_sim_time=True)
    urdf = configuration.files(launch.folder)[URDF]
    # Gazebo's own topics know no ROS namespace.
    partition = SetEnvironmentVariable("GZ_PARTITION", "ecp" + launch.namespace.replace("/", "_"))
    return [
        *([partition] if launch.namespace else []),
        *launch.show(nodes.pop("description"), urdf, sim_time=True),
        *map(launch.node, [bridge, *nodes.values()]),
        launch.spawner(configuration, controllers),
        *launch.observers(sim_time=True),
        gazebo,
    ]


def generate_launch_description() -> LaunchDescription:
    """Return the launch."""
    return describe(actions, {**ARGUMENTS, **DRIVEN})
