"""What a reported effort says of its load.

A motor reports its own friction with its load. While it stands, friction may take any value up to
its limit, so the effort gives only a wide band. While it slides, friction is known, and the band is
narrow. A load that was found so is taken to stay until the motor slides again. The estimate is the
smallest external load that keeps every effort within its band.
"""

from math import copysign, exp, hypot, isfinite, nan, sqrt

from ecp_description.kernels.vectors import inner

from .data import Fit
from .least_squares import add_row, copy, solve

POSITION, VELOCITY, EFFORT, COMMAND = range(4)  # rows of a reading
SIGMAS = 3.0
"""Standard deviations in a tolerance."""
_HUGE = 1e12  # no reading is as large
_KNOWN_TO = 1 / 3  # share by which a motor's friction may differ from its data
_GAIN_ERROR = 0.02  # of a reported effort
_JITTER = 1.5  # steps of an encoder that may be no motion
_MOST_PASSES = 12


@inner
def arm(fit: Fit, i: int) -> float:
    """Return an actuator's effort for a unit of its force."""
    own = fit.actuators[i]
    return own.radius + own.build_up * fit.reading[POSITION, i] if own.radius > 0.0 else 1.0


@inner
def _smooth(
    band: tuple[float, float], old: tuple[float, float], kept: float
) -> tuple[float, float]:
    if not (kept > 0.0 and isfinite(old[0])):
        return band
    return band[0] + kept * (old[0] - band[0]), band[1] + kept * (old[1] - band[1])


@inner
def _slide(fit: Fit, i: int) -> float:
    """Return the direction in which a motor's friction acts against it now; zero if not known."""
    own = fit.actuators[i]
    way = fit.reading[POSITION, i] - own.slid_to
    if abs(way) <= _JITTER * own.count:
        return 0.0
    own.slid_to = fit.reading[POSITION, i]
    # One that has stopped again still has the effort of that moment, unless its command changed.
    if way * fit.reading[VELOCITY, i] > 0.0 or fit.reading[COMMAND, i] == own.command:
        return 1.0 if way > 0.0 else -1.0
    return 0.0


@inner
def _read_effort(fit: Fit, i: int, gap: float, period: float) -> None:
    """Write the band of an actuator's load, less the planned one."""
    own = fit.actuators[i]
    smoothing = fit.tuning[0].smoothing
    effort = fit.reading[EFFORT, i]
    friction = own.dry + own.load_friction * abs(effort)
    # A load is less than the effort that drives it, and more than one that it drives back.
    rising = friction / (1.0 + copysign(own.load_friction, effort))
    falling = friction / (1.0 - copysign(own.load_friction, effort))
    viscous = own.viscous * fit.reading[VELOCITY, i]
    middle = effort - viscous - fit.planned_efforts[i]
    doubt = _KNOWN_TO * (friction + abs(viscous))
    # While friction hides the other loads, one that is only just seen could mean a large push.
    doubt += min(_KNOWN_TO * friction, SIGMAS * own.noise)
    if gap > 0.0:
        inertial = own.inertia * (fit.reading[VELOCITY, i] - own.velocity) / gap
        speed = abs(fit.reading[POSITION, i] - own.position) / gap
        # A quick servo starts and brakes for each command, and is always read while it brakes.
        ripple = (own.inertia + own.carried) * speed * period / max(own.lag, period) ** 2
        middle -= inertial
        doubt += abs(inertial) + ripple
    band = middle - rising - doubt, middle + falling + doubt
    kept = exp(-gap / smoothing) if gap > 0.0 else 0.0
    own.standing_low, own.standing_high = _smooth(band, (own.standing_low, own.standing_high), kept)
    own.stood_for += gap
    direction = _slide(fit, i)
    if direction != 0.0:
        middle += -rising if direction > 0.0 else falling
        band = middle - doubt, middle + doubt
        kept = exp(-own.stood_for / smoothing) if gap > 0.0 else 0.0
        own.sliding_low, own.sliding_high = _smooth(band, (own.sliding_low, own.sliding_high), kept)
        own.stood_for = 0.0
    # Only a load that was seen is remembered; that there was none says nothing of now.
    low = own.standing_low
    high = own.standing_high
    if own.sliding_low > 0.0:
        low = min(max(own.sliding_low, low), high)
    elif own.sliding_high < 0.0:
        high = max(min(own.sliding_high, high), low)
    own.excess = (low + high) / 2
    own.hidden = (high - low) / 2


@inner
def read_efforts(fit: Fit, gap: float, period: float) -> None:
    """Take the motors' losses out of the efforts.

    Args:
        gap: Since the last efforts [s]; zero starts anew.
        period: Of the commands [s].
    """
    for i in range(len(fit.actuators)):
        own = fit.actuators[i]
        reported = abs(fit.reading[EFFORT, i]) < _HUGE
        if gap == 0.0 or not reported:
            own.excess = own.standing_low = own.sliding_low = own.sliding_high = nan
            own.slid_to = fit.reading[POSITION, i]
        if reported:
            _read_effort(fit, i, gap, period)
        own.position = fit.reading[POSITION, i]
        own.velocity = fit.reading[VELOCITY, i]
        own.command = fit.reading[COMMAND, i]


@inner
def measured(fit: Fit, i: int) -> float:
    """Return the middle of the band in which an actuator's load lies; NaN if there is none."""
    return fit.planned_efforts[i] + fit.actuators[i].excess


@inner
def likely(fit: Fit, i: int) -> float:
    """Return the load within an actuator's band that is nearest to the planned one."""
    own = fit.actuators[i]
    if not isfinite(own.excess):
        return fit.planned_efforts[i]
    return fit.planned_efforts[i] + min(max(0.0, own.excess - own.hidden), own.excess + own.hidden)


@inner
def _add_effort(fit: Fit, i: int, effort: float, hidden: float) -> None:
    own = fit.actuators[i]
    fit.row[own.force] = arm(fit, i)
    fit.row[-1] = effort - arm(fit, i) * fit.forces[own.force]
    add_row(fit.trial, fit.row, hypot(hypot(own.noise, _GAIN_ERROR * effort), hidden))


@inner
def solve_with_efforts(fit: Fit) -> None:
    """Write the step that fits `fit.system` and the bands, by trying which bands' edges bind."""
    for _ in range(_MOST_PASSES):
        copy(fit.system, fit.trial)
        for i in range(len(fit.actuators)):
            own = fit.actuators[i]
            if isfinite(own.excess) and (own.side != 0 or own.hidden == 0.0):
                _add_effort(fit, i, measured(fit, i) + own.side * own.hidden, 0.0)
        solve(fit.trial, fit.step)
        # One edge changes at a time, the most wrong one. All at once could go round in circles.
        worst = -1
        most = 0.0
        side = 0
        for i in range(len(fit.actuators)):
            own = fit.actuators[i]
            beyond = arm(fit, i) * (fit.forces[own.force] + fit.step[own.force]) - measured(fit, i)
            wrong = own.hidden - own.side * beyond if own.side else abs(beyond) - own.hidden
            if own.hidden > 0.0 and wrong / own.noise > most:
                worst = i
                most = wrong / own.noise
                side = 0 if own.side else 1 if beyond > 0.0 else -1
        if worst < 0:
            return
        fit.actuators[worst].side = side


@inner
def weigh_efforts(fit: Fit) -> None:
    """Make `fit.trial` the system in which each band counts by its width: what can be known."""
    copy(fit.system, fit.trial)
    for i in range(len(fit.actuators)):
        if isfinite(fit.actuators[i].excess):
            _add_effort(fit, i, measured(fit, i), fit.actuators[i].hidden / sqrt(3.0))
