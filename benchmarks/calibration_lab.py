"""`ecp calibrate` on a made-up laboratory's cable robot, beside plain least squares on lengths.

Usage: python benchmarks/calibration_lab.py [SEEDS]
"""

import io
import json
import sys
import time
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from cable_lab import Lab, plain_fit, write_design, write_log, write_take

from ecp_cli.main import main as ecp

# By name: what differs of the robot, of its design, and of its log.
CASES = {
    "raw log: turns, any sign and zero": ({}, {}, {"raw": True}),
    "with torques": ({}, {}, {"torques": True}),
    "stiffness guessed 9 times too low": ({}, {"stiffness": 1e3}, {}),
    "stiffness guessed 30 times too high": ({}, {"stiffness": 3e5}, {}),
    "effector free to turn": ({}, {"rocks": True}, {}),
    "anchors 30 mm off, 30 % slack": ({"anchor_error": 0.03, "slack": 0.3}, {}, {}),
    "15 minutes, 0.3 % drift": ({"duration": 900, "drift": 3e-3}, {}, {"raw": True}),
}


def calibrated(lab, design, log, folder):
    """Return errors before, after and by the plain fit [mm], the worst radius [%], and CPU time."""
    write_design(folder / "design", **design)
    write_log(lab, folder / "joints.csv", **log)
    write_take(lab, folder / "take.csv")
    words = [
        "calibrate",
        folder / "design",
        folder / "joints.csv",
        "--capture",
        folder / "take.csv",
    ]
    began = time.process_time()
    with redirect_stdout(io.StringIO()) as printed, redirect_stderr(io.StringIO()):
        ecp([*map(str, words), "--json"])
    seconds = time.process_time() - began
    fit = json.loads(printed.getvalue())
    radii = np.array([actuator["radius_mm"] for actuator in fit["actuators"]]) / 1e3
    worst = 100 * np.abs(radii / lab.radii - 1).max()
    return fit["before_mm"], fit["after_in_plane_mm"], plain_fit(lab), worst, seconds


def main(seeds):
    """Print, for each case, the worst of each figure over the seeds."""
    print(f"{'case':38}before   after   plain  radius %  CPU s")
    with TemporaryDirectory() as folder:
        for name, (robot, design, log) in CASES.items():
            rows = [calibrated(Lab(s, **robot), design, log, Path(folder)) for s in range(seeds)]
            print(f"{name:36}" + "".join(f"{x:8.2f}" for x in np.max(rows, axis=0)), flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 3)
