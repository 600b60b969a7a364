"""Least squares by Givens rotations, a row at a time.

Weights here differ by ten orders of magnitude, which the normal equations would not survive. A
system is an upper triangle, with its right side as one more column.
"""

from math import sqrt

from ecp_description.arrays import Array
from ecp_description.kernels.vectors import inner


@inner
def add_row(system: Array, row: Array, error: float) -> None:
    """Add an equation that has a standard error, and leave `row` all zeros."""
    size = len(system)
    for j in range(size + 1):
        row[j] /= error
    for i in range(size):
        if row[i] == 0.0:
            continue
        length = sqrt(system[i, i] ** 2 + row[i] ** 2)
        cosine = system[i, i] / length
        sine = row[i] / length
        for j in range(i, size + 1):
            above = system[i, j]
            system[i, j] = cosine * above + sine * row[j]
            row[j] = cosine * row[j] - sine * above
        row[i] = 0.0
    row[size] = 0.0


@inner
def copy(source: Array, target: Array) -> None:
    """Copy a system."""
    for i in range(len(source)):
        for j in range(i, len(source) + 1):
            target[i, j] = source[i, j]


@inner
def solve(system: Array, solution: Array) -> None:
    """Write the unknowns that fit best."""
    size = len(system)
    for i in range(size - 1, -1, -1):
        total = system[i, size]
        for j in range(i + 1, size):
            total -= system[i, j] * solution[j]
        solution[i] = total / system[i, i]


@inner
def spread_of_last(system: Array, root: Array) -> None:
    """Write a matrix that, times its transpose, is the covariance of the last unknowns."""
    count = len(root)
    first = len(system) - count
    for column in range(count):
        for i in range(count - 1, -1, -1):
            total = 1.0 if i == column else 0.0
            for j in range(i + 1, count):
                total -= system[first + i, first + j] * root[j, column]
            root[i, column] = total / system[first + i, first + i]
