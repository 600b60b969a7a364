"""The last gate. Arrays have an entry for each actuator."""

from dataclasses import dataclass
from math import isfinite

from ecp_description.arrays import Array
from ecp_description.kernels.bundle import Bundle
from ecp_description.kernels.vectors import inner, leaf

from .monitors import POSITION, Watch
from .tensions import predict

PASSED, NOT_FINITE, STROKE, SPEED, DISTANCE, TENSION = range(6)
_AT_LIMIT = 1.05  # of a tension that is planned at its very limit, for the prediction's own error


@dataclass(frozen=True, eq=False)
class Limits(Bundle):
    """What `admit` is given. It takes the setpoint's targets, and writes the watch's command."""

    watch: Watch
    low: Array
    high: Array
    max_speed: Array
    trim: Array  # added to the targets
    droop: Array  # how far a servo stays behind its goal for a unit of effort
    zero: Array
    scale: Array
    proposed: Array  # scratch space
    led: Array  # the lead that the last command has
    sag: Array  # the droop that the last command makes up for
    borne: Array  # [strand]: tensions that were predicted for the last command
    output: Array  # the command in the hardware's units


@inner
def _shed_lead(limits: Limits, i: int, desired: float, lead: float, step: float) -> float:
    """Return a target with as much of its lead as the speed allows. The rest is no loss."""
    command = limits.watch.command[i]
    reach = step * limits.max_speed[i]
    bare = desired - lead
    led = min(max(desired, command - reach), command + reach) - bare
    led = min(max(led, min(0.0, lead, limits.led[i])), max(0.0, lead, limits.led[i]))
    limits.led[i] = min(max(bare + led, min(limits.low[i], bare)), max(limits.high[i], bare)) - bare
    return bare + limits.led[i]


@inner
def _approach(limits: Limits, lead: Array, step: float, must_arrive: bool) -> tuple[int, int]:
    """Propose a command within the strokes, as near the targets as the speeds allow."""
    watch = limits.watch
    share = 1.0
    for i in range(len(limits.proposed)):
        desired = watch.model.targets[i] + limits.trim[i]
        if not isfinite(desired):
            return NOT_FINITE, i
        desired = _shed_lead(limits, i, desired, lead[i], step)
        limits.proposed[i] = min(max(desired, limits.low[i]), limits.high[i])
        if must_arrive and abs(limits.proposed[i] - desired) > watch.actuators[i].tolerance:
            return STROKE, i
        way = abs(limits.proposed[i] - watch.command[i])
        if way * share > step * limits.max_speed[i]:
            share = step * limits.max_speed[i] / way
    for i in range(len(limits.proposed) if share < 1.0 else 0):
        # All are held back alike, or they would pull against each other.
        short = (1.0 - share) * (limits.proposed[i] - watch.command[i])
        if must_arrive and abs(short) > watch.actuators[i].tolerance:
            return SPEED, i
        limits.proposed[i] -= short
    return PASSED, 0


@inner
def _check_distance(limits: Limits) -> tuple[int, int]:
    """Refuse to lead further on an actuator which is nowhere near its recent commands."""
    watch = limits.watch
    for i in range(len(limits.proposed)):
        own = watch.actuators[i]
        position = watch.valid[POSITION, i]
        last = abs(watch.command[i] - position)
        allowed = own.tolerance + max(own.band_high, own.free_until) - own.band_low
        if last > allowed and abs(limits.proposed[i] - position) > last:
            return DISTANCE, i
    return PASSED, 0


@inner
def _check_tensions(limits: Limits) -> tuple[int, int]:
    """Refuse a command that would take a strand past its limit, or further past it."""
    watch = limits.watch
    model = watch.model
    intended = watch.intended
    moved = False
    for i in range(len(limits.proposed)):
        intended.positions[i] = limits.proposed[i] - limits.led[i]
        moved |= limits.proposed[i] != watch.command[i]
    predict(model, intended)
    for i in range(len(model.strands) if moved else 0):
        limit = model.strands[i].most
        most = max(limit, _AT_LIMIT * min(model.tensions[i], limit))
        if not intended.tensions[i] <= max(most, limits.borne[i], watch.actual.tensions[i]):
            return TENSION, i
    for i in range(len(model.strands)):
        limits.borne[i] = intended.tensions[i]
    return PASSED, 0


@leaf
def admit(
    limits: Limits, lead: Array, step: float, must_arrive: bool, zeroed: bool
) -> tuple[int, int]:
    """Move the command towards the targets for `step` seconds, or leave it and say why.

    Args:
        lead: The part of the targets that only makes up for the servos' lag.
        must_arrive: Whether to refuse a command that would be left behind its targets.
        zeroed: Whether the zeros are known, without which no tension can be predicted.

    Returns:
        The verdict, and the actuator or the strand that it is about.
    """
    watch = limits.watch
    verdict, index = _approach(limits, lead, step, must_arrive)
    # A state that only repeats the last may be late; the monitors give it time.
    if verdict == PASSED and watch.rig[0].answering and watch.rig[0].same_for == 0.0:
        verdict, index = _check_distance(limits)
    if verdict == PASSED and zeroed and len(watch.model.strands):
        verdict, index = _check_tensions(limits)
    for i in range(len(limits.output)):
        if verdict == PASSED:
            watch.command[i] = limits.proposed[i]
            limits.sag[i] = limits.droop[i] * watch.model.efforts[i] if zeroed else 0.0
        goal = min(max(watch.command[i] + limits.sag[i], limits.low[i]), limits.high[i])
        limits.output[i] = limits.zero[i] + limits.scale[i] * goal
    return verdict, index
