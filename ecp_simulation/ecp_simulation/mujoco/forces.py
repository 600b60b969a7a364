"""Compiled physics of one time step: servos move, strands stretch, and both load the bodies."""

import math
from typing import Any, NamedTuple

import numpy as np

from ecp_description.arrays import Array

from .geometry import PULLEY, along, compiled, cross, direction, dot, hermite, lay_route, store
from .servos import (
    GEARED_JOINT,
    PRESSURE,
    REEL,
    drum,
    step_geared_joint,
    step_ideal_drive,
    step_pressure,
    step_reel,
    step_sprung_motor,
)

_NEWTON_STEPS = 40
_PRESLIDING = 5e-5  # that a strand gives before it slides through an eye [m]
_STUCK = 4.0  # most that friction adds to a strand's stiffness, as a multiple; the step allows it
_SOFTEST = 0.005  # but even a constant-force spring sticks as a wire that stretches so far [m]
_X, _Y, _SLOPE = range(3)  # columns of a table
_SPAN = ("i8", 2)
STRAND = np.dtype(
    [
        ("stops", *_SPAN),
        ("terms", *_SPAN),
        ("table", *_SPAN),
        ("area_table", *_SPAN),
        ("servo", "i8"),
        ("rest_length", "f8"),
        ("preload", "f8"),
        ("stiffness", "f8"),
        ("damping", "f8"),
        ("material_damping", "f8"),
        ("compliance", "f8"),
        ("weight", "f8", 3),  # of a metre [N]
        ("sag", "f8"),  # its spans are longer than their chords by this over the tension squared
        ("hanging", "f8"),  # the weight across its heaviest span; under this tension it is slack
        ("slope", "f8"),  # of tension against length
        ("term_share", "f8"),  # of the law's tension, with which it pulls on its terms
        ("length", "f8"),
        ("tension", "f8"),
        ("least", "f8"),
        ("rubs", "?"),
        ("fed_at_start", "?"),
        ("terms_beyond", "?"),  # its terms lie past its stops, as seen from its reel
        ("snapped", "?"),
    ],
    align=True,
)
TERM = np.dtype(
    [("coordinate", "i8"), ("table", *_SPAN), ("factor", "f8"), ("offset", "f8")], align=True
)
COORDINATE = np.dtype(
    [("qpos", "i8"), ("damping", "f8"), ("load", "f8"), ("value", "f8"), ("rate", "f8")], align=True
)


class Elements(NamedTuple):
    """What the rig adds to MuJoCo's bodies, as arrays of the records above."""

    strands: Array
    stops: Array
    terms: Array
    tables: Array  # rows of x, y and dy/dx
    servos: Array
    coordinates: Array
    gradients: Array  # [coordinate, freedom]
    jacobian: Array  # [strand, freedom]; written at each step
    pulls: Array  # [freedom]: a strand's row of that, each span weighted by its share of tension
    carries: Array  # [body, freedom]: the root of the body's tree if the freedom moves it, else -1


class EngineState(NamedTuple):
    """Views of MuJoCo's own arrays, by its names. `applied` is its `qfrc_applied`."""

    qpos: Array
    qvel: Array
    xpos: Array
    xmat: Array
    cdof: Array
    subtree_com: Array
    eq_data: Array
    eq_active: Array
    frictionloss: Array
    applied: Array


@compiled
def look_up(rows: Array, span: Array, x: float) -> tuple[float, float]:
    """Return a tabulated curve's value and slope."""
    low = span[0]
    high = span[1] - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if rows[middle, _X] <= x else (low, middle)
    width = rows[high, _X] - rows[low, _X]
    share = (x - rows[low, _X]) / width
    if not 0.0 <= share <= 1.0:
        rise = rows[high, _Y] - rows[low, _Y]
        return rows[low, _Y] + share * rise, rise / width
    known = rows[low, _Y], rows[high, _Y], rows[low, _SLOPE] * width, rows[high, _SLOPE] * width
    weights, slopes = hermite(share)
    value = slope = 0.0
    for k in range(4):
        value += weights[k] * known[k]
        slope += slopes[k] * known[k]
    return value, slope / width


@compiled
def _elastic_law(
    strand: Any, tables: Array, stretch: float, pressure: float
) -> tuple[float, float]:
    if strand.table[1] == 0:
        return strand.preload + strand.stiffness * stretch, strand.stiffness
    pull, slope = look_up(tables, strand.table, stretch)
    if strand.area_table[1] > 0:
        area, growth = look_up(tables, strand.area_table, stretch)
        return pull + area * pressure, slope + growth * pressure
    return pull, slope


@compiled
def _in_series(
    strand: Any, tables: Array, stretch: float, pressure: float, compliance: float
) -> tuple[float, float, float]:
    """Share a stretch between the law, the give of the supports, and the sag.

    Returns:
        The pull, the law's slope, and the share of a further stretch that the law takes.
    """
    pull, slope = _elastic_law(strand, tables, stretch, pressure)
    if slope <= 0.0 or (strand.sag == 0.0 and (compliance == 0.0 or pull <= 0.0)):
        return pull, slope, 1.0
    own = stretch + max(np.cbrt(strand.sag * slope) - pull, 0.0) / slope
    share = 1.0
    for _ in range(_NEWTON_STEPS):
        pull, slope = _elastic_law(strand, tables, own, pressure)
        if pull <= 0.0 or slope <= 0.0:
            break
        droop = strand.sag / pull**2
        share = 1.0 / (1.0 + slope * (compliance + 2 * droop / pull))
        step = share * (stretch + droop - compliance * pull - own)
        if abs(step) * slope < 1e-9 * pull:
            break
        own += max(step, -0.9 * pull / slope)
    return pull, slope, share


@compiled
def _step_strand(strand: Any, servos: Array, tables: Array, rate: float, h: float) -> None:
    """Set a strand's tension, then move its reel or its pressure on by one step."""
    stretch = strand.length - strand.rest_length
    compliance = strand.compliance
    pressure = radius = winding = 0.0
    if strand.servo >= 0:
        servo = servos[strand.servo]
        if servo.kind == REEL:
            wound, radius = drum(servo)
            stretch += wound
            winding = radius * servo.velocity
            compliance += servo.compliance * radius**2
        else:
            pressure = servo.position
    pull, slope, share = _in_series(strand, tables, stretch, pressure, compliance)
    damping = share * (strand.damping + strand.material_damping * abs(slope))
    strand.slope = share * slope
    taut = pull > 0.0 and not strand.snapped
    strand.tension = max(pull + damping * (rate + winding), 0.0) if taut else 0.0
    strand.least = min(strand.least, strand.tension if strand.tension > strand.hanging else 0.0)
    if strand.servo < 0:
        return
    servo = servos[strand.servo]
    if servo.kind == PRESSURE:
        step_pressure(servo, strand.tension, h)
        return
    coming = 0.0 if strand.snapped else (pull + strand.slope * h * rate) * radius
    per_turn = max(strand.slope, 1e-9) * radius**2
    step_reel(servo, strand.tension * radius, coming, per_turn, damping * radius**2, h)


@compiled
def _rub(strand: Any, stops: Array, xmat: Array) -> None:
    """Set each span's share of the tension, from the reel's end onwards.

    Friction at a stop builds up over a short slide, and so holds at rest (Dahl's model).
    """
    first, last = strand.stops
    forwards = 1 if strand.fed_at_start else -1
    start = first if strand.fed_at_start else last - 1
    beyond = strand.length if strand.terms_beyond else 0.0
    if not strand.terms_beyond:
        for k in range(first, last):
            beyond += stops[k].wrapped + stops[k].span
    feed = stops[start]
    turn = xmat[feed.body]
    arriving = (-dot(turn[0:3], feed.lead), -dot(turn[3:6], feed.lead), -dot(turn[6:9], feed.lead))
    stuck = max(_STUCK * strand.slope, strand.tension / _SOFTEST, 1e-9) / (last - first - 1)
    share = 1.0
    for k in range(start, start + forwards * (last - first - 1), forwards):
        stop = stops[k]
        onward = stops[k + 1] if strand.fed_at_start else stop  # a stop keeps the span before it
        leaving = along((0.0, 0.0, 0.0), float(forwards), onward.way)
        grip = stop.loss + stop.friction * math.acos(min(max(dot(arriving, leaving), -1.0), 1.0))
        if stop.kind == PULLEY and stop.wrap <= 0.0:
            grip = 0.0
        beyond -= stop.wrapped / 2
        if not math.isnan(stop.beyond):
            presliding = max(_PRESLIDING, strand.tension * grip / stuck)
            stop.rubbing = min(max(stop.rubbing + (beyond - stop.beyond) / presliding, -1.0), 1.0)
        stop.beyond = beyond
        share *= math.exp(grip * stop.rubbing)
        onward.share = share
        beyond -= stop.wrapped / 2 + onward.span
        arriving = leaving
    strand.term_share = share if strand.terms_beyond else 1.0


@compiled
def _add_span(
    row: Array, sign: float, point: Any, way: Any, carries: Array, state: EngineState
) -> None:
    """Add how fast each of MuJoCo's freedoms moves a body's point along a direction."""
    for dof in range(len(row)):
        if carries[dof] >= 0:
            arm = along(point, -1.0, state.subtree_com[carries[dof]])
            angular = state.cdof[dof, :3]
            linear = state.cdof[dof, 3:]
            row[dof] += sign * (dot(linear, way) + dot(angular, cross(arm, way)))


@compiled
def _load_coordinate(index: int, elements: Elements, state: EngineState, h: float) -> None:
    """Update a coordinate, and apply its steady load, its damping and its drives."""
    coordinate = elements.coordinates[index]
    gradient = elements.gradients[index]
    coordinate.rate = 0.0
    for dof in range(len(gradient)):
        coordinate.rate += gradient[dof] * state.qvel[dof]
    if coordinate.qpos >= 0:
        coordinate.value = state.qpos[coordinate.qpos]
    else:
        coordinate.value += h * coordinate.rate  # until it is next read off the body's pose
    force = coordinate.load - coordinate.damping * coordinate.rate
    for k in range(len(elements.servos)):
        servo = elements.servos[k]
        if servo.coordinate != index:
            continue
        if servo.kind == GEARED_JOINT:
            force += step_geared_joint(servo, coordinate, state.frictionloss, h)
        elif servo.has_motor:
            force += step_sprung_motor(servo, coordinate, h)
        else:
            force += step_ideal_drive(servo, coordinate, state.eq_data, state.eq_active, h)
    for dof in range(len(gradient)):
        state.applied[dof] += force * gradient[dof]


@compiled
def _term(term: Any, elements: Elements) -> tuple[float, float]:
    """Return the length that a term adds, and its derivative by the term's coordinate."""
    length = term.factor * elements.coordinates[term.coordinate].value + term.offset
    slope = 1.0
    if term.table[1] > 0:
        length, slope = look_up(elements.tables, term.table, length)
    return length, slope * term.factor


@compiled
def _measure_strand(strand: Any, elements: Elements, state: EngineState) -> None:
    """Lay a strand's route, and write its spans and its length."""
    first, last = strand.stops
    lay_route(elements.stops, first, last, state.xpos, state.xmat)
    strand.length = 0.0
    for k in range(first, last):
        stop = elements.stops[k]
        if k > first:
            span = along(stop.meets, -1.0, elements.stops[k - 1].leaves)
            store(stop.way, direction(span))
            stop.span = dot(span, stop.way)
        strand.length += stop.wrapped + stop.span
    for k in range(strand.terms[0], strand.terms[1]):
        strand.length += _term(elements.terms[k], elements)[0]


@compiled
def _hang(strand: Any, elements: Elements, state: EngineState) -> None:
    """Take each span for a parabola, and put half of its weight on each of its ends."""
    strand.sag = strand.hanging = 0.0
    for k in range(strand.stops[0] + 1, strand.stops[1]):
        stop = elements.stops[k]
        previous = elements.stops[k - 1]
        across = cross(strand.weight, stop.way)
        strand.sag += dot(across, across) * stop.span**3 / 24
        strand.hanging = max(strand.hanging, math.sqrt(dot(across, across)) * stop.span)
        for end, point in ((stop.body, stop.meets), (previous.body, previous.leaves)):
            carries = elements.carries[end]
            _add_span(state.applied, stop.span / 2, point, strand.weight, carries, state)


@compiled
def _differentiate(
    strand: Any, row: Array, by_share: bool, elements: Elements, state: EngineState
) -> None:
    """Write the derivative of a strand's length by MuJoCo's freedoms."""
    row[:] = 0.0
    for k in range(strand.stops[0] + 1, strand.stops[1]):
        stop = elements.stops[k]
        previous = elements.stops[k - 1]
        share = stop.share if by_share else 1.0
        _add_span(row, share, stop.meets, stop.way, elements.carries[stop.body], state)
        _add_span(row, -share, previous.leaves, stop.way, elements.carries[previous.body], state)
    for k in range(strand.terms[0], strand.terms[1]):
        term = elements.terms[k]
        slope = _term(term, elements)[1] * (strand.term_share if by_share else 1.0)
        for dof in range(len(row)):
            row[dof] += slope * elements.gradients[term.coordinate, dof]


@compiled
def apply_forces(h: float, elements: Elements, state: EngineState) -> None:
    """Write the force on each of MuJoCo's freedoms, and move the servos on by h [s]."""
    state.applied[:] = 0.0
    for index in range(len(elements.coordinates)):
        _load_coordinate(index, elements, state, h)
    for index in range(len(elements.strands)):
        strand = elements.strands[index]
        row = elements.jacobian[index]
        _measure_strand(strand, elements, state)
        _differentiate(strand, row, False, elements, state)
        if dot(strand.weight, strand.weight) > 0.0 and not strand.snapped:
            _hang(strand, elements, state)
        rate = 0.0
        for dof in range(len(row)):
            rate += row[dof] * state.qvel[dof]
        _step_strand(strand, elements.servos, elements.tables, rate, h)
        if strand.rubs:
            _rub(strand, elements.stops, state.xmat)
            row = elements.pulls
            _differentiate(strand, row, True, elements, state)
        for dof in range(len(row)):
            state.applied[dof] -= strand.tension * row[dof]
