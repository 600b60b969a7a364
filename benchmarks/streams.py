"""Stream at random, often asking for the impossible, to the MuJoCo rigs of some designs.

python benchmarks/streams.py DIR... [--seconds 600] [--builds 0] [--seed 1]

With `--builds`, each stream goes to that many rigs with a workshop's errors instead of the ideal
one. The stream is in test/ecp_fixtures/streams.py. The exit status is 1 if any run had a fault, a
slack wire or a lost contact.
"""

import argparse
import sys
import time
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from ecp_control.streaming.demand import Demand
from ecp_control.streaming.limits import CommandedRange
from ecp_description.files.mechanism_file import load_mechanism
from ecp_description.threads import limit_threads
from ecp_evaluation.experiments.as_built.forecast import open_workshop
from ecp_planning.task import Task, read_task

_BEYOND = 4.0  # times, by which the stiffness that is asked for passes the default task's
_JOG = 0.05  # share of the stream's top speed
_JOG_TIME = 3.0  # [s]


def delays(streams: Any, loop: Any) -> tuple[float, float]:
    """Return how long after a setpoint the command first moves, and trails a steady jog [s]."""
    controller = loop.controller
    bounds = CommandedRange(controller.mechanism)
    name = controller.mechanism.commanded_names[0]
    axis = bounds.axes[0]
    start = controller.planned_q[axis]
    speed = _JOG * bounds.speed[0] * (1 if start < bounds.high[0] - bounds.span[0] / 2 else -1)
    resting = controller.monitor.command.copy()
    began = controller.time
    first = np.inf
    for tick in range(round(_JOG_TIME / streams.PERIOD)):
        if tick % streams.TICKS_A_DEMAND == 0:
            controller.stream(Demand(positions={name: start + speed * (tick + 1) * streams.PERIOD}))
        loop.tick()
        if (controller.monitor.command != resting).any():
            first = min(first, controller.time - began)
    return first, _JOG_TIME - (controller.planned_q[axis] - start) / speed


def stiffness_range(task: Task) -> dict[str, tuple[float, float]]:
    """Return the stiffness to draw from: well beyond what a task asks for."""
    times = np.linspace(0, task.duration, 101)
    levels = {name: signal(times) for name, signal in task.stiffness.items()}
    return {name: (each.min() / _BEYOND, each.max() * _BEYOND) for name, each in levels.items()}


def timed(controller: Any) -> list[float]:
    """Return a list to which the CPU time of each of a controller's steps is added [s]."""
    spent: list[float] = []
    step = controller.step

    def measured(*state: Any) -> Any:
        began = time.process_time()
        command = step(*state)
        spent.append(time.process_time() - began)
        return command

    controller.step = measured
    return spent


def run(streams: Any, folder: Path, seconds: float, builds: int, seed: int) -> int:
    """Print what came of one design; return how many of its runs failed."""
    mechanism = load_mechanism(folder)
    task = read_task(folder, None, mechanism)
    stiffness = stiffness_range(task)
    if builds:
        workshop = open_workshop(mechanism, task)
        first = dict(zip(mechanism.coordinate_names, workshop.plan.q[0].tolist(), strict=True))
        start = {name: first[name] for name in mechanism.commanded_names}
        records = []
        for number in range(builds):
            loop = streams.Loop(workshop.mechanism, *workshop.build(number), start=start)
            records.append(loop.abuse(seconds, seed + number, stiffness))
    else:
        loop = streams.Loop(mechanism)
        first_change, trailing = delays(streams, loop)
        spent = timed(loop.controller)
        records = [loop.abuse(seconds, seed, stiffness)]
    failures = [f"at {each.seconds:.1f} s {each.failure}" for each in records if each.failure]
    demands = sum(each.limits.total() for each in records)
    held_back = 1 - sum(each.limits[""] for each in records) / max(demands, 1)
    visited = np.array([q for each in records for q in each.visited])
    bounds = CommandedRange(mechanism)
    print(
        f"{folder.name}: {len(records) - len(failures)} of {len(records)} held for {seconds:g} s; "
        f"least tension {min(each.least_tension for each in records):.2f} N; {demands:,} demands, "
        f"{held_back:.0%} held back; ranges visited "
        f"{', '.join(f'{x:.0%}' for x in np.ptp(visited[:, bounds.axes], axis=0) / bounds.span)}"
    )
    if not builds:
        print(
            f"  the command moves after {1e3 * first_change:.0f} ms and trails a jog by "
            f"{1e3 * trailing:.0f} ms; a control step takes {1e3 * np.mean(spent):.2f} ms of CPU "
            f"time, and {1e3 * np.percentile(spent, 99):.2f} ms at the 99th percentile"
        )
    print("".join(f"  {failure}\n" for failure in failures), end="", flush=True)
    return len(failures)


def main() -> int:
    """Run each design."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("designs", nargs="+", type=Path)
    parser.add_argument("--seconds", type=float, default=600.0)
    parser.add_argument("--builds", type=int, default=0)
    parser.add_argument("--seed", type=int, default=1)
    given = parser.parse_args()
    limit_threads()
    sys.path.insert(0, str(Path(__file__).parents[1] / "test"))
    streams = import_module("ecp_fixtures.streams")
    failed = sum(
        run(streams, each, given.seconds, given.builds, given.seed) for each in given.designs
    )
    return int(failed > 0)


if __name__ == "__main__":
    sys.exit(main())
