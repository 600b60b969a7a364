"""Compiled physics of one time step: servos move, strands stretch, and both load the bodies."""

import math
from typing import Any

import numpy as np

from ecp_description.arrays import Array

from .geometry import along, compiled, cross, direction, dot, hermite, lay_route

REEL, PRESSURE, SOFT_DRIVE, RIGID_DRIVE = 0, 1, 2, 3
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
        ("length", "f8"),
        ("tension", "f8"),
        ("least", "f8"),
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
SERVO = np.dtype(
    [
        ("kind", "i8"),
        ("coordinate", "i8"),
        ("equality", "i8"),  # the constraint that holds a rigid drive's joint
        ("radius", "f8"),
        ("stiffness", "f8"),
        ("damping", "f8"),
        ("reset", "f8"),  # integral rate of a rigid drive on a free body [1/s]
        ("integral", "f8"),  # for a reel, the motor's lagging torque
        ("lag", "f8"),
        ("low", "f8"),
        ("high", "f8"),
        ("max_speed", "f8"),
        ("max_effort", "f8"),
        ("goal", "f8"),
        ("position", "f8"),
        ("velocity", "f8"),
        ("effort", "f8"),
        ("yielding", "f8"),  # the effort with which an overloaded rigid drive gives way
        ("by_effort", "?"),
        ("stalled", "?"),
    ],
    align=True,
)


@compiled
def _clip(value: float, bound: float) -> float:
    return min(max(value, -bound), bound)


@compiled
def look_up(rows: Array, span: Array, x: float) -> tuple[float, float]:
    """Return a tabulated curve's value and slope."""
    low, high = span[0], span[1] - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if rows[middle, 0] <= x else (low, middle)
    width = rows[high, 0] - rows[low, 0]
    share = (x - rows[low, 0]) / width
    if not 0.0 <= share <= 1.0:
        rise = rows[high, 1] - rows[low, 1]
        return rows[low, 1] + share * rise, rise / width
    known = rows[low, 1], rows[high, 1], rows[low, 2] * width, rows[high, 2] * width
    weights, slopes = hermite(share)
    value = slope = 0.0
    for k in range(4):
        value += weights[k] * known[k]
        slope += slopes[k] * known[k]
    return value, slope / width


@compiled
def _law(strand: Any, tables: Array, stretch: float, pressure: float) -> tuple[float, float]:
    if strand.table[1] == 0:
        return strand.preload + strand.stiffness * stretch, strand.stiffness
    pull, slope = look_up(tables, strand.table, stretch)
    if strand.area_table[1] > 0:
        area, growth = look_up(tables, strand.area_table, stretch)
        return pull + area * pressure, slope + growth * pressure
    return pull, slope


@compiled
def _lagged(servo: Any, value: float, h: float) -> float:
    """Return the change over one step of a value that follows the servo's goal."""
    return (servo.goal - value) * (-math.expm1(-h / servo.lag) if servo.lag > 0 else 1.0)


@compiled
def _travel(servo: Any, change: float, h: float) -> None:
    change = 0.0 if servo.stalled else change
    position = min(max(servo.position + change, servo.low), servo.high)
    servo.velocity = (position - servo.position) / h if h > 0 else 0.0
    servo.position = position


@compiled
def _pull(strand: Any, servos: Array, tables: Array, rate: float, h: float) -> None:
    """Set a strand's tension, then move its reel or its pressure on by one step."""
    stretch, pressure = strand.length - strand.rest_length, 0.0
    if strand.servo >= 0:
        servo = servos[strand.servo]
        stretch += servo.radius * servo.position
        rate += servo.radius * servo.velocity
        pressure = servo.position if servo.kind == PRESSURE else 0.0
    pull, slope = _law(strand, tables, stretch, pressure)
    damping = strand.damping + strand.material_damping * abs(slope)
    taut = pull > 0.0 and not strand.snapped
    strand.tension = max(pull + damping * rate, 0.0) if taut else 0.0
    strand.least = min(strand.least, strand.tension)
    if strand.servo < 0:
        return
    servo = servos[strand.servo]
    fastest = servo.max_speed * h
    change = _clip(_lagged(servo, servo.position, h), fastest)
    if servo.kind == PRESSURE:
        servo.effort = strand.tension
        if servo.by_effort:
            # Two valves pass air in proportion to their duty and to the drop across them.
            duty = min(max(servo.goal, 0.0), 1.0)
            flow = duty * (servo.high - servo.position) - (1.0 - duty) * servo.position
            change = _clip(flow * (-math.expm1(-h / servo.lag) if servo.lag > 0 else 1.0), fastest)
    else:
        # A reel has no inertia here: it turns until the strand's torque is the motor's.
        coming = pull + slope * h * (rate - servo.radius * servo.velocity)  # were it to stand
        torque = 0.0 if strand.snapped else coming * servo.radius
        per_turn = max(slope, 1e-9) * servo.radius**2
        if servo.by_effort:
            servo.integral += _lagged(servo, servo.integral, h)
            change = _clip((servo.integral - torque) / per_turn, fastest)
        change = min(change, (servo.max_effort - torque) / per_turn)
        servo.effort = strand.tension * servo.radius
    _travel(servo, change, h)


@compiled
def _drive(servo: Any, coordinate: Any, eq_data: Array, eq_active: Array, h: float) -> float:
    """Move a drive on by one step, and return the force that it puts on its coordinate."""
    held = servo.stalled or not servo.by_effort
    wanted = _clip(_lagged(servo, coordinate.value, h), servo.max_speed * h)
    if servo.yielding * (wanted - coordinate.rate * h) <= 0.0 or servo.stalled:
        servo.yielding = 0.0  # it has caught up with the speed that it wants
    if servo.equality >= 0:
        eq_active[servo.equality] = held and servo.yielding == 0.0
    if not held or servo.yielding != 0.0:
        servo.position, servo.velocity = coordinate.value, coordinate.rate
        servo.effort += _lagged(servo, servo.effort, h) if not held else 0.0
        servo.effort = servo.effort if not held else servo.yielding
        return servo.effort
    position, speed = servo.position, servo.velocity
    _travel(servo, _clip(_lagged(servo, position, h), servo.max_speed * h), h)
    if servo.equality >= 0:
        # MuJoCo's constraint trails a moving goal by twice its time constant, kept in `damping`.
        eq_data[servo.equality, 0] = servo.position + servo.damping * servo.velocity
        return 0.0
    spring = servo.stiffness * (position - coordinate.value)
    servo.integral = _clip(servo.integral + servo.reset * spring * h, servo.max_effort)
    damper = servo.damping * (speed - coordinate.rate)
    servo.effort = _clip(spring + servo.integral + damper, servo.max_effort)
    return servo.effort


@compiled
def _add_span(
    row: Array, sign: float, point: Any, way: Any, carries: Array, cdof: Array, centres: Array
) -> None:
    """Add how fast each of MuJoCo's freedoms moves a body's point along a direction."""
    for dof in range(len(row)):
        if carries[dof] >= 0:
            arm = along(point, -1.0, centres[carries[dof]])
            row[dof] += sign * (dot(cdof[dof, 3:], way) + dot(cdof[dof, :3], cross(arm, way)))


@compiled
def apply_forces(
    h: float,
    strands: Array,
    stops: Array,
    terms: Array,
    tables: Array,
    servos: Array,
    coordinates: Array,
    gradients: Array,
    jacobian: Array,
    carries: Array,
    qpos: Array,
    qvel: Array,
    xpos: Array,
    xmat: Array,
    cdof: Array,
    centres: Array,
    eq_data: Array,
    eq_active: Array,
    applied: Array,
) -> None:
    """Write `applied`, the force on each of MuJoCo's freedoms, and move the servos on by h [s].

    `gradients` holds each coordinate's derivative by the freedoms, and `jacobian` receives each
    strand's. `carries[body, dof]` is the root of the body's tree if the freedom moves it, else -1.
    """
    size = len(qvel)
    for dof in range(size):
        applied[dof] = 0.0
    for index in range(len(coordinates)):
        coordinate = coordinates[index]
        coordinate.rate = 0.0
        for dof in range(size):
            coordinate.rate += gradients[index, dof] * qvel[dof]
        if coordinate.qpos >= 0:
            coordinate.value = qpos[coordinate.qpos]
        else:
            coordinate.value += h * coordinate.rate  # until it is next read off the body's pose
        force = coordinate.load - coordinate.damping * coordinate.rate
        for k in range(len(servos)):
            if servos[k].coordinate == index:
                force += _drive(servos[k], coordinate, eq_data, eq_active, h)
        for dof in range(size):
            applied[dof] += force * gradients[index, dof]
    for index in range(len(strands)):
        strand, row = strands[index], jacobian[index]
        for dof in range(size):
            row[dof] = 0.0
        first, last = strand.stops[0], strand.stops[1]
        lay_route(stops, first, last, xpos, xmat)
        strand.length = 0.0
        for k in range(first, last):
            stop = stops[k]
            strand.length += stop.wrapped
            if k > first:
                previous = stops[k - 1]
                span = along(stop.meets, -1.0, previous.leaves)
                way = direction(span)
                strand.length += dot(span, way)
                _add_span(row, 1.0, stop.meets, way, carries[stop.body], cdof, centres)
                _add_span(row, -1.0, previous.leaves, way, carries[previous.body], cdof, centres)
        for k in range(strand.terms[0], strand.terms[1]):
            term = terms[k]
            length, slope = term.factor * coordinates[term.coordinate].value + term.offset, 1.0
            if term.table[1] > 0:
                length, slope = look_up(tables, term.table, length)
            strand.length += length
            for dof in range(size):
                row[dof] += slope * term.factor * gradients[term.coordinate, dof]
        rate = 0.0
        for dof in range(size):
            rate += row[dof] * qvel[dof]
        _pull(strand, servos, tables, rate, h)
        for dof in range(size):
            applied[dof] -= strand.tension * row[dof]
