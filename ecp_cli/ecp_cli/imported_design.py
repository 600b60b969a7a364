"""Make an imported robot a whole design, with a default task that it can really do."""

from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any

import numpy as np
import yaml

from ecp_control.distribution import Distributor
from ecp_description.arrays import Array
from ecp_description.caspr.robot import Robot
from ecp_description.errors import EcpError
from ecp_description.model import Mechanism, Reel
from ecp_planning.planner import make_plan
from ecp_planning.task import parse_task
from ecp_planning.workspace.grid import sensible_range
from ecp_synthesis.design import Design

_LONGEST = 20.0  # [s] of a default task
_TRIES = 4

Content = dict[str, Any]


def imported_design(robot: Robot, progress: Callable[[str], None] = lambda _: None) -> Design:
    """Return the design. Its default task is the model's first trajectory that can be planned."""
    mechanism = robot.mechanism
    distributor = Distributor(mechanism)
    progress("choosing a default task")
    # A force_min of about zero leaves cables slack in a run, so keep clear of the limits if
    # force_max is a real one.
    weight = 9.81 * sum(body.mass for body in mechanism.bodies)
    reeled = {actuator.strand for actuator in mechanism.actuators if isinstance(actuator, Reel)}
    most = max((s.tension[1] for s in mechanism.strands if s.name in reeled), default=np.inf)
    objectives: list[Content] = [{"objective": "margin"}] if most <= 200 * weight else []
    candidates = (
        (note, task | objective)
        for source in (_trajectories(robot, distributor), _excursions(distributor))
        for note, task in islice(source, _TRIES)
        for objective in (*objectives, {})
    )
    nothing: tuple[str, Content] = ("No motion within the limits was found: no default task.", {})
    note, task = next((c for c in candidates if _can_plan(mechanism, c[1])), nothing)
    if task and "objective" not in task:
        mechanism = _with_room_to_shake(mechanism, task)
    notes = [*robot.notes, note]
    if not (home := distributor.solve(mechanism.home)).feasible:
        start = "q_initial" if robot.cable_sets else "The pose at home"
        notes.append(f"{start} cannot be held at rest; it fails on: {'; '.join(home.binding)}.")
    files = {
        f"tasks/{name}.yaml": yaml.safe_dump(content, sort_keys=False, default_flow_style=None)
        for name, content in robot.tasks.items()
    }
    metrics: Content = {"cable_set": robot.cable_set} if robot.cable_sets else {}
    metrics |= {
        "coordinate_count": len(mechanism.coordinates),
        "strand_count": len(mechanism.strands),
        "moving_mass_kg": sum(body.mass for body in mechanism.bodies),
    }
    return Design(mechanism, task, files=files, metrics=metrics, notes=tuple(notes), imported=True)


def _with_room_to_shake(mechanism: Mechanism, task: Content) -> Mechanism:
    """Raise the reserves to the tension that the task's speed adds; ringing can take as much."""
    plan = make_plan(mechanism, parse_task(task, mechanism))
    held, resting = Distributor(mechanism, "reserve").solve_many(plan.q)
    added = float(np.abs(plan.tensions - resting)[held].max(initial=0.0))
    strands = [
        strand.replace(reserve=round(max(strand.reserve, added), 2)) if strand.reserve else strand
        for strand in mechanism.strands
    ]
    raised = mechanism.replace(strands=strands)
    return raised if _can_plan(raised, task) else mechanism


def _trajectories(robot: Robot, distributor: Distributor) -> Iterator[tuple[str, Content]]:
    """Yield the model's own tasks that move, are short, and can be held all along."""
    for name, task in robot.tasks.items():
        points = np.array([list(point["q"].values()) for point in task["waypoints"]])
        short = task["waypoints"][-1]["time"] <= _LONGEST
        if short and np.ptp(points, axis=0).any() and _holds(distributor, points):
            yield f"The default task is the trajectory {name}.", task


def _excursions(distributor: Distributor) -> Iterator[tuple[str, Content]]:
    """Yield trips there and back, from home or the nearest pose that can be held."""
    mechanism = distributor.mechanism
    names = mechanism.commanded_names
    home = mechanism.home[[mechanism.coordinate_names.index(name) for name in names]]
    low, high = np.array([sensible_range(mechanism, name) for name in names]).T
    random = np.random.default_rng(0)
    # Each pose of a robot with coordinates that follow is found by continuation, which is slow.
    shares = np.linspace(0, 1, 400 if mechanism.commanded else 4000)[:, None] ** 2
    poses = home + shares * (random.uniform(low, high, (len(shares), len(home))) - home)
    # An under-actuated robot rests only where its last coordinates, the turns, are at home.
    for free in range(len(home), 0, -1)[:6]:
        poses[:, free:] = home[free:]
        held = poses[_held(distributor, poses)]
        if len(held) > 1:
            break
    if not len(held):
        return
    start = held[0] if (held[0] == home).all() else held[len(held) // 10]
    distances = np.linalg.norm((held - start) / np.maximum(high - low, 1e-9), axis=1)
    near = held[np.argsort(np.abs(distances - 0.1))][:50]
    ends = [
        end for end in near if _holds(distributor, np.array([start, start + 1.2 * (end - start)]))
    ]
    for end in [*ends[: _TRIES - 1], start]:
        points = [dict(zip(names, pose.tolist(), strict=True)) for pose in (start, end, start)]
        task = {"waypoints": [{"time": 3.0 * i, "q": q} for i, q in enumerate(points)]}
        yield "The default task is made up: the model has no trajectory that serves.", task


def _holds(distributor: Distributor, points: Array) -> bool:
    between = np.linspace(points[:-1], points[1:], 20).reshape(-1, points.shape[1])
    return bool(_held(distributor, between).all())


def _held(distributor: Distributor, poses: Array) -> Array:
    """Return whether each pose can be held, with the coordinates that follow in their limits."""
    mechanism = distributor.mechanism
    solved = np.zeros((len(poses), len(mechanism.coordinates)))
    feasible = distributor.solve_many(poses, solved=solved)[0]
    for values, coordinate in zip(solved.T, mechanism.coordinates, strict=True):
        if coordinate.limits and coordinate.name not in mechanism.commanded_names:
            feasible &= (values >= coordinate.limits[0]) & (values <= coordinate.limits[1])
    return feasible


def _can_plan(mechanism: Mechanism, task: Content) -> bool:
    try:
        make_plan(mechanism, parse_task(task, mechanism, "the task"))
    except EcpError:
        return False
    return True
