"""A quadratic program (QP) solver: the point of a polyhedron nearest to a given point.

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

SOLVED = 0
LIMITED = 1  # the inequalities contradict each other
UNBALANCED = 2  # the equalities do
STUCK = 3  # out of iterations
LOWER, UPPER = range(2)

_ACCURATE = 0.01  # a remainder with a larger square lost few digits to cancellation
_NEGLIGIBLE_ROW = 1e-26  # squared length
_VIOLATION = 1e-10  # of a limit that counts as kept, relative to x
_DISAGREEMENT = 1e-8  # of a repeated equality that counts as met, relative to x
_DUAL_ZERO = 1e-13
_BLAME = 1e-9  # share of the largest dual step that puts a limit in the conflict
_ITERATIONS_PER_VARIABLE = 20
_DEPENDENT = 1e-10  # a unit normal this close to the active ones adds nothing to them


@dataclass(frozen=True, eq=False)
class QuadraticProgram(Bundle):
    """`rows @ x` against `lower` (equalities first), and x within its `bounds`.

    Limits are numbered: the rows, then the lower and upper bound of each variable in turn.
    """

    rows: Array
    lower: Array
    bounds: Array  # [(LOWER, UPPER), variable]
    x: Array
    conflict: Array  # [limit]: is it part of the contradiction?
    basis: Array  # orthonormal rows that span the active normals
    triangle: Array  # active normals = basis.T @ triangle
    active: Array
    normal: Array  # of the limit that is being added, at unit length
    remainder: Array  # its part outside the basis
    projection: Array  # its part along each row of the basis
    dual_step: Array  # how the multipliers fall as that limit's rises
    multipliers: Array  # Lagrange's, of the active limits


def allocate_program(rows: int, size: int) -> QuadraticProgram:
    """Allocate a program with at most `rows` rows in `size` variables."""
    return QuadraticProgram(
        rows=np.zeros((rows, size)),
        lower=np.zeros(rows),
        bounds=np.array([[-inf], [inf]]).repeat(size, axis=1),
        x=np.zeros(size),
        conflict=np.zeros(rows + 2 * size, bool),
        basis=np.zeros((size + 1, size)),
        triangle=np.zeros((size + 1, size + 1)),
        active=np.zeros(size + 1, np.int64),
        normal=np.zeros(size + 1),
        remainder=np.zeros(size + 1),
        projection=np.zeros(size + 1),
        dual_step=np.zeros(size + 1),
        multipliers=np.zeros(size + 1),
    )


@inner
def _orthogonalise(p: QuadraticProgram, count: int) -> float:
    """Split the normal into its projection on the basis and a remainder; return its length."""
    size = len(p.x)
    squared = 1.0
    normal = p.normal
    remainder = p.remainder
    projection = p.projection
    for j in range(size):
        remainder[j] = normal[j]
    for k in range(count):
        projection[k] = 0.0
    for _ in range(2):  # Gram-Schmidt, repeated if need be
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
        if squared > _ACCURATE:
            break
    return sqrt(squared)


@inner
def _load_normal(p: QuadraticProgram, limit: int) -> float:
    """Write a limit's unit normal; return how far x is on the wrong side of it."""
    normal = p.normal
    size = len(p.x)
    if limit >= len(p.lower):
        variable, upper = divmod(limit - len(p.lower), 2)
        for j in range(size):
            normal[j] = 0.0
        normal[variable] = -1.0 if upper else 1.0
        return (p.bounds[upper, variable] - p.x[variable]) * normal[variable]
    squared = 0.0
    violation = p.lower[limit]
    for j in range(size):
        squared += p.rows[limit, j] ** 2
        violation -= p.rows[limit, j] * p.x[j]
    # A row of rounding errors must not be blown up into a direction.
    factor = 1.0 / sqrt(squared) if squared > _NEGLIGIBLE_ROW else 0.0
    for j in range(size):
        normal[j] = p.rows[limit, j] * factor
    return violation * factor if factor else violation


@inner
def _activate(p: QuadraticProgram, count: int, limit: int, length: float) -> None:
    for j in range(len(p.x)):
        p.basis[count, j] = p.remainder[j] / length
    for k in range(count):
        p.triangle[k, count] = p.projection[k]
    p.triangle[count, count] = length
    p.active[count] = limit


@inner
def _release(p: QuadraticProgram, count: int, gone: int) -> None:
    """Remove an active limit, and restore the triangle by plane rotations."""
    for k in range(gone, count - 1):
        p.active[k], p.multipliers[k] = p.active[k + 1], p.multipliers[k + 1]
        for row in range(k + 2):
            p.triangle[row, k] = p.triangle[row, k + 1]
    for k in range(gone, count - 1):
        radius = hypot(p.triangle[k, k], p.triangle[k + 1, k])
        c = p.triangle[k, k] / radius
        s = p.triangle[k + 1, k] / radius
        for j in range(k, count - 1):
            a = p.triangle[k, j]
            b = p.triangle[k + 1, j]
            p.triangle[k, j], p.triangle[k + 1, j] = c * a + s * b, c * b - s * a
        for j in range(len(p.x)):
            a = p.basis[k, j]
            b = p.basis[k + 1, j]
            p.basis[k, j], p.basis[k + 1, j] = c * a + s * b, c * b - s * a


@inner
def _most_violated(p: QuadraticProgram, equalities: int, rows: int) -> int:
    """Return the limit that x breaks most, or -1."""
    largest = 0.0
    for j in range(len(p.x)):
        largest = max(largest, abs(p.x[j]))
    worst = _VIOLATION * (1.0 + largest)
    found = -1
    for j in range(len(p.x)):
        if p.bounds[LOWER, j] - p.x[j] > worst:
            worst = p.bounds[LOWER, j] - p.x[j]
            found = len(p.lower) + 2 * j
        if p.x[j] - p.bounds[UPPER, j] > worst:
            worst = p.x[j] - p.bounds[UPPER, j]
            found = len(p.lower) + 2 * j + 1
    for row in range(equalities, rows):
        violation = p.lower[row]
        squared = 0.0
        for j in range(len(p.x)):
            violation -= p.rows[row, j] * p.x[j]
            squared += p.rows[row, j] ** 2
        if violation > worst and violation / max(sqrt(squared), 1.0) > worst:
            worst = violation / max(sqrt(squared), 1.0)
            found = row
    return found


@inner
def solve_equalities(p: QuadraticProgram, equalities: int) -> tuple[int, bool]:
    """Move x to the nearest point on the equalities; return their rank and whether they agree."""
    count = 0
    agree = True
    for row in range(equalities):
        violation = _load_normal(p, row)
        length = _orthogonalise(p, count)
        if length > _DEPENDENT and count < len(p.x):
            for j in range(len(p.x)):
                p.x[j] += violation / (length * length) * p.remainder[j]
            _activate(p, count, row, length)
            count += 1
        else:
            scale = 1.0
            for j in range(len(p.x)):
                scale += abs(p.x[j] * p.normal[j])
            if abs(violation) > _DISAGREEMENT * scale:
                p.conflict[row] = True
                agree = False
    return count, agree


@leaf
def project(p: QuadraticProgram, equalities: int, rows: int) -> int:
    """Move x to the nearest point that meets the bounds and the first `rows` rows."""
    for limit in range(len(p.conflict)):
        p.conflict[limit] = False
    fixed, agree = solve_equalities(p, equalities)
    if not agree:
        return UNBALANCED
    count = fixed
    dual = p.dual_step
    multipliers = p.multipliers
    for _ in range(_ITERATIONS_PER_VARIABLE * (len(p.x) + 5)):
        limit = _most_violated(p, equalities, rows)
        if limit < 0:
            return SOLVED
        multiplier = 0.0
        while True:
            violation = _load_normal(p, limit)
            length = _orthogonalise(p, count)
            dual_limit = inf
            blocking = -1
            strongest = 0.0
            for k in range(count - 1, fixed - 1, -1):
                dual[k] = p.projection[k]
                for j in range(k + 1, count):
                    dual[k] -= p.triangle[k, j] * dual[j]
                dual[k] /= p.triangle[k, k]
                strongest = max(strongest, abs(dual[k]))
                if dual[k] > _DUAL_ZERO and multipliers[k] / dual[k] < dual_limit:
                    dual_limit = multipliers[k] / dual[k]
                    blocking = k
            free = length > _DEPENDENT and count < len(p.x)
            primal_limit = violation / (length * length) if free else inf
            step = min(dual_limit, primal_limit)
            if not step < inf:
                p.conflict[limit] = True
                for k in range(fixed, count):
                    p.conflict[p.active[k]] = dual[k] < -_BLAME * strongest
                return LIMITED
            if free:
                for j in range(len(p.x)):
                    p.x[j] += step * p.remainder[j]
            for k in range(fixed, count):
                multipliers[k] -= step * dual[k]
            multiplier += step
            if primal_limit <= dual_limit:
                _activate(p, count, limit, length)
                multipliers[count] = multiplier
                count += 1
                break
            _release(p, count, blocking)
            count -= 1
    return STUCK
