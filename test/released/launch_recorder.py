"""Prints a launch file's arguments and nodes as JSON, with stand-ins for ROS's `launch`.

Usage: launch_recorder.py FILE [NAME:=VALUE ...]
"""

import json
import runpy
import sys
from collections import defaultdict
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import MagicMock

REPLACED = ("launch", "launch_ros", "ament_index_python", "gz", "sdformat14")
ROOT = Path(__file__).parents[2]


class StandIns:
    """An importer that answers for the replaced packages."""

    def find_spec(self, name, path=None, target=None):
        return ModuleSpec(name, self, is_package=True) if name.split(".")[0] in REPLACED else None

    def create_module(self, spec):
        return MagicMock(__path__=[], __spec__=spec)

    def exec_module(self, module):
        pass


def record(file, given):
    sys.meta_path.insert(0, StandIns())
    import ament_index_python.packages as index
    import launch.actions
    import launch_ros.actions

    needed = (ROOT / "ecp_bringup/package.xml").read_text().replace(">", "<").split("<")
    index.get_packages_with_prefixes.return_value = dict.fromkeys(needed)
    index.get_package_share_path.side_effect = lambda package: ROOT / package
    runpy.run_path(file)["generate_launch_description"]()
    declared = launch.actions.DeclareLaunchArgument.call_args_list
    defaults = {call.args[0]: call.kwargs["default_value"] for call in declared}
    context = SimpleNamespace(launch_configurations=defaultdict(str, defaults | given))
    launch.actions.OpaqueFunction.call_args.kwargs["function"](context)
    nodes = [call.kwargs for call in launch_ros.actions.Node.call_args_list]
    ours = [node for node in nodes if node["package"].startswith("ecp_")]
    return {
        "arguments": defaults,
        "nodes": sorted(node["name"] for node in ours),
        "environments": {node["name"]: node.get("additional_env") for node in ours},
    }


if __name__ == "__main__":
    print(json.dumps(record(sys.argv[1], dict(word.split(":=") for word in sys.argv[2:]))))
