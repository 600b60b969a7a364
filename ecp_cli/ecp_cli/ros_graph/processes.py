"""Start nodes as processes that cannot outlive this one."""

import json
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Self

from ecp_description.errors import EcpError, InfeasibleError, InputError, RunError
from ecp_description.threads import single_thread_environment

from . import parent_watchdog
from .environment import missing_ros
from .graph import GraphNode
from .parent_watchdog import GRACE


def error_for(status: int, message: str) -> EcpError:
    """Return the error that has an exit status."""
    return {2: InputError, 3: InfeasibleError}.get(status, RunError)(message)


class Processes:
    """A context in which processes run; leaving it ends them all.

    Args:
        folder: Scratch space for their parameters and logs.
        namespace: Of the nodes.

    Raises:
        InputError: There is no ROS to run them with.
    """

    def __init__(self, folder: Path, environment: Mapping[str, str], namespace: str = "") -> None:
        if package := missing_ros():
            raise InputError(
                f"this needs ROS 2, and its package {package} is missing. Source a ROS 2 workspace "
                "that has ECP, or run `make setup` in a checkout (see docs/install.md)"
            )
        self.folder = folder
        self.namespace = "/" + namespace.strip("/")
        self.running: dict[str, subprocess.Popen[bytes]] = {}
        threads = single_thread_environment()
        self._environment = threads | dict(environment) | {"ROS_LOG_DIR": str(folder)}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        try:
            for process in self.running.values():
                assert process.stdin is not None
                process.stdin.close()  # which its watchdog takes as the word to stop
            deadline = time.monotonic() + GRACE
            for process in self.running.values():
                with suppress(subprocess.TimeoutExpired):
                    process.wait(max(deadline - time.monotonic(), 0))
        finally:
            for process in self.running.values():
                process.kill()
                process.wait()

    def start_node(self, node: GraphNode) -> None:
        """Start one node of the graph."""
        file = self.folder / f"{node.name}.yaml"
        # JSON quotes every string, so that a path such as "1" or "no" stays text.
        content = {"/**": {"ros__parameters": node.parameters}}
        file.write_text(json.dumps(content, ensure_ascii=False), encoding="utf-8")
        rules = {"__node": node.name} | node.remappings
        arguments = [word for old, new in rules.items() for word in ("-r", f"{old}:={new}")]
        module = f"{node.package}.{node.executable}"
        self.start(node.name, module, ros=["--params-file", str(file), *arguments])

    def start(
        self, name: str, module: str, arguments: Sequence[str] = (), ros: Sequence[str] = ()
    ) -> None:
        """Start a Python module in the namespace, with its output going to its log."""
        # -P: in a checkout, the folders of the ROS packages must not shadow the Python ones.
        command = [
            sys.executable,
            "-P",
            "-m",
            parent_watchdog.__name__,
            module,
            *arguments,
        ]
        with open(self.log_file(name), "wb") as log:
            self.running[name] = subprocess.Popen(
                [*command, "--ros-args", "-r", f"__ns:={self.namespace}", *ros],
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
                env=self._environment,
                start_new_session=True,  # Ctrl-C comes to this process alone, which ends them
            )

    def log_file(self, name: str) -> Path:
        """Return the file of what a process prints."""
        return self.folder / f"{name}.log"

    def check(self, *spared: str) -> None:
        """Raise the error of any process that has ended, other than those `spared`."""
        for name, process in self.running.items():
            if name not in spared and (status := process.poll()) is not None:
                lines = self.log_file(name).read_text(errors="replace").strip().splitlines()
                words = lines[-1].removeprefix("error: ") if lines else "it printed nothing"
                raise error_for(status, f"the {name} ended with status {status}: {words}")
