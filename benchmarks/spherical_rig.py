"""Drive each spherical example through its poses in MuJoCo, under gravity, and measure the misses.

python benchmarks/spherical_rig.py
"""

import io

import numpy as np
from scipy.spatial.transform import Rotation

from ecp_simulation.mujoco.rig import Rig
from ecp_synthesis.design import Design
from ecp_synthesis.registry import synthesise

EXAMPLES = ("planar_chain", "spherical_chain", "spatial_chain", "car_door", "miura_strip")
_TICK = 0.01
_DWELL = 0.3


def drive(design: Design) -> tuple[float, float, float]:
    """Return the worst miss at a pose [mm, deg] and the widest loop gap on the way [mm].

    The motor follows the default task's timing, and waits briefly at each pose.
    """
    table = np.loadtxt(io.StringIO(design.files["poses.csv"]), delimiter=",", skiprows=1)
    times = [waypoint["time"] for waypoint in design.task["waypoints"][: len(table)]]
    rig, here, tools, gap = Rig(design.mechanism), 0.0, [], 0.0
    for goal, seconds in zip(table[:, 0], np.diff(times, prepend=-_TICK), strict=True):
        for share in np.minimum(np.arange(0, seconds + _DWELL, _TICK) / seconds, 1):
            rig.command_positions([here + (goal - here) * (1 - np.cos(np.pi * share)) / 2])
            rig.advance(_TICK)
            gap = max(gap, rig.truth().loop_gap)
        here = goal
        tools.append(rig.truth().tool)
    reached = np.array(tools)
    distances = np.linalg.norm(reached[:, :3] - table[:, 1:4], axis=1)
    turns = Rotation.from_quat(reached[:, 3:]).inv() * Rotation.from_quat(table[:, 4:])
    return 1e3 * distances.max(), np.degrees(turns.magnitude().max()), 1e3 * gap


if __name__ == "__main__":
    for name in EXAMPLES:
        print(
            "{:16} {:.4f} mm  {:.4f} deg  loop gap {:.5f} mm".format(name, *drive(synthesise(name)))
        )
