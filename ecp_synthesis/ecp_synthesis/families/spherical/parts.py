"""Curved printable links, as they lie in the reference configuration [mm]."""

import numpy as np

from ecp_description.arrays import Array
from ecp_synthesis.cad import solids
from ecp_synthesis.cad.fittings import keyed_seat
from ecp_synthesis.cad.solids import Solid
from ecp_synthesis.vectors import unit

from .ladder import Ladder
from .layout import Layout, Sizes, stem

Pieces = dict[str, list[Solid]]
"""By body, the pieces in which it is printed."""


def body_names(count: int) -> tuple[list[str], list[str]]:
    """Return the names of the arms, from the base to the output, and of the couplers."""
    arms = ["base", *(f"arm{j}" for j in range(1, count)), "output"]
    return arms, [f"coupler{j}" for j in range(count + 1)]


def build_links(ladder: Ladder, layout: Layout, tool: Array, sizes: Sizes) -> Pieces:
    """Return every link with its bosses and bores.

    A coupler between two vertices comes in two pieces, so that its shaft can pass through the arm.
    """
    k = ladder.count
    radii = sizes.shells()[layout.shells]
    arms, couplers = body_names(k)
    added: dict[tuple[str, int], list[Solid]] = {}
    cut: dict[tuple[str, int], list[Solid]] = {}
    for j, vertex in enumerate(ladder.vertices):
        hinges = layout.hinges(ladder, j)
        owners = [(arms[j], 0), (arms[j + 1], 0), (couplers[j + 1], 0), (couplers[j], min(j, 1))]
        for i, owner in enumerate(owners):
            arc = _arc(hinges[i], hinges[(i + 1) % 4], radii[j, i], sizes)
            added.setdefault(owner, []).append(solids.placed(arc, vertex))
            cut.setdefault(owner, [])
        for i, axis in enumerate(hinges):
            inner, outer = sorted((i - 1, i), key=lambda link: radii[j, link])
            face = vertex + axis * (radii[j, inner] + sizes.boss + sizes.clearance)
            if i == 2 and j < k - 1:
                seat = ladder.vertices[j + 1] - axis * radii[j + 1, 3]
                tube, bore, shaft, socket = _sleeve(face, seat, axis, sizes)
                added[owners[1]].append(tube)
                cut[owners[1]].append(bore)
                added[owners[2]].append(shaft)
                cut[couplers[j + 1], 1] = [socket]
            elif i or not j:
                top = vertex + axis * (radii[j, outer] + sizes.boss / 2)
                added[owners[outer]].append(solids.cylinder(face, top, 0.97 * sizes.boss))
                ends = vertex, vertex + axis * (sizes.radius + 3 * sizes.boss)
                cut[owners[outer]].append(solids.cylinder(*ends, (sizes.pin + sizes.clearance) / 2))
                cut[owners[inner]].append(seat_for(*ends, sizes.pin, keyed=(j, i) == (0, 1)))
    added["base", 0].append(_lug(ladder.vertices[0], layout.hinges(ladder, 0), sizes))
    added["output", 0].append(_stem(ladder, layout, tool, sizes))
    pieces: Pieces = {}
    for owner in sorted(added):
        solid = solids.union(added[owner]) - solids.union(cut[owner])
        pieces.setdefault(owner[0], []).append(solids.one_piece(solid, owner[0], sizes.pin**3 / 10))
    return pieces


def seat_for(start: Array, end: Array, pin: float, keyed: bool) -> Solid:
    """Return the hole that a pin is pressed into; for a motor's shaft, with a flat."""
    return keyed_seat(start, end, pin) if keyed else solids.cylinder(start, end, pin / 2)


def _arc(start: Array, end: Array, radius: float, sizes: Sizes) -> Solid:
    """Return a bar with flat sides, bent round the origin, with a boss on each end."""
    boss = sizes.boss
    span = np.arccos(start @ end)
    angles = np.linspace(0, span, 2 + int(np.degrees(span) / 5))
    rays = np.c_[np.cos(angles), np.sin(angles)]
    outline = np.r_[rays * (radius + 0.99 * boss), rays[::-1] * radius / np.cos(angles[1] / 2)]
    bar = solids.placed(
        solids.extrude(outline, 2 * boss, bottom=-boss), rotation=_plane(start, end)
    )
    ends = [solids.cylinder(u * radius, u * (radius + boss), 0.99 * boss) for u in (start, end)]
    return solids.union([bar, *ends])


def _plane(start: Array, end: Array) -> Array:
    normal = unit(np.cross(start, end))
    return np.column_stack([start, np.cross(normal, start), normal])


def _sleeve(
    face: Array, seat: Array, axis: Array, sizes: Sizes
) -> tuple[Solid, Solid, Solid, Solid]:
    """Return the arm's tube and its bore, and the coupler's shaft and the socket for its end.

    The tube starts at `face`. `seat` is the back of the boss that takes the shaft's square end.
    """
    boss = sizes.boss
    pin = sizes.pin
    gap = sizes.clearance
    tube = solids.cylinder(face, seat - axis * (boss + gap), 0.97 * boss)
    # The bore's facets must leave a large shaft its clearance.
    sides = max(24, int(np.pi / np.arccos(1 - gap / (4 * pin))) + 1)
    bore = solids.cylinder(face - axis * boss, seat, pin + gap / 2, sides=sides)
    frame = solids.frame_along(axis)
    side = 1.4 * pin
    middle = seat - axis * boss / 2
    square = solids.box((side, side, 2 * boss), seat - axis * boss, frame)
    shaft = solids.cylinder(face - axis * (gap + boss / 2), seat - axis * boss, pin) + square
    return tube, bore, shaft, solids.box((side, side, 2 * boss), middle, frame)


def _lug(vertex: Array, hinges: Array, sizes: Sizes) -> Solid:
    """Return a tab on the back of the base, with two holes for screws."""
    boss = sizes.boss
    low = sizes.shells()[-1] + sizes.boss / 2
    high = sizes.radius + 2 * sizes.boss
    outline = [(low, -boss), (sizes.radius, -2 * boss), (high, -2 * boss)]
    outline += [(x, -y) for x, y in outline[::-1]]
    tab = solids.extrude(outline, 2 * boss, bottom=-boss)
    for y in (-boss, boss):
        ends = [(high - boss, y, z) for z in (-2 * boss, 2 * boss)]
        tab -= solids.cylinder(ends[0], ends[1], (sizes.pin + sizes.clearance) / 2)
    return solids.placed(tab, vertex, _plane(unit(hinges[0] + hinges[1]), hinges[1]))


def _stem(ladder: Ladder, layout: Layout, tool: Array, sizes: Sizes) -> Solid:
    """Return the rod from the output link to the tool, with a plate whose face is its x-y plane."""
    boss = sizes.boss
    line = stem(ladder, layout, tool, sizes)
    vertex = ladder.vertices[-1]
    root = vertex + unit(line[0] - vertex) * (sizes.shells()[-1] + boss / 2)
    rod = solids.tube(line, 0.95 * boss, 16) + solids.cylinder(root, line[0], 0.9 * boss)
    behind = 1.0 if (line[-2] - line[-1]) @ tool[:3, 2] > 0 else -1.0
    plate = solids.box((4 * boss, 4 * boss, boss), (0, 0, behind * boss / 2))
    clear = [solids.box((4.1 * boss, 4.1 * boss, boss), (0, 0, -behind * boss / 2))]
    for x, y in 1.4 * boss * np.array([(1, 1), (1, -1), (-1, 1), (-1, -1)]):
        ends = [(x, y, z) for z in (-2 * boss, 2 * boss)]
        clear.append(solids.cylinder(ends[0], ends[1], (sizes.pin + sizes.clearance) / 2))
    where = tool[:3, 3], tool[:3, :3]
    return rod + solids.placed(plate, *where) - solids.placed(solids.union(clear), *where)
