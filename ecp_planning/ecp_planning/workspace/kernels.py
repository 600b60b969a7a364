"""Compiled tests of many poses: wrench closure, and the distance between strands."""

from math import inf, nan, sqrt

from ecp_description.arrays import Array
from ecp_description.kernels.evaluate import evaluate
from ecp_description.kernels.layout import Layout, Scratch
from ecp_description.kernels.routes import ARRIVAL, DEPARTURE
from ecp_description.kernels.vectors import Vec, add, dot, inner, leaf, norm, scale, sub, vec

_ZERO = 1e-9


@inner
def _assembled(out: Scratch) -> bool:
    """Return whether every closure is shut and every sphere is on its cam."""
    worst = 0.0
    for i in range(len(out.gaps)):
        worst += abs(out.gaps[i])
    for i in range(len(out.seats)):
        worst += max(abs(out.seats[i, 0] - 0.5), abs(out.seats[i, 1] - 0.5), 0.5) - 0.5
    return worst < 1e-5


@inner
def _pivot(table: Array, row: int, column: int) -> None:
    factor = 1.0 / table[row, column]
    for j in range(table.shape[1]):
        table[row, j] *= factor
    for i in range(len(table)):
        share = table[i, column]
        if i != row and share != 0.0:
            for j in range(table.shape[1]):
                table[i, j] -= share * table[row, j]


@leaf
def spans(table: Array, basis: Array, two_way: int) -> bool:
    """Return whether columns span their whole space, all but the first `two_way` only pulling.

    They do if they have full rank and balance each other with every pull at least 1: a dual
    simplex method decides that, with Bland's rule against cycling. The last column is scratch.
    """
    rows = len(table)
    last = table.shape[1] - 1
    for i in range(rows):
        table[i, last], basis[i] = 0.0, -1
    for j in range(last):
        squared = 0.0
        for i in range(rows):
            squared += table[i, j] ** 2
        factor = 1.0 / sqrt(squared) if squared > 1e-24 else 0.0
        for i in range(rows):
            table[i, j] *= factor
            table[i, last] -= table[i, j]
    for j in range(two_way):
        row, largest = -1, 1e-7  # smaller is a closure's equation that repeats others
        for i in range(rows):
            if basis[i] < 0 and abs(table[i, j]) > largest:
                row = i
                largest = abs(table[i, j])
        if row >= 0:
            _pivot(table, row, j)
            basis[row] = j
    for i in range(rows):
        if basis[i] < 0:
            largest = _ZERO
            for j in range(two_way, last):
                if abs(table[i, j]) > largest:
                    basis[i], largest = j, abs(table[i, j])
            if basis[i] < 0:
                return False
            _pivot(table, i, basis[i])
    for _ in range(100 * last):
        row = -1
        for i in range(rows):
            if (
                basis[i] >= two_way
                and table[i, last] < -_ZERO
                and (row < 0 or basis[i] < basis[row])
            ):
                row = i
        if row < 0:
            return True
        column = two_way
        while column < last and table[row, column] >= -_ZERO:
            column += 1
        if column == last:
            return False
        _pivot(table, row, column)
        basis[row] = column
    return False


@leaf
def close_many(
    layout: Layout,
    out: Scratch,
    poses: Array,
    rest: Array,
    axes: Array,
    strands: Array,
    table: Array,
    basis: Array,
    closed: Array,
) -> None:
    """Write whether the closures, the cams and `strands` span the forces on `axes` at each pose."""
    gaps = len(out.gaps)
    for index in range(len(poses)):
        evaluate(layout, out, poses[index], rest, rest)
        for i in range(len(axes)):
            for j in range(gaps):
                table[i, j] = out.gap_jacobian[j, axes[i]]
            for j in range(len(strands)):
                table[i, gaps + j] = -out.jacobian[strands[j], axes[i]]
        closed[index] = _assembled(out) and spans(table, basis, 3 * len(layout.closures))


@inner
def _share(top: float, bottom: float) -> float:
    return min(max(top / bottom, 0.0), 1.0) if bottom > 1e-30 else 0.0


@leaf
def span_distance(a: Vec, b: Vec, c: Vec, d: Vec) -> float:
    """Return the distance between the segments a-b and c-d."""
    u = sub(b, a)
    v = sub(d, c)
    w = sub(a, c)
    uu = dot(u, u)
    uv = dot(u, v)
    vv = dot(v, v)
    uw = dot(u, w)
    vw = dot(v, w)
    s = _share(uv * vw - vv * uw, uu * vv - uv * uv)
    t = _share(uv * s + vw, vv)
    s = _share(uv * t - uw, uu)
    return norm(sub(add(w, scale(u, s)), scale(v, t)))


@leaf
def clear_many(
    layout: Layout, out: Scratch, poses: Array, rest: Array, pairs: Array, clearances: Array
) -> None:
    """Write the least distance at each pose between pairs of spans, named by their last stops."""
    touches = out.touches
    for index in range(len(poses)):
        evaluate(layout, out, poses[index], rest, rest)
        least = inf
        for pair in range(len(pairs)):
            i = pairs[pair, 0]
            j = pairs[pair, 1]
            a = vec(touches[i - 1], DEPARTURE)
            b = vec(touches[i], ARRIVAL)
            c = vec(touches[j - 1], DEPARTURE)
            d = vec(touches[j], ARRIVAL)
            least = min(least, span_distance(a, b, c, d))
        clearances[index] = least if _assembled(out) else nan
