"""What the estimate's kernels are given, and what they remember."""

from dataclasses import dataclass

import numpy as np

from ecp_description.arrays import Array
from ecp_description.kernels.bundle import Bundle
from ecp_description.kernels.layout import Layout, Scratch

WRENCH = 6
"""Numbers in a force and a moment."""

STRAND = np.dtype(
    [
        ("actuator", "i8"),  # or -1
        ("give", "f8"),  # of its arms and hub [m/N]
        ("slack", "?"),
    ],
    align=True,
)
ACTUATOR = np.dtype(
    [
        # What is given. Frictions and the inertia are its motor's, in the actuator's units.
        ("force", "i8"),  # the unknown that its effort shows: a tension, or a drive's effort
        ("axis", "i8"),  # that it drives, or -1
        ("radius", "f8"),  # of a reel; otherwise zero
        ("build_up", "f8"),
        ("compliance", "f8"),  # of a drive
        ("half_backlash", "f8"),
        ("count", "f8"),  # a step of its encoder
        ("dry", "f8"),
        ("load_friction", "f8"),
        ("viscous", "f8"),
        ("inertia", "f8"),
        ("carried", "f8"),  # inertia that a drive's coordinate has of its own
        ("lag", "f8"),
        ("noise", "f8"),  # of a reported effort
        # What is remembered.
        ("position", "f8"),
        ("velocity", "f8"),
        ("command", "f8"),
        ("slid_to", "f8"),
        ("stood_for", "f8"),  # since then
        ("standing_low", "f8"),  # bands of its load less the planned one, smoothed
        ("standing_high", "f8"),
        ("sliding_low", "f8"),  # when it last slid
        ("sliding_high", "f8"),
        ("excess", "f8"),  # the middle of what these leave; NaN if no effort is reported
        ("hidden", "f8"),  # by how much friction may make that wrong, either way
        ("side", "i8"),  # of that band on which the estimate lies; zero within it
    ],
    align=True,
)
TUNING = np.dtype(
    [(name, "f8") for name in ("force", "lever", "length_error", "capture_error", "smoothing")]
    + [("tool_frame", "i8"), ("tool_pose", "f8", (7,))],
    align=True,
)


@dataclass(frozen=True, eq=False)
class Fit(Bundle):
    """The unknowns are the tensions, the drives' efforts, the gap forces, q, and the wrench."""

    layout: Layout
    out: Scratch
    tuning: Array  # one record
    strands: Array
    actuators: Array
    ranges: Array  # [coordinate]
    gap_start: int  # among the unknowns
    # What each update is given.
    planned_q: Array
    planned_tensions: Array
    planned_efforts: Array
    rates: Array  # [(qd, qdd), coordinate], as planned
    reading: Array  # [(position, velocity, effort, command), actuator]
    captured: Array  # the tool's pose
    # What it finds. These are parts of one row.
    forces: Array  # the unknowns before q
    q: Array
    wrench: Array
    qd: Array
    loads: Array  # [coordinate]: what the wrench comes to; NaN where that is not seen
    tool: Array
    spread: Array  # times its transpose, the wrench's covariance
    seen: Array  # one flag, apart from that row: whether any load could be seen
    # What it remembers of the last update.
    last_q: Array
    last_planned: Array  # [(q, qd), coordinate]
    drift: Array  # [coordinate]: qd less the planned one, smoothed
    # Scratch space.
    tool_jacobian: Array
    stiffness: Array  # the geometric one, and in a last column the unbalance
    row: Array
    step: Array
    system: Array  # without the efforts
    trial: Array  # with them
