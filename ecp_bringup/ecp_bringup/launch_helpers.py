"""What the four launch files share: their arguments, and actions for `graph`'s nodes."""

import atexit
import json
import re
import shutil
import tempfile
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from ament_index_python.packages import get_package_share_path, get_packages_with_prefixes
from launch.actions import (
    DeclareLaunchArgument,
    ExecuteProcess,
    OpaqueFunction,
    Shutdown,
)
from launch.launch_description import LaunchDescription
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from ecp_cli.ros_graph.graph import GraphNode, Parameter, graph
from ecp_control.hardware import ros2_control as control
from ecp_control.hardware.rig_file import TOPIC, load_rig
from ecp_control.settings import ControllerSettings
from ecp_description.errors import InputError, RunError
from ecp_description.export.tree import check_prefix
from ecp_description.export.urdf import to_urdf
from ecp_description.files.mechanism_file import FILE_NAME, load_mechanism
from ecp_description.threads import single_thread_environment

from .rviz_layout import one_colour_a_link, rviz_layout

Arguments = Mapping[str, tuple[str | bool, str]]
"""The default and the help of each launch argument."""

COMMON: Arguments = {
    "design": ("helix_joint", "A design folder; or a spec or an example, which is designed first."),
    "namespace": ("", "Of every node, topic, service and action."),
    "prefix": ("", "Goes before the name of every link, joint and frame."),
    "rviz": (True, "Start RViz."),
    "capture_topic": ("capture", "Where motion capture publishes the tool's PoseStamped."),
    "bag": ("", "Record a bag in this new folder."),
}
DRIVEN: Arguments = {"output": ("", "Save the evaluation of each move in this folder.")}

_RECORDED = (
    "robot_description joint_states virtual_joint_states mechanism_state tensions markers plan "
    "diagnostics controller/status position_controller/commands effort_controller/commands "
    "evaluation path_error tracking_error clock controller/events actuator_targets"
)


def describe(actions: Callable[["Launch"], list[Any]], arguments: Arguments) -> LaunchDescription:
    """Return a launch description with the common arguments, some more, and their `actions`."""
    arguments = {**COMMON, **arguments}

    def start(context: Any) -> list[Any]:
        scratch = Path(tempfile.mkdtemp(prefix="ecp-launch-"))
        atexit.register(shutil.rmtree, scratch, ignore_errors=True)
        values = {name: context.launch_configurations[name] for name in arguments}
        return actions(Launch(values, scratch))

    declared = [
        DeclareLaunchArgument(
            name,
            default_value=str(default).lower() if isinstance(default, bool) else default,
            description=text,
            choices=["true", "false", "True", "False"] if isinstance(default, bool) else None,
        )
        for name, (default, text) in arguments.items()
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=start)])


def require(packages: Iterable[str], remedy: str = "") -> None:
    """Refuse before anything starts, if a ROS package is not installed."""
    if missing := sorted(set(packages) - set(get_packages_with_prefixes())):
        raise RunError(f"{', '.join(missing)}: not installed. Run rosdep install{remedy}")


class Launch:
    """One launch of one design. Its methods return lists of actions."""

    def __init__(self, arguments: Mapping[str, str], scratch: Path) -> None:
        self.arguments = arguments
        self.scratch = scratch
        self.prefix = check_prefix(arguments["prefix"])
        self.namespace = control.check_namespace(arguments["namespace"])
        self.capture_topic = arguments["capture_topic"]
        if not re.fullmatch(TOPIC, self.capture_topic):
            raise InputError(f"capture_topic {self.capture_topic!r}: give a name such as body/pose")
        self.folder = self.design_folder("design")
        self.mechanism = load_mechanism(self.folder)
        # Without a prefix, two mechanisms' frames have the same names, so each needs its own tf.
        own = ["diagnostics", "clock"] + ([] if self.prefix else ["tf", "tf_static"])
        self.remappings = {f"/{name}": name for name in own}

    def flag(self, name: str) -> bool:
        """Return a true-or-false argument."""
        return self.arguments[name].lower() == "true"

    def path(self, name: str) -> str:
        """Return an argument as an absolute path, or empty. No shell has expanded its ~."""
        value = self.arguments[name]
        return value and str(Path(value).expanduser().absolute())

    def design_folder(self, name: str) -> Path:
        """Return the folder that an argument names, designing it if it names a spec."""
        path = Path(self.path(name))
        if self.arguments[name] and (path.is_dir() or path.name == FILE_NAME):
            return path if path.is_dir() else path.parent
        from ecp_reports.design_folder import write_design
        from ecp_synthesis.registry import synthesise

        write_design(
            synthesise(path if path.exists() else self.arguments[name]), self.scratch / name
        )
        return self.scratch / name

    def write(self, name: str, text: str) -> str:
        """Write a file that lasts as long as the launch, and return its path."""
        (self.scratch / name).write_text(text, encoding="utf-8")
        return str(self.scratch / name)

    def node(self, node: GraphNode, **options: Any) -> Node:
        """Return the action that starts a node in the namespace."""
        typed = {k: ParameterValue(v, value_type=type(v)) for k, v in node.parameters.items()}
        # At the root these change nothing, and the controller manager warns of any remapping.
        idle = node.executable == "ros2_control_node" and not self.namespace
        return Node(
            package=node.package,
            executable=node.executable,
            name=node.name or None,
            namespace=self.namespace or None,
            parameters=[*options.pop("files", ()), *([typed] if typed else [])],
            remappings=[] if idle else list((self.remappings | node.remappings).items()),
            output="screen",
            additional_env=single_thread_environment() if node.package.startswith("ecp_") else None,
            **options,
        )

    def configuration(self, default: str = "", port: str = "") -> control.Configuration:
        """Return the design on the rig that the argument `rig` names, on any other `port`."""
        path = self.path("rig")
        name = self.arguments["rig"] or default
        rig = load_rig(path if Path(path).is_file() else name, self.mechanism)
        if port:
            if "port_name" not in rig.parameters:
                raise InputError(f"port: {name} has no port_name among its parameters")
            rig = rig.replace(parameters=rig.parameters | {"port_name": port})
        return control.Configuration(self.mechanism, rig, self.prefix, self.namespace)

    def graph(self, settings: ControllerSettings, **options: Any) -> dict[str, GraphNode]:
        """Return the nodes that run the design with some controller settings."""
        return graph(
            self.folder,
            command=settings.command,
            settings=self.write(control.SETTINGS, control.settings_text(settings)),
            prefix=self.prefix,
            capture_topic=self.capture_topic,
            output=self.path("output"),
            mount=bool(settings.mount and (settings.mount.imu or settings.mount.world)),
            **options,
        )

    def show(self, description: GraphNode, urdf: str = "", sim_time: bool = False) -> list[Any]:
        """Start the description node and `robot_state_publisher`."""
        require(["robot_state_publisher"])
        urdf = one_colour_a_link(urdf or to_urdf(self.mechanism, self.prefix, self.folder))
        file = self.write(control.URDF, urdf)
        name = "robot_state_publisher"
        parameters: dict[str, Parameter] = {
            "robot_description": urdf,
            "publish_frequency": 100.0,
            "use_sim_time": sim_time,
        }
        topics = {
            "joint_states": "virtual_joint_states",
            "robot_description": "~/robot_description",
        }
        return [
            self.node(description.with_parameters(description=file, use_sim_time=sim_time)),
            self.node(GraphNode(name, name, name, parameters, topics)),
        ]

    def observers(self, sim_time: bool = False, **rviz_options: Any) -> list[Any]:
        """Start RViz and the recorder, if they are asked for."""
        actions = []
        if self.flag("rviz"):
            require(["rviz2"], ", or pass rviz:=false")
            saved = get_package_share_path("ecp_bringup") / "rviz" / "layout.rviz"
            layout = rviz_layout(saved, self.mechanism, self.prefix, self.capture_topic)
            rviz = GraphNode("", "rviz2", "rviz2", {"use_sim_time": sim_time})
            arguments = ["-d", self.write("layout.rviz", layout)]
            actions.append(self.node(rviz, arguments=arguments, **rviz_options))
        if bag := self.path("bag"):
            if Path(bag).exists():
                raise InputError(f"bag: {bag} exists; give a new folder")
            require(["ros2bag"], ", or leave out bag")
            frames = [self.remappings.get(name, name) for name in ("/tf", "/tf_static")]
            names = [*_RECORDED.split(), self.capture_topic, *frames]
            topics = [name if name[0] == "/" else f"{self.namespace}/{name}" for name in names]
            record = ["ros2", "bag", "record", "--output", bag, "--topics", *topics]
            actions.append(ExecuteProcess(cmd=record, output="screen"))
        return actions

    def spawner(self, configuration: control.Configuration, controllers: str) -> Node:
        """Return the action that activates the forward controller and then the broadcaster."""
        require(["controller_manager", "forward_command_controller", control.BROADCASTER])
        # The controller starts on the first joint state. Commands sent before the forward
        # controller is active would be dropped, so that comes first.
        arguments = [configuration.controller, control.BROADCASTER, "--param-file", controllers]
        arguments += ["--controller-manager", f"{self.namespace}/controller_manager"]
        arguments += ["--controller-manager-timeout", "120"]
        # The manager may answer a switch only at its timeout. A call that gave up sooner would be
        # repeated, and then refused because the controller is already active.
        arguments += ["--switch-timeout", "10", "--service-call-timeout", "40"]
        spawner = GraphNode("", "controller_manager", "spawner", {})
        return self.node(spawner, arguments=arguments, on_exit=_stop_on_failure)

    def ros2_control(
        self, configuration: control.Configuration, description: GraphNode
    ) -> list[Any]:
        """Start the description, the controller manager and its controllers.

        With `wait_for`, they start once the rig has said where it stands.
        """
        controllers = self.write(control.CONTROLLERS, configuration.controllers())
        spawner = self.spawner(configuration, controllers)
        require(["robot_state_publisher"])
        # It has no name here, or its controllers would all be given that name too.
        manager = GraphNode("", "controller_manager", "ros2_control_node", {})

        def start(standing: control.Standing | None) -> list[Any]:
            self.write(control.CONTROLLERS, configuration.controllers(standing))
            shown = self.show(description, configuration.files(self.folder, standing)[control.URDF])
            return [*shown, self.node(manager, files=[controllers], on_exit=Shutdown()), spawner]

        if not configuration.rig.wait_for:
            return start(None)
        answer = self.scratch / "standing.json"

        def after_probe(_event: Any, context: Any) -> list[Any]:
            if context.is_shutdown:
                return []
            return start(json.loads(answer.read_bytes())) if answer.exists() else [Shutdown()]

        parameters = {"joints": " ".join(configuration.joints), "output": str(answer)}
        topics = {"plant_states": configuration.rig.wait_for}
        probe = GraphNode("plant_probe", "ecp_bringup", "plant_probe_node", {**parameters}, topics)
        return [self.node(probe, on_exit=after_probe)]


def mounted(description: GraphNode) -> GraphNode:
    """Return the description node as part of a robot that has its own `robot_state_publisher`."""
    topics = description.remappings | {"virtual_joint_states": "joint_states"}
    return replace(description.with_parameters(mounted=True), remappings=topics)


def _stop_on_failure(event: Any, context: Any) -> list[Any]:
    failed = event.returncode and not context.is_shutdown
    return [Shutdown(reason="the controllers could not be started")] if failed else []
