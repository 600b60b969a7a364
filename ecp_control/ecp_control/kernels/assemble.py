"""Equilibrium, closures, elastic laws and limits, linearised into one programme."""

from math import inf, sqrt

from ecp_description.kernels.evaluate import evaluate
from ecp_description.kernels.laws import pull
from ecp_description.kernels.layout import Layout, Scratch
from ecp_description.kernels.tree import project
from ecp_description.kernels.vectors import add, cross, inner, part, place, scale, vec

from .setup import PASSIVE, PRESSED, REFERENCE, Setup, Work

_NUDGE = 1e-7
_CHEAP = 1e3  # gap forces and efforts weigh 1 / _CHEAP**2 of a tension: enough to be unique


@part
def _evaluate(layout: Layout, out: Scratch, setup: Setup, work: Work) -> None:
    """Evaluate the model, with the wrench on the tool as part of the load."""
    evaluate(layout, out, work.state[0], work.state[1], work.state[2])
    frame, force = int(setup.tool[0]), vec(work.wrench, 0)
    moment = add(vec(work.wrench, 3), cross(place(out.poses[frame], vec(setup.tool, 1)), force))
    project(layout, out, frame, scale(force, -1.0), scale(moment, -1.0), out.load)


@inner
def _unbalance(out: Scratch, work: Work, axis: int) -> float:
    total, m = out.load[axis], len(out.lengths)
    for i in range(m):
        total += out.jacobian[i, axis] * work.forces[i]
    for i in range(len(out.gaps)):
        total -= out.gap_jacobian[i, axis] * work.forces[m + i]
    return total


@part
def seed_forces(layout: Layout, out: Scratch, setup: Setup, work: Work) -> None:
    """Guess the forces, from which the first Newton step takes its stiffness."""
    m, forces, n = len(setup.strands), work.forces, work.state.shape[1]
    for j in range(len(forces)):
        forces[j] = 0.0
    # On a cam nearly all the stiffness is its curvature times the force on it.
    on_cams = len(out.seats) > 0
    if on_cams:
        _evaluate(layout, out, setup, work)
    for i in range(m):
        strand = setup.strands[i]
        start = work.reference[i] if setup.objective == REFERENCE else 1.0
        if on_cams and strand.mode == PASSIVE:
            start = pull(layout, i, out.lengths[i] - layout.strands[i].rest_length, 0.0)[0]
        forces[i] = min(max(start, strand.low), strand.high)
    for _ in range(20 if on_cams else 0):
        for j in range(m + len(out.gaps)):
            if j >= m or (setup.strands[j].mode != PASSIVE and setup.objective != REFERENCE):
                row = out.jacobian[j] if j < m else out.gap_jacobian[j - m]
                along, squared = 0.0, 1e-12
                for axis in range(n):
                    along += row[axis] * _unbalance(out, work, axis)
                    squared += row[axis] ** 2
                if j < m:
                    forces[j] = max(forces[j] - along / squared, setup.strands[j].low)
                else:
                    forces[j] += along / squared


@part
def _balance(layout: Layout, out: Scratch, setup: Setup, work: Work) -> None:
    """Write how each unknown loads each axis; the steps' columns by finite differences."""
    m, gaps, first, table = len(out.lengths), len(out.gaps), len(work.forces), work.balance
    for j in range(len(setup.dependent)):
        if setup.trust[setup.dependent[j]] == inf:
            continue  # its column stays zero
        value = work.state[0, setup.dependent[j]]
        work.state[0, setup.dependent[j]] = value + _NUDGE
        _evaluate(layout, out, setup, work)
        work.state[0, setup.dependent[j]] = value
        for axis in range(len(table)):
            table[axis, first + j] = _unbalance(out, work, axis)
    _evaluate(layout, out, setup, work)
    for axis in range(len(table)):
        table[axis, -1] = out.load[axis]
        for i in range(m):
            table[axis, i] = out.jacobian[i, axis]
        for i in range(gaps):
            table[axis, m + i] = -out.gap_jacobian[i, axis]
        if len(setup.dependent):
            here = _unbalance(out, work, axis)
            for j in range(len(setup.dependent)):
                if setup.trust[setup.dependent[j]] < inf:
                    table[axis, first + j] = (table[axis, first + j] - here) / _NUDGE
    for i in range(len(setup.drives)):
        table[setup.drives[i].axis, m + gaps + i] = -1.0


@inner
def _gap_rows(out: Scratch, setup: Setup, work: Work) -> int:
    """Write the closures' rows, made independent; return how many there are."""
    rows, least = work.programme.rows, work.programme.least
    count, first, size = len(out.gaps), len(work.forces), len(work.scales)
    widest = 0.0
    for i in range(count):
        least[i], widest = -out.gaps[i], max(widest, abs(out.gaps[i]))
        for j in range(size):
            rows[i, j] = 0.0
        for j in range(len(setup.dependent)):
            rows[i, first + j] = out.gap_jacobian[i, setup.dependent[j]]
    floor = 1e-13
    for rank in range(count):
        longest, pivot = 0.0, rank
        for i in range(rank, count):
            squared = 0.0
            for j in range(first, size):
                squared += rows[i, j] ** 2
            if squared > longest:
                longest, pivot = squared, i
        longest = sqrt(longest)
        if longest <= floor:
            return rank
        # An equation that repeats others does so only to within the gaps that are still open.
        floor = max(floor, 1e-9 * longest, min(4 * widest, 1e-4 * longest))
        least[pivot], least[rank] = least[rank], least[pivot] / longest
        for j in range(first, size):
            rows[pivot, j], rows[rank, j] = rows[rank, j], rows[pivot, j] / longest
        for i in range(rank + 1, count):
            share = 0.0
            for j in range(first, size):
                share += rows[i, j] * rows[rank, j]
            least[i] -= share * least[rank]
            for j in range(first, size):
                rows[i, j] -= share * rows[rank, j]
    return count


@inner
def drag(layout: Layout, out: Scratch, work: Work, strand: int) -> float:
    """Return the part of a strand's tension that its damping gives [N]."""
    rate = 0.0
    for axis in range(work.state.shape[1]):
        rate += out.jacobian[strand, axis] * work.state[1, axis]
    return layout.strands[strand].damping * rate


@inner
def _strand_rows(layout: Layout, out: Scratch, setup: Setup, work: Work, row: int) -> int:
    """Write each strand's bounds, and a row for each that obeys only its elastic law."""
    p, first = work.programme, len(work.forces)
    for i in range(len(setup.strands)):
        strand, stretch = setup.strands[i], out.lengths[i] - layout.strands[i].rest_length
        low, high = strand.low, strand.high
        if strand.mode == PRESSED:
            viscous = drag(layout, out, work, i)
            low = max(low, pull(layout, i, stretch, strand.least_pressure)[0] + viscous)
            high = min(high, pull(layout, i, stretch, strand.most_pressure)[0] + viscous)
        elif strand.mode == PASSIVE:
            tension, slope = pull(layout, i, stretch, 0.0)
            tension += drag(layout, out, work, i)
            for j in range(len(p.x)):
                p.rows[row, j] = 0.0
            for j in range(len(setup.dependent)):
                p.rows[row, first + j] = -slope * out.jacobian[i, setup.dependent[j]]
            p.rows[row, i], p.least[row] = 1.0, tension
            row += 1
        p.bounds[0, i], p.bounds[1, i] = low, high
    return row


@inner
def _limit_rows(setup: Setup, work: Work, row: int) -> int:
    p, n, reactions = work.programme, work.state.shape[1], len(work.reactions)
    for limit in range(len(setup.limits)):
        weights = setup.limits[limit]
        p.least[row] = weights[-1]
        for j in range(len(p.x)):
            p.rows[row, j] = weights[reactions + j] if j < len(setup.strands) else 0.0
        for k in range(reactions):
            if weights[k] != 0.0:
                p.least[row] -= weights[k] * work.balance[n + k, -1]
                for j in range(len(p.x)):
                    p.rows[row, j] += weights[k] * work.balance[n + k, j]
        row += 1
    return row


@inner
def _rescale(setup: Setup, work: Work, stiff: int, equalities: int, rows: int) -> None:
    """Scale the unknowns so that the objective is plain distance, and only tensions count."""
    p, m, first = work.programme, len(setup.strands), len(work.forces)
    gaps = len(setup.gap_least)
    for j in range(m, first):
        work.scales[j] = _CHEAP
        most = setup.drives[j - m - gaps].most if j >= m + gaps else inf
        least = -most if j >= m + gaps else setup.gap_least[j - m]
        p.bounds[0, j], p.bounds[1, j] = least / _CHEAP, most / _CHEAP
    for j in range(first, first + len(setup.dependent)):
        # A step's cost vanishes as the steps do, so it biases nothing.
        stiffest = 1.0
        for row in range(stiff, equalities):
            stiffest = max(stiffest, abs(p.rows[row, j]))
        work.scales[j] = _CHEAP / stiffest
    for j in range(m, first + len(setup.dependent)):
        for row in range(rows):
            p.rows[row, j] *= work.scales[j]


@part
def assemble(layout: Layout, out: Scratch, setup: Setup, work: Work) -> tuple[int, int]:
    """Write the programme at the present q; return the number of equalities and of all rows."""
    _balance(layout, out, setup, work)
    p = work.programme
    closed = _gap_rows(out, setup, work)
    row = _strand_rows(layout, out, setup, work, closed)
    for axis in range(work.state.shape[1]):
        for j in range(len(p.x)):
            p.rows[row, j] = work.balance[axis, j]
        p.least[row] = -work.balance[axis, -1]
        row += 1
    rows = _limit_rows(setup, work, row)
    _rescale(setup, work, closed, row, rows)
    return row, rows
