"""Lengths of the strands and their Jacobian.

A taut route is a shortest path, so its length changes only through its free spans: the wraps need
no derivatives.
"""

from math import atan2, cos, floor, pi, sin, sqrt

from ecp_description.arrays import Array

from .layout import FIRST_SWIVEL, POINT, PULLEY, Layout, Scratch
from .splines import spline_at
from .tree import project, separate
from .vectors import (
    Vec,
    add,
    cross,
    dot,
    inner,
    norm,
    part,
    place,
    put,
    quat,
    rotate,
    scale,
    sub,
    unit,
    vec,
)

# Slots in a stop's row of `Scratch.touches`: four vectors, two numbers, and the last sweep's moves.
ARRIVAL, DEPARTURE, CENTRE, AXIS, ANGLE, WRAPPED = 0, 3, 6, 9, 12, 13
_ARRIVAL_MOVE, _DEPARTURE_MOVE = 14, 17

_SWEEPS = 200
_SETTLED = 1e-14  # [m]
_STEADY = 0.05  # two rates of convergence are one within this share of what they lack of 1
_ON_RIM = 1e-10  # share of the squared radius


@inner
def _wrap(touch: Array, before: Vec, after: Vec, radius: float, nominal: float) -> None:
    """Lay the shortest path between two points anticlockwise round the cylinder in `touch`."""
    centre = vec(touch, CENTRE)
    axis = vec(touch, AXIS)
    a = sub(before, centre)
    b = sub(after, centre)
    height_a = dot(a, axis)
    height_b = dot(b, axis)
    a = sub(a, scale(axis, height_a))
    b = sub(b, scale(axis, height_b))
    x = unit(a)
    y = cross(axis, x)
    free_a = _tangent(a, radius)
    free_b = _tangent(b, radius)
    start = atan2(free_a, radius)
    angle = atan2(dot(b, y), dot(b, x)) - atan2(free_b, radius) - start
    angle -= 2 * pi * floor((angle - nominal) / (2 * pi) + 0.5)
    touch[ANGLE] = max(angle, 0.0)
    if angle <= 0.0:
        # Lifted off: touch the straight line, which adds nothing.
        share = (free_a + radius) / (free_a + free_b + 2 * radius)
        middle = add(before, scale(sub(after, before), share))
        put(touch, ARRIVAL, middle)
        put(touch, DEPARTURE, middle)
        touch[WRAPPED] = 0.0
        return
    arc = radius * angle
    climb = (height_b - height_a) / (free_a + arc + free_b)
    for slot, turn, run in ((ARRIVAL, start, free_a), (DEPARTURE, start + angle, free_a + arc)):
        rim = add(scale(x, radius * cos(turn)), scale(y, radius * sin(turn)))
        put(touch, slot, add(add(centre, rim), scale(axis, height_a + climb * run)))
    touch[WRAPPED] = arc * sqrt(1.0 + climb * climb)


@inner
def _tangent(offset: Vec, radius: float) -> float:
    """Return the length of the tangent from a point; zero for a point on the rim."""
    squared = dot(offset, offset) - radius * radius
    return sqrt(squared) if squared > _ON_RIM * radius * radius else 0.0


@inner
def _swivel(touch: Array, entry: Vec, axis: Vec, radius: float, target: Vec, first: bool) -> None:
    """Swing a pulley to face `target`, and wrap it from its entry."""
    reach = sub(target, entry)
    side = unit(sub(reach, scale(axis, dot(reach, axis))))
    x = dot(reach, side) - radius
    y = dot(reach, axis)
    angle = pi - atan2(y, x) - atan2(sqrt(max(x * x + y * y - radius * radius, 0.0)), radius)
    angle -= 2 * pi * floor(angle / (2 * pi) + 1e-6)
    centre = add(entry, scale(side, radius))
    leave = add(centre, add(scale(side, -radius * cos(angle)), scale(axis, radius * sin(angle))))
    put(touch, ARRIVAL, entry if first else leave)
    put(touch, DEPARTURE, leave if first else entry)
    put(touch, CENTRE, centre)
    put(touch, AXIS, cross(axis, side) if first else cross(side, axis))
    touch[ANGLE] = angle
    touch[WRAPPED] = radius * angle


@inner
def _leap(out: Scratch, first: int, last: int, sweeps: float) -> None:
    """Move each touch on by its last move, so many times: Aitken's extrapolation."""
    for index in range(first, last):
        for k in range(3):
            out.touches[index, ARRIVAL + k] += sweeps * out.touches[index, _ARRIVAL_MOVE + k]
            out.touches[index, DEPARTURE + k] += sweeps * out.touches[index, _DEPARTURE_MOVE + k]


@part
def _lay(layout: Layout, out: Scratch, first: int, last: int) -> None:
    """Find where a route meets and leaves each of its stops."""
    round_stops = 0
    for index in range(first, last):
        stop = layout.stops[index]
        touch = out.touches[index]
        position = place(out.poses[stop.frame], vec(stop.position, 0))
        put(touch, ARRIVAL, position)
        put(touch, DEPARTURE, position)
        if stop.kind != POINT:
            put(touch, CENTRE, position)
            put(touch, AXIS, rotate(quat(out.poses[stop.frame]), vec(stop.axis, 0)))
            round_stops += 1
    # Neighbouring pulleys aim at each other's tangent points, so sweep until they agree.
    change = 0.0
    rate = 0.0
    for left in range(_SWEEPS if round_stops > 1 else round_stops, 0, -1):
        last_change = change
        last_rate = rate
        change = 0.0
        for index in range(first, last):
            stop = layout.stops[index]
            touch = out.touches[index]
            arrival = vec(touch, ARRIVAL)
            departure = vec(touch, DEPARTURE)
            if stop.kind == PULLEY:
                before = vec(out.touches[index - 1], DEPARTURE)
                after = vec(out.touches[index + 1], ARRIVAL)
                _wrap(touch, before, after, stop.radius, stop.wrap)
            elif stop.kind != POINT:
                leads = stop.kind == FIRST_SWIVEL
                pose = out.poses[stop.frame]
                if leads:
                    target = vec(out.touches[index + 1], ARRIVAL)
                else:
                    target = vec(out.touches[index - 1], DEPARTURE)
                entry = place(pose, vec(stop.position, 0))
                axis = rotate(quat(pose), vec(stop.axis, 0))
                _swivel(touch, entry, axis, stop.radius, target, leads)
            put(touch, _ARRIVAL_MOVE, sub(vec(touch, ARRIVAL), arrival))
            put(touch, _DEPARTURE_MOVE, sub(vec(touch, DEPARTURE), departure))
            change += norm(vec(touch, _ARRIVAL_MOVE)) + norm(vec(touch, _DEPARTURE_MOVE))
        if change < _SETTLED:
            break
        # Between close pulleys that are not quite in one plane, the route creeps along their axes.
        rate = change / last_change if last_change > 0.0 else 0.0
        if left > 1 and last_rate > 0.0 and abs(rate - last_rate) < _STEADY * (1.0 - rate):
            _leap(out, first, last, rate / (1.0 - rate))
            change = 0.0


@inner
def _hang(layout: Layout, out: Scratch, index: int) -> None:
    """Write a heavy strand's sag, and load each end of each span with half its weight."""
    strand = layout.strands[index]
    weight = scale(vec(layout.gravity, 0), strand.density)
    out.sags[index] = 0.0
    for stop in range(strand.first + 1, strand.last):
        start = vec(out.touches[stop - 1], DEPARTURE)
        end = vec(out.touches[stop], ARRIVAL)
        span = sub(end, start)
        across = cross(weight, span)
        out.sags[index] += dot(across, across) * norm(span) / 24
        lift = scale(weight, -0.5 * norm(span))
        project(layout, out, layout.stops[stop - 1].frame, lift, cross(start, lift), out.load)
        project(layout, out, layout.stops[stop].frame, lift, cross(end, lift), out.load)


@part
def measure_strands(layout: Layout, out: Scratch, q: Array) -> None:
    """Write each strand's length and its row of dl/dq. The tree must be posed."""
    for index in range(len(layout.strands)):
        strand = layout.strands[index]
        row = out.jacobian[index]
        for axis in range(len(row)):
            row[axis] = 0.0
        _lay(layout, out, strand.first, strand.last)
        length = 0.0
        for stop in range(strand.first, strand.last):
            length += out.touches[stop, WRAPPED]
            if stop > strand.first:
                end = vec(out.touches[stop], ARRIVAL)
                span = sub(end, vec(out.touches[stop - 1], DEPARTURE))
                length += norm(span)
                frames = layout.stops[stop - 1].frame, layout.stops[stop].frame
                separate(layout, out, frames[0], frames[1], end, unit(span), row)
        out.lengths[index] = length
        if strand.density > 0.0:
            _hang(layout, out, index)
    for index in range(len(layout.terms)):
        term = layout.terms[index]
        length = term.factor * q[term.axis] + term.offset
        slope = 1.0
        if term.spline >= 0:
            length, slope, _ = spline_at(layout, term.spline, length)
        out.lengths[term.strand] += length
        out.jacobian[term.strand, term.axis] += slope * term.factor
