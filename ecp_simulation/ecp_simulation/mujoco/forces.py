"""Compiled physics of one time step: servos move, strands stretch, and both load the bodies."""

import math
from typing import Any, NamedTuple

import numpy as np

from ecp_description.arrays import Array

from .geometry import along, compiled, cross, direction, dot, hermite, lay_route

REEL, PRESSURE, SOFT_DRIVE, RIGID_DRIVE = range(4)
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
    applied: Array


@compiled
def _clip(value: float, bound: float) -> float:
    return min(max(value, -bound), bound)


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
def _first_order_step(servo: Any, value: float, h: float) -> float:
    """Return the change over one step of a value that follows the servo's goal."""
    return (servo.goal - value) * (-math.expm1(-h / servo.lag) if servo.lag > 0 else 1.0)


@compiled
def _move_servo(servo: Any, change: float, h: float) -> None:
    change = 0.0 if servo.stalled else change
    position = min(max(servo.position + change, servo.low), servo.high)
    servo.velocity = (position - servo.position) / h if h > 0 else 0.0
    servo.position = position


@compiled
def _step_strand(strand: Any, servos: Array, tables: Array, rate: float, h: float) -> None:
    """Set a strand's tension, then move its reel or its pressure on by one step."""
    stretch = strand.length - strand.rest_length
    pressure = 0.0
    if strand.servo >= 0:
        servo = servos[strand.servo]
        stretch += servo.radius * servo.position
        rate += servo.radius * servo.velocity
        pressure = servo.position if servo.kind == PRESSURE else 0.0
    pull, slope = _elastic_law(strand, tables, stretch, pressure)
    damping = strand.damping + strand.material_damping * abs(slope)
    taut = pull > 0.0 and not strand.snapped
    strand.tension = max(pull + damping * rate, 0.0) if taut else 0.0
    strand.least = min(strand.least, strand.tension)
    if strand.servo < 0:
        return
    servo = servos[strand.servo]
    fastest = servo.max_speed * h
    change = _clip(_first_order_step(servo, servo.position, h), fastest)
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
            servo.integral += _first_order_step(servo, servo.integral, h)
            change = _clip((servo.integral - torque) / per_turn, fastest)
        change = min(change, (servo.max_effort - torque) / per_turn)
        servo.effort = strand.tension * servo.radius
    _move_servo(servo, change, h)


@compiled
def _step_drive(servo: Any, coordinate: Any, eq_data: Array, eq_active: Array, h: float) -> float:
    """Move a drive on by one step, and return the force that it puts on its coordinate."""
    held = servo.stalled or not servo.by_effort
    wanted = _clip(_first_order_step(servo, coordinate.value, h), servo.max_speed * h)
    if servo.yielding * (wanted - coordinate.rate * h) <= 0.0 or servo.stalled:
        servo.yielding = 0.0  # it has caught up with the speed that it wants
    if servo.equality >= 0:
        eq_active[servo.equality] = held and servo.yielding == 0.0
    if not held or servo.yielding != 0.0:
        servo.position = coordinate.value
        servo.velocity = coordinate.rate
        servo.effort += _first_order_step(servo, servo.effort, h) if not held else 0.0
        servo.effort = servo.effort if not held else servo.yielding
        return servo.effort
    position = servo.position
    speed = servo.velocity
    _move_servo(servo, _clip(_first_order_step(servo, position, h), servo.max_speed * h), h)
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
        if servo.coordinate == index:
            force += _step_drive(servo, coordinate, state.eq_data, state.eq_active, h)
    for dof in range(len(gradient)):
        state.applied[dof] += force * gradient[dof]


@compiled
def _measure_strand(strand: Any, row: Array, elements: Elements, state: EngineState) -> None:
    """Write a strand's length, and in `row` its derivative by MuJoCo's freedoms."""
    row[:] = 0.0
    first, last = strand.stops
    lay_route(elements.stops, first, last, state.xpos, state.xmat)
    strand.length = 0.0
    for k in range(first, last):
        stop = elements.stops[k]
        strand.length += stop.wrapped
        if k > first:
            previous = elements.stops[k - 1]
            span = along(stop.meets, -1.0, previous.leaves)
            way = direction(span)
            strand.length += dot(span, way)
            _add_span(row, 1.0, stop.meets, way, elements.carries[stop.body], state)
            _add_span(row, -1.0, previous.leaves, way, elements.carries[previous.body], state)
    for k in range(strand.terms[0], strand.terms[1]):
        term = elements.terms[k]
        length = term.factor * elements.coordinates[term.coordinate].value + term.offset
        slope = 1.0
        if term.table[1] > 0:
            length, slope = look_up(elements.tables, term.table, length)
        strand.length += length
        for dof in range(len(row)):
            row[dof] += slope * term.factor * elements.gradients[term.coordinate, dof]


@compiled
def apply_forces(h: float, elements: Elements, state: EngineState) -> None:
    """Write the force on each of MuJoCo's freedoms, and move the servos on by h [s]."""
    state.applied[:] = 0.0
    for index in range(len(elements.coordinates)):
        _load_coordinate(index, elements, state, h)
    for index in range(len(elements.strands)):
        strand = elements.strands[index]
        row = elements.jacobian[index]
        _measure_strand(strand, row, elements, state)
        rate = 0.0
        for dof in range(len(row)):
            rate += row[dof] * state.qvel[dof]
        _step_strand(strand, elements.servos, elements.tables, rate, h)
        for dof in range(len(row)):
            state.applied[dof] -= strand.tension * row[dof]
