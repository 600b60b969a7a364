"""Velocities that keep constraints. Null spaces mind neither repeated rows nor light links."""

from math import sqrt

from ecp_description.arrays import Array
from ecp_description.kernels.vectors import inner

from .records import System

_RANK = 1e-5  # a row with less than this share of the longest left of it repeats others


@inner
def inner_product(a: Array, b: Array) -> float:
    """Return a . b, over the length of `a`."""
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@inner
def add_scaled(row: Array, other: Array, factor: float) -> None:
    """Add a multiple of `other` to `row`."""
    for i in range(len(row)):
        row[i] += factor * other[i]


@inner
def clear(row: Array) -> None:
    """Set a row to zero."""
    for i in range(len(row)):
        row[i] = 0.0


@inner
def _orthonormalise(system: System) -> None:
    """Gram-Schmidt, longest row first. Rows that are not `taken` add nothing to the others."""
    basis = system.basis
    count = len(basis)
    for i in range(count):
        clear(basis[i])
        clear(system.mixing[i])
        add_scaled(basis[i], system.rows[i], 1.0 * system.active[i])
        system.mixing[i, i] = 1.0
        system.taken[i] = False
    first = 0.0
    for _ in range(count):
        best = 0
        longest = 0.0
        for i in range(count):
            length = 0.0 if system.taken[i] else sqrt(inner_product(basis[i], basis[i]))
            if length > longest:
                best = i
                longest = length
        first = max(first, longest)
        if longest <= _RANK * first:
            return
        system.taken[best] = True
        for j in range(basis.shape[1]):
            basis[best, j] /= longest
        for j in range(count):
            system.mixing[best, j] /= longest
        for i in range(count):
            if not system.taken[i]:
                share = inner_product(basis[i], basis[best])
                add_scaled(basis[i], basis[best], -share)
                add_scaled(system.mixing[i], system.mixing[best], -share)


@inner
def _eliminate(matrix: Array, vector: Array) -> None:
    """Solve a positive definite system in place."""
    size = len(vector)
    for k in range(size):
        for i in range(k + 1, size):
            factor = matrix[i, k] / matrix[k, k]
            add_scaled(matrix[i], matrix[k], -factor)
            vector[i] -= factor * vector[k]
    for k in range(size - 1, -1, -1):
        for j in range(k + 1, size):
            vector[k] -= matrix[k, j] * vector[j]
        vector[k] /= matrix[k, k]


@inner
def _solve_active(system: System) -> None:
    _orthonormalise(system)
    v = system.v
    free = system.free  # projects on to the motions that the rows allow
    size = len(v)
    clear(v)
    typical = 0.0
    for i in range(size):
        clear(free[i])
        free[i, i] = 1.0
        typical += system.inertia[i, i] / size
    for r in range(len(system.basis)):
        if system.taken[r]:
            add_scaled(v, system.basis[r], inner_product(system.mixing[r], system.targets))
            for i in range(size):
                add_scaled(free[i], system.basis[r], -system.basis[r, i])
    for i in range(size):
        for j in range(size):
            system.product[i, j] = inner_product(free[i], system.inertia[j])
    for i in range(size):
        system.vector[i] = inner_product(free[i], system.impulse)
        system.vector[i] -= inner_product(system.product[i], v)
        for j in range(size):
            # Any inertia will do for the motions that are not free, as nothing drives them.
            filling = typical * (1.0 * (i == j) - free[i, j])
            system.matrix[i, j] = inner_product(system.product[i], free[j]) + filling
    _eliminate(system.matrix, system.vector)
    for i in range(size):
        v[i] += inner_product(free[i], system.vector)
    for i in range(size):
        system.vector[i] = inner_product(system.inertia[i], v) - system.impulse[i]
    clear(system.held)
    for r in range(len(system.basis)):
        if system.taken[r]:
            add_scaled(system.held, system.mixing[r], inner_product(system.basis[r], system.vector))


@inner
def solve(system: System) -> None:
    """Write `v` and `held`. A one-way row that would have to pull is made inactive."""
    while True:
        _solve_active(system)
        worst = -1
        least = 0.0
        for i in range(len(system.held)):
            if system.one_way[i] and system.held[i] < least:
                worst = i
                least = system.held[i]
        if worst < 0:
            return
        system.active[worst] = False
