"""CASPR's joint trajectories, as the content of task files."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ecp_description.errors import InputError

from .elements import Node, identifier, read_xml

MAX_TASKS = 200


def read_tasks(path: Path, names: Sequence[str], notes: list[str]) -> dict[str, dict[str, Any]]:
    """Return tasks by name. The robot does not depend on them, so faults only go to `notes`."""
    try:
        groups = read_xml(path, "trajectories").children()
    except InputError as error:
        notes.append(f"No trajectory is imported. {error}.")
        return {}
    tasks = {}
    reshaped = []
    taken: set[str] = set()
    for group in groups:
        if group.tag != "joint_trajectories":
            notes += [f"<{group.tag}> is unsupported and left out."] * bool(len(group.element))
            continue
        if len(nodes := group.children()) > MAX_TASKS:
            notes.append(f"Only the first {MAX_TASKS} trajectories are imported.")
        for node in nodes[:MAX_TASKS]:
            name = identifier(node.attribute("id"), "task", taken)
            try:
                tasks[name] = _task(node, names)
            except InputError as error:
                notes.append(f"A trajectory is left out. {error}.")
                continue
            if node.tag != "quintic_spline_trajectory" or "stop" in tasks[name]:
                reshaped.append(name)
    if reshaped:
        notes.append(
            f"These tasks keep their points and times, but not CASPR's curve between them: "
            f"{', '.join(reshaped)}."
        )
    return tasks


def _task(node: Node, names: Sequence[str]) -> dict[str, Any]:
    if not node.children("points"):
        raise node.refuse(f"the trajectory type {node.tag} has no <points>, and is unsupported")
    relative = node.attribute("time_definition").lower() == "relative"
    waypoints = []
    time = 0.0
    passes = False
    for number, point in enumerate(node.child("points").children()):
        if number:
            last = time
            time = time * relative + float(point.numbers(1, "time")[0])
            if time <= last:
                raise point.refuse(f"its time, {time:g} s, is not after the last point's")
        q = point.child("q").numbers(len(names)).tolist()
        waypoints.append({"time": round(time, 9), "q": dict(zip(names, q, strict=True))})
        passes |= any(np.any(rates.numbers()) for rates in point.children("q_dot"))
    if len(waypoints) < 2:
        raise node.refuse("it needs at least two points")
    return {"waypoints": waypoints} | ({"stop": False} if passes else {})
