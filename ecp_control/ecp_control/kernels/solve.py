"""Distribute tensions at one state, or at many poses."""

from math import ceil, inf, isfinite, nan

from ecp_description.arrays import Array
from ecp_description.kernels.laws import pull
from ecp_description.kernels.layout import ANGULAR, LINEAR, Layout, Scratch
from ecp_description.kernels.vectors import add, cross, inner, leaf, norm, part, place, scale, vec

from .assemble import assemble, damping_force, seed_forces
from .qp import LOWER, SOLVED, STUCK, UPPER, project, solve_equalities
from .reels import own_stretch, wind
from .setup import (
    CONTACT_MARGIN,
    EFFORTS,
    LEAST_MAX,
    LEAST_SUM,
    MARGIN,
    PRESSED,
    REELED,
    REFERENCE,
    RESERVE,
    TARGETS,
    Q,
    Setup,
    Work,
)

OPEN = STUCK + 1  # a loop does not close
OFF_CAM = STUCK + 2  # a sphere is past the edge of its cam

_NEWTON_STEPS = 80
_OPTIMAL_STEPS = 30  # of those, in which the objective counts
_CONVERGED = 1e-7  # a step's length, relative to its trust radius
_STEP_SCALE = 0.2  # the largest radius that it is relative to [m, rad]
_CLOSED = 1e-6  # widest gap of an assembled mechanism [m]
_CAM_EDGE = 0.5 + 1e-6  # from a cam's middle, as a share of its width
_CAM_STRIDES = 16  # of a walk on cams, in one trust radius
_LOOP_STRIDES = 2  # and with closed loops
_LONGEST_WALK = 500.0  # strides
_LEAST_SCALE = 1e-3  # of the tensions [N]
_GREATEST_SCALE = 1e6
_FAR = 1e6  # the point nearest to one this far off solves a linear program, with the least norm
_FAR_MARGIN = 1e4  # the same, from the greatest tensions
_DEAREST_RESERVE = 300.0  # a newton of reserve is worth this many of tension; finite, so no jumps


@inner
def _start_from(work: Work, tensions: Array, share: float) -> None:
    """Set the point that the program projects: a share of some tensions, and zeros after."""
    for j in range(len(work.program.x)):
        work.program.x[j] = share * tensions[j] if j < len(work.reference) else 0.0


@part
def _optimise(setup: Setup, work: Work, equalities: int, rows: int) -> int:
    """Solve the assembled program for the chosen objective."""
    p = work.program
    objective = setup.objective
    _start_from(work, work.reference, 1.0 if objective == REFERENCE else 0.0)
    status = project(p, equalities, rows)
    if status != SOLVED or objective < LEAST_SUM:
        return status
    widest = objective in (MARGIN, CONTACT_MARGIN)
    far = _LEAST_SCALE
    for i in range(len(setup.strands)):
        far = max(far, p.x[i], min(p.bounds[UPPER, i], _GREATEST_SCALE) if widest else 0.0)
    if objective == RESERVE:
        far = _DEAREST_RESERVE * max(far, setup.most_level[0])
    else:
        far *= _FAR_MARGIN if widest else _FAR
    _start_from(work, work.reference, 0.0)
    for i in range(len(setup.strands)):
        if objective == LEAST_SUM:
            p.x[i] = -far
        elif setup.strands[i].ranked and objective in (LEAST_MAX, MARGIN):
            # The last variable is a level: above every tension, or the margin to every bound.
            for upper in range(0 if objective == MARGIN else 1, 2):
                for j in range(len(p.x)):
                    p.rows[rows, j] = 0.0
                p.rows[rows, i] = -1.0 if upper else 1.0
                p.rows[rows, -1] = -1.0 if objective == MARGIN else 1.0
                p.lower[rows] = p.rows[rows, i] * p.bounds[upper, i] if objective == MARGIN else 0.0
                rows += 1
    if objective != LEAST_SUM:
        p.x[-1] = -far if objective == LEAST_MAX else far
    status = project(p, equalities, rows)
    if status == SOLVED:
        # Coming from so far off cost digits; once more from nearby restores them.
        return project(p, equalities, rows)
    return status


@inner
def _advance(layout: Layout, out: Scratch, setup: Setup, work: Work) -> float:
    """Take the program's solution as the new state; return the step's relative length."""
    x = work.program.x
    first_step = len(work.forces)
    longest = 0.0
    share = 1.0
    for j in range(len(setup.dependent)):
        step = abs(x[first_step + j] * work.scales[first_step + j])
        trust = setup.trust[setup.dependent[j]]
        longest = max(longest, step / min(trust, _STEP_SCALE))
        if step * share > trust:
            share = trust / step
    for i in range(len(layout.followers)):
        sphere = layout.followers[i]
        way = (0.0, 0.0, 0.0)
        centre = place(out.poses[sphere.frame], vec(sphere.centre, 0))
        for j in range(len(setup.dependent)):
            axis = setup.dependent[j]
            if layout.moves[sphere.frame, axis] and not layout.moves[sphere.cam_frame, axis]:
                speed = add(
                    vec(out.twists[axis], LINEAR), cross(vec(out.twists[axis], ANGULAR), centre)
                )
                way = add(way, scale(speed, x[first_step + j] * work.scales[first_step + j]))
        share = min(share, setup.cam_trust[i] / norm(way))
    for j in range(first_step):
        work.forces[j] += share * (x[j] * work.scales[j] - work.forces[j])
    for j in range(len(setup.dependent)):
        axis = setup.dependent[j]
        step = share * x[first_step + j] * work.scales[first_step + j]
        work.state[Q, axis] += step
        for i in range(len(out.lengths)):
            out.lengths[i] += out.jacobian[i, axis] * step
    return longest


@inner
def _command(layout: Layout, out: Scratch, setup: Setup, work: Work) -> bool:
    """Turn forces into actuator targets, efforts and reactions; return whether all are finite."""
    targets = work.commands[TARGETS]
    efforts = work.commands[EFFORTS]
    p = work.program
    total = 0.0
    for i in range(len(setup.strands)):
        # Only rounding is removed here: the program has met the bounds.
        tension = work.forces[i] = min(max(work.forces[i], p.bounds[LOWER, i]), p.bounds[UPPER, i])
        strand = setup.strands[i]
        total += p.x[i] + out.lengths[i]
        if strand.mode == REELED:
            targets[strand.actuator], radius = wind(layout, out, setup, i, tension)
            efforts[strand.actuator] = tension * radius
        elif strand.mode == PRESSED:
            stretch = own_stretch(layout, out, i, tension)
            passive = pull(layout, i, stretch, 0.0)[0]
            area = pull(layout, i, stretch, 1.0)[0] - passive
            targets[strand.actuator] = (
                tension - passive - damping_force(layout, out, work, i)
            ) / area
            efforts[strand.actuator] = tension
    for i in range(len(setup.drives)):
        drive = setup.drives[i]
        effort = work.forces[len(work.forces) - len(setup.drives) + i]
        targets[drive.actuator] = work.state[Q, drive.axis] + effort * drive.compliance
        efforts[drive.actuator] = effort
    for k in range(len(work.reactions)):
        row = work.balance[work.state.shape[1] + k]
        work.reactions[k] = row[-1]
        for j in range(len(p.x)):
            work.reactions[k] += row[j] * p.x[j] * work.scales[j]
    for i in range(len(targets)):
        targets[i] += work.lead[i]
        total += targets[i] + efforts[i]
    return isfinite(total)


@leaf
def distribute(layout: Layout, out: Scratch, setup: Setup, work: Work) -> tuple[int, int]:
    """Solve at `work.state`; return the status, and the program's first row of limits.

    With every coordinate commanded this is one quadratic program. Otherwise each program also
    steps the other coordinates, as in Newton's method, until they rest.
    """
    seed_forces(layout, out, setup, work)
    status = STUCK
    equalities = 0
    longest = inf
    for iteration in range(_NEWTON_STEPS):
        equalities, rows = assemble(layout, out, setup, work)
        if iteration < _OPTIMAL_STEPS:
            status = _optimise(setup, work, equalities, rows)
        else:  # give up optimality, which can cycle, and only look for balance
            _start_from(work, work.forces, 1.0)
            status = project(work.program, equalities, rows)
        if status != SOLVED:
            # The limits may only seem broken because q is still far off.
            _start_from(work, work.forces, 1.0)
            solve_equalities(work.program, equalities)
        longest = _advance(layout, out, setup, work)
        if not longest > _CONVERGED:
            break
    for i in range(len(out.gaps)):
        if not abs(out.gaps[i]) < _CLOSED:
            return OPEN, equalities
    for i in range(len(out.seats)):
        if not max(abs(out.seats[i, 0] - 0.5), abs(out.seats[i, 1] - 0.5)) <= _CAM_EDGE:
            return OFF_CAM, equalities
    if status == SOLVED and not (longest <= _CONVERGED and _command(layout, out, setup, work)):
        status = STUCK
    return status, equalities


@part
def _reach(layout: Layout, out: Scratch, setup: Setup, work: Work, goal: Array) -> tuple[int, int]:
    """Solve at the commanded coordinates of `goal`, walking there so as to keep the branch."""
    q = work.state[Q]
    steps = 1
    for j in range(len(setup.dependent)):
        goal[setup.dependent[j]] = q[setup.dependent[j]]
    strides = _CAM_STRIDES if len(out.seats) else _LOOP_STRIDES if len(out.gaps) else 0
    for axis in range(len(q)):
        needed = strides * abs(goal[axis] - q[axis]) / setup.trust[axis]
        steps = max(steps, ceil(min(needed, _LONGEST_WALK)))
        work.behind[axis] = q[axis]
    result = STUCK, 0
    for left in range(steps, 0, -1):
        for j in range(len(setup.dependent)):
            # The others carry on as they went, once two solved poses show how.
            axis = setup.dependent[j]
            ahead = 2 * q[axis] - work.behind[axis] if steps - left >= 2 else q[axis]
            work.behind[axis] = q[axis]
            q[axis] = goal[axis] = ahead
        for axis in range(len(q)):
            q[axis] = goal[axis] - (goal[axis] - q[axis]) * (left - 1) / left
        result = distribute(layout, out, setup, work)
        if result[0] == OPEN:
            break
    return result


@leaf
def distribute_many(
    layout: Layout,
    out: Scratch,
    setup: Setup,
    work: Work,
    starts: Array,
    poses: Array,
    feasible: Array,
    tensions: Array,
) -> tuple[int, int]:
    """Solve at rest at each pose, from its own start or from the only one, and update the pose."""
    result = STUCK, 0
    for index in range(len(poses)):
        for axis in range(poses.shape[1]):
            work.state[Q, axis] = starts[index % len(starts), axis]
        result = _reach(layout, out, setup, work, poses[index])
        feasible[index] = result[0] == SOLVED
        for axis in range(poses.shape[1]):
            poses[index, axis] = work.state[Q, axis]
        for i in range(len(setup.strands)):
            tensions[index, i] = work.forces[i] if feasible[index] else nan
    return result
