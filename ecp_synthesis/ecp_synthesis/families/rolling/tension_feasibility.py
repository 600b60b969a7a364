"""Whether the strands can hold link 2 against its weight at every pose, and with what tensions."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from ecp_description.arrays import Array
from ecp_description.contacts import ContactLimits
from ecp_description.errors import InfeasibleError
from ecp_synthesis.tensions import nearest_tensions

from .strands import StrandDesign, Weight, anchors, pulls
from .surfaces import Poses

_SI = np.repeat([1, 1e-3], 3)
_ROUNDING = 1e-7  # N


class CannotHoldError(InfeasibleError):
    """The strands miss a limit. `shortfall` is by how much, at the worst pose [N]."""

    shortfall = 0.0


class Holding(NamedTuple):
    """The pair at rest at each pose.

    Attributes:
        lengths: [n, m] [mm].
        tensions: The least, in norm, that keep every limit [n, m] [N].
        load: All of them and the weight, as a wrench [n, 6].
        margin: The most by which every limit could be kept at once [n] [N].
    """

    poses: Poses
    lengths: Array
    tensions: Array
    load: Array
    margin: Array


def hold(
    poses: Poses, strands: list[StrandDesign], weight: Weight, limits: ContactLimits
) -> Holding:
    """Find working tensions. Without a driven strand, something else must hold the roll.

    Raises:
        CannotHoldError: Saying over which part of the motion, and which limit is at fault.
    """
    wrenches, lengths = pulls(poses, *anchors(strands))
    bounds = [
        strand.limits(poses.t, length) for strand, length in zip(strands, lengths.T, strict=True)
    ]
    low, high = np.array(bounds, dtype=float).transpose(1, 2, 0)
    driven = np.array([strand.driven for strand in strands])
    fixed = weight.wrench(poses) + np.einsum("nm,nmk->nk", low * ~driven, wrenches)
    free = wrenches[:, driven].swapaxes(1, 2)
    count = int(driven.sum())
    # The contact's reaction is minus the load, so each limit reads rows @ f >= least.
    identity = np.tile(np.eye(count), (len(fixed), 1, 1))
    rows = np.concatenate([-limits.rows * _SI @ free, identity, -identity], axis=1)
    least = np.hstack(
        [limits.least + fixed * _SI @ limits.rows.T, low[:, driven], -high[:, driven]]
    )
    names = [name.partition(" of ")[0] for name in limits.names]
    for bound in ("least", "greatest"):
        names += [f"{bound} tension of {strand.name}" for strand in strands if strand.driven]
    if count:
        margin, blame = _margins(rows, least, free[:, 4], -fixed[:, 4])
    else:
        margin = -least.max(axis=1)
        blame = least == least.max(axis=1, keepdims=True)
    if margin.min() < -_ROUNDING:
        error = CannotHoldError(_refusal(poses.t, margin, blame, names, strands))
        error.shortfall = -float(margin.min())
        raise error
    tensions = low.copy()
    if count:
        problems = zip(rows, least - _ROUNDING, free[:, 4], -fixed[:, 4], strict=True)
        tensions[:, driven] = [_least_norm(*problem) for problem in problems]
    load = weight.wrench(poses) + np.einsum("nm,nmk->nk", tensions, wrenches)
    return Holding(poses, lengths, tensions, load, margin)


def roll_stiffness(
    poses: Poses, strands: list[StrandDesign], weight: Weight, tensions: Array
) -> Array:
    """Return d2(energy)/dt2 at each pose, with the actuators held still [N mm]."""

    def slope(values: Array) -> Array:
        return np.gradient(values, poses.t, axis=0, edge_order=2)

    rates = slope(pulls(poses, *anchors(strands))[1])
    potential = -poses.to_base(weight.centre[None])[:, 0] @ weight.force
    elastic = rates**2 @ [strand.stiffness for strand in strands]
    return elastic + (tensions * slope(rates)).sum(axis=1) + slope(slope(potential))


def _margins(rows: Array, least: Array, arms: Array, torque: Array) -> tuple[Array, Array]:
    """One linear programme for all poses: maximise s with rows @ f >= least + s, in balance.

    Returns s by pose, and the multipliers that say which rows stop it from rising.
    """
    poses, size, count = rows.shape
    blocks = np.concatenate([-rows, np.ones((poses, size, 1))], axis=2)
    # A strand whose line meets the contact line gives no torque; a trace keeps this solvable.
    balance = np.c_[np.where(np.abs(arms) < 1e-6, 1e-6, arms), np.zeros(poses)]
    result = linprog(
        np.tile(-np.eye(count + 1)[count], poses),
        A_ub=sparse.block_diag(list(blocks)),
        b_ub=-least.ravel(),
        A_eq=sparse.block_diag(list(balance[:, None])),
        b_eq=torque,
        bounds=(None, None),
    )
    if result.status != 0:
        raise InfeasibleError("the wires cannot balance the joint anywhere; move their anchors")
    return result.x[count :: count + 1], -result.ineqlin.marginals.reshape(poses, size)


def _least_norm(rows: Array, least: Array, arms: Array, torque: float) -> Array:
    tensions = nearest_tensions(np.zeros(len(arms)), arms[None], np.array([torque]), rows, least)
    if tensions is None:
        raise CannotHoldError("the wires only just fail to hold the joint; move their anchors")
    return tensions


def _refusal(
    t: Array, margin: Array, blame: Array, names: list[str], strands: list[StrandDesign]
) -> str:
    failing = np.r_[False, margin < -_ROUNDING, False]
    starts, ends = np.flatnonzero(np.diff(failing)).reshape(-1, 2).T
    spans = [f"{t[a]:.2f} to {t[b - 1]:.2f}" for a, b in zip(starts, ends, strict=True)]
    worst = int(margin.argmin())
    culprits = dict.fromkeys(names[i] for i in np.flatnonzero(blame[worst] > 1e-6))
    kinds = " and ".join(
        dict.fromkeys(strand.name.rstrip("0123456789") + "s" for strand in strands)
    )
    return (
        f"the {kinds} cannot hold the joint from t = {' and '.join(spans)}: at t = {t[worst]:.2f} "
        f"they miss the limit on {' and on '.join(culprits)} by {-margin[worst]:.3g} N; "
        "move the anchors, add one, or use `anchors: auto`"
    )
