"""Equilibrium, closures, elastic laws and limits, linearised into one program."""

from math import inf, sqrt

from ecp_description.kernels.evaluate import evaluate
from ecp_description.kernels.laws import pull, pull_in_series
from ecp_description.kernels.layout import Layout, Scratch
from ecp_description.kernels.tree import project
from ecp_description.kernels.vectors import add, cross, inner, part, place, scale, vec

from .qp import LOWER, UPPER
from .reels import wind
from .setup import PASSIVE, PRESSED, QD, QDD, REFERENCE, Q, Setup, Work

_NUDGE = 1e-7  # of a coordinate, for finite differences [m, rad]
_RIDGE = 1e-6  # keeps a first guess of forces that the balance does not fix near where it began
_SHORTEST_ARM = 0.01  # a shorter one says little of a force, in that guess [m]
_NO_ROW = 1e-13  # a closure's row that is shorter says nothing
_REPEATED = 1e-9  # nor does one that is this share of the longest
_REPEATED_WHILE_OPEN = 1e-4  # or at most this share, while the loops are still open
_TORQUE_SWEEPS = 3  # between a torque's tension and the radius that this tension winds to
_CHEAP = 1e3  # gap forces and efforts weigh 1 / _CHEAP**2 of a tension: enough to be unique


@part
def _evaluate(layout: Layout, out: Scratch, setup: Setup, work: Work) -> None:
    """Evaluate the model, with the wrench on the tool as part of the load."""
    evaluate(layout, out, work.state[Q], work.state[QD], work.state[QDD])
    frame = int(setup.tool[0])
    tool = place(out.poses[frame], vec(setup.tool, 1))
    force = vec(work.wrench, 0)
    moment = add(vec(work.wrench, 3), cross(tool, force))
    project(layout, out, frame, scale(force, -1.0), scale(moment, -1.0), out.load)


@inner
def _unbalance(out: Scratch, work: Work, axis: int) -> float:
    """Return the generalised force that the present forces leave on an axis."""
    total = out.load[axis]
    strand_count = len(out.lengths)
    for i in range(strand_count):
        total += out.force_jacobian[i, axis] * work.forces[i]
    for i in range(len(out.gaps)):
        total -= out.gap_force_jacobian[i, axis] * work.forces[strand_count + i]
    return total


@inner
def _fit_forces(out: Scratch, setup: Setup, work: Work) -> None:
    """Change the free forces so that they balance the present pose best, in least squares."""
    strand_count = len(setup.strands)
    count = len(work.forces)
    row = work.program.normal
    gram = work.program.triangle  # the normal equations; their right side is the last column
    for i in range(count):
        for j in range(count + 1):
            gram[i, j] = 0.0
    for axis in range(work.state.shape[1]):
        for j in range(count):
            row[j] = 0.0
        for i in range(strand_count):
            if setup.strands[i].mode != PASSIVE and setup.objective != REFERENCE:
                row[i] = out.force_jacobian[i, axis]
        for i in range(len(out.gaps)):
            row[strand_count + i] = -out.gap_force_jacobian[i, axis]
        for i in range(len(setup.drives)):
            row[count - len(setup.drives) + i] = -1.0 * (setup.drives[i].axis == axis)
        row[count] = -_unbalance(out, work, axis)
        # Rows of forces and of moments count alike.
        squared = _SHORTEST_ARM**2
        for j in range(count):
            squared += row[j] ** 2
        for i in range(count):
            for j in range(count + 1):
                gram[i, j] += row[i] * row[j] / squared
    for i in range(count):  # Gauss-Jordan elimination
        gram[i, i] += _RIDGE
        for other in range(count):
            share = gram[other, i] / gram[i, i] if other != i else 0.0
            for j in range(i, count + 1):
                gram[other, j] -= share * gram[i, j]
    for i in range(count):
        work.forces[i] += gram[i, count] / gram[i, i]
    for i in range(strand_count):
        work.forces[i] = max(work.forces[i], setup.strands[i].low)


@part
def seed_forces(layout: Layout, out: Scratch, setup: Setup, work: Work) -> None:
    """Guess the forces, from which the first Newton step takes its stiffness."""
    strand_count = len(setup.strands)
    forces = work.forces
    for j in range(len(forces)):
        forces[j] = 0.0
    # On a cam nearly all the stiffness is its curvature times the force on it.
    on_cams = len(out.seats) > 0
    if on_cams:
        _evaluate(layout, out, setup, work)
    for i in range(strand_count):
        strand = setup.strands[i]
        start = work.reference[i] if setup.objective == REFERENCE else 1.0
        if on_cams and strand.mode == PASSIVE:
            start = pull(layout, i, out.lengths[i] - layout.strands[i].rest_length, 0.0)[0]
        forces[i] = min(max(start, strand.low), strand.high)
    if on_cams:
        _fit_forces(out, setup, work)


@part
def _balance(layout: Layout, out: Scratch, setup: Setup, work: Work) -> None:
    """Write how each unknown loads each axis; the steps' columns by finite differences."""
    strand_count = len(out.lengths)
    gaps = len(out.gaps)
    first_step = len(work.forces)
    table = work.balance
    for j in range(len(setup.dependent)):
        if setup.trust[setup.dependent[j]] == inf:
            continue  # its column stays zero
        value = work.state[Q, setup.dependent[j]]
        work.state[Q, setup.dependent[j]] = value + _NUDGE
        _evaluate(layout, out, setup, work)
        work.state[Q, setup.dependent[j]] = value
        for axis in range(len(table)):
            table[axis, first_step + j] = _unbalance(out, work, axis)
    _evaluate(layout, out, setup, work)
    for axis in range(len(table)):
        table[axis, -1] = out.load[axis]
        for i in range(strand_count):
            table[axis, i] = out.force_jacobian[i, axis]
        for i in range(gaps):
            table[axis, strand_count + i] = -out.gap_force_jacobian[i, axis]
        if len(setup.dependent):
            here = _unbalance(out, work, axis)
            for j in range(len(setup.dependent)):
                if setup.trust[setup.dependent[j]] < inf:
                    table[axis, first_step + j] = (table[axis, first_step + j] - here) / _NUDGE
    for i in range(len(setup.drives)):
        table[setup.drives[i].axis, strand_count + gaps + i] = -1.0


@inner
def _gap_rows(out: Scratch, setup: Setup, work: Work) -> int:
    """Write the closures' rows, made independent by pivoted Gram-Schmidt; return their rank."""
    rows = work.program.rows
    lower = work.program.lower
    count = len(out.gaps)
    first_step = len(work.forces)
    size = len(work.scales)
    widest = 0.0
    for i in range(count):
        lower[i] = -out.gaps[i]
        widest = max(widest, abs(out.gaps[i]))
        for j in range(size):
            rows[i, j] = 0.0
        for j in range(len(setup.dependent)):
            rows[i, first_step + j] = out.gap_jacobian[i, setup.dependent[j]]
    floor = _NO_ROW
    for rank in range(count):
        longest = 0.0
        pivot = rank
        for i in range(rank, count):
            squared = 0.0
            for j in range(first_step, size):
                squared += rows[i, j] ** 2
            if squared > longest:
                longest = squared
                pivot = i
        longest = sqrt(longest)
        if longest <= floor:
            return rank
        # An equation that repeats others does so only to within the gaps that are still open.
        floor = max(floor, _REPEATED * longest, min(4 * widest, _REPEATED_WHILE_OPEN * longest))
        lower[pivot], lower[rank] = lower[rank], lower[pivot] / longest
        for j in range(first_step, size):
            rows[pivot, j], rows[rank, j] = rows[rank, j], rows[pivot, j] / longest
        for i in range(rank + 1, count):
            share = 0.0
            for j in range(first_step, size):
                share += rows[i, j] * rows[rank, j]
            lower[i] -= share * lower[rank]
            for j in range(first_step, size):
                rows[i, j] -= share * rows[rank, j]
    return count


@inner
def damping_force(layout: Layout, out: Scratch, work: Work, strand: int) -> float:
    """Return the part of a strand's tension that its damping gives [N]."""
    rate = 0.0
    for axis in range(work.state.shape[1]):
        rate += out.jacobian[strand, axis] * work.state[QD, axis]
    return layout.strands[strand].damping * rate


@inner
def _pull(layout: Layout, out: Scratch, index: int, pressure: float) -> tuple[float, float]:
    """Return the tension and the stiffness of a strand that no reel winds."""
    strand = layout.strands[index]
    stretch = out.lengths[index] - strand.rest_length
    return pull_in_series(layout, index, stretch, pressure, strand.compliance, out.sags[index])


@inner
def _strand_rows(layout: Layout, out: Scratch, setup: Setup, work: Work, row: int) -> int:
    """Write each strand's bounds, and a row for each that obeys only its elastic law."""
    p = work.program
    first_step = len(work.forces)
    for i in range(len(setup.strands)):
        strand = setup.strands[i]
        low = strand.low
        high = strand.high
        if out.sags[i] > 0.0:
            # A span that sags by more than an eighth of its length is no parabola.
            low = max(low, sqrt(24 * out.sags[i] / out.lengths[i]))
        if strand.build_up != 0.0 and strand.most_torque < inf:
            high = min(high, strand.most_torque / strand.radius)
            for _ in range(_TORQUE_SWEEPS):
                radius = wind(layout, out, setup, i, high)[1]
                high = min(strand.high, strand.most_torque / radius)
        if strand.mode == PRESSED:
            viscous = damping_force(layout, out, work, i)
            low = max(low, _pull(layout, out, i, strand.least_pressure)[0] + viscous)
            high = min(high, _pull(layout, out, i, strand.most_pressure)[0] + viscous)
        elif strand.mode == PASSIVE:
            tension, slope = _pull(layout, out, i, 0.0)
            tension += damping_force(layout, out, work, i)
            for j in range(len(p.x)):
                p.rows[row, j] = 0.0
            for j in range(len(setup.dependent)):
                p.rows[row, first_step + j] = -slope * out.jacobian[i, setup.dependent[j]]
            p.rows[row, i] = 1.0
            p.lower[row] = tension
            row += 1
        p.bounds[LOWER, i] = low
        p.bounds[UPPER, i] = high
    return row


@inner
def _limit_rows(setup: Setup, work: Work, row: int) -> int:
    """Write the limits on the contacts' reactions from `row` on; return the next free row."""
    p = work.program
    coordinate_count = work.state.shape[1]
    reactions = len(work.reactions)
    weighed = len(setup.strands) + len(setup.gap_least)
    for limit in range(len(setup.limits)):
        weights = setup.limits[limit]
        p.lower[row] = weights[-1]
        for j in range(len(p.x)):
            p.rows[row, j] = weights[reactions + j] if j < weighed else 0.0
        p.rows[row, -1] += weights[-2]
        for k in range(reactions):
            if weights[k] != 0.0:
                p.lower[row] -= weights[k] * work.balance[coordinate_count + k, -1]
                for j in range(len(p.x)):
                    p.rows[row, j] += weights[k] * work.balance[coordinate_count + k, j]
        row += 1
    return row


@inner
def _rescale(setup: Setup, work: Work, stiff: int, equalities: int, rows: int) -> None:
    """Scale the unknowns so that the objective is plain distance, and only tensions count."""
    p = work.program
    strand_count = len(setup.strands)
    first_step = len(work.forces)
    gaps = len(setup.gap_least)
    for j in range(strand_count, first_step):
        work.scales[j] = _CHEAP
        if j >= strand_count + gaps:
            upper = setup.drives[j - strand_count - gaps].most
            lower = -upper
        else:
            upper = inf
            lower = setup.gap_least[j - strand_count]
        p.bounds[LOWER, j] = lower / _CHEAP
        p.bounds[UPPER, j] = upper / _CHEAP
    for j in range(first_step, first_step + len(setup.dependent)):
        # A step's cost vanishes as the steps do, so it biases nothing.
        stiffest = 1.0
        for row in range(stiff, equalities):
            stiffest = max(stiffest, abs(p.rows[row, j]))
        work.scales[j] = _CHEAP / stiffest
    for j in range(strand_count, first_step + len(setup.dependent)):
        for row in range(rows):
            p.rows[row, j] *= work.scales[j]


@part
def assemble(layout: Layout, out: Scratch, setup: Setup, work: Work) -> tuple[int, int]:
    """Write the program at the present q; return the number of equalities and of all rows."""
    _balance(layout, out, setup, work)
    p = work.program
    closed = _gap_rows(out, setup, work)
    row = _strand_rows(layout, out, setup, work, closed)
    for axis in range(work.state.shape[1]):
        for j in range(len(p.x)):
            p.rows[row, j] = work.balance[axis, j]
        p.lower[row] = -work.balance[axis, -1]
        row += 1
    rows = _limit_rows(setup, work, row)
    _rescale(setup, work, closed, row, rows)
    return row, rows
