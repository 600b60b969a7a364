"""Compiled actuators: ideal servos, valves, and motors with their gears and position loops.

Every figure of a motor is in its actuator's own units, after the ratio.
"""

import math
from typing import Any

import numpy as np

from ecp_description.arrays import Array

from .geometry import compiled

REEL, PRESSURE, SOFT_DRIVE, RIGID_DRIVE, GEARED_JOINT = range(5)
_OUTPUT_SHARE = 0.25  # of a motor's dry friction, in the bearing beyond its backlash
_JAMMED = 1e9  # dry friction of a stalled joint
SERVO = np.dtype(
    [
        ("kind", "i8"),
        ("coordinate", "i8"),
        ("equality", "i8"),  # the constraint that holds an ideal rigid drive's joint
        ("freedom", "i8"),  # MuJoCo's, of a geared joint
        ("radius", "f8"),
        ("build_up", "f8"),
        ("compliance", "f8"),
        ("stiffness", "f8"),
        ("damping", "f8"),
        ("reset", "f8"),  # integral rate of a rigid drive on a free body [1/s]
        ("integral", "f8"),  # for an ideal reel, its lagging torque
        ("lag", "f8"),
        ("low", "f8"),
        ("high", "f8"),
        ("max_speed", "f8"),
        ("max_effort", "f8"),
        ("step", "f8"),  # of the encoder
        ("inertia", "f8"),
        ("loop_gain", "f8"),
        ("loop_damping", "f8"),
        ("stall_effort", "f8"),
        ("no_load_speed", "f8"),
        ("dry", "f8"),
        ("viscous", "f8"),
        ("load_friction", "f8"),
        ("backlash", "f8"),
        ("goal", "f8"),
        ("aim", "f8"),  # a motor's goal, moved no faster than its top speed
        ("position", "f8"),  # where the encoder is: on the motor's side of the backlash
        ("play", "f8"),  # how far a drum is ahead of that
        ("velocity", "f8"),
        ("effort", "f8"),
        ("yielding", "f8"),  # the effort with which an overloaded rigid drive gives way
        ("has_motor", "?"),
        ("by_effort", "?"),
        ("stalled", "?"),
    ],
    align=True,
)


def counted(positions: Array, servos: Array) -> Array:
    """Return positions in whole steps of their servos' encoders."""
    steps = servos["step"]
    return np.where(steps > 0, np.rint(positions / (steps + (steps == 0))) * steps, positions)


@compiled
def _clip(value: float, bound: float) -> float:
    return min(max(value, -bound), bound)


@compiled
def _first_order_share(servo: Any, h: float) -> float:
    return -math.expm1(-h / servo.lag) if servo.lag > 0 else 1.0


@compiled
def _first_order_step(servo: Any, value: float, h: float) -> float:
    """Return the change over one step of a value that follows the servo's goal."""
    return (servo.goal - value) * _first_order_share(servo, h)


@compiled
def _move_ideal(servo: Any, change: float, h: float) -> None:
    change = 0.0 if servo.stalled else change
    position = min(max(servo.position + change, servo.low), servo.high)
    servo.velocity = (position - servo.position) / h if h > 0 else 0.0
    servo.position = position


@compiled
def _loop_effort(servo: Any, h: float) -> float:
    """Return what a motor's loop asks for, but for its damping."""
    if servo.by_effort:
        servo.aim = servo.position
        return servo.goal
    servo.aim += _clip(servo.goal - servo.aim, servo.max_speed * h)
    reading = np.rint(servo.position / servo.step) * servo.step
    return servo.loop_gain * (servo.aim - reading)


@compiled
def _within_reach(servo: Any, effort: float, speed: float) -> float:
    """Limit an effort by the supply's voltage, and by the current that gives `max_effort`."""
    back_emf = servo.stall_effort * speed / servo.no_load_speed
    most = servo.max_effort * (1 + servo.load_friction) + servo.dry + servo.viscous * abs(speed)
    return _clip(_clip(effort + back_emf, servo.stall_effort) - back_emf, most)


@compiled
def _past_friction(effort: float, friction: float) -> float:
    return effort - _clip(effort, friction)


@compiled
def _turn_motor(servo: Any, load: float, resistance: float, h: float) -> None:
    """Step a rotor against a load, which grows by `resistance` for each unit of speed gained.

    The step is implicit, so that a light rotor in a stiff loop stays stable.
    """
    if h == 0.0:
        servo.effort = load
        return
    asked = _loop_effort(servo, h)
    damping = 0.0 if servo.by_effort else servo.loop_damping + h * servo.loop_gain
    friction = servo.dry + servo.load_friction * abs(load)
    inertia = servo.inertia / h + resistance + 1e-12
    coasting = inertia * servo.velocity - load
    speed = _past_friction(coasting + asked, friction) / (inertia + servo.viscous + damping)
    speed = 0.0 if servo.stalled else speed
    effort = _within_reach(servo, asked - damping * speed, speed)
    if abs(effort - asked + damping * speed) > 1e-9 * servo.stall_effort and not servo.stalled:
        effort = _within_reach(servo, asked - damping * speed, servo.velocity)
        back_emf = servo.stall_effort / servo.no_load_speed
        driving = coasting + effort + back_emf * servo.velocity
        speed = _past_friction(driving, friction) / (inertia + servo.viscous + back_emf)
    servo.effort = effort
    servo.velocity = speed
    servo.position += h * speed


@compiled
def drum(servo: Any) -> tuple[float, float]:
    """Return the line that a reel has wound in, and the radius at which it leaves [m]."""
    angle = servo.position + servo.play
    radius = servo.radius + servo.build_up * angle
    return angle * (servo.radius + radius) / 2, radius


@compiled
def step_reel(
    servo: Any, torque: float, coming: float, per_turn: float, per_speed: float, h: float
) -> None:
    """Move a reel on by one step.

    Args:
        torque: Of its strand now; `coming` is that after the step, were the reel to stand.
        per_turn: Growth of the torque with the reel's angle; `per_speed`, with its speed.
    """
    if servo.has_motor:
        _turn_motor(servo, torque, h * per_turn + per_speed, h)
        # The drum stays until a flank pushes it, or its line pulls it back against its bearing.
        pulled_back = max(torque - _OUTPUT_SHARE * servo.dry, 0.0) / per_turn
        servo.play = min(max(servo.play - h * servo.velocity - pulled_back, 0.0), servo.backlash)
        return
    # An ideal reel has no inertia: it turns until the strand's torque is the motor's.
    change = _first_order_step(servo, servo.position, h)
    if servo.by_effort:
        servo.integral += _first_order_step(servo, servo.integral, h)
        change = (servo.integral - coming) / per_turn
    change = min(_clip(change, servo.max_speed * h), (servo.max_effort - coming) / per_turn)
    servo.effort = torque
    _move_ideal(servo, change, h)


@compiled
def step_pressure(servo: Any, tension: float, h: float) -> None:
    """Move a muscle's pressure on by one step."""
    servo.effort = tension
    change = _first_order_step(servo, servo.position, h)
    if servo.by_effort:
        # Two valves pass air in proportion to their duty and to the drop across them.
        duty = min(max(servo.goal, 0.0), 1.0)
        flow = duty * (servo.high - servo.position) - (1.0 - duty) * servo.position
        change = flow * _first_order_share(servo, h)
    _move_ideal(servo, _clip(change, servo.max_speed * h), h)


@compiled
def step_geared_joint(servo: Any, coordinate: Any, frictionloss: Array, h: float) -> float:
    """Return the force of a motor whose inertia, damping and friction MuJoCo has on its joint."""
    # Unloaded, the rotor crosses the backlash to its goal and leaves the joint where it is.
    gap = 0.0 if servo.by_effort else _clip(servo.aim - coordinate.value, servo.backlash / 2)
    servo.position = coordinate.value + gap
    servo.velocity = coordinate.rate
    braking = servo.loop_damping * coordinate.rate
    asked = _loop_effort(servo, h) - (0.0 if servo.by_effort else braking)
    servo.effort = _within_reach(servo, asked, coordinate.rate)
    friction = servo.dry + servo.load_friction * abs(servo.effort)
    frictionloss[servo.freedom] = _JAMMED if servo.stalled else friction
    return servo.effort + braking


@compiled
def step_sprung_motor(servo: Any, coordinate: Any, h: float) -> float:
    """Turn a motor that drives its coordinate through a spring; return the spring's force."""
    twist = _past_friction(servo.position - coordinate.value, servo.backlash / 2)
    force = servo.stiffness * twist + servo.damping * (servo.velocity - coordinate.rate)
    _turn_motor(servo, force, h * servo.stiffness + servo.damping, h)
    return force


@compiled
def step_ideal_drive(
    servo: Any, coordinate: Any, eq_data: Array, eq_active: Array, h: float
) -> float:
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
    _move_ideal(servo, _clip(_first_order_step(servo, position, h), servo.max_speed * h), h)
    if servo.equality >= 0:
        # MuJoCo's constraint trails a moving goal by twice its time constant, kept in `damping`.
        eq_data[servo.equality, 0] = servo.position + servo.damping * servo.velocity
        return 0.0
    spring = servo.stiffness * (position - coordinate.value)
    servo.integral = _clip(servo.integral + servo.reset * spring * h, servo.max_effort)
    damper = servo.damping * (speed - coordinate.rate)
    servo.effort = _clip(spring + servo.integral + damper, servo.max_effort)
    return servo.effort
