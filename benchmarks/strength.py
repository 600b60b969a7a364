"""Compare the formulas for an arm, a pin's boss and a hub with CalculiX (`ccx`).

python benchmarks/strength.py
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from ecp_description.arrays import Array
from ecp_synthesis.strength import formulas
from ecp_synthesis.strength.formulas import Strain
from ecp_synthesis.strength.materials import MATERIALS, POISSON

PLA = MATERIALS["pla"]
LEAST_RATIO = 0.75  # of a formula's figure to the solver's; above one it errs on the safe side
WALL = 1.25


def solve(nodes: Array, fixed: Array, forces: Array) -> tuple[float, Array]:
    """Return the greatest von Mises stress and the nodes' displacements of a tube of bricks.

    All arrays are [along, outwards, around, ...], and closed around.
    """
    ids = 1 + np.arange(nodes.size // 3).reshape(nodes.shape[:3])
    ring = np.concatenate([ids, ids[..., :1]], axis=2)
    quads = np.stack([ring[:, :-1, :-1], ring[:, 1:, :-1], ring[:, 1:, 1:], ring[:, :-1, 1:]], -1)
    bricks = np.concatenate([quads[:-1], quads[1:]], axis=-1).reshape(-1, 8)
    lines = ["*NODE, NSET=NALL"]
    lines += [
        f"{i}, {x:.6f}, {y:.6f}, {z:.6f}" for i, (x, y, z) in enumerate(nodes.reshape(-1, 3), 1)
    ]
    lines.append("*ELEMENT, TYPE=C3D8I, ELSET=EALL")
    lines += [", ".join(map(str, (i, *brick))) for i, brick in enumerate(bricks, 1)]
    lines += ["*MATERIAL, NAME=M", "*ELASTIC", f"{PLA.modulus}, {POISSON}"]
    lines += ["*SOLID SECTION, ELSET=EALL, MATERIAL=M", "*BOUNDARY"]
    lines += [f"{i}, 1, 3" for i in ids[fixed]]
    lines += ["*STEP", "*STATIC", "*CLOAD"]
    lines += [
        f"{ids[*at]}, {axis + 1}, {forces[*at, axis]:.6e}" for *at, axis in np.argwhere(forces)
    ]
    lines += ["*NODE PRINT, NSET=NALL", "U", "*EL PRINT, ELSET=EALL", "S", "*END STEP", ""]
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "part.inp").write_text("\n".join(lines))
        subprocess.run(["ccx", "part"], cwd=folder, check=True, capture_output=True)
        rows = [line.split() for line in (Path(folder) / "part.dat").read_text().splitlines()]
    numbers = [row for row in rows if row and row[0].isdigit()]
    moves = np.array([row[1:] for row in numbers if len(row) == 4], dtype=float)
    stress = np.array([row[2:] for row in numbers if len(row) == 8], dtype=float)
    normal = stress[:, :3]
    squares = ((normal - np.roll(normal, 1, axis=1)) ** 2).sum(axis=1) / 2
    mises = np.sqrt(squares + 3 * (stress[:, 3:] ** 2).sum(axis=1))
    return float(mises.max()), moves.reshape(nodes.shape)


def spokes(count: int) -> Array:
    """Return directions round the z axis."""
    angles = 2 * np.pi * np.arange(count) / count
    return np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])


def ring(inner: float, outer: float, depth: float) -> Array:
    """Return the nodes of a ring, closer together near its hole."""
    radii = inner / 2 + (outer - inner) / 2 * np.linspace(0, 1, 9) ** 2
    return (
        radii[:, None, None] * spokes(32)
        + np.outer([0, depth / 2, depth], [0, 0, 1])[:, None, None]
    )


def arm(turn: float, force: Array) -> tuple[Strain, Strain]:
    """A hollow, tapered arm of 120 mm that curves by `turn` [rad] in the x-z plane."""
    angles = np.linspace(0, max(turn, 1e-6), 31)
    centres = 120 / angles[-1] * np.column_stack([1 - np.cos(angles), 0 * angles, np.sin(angles)])
    radii = np.linspace(9, 3.5, len(angles))
    x = np.column_stack([np.cos(angles), 0 * angles, -np.sin(angles)])
    around = spokes(20)
    ways = around[:, :1] * x[:, None] + around[:, 1:2] * [0, 1, 0]
    shells = radii[:, None] - WALL * np.array([1, 0.5, 0])
    nodes = centres[:, None, None] + shells[..., None, None] * ways[:, None]
    fixed = np.zeros(nodes.shape[:3], bool)
    fixed[0] = True
    forces = np.zeros_like(nodes)
    forces[-1] = force / fixed[0].size
    stress, moves = solve(nodes, fixed, forces)
    solved = Strain(stress, float(np.linalg.norm(moves[-1].mean(axis=(0, 1)))))
    return formulas.Rod(centres, radii, PLA, WALL).under(force), solved


def boss(pin: float, outer: float, depth: float, force: float) -> tuple[Strain, Strain]:
    """A boss that a pin pulls along +x, with a cosine pressure. Its link holds its rear quarter."""
    nodes = ring(pin, outer, depth)
    around = spokes(32)
    fixed = np.zeros(nodes.shape[:3], bool)
    fixed[:, -1, around[:, 0] < -0.7] = True
    forces = np.zeros_like(nodes)
    forces[:, 0] = np.array([1, 2, 1])[:, None, None] * np.maximum(around[:, :1], 0) * around
    forces *= force / forces[..., 0].sum()
    stress, moves = solve(nodes, fixed, forces)
    solved = Strain(stress, float(moves[:, 0, 0, 0].mean()))
    return formulas.boss(force, pin, outer, depth, PLA), solved


def hub(inner: float, outer: float, depth: float, torque: float) -> tuple[Strain, Strain]:
    """A disc that is held at its bore and turned at its rim."""
    nodes = ring(inner, outer, depth)
    tangents = np.cross([0, 0, 1], spokes(32))
    fixed = np.zeros(nodes.shape[:3], bool)
    fixed[:, 0] = True
    forces = np.zeros_like(nodes)
    forces[:, -1] = np.array([1, 2, 1])[:, None, None] * tangents * torque / (outer / 2) / (4 * 32)
    stress, moves = solve(nodes, fixed, forces)
    twist = float((moves[:, -1] * tangents).sum(axis=-1).mean() / (outer / 2))
    return formulas.hub(torque, inner, outer, depth, PLA), Strain(stress, twist)


CASES = {
    "straight arm": lambda: arm(0.0, np.array([10.0, 0, 0])),
    "curved arm, pushed sideways": lambda: arm(1.5, np.array([0, 10.0, 0])),
    "boss, 3 mm pin in 10": lambda: boss(3, 10, 5, 100),
    "boss, 8 mm pin in 14": lambda: boss(8, 14, 6, 300),
    "hub, 12 mm to 20": lambda: hub(12, 20, 4, 200),
    "hub, 8 mm to 40": lambda: hub(8, 40, 6, 1000),
}


def main() -> int:
    """Print each formula's figures over the solver's; fail if one errs much on the unsafe side."""
    least = np.inf
    print("| part | stress | deflection |\n|---|---|---|")
    for name, case in CASES.items():
        ratios = np.divide(*case())
        least = min(least, *ratios)
        print(f"| {name} | {ratios[0]:.2f} | {ratios[1]:.2f} |", flush=True)
    return int(least < LEAST_RATIO)


if __name__ == "__main__":
    sys.exit(main())
