"""Find a ROS 2 for child processes, with nothing sourced.

`make` installs the ROS wheels and builds `ecp_msgs` in folders of their own inside the virtual
environment. Its Python does not see them, so commands that need no ROS pay nothing for it.
`with-ros COMMAND...` runs any command with them.
"""

import os
import sys
from importlib.machinery import PathFinder
from pathlib import Path

_SITE = f"lib/python{sys.version_info.major}.{sys.version_info.minor}/site-packages"


def ros_environment() -> dict[str, str]:
    """Return this process's environment with ROS added: the user's own if `ROS_DISTRO` is set."""
    environment = dict(os.environ)
    names = ["ecp_msgs"] if environment.get("ROS_DISTRO") else ["ecp_msgs", "ros"]
    prefixes = [Path(sys.prefix, name) for name in names if Path(sys.prefix, name).is_dir()]
    sites = [prefix / _SITE for prefix in prefixes]
    vendored = [folder for site in sites for folder in sorted(site.glob("ros_*.libs"))]
    for variable, folders in {
        "AMENT_PREFIX_PATH": prefixes,
        "CMAKE_PREFIX_PATH": prefixes,
        "PYTHONPATH": sites,
        "LD_LIBRARY_PATH": [prefix / "lib" for prefix in prefixes] + vendored,
        "PATH": [Path(sys.executable).parent, *(prefix / "bin" for prefix in prefixes)],
    }.items():
        paths = [*map(str, folders), *environment.get(variable, "").split(os.pathsep)]
        if joined := os.pathsep.join(dict.fromkeys(filter(None, paths))):
            environment[variable] = joined
    return environment


def isolated_environment(domain: int | None = None) -> dict[str, str]:
    """Return `ros_environment` for a graph that must not reach a real rig.

    Its traffic stays on this computer, in a domain other than the user's.
    """
    environment = ros_environment()
    for way_out in ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER", "ROS_LOCALHOST_ONLY"):
        environment.pop(way_out, None)
    if domain is None:
        # Above 101 the ports of a domain can clash with Linux's ephemeral ones.
        free = [n for n in range(30, 102) if str(n) != environment.get("ROS_DOMAIN_ID")]
        domain = free[os.getpid() % len(free)]
    return environment | {
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST",
        "ROS_DOMAIN_ID": str(domain),
    }


def missing_ros() -> str | None:
    """Return the name of a package that the ROS graph needs and lacks, if there is one."""
    paths = ros_environment().get("PYTHONPATH", "").split(os.pathsep) + sys.path
    for name in ("rclpy", "ecp_msgs"):
        spec = PathFinder.find_spec(name, paths)
        # A checkout's ecp_msgs folder has the name, but is not the built package.
        if spec is None or spec.origin is None:
            return name
    return None


def main() -> None:
    """Replace this process with the command in its arguments, run in `ros_environment`."""
    if len(sys.argv) < 2:
        sys.exit("usage: with-ros COMMAND [ARGUMENT...]")
    try:
        os.execvpe(sys.argv[1], sys.argv[1:], ros_environment())
    except OSError as error:
        sys.exit(f"{sys.argv[1]}: {error.strerror}")
