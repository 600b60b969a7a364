"""Slice a design folder's prints with PrusaSlicer, on a bed of 250 x 210 x 210 mm."""

import csv
import hashlib
import re
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import trimesh
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

from ecp_description.arrays import Array
from ecp_synthesis.strength.materials import MATERIALS

PRINTER = ("--bed-shape", "0x0,250x0,250x210,0x210", "--max-print-height", "210", "--skirts", "0")
DRAFT = (
    *("--perimeter-generator", "classic", "--perimeters", "1", "--seam-position", "rear"),
    *("--top-solid-layers", "0", "--bottom-solid-layers", "1", "--no-gap-fill-enabled"),
    *("--no-extra-perimeters", "--no-thin-walls"),
)
"""One wall and no top. That shows whether a part fits and slices, in a tenth of the time."""
LEAST_WEIGHED = 2.0
"""The bill of materials gives too few figures of a lighter part [g]."""

_TOUCH = 0.7  # mm from a face to the top of a support that holds it up
_SAME = 2e-3  # mm


def gcodes(stls: Sequence[Path], infill: float, *options: str) -> list[str]:
    """Return what PrusaSlicer's defaults make of each print. One run slices them all.

    Raises:
        RuntimeError: One does not slice.
    """
    fill = ["--fill-density", f"{100 * infill:.0f}%"]
    fill += ["--fill-pattern", "rectilinear"] * (infill == 1)
    with tempfile.TemporaryDirectory() as folder:
        command = ["prusa-slicer", "-g", *PRINTER, *fill, *options, "--datadir", folder]
        done = subprocess.run(
            [*command, "-o", folder, *stls], capture_output=True, text=True, check=False
        )
        outputs = [Path(folder) / f"{stl.stem}.gcode" for stl in stls]
        for stl, output in zip(stls, outputs, strict=True):
            if not output.is_file():
                raise RuntimeError(f"{stl} does not slice: {done.stderr.strip()}")
        return [output.read_text() for output in outputs]


def sliced_volumes(stls: Sequence[Path], infill: float, cache: Path, *options: str) -> list[float]:
    """Return the plastic that each print takes, with no supports [cm^3].

    Args:
        cache: A folder that keeps each result by the print's content.
    """
    cache.mkdir(parents=True, exist_ok=True)
    settings = repr((infill, options)).encode()
    kept = [cache / hashlib.sha256(stl.read_bytes() + settings).hexdigest() for stl in stls]
    new = {entry: stl for entry, stl in zip(kept, stls, strict=True) if not entry.is_file()}
    for entry, text in zip(
        new, gcodes([*new.values()], infill, *options) if new else (), strict=True
    ):
        entry.write_text(re.findall(r"filament used \[cm3\] = ([\d.]+)", text)[-1])
    return [float(entry.read_text()) for entry in kept]


def mass_ratios(folder: Path, cache: Path) -> dict[str, float]:
    """Return each print's sliced mass over that in the bill of materials."""
    ratios = {}
    for row in csv.DictReader((folder / "bom.csv").read_text().splitlines()):
        if row["kind"] == "print":
            words = [phrase.split()[0] for phrase in row["specification"].split(", ")]
            material, infill, _, grams = words[:4]
            if float(grams) >= LEAST_WEIGHED and material in MATERIALS:
                stl = folder / "print" / f"{row['item']}.stl"
                (volume,) = sliced_volumes([stl], float(infill) / 100, cache)
                ratios[row["item"]] = volume * MATERIALS[material].density / 1e3 / float(grams)
    return ratios


def supported_share(folder: Path, part: str, face: Array) -> float:
    """Return the share of some points on `parts/PART.stl` that the slicer's supports touch."""
    whole = trimesh.load_mesh(folder / "parts" / f"{part}.stl")
    touched = np.zeros(len(face), bool)
    found = np.zeros(len(face), bool)
    for stl in folder.glob(f"print/{part}*.stl"):
        piece = trimesh.load_mesh(stl)
        on_bed = _as_printed(whole, piece, face)
        own = trimesh.proximity.closest_point(piece, on_bed)[1] < 0.1
        (text,) = gcodes([stl], 0, *DRAFT, "--support-material", "--dont-arrange")
        supports = np.vstack([np.zeros((0, 3)), *_supports(text)])
        if len(supports):
            gaps, nearest = KDTree(supports).query(on_bed)
            touched |= own & (gaps < _TOUCH) & (supports[nearest, 2] < on_bed[:, 2])
        found |= own
    if found.mean() < 0.9:
        raise RuntimeError(f"the face was not found on the prints of {part}")
    return float(touched.sum() / found.sum())


def _as_printed(whole: trimesh.Trimesh, piece: trimesh.Trimesh, points: Array) -> Array:
    """Return points of a part where they are in its print, by triangles that both have."""

    def sides(mesh: trimesh.Trimesh) -> Array:
        return np.sort(
            np.linalg.norm(mesh.triangles - np.roll(mesh.triangles, 1, 1), axis=2), axis=1
        )

    gaps, twins = KDTree(sides(whole)).query(sides(piece), 2)
    unique = (gaps[:, 0] < _SAME / 10) & (gaps[:, 1] > _SAME)
    before = whole.triangles_center[twins[unique, 0]]
    after = piece.triangles_center[unique]
    for _ in range(6):  # Each round leaves out the worst of the chance matches.
        start = before.mean(axis=0)
        end = after.mean(axis=0)
        turn = Rotation.align_vectors(after - end, before - start)[0]
        misses = np.linalg.norm(turn.apply(before - start) + end - after, axis=1)
        kept = misses <= np.quantile(misses, 0.8)
        before = before[kept]
        after = after[kept]
    return turn.apply(points - start) + end


def _supports(text: str) -> Iterator[Array]:
    """Yield points along each line of support that some G-code lays."""
    place = np.zeros(3)
    supporting = False
    for line in text.splitlines():
        if line.startswith(";TYPE:"):
            supporting = "Support" in line
        elif line.startswith("G1 "):
            words = {word[0]: word[1:] for word in line.partition(";")[0].split()}
            end = np.array(
                [float(words.get(axis, at)) for axis, at in zip("XYZ", place, strict=True)]
            )
            if supporting and "E" in words and "X" in words:
                yield np.linspace(place, end, int(np.linalg.norm(end - place) / 0.4) + 2)
            place = end
