"""Design a Miura strip: mirrored panels whose spine folds to a given polyline on one motor.

The spine lies in the x-y plane, which is the mirror. Each panel of the half at positive z has a
frame with x along its segment, tilted about it by the opening angle, alternately each way.
"""

from dataclasses import replace

import numpy as np
from scipy.spatial.transform import Rotation

from ecp_description.arrays import Array
from ecp_description.errors import InfeasibleError, InputError
from ecp_description.plots import Plot
from ecp_synthesis.cad import drawings
from ecp_synthesis.design import Context, Design
from ecp_synthesis.vectors import dot

from .feasibility import stroke
from .kit import strip_kit
from .ladder import Ladder
from .mechanism import Assembly
from .panels import MIRROR, build_panels
from .screws import joint_between, move, pose, separation, wrap
from .spec import Fold, StripSpec


def frames(lengths: Array, headings: Array, opening: float) -> Array:
    """Return the pose of each panel of one half, given the segments' headings [rad]."""
    tilts = -opening * (-1.0) ** np.arange(len(lengths))
    steps = lengths[:, None] * np.c_[np.cos(headings), np.sin(headings), 0 * headings]
    rotations = Rotation.from_euler("ZX", np.c_[headings, tilts]).as_matrix()
    return pose(rotations, np.cumsum(steps, axis=0) - steps)


def creases(start: Array, folded: Array) -> Array:
    """Return each crease's direction, away from the spine, in the frame of the panel before it."""
    both = np.stack([start, folded], axis=1)
    axes = np.array([joint_between(*both[j : j + 2]).direction for j in range(len(both) - 1)])
    local = np.einsum("jab,ja->jb", start[:-1, :3, :3], axes)
    return local * np.where(local[:, 2:] < 0, -1, 1)


def vertex_turn(tangent: Array, opening: float) -> Array:
    """Return the spine's turn [rad] at a flat vertex, by the tangent of its crease to the spine."""
    return 2 * np.arctan(tangent * np.sin(opening))


def design_strip(spec: StripSpec, context: Context) -> Design:
    """Find the creases, and build hinged panels and, for a strip that starts flat, its pattern.

    Raises:
        InputError: The shapes are malformed.
        InfeasibleError: The strip cannot fold from the one to the other.
    """
    mm = spec.units.metres * 1e3
    lengths = np.array(spec.lengths) * mm
    headings, opening = _shape(spec.folded, spec.units.radians, "folded")
    turns = wrap(np.diff(headings))
    folded = frames(lengths, headings, opening)
    if spec.start:
        first_headings, first_opening = _shape(spec.start, spec.units.radians, "start")
        if abs(opening - first_opening) < np.radians(1):
            raise InputError("start.opening: must differ from folded.opening by 1 deg or more")
        start = frames(lengths, first_headings, first_opening)
        local = creases(start, folded)
    else:
        local = creases(frames(lengths, 0 * headings, 0.0), folded)
        # Lying flat, a vertex can fold in two ways, so the motor's travel starts short of flat.
        first_opening = spec.rest * opening
        turns = vertex_turn(np.tan(turns / 2) / np.sin(opening), first_opening)
        start = frames(lengths, headings[0] + np.r_[0, np.cumsum(turns)], first_opening)

    spine = _spine(start, lengths)
    guides = dot(start[:-1, :3, :3], local[:, None])
    width, edge = _outer_edge(start, spine, guides, spec.width and spec.width * mm)
    ends = start[[0, -1], :3, 0] * [[np.sign(opening - first_opening)], [1]]
    ladder = Ladder.through(spine[1:-1], guides, ends, guides * MIRROR, "side")
    stops = np.array([0, 2 * abs(opening - first_opening)])
    _check_motion(ladder, stops, start, folded)

    context.progress("building the panels and checking them for collisions")
    pin = spec.links.pin * mm if spec.links.pin else 2.0
    clearance = spec.links.clearance * mm if spec.links.clearance else min(0.3, pin / 6)
    if pin < 0.5 or not 0.01 <= clearance <= pin / 4:
        raise InputError(
            f"links: pin {pin:g} and clearance {clearance:g} mm cannot be made; a pin is at least "
            "0.5 mm, and its clearance between 0.01 mm and a quarter of it"
        )
    pieces = build_panels(spine, edge, pin, clearance)
    tip = pose(start[-1, :3, :3], spine[-1])
    assembly = Assembly(ladder, pieces, tip, stops, edge[1:-1] * MIRROR)
    if clash := assembly.clash():
        raise InfeasibleError(
            f"folded: {clash}; fold it less sharply, lower the opening, or use thinner pins"
        )
    design = assembly.design(spec)
    shapes = {"start": spine, "folded": _spine(folded, lengths)}
    lines = {name: (points[:, 0], points[:, 1]) for name, points in shapes.items()}
    notes = [
        "The first panel is fixed, so the plane of the spine tilts as the strip folds.",
    ]
    if (least := design.metrics["transmission"]) < 0.05:
        notes.append(
            f"Transmission falls to {least:.3f}, so play in the hinges will show. Sharper turns "
            "or a larger opening at the start raise it."
        )
    files = {}
    if not spec.start:
        layers = pattern(lengths, local, width, spec.strips)
        files = {
            "parts/creases.svg": drawings.to_svg(layers),
            "parts/creases.dxf": drawings.to_dxf(layers),
        }
        notes.append(
            "In parts/creases.svg black is cut, red is mountain and blue is valley. Fold every "
            "crease by hand to the start before the motor takes over: flat, it can fold wrongly."
        )
    angles = np.degrees(np.arccos(local[:, 0])).tolist()
    return replace(
        design,
        files=design.files | files,
        metrics=design.metrics | {"width_mm": width, "crease_angles_deg": angles},
        plots=(Plot("The spine", "x [mm]", "y [mm]", lines, equal_axes=True), *design.plots),
        notes=tuple(notes),
        kit=strip_kit(spec, design, spine, edge, pin, assembly.states()),
    )


def pattern(lengths: Array, local: Array, width: float, strips: int) -> dict[str, list[Array]]:
    """Return the cut, mountain and valley lines of flat strips side by side.

    The sheet is seen from the side on which the first segment of the spine is a mountain.
    """
    spine = np.r_[0, np.cumsum(lengths)]
    edge = spine + np.r_[0, width * local[:, 0] / local[:, 2], 0]
    rows = [
        np.c_[(edge, spine)[i % 2], np.full(len(spine), i * width)] for i in range(2 * strips + 1)
    ]
    folds: tuple[list[Array], list[Array]] = [], []
    for i, row in enumerate(rows):
        for j in range(len(lengths) if 0 < i < 2 * strips else 0):
            folds[(i + j + 1) % 2].append(row[j : j + 2])
        # The slanted creases at a vertex fold like the segment that they lean away from.
        for j in range(1, len(lengths) if i else 0):
            segment = j - 1 if local[j - 1, 0] > 0 else j
            folds[segment % 2].append(np.array([rows[i - 1][j], row[j]]))
    outline = drawings.closed(np.r_[rows[0][[0, -1]], rows[-1][[-1, 0]]])
    return {"cut": [outline], "mountain": folds[0], "valley": folds[1]}


def _shape(fold: Fold, radians: float, key: str) -> tuple[Array, float]:
    headings = np.array(fold.headings) * radians
    opening = fold.opening * radians
    if not np.radians(2) <= opening <= np.radians(85):
        raise InputError(f"{key}.opening: {np.degrees(opening):g} deg must lie between 2 and 85")
    turns = np.degrees(np.abs(wrap(np.diff(headings))))
    for j in np.flatnonzero((turns < 1) | (turns > 175)):
        raise InputError(
            f"{key}.headings: segments {j + 1} and {j + 2} are collinear (they turn by "
            f"{turns[j]:.3g} deg), so no crease can join them; merge them or turn by 1 to 175 deg"
        )
    return headings, opening


def _spine(panels: Array, lengths: Array) -> Array:
    return np.r_[panels[:, :3, 3], [move(panels[-1], np.array([lengths[-1], 0, 0]))]]


def _outer_edge(
    start: Array, spine: Array, guides: Array, width: float | None
) -> tuple[float, Array]:
    """Return the width of each half, and the outer ends of the creases and of the end edges."""
    along = start[:, :3, 0]
    across = start[:, :3, 2]
    rises = np.minimum(dot(guides, across[:-1]), dot(guides, across[1:]))
    for j in np.flatnonzero(rises < 0.02):
        raise InfeasibleError(
            f"folded.headings: the crease after segment {j + 1} lies too near the spine to carry "
            "a panel; turn more there, or lower the opening"
        )
    rays = np.r_[across[:1], guides / rises[:, None], across[-1:]]
    lengths = np.linalg.norm(np.diff(spine, axis=0), axis=1)
    limits = lengths / np.maximum(dot(rays[:-1] - rays[1:], along), 1e-9)
    if width and width >= limits.min():
        raise InfeasibleError(
            f"width: the edges of segment {limits.argmin() + 1} cross {limits.min():.4g} mm from "
            f"the spine, within the width of {width:g} mm; narrow it or lower the opening"
        )
    width = width or float(min(0.8 * limits.min(), lengths.mean() / 2))
    return width, spine + width * rays


def _check_motion(ladder: Ladder, stops: Array, start: Array, folded: Array) -> None:
    sweep = ladder.sweep(stroke(stops, 360))
    moves = folded @ np.linalg.inv(start)
    _, angle = separation(ladder.arms(sweep.guides[-2:-1])[0], np.linalg.inv(moves[0]) @ moves)
    locked = sweep.transmission.min(axis=0) < 1e-3
    astray = angle[1:] > 1e-6
    for j in np.flatnonzero(locked | astray):
        why = "locks on the way" if locked[j] else "needs an assembly-mode change"
        raise InfeasibleError(
            f"folded: the vertex after segment {j + 1} {why}; make its turn grow with the "
            "opening, keeping its direction, or raise `rest`"
        )
