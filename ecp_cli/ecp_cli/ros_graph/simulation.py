"""A simulated run over ROS: the graph's nodes as separate processes, talking over DDS."""

import os
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from ecp_control.controller import Controller
from ecp_control.hardware.limits import limited
from ecp_control.settings import ControllerSettings
from ecp_description.errors import RunError
from ecp_description.files.mechanism_file import load_mechanism
from ecp_evaluation.experiments.run_settings import PERIOD, controller_settings
from ecp_evaluation.recording.record import Run, load_run
from ecp_planning.planner import make_plan
from ecp_planning.task import read_task
from ecp_simulation.mujoco.rig import Rig
from ecp_simulation.mujoco.settings import RigSettings
from ecp_simulation.plant import check_plant

from .environment import isolated_environment
from .graph import Parameter, graph
from .processes import Processes, error_for
from .sending import send_task

_PATIENCE = 180.0  # for nodes to start, or to finish, on a busy computer [s]


def run_over_ros(
    design: Path,
    task: Path | None = None,
    plant: Path | None = None,
    settings: RigSettings | None = None,
    progress: Callable[[str | float], None] = lambda _: None,
    given: ControllerSettings | None = None,
    journal: Path | None = None,
) -> Run:
    """Run a task as `run_locally` does, and return the evaluator node's record of it.

    The rig waits for each command, so the figures do not depend on how busy the computer is. The
    graph has a domain and a namespace of its own, and stays on this computer.

    Args:
        given: Settings of the controller that replace the usual ones.
        journal: Where the evaluator records a bag as the run goes on.

    Raises:
        InputError: There is no ROS, or a file is malformed.
        InfeasibleError: The mechanism cannot do the task.
        RunError: A node ended, or the move never began.
    """
    settings = settings or RigSettings()
    mechanism = load_mechanism(design)
    wanted = read_task(design, task, mechanism)
    built = load_mechanism(plant) if plant else mechanism
    check_plant(mechanism, built, plant)
    with (
        TemporaryDirectory(prefix="ecp-") as name,
        Processes(scratch := Path(name), isolated_environment(), f"run{os.getpid()}") as processes,
    ):
        plan = make_plan(
            limited(mechanism, given or ControllerSettings()), wanted, progress=progress
        )
        tuning = controller_settings(mechanism, plan, settings, plant is not None, given)
        # The planner is watched as a process here, which a busy computer cannot upset.
        tuning = tuning.replace(planner_timeout=None)
        # Refuse here what a node would, and compile once what each would compile for itself.
        Controller(mechanism, tuning)
        Rig(built, settings, plan.q[0], plan.targets[0], plan.payload).advance(PERIOD)

        progress("starting the nodes")
        files = scratch / "settings.json", scratch / "rig_settings.json"
        for file, record in zip(files, (tuning, settings), strict=True):
            file.write_text(record.model_dump_json(), encoding="utf-8")
        nodes = graph(
            design, settings=files[0], plant=plant or "", rig_settings=files[1], output=scratch
        )
        own: dict[str, dict[str, Parameter]] = {
            "rig": {
                "lockstep": True,
                "await_plan": True,
                "rate": 1 / PERIOD,
                "payload": plan.payload,
            },
            "controller": {"report_rate": 1 / PERIOD},
            "planner": {"patience": _PATIENCE},
            "evaluator": {
                "journal": str(journal.absolute()) if journal else "",
                "report": False,
                "patience": _PATIENCE,
            },
        }
        for node in nodes.values():
            processes.start_node(node.with_parameters(**own.get(node.name, {})))
        record_folder = scratch / "move_1"
        outcome = send_task(
            processes, Path(wanted.source), _PATIENCE, progress, record_folder.exists
        )
        if outcome.code and not outcome.duration:
            raise error_for(outcome.code, outcome.message)
        deadline = time.monotonic() + _PATIENCE
        while not record_folder.exists():
            processes.check("sender")
            if time.monotonic() > deadline:
                raise RunError(f"the evaluator made no record of the run ({outcome.message})")
            time.sleep(0.05)
        return replace(load_run(record_folder), settings=settings)
