"""Judge each joint state. Arrays have an entry for each actuator."""

from dataclasses import dataclass
from math import exp, inf, nan

import numpy as np

from ecp_description.arrays import Array
from ecp_description.kernels.bundle import Bundle
from ecp_description.kernels.vectors import inner, leaf

from .tensions import Prediction, TensionModel, predict, strain

PERSISTENCE = 0.05
"""How long an effort must stay wrong to be a fault, so that one noisy sample is not [s]."""
OVERLOAD = 1.1
"""Share of its limit at which a reported effort is a fault."""
HUGE = 1e12
"""No reading is as large, and sums of smaller ones cannot overflow."""
_STIR = 0.2  # of a tolerance: an actuator that has moved less is standing still

POSITION, VELOCITY, EFFORT = range(3)  # rows of a table
# What can be wrong with a state, as bits.
BAD_POSITION, BAD_EFFORT, LEAPT, FROZEN, ASTRAY, OVERLOADED, SLACK = (1 << bit for bit in range(7))

ACTUATOR = np.dtype(
    [
        # What is given.
        ("tolerance", "f8"),
        ("coasting_speed", "f8"),  # how fast it may move unbidden; zero under a position servo
        ("coasting_reach", "f8"),  # and how far
        ("strand", "i8"),  # or -1
        ("arm", "f8"),  # least effort for a newton of tension
        ("noise", "f8"),  # error of an effort that means nothing
        ("most_effort", "f8"),
        ("free_until", "f8"),  # it may run in to here, as a slack reel that is sent efforts does
        # What is remembered.
        ("band_low", "f8"),  # where its command has lately been
        ("band_high", "f8"),
        ("before", "f8"),  # its last position that was believed
        ("seen_command", "f8"),  # when the state last changed
        ("stood_at", "f8"),
        ("stood_for", "f8"),
        ("least_effort", "f8"),  # that was lately desired
        ("over_for", "f8"),
        ("slack_for", "f8"),
        ("leapt", "?"),
        ("astray", "?"),
    ],
    align=True,
)
RIG = np.dtype(
    [
        ("trail", "f8"),  # longest that an actuator may trail its command [s]
        ("response_time", "f8"),  # the same, less its known lag
        ("patience", "f8"),  # for which a move goes on while the states do not change [s]
        ("slack_share", "f8"),
        ("unread_for", "f8"),  # since the last state with finite positions
        ("same_for", "f8"),  # since the state last changed
        ("urged_for", "f8"),  # since the command then moved by a tolerance
        ("effort_feedback", "?"),
        ("answering", "?"),  # whether the latest state can be the rig's present one
        ("frozen", "?"),
    ],
    align=True,
)


@dataclass(frozen=True, eq=False)
class Watch(Bundle):
    """What `check_state` is given, and what it remembers."""

    rig: Array  # one record
    actuators: Array
    table: Array  # the state that is judged
    valid: Array  # the last one with finite positions; NaN where an effort is not trusted
    reported: Array  # whether an effort has ever been finite
    command: Array
    model: TensionModel
    actual: Prediction  # for the measured positions
    intended: Prediction  # for the last command


@inner
def _accept(watch: Watch, gap: float) -> tuple[int, bool]:
    """Copy a state into `valid`; return what is wrong with its efforts, and whether it is new."""
    table = watch.table
    valid = watch.valid
    found = 0
    changed = False
    for i in range(len(watch.actuators)):
        effort = table[EFFORT, i]
        if watch.rig[0].effort_feedback and abs(effort) < HUGE:
            watch.reported[i] = True
            changed |= effort != valid[EFFORT, i]
        else:
            found |= BAD_EFFORT if watch.reported[i] else 0
            effort = nan
        moved = table[POSITION, i] - valid[POSITION, i]
        changed |= moved != 0.0
        velocity = table[VELOCITY, i]
        if not abs(velocity) < HUGE:
            velocity = moved / gap if gap > 0.0 and abs(moved) < HUGE else 0.0
        valid[POSITION, i] = table[POSITION, i]
        valid[VELOCITY, i] = velocity
        valid[EFFORT, i] = effort
    return found, changed


@inner
def _check_positions(watch: Watch, gap: float, fade: float, changed: bool) -> int:
    unseen = gap + watch.rig[0].same_for
    found = 0
    for i in range(len(watch.actuators)):
        own = watch.actuators[i]
        command = watch.command[i]
        position = watch.valid[POSITION, i]
        # An actuator goes from where it was towards where its command has lately been.
        low = min(own.before, own.band_low, command)
        high = max(own.before, own.band_high, command, own.free_until)
        coasted = min(own.coasting_speed * unseen, own.coasting_reach)
        own.leapt = max(low - position, position - high) > own.tolerance + coasted
        own.band_low = min(command, own.band_low + fade * (command - own.band_low))
        own.band_high = max(command, own.band_high + fade * (command - own.band_high))
        outside = max(own.band_low - position, position - max(own.band_high, own.free_until))
        # Under efforts it has moved on since its last command, as the next one will.
        outside -= gap * min(abs(watch.valid[VELOCITY, i]), own.coasting_speed)
        # A state that has not changed at all says nothing of any one actuator.
        own.astray = outside > own.tolerance and not own.leapt and (changed or own.astray)
        if not own.leapt:
            own.before = position
        own.stood_for += gap
        if abs(position - own.stood_at) > _STIR * own.tolerance:
            own.stood_at = position
            own.stood_for = 0.0
        found |= (LEAPT if own.leapt else 0) | (ASTRAY if own.astray else 0)
    return found


@inner
def _check_life(watch: Watch, gap: float, changed: bool) -> int:
    rig = watch.rig[0]
    rig.same_for = 0.0 if changed else rig.same_for + gap
    urged = False
    rig.answering = True
    for i in range(len(watch.actuators)):
        own = watch.actuators[i]
        if changed:
            own.seen_command = watch.command[i]
        urged |= abs(watch.command[i] - own.seen_command) > own.tolerance
        unshown = abs(watch.valid[VELOCITY, i]) * rig.same_for
        rig.answering &= not (urged or unshown > _STIR * own.tolerance)
    rig.urged_for = rig.urged_for + min(gap, PERSISTENCE) if urged else 0.0
    rig.frozen = not changed and (rig.frozen or rig.urged_for > rig.response_time)
    return FROZEN if rig.frozen else 0


@inner
def _check_efforts(watch: Watch, gap: float, fade: float, tensioned: bool) -> int:
    step = min(gap, PERSISTENCE / 2)  # one sample is one sample, however late
    share = watch.rig[0].slack_share
    found = 0
    for i in range(len(watch.actuators)):
        own = watch.actuators[i]
        effort = watch.valid[EFFORT, i]
        own.over_for = own.over_for + step if abs(effort) > own.most_effort else 0.0
        slack = False
        if not tensioned:
            own.least_effort = HUGE
        elif share > 0.0 and own.strand >= 0:
            desired = own.arm * watch.model.tensions[own.strand]
            least = min(desired, own.least_effort + fade * (desired - own.least_effort))
            own.least_effort = least
            slack = least > own.noise and effort < min(share * least, least - own.noise)
        own.slack_for = own.slack_for + step if slack else 0.0
        found |= OVERLOADED if own.over_for >= PERSISTENCE else 0
        found |= SLACK if own.slack_for >= PERSISTENCE else 0
    return found


@leaf
def check_state(watch: Watch, gap: float, commanded: bool, tensioned: bool) -> tuple[int, float]:
    """Return what is wrong with a state, and the `strain` of the actuators' lag.

    Args:
        gap: Since the last state [s].
        commanded: Whether there is a command for it to answer.
        tensioned: Whether the tensions should be the setpoint's by now.
    """
    rig = watch.rig[0]
    rig.unread_for += gap
    for i in range(len(watch.actuators)):
        if not abs(watch.table[POSITION, i]) < HUGE:
            rig.answering = False
            return BAD_POSITION, 0.0
    gap = rig.unread_for
    rig.unread_for = 0.0
    found, changed = _accept(watch, gap)
    if not commanded:
        rig.answering = True
        return found, 0.0
    fade = 1.0 - exp(-gap / rig.trail)
    found |= _check_positions(watch, gap, fade, changed)
    found |= _check_life(watch, gap, changed)
    found |= _check_efforts(watch, gap, fade, tensioned)
    if rig.urged_for > rig.patience:
        return found, inf
    if found & LEAPT or not rig.answering or not len(watch.model.strands):
        return found, 0.0
    for i in range(len(watch.actuators)):
        watch.actual.positions[i] = watch.valid[POSITION, i]
    predict(watch.model, watch.actual)
    return found, strain(watch.model, watch.actual, watch.intended)
