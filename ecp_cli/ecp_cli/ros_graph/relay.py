"""Exchange commands and joint states with ros2_control, from a process that has no ROS itself."""

import json
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from ecp_control.commissioning.jogging import Exchange, JointState
from ecp_description.arrays import Array
from ecp_description.errors import InputError, RunError

from .environment import missing_ros, ros_environment


@contextmanager
def relay(namespace: str, patience: float) -> Iterator[Exchange]:
    """Yield the way to a rig. When the block ends, the rig keeps its last command.

    Args:
        patience: How long to look for the rig [s].
    """
    if package := missing_ros():
        raise InputError(f"this needs ROS 2, and its package {package} is missing")
    command = [sys.executable, "-P", "-m", f"{__package__}.relay_node", str(patience)]
    process = subprocess.Popen(
        [*command, "--ros-args", "-r", f"__ns:={namespace or '/'}"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=ros_environment(),
        start_new_session=True,  # Ctrl-C comes to this process alone
    )
    asking, answers = process.stdin, process.stdout
    assert asking is not None and answers is not None

    def exchange(positions: Array | None) -> JointState:
        with suppress(BrokenPipeError):  # its last line says why
            asking.write(json.dumps(None if positions is None else positions.tolist()).encode())
            asking.write(b"\n")
            asking.flush()
        for line in answers:
            if line.startswith(b'{"'):  # the middleware may print too
                answer = json.loads(line)
                if "error" in answer:
                    raise RunError(answer["error"])
                return JointState(*answer["state"])
        raise RunError(f"the ROS process ended with status {process.wait()}")

    try:
        yield exchange
    finally:
        process.terminate()
        try:
            process.communicate(timeout=5)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()
