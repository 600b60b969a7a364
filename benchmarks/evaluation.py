"""`ecp evaluate` on six minutes and on an hour at 240 Hz, beside NumPy reading the same file.

Usage: python benchmarks/evaluation.py DIR, with DIR a design of `helix_joint`.
"""

import json
import os
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from scipy.spatial.transform import Rotation

HEADER = (
    "Format Version,1.23,Rotation Type,Quaternion,Length Units,Meters\n\n"
    f",Type{',Rigid Body' * 7}\n,Name{',tool' * 7}\n,ID{',1' * 7}\n"
    f",{',Rotation' * 4}{',Position' * 3}\nFrame,Time,X,Y,Z,W,X,Y,Z"
)


def write_take(file, seconds):
    """Write round trips of the helix as a Motive export, in another frame, with 0.1 mm of noise."""
    frames = np.arange(240 * seconds)
    t = (1 - np.cos(np.pi * frames / 480)) / 2
    points = 0.06 * np.c_[np.cos(np.pi * t / 2), np.sin(np.pi * t / 2), (1 + t) * 2 / 3]
    points = Rotation.random(random_state=0).apply(points) + 1
    points += 1e-4 * np.random.default_rng(0).normal(size=points.shape)
    table = np.c_[frames, frames / 240, np.tile([0, 0, 0, 1], (len(t), 1)), points]
    np.savetxt(file, table, ["%d"] + ["%.6f"] * 8, ",", header=HEADER, comments="")


def main(design):
    """Print CPU time and peak memory of the whole command."""
    with TemporaryDirectory() as name:
        file = Path(name, "take.csv")
        for seconds in (360, 3600):
            write_take(file, seconds)
            start = time.process_time()
            np.loadtxt(file, delimiter=",", skiprows=7)
            baseline = time.process_time() - start
            words = [sys.executable, "-m", "ecp_bringup", "evaluate", design, file, "--json"]
            process = subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
            figures, usage = json.load(process.stdout), os.wait4(process.pid, 0)[2]
            took = usage.ru_utime + usage.ru_stime
            print(
                f"{figures['samples']} frames: {took:.1f} s ({took / baseline:.0f} times loadtxt), "
                f"{usage.ru_maxrss / 1024:.0f} MB, path error {figures['path_error_mm']:.4f} mm "
                f"(the noise alone gives {0.1 * np.sqrt(np.pi / 2):.4f})"
            )


if __name__ == "__main__":
    main(sys.argv[1])
