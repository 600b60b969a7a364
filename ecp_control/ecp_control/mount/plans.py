"""Check a plan against the gravity that there is, which it may not have been made for."""

import math

import numpy as np

from ecp_control.hardware.interface import Hardware
from ecp_control.plan import Plan
from ecp_control.tracker import Tracker
from ecp_description.arrays import Array
from ecp_description.errors import InputError

_SPACING = 0.02  # of the times that are tried [s]
_MOST_TIMES = 300  # since the rig is not served meanwhile


def obstacle(tracker: Tracker, hardware: Hardware, time: float, gravity: Array) -> str:
    """Return why the tracker's plan cannot be held at a time; empty if it can."""
    found = tracker.step(time)
    limits = list(found.binding)
    if found.feasible:
        targets = found.targets - tracker.lead
        outside = np.maximum(hardware.low - targets, targets - hardware.high) > hardware.play / 10
        limits = [f"the stroke of {hardware.names[i]}" for i in np.flatnonzero(outside)]
    if not limits:
        return ""
    design = np.array(tracker.mechanism.gravity)
    tilt = math.atan2(float(np.linalg.norm(np.cross(design, gravity))), design @ gravity)
    return (
        f"with the mount tilted by {math.degrees(tilt):.0f} deg from the design's, no tensions fit "
        f"the plan at {time:.3f} s: {'; '.join(limits)}"
    )


def check_under_gravity(plan: Plan, tracker: Tracker, hardware: Hardware, gravity: Array) -> None:
    """Refuse a valid plan that breaks a limit under the `gravity` that the tracker shares.

    Raises:
        InputError: Saying where, and which.
    """
    tracker.follow(plan)
    count = min(math.ceil(plan.duration / _SPACING) + 1, _MOST_TIMES)
    for time in np.linspace(0, plan.duration, count).tolist():
        if words := obstacle(tracker, hardware, time, gravity):
            raise InputError(words)
