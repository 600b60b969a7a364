"""The two spatial RR dyads through three poses, which together form a Bennett linkage.

Three poses lie on one conic of the Study quadric. That conic is a quadratic polynomial of dual
quaternions, and each of its two factorisations into linear factors is a dyad. The method is known
as the factorisation of motion polynomials.
"""

import numpy as np
from scipy.spatial.transform import Rotation

from ecp_description.arrays import Array

_ONE = np.eye(8)[3]
_CONJUGATE = np.array([-1, -1, -1, 1] * 2)


def bennett_dyads(moves: Array) -> list[tuple[Array, Array]]:
    """Return (directions, points) of each dyad's fixed and moving axis, in the first pose.

    Args:
        moves: The displacements from the first pose to the second and to the third.

    Returns:
        Two dyads, or none if the poses are special: two of them differ by a turn without a slide
        or by a translation, or all turn about parallel axes.
    """
    scale = max(float(np.abs(moves[:, :3, 3]).max()), 1e-12)
    p, q = (_dual_quaternion(move[:3, :3], move[:3, 3] / scale) for move in moves)
    with_p = p[7]
    with_q = q[7]
    between = p[:4] @ q[4:] + p[4:] @ q[:4]
    if min(abs(with_p), abs(with_q), abs(between)) < 1e-9:
        return []
    # C(t) = t^2 + linear t + constant passes through 1, p and q at t = infinity, 0 and 1.
    constant = with_q / between * p
    linear = with_p / between * q - constant - _ONE
    norm = sum(np.convolve(row, row) for row in np.array([_ONE, linear, constant]).T[:4])
    dyads = []
    for root in np.roots(norm):
        if root.imag < 1e-7:
            continue
        # What is left of C after dividing by this root's real quadratic has the last factor's zero.
        slope = linear + 2 * root.real * _ONE
        offset = constant - abs(root) ** 2 * _ONE
        if slope[:4] @ slope[:4] < 1e-14:
            continue
        last = -_times(_inverse(slope), offset)
        factors = np.array([-linear - last, last])
        lengths = np.linalg.norm(factors[:, :3], axis=1, keepdims=True)
        directions = factors[:, :3] / lengths
        moments = factors[:, 4:7] / lengths
        dyads.append((directions, scale * np.cross(directions, moments)))
    return dyads


def _dual_quaternion(rotation: Array, shift: Array) -> Array:
    real = Rotation.from_matrix(rotation).as_quat()
    return np.r_[real, _product(np.r_[shift, 0.0], real) / 2]


def _product(a: Array, b: Array) -> Array:
    return np.r_[a[3] * b[:3] + b[3] * a[:3] + np.cross(a[:3], b[:3]), a[3] * b[3] - a[:3] @ b[:3]]


def _times(a: Array, b: Array) -> Array:
    return np.r_[_product(a[:4], b[:4]), _product(a[:4], b[4:]) + _product(a[4:], b[:4])]


def _inverse(a: Array) -> Array:
    real = (a * _CONJUGATE)[:4] / (a[:4] @ a[:4])
    return np.r_[real, -_product(real, _product(a[4:], real))]
