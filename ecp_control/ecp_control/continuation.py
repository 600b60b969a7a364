"""Reach many poses of a mechanism with closures or cams, sparing most their walk from home."""

from collections.abc import Callable

import numpy as np

from ecp_description.arrays import Array

_LONGEST = 64  # poses in a run
_SAME = 1e-6  # two solutions this close are one [m, rad]


def reach_by_continuation(
    reach: Callable[[Array, Array, Array, Array], object],
    home: Array,
    trust: Array,
    poses: Array,
    feasible: Array,
    tensions: Array,
) -> None:
    """Solve each pose from the one before, where that is near and feasible, or else from home.

    Such a run could stray on to another branch, so its last pose is also reached from home, and if
    the two differ then all its poses are. A pose is found infeasible only from home.

    Args:
        reach: Takes starts and poses, and writes the solved poses, `feasible` and `tensions`.
        trust: By coordinate, how far apart two poses are still near.
    """
    steps = np.diff(poses, axis=0)
    near = np.r_[False, (np.abs(steps) <= trust).all(axis=1), False]
    bends = np.abs(np.diff(steps, axis=0)).max(axis=1)
    steady = np.r_[False, False, bends <= 0.1 * np.abs(steps[1:]).max(axis=1)]
    goals = poses.copy()

    def solve(index: int, start: Array) -> bool:
        row = slice(index, index + 1)
        poses[row] = goals[row]
        reach(start[None], poses[row], feasible[row], tensions[row])
        return bool(feasible[index])

    def carry_on(index: int) -> bool:
        if steady[index] and feasible[index - 2]:
            # Going on as before keeps the branch where two of them cross.
            return solve(index, 2 * poses[index - 1] - poses[index - 2])
        return solve(index, poses[index - 1])

    last, held = -1, False  # the last pose that is settled, and whether it is feasible
    while last + 1 < len(poses):
        end = last
        while held and near[end + 1] and end - last < _LONGEST and carry_on(end + 1):
            end += 1
        if end > last:
            carried = poses[end].copy()
            held = solve(end, home)
            if not (held and np.abs(poses[end] - carried).max() < _SAME):
                for index in range(last + 1, end):
                    solve(index, home)
        else:
            end += 1
            held = solve(end, home)
        last = end
