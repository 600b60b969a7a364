"""Where the curved links go so that they clear each other.

The four links at a vertex lie in concentric shells, so they meet only where a hinge's post
crosses a shell on its way between two others. A layout picks each link's shell and which end of
each axis carries its hinge. Axes are numbered as in `Ladder.loop`; link i joins axes i and i + 1,
so links 0 and 1 are arms and links 2 and 3 are couplers. Between two vertices the coupler is a
shaft inside the arm, which is a tube.
"""

from dataclasses import dataclass
from functools import cache
from itertools import permutations, product
from typing import NamedTuple, Self

import numpy as np

from ecp_description.arrays import Array
from ecp_description.errors import InputError
from ecp_synthesis.cad.collisions import segment_distances
from ecp_synthesis.vectors import dot, unit

from .ladder import Ladder, Sweep
from .screws import turn
from .spec import Links


@dataclass(frozen=True)
class Sizes:
    """Outer radius of the shells, diameter of the pins and running clearance [mm]."""

    radius: float = 50.0
    pin: float = 3.0
    clearance: float = 0.3

    @classmethod
    def of(cls, links: Links, mm: float) -> Self:
        """Fill in what a spec leaves out, in proportion to what it gives."""
        pin = links.pin * mm if links.pin else None
        radius = links.radius * mm if links.radius else (pin or 3.0) * 50 / 3
        pin = pin or radius * 3 / 50
        sizes = cls(radius, pin, links.clearance * mm if links.clearance else min(0.3, pin / 10))
        if not 0.5 <= pin <= 200 or radius > 5000:
            raise InputError(
                f"links: a pin of {pin:g} mm on a radius of {radius:g} mm cannot be made; pins run "
                "from 0.5 to 200 mm and radii up to 5000 mm, given in the spec's units"
            )
        if radius < 12 * pin:
            raise InputError(
                f"links.radius: {radius:g} mm leaves no room for four shells round {pin:g} mm "
                f"pins; it must be at least {12 * pin:g} mm"
            )
        if not 0.01 <= sizes.clearance <= pin / 4:
            raise InputError(
                f"links.clearance: {sizes.clearance:g} mm must lie between 0.01 mm and a quarter "
                f"of the pin, {pin / 4:g} mm"
            )
        return sizes

    @property
    def boss(self) -> float:
        """Radius of the bosses and tubes, which is also half a link's width and its depth."""
        return self.pin * 5 / 3

    def shells(self) -> Array:
        """Return the inner radius of each shell, from the innermost."""
        radii = []
        limit = self.radius
        for _ in range(4):
            radii.append(np.sqrt(limit**2 - self.boss**2) - self.boss)  # its corners reach `limit`
            limit = radii[-1] - self.clearance
        return np.array(radii[::-1])


class Layout(NamedTuple):
    """By vertex: each link's shell, and 1 or -1 for the end of each axis that has the hinge."""

    shells: Array
    ends: Array

    def hinges(self, ladder: Ladder, j: int) -> Array:
        """Return the directions (..., 4, 3) from a vertex to its hinges."""
        return ladder.loop(j) * self.ends[..., j, :, None]


def arrange(ladder: Ladder, sweep: Sweep, sizes: Sizes) -> tuple[Layout, Array]:
    """Return the roomiest layout, and the room [mm] that it leaves beyond the clearance."""
    shells = []
    ends = []
    rooms = []
    for j in range(ladder.count):
        options, tests, radii = _options(j == 0, j == ladder.count - 1, sizes)
        needed = 2 * np.arctan(sizes.boss / radii) + sizes.clearance / radii
        room = ((_angles(sweep.axes[..., j, :, :])[..., tests] - needed) * radii).min(axis=-1)
        best = room.argmax(axis=-1)
        shells.append(options[best, 0])
        ends.append(options[best, 1])
        rooms.append(room.max(axis=-1))
    return Layout(np.stack(shells, axis=-2), np.stack(ends, axis=-2)), np.min(rooms, axis=0)


def stem(ladder: Ladder, layout: Layout, tool: Array, sizes: Sizes) -> Array:
    """Return the polyline that runs round the last vertex, from the output link to the tool."""
    vertex = ladder.vertices[..., -1:, :]
    hinges = layout.hinges(ladder, ladder.count - 1)
    start = unit(hinges[..., 1:2, :] + hinges[..., 2:3, :])
    end = tool[..., None, :3, 3]
    heading = unit(end - vertex)
    axis = unit(np.cross(start, heading) + 1e-9 * np.cross(start, hinges[..., 1:2, :]))
    angle = np.arccos(np.clip(dot(start, heading), -1, 1))
    # Six chords of a half circle dip to 0.966 of its radius.
    radius = (sizes.radius + sizes.boss + sizes.clearance) / 0.965
    bend = vertex + radius * turn(axis, angle * np.linspace(0, 1, 7), start)
    return np.concatenate([bend, np.broadcast_to(end, vertex.shape)], axis=-2)


def outer_room(
    ladder: Ladder, sweep: Sweep, layout: Layout, tool: Array, load: Array | None, sizes: Sizes
) -> Array:
    """Return the least room [mm] between the vertices' balls, the tubes, the stem and the load."""
    k = ladder.count
    boss = sizes.boss
    vertices = _seen_from_output(ladder, sweep)
    balls = sizes.radius + np.r_[2.5 * boss, np.zeros(k - 1)]  # the first has the mounting lug
    capsules = [(vertices[j], vertices[j], balls[j]) for j in range(k)]
    capsules += [(vertices[j], vertices[j + 1], boss) for j in range(k - 1)]
    touching = [{j} for j in range(k)] + [{j, j + 1} for j in range(k - 1)]
    line = stem(ladder, layout, tool, sizes)[..., None, :, :]
    rooms = []
    for i, (start, end, radius) in enumerate(capsules):
        for other in range(i):
            if not touching[i] & touching[other]:
                *ends, reach = capsules[other]
                rooms.append(segment_distances(start, end, *ends) - radius - reach)
        # The plate at the tool fits in a ball of three boss radii.
        plate = line[..., -1, :]
        rooms.append(segment_distances(start, end, plate, plate) - radius - 3 * boss)
        if i != k - 1:
            legs = start[..., None, :], end[..., None, :], line[..., :-1, :], line[..., 1:, :]
            rooms.append(segment_distances(*legs).min(axis=-1) - radius - boss)
        if load is not None:
            share = np.linspace(0, 1, 1 if i < k else 9)[:, None]
            points = start[..., None, :] + share * (end - start)[..., None, :]
            rooms.append(_from_load(points, tool, load) - radius)
    # The stem keeps out of the load up to its plate, unless the tool itself is inside the load.
    if load is not None and (np.abs(load[0]) > load[1] - 1e-6).any():
        foot = line[..., -1:, :] + 4 * boss * unit(line[..., -2:-1, :] - line[..., -1:, :])
        leg = foot + np.linspace(0, 1, 8)[:, None] * (line[..., -2:-1, :] - foot)
        points = np.concatenate([line[..., :-1, :], leg], axis=-2)
        rooms.append(_from_load(points, tool, load) - boss)
    return np.min([room.min(axis=-1) for room in rooms], axis=0) - sizes.clearance


def _from_load(points: Array, tool: Array, load: Array) -> Array:
    """Return how far the nearest of some points is outside the load; negative is inside."""
    local = (points - tool[..., None, None, :3, 3]) @ tool[..., None, :3, :3]
    outside = np.abs(local - load[0]) - load[1]
    distance = np.linalg.norm(np.maximum(outside, 0), axis=-1) + outside.max(axis=-1).clip(max=0)
    return distance.min(axis=-1)


def _seen_from_output(ladder: Ladder, sweep: Sweep) -> list[Array]:
    points: list[Array] = []
    for j in range(ladder.count):
        vertex = ladder.vertices[..., None, j, :]
        axis = ladder.guides[..., None, j, :]
        points = [vertex + turn(axis, -sweep.guides[..., j], point - vertex) for point in points]
        points.append(vertex)
    return points


def _angles(axes: Array) -> Array:
    """Return the 40 least angles that any layout may need, from axes (..., samples, 4, 3).

    Entry 8 * link + 4 * post + 2 * (first end is opposite) + (second end is opposite) is from a
    link's arc to one of the other two axes; 32 + 2 * link + (ends are opposite) is its own span.
    """
    cosines = axes @ np.swapaxes(axes, -1, -2)
    links = np.repeat(np.arange(4), 8)
    posts = np.tile(np.repeat([2, 3], 4), 4)
    first = np.tile([1, 1, -1, -1], 8)
    second = np.tile([1, -1], 16)
    after = (links + 1) % 4
    posts = (links + posts) % 4
    u = first * cosines[..., posts, links]
    v = second * cosines[..., posts, after]
    span = first * second * cosines[..., :1, links, after]
    abreast = (u >= span * v) & (v >= span * u)
    onto = np.sqrt(np.abs(u * u + v * v - 2 * u * v * span) / np.maximum(1 - span**2, 1e-12))
    nearest = np.where(abreast, onto, np.maximum(u, v)).max(axis=-2)
    own = np.tile([1, -1], 4) * cosines[..., 0, links[::4], after[::4]]
    return np.arccos(np.clip(np.concatenate([nearest, own], axis=-1), -1, 1))


@cache
def _options(first: bool, last: bool, sizes: Sizes) -> tuple[Array, Array, Array]:
    """Return every (shells, ends) of a vertex, the `_angles` that it needs, and at what radii."""
    radii = sizes.shells()
    options = []
    tables = []
    tubes = (not first, False, not last, False)
    for shell, end in product(permutations(range(4)), product((1, -1), repeat=4)):
        # The base and the output are outermost; a shaft comes out of its tube inwards.
        if not (shell[0] == 3 if first else shell[3] < shell[0] and end[0] == -1):
            continue
        if not (shell[1] == 3 if last else shell[2] < shell[1] and end[2] == 1):
            continue
        tests = []
        for link in range(4):
            after = (link + 1) % 4
            tests.append((32 + 2 * link + (end[link] != end[after]), shell[link]))
            for post in (0, 1):
                axis = (link + 2 + post) % 4
                low, high = sorted((shell[axis - 1], shell[axis]))
                if low < shell[link] and (shell[link] < high or tubes[axis]):
                    signs = 2 * (end[axis] != end[link]) + (end[axis] != end[after])
                    tests.append((8 * link + 4 * post + signs, shell[link]))
        options.append((shell, end))
        tables.append((tests * 3)[:12])
    table = np.array(tables)
    return np.array(options), table[..., 0], radii[table[..., 1]]
