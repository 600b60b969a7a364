"""Arms from the back of a slab to its fittings, led round whatever sweeps past."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from ecp_description.arrays import Array

from .. import solids
from .slabs import Slab

TIP = 3.5
"""An arm's least radius [mm]."""

_THICKEST = 12.0
_FLEX = 0.1  # mm that an arm is sized to bend under its load
_SAMPLES = 32
_DETOURS = 300


class Obstacles:
    """Clouds of balls that an arm must keep out of, in one link's frame [mm]."""

    def __init__(self) -> None:
        self._clouds: list[tuple[KDTree, Array]] = []

    def add(self, centres: Array, radii: ArrayLike) -> None:
        """Add balls [..., 3] of about one size."""
        if centres.size:
            sizes = np.broadcast_to(radii, centres.shape[:-1]).ravel()
            tree = KDTree(centres.reshape(-1, 3), balanced_tree=False, compact_nodes=False)
            self._clouds.append((tree, sizes))

    def intrusion(self, centres: Array, radii: Array) -> Array:
        """Return how deep balls [..., 3] reach into the obstacles; zero if they are clear."""
        depth = np.zeros(centres.shape[:-1])
        for tree, sizes in self._clouds:
            distance, index = tree.query(centres, distance_upper_bound=radii.max() + sizes.max())
            depth = np.maximum(depth, radii + sizes[index % len(sizes)] - distance)
        return depth


class Arm(NamedTuple):
    """A tapered rod through `corners` [k, 3], from root to tip [mm]."""

    corners: Array
    root_radius: float
    tip_radius: float

    def balls(self, count: int = _SAMPLES) -> tuple[Array, Array]:
        """Return centres and radii along it."""
        centres, radii = _balls(self.corners[None], self.root_radius, self.tip_radius, count)
        return centres[0], radii[0]

    def solid(self) -> solids.Solid:
        """Return it as a chain of struts."""
        centres, radii = self.balls(3 * len(self.corners) - 2)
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


def root_radius(slab: Slab, tip: Array, force: float, modulus: float) -> float:
    """Return the radius that keeps an arm to `tip` stiff under a force [N]."""
    length = np.linalg.norm(_roots(slab, TIP) - tip, axis=1).min()
    radius = (2.2 * 4 * force * length**3 / (3 * np.pi * modulus * _FLEX)) ** 0.25  # 2.2: taper
    return float(np.clip(radius, TIP + 1, _THICKEST))


def route(
    slab: Slab, tip: Array, obstacles: Obstacles, radius: float, tip_radius: float = TIP
) -> Arm:
    """Return the shortest clear arm, thinner if it must be; failing that, the least blocked."""
    rng = np.random.default_rng(0)
    tried = []
    for thick in dict.fromkeys([radius, max(0.6 * radius, tip_radius)]):
        roots = _roots(slab, thick)
        reach = np.linalg.norm(roots - tip, axis=1).min() + 30
        for bends in range(3):
            starts = roots[rng.integers(len(roots), size=_DETOURS)] if bends else roots
            corners = np.linspace(starts, tip, bends + 2, axis=1)
            spread = rng.uniform(0.1, 0.6, (len(starts), 1, 1)) * reach
            corners[:, 1:-1] += spread * rng.normal(size=(len(starts), bends, 3))
            lengths = np.linalg.norm(np.diff(corners, axis=1), axis=2).sum(axis=1)
            for batch in np.array_split(corners[np.argsort(lengths)], 1 + 5 * bool(bends)):
                blocked = obstacles.intrusion(*_balls(batch, thick, tip_radius)).sum(axis=1)
                arm = Arm(batch[blocked.argmin()], thick, tip_radius)
                if blocked.min() == 0:
                    return arm
                tried.append((blocked.min(), arm))
    return min(tried, key=lambda each: each[0])[1]


def _roots(slab: Slab, radius: float) -> Array:
    """Return centres of balls that sink deep into the slab but stay under its face."""
    grid = slab.behind(radius + 2)
    rows = np.linspace(0.12, 0.88, 9) * (len(grid) - 1)
    return grid[rows.astype(int)][:, 2:-2:2].reshape(-1, 3)


def _balls(corners: Array, root: float, tip: float, count: int = _SAMPLES) -> tuple[Array, Array]:
    """Sample arms [a, k, 3]. The radius falls as the bending moment does."""
    along = np.linspace(0, corners.shape[1] - 1, count)
    leg = np.minimum(along.astype(int), corners.shape[1] - 2)
    centres = corners[:, leg] + (along - leg)[:, None] * (corners[:, leg + 1] - corners[:, leg])
    levers = np.linalg.norm(centres - centres[:, -1:], axis=2)
    share = np.minimum(levers / np.maximum(levers[:, :1], 1e-9), 1)
    return centres, np.maximum(root * share**0.4, tip)
