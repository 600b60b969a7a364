"""Time work on many poses, and the start of the command."""

import statistics
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

from ecp_description.errors import RunError
from ecp_description.files.mechanism_file import save_mechanism
from ecp_description.files.tables import format_table, read_table
from ecp_planning.workspace.grid import make_grid
from ecp_planning.workspace.maps import Workspace

from .baselines import CableRobot
from .results import Comparison, Growth, require_same
from .robots import cable_poses, cable_robot


def compare_tensions(count: int, folder: Path) -> list[Comparison | Growth]:
    """Time `ecp tensions`, as a process, beside a loop that also reads and writes its files."""
    robot = cable_robot()
    poses = cable_poses(count)
    design = folder / "mechanism.yaml"
    source = folder / "poses.csv"
    ours = folder / "ours.csv"
    theirs = folder / "theirs.csv"
    save_mechanism(robot, design)
    costs = []
    for size in (1, max(count // 10, 1), count):  # the first compiles
        source.write_text(format_table(robot.coordinate_names, poses[:size]), encoding="utf-8")
        costs.append(_measure("-m", "ecp_cli", "tensions", design, source, "-o", ours))

    baseline = CableRobot(robot)
    names = [f"f{i}" for i in range(1, 9)]
    start = time.perf_counter()
    with theirs.open("w", encoding="utf-8") as stream:
        stream.write(",".join(["status", *names]) + "\n")
        good = "ok" + ",%.12g" * 8 + "\n"
        bad = "infeasible" + "," * 8 + "\n"
        for pose in np.loadtxt(source, delimiter=",", skiprows=1, ndmin=2):
            found = baseline.tensions(pose).tolist()
            stream.write(good % tuple(found) if found[0] == found[0] else bad)
    looped = time.perf_counter() - start

    name = f"`ecp tensions`, {count:,} poses"
    tables = (read_table(file, columns=names, gaps=True).values for file in (ours, theirs))
    require_same(name, next(tables), next(tables), 1e-3)
    times, peaks = zip(*costs[1:], strict=True)
    sizes = f"{max(count // 10, 1):,} and {count:,} poses"
    return [
        Comparison(name, times[1], "a loop of NumPy + DAQP", looped, 5),
        Growth(f"`ecp tensions`, {sizes}", "s", *times),
        Growth(f"Its peak memory, {sizes}", "MB", *peaks),
    ]


def compare_maps(spacing: float) -> list[Comparison]:
    """Time the wrench-closure map that CASPR's paper times; its `spacing` is 0.1 m."""
    robot = cable_robot()
    grid = make_grid(robot, {"x": (-4, 4, spacing), "y": (-3, 3, spacing), "z": (2, 4, 1)})
    workspace = Workspace(robot)
    baseline = CableRobot(robot)
    workspace.wrench_closure(grid.poses(0, 1))  # loads the kernels
    start = time.process_time()
    ours = workspace.map(grid, ["wrench-closure"])["wrench-closure"].ravel()
    middle = time.process_time()
    theirs = np.array([baseline.closed(pose) for pose in grid.poses()])
    looped = time.process_time() - middle
    name = f"Wrench-closure map, {grid.size:,} poses"
    require_same(name, ours, theirs, 0)
    details: dict[str, float] = {"closed_poses": int(ours.sum())}
    return [Comparison(name, middle - start, "a loop of `linprog`", looped, 200, details)]


def compare_starts(rounds: int) -> list[Comparison]:
    """Time `ecp --help` beside a Python that only loads the same command-line library."""
    runs = [
        (_measure("-m", "ecp_cli", "--help"), _measure("-c", "import typer")) for _ in range(rounds)
    ]
    ours, theirs = (
        statistics.median(cost[0] for cost in costs) for costs in zip(*runs, strict=True)
    )
    return [Comparison("`ecp --help`", ours, "Python importing Typer", theirs)]


def _measure(*arguments: object) -> tuple[float, float]:
    """Return the time [s] and the peak memory [MB] of a Python process."""
    python = [sys.executable, "-P"]
    command = [*python, "-m", f"{__package__}.measure_process", *python, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode:
        raise RunError(f"a timed process ended with status {done.returncode}: {done.stderr[-500:]}")
    seconds, peak = done.stdout.split()
    return float(seconds), float(peak)
