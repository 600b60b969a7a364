"""Arms from the back of a slab to its fittings, led round whatever sweeps past."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from ecp_description.arrays import Array
from ecp_synthesis.cad import solids
from ecp_synthesis.strength.formulas import Rod

from .fittings import TIP, Fitting
from .sizing import Stuff
from .slabs import Slab

Roots = Callable[[float], Array]
"""Gives the places [k, 3] where an arm of some radius may start."""

_RADII = np.r_[4.5:12:0.5, 12:22.5:1.0]
_FLEX = 0.5  # Share of the tolerance that an arm is sized to bend by.
_SAMPLES = 32
_DETOURS = 300
_FAIR_DETOUR = 1.5  # times the straight way
_FAIR_BEND = 20.0  # and this much more [mm]
_NECKS = (1.0, 0.7, 0.45)  # of a straight arm's root, in its full radius
_NECK_LENGTH = 1 / 6  # of the arm: the first of the struts that it is made of
_GRAZE = 0.8  # mm of the obstacles' own clearance that a straight arm may take
_STRAIGHT_WORTH = 1.5  # times the overlap with coarse obstacles that is borne to stay straight


class Obstacles:
    """Clouds of balls that an arm must keep out of, in one link's frame [mm].

    With `direct`, an arm grazes them rather than going a long way round. They are coarse, and the
    finished links are checked exactly.
    """

    def __init__(self, direct: bool = False) -> None:
        self.direct = direct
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
    """A tapered rod through `corners` [k, 3], from root to tip [mm]. Clear if not `blocked`.

    Its very root may be narrowed to the share `neck`, where a small slab has no room for more.
    """

    corners: Array
    root_radius: float
    tip_radius: float
    blocked: float = 0.0
    neck: float = 1.0

    @property
    def winding(self) -> float:
        """Its length, over the most that is fair for the distance between its ends."""
        return float(_winding(self.corners[None])[0])

    def balls(self, count: int = _SAMPLES) -> tuple[Array, Array]:
        """Return centres and radii along it."""
        radii = self.root_radius, self.tip_radius, self.neck
        centres, sizes = _balls(self.corners[None], *radii, count=count)
        return centres[0], sizes[0]

    def solid(self) -> solids.Solid:
        """Return it as a chain of struts."""
        centres, radii = self.balls(2 * len(self.corners) - 1)
        pairs = zip(centres, centres[1:], radii, radii[1:], strict=False)
        # Each strut is a hair slimmer than the last, so that no two share a face.
        return solids.union(solids.strut(a, b, r - 0.02, s) for a, b, r, s in pairs)

    def rod(self, stuff: Stuff) -> Rod:
        """Return it as a beam."""
        return Rod(*self.balls(), stuff.material, stuff.wall)


def stiff_arm(roots: Roots, fitting: Fitting, obstacles: Obstacles, stuff: Stuff) -> Arm:
    """Return a clear arm that bears a fitting's greatest load, and hardly bends under its usual."""
    tip = fitting.tip
    slim = fitting.arm_tip

    def radius(corners: Array) -> float:
        for size in _RADII[slim + 1 <= _RADII]:
            strain = Arm(corners, size, slim).rod(stuff).under_any(1.0)
            stiff = fitting.sizing_force * strain.deflection <= _FLEX * stuff.tolerance
            if stiff and fitting.greatest * strain.stress <= stuff.material.allowed_stress:
                return float(size)
        return float(_RADII[-1])

    starts = roots(slim)
    nearest = starts[np.linalg.norm(starts - tip, axis=1).argmin()]
    arms = [route(roots, tip, obstacles, radius(np.linspace(nearest, tip, 4)), slim)]
    if (needed := radius(arms[0].corners)) > 1.1 * arms[0].root_radius:
        arms.append(route(roots, tip, obstacles, needed, slim))
    return min(arms, key=lambda arm: (arm.blocked, arm.rod(stuff).under_any(1.0).deflection))


def route(
    roots: Roots, tip: Array, obstacles: Obstacles, radius: float, tip_radius: float = TIP
) -> Arm:
    """Return the shortest clear arm, thinner if it must be; failing that, the least blocked."""
    rng = np.random.default_rng(0)
    tried = []
    if obstacles.direct:
        best = straight(roots, tip[None], obstacles, radius, tip_radius)
        if not best.blocked:
            return best
        tried.append(best._replace(blocked=best.blocked / _STRAIGHT_WORTH))
    for thick in dict.fromkeys([max(share * radius, tip_radius) for share in (1, 0.8, 0.6)]):
        starts = roots(thick)
        reach = np.linalg.norm(starts - tip, axis=1).min() + 30
        candidates = [np.linspace(starts, tip, 4, axis=1)]
        for bends in (1, 2):
            corners = np.linspace(rng.choice(starts, _DETOURS), tip, 4, axis=1)
            spread = rng.uniform(0.05, 0.5, (_DETOURS, 1, 1)) * reach
            corners[:, 1:3] += spread * rng.normal(size=(_DETOURS, bends, 3))
            candidates.append(corners)
        corners = np.concatenate(candidates)
        if obstacles.direct:
            corners = corners[_winding(corners) <= 1]
        lengths = np.linalg.norm(np.diff(corners, axis=1), axis=2).sum(axis=1)
        lengths[len(starts) :] *= 1.25  # a straight arm is worth a little more length
        for batch in np.array_split(corners[np.argsort(lengths)], min(20, len(corners))):
            blocked = obstacles.intrusion(*_balls(batch, thick, tip_radius)).sum(axis=1)
            tried.append(Arm(batch[blocked.argmin()], thick, tip_radius, blocked.min()))
            if blocked.min() == 0:
                return tried[-1]
    return min(tried, key=lambda arm: arm.blocked)


def straight(
    roots: Roots, tips: Array, obstacles: Obstacles, radius: float, tip_radius: float
) -> Arm:
    """Return the least blocked straight arm to any of `tips`; the stoutest, then the shortest."""
    tried = []
    for neck in dict.fromkeys(max(share, min(TIP / radius, 1.0)) for share in _NECKS):
        corners = np.linspace(roots(neck * radius)[:, None], tips, 4, axis=2).reshape(-1, 4, 3)
        corners = corners[np.linalg.norm(corners[:, -1] - corners[:, 0], axis=1).argsort()]
        depths = obstacles.intrusion(*_balls(corners, radius, tip_radius, neck))
        blocked = np.maximum(depths - _GRAZE, 0).sum(axis=1)
        tried.append(Arm(corners[blocked.argmin()], radius, tip_radius, blocked.min(), neck))
        if not blocked.min():
            break
    return min(tried, key=lambda arm: arm.blocked)


def slab_roots(slab: Slab, share: float = 0.76) -> Roots:
    """Return roots in the middle `share` of a slab: balls sunk into it, but under its face."""

    def roots(radius: float) -> Array:
        grid = slab.behind(radius + 2.5)
        rows = (0.5 + share * np.linspace(-0.5, 0.5, 9)) * (len(grid) - 1)
        return grid[rows.astype(int)][:, 2:-2:2].reshape(-1, 3)

    return roots


def _winding(corners: Array) -> Array:
    lengths = np.linalg.norm(np.diff(corners, axis=1), axis=2).sum(axis=1)
    straight = np.linalg.norm(corners[:, -1] - corners[:, 0], axis=1)
    return lengths / (_FAIR_DETOUR * straight + _FAIR_BEND)


def _balls(
    corners: Array, root: float, tip: float, neck: float = 1.0, count: int = _SAMPLES
) -> tuple[Array, Array]:
    """Sample arms [a, k, 3]. The radius falls as the bending moment does."""
    along = np.linspace(0, corners.shape[1] - 1, count)
    leg = np.minimum(along.astype(int), corners.shape[1] - 2)
    centres = corners[:, leg] + (along - leg)[:, None] * (corners[:, leg + 1] - corners[:, leg])
    levers = np.linalg.norm(centres - centres[:, -1:], axis=2)
    share = np.minimum(levers / np.maximum(levers[:, :1], 1e-9), 1)
    narrowed = np.interp(along / along[-1], [0, _NECK_LENGTH], [neck, 1])
    return centres, narrowed * np.maximum(root * share**0.4, tip)
