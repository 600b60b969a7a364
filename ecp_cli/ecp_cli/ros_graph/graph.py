"""The ROS graph, as data. The launch files and `ecp run --ros` both start it from here.

Every name is relative, so a namespace keeps one rig apart from another.
"""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal, Self

Parameter = str | bool | int | float
_SHARED_TF = {"/tf": "/tf", "/tf_static": "/tf_static"}  # where others publish, not the rig's own


@dataclass(frozen=True)
class GraphNode:
    """One process. `executable` is also the name of its module in `package`."""

    name: str
    package: str
    executable: str
    parameters: dict[str, Parameter]
    remappings: dict[str, str] = field(default_factory=dict)

    def with_parameters(self, **parameters: Parameter) -> Self:
        """Return the node with more parameters."""
        return replace(self, parameters=self.parameters | parameters)


def graph(
    design: str | Path,
    *,
    rig: Literal["direct", "ros2_control"] | None = "direct",
    command: Literal["position", "effort"] = "position",
    settings: str | Path = "",
    plant: str | Path = "",
    rig_settings: str | Path = "",
    prefix: str = "",
    capture_topic: str = "capture",
    capture_settings: str | Path = "",
    output: str | Path = "",
    use_sim_time: bool | None = None,
    mount: bool = False,
) -> dict[str, GraphNode]:
    """Return the nodes that run a design, by name.

    Args:
        design: The design's folder.
        rig: How the simulated rig is wired: straight to the controller, behind ros2_control's
            topic-based hardware, or left out, for real hardware and Gazebo.
        command: Which forward controller is fed. It must agree with `settings`.
        settings: YAML file of the controller's settings.
        plant: Design folder that the simulated rig is built from, if not `design`.
        rig_settings: YAML file of the simulated rig's settings.
        prefix: Put before the name of every joint and frame.
        capture_topic: Where the tool's measured pose is published.
        capture_settings: YAML file for a node that makes that topic from a capture system's.
        output: Folder in which the evaluator saves each move.
        use_sim_time: Follow the topic `clock`. Default: only with a directly wired rig.
        mount: Start the node that reads a moving mount's IMU or tf.
    """
    simulated = rig == "direct" if use_sim_time is None else use_sim_time
    common: dict[str, Parameter] = {"design": str(design), "prefix": prefix}
    configured = common | {"settings": str(settings)}
    capture = {"capture": capture_topic}
    wiring = capture | {"commands": f"{command}_controller/commands"}
    nodes = [
        GraphNode("description", "ecp_description", "description_node", common),
        GraphNode("planner", "ecp_planning", "planner_node", configured),
        GraphNode(
            "controller",
            "ecp_control",
            "control_node",
            configured | {"use_sim_time": simulated},
            wiring | {"/clock": "clock"},
        ),
        GraphNode(
            "evaluator",
            "ecp_evaluation",
            "evaluator_node",
            common | {"output": str(output), "lossless": rig is not None},
            capture,
        ),
    ]
    if capture_settings:
        source: dict[str, Parameter] = {"settings": str(capture_settings), "prefix": prefix}
        topics = capture | _SHARED_TF
        nodes.append(GraphNode("capture", "ecp_evaluation", "capture_node", source, topics))
    if mount:
        nodes.append(GraphNode("mount", "ecp_control", "mount_node", configured, _SHARED_TF))
    if rig is not None:
        own = {"plant": str(plant), "rig_settings": str(rig_settings), "interface": rig}
        nodes.append(GraphNode("rig", "ecp_simulation", "rig_node", configured | own, wiring))
    return {node.name: node for node in nodes}
