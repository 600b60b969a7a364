"""Run a design on the simulated rig (MuJoCo), directly or behind ros2_control."""

from launch import LaunchDescription
from launch.actions import Shutdown

from ecp_bringup.launch_helpers import DRIVEN, Launch, describe
from ecp_description.errors import InputError
from ecp_description.files.documents import read_yaml
from ecp_description.files.records import validate
from ecp_evaluation.experiments.run_settings import PERIOD, fitted_to_rig
from ecp_simulation.mujoco.settings import RigSettings

ARGUMENTS = {
    "ros2_control": (False, "Put the rig behind ros2_control's topic-based hardware."),
    "rig": ("", "A rig file. Default: the shipped `topic`, with the simulated servos' lag."),
    "plant": ("", "Build the rig from this design, while the controller believes `design`."),
    "simulation": ("", "YAML file of the simulated rig's settings: lag, noise, dropouts."),
}


def actions(launch: Launch) -> list:
    """Start the whole graph."""
    behind = launch.flag("ros2_control")
    file = launch.path("simulation")
    simulation = validate(RigSettings, (read_yaml(file) if file else None) or {}, file)
    configuration = launch.configuration("topic")
    settings = configuration.settings.replace(mount=None)  # the simulated base is fixed
    rig = configuration.rig
    if behind and rig.wait_for != "robot_joint_states":
        raise InputError(
            f"{launch.arguments['rig']}: the simulated rig needs topic-based hardware; "
            "start from `ecp rigs topic`, or use rig.launch.py"
        )
    rate = float(rig.rate) if behind or launch.arguments["rig"] else 1 / PERIOD
    if not launch.arguments["rig"]:
        # A command is held for a cycle; through ros2_control it also waits on its way.
        delay = (2 if behind else 0.5) / rate
        settings = fitted_to_rig(settings, launch.mechanism, simulation, delay)
    if not behind:
        settings = settings.replace(bear_pauses=False)  # the rig waits for each command
    nodes = launch.graph(
        settings,
        rig="ros2_control" if behind else "direct",
        plant=launch.arguments["plant"] and launch.design_folder("plant"),
        rig_settings=file,
    )
    description = nodes.pop("description")
    simulated = nodes.pop("rig")
    # In lockstep a busy computer slows the motion, and does not spoil it.
    simulated = simulated.with_parameters(rate=rate, lockstep=not behind, paced=not behind)
    return [
        launch.node(simulated, on_exit=Shutdown()),
        *map(launch.node, nodes.values()),
        *(launch.ros2_control(configuration, description) if behind else launch.show(description)),
        *launch.observers(),
    ]


def generate_launch_description() -> LaunchDescription:
    """Return the launch."""
    return describe(actions, {**ARGUMENTS, **DRIVEN})
