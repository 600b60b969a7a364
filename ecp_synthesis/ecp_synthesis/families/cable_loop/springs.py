"""Spring-loaded loops with inextensible cables, in closed form, and the sizing of their springs."""

from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import linprog

from ecp_description.arrays import Array
from ecp_description.errors import InfeasibleError


def pulley_pairs(half_size: ArrayLike) -> tuple[Array, Array]:
    """Return each loop's pulleys A and B: across a rectangle's diagonals, or along three axes."""
    half = np.asarray(half_size, dtype=float)
    a = half * [[1, -1], [-1, -1]] if len(half) == 2 else -np.diag(half) + 0.0
    return a, -a + 0.0


@dataclass(frozen=True)
class SpringLoops:
    """One loop for each axis, on the `pulley_pairs` of `half_size` [m].

    Attributes:
        shared: Whether both sides of a loop pass round its spring's carriage, or only side B.
        weight: Of the effector, along each axis [N].
        drag: Weight of each carriage, along the direction that stretches its spring [N].
    """

    half_size: Array
    shared: bool
    weight: Array | float = 0.0
    drag: Array | float = 0.0

    def travel(self, points: ArrayLike) -> tuple[Array, Array]:
        """Return the springs' stretch and the actuators' travel [m], each by [..., loop]."""
        home = np.linalg.norm(pulley_pairs(self.half_size)[0], axis=1)
        na, nb = (np.linalg.norm(span, axis=-1) - home for span in self._spans(points))
        return ((na + nb) / 4, (nb - na) / 2) if self.shared else ((na + nb) / 2, -na)

    def gains(self, points: ArrayLike) -> tuple[Array, Array]:
        """Return tension per spring force and per force on the effector.

        Both are [..., cable, loop or axis]; cables are in the order a1, a2, ..., b1, b2, ...
        """
        sa, sb = (
            np.swapaxes(span / np.linalg.norm(span, axis=-1, keepdims=True), -1, -2)
            for span in self._spans(points)
        )
        unit = np.broadcast_to(np.eye(len(self.half_size)), sa.shape)
        carriages = np.concatenate([2 * self.shared * unit, 2 * unit], axis=-1)
        balance = np.concatenate([carriages, -np.concatenate([sa, sb], axis=-1)], axis=-2)
        by_spring, by_force = np.split(np.linalg.inv(balance), 2, axis=-1)
        return by_spring, by_force

    def tensions(
        self, points: ArrayLike, preload: float, stiffness: float, force: ArrayLike = 0.0
    ) -> Array:
        """Return the tensions [N] under a `force` on the effector; a negative one is slack."""
        by_spring, by_force = self.gains(points)
        springs = preload + stiffness * self.travel(points)[0] - self.drag
        load = np.zeros_like(springs) + np.asarray(force) + self.weight
        return (by_spring @ springs[..., None] + by_force @ load[..., None])[..., 0]

    def force_radius(
        self, points: ArrayLike, preload: float, stiffness: float, limits: tuple[float, float]
    ) -> Array:
        """Return the force [N] that can be borne in every direction; negative where none can."""
        tensions = self.tensions(points, preload, stiffness)
        room = np.minimum(tensions - limits[0], limits[1] - tensions)
        gain = np.linalg.norm(self.gains(points)[1], axis=-1)
        return np.min(room / np.maximum(gain, 1e-12), axis=-1)

    def inside(self, points: ArrayLike) -> Array:
        """Return which points lie strictly within the hull of the pulleys."""
        order = np.inf if len(self.half_size) == 2 else 1
        return np.linalg.norm(np.asarray(points) / self.half_size, order, axis=-1) < 1 - 1e-9

    def _spans(self, points: ArrayLike) -> list[Array]:
        return [side - np.asarray(points)[..., None, :] for side in pulley_pairs(self.half_size)]


def region(reach: float | Array, dimensions: int) -> Array:
    """Return points that fill a ball of radius `reach`, or a box of those half sizes."""
    count = 81 if dimensions == 2 else 21
    points = np.array(list(product(np.linspace(-1, 1, count), repeat=dimensions)))
    if np.ndim(reach) == 0:
        lengths = np.maximum(np.linalg.norm(points, axis=1), 1e-12)
        points *= (np.abs(points).max(axis=1) / lengths)[:, None]
    return points * reach


def size_spring(
    loops: SpringLoops,
    points: Array,
    load: float | Array,
    limits: tuple[float, float],
    preload: float | None = None,
    stiffness: float | None = None,
    negative: bool = True,
) -> tuple[float, float, float]:
    """Return the preload [N], stiffness [N/m] and peak tension [N] of the gentlest spring.

    Tensions are linear in preload and stiffness, so the least peak is a linear programme.

    Args:
        loops: The mechanism.
        points: Where the effector must work [m].
        load: Force in any direction, or the half sizes of a box of forces [N].
        limits: Least and greatest tension [N].
        preload: Kept if given.
        stiffness: Kept if given.
        negative: Whether a stiffness that is chosen may be below zero.

    Raises:
        InfeasibleError: No such spring keeps every tension within the limits.
    """
    if not (inside := loops.inside(points)).all():
        raise InfeasibleError(
            f"spring.size_for.reach: the point {_place(points[np.argmin(inside)])} is not "
            "between the pulleys; shorten the reach or enlarge half_size"
        )
    by_force = loops.gains(points)[1]
    spread = np.abs(by_force) @ load if np.ndim(load) else np.linalg.norm(by_force, axis=-1) * load
    fixed = loops.tensions(points, 0, 0)
    rows = np.stack([loops.tensions(points, *unit) - fixed for unit in np.eye(2)], -1)
    rows = rows.reshape(-1, 2)
    low = (fixed - spread).ravel()
    high = (fixed + spread).ravel()
    softest = stiffness if negative or stiffness is not None else 0.0
    bounds = [(preload or 0, preload), (softest, stiffness), (None, None)]
    table = np.r_[np.c_[-rows, np.zeros(len(rows))], np.c_[rows, -np.ones(len(rows))]]
    room = np.r_[low - limits[0], -high]
    # Few of the rows bind, so add the worst until none is broken.
    used = list(np.r_[: len(table) : len(table) // 50])
    while (found := linprog([0, 0, 1], table[used], room[used], bounds=bounds)).status == 0:
        excess = table @ found.x - room
        if excess.max() < 1e-6 * (1 + found.x[2]):
            break
        used += list(np.argsort(excess)[-5:])
    else:
        worst = points[used[-1] % len(rows) // fixed.shape[1]]
        free = [k for k, v in (("preload", preload), ("stiffness", stiffness)) if v is not None]
        raise InfeasibleError(
            f"spring.size_for: no spring keeps {limits[0]:g} N in every cable out to "
            f"{_place(worst)}; shorten the reach"
            + (f", or leave out spring.{' or spring.'.join(free)}" if free else "")
        )
    if found.x[2] > limits[1]:
        raise InfeasibleError(
            f"spring.size_for: the gentlest spring (preload {found.x[0]:.4g} N) puts "
            f"{found.x[2]:.4g} N in a cable, above the {limits[1]:g} N of cable.tension; "
            "shorten the reach, lower the load or use a stronger cable"
        )
    return float(found.x[0]), float(found.x[1]), float(found.x[2])


def _place(point: Array) -> str:
    return f"({', '.join(f'{1e3 * x + 0.0:.4g}' for x in point)}) mm"
