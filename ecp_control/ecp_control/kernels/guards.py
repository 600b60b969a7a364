"""The arithmetic of the checks that run at every tick. Arrays have an entry for each actuator."""

from dataclasses import dataclass
from math import exp, isnan

from ecp_description.arrays import Array
from ecp_description.kernels.bundle import Bundle
from ecp_description.kernels.vectors import inner, leaf

PERSISTENCE = 0.05
"""How long an effort must stay wrong to be a fault, so that one noisy sample is not [s]."""

WELL, FROZEN, ASTRAY, OVERLOADED, SLACK = range(5)


@dataclass(frozen=True, eq=False)
class Vigil(Bundle):
    """What `judge` is given, and what it remembers."""

    positions: Array
    efforts: Array  # all NaN if the rig reports none
    command: Array
    wanted: Array  # efforts
    tolerance: Array
    noise: Array  # error of an effort that means nothing
    bounds: Array  # [(before, once) the tensions are right]: greatest effort
    band: Array  # [(low, high)]: where the command has lately been
    least: Array  # effort lately wanted
    before: Array  # positions of the last reading that was well
    seen: Array  # [(positions, efforts, command)] when the reading last changed
    same_for: Array  # since then [s]; a single number
    over_for: Array
    slack_for: Array
    astray: Array


@leaf
def judge(v: Vigil, step: float, trail: float, slack_share: float, tensioned: bool) -> int:
    """Return what is wrong with a reading, `step` seconds after the last.

    Args:
        trail: Longest that an actuator may trail its command [s].
        tensioned: Whether the efforts should be the wanted ones by now.
    """
    fade, count = 1.0 - exp(-step / trail), len(v.command)
    lost = changed = urged = False
    for i in range(count):
        # An actuator may be anywhere that its command has lately been.
        command, position, effort = v.command[i], v.positions[i], v.efforts[i]
        low = v.band[0, i] = min(command, v.band[0, i] + fade * (command - v.band[0, i]))
        high = v.band[1, i] = max(command, v.band[1, i] + fade * (command - v.band[1, i]))
        v.astray[i] = max(low - position, position - high) > v.tolerance[i]
        lost |= v.astray[i]
        changed |= position != v.seen[0, i] or (effort != v.seen[1, i] and not isnan(effort))
        urged |= abs(command - v.seen[2, i]) > v.tolerance[i]
    if changed:
        v.same_for[0] = 0.0
        for i in range(count):
            v.seen[0, i], v.seen[1, i], v.seen[2, i] = v.positions[i], v.efforts[i], v.command[i]
    else:
        v.same_for[0] += step
        if urged and v.same_for[0] > trail * (0.25 if lost else 1.0):
            return FROZEN
    if lost:
        return ASTRAY
    for i in range(count):
        v.before[i] = v.positions[i]
    return WELL if isnan(v.efforts[0]) else _weigh(v, step, fade, slack_share, tensioned)


@inner
def _weigh(v: Vigil, step: float, fade: float, slack_share: float, tensioned: bool) -> int:
    overloaded = snapped = False
    for i in range(len(v.efforts)):
        effort, wanted = v.efforts[i], v.wanted[i]
        over = abs(effort) > v.bounds[int(tensioned), i]
        v.over_for[i] = v.over_for[i] + step if over else 0.0
        overloaded |= v.over_for[i] >= PERSISTENCE
        if tensioned and slack_share:
            least = v.least[i] = min(wanted, v.least[i] + fade * (wanted - v.least[i]))
            slack = effort < min(slack_share * least, least - v.noise[i])
            v.slack_for[i] = v.slack_for[i] + step if slack else 0.0
            snapped |= v.slack_for[i] >= PERSISTENCE
    return OVERLOADED if overloaded else SLACK if snapped else WELL


@dataclass(frozen=True, eq=False)
class Governor(Bundle):
    """What `govern` is given."""

    command: Array  # the last one; it becomes the next
    wanted: Array
    low: Array
    high: Array
    max_speed: Array
    tolerance: Array


@leaf
def govern(g: Governor, step: float) -> int:
    """Move the command towards the wanted one for `step` seconds, within speed and stroke.

    Returns:
        The first actuator that this leaves farther from it than its tolerance, or -1.
    """
    first = -1
    for i in range(len(g.command)):
        reach = step * g.max_speed[i]
        low, high = max(g.command[i] - reach, g.low[i]), min(g.command[i] + reach, g.high[i])
        if not isnan(g.wanted[i]):
            g.command[i] = min(max(g.wanted[i], low), high)
        if first < 0 and not abs(g.command[i] - g.wanted[i]) <= g.tolerance[i]:
            first = i
    return first
