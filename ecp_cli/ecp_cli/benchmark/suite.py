"""The benchmarks by name."""

import tempfile
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np

from ecp_description.errors import InputError, unknown

from . import batches, robots, steps
from .baselines import CableRobot, RollingJoint
from .latency import compare_latencies
from .results import Comparison, Growth

NAMES = ("step", "tensions", "workspace", "dds", "growth", "start")


def run_benchmarks(
    names: Sequence[str], scale: float, progress: Callable[[str], None] = lambda _: None
) -> Iterator[Comparison | Growth]:
    """Run some of `NAMES`, each with the share `scale` of its poses, rounds or seconds.

    Raises:
        RunError: ECP and a baseline give different answers.
    """
    for name in set(names) - set(NAMES):
        raise InputError(f"--only: {unknown('benchmark', name, NAMES)}")
    if not 0.001 <= scale <= 1:
        raise InputError(f"--scale must be from 0.001 to 1; got {scale:g}")

    def share(full: int) -> int:
        return max(round(full * scale), 1)

    with tempfile.TemporaryDirectory(prefix="ecp-bench-") as folder:
        benchmarks: dict[str, Callable[[], Sequence[Comparison | Growth]]] = {
            "step": lambda: _steps(share(30)),
            "tensions": lambda: batches.compare_tensions(share(300_000), Path(folder)),
            "workspace": lambda: batches.compare_maps(0.1 / scale**0.5),
            "dds": lambda: compare_latencies(60.0 * scale, Path(folder), progress),
            "growth": lambda: (
                steps.strand_growth(share(30)) + steps.plan_growth(4 * share(5), share(30))
            ),
            "start": lambda: batches.compare_starts(share(9)),
        }
        for name in dict.fromkeys(names):
            progress(name)
            yield from benchmarks[name]()


def _steps(rounds: int) -> list[Comparison]:
    robot = robots.cable_robot()
    joint = robots.helix_joint()
    poses = robots.cable_poses(steps.POSES)
    places = np.linspace([0], [1], steps.POSES)
    return [
        *steps.compare_steps("Control step, 8 cables", robot, CableRobot(robot), poses, rounds),
        *steps.compare_steps("Control step, helix", joint, RollingJoint(joint), places, rounds),
    ]
