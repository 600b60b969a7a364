"""Arms from the back of a slab to its fittings, led round whatever sweeps past."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from ecp_description.arrays import Array
from ecp_synthesis.cad import solids

from .slabs import Slab

TIP = 3.5
"""An arm's least radius [mm]."""

Roots = Callable[[float], Array]
"""Gives the places [k, 3] where an arm of some radius may start."""

_THICKEST = 12.0
_FLEX = 0.1  # mm that an arm is sized to bend under its load
_SAMPLES = 32
_DETOURS = 300


class Obstacles:
    """Clouds of balls that an arm must keep out of, in one link's frame [mm]."""

    def __init__(self) -> None:
        self._clouds: list[tuple[KDTree, Array]] = []
        self._floors: list[tuple[Array, float]] = []

    def add(self, centres: Array, radii: ArrayLike) -> None:
        """Add balls [..., 3] of about one size."""
        if centres.size:
            sizes = np.broadcast_to(radii, centres.shape[:-1]).ravel()
            tree = KDTree(centres.reshape(-1, 3), balanced_tree=False, compact_nodes=False)
            self._clouds.append((tree, sizes))

    def add_floor(self, down: Array, level: float) -> None:
        """Add all that lies farther than `level` along the direction `down`."""
        self._floors.append((down, level))

    def intrusion(self, centres: Array, radii: Array) -> Array:
        """Return how deep balls [..., 3] reach into the obstacles; zero if they are clear."""
        depth = np.zeros(centres.shape[:-1])
        for tree, sizes in self._clouds:
            distance, index = tree.query(centres, distance_upper_bound=radii.max() + sizes.max())
            depth = np.maximum(depth, radii + sizes[index % len(sizes)] - distance)
        for down, level in self._floors:
            depth = np.maximum(depth, centres @ down + radii - level)
        return depth


class Arm(NamedTuple):
    """A tapered rod through `corners` [k, 3], from root to tip [mm]. Clear if not `blocked`."""

    corners: Array
    root_radius: float
    tip_radius: float
    blocked: float = 0.0

    def balls(self, count: int = _SAMPLES) -> tuple[Array, Array]:
        """Return centres and radii along it."""
        centres, radii = _balls(self.corners[None], self.root_radius, self.tip_radius, count)
        return centres[0], radii[0]

    def solid(self) -> solids.Solid:
        """Return it as a chain of struts."""
        centres, radii = self.balls(2 * len(self.corners) - 1)
        pairs = zip(centres, centres[1:], radii, radii[1:], strict=False)
        # Each strut is a hair slimmer than the last, so that no two share a face.
        return solids.union(solids.strut(a, b, r - 0.02, s) for a, b, r, s in pairs)

    def flex(self, force: float, modulus: float) -> float:
        """Return the most that its tip bends [mm] under a force [N], for a modulus [MPa]."""
        centres, radii = self.balls()
        levers = np.linalg.norm(centres - centres[-1], axis=1)
        bending = force * levers**2 / (modulus * np.pi * radii**4 / 4)
        steps = np.linalg.norm(np.diff(centres, axis=0), axis=1)
        return float(steps @ (bending[1:] + bending[:-1]) / 2)


def stiff_arm(roots: Roots, tip: Array, obstacles: Obstacles, force: float, modulus: float) -> Arm:
    """Return a clear arm that is thick enough to hardly bend under a force [N]."""

    def radius(length: float) -> float:
        plain = 4 * force * length**3 / (3 * np.pi * modulus * _FLEX)
        return float(np.clip((2.2 * plain) ** 0.25, TIP + 1, _THICKEST))  # 2.2 is for the taper

    first = route(roots, tip, obstacles, radius(np.linalg.norm(roots(TIP) - tip, axis=1).min()))
    needed = radius(np.linalg.norm(np.diff(first.corners, axis=0), axis=1).sum())
    if needed < 1.15 * first.root_radius:
        return first
    second = route(roots, tip, obstacles, needed)
    return min(first, second, key=lambda arm: (arm.blocked, arm.flex(force, modulus)))


def route(
    roots: Roots, tip: Array, obstacles: Obstacles, radius: float, tip_radius: float = TIP
) -> Arm:
    """Return the shortest clear arm, thinner if it must be; failing that, the least blocked."""
    rng = np.random.default_rng(0)
    tried = []
    for thick in dict.fromkeys([radius, max(0.6 * radius, tip_radius)]):
        starts = roots(thick)
        reach = np.linalg.norm(starts - tip, axis=1).min() + 30
        candidates = [np.linspace(starts, tip, 4, axis=1)]
        for bends in (1, 2):
            corners = np.linspace(rng.choice(starts, _DETOURS), tip, 4, axis=1)
            spread = rng.uniform(0.05, 0.5, (_DETOURS, 1, 1)) * reach
            corners[:, 1:3] += spread * rng.normal(size=(_DETOURS, bends, 3))
            candidates.append(corners)
        corners = np.concatenate(candidates)
        lengths = np.linalg.norm(np.diff(corners, axis=1), axis=2).sum(axis=1)
        lengths[len(starts) :] *= 1.25  # a straight arm is worth a little more length
        for batch in np.array_split(corners[np.argsort(lengths)], 20):
            blocked = obstacles.intrusion(*_balls(batch, thick, tip_radius)).sum(axis=1)
            tried.append(Arm(batch[blocked.argmin()], thick, tip_radius, blocked.min()))
            if blocked.min() == 0:
                return tried[-1]
    return min(tried, key=lambda arm: arm.blocked)


def slab_roots(slab: Slab, share: float = 0.76) -> Roots:
    """Return roots in the middle `share` of a slab: balls sunk into it, but under its face."""

    def roots(radius: float) -> Array:
        grid = slab.behind(radius + 2.5)
        rows = (0.5 + share * np.linspace(-0.5, 0.5, 9)) * (len(grid) - 1)
        return grid[rows.astype(int)][:, 2:-2:2].reshape(-1, 3)

    return roots


def _balls(corners: Array, root: float, tip: float, count: int = _SAMPLES) -> tuple[Array, Array]:
    """Sample arms [a, k, 3]. The radius falls as the bending moment does."""
    along = np.linspace(0, corners.shape[1] - 1, count)
    leg = np.minimum(along.astype(int), corners.shape[1] - 2)
    centres = corners[:, leg] + (along - leg)[:, None] * (corners[:, leg + 1] - corners[:, leg])
    levers = np.linalg.norm(centres - centres[:, -1:], axis=2)
    share = np.minimum(levers / np.maximum(levers[:, :1], 1e-9), 1)
    return centres, np.maximum(root * share**0.4, tip)
