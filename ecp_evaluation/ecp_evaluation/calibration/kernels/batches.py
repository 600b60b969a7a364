"""The model's kernels, run over many samples in one call."""

from ecp_description.arrays import Array
from ecp_description.kernels.evaluate import evaluate
from ecp_description.kernels.laws import pull_in_series
from ecp_description.kernels.layout import ANGULAR, LINEAR, Layout, Scratch
from ecp_description.kernels.vectors import add, cross, leaf, multiply, place, put, quat, vec


@leaf
def evaluate_many(
    layout: Layout,
    out: Scratch,
    tool_frame: int,
    tool_pose: Array,
    q: Array,
    qd: Array,
    qdd: Array,
    tools: Array,
    axes: Array,
    strands: Array,
    gaps: Array,
) -> None:
    """Fill, for each sample, the last four arguments.

    Args:
        tools: Its pose.
        axes: For each coordinate: the tool's velocity, then the load.
        strands: For each: its Jacobian, the same with friction, its length and its sag.
        gaps: For each: its Jacobian, the same with friction, and its size.
    """
    n = q.shape[1]
    for row in range(len(q)):
        evaluate(layout, out, q[row], qd[row], qdd[row])
        pose = out.poses[tool_frame]
        point = place(pose, vec(tool_pose, 0))
        put(tools[row], 0, point)
        turn = multiply(quat(pose), quat(tool_pose))
        for k in range(4):
            tools[row, 3 + k] = turn[k]
        for axis in range(n):
            twist = out.twists[axis]
            velocity = add(vec(twist, LINEAR), cross(vec(twist, ANGULAR), point))
            put(axes[row, axis], 0, velocity if layout.moves[tool_frame, axis] else (0.0, 0.0, 0.0))
            axes[row, axis, 3] = out.load[axis]
        for i in range(len(out.lengths)):
            for axis in range(n):
                plain = out.jacobian[i, axis]
                strands[row, i, axis] = plain
                strands[row, i, n + axis] = out.force_jacobian[i, axis] if layout.rubs else plain
            strands[row, i, 2 * n] = out.lengths[i]
            strands[row, i, 2 * n + 1] = out.sags[i]
        for i in range(len(out.gaps)):
            for axis in range(n):
                plain = out.gap_jacobian[i, axis]
                gaps[row, i, axis] = plain
                gaps[row, i, n + axis] = out.gap_force_jacobian[i, axis] if layout.rubs else plain
            gaps[row, i, 2 * n] = out.gaps[i]


@leaf
def pull_many(
    layout: Layout,
    stretches: Array,
    pressures: Array,
    gives: Array,
    sags: Array,
    pulls: Array,
    slopes: Array,
) -> None:
    """Fill `pulls` and `slopes` with `pull_in_series`, for each sample and strand."""
    for row in range(len(pulls)):
        for i in range(pulls.shape[1]):
            pulls[row, i], slopes[row, i] = pull_in_series(
                layout, i, stretches[row, i], pressures[row, i], gives[row, i], sags[row, i]
            )
