"""Distribute tensions at one state, or at many poses."""

from math import ceil, inf, isfinite, nan

from ecp_description.arrays import Array
from ecp_description.kernels.laws import pull, stretch_for
from ecp_description.kernels.layout import Layout, Scratch
from ecp_description.kernels.vectors import add, cross, inner, leaf, norm, part, place, scale, vec

from .assemble import assemble, drag, seed_forces
from .qp import SOLVED, STUCK, meet_equalities, project
from .setup import LEAST_SUM, MARGIN, PRESSED, REELED, REFERENCE, Setup, Work

OPEN, OFF_CAM = STUCK + 1, STUCK + 2
_FAR = 1e6  # the point nearest to one this far off solves a linear programme, with the least norm


@inner
def _aim(work: Work, tensions: Array, share: float) -> None:
    for j in range(len(work.programme.x)):
        work.programme.x[j] = share * tensions[j] if j < len(work.reference) else 0.0


@part
def _optimise(setup: Setup, work: Work, equalities: int, rows: int) -> int:
    """Solve the assembled programme for the chosen objective."""
    p, objective = work.programme, setup.objective
    _aim(work, work.reference, 1.0 if objective == REFERENCE else 0.0)
    status = project(p, equalities, rows)
    if status != SOLVED or objective < LEAST_SUM:
        return status
    far = 1e-3
    for i in range(len(setup.strands)):
        far = max(far, p.x[i], min(p.bounds[1, i], 1e6) if objective == MARGIN else 0.0)
    far *= _FAR / (100 if objective == MARGIN else 1)
    _aim(work, work.reference, 0.0)
    for i in range(len(setup.strands)):
        if objective == LEAST_SUM:
            p.x[i] = -far
        elif setup.strands[i].ranked:
            # The last variable is a level: above every tension, or the margin to every bound.
            for upper in range(0 if objective == MARGIN else 1, 2):
                for j in range(len(p.x)):
                    p.rows[rows, j] = 0.0
                p.rows[rows, i] = -1.0 if upper else 1.0
                p.rows[rows, -1] = p.x[-1] = -1.0 if objective == MARGIN else 1.0
                p.least[rows] = p.rows[rows, i] * p.bounds[upper, i] if objective == MARGIN else 0.0
                rows += 1
    if objective != LEAST_SUM:
        p.x[-1] *= -far
    status = project(p, equalities, rows)
    if status == SOLVED:
        # Coming from so far off cost digits; once more from nearby restores them.
        return project(p, equalities, rows)
    return status


@inner
def _advance(layout: Layout, out: Scratch, setup: Setup, work: Work) -> float:
    """Take the programme's solution as the new state; return the step's relative length."""
    x, first, longest, share = work.programme.x, len(work.forces), 0.0, 1.0
    for j in range(len(setup.dependent)):
        step, trust = abs(x[first + j] * work.scales[first + j]), setup.trust[setup.dependent[j]]
        longest = max(longest, step / min(trust, 0.2))
        if step * share > trust:
            share = trust / step
    for i in range(len(layout.followers)):
        sphere, way = layout.followers[i], (0.0, 0.0, 0.0)
        centre = place(out.poses[sphere.frame], vec(sphere.centre, 0))
        for j in range(len(setup.dependent)):
            axis = setup.dependent[j]
            if layout.moves[sphere.frame, axis] and not layout.moves[sphere.cam_frame, axis]:
                speed = add(vec(out.twists[axis], 3), cross(vec(out.twists[axis], 0), centre))
                way = add(way, scale(speed, x[first + j] * work.scales[first + j]))
        share = min(share, setup.cam_trust[i] / norm(way))
    for j in range(first):
        work.forces[j] += share * (x[j] * work.scales[j] - work.forces[j])
    for j in range(len(setup.dependent)):
        axis, step = setup.dependent[j], share * x[first + j] * work.scales[first + j]
        work.state[0, axis] += step
        for i in range(len(out.lengths)):
            out.lengths[i] += out.jacobian[i, axis] * step
    return longest


@inner
def _command(layout: Layout, out: Scratch, setup: Setup, work: Work) -> bool:
    """Turn forces into actuator targets, efforts and reactions; return whether all are finite."""
    targets, efforts, p = work.commands[0], work.commands[1], work.programme
    total = 0.0
    for i in range(len(setup.strands)):
        # Only rounding is removed here: the programme has met the bounds.
        tension = work.forces[i] = min(max(work.forces[i], p.bounds[0, i]), p.bounds[1, i])
        strand, stretch = setup.strands[i], out.lengths[i] - layout.strands[i].rest_length
        total += p.x[i] + stretch
        if strand.mode == REELED:
            targets[strand.actuator] = (stretch_for(layout, i, tension) - stretch) / strand.radius
            efforts[strand.actuator] = tension * strand.radius
        elif strand.mode == PRESSED:
            passive = pull(layout, i, stretch, 0.0)[0]
            area = pull(layout, i, stretch, 1.0)[0] - passive
            targets[strand.actuator] = (tension - passive - drag(layout, out, work, i)) / area
            efforts[strand.actuator] = tension
    for i in range(len(setup.drives)):
        drive, effort = setup.drives[i], work.forces[len(work.forces) - len(setup.drives) + i]
        targets[drive.actuator] = work.state[0, drive.axis] + effort * drive.compliance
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
    """Solve at `work.state`; return the status, and the programme's first row of limits.

    With every coordinate commanded this is one quadratic programme. Otherwise each programme also
    steps the other coordinates, as in Newton's method, until they rest.
    """
    seed_forces(layout, out, setup, work)
    status, equalities, longest = STUCK, 0, inf
    for iteration in range(80):
        equalities, rows = assemble(layout, out, setup, work)
        if iteration < 30:
            status = _optimise(setup, work, equalities, rows)
        else:  # give up optimality, which can cycle, and only look for balance
            _aim(work, work.forces, 1.0)
            status = project(work.programme, equalities, rows)
        if status != SOLVED:
            # The limits may only seem broken because q is still far off.
            _aim(work, work.forces, 1.0)
            meet_equalities(work.programme, equalities)
        longest = _advance(layout, out, setup, work)
        if not longest > 1e-7:
            break
    for i in range(len(out.gaps)):
        if not abs(out.gaps[i]) < 1e-6:
            return OPEN, equalities
    for i in range(len(out.seats)):
        if not max(abs(out.seats[i, 0] - 0.5), abs(out.seats[i, 1] - 0.5)) <= 0.5 + 1e-6:
            return OFF_CAM, equalities
    if status == SOLVED and not (longest <= 1e-7 and _command(layout, out, setup, work)):
        status = STUCK
    return status, equalities


@part
def _reach(layout: Layout, out: Scratch, setup: Setup, work: Work, goal: Array) -> tuple[int, int]:
    """Solve at the commanded coordinates of `goal`, walking there so as to keep the branch."""
    q, steps = work.state[0], 1
    for j in range(len(setup.dependent)):
        goal[setup.dependent[j]] = q[setup.dependent[j]]
    strides = 16 if len(out.seats) else 2 if len(out.gaps) else 0  # in one trust radius
    for axis in range(len(q)):
        steps = max(
            steps, ceil(min(strides * abs(goal[axis] - q[axis]) / setup.trust[axis], 500.0))
        )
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
            work.state[0, axis] = starts[index % len(starts), axis]
        result = _reach(layout, out, setup, work, poses[index])
        feasible[index] = result[0] == SOLVED
        for axis in range(poses.shape[1]):
            poses[index, axis] = work.state[0, axis]
        for i in range(len(setup.strands)):
            tensions[index, i] = work.forces[i] if feasible[index] else nan
    return result
