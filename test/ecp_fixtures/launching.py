"""The real `ros2 launch`. These need a Jazzy workspace in which ECP is built, and skip without."""

import json
import os
import shutil
import signal
import subprocess
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest
import yaml

from ecp_cli.main import main

CONTROL = ("controller_manager", "forward_command_controller", "joint_state_broadcaster")
TOPIC_HARDWARE = (*CONTROL, "joint_state_topic_hardware_interface")
_running = []


def need(*packages):
    """Skip unless `ros2 launch` and some more packages are installed."""
    if not shutil.which("ros2"):
        pytest.skip("needs `ros2 launch`, from a sourced Jazzy workspace")
    index = pytest.importorskip("ament_index_python", reason="needs a ROS 2 installation")
    for name in ("ros2launch", "robot_state_publisher", "ecp_bringup", *packages):
        if name not in index.get_packages_with_prefixes():
            pytest.skip(f"needs the ROS package {name} in a sourced Jazzy workspace")


@pytest.fixture(scope="session")
def designed(tmp_path_factory):
    """Gives an example's design folder. ECP_TEST_DESIGNS names a folder in which to keep them."""
    kept = Path(os.environ.get("ECP_TEST_DESIGNS") or tmp_path_factory.mktemp("designs"))

    def folder_of(example):
        need()
        if not (kept / example).exists():
            assert main(["design", example, "-o", str(kept / example)]) == 0
        return kept / example

    return folder_of


@pytest.fixture
def ros2_launch(ros, tmp_path):
    """Starts a launch file, and at the end checks that Ctrl-C stops all of it cleanly."""
    logs = []

    @contextmanager
    def start(name, namespace, environment=(), **arguments):
        arguments = {"namespace": namespace, "rviz": "false"} | arguments
        file = ["ecp_bringup", f"{name}.launch.py"] if isinstance(name, str) else [name]
        logs.append(log := tmp_path / f"{namespace}_{len(logs)}.log")
        logging = {"ROS_LOG_DIR": str(tmp_path), "PYTHONUNBUFFERED": "1"}
        with log.open("w") as out:
            process = subprocess.Popen(
                ["ros2", "launch", *file, *(f"{k}:={v}" for k, v in arguments.items())],
                stdin=subprocess.DEVNULL,
                stdout=out,
                stderr=out,
                env=ros | logging | dict(environment),
                process_group=0,
                preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
            )
        _running.append(process)
        try:
            yield process
            process.send_signal(signal.SIGINT)
            process.wait(60)
            with pytest.raises(ProcessLookupError):
                os.killpg(process.pid, 0)
            assert "Traceback" not in log.read_text()
        except BaseException:
            print(log.read_text()[-20_000:])
            raise
        finally:
            _running.remove(process)
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()

    return start


def _still_running():
    assert all(process.poll() is None for process in _running), "a launch has ended"


def status(test):
    """Return the controller's next status in which it is at rest."""
    from ecp_msgs.msg import ControllerStatus

    if "controller/status" not in test.heard:
        test.listen(ControllerStatus, "controller/status", 1)
    heard = test.heard["controller/status"]
    heard.clear()
    test.wait(lambda: len(heard) > 1 and heard[-1].mode in ("ready", "holding"), _still_running)
    return heard[-1]


def await_ready(test):
    found = status(test)
    assert found.mode == "ready", found.message


def act(test, kind, name, goal):
    from rclpy.action import ActionClient

    client = ActionClient(test.node, kind, name)
    test.wait(client.server_is_ready)
    handle = test.result(client.send_goal_async(goal))
    result = test.result(handle.get_result_async()).result
    client.destroy()
    return result


def once(folder):
    """Return a design's default task, without its repeats."""
    return yaml.safe_dump(yaml.safe_load((folder / "task.yaml").read_text()) | {"repeat": 1})


def evaluated(test, task):
    """Send a task's text, which must be done; return the evaluator's figures."""
    from std_msgs.msg import String

    from ecp_description.ros.nodes import LATCHED
    from ecp_msgs.action import Move

    if "evaluation" not in test.heard:
        test.listen(String, "evaluation", LATCHED)
    before = len(test.heard["evaluation"])
    await_ready(test)
    test.wait(lambda: test.node.count_publishers(test.node.resolve_topic_name("evaluation")))
    result = act(test, Move, "move", Move.Goal(task=task))
    assert result.code == Move.Result.DONE, result.message
    test.wait(lambda: len(test.heard["evaluation"]) > before)
    return json.loads(test.heard["evaluation"][-1].data)
