"""`ecp run`."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

import typer

from ecp_cli.console import DesignFolder, JsonFlag, TaskFile, aligned, finish, progress, warn

if TYPE_CHECKING:
    from ecp_control.settings import ControllerSettings
    from ecp_description.model import Mechanism
    from ecp_evaluation.experiments.as_built.trial import Workshop
    from ecp_evaluation.recording.run_folder import Addition
    from ecp_simulation.mujoco.settings import RigSettings

Plant = Annotated[
    Path | None,
    typer.Option(metavar="DIR2", help="Build the rig from this design instead, to test errors."),
]
SettingsFile = Annotated[
    Path | None,
    typer.Option(
        "--settings", metavar="YAML", help="The simulated rig's lags, encoders and noise."
    ),
]
_SHOWN = (
    "verdict",
    "path_error",
    "tracking_error",
    "max_",
    "min_tension",
    "contact_lost",
    "transport",
)


class _Builds(NamedTuple):
    """What `--as-built` asks for."""

    workshop: "Workshop"
    number: int
    quick: bool
    jobs: int | None


def command(
    folder: DesignFolder,
    task: TaskFile = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "-o", "--output", metavar="RUN", help="The folder to write. Default: only print."
        ),
    ] = None,
    as_built: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, max=1000, help="Forecast N builds with ordinary errors."),
    ] = None,
    errors_file: Annotated[
        Path | None, typer.Option("--errors", metavar="YAML", help="The sizes of those errors.")
    ] = None,
    quick: Annotated[
        bool, typer.Option("--quick", help="Neither calibrate the builds nor rank their errors.")
    ] = False,
    jobs: Annotated[
        int | None, typer.Option(min=1, help="Processes for the builds. Default: all cores.")
    ] = None,
    ros: Annotated[bool, typer.Option("--ros", help="Run as ROS 2 nodes.")] = False,
    plant: Plant = None,
    settings_file: SettingsFile = None,
    seed: Annotated[int | None, typer.Option(min=0, help="Of the noise and of the builds.")] = None,
    tap: Annotated[
        list[str] | None,
        typer.Option(metavar="T,FX,FY,FZ", help="Knock the tool at T s with this force in N."),
    ] = None,
    feedback: Annotated[
        bool, typer.Option("--feedback", help="Correct by motion capture.")
    ] = False,
    controller_file: Annotated[
        Path | None,
        typer.Option("--controller", metavar="YAML", help="Its settings, or a rig file."),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Run a task in simulation, and measure its errors by motion capture."""
    from ecp_control.hardware.rig_file import load_controller_settings
    from ecp_control.settings import FeedbackSettings
    from ecp_description.errors import InputError, RunError
    from ecp_description.files.mechanism_file import load_mechanism
    from ecp_evaluation.recording.run_folder import check_output
    from ecp_simulation.mujoco.settings import load_rig_settings, parse_tap
    from ecp_simulation.plant import check_plant

    mechanism = load_mechanism(folder)
    built = load_mechanism(plant) if plant else None
    if built:
        check_plant(mechanism, built, plant)
    settings = load_rig_settings(settings_file)
    settings = settings.replace(taps=[*settings.taps, *map(parse_tap, tap or ())])
    settings = settings if seed is None else settings.replace(seed=seed)
    given = load_controller_settings(controller_file or "", mechanism)
    if feedback and not given.feedback:
        given = given.replace(feedback=FeedbackSettings())
    if output:
        check_output(output)
    builds = None
    if as_built and plant:
        raise InputError("--as-built makes its own plants; leave out --plant")
    if as_built and not mechanism.actuators:
        raise InputError(f"{folder} has no actuator; leave out --as-built to lead it by hand")
    if as_built:
        workshop = _workshop(mechanism, folder, task, errors_file, settings, given)
        builds = _Builds(workshop, as_built, quick, jobs)
    elif errors_file or quick or jobs:
        raise InputError("--errors, --quick and --jobs need --as-built N")
    if mechanism.actuators:
        result = _drive(mechanism, built, folder, task, plant, settings, given, ros, output, builds)
    elif ros or settings.taps or given.model_fields_set:
        raise InputError(
            f"{folder} has no actuator, so it has no controller to run over ROS or to tap. Leave "
            "out those options to lead it by hand, or push it with `ecp sweep`"
        )
    else:
        result = _lead(mechanism, built, folder, task, settings, output)
    for name in result.get("slack", ()):
        warn(f"{name} went slack")
    lines = aligned({key: value for key, value in result.items() if key.startswith(_SHOWN)})
    if builds:
        lines = _forecast_lines(result)
    if output:
        result["report"] = output / "report.html"
        lines.append(f"Open {result['report']}")
    finish(result, as_json, lines)
    if result["failure"]:
        raise RunError(f"{folder}: {result['failure']}")


def _workshop(
    mechanism: "Mechanism",
    folder: Path,
    task: Path | None,
    errors_file: Path | None,
    settings: "RigSettings",
    given: "ControllerSettings",
) -> "Workshop":
    from ecp_description.build_errors import load_build_errors
    from ecp_evaluation.experiments.as_built.forecast import open_workshop
    from ecp_planning.task import read_task

    errors = load_build_errors(errors_file)
    return open_workshop(mechanism, read_task(folder, task, mechanism), errors, settings, given)


def _forecast(builds: _Builds, passed: bool, update: Callable[[str | float], None]) -> "Addition":
    """Try the builds of a design whose own run has or has not `passed`."""
    from ecp_evaluation.experiments.as_built.forecast import forecast
    from ecp_evaluation.experiments.as_built.report import builds_table, foreword, verdict
    from ecp_evaluation.recording.run_folder import Addition

    fully = not builds.quick
    found = forecast(builds.workshop, builds.number, fully, fully, builds.jobs, update)
    if found.held < builds.number:
        warn(verdict(found))
    passed = passed and found.passed
    metrics = {"as_built": found.summary(), "verdict": "pass" if passed else "fail"}
    opening = foreword(found)._replace(passed=passed)
    return Addition(metrics, {"builds.csv": builds_table(found)}, opening)


def _forecast_lines(result: dict[str, Any]) -> list[str]:
    from ecp_evaluation.experiments.as_built.report import CAVEAT, headline

    figures = {"verdict": result["verdict"]} | headline(result["as_built"])
    return [*aligned(figures), CAVEAT]


def _drive(
    mechanism: "Mechanism",
    built: "Mechanism | None",
    folder: Path,
    task: Path | None,
    plant: Path | None,
    settings: "RigSettings",
    given: "ControllerSettings",
    ros: bool,
    output: Path | None,
    builds: _Builds | None,
) -> dict[str, Any]:
    import shutil
    from contextlib import ExitStack, closing

    from ecp_control.controller import Controller
    from ecp_control.hardware.limits import limited
    from ecp_evaluation.experiments.run_settings import controller_settings
    from ecp_evaluation.metrics import evaluate_run
    from ecp_evaluation.recording.bag import BagRecorder, unfinished_bag
    from ecp_evaluation.recording.run_folder import write_run
    from ecp_planning.planner import make_plan
    from ecp_planning.task import read_task

    # Recorded as it goes, so that a run that is killed still leaves what it had.
    journal = output and unfinished_bag(output)
    with progress("Running") as update, ExitStack() as stack:
        if ros:
            from ecp_cli.ros_graph.simulation import run_over_ros

            run = run_over_ros(folder, task, plant, settings, update, given, journal)
        else:
            from ecp_evaluation.experiments.closed_loop import run_locally

            wanted = read_task(folder, task, mechanism)
            plan = make_plan(limited(mechanism, given), wanted, progress=update)
            tuning = controller_settings(mechanism, plan, settings, built is not None, given)
            bags = (
                [stack.enter_context(closing(BagRecorder(mechanism, journal)))] if journal else []
            )
            update("simulating")
            run = run_locally(
                mechanism, plan, built, settings, update, bags, Controller(mechanism, tuning)
            )
        stack.close()
        for late in (tap for tap in settings.taps if tap.time > run.plan.duration):
            warn(
                f"--tap at {late.time:g} s never happens: the plan lasts {run.plan.duration:g} s; "
                f"if it is in ms, write {late.time:g}ms"
            )
        evaluation = evaluate_run(mechanism, run)
        addition = builds and _forecast(builds, evaluation.passed, update)
        if output and journal:
            update("writing the report")
            write_run(evaluation, folder, output, warn=warn, addition=addition)
            shutil.rmtree(journal, ignore_errors=True)
    return evaluation.summary() | (addition.metrics if addition else {})


def _lead(
    mechanism: "Mechanism",
    built: "Mechanism | None",
    folder: Path,
    task: Path | None,
    settings: "RigSettings",
    output: Path | None,
) -> dict[str, Any]:
    from ecp_evaluation.experiments.force_deflection.passive import lead
    from ecp_evaluation.experiments.force_deflection.report import write_lead
    from ecp_planning.task import read_task

    with progress("Leading by hand") as update:
        led = lead(mechanism, read_task(folder, task, mechanism), built, settings, update)
        if output:
            write_lead(led, folder, output, warn)
    return led.summary()
