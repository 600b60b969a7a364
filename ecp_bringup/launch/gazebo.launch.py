"""Run a design in Gazebo Harmonic: through gz_ros2_control, or let go if it has no actuator."""

import os
from dataclasses import replace
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

from ament_index_python.packages import get_package_prefix
from launch import LaunchDescription
from launch.actions import ExecuteProcess, SetEnvironmentVariable, Shutdown

from ecp_bringup.launch_helpers import DRIVEN, Launch, describe, require
from ecp_cli.ros_graph.graph import GraphNode
from ecp_control.hardware.ros2_control import CONTROLLERS, URDF, Configuration
from ecp_control.settings import ControllerSettings
from ecp_description.errors import RunError
from ecp_description.notices import warn
from ecp_description.threads import single_thread_environment
from ecp_simulation.gazebo.world import (
    LOCKSTEP_TOPIC,
    bridge_text,
    controllers_text,
    passive_world_text,
    world_text,
)

ARGUMENTS = {
    "rig": ("gazebo", "A rig file made from `ecp rigs gazebo`."),
    "gui": (True, "Open Gazebo's window."),
}
_PLUGIN_PATH = "GZ_SIM_SYSTEM_PLUGIN_PATH"


def actions(launch: Launch) -> list:
    """Start Gazebo, its bridge, and the graph without a simulated rig."""
    require(["gz_sim_vendor", "ros_gz_bridge"])
    _require_gazebo()
    passive = not launch.mechanism.actuators
    world, nodes = _passive(launch) if passive else _driven(launch)
    topics = launch.write("bridge.yaml", bridge_text(launch.capture_topic, passive))
    bridge = GraphNode("bridge", "ros_gz_bridge", "parameter_bridge", {"config_file": topics})
    # Gazebo's own topics know no ROS namespace.
    partition = SetEnvironmentVariable("GZ_PARTITION", "ecp" + launch.namespace.replace("/", "_"))
    return [
        *([partition] if launch.namespace else []),
        *nodes,
        launch.node(bridge),
        *launch.observers(sim_time=True),
        _gazebo(launch.write("world.sdf", world), launch.flag("gui")),
    ]


def _passive(launch: Launch) -> tuple[str, list]:
    description = launch.graph(ControllerSettings(), rig=None)["description"]
    world = passive_world_text(launch.mechanism, launch.prefix, launch.folder)
    return world, launch.show(description, sim_time=True)


def _driven(launch: Launch) -> tuple[str, list]:
    require(["gz_ros2_control"])
    configuration = launch.configuration()
    rig = configuration.rig
    if "effort" in rig.states and not _reports_efforts():
        warn("this gz_ros2_control reports no efforts, so a snapped wire goes unseen: upgrade it")
        rig = rig.replace(states=[state for state in rig.states if state != "effort"])
        configuration = Configuration(launch.mechanism, rig, launch.prefix, launch.namespace)
    controllers = launch.write(CONTROLLERS, controllers_text(configuration))
    # The rotors have no motor's faults and wait for each command, and the base is fixed.
    settings = configuration.settings.replace(ideal_servos=True, bear_pauses=False, mount=None)
    nodes = launch.graph(settings, rig=None, use_sim_time=True)
    wiring = nodes["controller"].remappings | {"commands": LOCKSTEP_TOPIC}
    nodes["controller"] = replace(nodes["controller"], remappings=wiring)
    urdf = configuration.files(launch.folder)[URDF]
    return world_text(configuration, launch.folder, controllers), [
        *launch.show(nodes.pop("description"), urdf, sim_time=True),
        *map(launch.node, nodes.values()),
        launch.spawner(configuration, controllers),
    ]


def _require_gazebo() -> None:
    """Without its Python bindings Gazebo would go on with no forces, and drop the mechanism."""
    try:
        import_module("sdformat14")  # which Gazebo's loader needs
        import_module("ecp_simulation.gazebo.system")
    except ImportError as error:
        if find_spec("gz") and any(map(find_spec, ("gz.sim9", "gz.sim"))):
            raise RunError(
                "this Gazebo is too new: ECP runs in Harmonic only, as on Jazzy"
            ) from None
        raise RunError(
            f"{error}: Gazebo Harmonic's Python bindings are needed. "
            "Upgrade to ros-jazzy-gz-sim-vendor 0.0.13 or later"
        ) from None


def _reports_efforts() -> bool:
    """Before 2025 the plugin gave zeros. Since then it reads, and so names, this component."""
    library = Path(get_package_prefix("gz_ros2_control"), "lib", "libgz_hardware_plugins.so")
    return library.is_file() and b"JointTransmittedWrench" in library.read_bytes()


def _gazebo(world: str, gui: bool) -> ExecuteProcess:
    """`ros_gz_sim` would start it through a shell, which passes no signal on and orphans it."""
    plugins = filter(None, (os.environ.get(name) for name in (_PLUGIN_PATH, "LD_LIBRARY_PATH")))
    return ExecuteProcess(
        cmd=["gz", "sim", "-r", *([] if gui else ["-s"]), world, "--force-version", "8"],
        name="gazebo",
        output="screen",
        additional_env={_PLUGIN_PATH: os.pathsep.join(plugins), **single_thread_environment()},
        on_exit=Shutdown(),
    )


def generate_launch_description() -> LaunchDescription:
    """Return the launch."""
    return describe(actions, {**ARGUMENTS, **DRIVEN})
