"""The point of a polyhedron nearest to a given point.

This is Goldfarb and Idnani's dual active-set method ("A numerically stable dual method for solving
strictly convex quadratic programs") for an identity Hessian. It needs no feasible start, and when
the polyhedron is empty it ends holding a set of limits that contradict each other.
"""

from dataclasses import dataclass
from math import hypot, inf, sqrt

import numpy as np

from ecp_description.arrays import Array
from ecp_description.kernels.bundle import Bundle
from ecp_description.kernels.vectors import inner, leaf

SOLVED, LIMITED, UNBALANCED, STUCK = range(4)
_DEPENDENT = 1e-10  # a unit normal this close to the active ones adds nothing to them


@dataclass(frozen=True, eq=False)
class Programme(Bundle):
    """`rows @ x` against `least` (equalities first), and `bounds[0] <= x <= bounds[1]`.

    Limits are numbered: the rows, then the lower and upper bound of each variable in turn.
    """

    rows: Array
    least: Array
    bounds: Array
    x: Array
    conflict: Array  # [limit]: is it part of the contradiction?
    basis: Array  # orthonormal rows that span the active normals
    triangle: Array  # active normals = basis.T @ triangle
    active: Array
    vectors: Array  # normal, remainder, projection, dual step, multipliers


def programme_of(rows: int, size: int) -> Programme:
    """Allocate a programme with at most `rows` rows in `size` variables."""
    return Programme(
        rows=np.zeros((rows, size)),
        least=np.zeros(rows),
        bounds=np.array([[-inf], [inf]]).repeat(size, axis=1),
        x=np.zeros(size),
        conflict=np.zeros(rows + 2 * size, bool),
        basis=np.zeros((size + 1, size)),
        triangle=np.zeros((size + 1, size + 1)),
        active=np.zeros(size + 1, np.int64),
        vectors=np.zeros((5, size + 1)),
    )


@inner
def _split(p: Programme, count: int) -> float:
    """Split the normal into its projection on the basis and a remainder; return its length."""
    size, squared = len(p.x), 1.0
    normal, remainder, projection = p.vectors[0], p.vectors[1], p.vectors[2]
    for j in range(size):
        remainder[j] = normal[j]
    for k in range(count):
        projection[k] = 0.0
    for _ in range(2):
        for k in range(count):
            share = 0.0
            for j in range(size):
                share += p.basis[k, j] * remainder[j]
            projection[k] += share
            for j in range(size):
                remainder[j] -= share * p.basis[k, j]
        squared = 0.0
        for j in range(size):
            squared += remainder[j] * remainder[j]
        if squared > 0.01:  # little cancelled, so one pass was accurate
            break
    return sqrt(squared)


@inner
def _load(p: Programme, limit: int) -> float:
    """Write a limit's unit normal; return how far x is on the wrong side of it."""
    normal, size = p.vectors[0], len(p.x)
    if limit >= len(p.least):
        variable, upper = divmod(limit - len(p.least), 2)
        for j in range(size):
            normal[j] = 0.0
        normal[variable] = -1.0 if upper else 1.0
        return (p.bounds[upper, variable] - p.x[variable]) * normal[variable]
    squared, short = 0.0, p.least[limit]
    for j in range(size):
        squared += p.rows[limit, j] ** 2
        short -= p.rows[limit, j] * p.x[j]
    # A row of rounding errors must not be blown up into a direction.
    factor = 1.0 / sqrt(squared) if squared > 1e-26 else 0.0
    for j in range(size):
        normal[j] = p.rows[limit, j] * factor
    return short * factor if factor else short


@inner
def _activate(p: Programme, count: int, limit: int, length: float) -> None:
    for j in range(len(p.x)):
        p.basis[count, j] = p.vectors[1, j] / length
    for k in range(count):
        p.triangle[k, count] = p.vectors[2, k]
    p.triangle[count, count] = length
    p.active[count] = limit


@inner
def _release(p: Programme, count: int, gone: int) -> None:
    """Remove an active limit, and restore the triangle by plane rotations."""
    for k in range(gone, count - 1):
        p.active[k], p.vectors[4, k] = p.active[k + 1], p.vectors[4, k + 1]
        for row in range(k + 2):
            p.triangle[row, k] = p.triangle[row, k + 1]
    for k in range(gone, count - 1):
        radius = hypot(p.triangle[k, k], p.triangle[k + 1, k])
        c, s = p.triangle[k, k] / radius, p.triangle[k + 1, k] / radius
        for j in range(k, count - 1):
            a, b = p.triangle[k, j], p.triangle[k + 1, j]
            p.triangle[k, j], p.triangle[k + 1, j] = c * a + s * b, c * b - s * a
        for j in range(len(p.x)):
            a, b = p.basis[k, j], p.basis[k + 1, j]
            p.basis[k, j], p.basis[k + 1, j] = c * a + s * b, c * b - s * a


@inner
def _most_broken(p: Programme, equalities: int, rows: int) -> int:
    """Return the limit that x breaks most, or -1."""
    largest = 0.0
    for j in range(len(p.x)):
        largest = max(largest, abs(p.x[j]))
    worst, found = 1e-10 * (1.0 + largest), -1
    for j in range(len(p.x)):
        if p.bounds[0, j] - p.x[j] > worst:
            worst, found = p.bounds[0, j] - p.x[j], len(p.least) + 2 * j
        if p.x[j] - p.bounds[1, j] > worst:
            worst, found = p.x[j] - p.bounds[1, j], len(p.least) + 2 * j + 1
    for row in range(equalities, rows):
        short, squared = p.least[row], 0.0
        for j in range(len(p.x)):
            short -= p.rows[row, j] * p.x[j]
            squared += p.rows[row, j] ** 2
        if short > worst and short / max(sqrt(squared), 1.0) > worst:
            worst, found = short / max(sqrt(squared), 1.0), row
    return found


@inner
def meet_equalities(p: Programme, equalities: int) -> tuple[int, bool]:
    """Move x to the nearest point on the equalities; return their rank and whether they agree."""
    count, agree = 0, True
    for row in range(equalities):
        short = _load(p, row)
        length = _split(p, count)
        if length > _DEPENDENT and count < len(p.x):
            for j in range(len(p.x)):
                p.x[j] += short / (length * length) * p.vectors[1, j]
            _activate(p, count, row, length)
            count += 1
        else:
            scale = 1.0
            for j in range(len(p.x)):
                scale += abs(p.x[j] * p.vectors[0, j])
            if abs(short) > 1e-8 * scale:
                p.conflict[row], agree = True, False
    return count, agree


@leaf
def project(p: Programme, equalities: int, rows: int) -> int:
    """Move x to the nearest point that meets the bounds and the first `rows` rows."""
    for limit in range(len(p.conflict)):
        p.conflict[limit] = False
    fixed, agree = meet_equalities(p, equalities)
    if not agree:
        return UNBALANCED
    count, dual, multipliers = fixed, p.vectors[3], p.vectors[4]
    for _ in range(20 * (len(p.x) + 5)):
        limit = _most_broken(p, equalities, rows)
        if limit < 0:
            return SOLVED
        multiplier = 0.0
        while True:
            short = _load(p, limit)
            length = _split(p, count)
            partial, blocking, strongest = inf, -1, 0.0
            for k in range(count - 1, fixed - 1, -1):
                dual[k] = p.vectors[2, k]
                for j in range(k + 1, count):
                    dual[k] -= p.triangle[k, j] * dual[j]
                dual[k] /= p.triangle[k, k]
                strongest = max(strongest, abs(dual[k]))
                if dual[k] > 1e-13 and multipliers[k] / dual[k] < partial:
                    partial, blocking = multipliers[k] / dual[k], k
            free = length > _DEPENDENT and count < len(p.x)
            full = short / (length * length) if free else inf
            step = min(partial, full)
            if not step < inf:
                p.conflict[limit] = True
                for k in range(fixed, count):
                    p.conflict[p.active[k]] = dual[k] < -1e-9 * strongest
                return LIMITED
            if free:
                for j in range(len(p.x)):
                    p.x[j] += step * p.vectors[1, j]
            for k in range(fixed, count):
                multipliers[k] -= step * dual[k]
            multiplier += step
            if full <= partial:
                _activate(p, count, limit, length)
                multipliers[count] = multiplier
                count += 1
                break
            _release(p, count, blocking)
            count -= 1
    return STUCK
