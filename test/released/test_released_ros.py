import json
import re
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import pytest

from ecp_bringup.ros.environment import isolated_environment, missing_ros

HERE = Path(__file__).parent
ROOT = HERE.parents[1]
DESIGN = HERE / "format_1/rolling_pair"
SURFACE = json.loads((HERE / "surface.json").read_text())
PATIENCE = 300  # seconds, reached only by a test that fails
LIST_GRAPH = """
import json, rclpy, time
rclpy.init()
node = rclpy.create_node("observer")
while True:
    found = []
    for name, space in node.get_node_names_and_namespaces():
        for kind in ("publisher", "subscriber", "service"):
            try:
                pairs = getattr(node, f"get_{kind}_names_and_types_by_node")(name, space)
            except Exception:  # it has just left
                continue
            if space == "/pinned":
                found += [f"{name} {kind} {n.removeprefix('/pinned/')} {t[0]}" for n, t in pairs]
    print(json.dumps(sorted(found)), flush=True)
    time.sleep(0.5)
"""


def console_scripts(root=ROOT):
    """Return each executable's function, by package and name."""
    return {
        f"{setup.parent.name} {name}": function
        for setup in root.glob("ecp_*/setup.py")
        for name, function in re.findall(r'"(\w+) = ([\w.]+:\w+)"', setup.read_text())
    }


def definition(path):
    lines = (" ".join(line.partition("#")[0].split()) for line in path.read_text().splitlines())
    return [line for line in lines if line]


def launched(line, root=ROOT):
    file, *given = line.split()
    recorder = [sys.executable, "-P", HERE / "launch_recorder.py"]
    command = [*recorder, root / "ecp_bringup/launch" / file, f"design:={DESIGN}", *given]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def endpoints(folder, done, root=ROOT):
    """Start every node by its console script; return their topics and services once `done`."""
    (folder / "cameras.yaml").write_text("topic: body/pose")
    own = {
        "capture_node": [f"settings:={folder / 'cameras.yaml'}"],
        "plant_probe_node": ["joints:=absent", f"output:={folder / 'probe.json'}"],
    }
    environment = isolated_environment() | {"ROS_LOG_DIR": str(folder)}
    with ExitStack() as stack:

        def start(*words, **options):
            process = subprocess.Popen([sys.executable, "-P", *words], env=environment, **options)
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        nodes = []
        for executable, function in console_scripts(root).items():
            name, (module, main) = executable.split()[1], function.split(":")
            if executable in SURFACE["executables"] and name != "ecp":
                given = own.get(name, [f"design:={DESIGN}"])
                options = ["-r", "__ns:=/pinned", *(word for p in given for word in ("-p", p))]
                script = f"from {module} import {main}; {main}()"
                nodes.append(start("-c", script, "--ros-args", *options))
        observer, deadline = start("-c", LIST_GRAPH, stdout=subprocess.PIPE), time.time() + PATIENCE
        for line in observer.stdout:
            found = set(json.loads(line))
            assert [node.args for node in nodes if node.poll() is not None] == []
            if done(found) or time.time() > deadline:
                return found


def test_packages_keep_their_executables():
    assert set(SURFACE["executables"]) <= set(console_scripts())


@pytest.mark.parametrize("name", SURFACE["messages"])
def test_messages_are_unchanged(name):
    assert definition(ROOT / "ecp_msgs" / name) == SURFACE["messages"][name]


@pytest.mark.parametrize("line", SURFACE["launches"])
def test_launch_files_keep_their_arguments_and_nodes(line):
    found, released = launched(line), SURFACE["launches"][line]
    assert released["arguments"].items() <= found["arguments"].items()
    assert set(released["nodes"]) <= set(found["nodes"])


@pytest.mark.ros
def test_nodes_keep_their_names_topics_and_services(tmp_path):
    if package := missing_ros():
        pytest.skip(f"needs ROS 2 ({package}); run `make setup`")
    released = set(SURFACE["endpoints"])
    assert not released - endpoints(tmp_path, released.issubset)
