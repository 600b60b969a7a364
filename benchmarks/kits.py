"""Design examples or specs, and check their kits from the files alone.

python benchmarks/kits.py [--slice] [--keep FOLDER] [NAME_OR_SPEC ...]

For each: its verdict; the greatest volume that any two parts share over the motion; how far its
STEP surfaces are from the model's; and with --slice, whether PrusaSlicer slices each print, and its
mass against the bill of materials.
"""

import argparse
import csv
import re
import subprocess
import sys
import tempfile
from itertools import combinations
from pathlib import Path

import numpy as np
import trimesh

from ecp_description.arrays import Array
from ecp_description.errors import InfeasibleError
from ecp_description.files.mechanism_file import load_mechanism
from ecp_description.kinematics import Kinematics
from ecp_reports.design_folder import write_finished
from ecp_reports.finish import finish_design
from ecp_synthesis.design import Design
from ecp_synthesis.kit import space, step
from ecp_synthesis.kit.equip import TOUCHING, wraps
from ecp_synthesis.registry import examples, synthesise
from ecp_synthesis.strength.materials import MATERIALS

POSES = 15
STEP_LIMIT = 0.01  # mm
PRINTER = ("--bed-shape", "0x0,250x0,250x210,0x210", "--max-print-height", "210")


def sliced_volume(stl: Path, infill: float = 0.2) -> float:
    """Return the plastic that PrusaSlicer's defaults use for a print [cm^3], with no supports."""
    fill = ["--fill-density", f"{100 * infill:.0f}%"] + ["--fill-pattern", "rectilinear"] * (
        infill == 1
    )
    with tempfile.TemporaryDirectory() as folder:
        gcode = Path(folder) / "part.gcode"
        command = ["prusa-slicer", "-g", *PRINTER, *fill, "--skirts", "0", "--datadir", folder]
        done = subprocess.run(
            [*command, "-o", gcode, stl], capture_output=True, text=True, check=False
        )
        if not gcode.is_file():
            raise RuntimeError(f"{stl.name} does not slice: {done.stderr.strip()}")
        return float(re.findall(r"filament used \[cm3\] = ([\d.]+)", gcode.read_text())[-1])


def mass_ratios(folder: Path) -> dict[str, float]:
    """Return each print's sliced mass over that in the bill of materials, from 2 g upwards."""
    ratios = {}
    for row in csv.DictReader((folder / "bom.csv").read_text().splitlines()):
        if row["kind"] == "print":
            material, infill, _, grams, *_ = (
                word.split()[0] for word in row["specification"].split(", ")
            )
            volume = sliced_volume(folder / "print" / f"{row['item']}.stl", float(infill) / 100)
            if float(grams) >= 2 and material in MATERIALS:
                ratios[row["item"]] = volume * MATERIALS[material].density / 1e3 / float(grams)
    return ratios


def worst_overlap(folder: Path, states: Array) -> tuple[float, str]:
    """Return the greatest volume that two of a folder's parts share [mm^3], and their names."""
    mechanism = load_mechanism(folder)
    files = {shape.file for _, shape in space.shapes_of(mechanism) if shape.file}
    things = space.drawn(mechanism, {file: trimesh.load_mesh(folder / file) for file in files})
    # Plain shapes are pins and springs that are drawn through the parts that hold them.
    pairs = [
        (a, b)
        for a, b in combinations(range(len(things)), 2)
        if things[a].file and things[b].file and not wraps(things[a], things[b])
    ]
    shared = space.overlaps(Kinematics(mechanism), things, space.spread(states, POSES), pairs)
    return max(((volume, " and ".join(names)) for names, volume in shared.items()), default=(0, ""))


def step_error(folder: Path, design: Design) -> float:
    """Read the STEP files back, and return how far the model's grids are from their faces [mm]."""
    from OCP.BRep import BRep_Tool
    from OCP.gp import gp_Pnt
    from OCP.ShapeAnalysis import ShapeAnalysis_Surface
    from OCP.STEPControl import STEPControl_Reader
    from OCP.TopAbs import TopAbs_FACE
    from OCP.TopExp import TopExp_Explorer
    from OCP.TopoDS import TopoDS

    as_face = getattr(TopoDS, "Face_s", None) or TopoDS.Face
    worst = 0.0
    for name, geometry in step.geometry_of(design).items():
        reader = STEPControl_Reader()
        reader.ReadFile(str(folder / "cad" / f"{name}.step"))
        if not reader.TransferRoots():
            return np.inf
        faces = TopExp_Explorer(reader.OneShape(), TopAbs_FACE)
        for grid in geometry.faces:
            surface = ShapeAnalysis_Surface(BRep_Tool.Surface_s(as_face(faces.Current())))
            points = grid.reshape(-1, 3)
            for point in points[:: len(points) // 12 + 1]:
                surface.ValueOfUV(gp_Pnt(*point), 1e-6)
                worst = max(worst, surface.Gap())
            faces.Next()
    return worst


def check(spec: str, folder: Path, slices: bool) -> bool:
    """Print a row for one spec, and return whether all is well."""
    try:
        finished = finish_design(synthesise(spec))
    except InfeasibleError as error:
        print(f"| {folder.name} | refused: {error} |", flush=True)
        return False
    write_finished(finished, folder)
    volume, names = worst_overlap(folder, finished.motion.q)
    error = step_error(folder, finished.design) if step.available() else np.nan
    cells = [folder.name, "; ".join([finished.verdict, *finished.failures[:3]])]
    cells += [f"{volume:.2f}" + f" ({names})" * (volume > TOUCHING), f"{error:.1e}"]
    if slices:
        cells.append(
            ", ".join(f"{name} {ratio:.2f}" for name, ratio in mass_ratios(folder).items())
        )
    print("| " + " | ".join(cells) + " |", flush=True)
    return finished.verdict == "pass" and volume <= TOUCHING and not error > STEP_LIMIT


def main() -> int:
    """Check each spec that is named, or every example."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("specs", nargs="*")
    parser.add_argument("--slice", action="store_true")
    parser.add_argument("--keep", type=Path)
    given = parser.parse_args()
    print("| design | verdict | overlap [mm^3] | STEP [mm] |" + " sliced / listed |" * given.slice)
    with tempfile.TemporaryDirectory() as scratch:
        root = given.keep or Path(scratch)
        specs = given.specs or examples()
        results = [check(spec, root / Path(spec).stem, given.slice) for spec in specs]
    return int(not all(results))


if __name__ == "__main__":
    sys.exit(main())
