"""Show a design in RViz, with a slider for each commanded coordinate."""

from launch import LaunchDescription
from launch.actions import Shutdown

from ecp_bringup.launch_helpers import Launch, describe, require
from ecp_bringup.slider import slider_urdf
from ecp_cli.ros_graph.graph import GraphNode, graph

SLIDERS = "joint_state_publisher_gui"


def actions(launch: Launch) -> list:
    """Start the description, the node that solves each pose, and the windows."""
    description = graph(launch.folder, rig=None, prefix=launch.prefix)["description"]
    solver = GraphNode("slider", "ecp_bringup", "slider_node", description.parameters)
    started = [
        *launch.show(description),
        launch.node(solver),
        *launch.observers(on_exit=Shutdown()),
    ]
    if launch.flag("slider"):
        require([SLIDERS], ", or pass slider:=false")
        zeros = {f"zeros.{launch.prefix}{c.name}": c.home for c in launch.mechanism.coordinates}
        # The window must not see the whole description, or it offers every virtual joint.
        topics = {"joint_states": "sliders", "robot_description": "~/robot_description"}
        file = launch.write("sliders.urdf", slider_urdf(launch.mechanism, launch.prefix))
        window = GraphNode("", SLIDERS, SLIDERS, {"rate": 30, **zeros}, topics)
        started.append(launch.node(window, arguments=[file]))
    return started


def generate_launch_description() -> LaunchDescription:
    """Return the launch."""
    return describe(actions, {"slider": (True, "Open the sliders' window.")})
