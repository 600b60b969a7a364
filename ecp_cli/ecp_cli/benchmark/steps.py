"""Time one control step: from a pose to the actuators' targets."""

import time
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from ecp_control.distribution import Distributor
from ecp_control.tracker import Tracker
from ecp_description.arrays import Array
from ecp_description.model import Mechanism
from ecp_planning.planner import make_plan

from .baselines import Wired
from .results import Comparison, Growth, require_same
from .robots import cable_poses, cable_robot, cable_task

Step = Callable[[Array], Array]
POSES = 100


def compare_steps(
    name: str, mechanism: Mechanism, baseline: Wired, poses: Array, rounds: int
) -> list[Comparison]:
    """Time ECP beside three baselines, at those of the poses that are feasible."""
    ours = _step(mechanism)
    answers = _answers(ours, poses)
    require_same(name, answers, _answers(baseline.step_by_daqp, poses), 1e-6)
    held = np.isfinite(answers).all(axis=1)
    others: dict[str, tuple[Step, float]] = {
        "NumPy + DAQP": (baseline.step_by_daqp, 2),
        "NumPy + SLSQP": (partial(baseline.step_by_slsqp, gradients=False), 40),
        "NumPy + SLSQP, given gradients": (baseline.step_by_slsqp, 40),
    }
    for step, _ in others.values():
        require_same(name, answers[held], _answers(step, poses[held]), 1e-3)
    mine, *times = _race([ours, *(step for step, _ in others.values())], poses[held], rounds)
    return [
        Comparison(name, mine, label, theirs, goal)
        for (label, (_, goal)), theirs in zip(others.items(), times, strict=True)
    ]


def strand_growth(rounds: int) -> list[Growth]:
    """Time a step with ten times the cables."""
    steps = [_step(cable_robot(copies)) for copies in (1, 10)]
    poses = cable_poses(POSES)
    held = np.isfinite(_answers(steps[0], poses)).all(axis=1)
    return [Growth("Control step, 8 and 80 cables", "s", *_race(steps, poses[held], rounds))]


def plan_growth(seconds: int, rounds: int) -> list[Growth]:
    """Time planning, and a tick along the plan, for a motion and one ten times as long."""
    robot = cable_robot()
    planning = []
    ticks = []
    make_plan(robot, cable_task(robot, 1))  # loads the kernels
    for length in (seconds, 10 * seconds):
        start = time.process_time()
        plan = make_plan(robot, cable_task(robot, length))
        planning.append(time.process_time() - start)
        tracker = Tracker(robot)
        tracker.follow(plan)
        ticks.append(partial(_tick, tracker, plan.duration))
    sizes = f"{seconds} and {10 * seconds} s of motion"
    shares = np.linspace(0, 1, POSES)
    return [
        Growth(f"Planning, {sizes}", "s", *planning),
        Growth(f"Control step along a plan, {sizes}", "s", *_race(ticks, shares, rounds)),
    ]


def _tick(tracker: Tracker, duration: float, share: Array) -> Array:
    return tracker.step(duration * float(share)).targets


def _step(mechanism: Mechanism) -> Step:
    distributor = Distributor(mechanism)
    return lambda pose: distributor.solve(pose).targets


def _answers(step: Step, poses: Array) -> Array:
    return np.array([step(pose) for pose in poses])


def _race(steps: Sequence[Step], poses: Array, rounds: int) -> list[float]:
    """Return each step's processor time [s]. They take turns, so that all meet the same noise."""
    times = np.zeros((rounds, len(steps)))
    rows = list(poses)
    for turn, index in np.ndindex(times.shape):
        step = steps[index]
        start = time.thread_time()
        for pose in rows:
            step(pose)
        times[turn, index] = (time.thread_time() - start) / len(rows)
    return np.median(times, axis=0).tolist()
