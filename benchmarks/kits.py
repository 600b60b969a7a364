"""Design examples or specs, and check their kits from the files alone.

python benchmarks/kits.py FOLDER [NAME_OR_SPEC ...] [--slice] [--weigh]

A design that is already in FOLDER is not made again. For each: its verdict; whether its parts and
cords keep clear at more poses than the verdict tries; and how true its STEP files are.
--slice slices each print instead, as a draft. --weigh slices it as listed, compares its mass
with the bill of materials, and lets the slicer add supports to the links of a rolling pair.
"""

import argparse
import io
import json
import sys
from contextlib import redirect_stdout
from dataclasses import replace
from pathlib import Path

import numpy as np
import trimesh
from kit_slicing import DRAFT, mass_ratios, sliced_volumes, supported_share
from kit_step import read_step, step_error

from ecp_cli.main import main as ecp
from ecp_description.files.mechanism_file import load_mechanism
from ecp_description.kinematics import Kinematics
from ecp_planning.task import TASK_FILE, read_task
from ecp_reports.motion import follow
from ecp_synthesis.kit import space, step
from ecp_synthesis.kit.clearance import clearance_checks
from ecp_synthesis.registry import examples
from ecp_synthesis.strength.checks import Check

POSES = 25
PERIOD = 0.05  # s between the samples that those are picked from
STEP_LIMIT = 0.01  # mm


def designed(spec: str, folder: Path) -> dict[str, object]:
    """Return what `ecp design --json` says of a spec, which is kept beside its folder."""
    result = folder.with_suffix(".json")
    if not result.is_file():
        with redirect_stdout(io.StringIO()) as printed:
            ecp(["design", spec, "-o", str(folder), "--json"])
        result.write_text(printed.getvalue())
    return dict(json.loads(result.read_text()))


def room_checks(folder: Path) -> list[Check]:
    """Check a folder's parts and cords against each other, over its default task."""
    mechanism = load_mechanism(folder)
    states = mechanism.home[None]
    if (folder / TASK_FILE).is_file():
        states = follow(mechanism, replace(read_task(folder, None, mechanism), period=PERIOD)).q
    files = {shape.file for _, shape in space.shapes_of(mechanism) if shape.file}
    parts = {file: trimesh.load_mesh(folder / file) for file in files}
    return clearance_checks(Kinematics(mechanism), parts, space.spread(states, POSES))


def check(folder: Path) -> tuple[bool, str]:
    """Return whether a folder has room and true STEP files, and the figures."""
    checks = room_checks(folder)
    if step.available():
        checks.append(Check("STEP", step_error(folder), STEP_LIMIT, "mm"))
    cells = [f"{each.value:.2g} {each.unit}" if each.passed else str(each) for each in checks]
    return all(each.passed for each in checks), " | ".join(cells)


def slice_all(folder: Path) -> tuple[bool, str]:
    """Slice each print of a folder."""
    volumes = sliced_volumes(
        sorted(folder.glob("print/*.stl")), 0, folder.parent / "sliced", *DRAFT
    )
    return True, f"{len(volumes)} prints slice"


def weigh(folder: Path) -> tuple[bool, str]:
    """Return the sliced masses over the listed ones, and the supports on the rolling faces."""
    ratios = mass_ratios(folder, folder.parent / "sliced")
    cells = [f"{name} {ratio:.2f}" for name, ratio in ratios.items()]
    shares = []
    for pitch in sorted(folder.glob("cad/*_pitch.step")):
        link = pitch.stem.removesuffix("_pitch")
        if (folder / "parts" / f"{link}.stl").is_file():
            face = read_step(folder / "cad" / f"{link}.step").surfaces[0].Surface()
            low, high = np.reshape(face.Bounds(), (2, 2)).T
            places = low + (high - low) * np.random.default_rng(0).uniform(0.02, 0.98, (400, 2))
            points = np.array([face.Value(u, v).Coord() for u, v in places])
            shares.append(supported_share(folder, link, points))
            cells.append(f"supports on {100 * shares[-1]:.1f} % of {link}'s face")
    well = (
        all(abs(ratio - 1) <= 0.15 for ratio in ratios.values()) and max(shares, default=0) < 0.01
    )
    return well, ", ".join(cells)


def main() -> int:
    """Check each spec that is named, or every example."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("specs", nargs="*")
    parser.add_argument("--slice", action="store_true")
    parser.add_argument("--weigh", action="store_true")
    given = parser.parse_intermixed_args()
    given.folder.mkdir(parents=True, exist_ok=True)
    measure = weigh if given.weigh else slice_all if given.slice else check
    faults = 0
    for spec in given.specs or examples():
        folder = given.folder / Path(spec).stem
        verdict = designed(spec, folder).get("verdict", "refused")
        try:
            well, cells = measure(folder) if verdict != "refused" else (False, "")
        except RuntimeError as error:
            well = False
            cells = str(error)
        faults += not (well and verdict == "pass")
        print(f"| {folder.name} | {verdict} | {cells} |", flush=True)
    return int(faults > 0)


if __name__ == "__main__":
    sys.exit(main())
