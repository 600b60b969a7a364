"""The arithmetic of the checks that run at every tick. Arrays have an entry for each actuator."""

from dataclasses import dataclass
from math import exp, isnan

from ecp_description.arrays import Array
from ecp_description.kernels.bundle import Bundle
from ecp_description.kernels.vectors import inner, leaf

PERSISTENCE = 0.05
"""How long an effort must stay wrong to be a fault, so that one noisy sample is not [s]."""

_FROZEN_SHARE = 0.25  # of the response time, for states that also trail their command

HEALTHY, FROZEN, FOLLOWING_ERROR, OVERLOADED, SLACK = range(5)


@dataclass(frozen=True, eq=False)
class MonitorState(Bundle):
    """What `check_reading` is given, and what it remembers."""

    positions: Array
    efforts: Array  # all NaN if the rig reports none
    command: Array
    desired: Array  # efforts
    tolerance: Array
    noise: Array  # error of an effort that means nothing
    bounds: Array  # [(before, once) the tensions are right]: greatest effort
    band_low: Array  # where the command has lately been
    band_high: Array
    least: Array  # effort lately desired
    before: Array  # positions of the last reading that was healthy
    seen_positions: Array  # when the reading last changed
    seen_efforts: Array
    seen_command: Array
    same_for: Array  # since then [s]; a single number
    over_for: Array
    slack_for: Array
    off_command: Array


@leaf
def check_reading(
    v: MonitorState, step: float, trail: float, slack_share: float, tensioned: bool
) -> int:
    """Return what is wrong with a reading, `step` seconds after the last.

    Args:
        trail: Longest that an actuator may trail its command [s].
        tensioned: Whether the efforts should be the desired ones by now.
    """
    fade = 1.0 - exp(-step / trail)
    count = len(v.command)
    lost = changed = urged = False
    for i in range(count):
        # An actuator may be anywhere that its command has lately been.
        command = v.command[i]
        position = v.positions[i]
        effort = v.efforts[i]
        low = v.band_low[i] = min(command, v.band_low[i] + fade * (command - v.band_low[i]))
        high = v.band_high[i] = max(command, v.band_high[i] + fade * (command - v.band_high[i]))
        v.off_command[i] = max(low - position, position - high) > v.tolerance[i]
        lost |= v.off_command[i]
        changed |= position != v.seen_positions[i] or (
            effort != v.seen_efforts[i] and not isnan(effort)
        )
        urged |= abs(command - v.seen_command[i]) > v.tolerance[i]
    if changed:
        v.same_for[0] = 0.0
        for i in range(count):
            v.seen_positions[i], v.seen_efforts[i], v.seen_command[i] = (
                v.positions[i],
                v.efforts[i],
                v.command[i],
            )
    else:
        v.same_for[0] += step
        if urged and v.same_for[0] > trail * (_FROZEN_SHARE if lost else 1.0):
            return FROZEN
    if lost:
        return FOLLOWING_ERROR
    for i in range(count):
        v.before[i] = v.positions[i]
    return HEALTHY if isnan(v.efforts[0]) else _check_efforts(v, step, fade, slack_share, tensioned)


@inner
def _check_efforts(
    v: MonitorState, step: float, fade: float, slack_share: float, tensioned: bool
) -> int:
    overloaded = snapped = False
    for i in range(len(v.efforts)):
        effort = v.efforts[i]
        desired = v.desired[i]
        over = abs(effort) > v.bounds[int(tensioned), i]
        v.over_for[i] = v.over_for[i] + step if over else 0.0
        overloaded |= v.over_for[i] >= PERSISTENCE
        if tensioned and slack_share:
            least = v.least[i] = min(desired, v.least[i] + fade * (desired - v.least[i]))
            slack = effort < min(slack_share * least, least - v.noise[i])
            v.slack_for[i] = v.slack_for[i] + step if slack else 0.0
            snapped |= v.slack_for[i] >= PERSISTENCE
    return OVERLOADED if overloaded else SLACK if snapped else HEALTHY


@dataclass(frozen=True, eq=False)
class RateLimiter(Bundle):
    """What `limit_rate` is given."""

    command: Array  # the last one; it becomes the next
    desired: Array
    low: Array
    high: Array
    max_speed: Array
    tolerance: Array


@leaf
def limit_rate(g: RateLimiter, step: float) -> int:
    """Move the command towards the desired one for `step` seconds, within speed and stroke.

    Returns:
        The first actuator that this leaves farther from it than its tolerance, or -1.
    """
    first = -1
    for i in range(len(g.command)):
        reach = step * g.max_speed[i]
        low = max(g.command[i] - reach, g.low[i])
        high = min(g.command[i] + reach, g.high[i])
        if not isnan(g.desired[i]):
            g.command[i] = min(max(g.desired[i], low), high)
        if first < 0 and not abs(g.command[i] - g.desired[i]) <= g.tolerance[i]:
            first = i
    return first
