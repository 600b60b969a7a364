"""The wrench-closure map of IPAnema 2, beside a loop of `linprog`.

Usage: python benchmarks/workspace.py IPAnema_2_bodies.xml

The loop takes every tenth pose, and its time is scaled up to all of them.
"""

import sys
import time

import numpy as np
from scipy.optimize import linprog

from ecp_description.caspr.robot import read_robot
from ecp_description.kinematics import Kinematics
from ecp_planning.workspace.grid import make_grid
from ecp_planning.workspace.maps import Workspace


def main(bodies: str) -> None:
    """Print both CPU times, after checking that the maps agree."""
    robot = read_robot(bodies).mechanism
    grid = make_grid(robot, {"x": (-4, 4, 0.1), "y": (-3, 3, 0.1), "z": (2, 4, 1)})
    workspace, kinematics = Workspace(robot), Kinematics(robot)
    workspace.wrench_closure(grid.poses(0, 1))  # compiles

    start = time.process_time()
    ours = workspace.map(grid, ["wrench-closure"])["wrench-closure"].ravel()
    middle = time.process_time()
    theirs = []
    for pose in grid.poses()[::10]:
        wrenches = kinematics.at(pose).jacobian.T
        rows, cables = wrenches.shape
        found = linprog(np.zeros(cables), A_eq=wrenches, b_eq=np.zeros(rows), bounds=(1, None))
        theirs.append(found.status == 0 and np.linalg.matrix_rank(wrenches) == rows)
    compiled, looped = middle - start, (time.process_time() - middle) * grid.size / len(theirs)

    if differing := np.count_nonzero(ours[::10] != theirs):
        sys.exit(f"the maps differ at {differing} poses")
    print(f"{ours.sum():,} of {grid.size:,} poses are closed")
    print(f"ours {compiled:.4f} s, linprog {looped:.1f} s: {looped / compiled:.0f} times faster")


if __name__ == "__main__":
    main(*sys.argv[1:]) if len(sys.argv) == 2 else sys.exit(__doc__)
