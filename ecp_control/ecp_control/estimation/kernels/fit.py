"""The state that best fits the model and the readings, by Gauss-Newton steps.

Equilibrium and the closures hold exactly. The elastic laws, the drives' positions, the efforts and
the captured pose each hold to within their errors, and the wrench on the tool is as small as they
allow. With positions alone that is forward statics.
"""

from math import hypot, inf, isfinite, nan, tanh

from ecp_description.kernels.evaluate import evaluate
from ecp_description.kernels.laws import pull_in_series
from ecp_description.kernels.vectors import (
    Vec,
    add,
    conjugate,
    cross,
    inner,
    leaf,
    multiply,
    norm,
    place,
    put,
    quat,
    scale,
    vec,
)

from .data import WRENCH, Fit
from .efforts import (
    POSITION,
    arm,
    likely,
    measured,
    read_efforts,
    solve_with_efforts,
    weigh_efforts,
)
from .least_squares import add_row, spread_of_last

_MOST_STEPS = 6  # in one update; the next goes on from there
_NUDGE = 1e-7  # of a coordinate, for finite differences [m, rad]
# Shares of a coordinate's range.
_CONVERGED = 2e-4  # a step this short leaves only its square
_TRUST = 0.1  # the longest step
_SHRINKING = 0.7  # share of the last step
_LOOSE = 1e3  # damps only steps that nothing else determines; of the forces' scale too
_EXACT = 1e-5  # error of equilibrium, as a share of the forces' scale
_CLOSED = 1e-7  # of a gap [m], and the least of a drive's position
_LAW_ERROR = 0.1  # share of a tension
_BROKEN = 4.0  # errors by which a law must exceed an effort of nothing, to be disbelieved
_ANGLE_ERROR = 0.01  # of a captured orientation [rad]
_OTHER_AXES = 0.2  # a captured orientation that is further off is of other axes [rad]
_AGEING = 0.1  # share of the tool's travel since a frame by which that travel may be wrong
_SEEN = 0.25  # share of its variance that is left of a load which is seen


@inner
def _evaluate(fit: Fit) -> None:
    """Evaluate the model at `fit.q`, with the tool's pose and Jacobian."""
    out = fit.out
    tuning = fit.tuning[0]
    evaluate(fit.layout, out, fit.q, fit.rates[0], fit.rates[1])
    body = out.poses[tuning.tool_frame]
    position = place(body, vec(tuning.tool_pose, 0))
    put(fit.tool, 0, position)
    turn = multiply(quat(body), quat(tuning.tool_pose))
    for k in range(4):
        fit.tool[3 + k] = turn[k]
    for axis in range(len(fit.q)):
        moves = 1.0 if fit.layout.moves[tuning.tool_frame, axis] else 0.0
        angular = scale(vec(out.twists[axis], 0), moves)
        linear = add(scale(vec(out.twists[axis], 3), moves), cross(angular, position))
        for k in range(3):
            fit.tool_jacobian[k, axis] = linear[k]
            fit.tool_jacobian[3 + k, axis] = angular[k]


@inner
def _linearise(fit: Fit) -> None:
    """Write the unbalance of the present forces, and how it changes with q."""
    out = fit.out
    n = len(fit.q)
    for column in range(n + 1):
        nudged = min(column, n - 1)
        value = fit.q[nudged]
        fit.q[nudged] += _NUDGE if column < n else 0.0
        _evaluate(fit)
        fit.q[nudged] = value
        for axis in range(n):
            total = out.load[axis]
            for i in range(len(out.lengths)):
                total += out.force_jacobian[i, axis] * fit.forces[i]
            for i in range(len(out.gaps)):
                total -= out.gap_force_jacobian[i, axis] * fit.forces[fit.gap_start + i]
            for k in range(WRENCH):
                total -= fit.tool_jacobian[k, axis] * fit.wrench[k]
            fit.stiffness[axis, column] = total
    for axis in range(n):
        for column in range(n):
            fit.stiffness[axis, column] -= fit.stiffness[axis, n]
            fit.stiffness[axis, column] /= _NUDGE


@inner
def _likely_load(fit: Fit, k: int) -> float:
    """Return the standard deviation of an entry of the wrench, before anything is measured."""
    return fit.tuning[0].force * (1.0 if k < 3 else fit.tuning[0].lever)


@inner
def _begin_system(fit: Fit) -> None:
    system = fit.system
    size = len(system)
    first_q = len(fit.forces)
    for i in range(size):
        for j in range(i, size + 1):
            system[i, j] = 0.0
    for i in range(len(fit.strands), first_q):
        system[i, i] = 1.0 / (_LOOSE * fit.tuning[0].force)
    for axis in range(len(fit.q)):
        system[first_q + axis, first_q + axis] = 1.0 / (_LOOSE * fit.ranges[axis])
    for k in range(WRENCH):
        i = size - WRENCH + k
        system[i, i] = 1.0 / _likely_load(fit, k)
        system[i, size] = -fit.wrench[k] * system[i, i]


@inner
def _pull(fit: Fit, i: int) -> tuple[float, float]:
    """Return the tension that a strand's law gives, negative if it is slack, and its slope."""
    out = fit.out
    strand = fit.strands[i]
    stretch = out.lengths[i] - fit.layout.strands[i].rest_length
    pressure = 0.0
    rate = 0.0
    for axis in range(len(fit.q)):
        rate += out.jacobian[i, axis] * fit.rates[0, axis]
    if strand.actuator >= 0:
        own = fit.actuators[strand.actuator]
        position = fit.reading[POSITION, strand.actuator]
        if own.radius > 0.0:
            stretch += (own.radius + own.build_up * position / 2) * position
            rate = 0.0  # the reel takes it up
        else:
            pressure = position
    tension, slope = pull_in_series(fit.layout, i, stretch, pressure, strand.give, out.sags[i])
    return tension + fit.layout.strands[i].damping * rate, slope


@inner
def _add_strands(fit: Fit) -> None:
    """Add each strand's law, or that it is slack."""
    row = fit.row
    tuning = fit.tuning[0]
    exact = _EXACT * tuning.force
    for i in range(len(fit.strands)):
        strand = fit.strands[i]
        tension, slope = _pull(fit, i)
        error = hypot(slope * tuning.length_error, _LAW_ERROR * fit.planned_tensions[i]) + exact
        slack = tension <= 0.0 if strand.slack else fit.forces[i] < 0.0
        if strand.actuator >= 0:
            own = fit.actuators[strand.actuator]
            noise = own.noise / arm(fit, strand.actuator)
            most = (measured(fit, strand.actuator) + own.hidden) / arm(fit, strand.actuator)
            # The length of a wire that has snapped says nothing.
            slack |= most < noise and tension > _BROKEN * hypot(error, noise)
        strand.slack = slack
        row[i] = 1.0
        row[-1] = (0.0 if slack else tension) - fit.forces[i]
        for axis in range(0 if slack else len(fit.q)):
            row[len(fit.forces) + axis] = -slope * fit.out.jacobian[i, axis]
        add_row(fit.system, row, exact if slack else error)


@inner
def _add_balance(fit: Fit) -> None:
    """Add equilibrium, the closures and cams, and where the drives have their coordinates."""
    out = fit.out
    row = fit.row
    n = len(fit.q)
    first_q = len(fit.forces)
    for axis in range(n):
        row[-1] = -fit.stiffness[axis, n]
        for i in range(len(out.lengths)):
            row[i] = out.force_jacobian[i, axis]
        for i in range(len(fit.actuators)):
            if fit.actuators[i].axis == axis:
                row[fit.actuators[i].force] = -1.0
                row[-1] += fit.forces[fit.actuators[i].force]
        for i in range(len(out.gaps)):
            row[fit.gap_start + i] = -out.gap_force_jacobian[i, axis]
        for column in range(n):
            row[first_q + column] = fit.stiffness[axis, column]
        for k in range(WRENCH):
            row[first_q + n + k] = -fit.tool_jacobian[k, axis]
        add_row(fit.system, row, _EXACT * fit.tuning[0].force * fit.tuning[0].lever)
    for i in range(len(out.gaps)):
        for axis in range(n):
            row[first_q + axis] = out.gap_jacobian[i, axis]
        row[-1] = -out.gaps[i]
        add_row(fit.system, row, _CLOSED)
    for i in range(len(fit.actuators)):
        own = fit.actuators[i]
        if own.axis < 0:
            continue
        flank = own.half_backlash * tanh(likely(fit, i) / (own.dry + own.noise))
        give = own.compliance * fit.forces[own.force]
        row[own.force] = own.compliance
        row[first_q + own.axis] = 1.0
        row[-1] = fit.reading[POSITION, i] - flank - give - fit.q[own.axis]
        add_row(fit.system, row, own.half_backlash / 2 + own.count / 3 + _CLOSED)


@inner
def _travel(fit: Fit, age: float, first: int) -> Vec:
    """Return how far the tool has moved (`first` 0) or turned (3) in the last `age` seconds."""
    total = (0.0, 0.0, 0.0)
    jacobian = fit.tool_jacobian
    for axis in range(len(fit.q)):
        way = age * (fit.rates[0, axis] + fit.drift[axis] - age * fit.rates[1, axis] / 2)
        column = jacobian[first, axis], jacobian[first + 1, axis], jacobian[first + 2, axis]
        total = add(total, scale(column, way))
    return total


@inner
def _add_capture(fit: Fit, age: float) -> None:
    x, y, z, w = multiply(quat(fit.captured), conjugate(quat(fit.tool)))
    turn = scale((x, y, z), 2.0 if w > 0.0 else -2.0)
    for first in (0, 3):
        travel = _travel(fit, age, first)
        if first == 0:
            miss = add(add(vec(fit.captured, 0), scale(vec(fit.tool, 0), -1.0)), travel)
            error = fit.tuning[0].capture_error
        else:
            miss = add(turn, travel)
            error = _ANGLE_ERROR
            if norm(miss) > _OTHER_AXES:
                continue
        for k in range(3):
            for axis in range(len(fit.q)):
                fit.row[len(fit.forces) + axis] = fit.tool_jacobian[first + k, axis]
            fit.row[-1] = miss[k]
            add_row(fit.system, fit.row, hypot(error, _AGEING * norm(travel)))


@inner
def _take_step(fit: Fit, before: float) -> tuple[float, bool]:
    """Move the unknowns; return the step's length, and whether the taut strands still pull.

    Args:
        before: The last step's length, as a share of the coordinates' ranges.
    """
    first_q = len(fit.forces)
    n = len(fit.q)
    longest = 0.0
    for axis in range(n):
        longest = max(longest, abs(fit.step[first_q + axis]) / fit.ranges[axis])
    # Steps that do not shrink are swinging about the answer.
    share = min(1.0 if longest < _SHRINKING * before else 0.5, _TRUST / longest)
    taut = True
    for i in range(first_q):
        fit.forces[i] += share * fit.step[i]
        if i < len(fit.strands) and not fit.strands[i].slack:
            taut &= fit.forces[i] >= 0.0
    for axis in range(n):
        fit.q[axis] += share * fit.step[first_q + axis]
    for k in range(WRENCH):
        fit.wrench[k] += share * fit.step[first_q + n + k]
    return longest, taut


@inner
def _write_loads(fit: Fit) -> None:
    """Write how well the wrench is known, and what it comes to on each coordinate."""
    weigh_efforts(fit)
    spread_of_last(fit.trial, fit.spread)
    directions = float(WRENCH)  # each counts by the share of its variance that is gone
    for k in range(WRENCH):
        for j in range(WRENCH):
            directions -= (fit.spread[k, j] / _likely_load(fit, k)) ** 2
    fit.seen[0] = directions > 1.0 - _SEEN
    for axis in range(len(fit.q)):
        load = 0.0
        before = 0.0
        after = 0.0
        for k in range(WRENCH):
            load += fit.tool_jacobian[k, axis] * fit.wrench[k]
            before += (fit.tool_jacobian[k, axis] * _likely_load(fit, k)) ** 2
            left = 0.0
            for j in range(WRENCH):
                left += fit.tool_jacobian[j, axis] * fit.spread[j, k]
            after += left**2
        fit.loads[axis] = load if after < _SEEN * before else nan


@inner
def _write_rates(fit: Fit, gap: float) -> None:
    """Write qd: the planned rates, and how q has lately drifted from what they would give."""
    share = gap / (gap + fit.tuning[0].smoothing) if gap > 0.0 else 1.0
    for axis in range(len(fit.q)):
        drift = 0.0
        if gap > 0.0:
            planned = (fit.rates[0, axis] + fit.last_planned[1, axis]) / 2
            drift = (fit.q[axis] - fit.last_q[axis]) / gap - planned
        fit.drift[axis] += share * (drift - fit.drift[axis])
        fit.qd[axis] = fit.rates[0, axis] + fit.drift[axis]


@leaf
def update(fit: Fit, gap: float, period: float, age: float, follows: bool) -> bool:
    """Fit the state to the latest readings; return whether that has converged.

    Args:
        gap: Since the last update [s]; zero if there was none to take rates from.
        period: Of the commands meanwhile [s]; likewise.
        age: Of the captured pose [s]; NaN if there is none.
        follows: Whether it last converged. If not, it goes on from where it had come to.
    """
    n = len(fit.q)
    read_efforts(fit, gap, period)
    for axis in range(n):
        fit.last_q[axis] = fit.q[axis]
        fit.q[axis] += fit.planned_q[axis] - fit.last_planned[0, axis]
    converged = False
    length = inf
    for _ in range(_MOST_STEPS):
        _linearise(fit)
        _begin_system(fit)
        _add_strands(fit)
        _add_balance(fit)
        if isfinite(age):
            _add_capture(fit, age)
        solve_with_efforts(fit)
        length, taut = _take_step(fit, length)
        converged = taut and length < _CONVERGED
        for axis in range(n):
            if not isfinite(fit.q[axis]):
                return False  # the model must not be evaluated there
        if converged:
            break
    _evaluate(fit)
    _write_loads(fit)
    _write_rates(fit, gap if follows else 0.0)
    for i in range(len(fit.strands)):
        fit.forces[i] = 0.0 if fit.strands[i].slack else fit.forces[i]
    if isfinite(age):  # a build's own errors can put the tool where the model cannot
        put(fit.tool, 0, add(vec(fit.captured, 0), _travel(fit, age, 0)))
    for axis in range(n):
        fit.last_planned[0, axis] = fit.planned_q[axis]
        fit.last_planned[1, axis] = fit.rates[0, axis]
    return converged
