"""The whole graph, as users start it."""

import json
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from pathlib import Path

import numpy as np
import pytest

from ecp_cli.main import main
from ecp_cli.ros_graph import processes as processes_module
from ecp_cli.ros_graph.environment import isolated_environment, ros_environment
from ecp_cli.ros_graph.graph import graph
from ecp_cli.ros_graph.processes import Processes
from ecp_description.errors import InputError
from ecp_evaluation.experiments.closed_loop import run_locally
from ecp_evaluation.experiments.run_settings import PERIOD, controller_settings
from ecp_evaluation.metrics import evaluate_run
from ecp_evaluation.recording.record import load_run
from ecp_planning.planner import make_plan
from ecp_planning.task import load_task
from ecp_simulation.mujoco.settings import RigSettings

ECP = [sys.executable, "-P", "-m", "ecp_bringup"]


def ecp(*words, environment=None):
    command = [*ECP, *map(str, words), "--json"]
    done = subprocess.run(command, capture_output=True, text=True, env=environment)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@pytest.mark.ros
def test_the_helix_joint_runs_over_ros_as_in_one_process(ros, tmp_path):
    design, unsourced = tmp_path / "helix", dict(os.environ)
    if "ROS_DISTRO" not in unsourced:
        for name in ("PYTHONPATH", "LD_LIBRARY_PATH", "AMENT_PREFIX_PATH"):
            unsourced.pop(name, None)
    ecp("design", "helix_joint", "-o", design)
    figures = ecp("run", design, "--ros", "-o", tmp_path / "run", environment=unsourced)
    assert figures["transport"] == "ros"
    assert max(figures["path_error_mm"], figures["tracking_error_mm"]) <= 0.341
    assert figures["min_tension_n"] > 0
    assert not figures["contact_lost"]
    assert Path(figures["report"]).is_file()

    run = load_run(tmp_path / "run")
    plan = make_plan(run.mechanism, load_task(design / "task.yaml", run.mechanism))
    local = evaluate_run(run.mechanism, run_locally(run.mechanism, plan)).summary()
    for key in ("path_error_mm", "max_tracking_error_mm", "min_tension_n", "samples", "gaps"):
        assert figures[key] == pytest.approx(local[key], rel=1e-3)
    assert np.diff(run.commands.time) == pytest.approx(PERIOD)  # no tick is missing


@pytest.mark.ros
def test_two_rigs_in_two_namespaces_do_not_hear_each_other(
    ros, peer, wheel, wheel_folder, tmp_path
):
    """They share a domain, a design and their joints' names, and go opposite ways at once."""
    from std_msgs.msg import Float64, String

    from ecp_description.ros.nodes import LATCHED

    top, alone, orders = f"two{os.getpid()}", {}, []
    with ExitStack() as stack:
        watcher = stack.enter_context(peer(top))
        for side, end in (("left", 0.4), ("right", -0.3)):
            (folder := tmp_path / side).mkdir()
            task, settings = folder / "task.yaml", folder / "settings.yaml"
            task.write_text(f"waypoints: [{{time: 0, q: {{t: 0}}}}, {{time: 3, q: {{t: {end}}}}}]")
            plan = make_plan(wheel, load_task(task, wheel))
            alone[side] = evaluate_run(wheel, run_locally(wheel, plan))
            tuning = controller_settings(wheel, plan, RigSettings()).replace(planner_timeout=None)
            settings.write_text(tuning.model_dump_json())
            own = {
                "rig": {"lockstep": True, "await_plan": True, "rate": 1 / PERIOD},
                "controller": {"report_rate": 1 / PERIOD},
                "planner": {"patience": 120},
                "evaluator": {"report": side == "left"},
            }
            processes = stack.enter_context(Processes(folder, ros, f"{top}/{side}"))
            nodes = graph(wheel_folder, settings=settings, output=folder)
            for name, parameters in own.items():
                processes.start_node(nodes[name].with_parameters(**parameters))
            watcher.listen(String, f"{side}/evaluation", LATCHED)
            watcher.listen(Float64, f"{side}/tracking_error", 1000)
            orders.append([wheel_folder, task, "--namespace", f"{top}/{side}", "--wait", 120])
        watcher.wait(lambda: all(watcher.node.count_publishers(f"{s}/evaluation") for s in alone))
        with ThreadPoolExecutor() as pool:
            answers = list(pool.map(lambda words: ecp("send", *words, environment=ros), orders))
        watcher.wait(lambda: all(watcher.heard[f"{side}/evaluation"] for side in alone))
        # The live errors queued while the tasks were sent, and are read one a spin.
        watcher.wait(lambda: all(len(watcher.heard[f"{s}/tracking_error"]) > 100 for s in alone))
        watcher.idle(1.0)
        topics = {name for name, _ in watcher.node.get_topic_names_and_types()}

    assert answers == [{"duration_s": 3.0}] * 2
    assert {name for name in topics if name.count("/") == 1} <= {"/rosout", "/parameter_events"}
    for side, expected in alone.items():
        figures = json.loads(watcher.heard[f"{side}/evaluation"][0].data)
        for key in ("tracking_error_mm", "max_tracking_error_mm", "samples"):
            assert figures[key] == pytest.approx(expected.summary()[key], rel=1e-3)
        live = [message.data for message in watcher.heard[f"{side}/tracking_error"]]
        assert len(live) > 100
        assert np.abs(np.subtract.outer(live, expected.captured.tracking)).min(axis=1).max() < 1e-6
    assert (tmp_path / "left/move_1/report.html").is_file()


@pytest.mark.ros
def test_a_paced_rig_waits_for_commands_and_never_outruns_the_wall_clock(
    ros, peer, wheel_folder, tmp_path
):
    from sensor_msgs.msg import JointState
    from std_msgs.msg import Float64MultiArray

    from ecp_control.ros.conversions import seconds
    from ecp_description.ros.nodes import LATCHED

    space, rig = f"paced{os.getpid()}", graph(wheel_folder)["rig"]
    with Processes(tmp_path, ros, space) as processes, peer(space) as node:
        processes.start_node(rig.with_parameters(lockstep=True, paced=True, rate=5))
        commands = node.node.create_publisher(
            Float64MultiArray, rig.remappings["commands"], LATCHED
        )
        node.listen(JointState, "joint_states", LATCHED)
        states = node.heard["joint_states"]
        node.wait(lambda: len(states) > 5, processes.check)
        assert seconds(states[-1].header.stamp) == 0
        began = time.monotonic()
        for step in range(1, 11):
            commands.publish(Float64MultiArray(data=states[0].position))
            node.wait(lambda due=0.2 * step: seconds(states[-1].header.stamp) > due - 1e-6)
        assert time.monotonic() - began > 1.4


def _alive(pid):
    with suppress(OSError):
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    return False


def _wait(done):
    deadline = time.monotonic() + 120
    while not done():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@pytest.mark.ros
@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.parametrize("ending", ["Ctrl-C", "parent killed", "node killed"])
def test_no_process_is_left_behind(ros, wheel_folder, tmp_path, ending):
    task = tmp_path / "long.yaml"
    task.write_text("waypoints: [{time: 0, q: {t: 0}}, {time: 60, q: {t: 0.4}}]")
    parent = subprocess.Popen(
        [*ECP, "run", wheel_folder, task, "--ros"],
        env=os.environ | {"TMPDIR": str(tmp_path)},
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(
            signal.SIGINT, signal.SIG_DFL
        ),  # a background job's is off
    )
    try:
        # Only Ctrl-C waits for the move; the others strike while the nodes are still starting.
        mark = "moving" if ending == "Ctrl-C" else ""
        _wait(lambda: any(mark in log.read_text() for log in tmp_path.glob("*/sender.log")))
        stats = (path for path in Path("/proc").glob("[0-9]*/stat"))
        children = [int(path.parent.name) for path in stats if _parent_of(path) == parent.pid]
        assert len(children) >= 5
        if ending == "Ctrl-C":
            os.killpg(parent.pid, signal.SIGINT)
        else:
            os.kill(parent.pid if ending == "parent killed" else min(children), signal.SIGKILL)
        said = parent.communicate(timeout=120)[1]
    finally:
        parent.kill()
    if ending == "parent killed":
        _wait(lambda: not any(map(_alive, children)))
    else:
        assert not any(map(_alive, children))
        assert not list(tmp_path.glob("ecp-*"))
        status, words = (130, "interrupted") if ending == "Ctrl-C" else (1, "ended with status -9")
        assert parent.returncode == status
        assert words in said
        assert "Traceback" not in said


def _parent_of(stat):
    with suppress(OSError):
        return int(stat.read_text().rpartition(")")[2].split()[1])


@pytest.mark.ros
def test_a_node_with_bad_settings_says_why_and_exits(ros, wheel_folder, tmp_path):
    (settings := tmp_path / "settings.yaml").write_text("servo_lagg: 1")
    with Processes(tmp_path, ros, f"bad{os.getpid()}") as processes:
        processes.start_node(graph(wheel_folder, settings=settings)["controller"])
        processes.running["controller"].wait(120)
        with pytest.raises(InputError, match=r"status 2: .*did you mean 'servo_lag'"):
            processes.check()


def test_without_ros_the_command_says_what_to_do(wheel_folder, monkeypatch, capsys):
    monkeypatch.setattr(processes_module, "missing_ros", lambda: "rclpy")
    for words in (["run", str(wheel_folder), "--ros"], ["send", str(wheel_folder)]):
        assert main(words) == 2
        assert "make setup" in capsys.readouterr().err


def test_a_simulated_run_cannot_reach_the_users_rig(monkeypatch):
    monkeypatch.setenv("ROS_DISCOVERY_SERVER", "127.0.0.1:11811")
    monkeypatch.setenv("ROS_AUTOMATIC_DISCOVERY_RANGE", "SUBNET")
    monkeypatch.delenv("ROS_DOMAIN_ID", raising=False)
    monkeypatch.setenv("ROS_DOMAIN_ID", usual := isolated_environment()["ROS_DOMAIN_ID"])
    environment = isolated_environment()
    assert environment["ROS_DOMAIN_ID"] not in (usual, "0")
    assert environment["ROS_AUTOMATIC_DISCOVERY_RANGE"] == "LOCALHOST"
    assert "ROS_DISCOVERY_SERVER" not in environment


def test_the_users_own_ros_is_never_mixed_with_the_wheels(monkeypatch, tmp_path):
    for name in ("ros", "ecp_msgs"):
        (tmp_path / name).mkdir()
    monkeypatch.setattr(sys, "prefix", str(tmp_path))
    monkeypatch.setenv("AMENT_PREFIX_PATH", "/theirs")
    monkeypatch.setenv("ROS_DISTRO", "jazzy")
    assert ros_environment()["AMENT_PREFIX_PATH"] == f"{tmp_path / 'ecp_msgs'}:/theirs"
    monkeypatch.delenv("ROS_DISTRO")
    assert str(tmp_path / "ros") in ros_environment()["AMENT_PREFIX_PATH"]
