"""Effort commands: the position loop, and the gate's limits on what it asks."""

from dataclasses import dataclass
from math import isnan

import numpy as np

from ecp_description.arrays import Array
from ecp_description.kernels.bundle import Bundle
from ecp_description.kernels.vectors import leaf

from .monitors import POSITION, VELOCITY, Watch

SWEEP_TIME = 0.1
"""Least time in which an effort command may cross its whole range [s]."""
_MOST_ERROR = 4.0  # tolerances; an effort answers no larger distance from the measured position
_MOST_TICKS_AHEAD = 8.0

LOOP = np.dtype(
    [
        ("gain", "f8"),
        ("damping", "f8"),
        ("duty", "f8"),  # of a valve for a unit of pressure; zero for other actuators
        ("lag", "f8"),
        ("least", "f8"),
        ("greatest", "f8"),
        ("scale", "f8"),  # to the hardware's units
        ("last_command", "f8"),
        ("last_planned", "f8"),
        ("sent", "f8"),  # NaN until one has been
    ]
)


@dataclass(frozen=True, eq=False)
class EffortLoop(Bundle):
    """What `next_efforts` is given, and what it remembers; an entry for each actuator."""

    watch: Watch
    loops: Array
    doubted: Array
    losses: Array  # what the motors spend on themselves
    output: Array


@leaf
def next_efforts(servo: EffortLoop, step: float, answering: bool, moving: bool) -> None:
    """Write the efforts for the watch's command, `step` seconds after the last.

    Args:
        answering: Whether the reading is fit to close a loop on.
        moving: Whether the planned efforts are a move's, which lead by the lag and have `losses`.
    """
    watch = servo.watch
    for i in range(len(servo.loops)):
        loop = servo.loops[i]
        command = watch.command[i]
        effort = planned = watch.model.efforts[i]
        first = isnan(loop.sent)
        if loop.duty > 0.0:
            effort = loop.duty * command
        elif moving and step > 0.0:
            ticks_ahead = min(loop.lag / step, _MOST_TICKS_AHEAD)
            effort += servo.losses[i] + ticks_ahead * (planned - loop.last_planned)
        if answering and not servo.doubted[i]:
            most = _MOST_ERROR * watch.actuators[i].tolerance
            effort += loop.gain * min(max(command - watch.valid[POSITION, i], -most), most)
            rate = (command - loop.last_command) / step if step > 0.0 and not first else 0.0
            effort += loop.damping * (rate - watch.valid[VELOCITY, i])
        if not first and loop.duty == 0.0 and loop.greatest < np.inf:  # a valve may switch at once
            reach = (loop.greatest - loop.least) * step / SWEEP_TIME
            effort = min(max(effort, loop.sent - reach), loop.sent + reach)
        loop.sent = min(max(effort, loop.least), loop.greatest)
        loop.last_command = command
        loop.last_planned = planned
        servo.output[i] = loop.scale * loop.sent
