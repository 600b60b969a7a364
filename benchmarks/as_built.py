"""Forecast real builds of the examples, and hold them against the project's targets.

    python benchmarks/as_built.py DIR [NAME ...] [--builds 20] [--quick] [--jobs N]
    python benchmarks/as_built.py DIR --helix

DIR keeps each design, which is made if it is not there, and its forecast as `NAME_builds.json`.
Exits with 1 if a target is missed, or if calibration makes a build worse.
"""

import argparse
import io
import json
import os
import sys
import time
from contextlib import redirect_stdout
from pathlib import Path

import yaml

from ecp_cli.main import INTERRUPTED
from ecp_cli.main import main as ecp
from ecp_description.files.documents import read_yaml
from ecp_description.files.mechanism_file import load_mechanism
from ecp_description.threads import limit_threads
from ecp_evaluation.experiments.as_built.forecast import PASSING, forecast, open_workshop
from ecp_planning.task import read_task
from ecp_synthesis.registry import examples

HELIX = "helix_joint"
PATH_TARGET = 0.341  # [mm]
CALIBRATED_TARGET = 0.2  # [mm]
TEN_BUILDS_TARGET = 120.0  # on two cores [s]
SAME = 1.05  # a calibrated error that is more times the first is worse
ERRORS = ("path_error_mm", "tracking_error_mm", "calibrated_tracking_error_mm")


def succeeds(*words):
    """Run an `ecp` command without its output."""
    with redirect_stdout(io.StringIO()):
        status = ecp([str(word) for word in words])
    if status == INTERRUPTED:
        raise KeyboardInterrupt
    return status == 0


def designed(spec, folder):
    """Return a design's folder, or None if the spec is refused."""
    if (folder / "mechanism.yaml").exists() or succeeds("design", spec, "-o", folder):
        return folder
    print(f"{folder.name:<24}FAILED to design", flush=True)
    return None


def measure(folder, builds, calibrate, jobs):
    """Forecast a design's builds, print its row, and keep and return the figures."""
    mechanism = load_mechanism(folder)
    workshop = open_workshop(mechanism, read_task(folder, None, mechanism))
    result = forecast(workshop, builds, calibrate, False, jobs)
    found = result.summary()
    found["worse"] = sum(
        each.calibrated_error > SAME * each.tracking_error for each in result.outcomes if calibrate
    )
    folder.with_name(f"{folder.name}_builds.json").write_text(json.dumps(found, indent=2))
    errors = "".join(
        " " * 16
        if found[key]["median"] is None
        else "{median:8.3f}{worst:8.3f}".format(**found[key])
        for key in ERRORS
    )
    first = next(iter(found["failures"].values()), "")
    worse = f"{found['worse']:7}" if calibrate else " " * 7
    print(f"{folder.name:<24}{found['held']:4}/{builds:<4}{errors}{worse}  {first}", flush=True)
    return found


def helix(root, builds, jobs):
    """Return whether the helix meets its targets, and whether a brittle version is seen to fail."""
    spec = read_yaml(examples()[HELIX])
    spec["wires"]["stiffness"] *= 100
    spec |= {"contact_force": 1}
    (root / "brittle.yaml").write_text(yaml.safe_dump(spec))
    folder = designed(HELIX, root / HELIX)
    brittle = designed(root / "brittle.yaml", root / "brittle")
    if not (folder and brittle):
        return False
    found = measure(folder, builds, True, jobs)
    met = [
        found["held"] == builds,
        not found["worse"],
        found["path_error_mm"]["median"] <= PATH_TARGET,
        found["calibrated_tracking_error_mm"]["median"] <= CALIBRATED_TARGET,
        measure(brittle, 20, False, jobs)["held"] < 20,
    ]
    began = time.monotonic(), sum(os.times()[:4])
    ran = succeeds("run", folder, "--as-built", 10, "--jobs", 2, "-o", root / "ten_builds")
    wall = time.monotonic() - began[0]
    print(f"Ten builds on two cores: {wall:.0f} s, {sum(os.times()[:4]) - began[1]:.0f} s of CPU")
    return ran and all(met) and wall < TEN_BUILDS_TARGET


def main():
    """Forecast the driven examples that are named, or all."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("root", type=Path, metavar="DIR")
    parser.add_argument("names", nargs="*", metavar="NAME", default=list(examples()))
    parser.add_argument("--builds", type=int, help="Default: 20, and 100 with --helix.")
    parser.add_argument("--quick", action="store_true", help="Do not calibrate.")
    parser.add_argument("--helix", action="store_true", help="Check the helix joint's targets.")
    parser.add_argument("--jobs", type=int)
    given = parser.parse_args()
    limit_threads()
    given.root.mkdir(parents=True, exist_ok=True)
    errors = "".join(f"{name:>16}" for name in ("path", "tracking", "calibrated"))
    print(f"{'median, worst [mm]':<24}{'held':^9}{errors}  worse")
    if given.helix:
        return not helix(given.root, given.builds or 100, given.jobs)
    missed = []
    for name in given.names:
        folder = designed(name, given.root / name)
        if folder and not load_mechanism(folder).actuators:
            continue
        found = folder and measure(folder, given.builds or 20, not given.quick, given.jobs)
        if not found or found["held"] < PASSING * found["builds"] or found["worse"]:
            missed.append(name)
    print(f"Missed: {', '.join(missed)}" if missed else "Every example held.")
    return bool(missed)


if __name__ == "__main__":
    sys.exit(main())
