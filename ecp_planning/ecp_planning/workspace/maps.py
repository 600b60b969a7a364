"""The four workspaces, for many poses at once."""

from collections.abc import Callable, Sequence
from itertools import combinations, product

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import ConvexHull

from ecp_control.distribution import Distributor
from ecp_description.arrays import Array
from ecp_description.errors import InputError, unknown
from ecp_description.kernels.layout import scratch_for
from ecp_description.model import Drive, Mechanism

from . import kernels
from .batches import batches
from .grid import Grid

KINDS = ("static", "wrench-feasible", "wrench-closure", "interference-free")
MAX_SPANS = 1000


def box_wrenches(half_sizes: ArrayLike) -> Array:
    """Return the corners of a box of forces [N] and moments [N m] about zero."""
    sides = [(-half, half) if half else (0.0,) for half in np.asarray(half_sizes, dtype=float)]
    return np.array(list(product(*sides)))


def ball_wrenches(radius: float) -> Array:
    """Return the corners of a polyhedron round a ball of forces [N]; they are 2% outside it."""
    index = np.arange(200) + 0.5
    height = 1 - index / 100
    turn = np.pi * (1 + np.sqrt(5)) * index
    ring = np.sqrt(1 - height**2)
    corners = np.c_[ring * np.cos(turn), ring * np.sin(turn), height]
    corners *= radius / -ConvexHull(corners).equations[:, -1].max()
    return np.c_[corners, np.zeros_like(corners)][np.arange(200) * 77 % 200]  # unlike ones first


class Workspace:
    """Tests poses of one mechanism. Poses are rows of its commanded coordinates.

    Args:
        wrench: A force [N] and moment [N m] that is always on the tool.
    """

    def __init__(self, mechanism: Mechanism, wrench: ArrayLike | None = None) -> None:
        self.mechanism = mechanism
        self._distributor = Distributor(mechanism)
        self._wrench = np.zeros(6) if wrench is None else np.array(wrench, dtype=float)
        self._layout = self._distributor.kinematics.layout
        self._rest = np.zeros(len(mechanism.coordinates))
        self._commanded = [mechanism.coordinate_names.index(n) for n in mechanism.commanded_names]
        self._last: tuple[Array, tuple[Array, Array]] | None = None

    def static(self, poses: Array) -> Array:
        """Return where it can rest within the limits of its forces and other coordinates."""
        return self._resting(poses)[0]

    def wrench_feasible(self, poses: Array, wrenches: Array) -> Array:
        """Return where it can rest under each of `wrenches`, and so under all between them."""
        feasible = np.ones(len(poses), bool)
        for wrench in self._wrench + wrenches:
            if feasible.any():
                feasible[feasible] = self._solve(poses[feasible], wrench)[0]
        return feasible

    def wrench_closure(self, poses: Array) -> Array:
        """Return where strands of unlimited strength, with the drives, could bear any load.

        A spring whose tension the commanded coordinates fix is no help, and is left out.
        """
        mechanism = self.mechanism
        q = self._whole(poses)
        driven = {a.coordinate for a in mechanism.actuators if isinstance(a, Drive)}
        pulled = {a.strand for a in mechanism.actuators if not isinstance(a, Drive)}
        axes = np.flatnonzero([name not in driven for name in mechanism.coordinate_names])
        actuated = np.array([strand.name in pulled for strand in mechanism.strands], bool)
        strands = np.flatnonzero(actuated | self._adjustable())
        out = scratch_for(self._layout)
        closed = np.zeros(len(q), bool)
        table = np.zeros((len(axes), len(out.gaps) + len(strands) + 1))
        basis = np.zeros(len(axes), np.int64)
        kernels.close_many(self._layout, out, q, self._rest, axes, strands, table, basis, closed)
        return closed

    def clearance(self, poses: Array) -> Array:
        """Return the least distance [m] between free spans that do not meet at a stop.

        It is NaN where the mechanism cannot be assembled, and infinite if no spans could touch.
        """
        q = self._whole(poses)
        out = scratch_for(self._layout)
        distances = np.zeros(len(q))
        kernels.clear_many(self._layout, out, q, self._rest, self._pairs(), distances)
        return distances

    def map(
        self,
        grid: Grid,
        kinds: Sequence[str] = ("static",),
        wrenches: Array | None = None,
        clearance: float = 0.001,
        progress: Callable[[float], None] = lambda _: None,
    ) -> dict[str, Array]:
        """Return, for each of `kinds`, which poses of a grid belong to it, in the grid's shape.

        Args:
            wrenches: For `wrench-feasible`: corners of the set of loads.
            clearance: For `interference-free`: least distance between strands [m].
        """
        if "wrench-feasible" in kinds and wrenches is None:
            raise InputError("a wrench-feasible map needs the loads: give --force or --loads")
        tests = {
            "static": self.static,
            "wrench-feasible": lambda poses: self.wrench_feasible(poses, np.asarray(wrenches)),
            "wrench-closure": self.wrench_closure,
            "interference-free": lambda poses: self.clearance(poses) > clearance,
        }
        for kind in set(kinds) - set(KINDS):
            raise InputError(unknown("kind of workspace", kind, KINDS))
        maps = {kind: np.zeros(grid.size, bool) for kind in kinds}
        for rows in batches(grid.size):
            progress(rows.start / grid.size)
            poses = grid.poses(rows.start, rows.stop)
            for kind, found in maps.items():
                found[rows] = tests[kind](poses)
        return {kind: found.reshape(grid.shape) for kind, found in maps.items()}

    def _whole(self, poses: Array) -> Array:
        """Return all the coordinates at each pose, whether or not it can be held."""
        poses = np.asarray(poses, dtype=float)
        if poses.shape[1:] != (len(self._commanded),) or not np.isfinite(poses).all():
            names = ", ".join(self.mechanism.commanded_names)
            raise InputError(f"a pose needs one finite number for each of {names}")
        if len(self._commanded) < len(self._rest):
            return self._resting(poses)[1]
        return np.take(poses, np.argsort(self._commanded), axis=1)

    def _resting(self, poses: Array) -> tuple[Array, Array]:
        """Solve with no further load, but only once for all the maps of the same poses."""
        if self._last is None or not np.array_equal(self._last[0], poses):
            self._last = np.array(poses), self._solve(poses, self._wrench)
        return self._last[1]

    def _solve(self, poses: Array, wrench: Array) -> tuple[Array, Array]:
        q = np.zeros((len(poses), len(self._rest)))
        feasible = self._distributor.solve_many(poses, wrench, solved=q)[0]
        for index, coordinate in enumerate(self.mechanism.coordinates):
            if coordinate.limits and index not in self._commanded:
                low, high = coordinate.limits
                feasible &= (q[:, index] >= low - 1e-9) & (q[:, index] <= high + 1e-9)
        return feasible, q

    def _adjustable(self) -> Array:
        """Return which strands' lengths depend on a coordinate that is not commanded."""
        general = self.mechanism.home + 1e-3 * np.sin(1 + np.arange(len(self._rest)))
        jacobian = self._distributor.kinematics.at(general).jacobian[:, : len(self._rest)]
        return np.abs(np.delete(jacobian, self._commanded, axis=1)).sum(axis=1) > 1e-12

    def _pairs(self) -> Array:
        """Return the pairs of spans that could touch, each named by the index of its last stop."""
        spans: dict[int, set[tuple[str, tuple[float, ...]]]] = {}
        for strand, first in zip(
            self.mechanism.strands, self._layout.strands["first"], strict=True
        ):
            stops = [(stop.body, stop.position) for stop in strand.route]
            spans |= {first + i: {stops[i - 1], stops[i]} for i in range(1, len(stops))}
        if len(spans) > MAX_SPANS:
            raise InputError(
                f"{len(spans)} spans are more than the {MAX_SPANS} that can be checked"
            )
        pairs = [
            (i, j)
            for (i, a), (j, b) in combinations(spans.items(), 2)
            if not a & b and len({body for body, _ in a | b}) > 1
        ]
        return np.array(pairs, np.int64).reshape(-1, 2)
