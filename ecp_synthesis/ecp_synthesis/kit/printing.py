"""Lay out a kit's printed parts, and list all that it is made of."""

import csv
import io
from collections import Counter
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ecp_synthesis.cad import solids
from ecp_synthesis.design import Design
from ecp_synthesis.strength.checks import Check

from .orientation import Stance, Working, best_stance, needs_pads, on_bed, yaw_to_fit
from .record import Item, Making, Step
from .space import part_name, shapes_of
from .spec import BED, Build
from .splitting import Dowel, cut_once

if TYPE_CHECKING:
    from trimesh import Trimesh

MOST_PIECES = 24
"""Into which one part is cut."""
_SMALL_OVERHANG = 0.04  # Of a part's area; that much is the roofs of holes, which bridge.


class Print(NamedTuple):
    """A piece as it lies on the bed [mm].

    Attributes:
        material: Its name.
        mass: Of one, with its walls and infill but no supports [kg].
        supported: Whether it needs supports.
        padded: Whether it stands on pads, which are to be cut off.
    """

    name: str
    mesh: "Trimesh"
    quantity: int
    material: str
    infill: float
    mass: float
    supported: bool
    padded: bool

    def item(self) -> Item:
        """Return its row of the bill of materials."""
        size = " x ".join(
            f"{edge:.0f}" if edge > 3 else f"{edge:.1f}" for edge in self.mesh.extents
        )
        words = [self.material, f"{100 * self.infill:.0f} % infill", f"{size} mm"]
        words.append(f"{1e3 * self.mass:.1f} g")
        words += ["supports"] * self.supported + ["cut off its pads"] * self.padded
        return Item(self.name, "print", self.quantity, ", ".join(words))


class Layout(NamedTuple):
    """What to print, the whole bill of materials, and the steps and checks that printing adds."""

    prints: list[Print]
    items: list[Item]
    steps: list[Step]
    checks: list[Check]


def lay_out(design: Design) -> Layout:
    """Turn every printed part to lie on the bed, and cut those that do not fit it."""
    build = design.spec.build if design.spec else Build()
    bed = design.spec.bed if design.spec else BED
    shown = Counter(shape.file for _, shape in shapes_of(design.mechanism))
    prints = []
    items = []
    steps = []
    need = spoilt = (0.0, "")
    for file, mesh in design.parts.items():
        name = part_name(file)
        making = design.kit.making.get(name, Making())
        quantity = making.quantity or max(shown[file], 1)
        material = making.material or build.material
        if making.kind == "cut" or (making.kind == "print" and not material.printed):
            machined = f"machined from {material.name}, to {file}"
            machined += ", as one with its motor's mount in kit/" * bool(making.blank)
            items.append(Item(name, "cut", quantity, making.specification or machined))
        if making.kind != "print" or not material.printed:
            continue
        blank = making.blank or mesh
        if making.specification and making.up:
            share = yaw_to_fit(blank.vertices, np.array(making.up, dtype=float), bed)[1]
            if share > 1:
                items.append(Item(name, "cut", quantity, making.specification))
                continue
        pieces, dowels = _pieces(solids.from_mesh(blank.vertices, blank.faces), making, bed)
        names = [name] if len(pieces) == 1 else [f"{name}_piece{i + 1}" for i in range(len(pieces))]
        infill = 1.0 if making.filled else build.infill
        for piece_name, (piece, stance, share) in zip(names, pieces, strict=True):
            volume = piece.volume()
            plastic = infill * volume + (1 - infill) * solids.wall_volume(
                volume, piece.surface_area()
            )
            prints.append(
                Print(
                    name=piece_name,
                    mesh=_grounded(solids.to_trimesh(on_bed(piece, stance, bed))),
                    quantity=quantity,
                    material=material.name,
                    infill=infill,
                    mass=1e-9 * material.density * plastic,
                    supported=stance.overhang > _SMALL_OVERHANG * piece.surface_area(),
                    padded=needs_pads(stance, piece),
                )
            )
            need = max(need, (share, piece_name))
            spoilt = max(spoilt, (stance.spoilt, piece_name))
        if dowels:
            items += [Item("dowel", "buy", quantity, str(dowel)) for dowel in dowels]
            text = (
                f"Glue the {len(pieces)} pieces of `{name}` together on their dowels, with epoxy."
            )
            steps.append(Step(text, (name,)))
    if steps:
        items.append(Item("glue", "buy", 1, "two-part epoxy"))
    checks = []
    if prints:
        advice = f"{need[1]} cannot be cut to fit; give a larger `build.bed`"
        checks.append(Check("share of the bed that a part needs", need[0], 1.0, "", advice))
    if any(making.faces for making in design.kit.making.values()) and prints:
        area = sum(Working.of(m.faces).areas.sum() for m in design.kit.making.values())
        advice = f"however {spoilt[1]} is turned; use soluble supports"
        name = "working face that supports touch"
        checks.append(Check(name, spoilt[0], 0.01 * float(area), "mm^2", advice))
    rows = [*(each.item() for each in prints), *items, *design.kit.items]
    return Layout(prints, merged(rows), steps, checks)


def merged(items: list[Item]) -> list[Item]:
    """Return items with those that are alike counted together: printed, cut, then bought."""
    counts: Counter[Item] = Counter()
    for item in items:
        counts[item._replace(quantity=0)] += item.quantity
    rows = [item._replace(quantity=count) for item, count in counts.items() if count]
    kinds = ("print", "cut", "buy")
    return sorted(rows, key=lambda row: (kinds.index(row.kind), row.kind == "buy" and row.item))


def to_csv(items: list[Item]) -> str:
    """Return the text of `bom.csv`."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([Item._fields, *items])
    return text.getvalue()


def _pieces(
    solid: solids.Solid, making: Making, bed: tuple[float, ...]
) -> tuple[list[tuple[solids.Solid, Stance, float]], list[Dowel]]:
    """Return a part's pieces, each with its stance and its share of the bed; and their dowels."""
    waiting = [(solid, Working.of(() if making.blank and making.up else making.faces))]
    done: list[tuple[solids.Solid, Stance, float]] = []
    dowels = []
    while waiting:
        piece, working = waiting.pop(0)
        stance = best_stance(piece, working, bed, making.up)
        share = yaw_to_fit(solids.corners(piece), stance.up, bed)[1]
        may_cut = share > 1 and len(done) + len(waiting) < MOST_PIECES - 1
        if may_cut and (cut := cut_once(piece, working, stance.up, bed)):
            waiting += cut.pieces
            dowels += cut.dowels
        else:
            done.append((piece, stance, share))
    return done, dowels


def _grounded(mesh: "Trimesh") -> "Trimesh":
    """Undo the rounding that leaves a part a hair off the bed."""
    mesh.vertices = (mesh.vertices - [0, 0, mesh.vertices[:, 2].min()]).astype(np.float32)
    return mesh
