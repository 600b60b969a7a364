"""All that placement needs to know of a pair, and the room that it leaves for strands."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ecp_description.arrays import Array
from ecp_synthesis.cad.collisions import segment_distances
from ecp_synthesis.search.placement import Box, Smallness

from .slabs import Slab
from .strands import StrandDesign, Weight, anchors, pulls
from .surfaces import Poses, Surfaces

# Room that a strand needs beyond its radius, or a fitting about its anchor [mm].
_STRAND_TO_ARM = 7.0  # the arm that carries the output point
_STRAND_TO_STRAND = 10.0
_OWN_FITTING_TO_ARM = 14.0
_OTHER_FITTING_TO_ARM = 16.0
_FITTING_TO_OWN_SLAB = 6.0
_FITTING_TO_OTHER_SLAB = 12.0
_SPARE = 3.0  # on top of each
_SPARE_PER_ATTEMPT = 2.5  # more, each time that the finished parts have clashed
_MARGIN_UNIT = 10.0  # so that the search sees numbers near one
_ARM_TO_OTHER_SLAB = 6.0
_FITTING = 10.0  # that a link reaches past an anchor [mm]
_FOOT = 22.0  # that link 1 reaches past all else, on the side away from its face [mm]
_LEVER_SHARE = 0.7  # of the pair's size
_COMPACT_WEIGHT = 4.0  # on the arms' length
_ON_ARM = np.array([[0.35], [0.6], [0.8]])
_ALONG = np.linspace(0, 1, 21)[1:-1, None]


@dataclass(frozen=True)
class PlacementProblem:
    """A pair that waits for its strands.

    Attributes:
        min_force: Least normal force [N].
        friction: Largest ratio of shear to normal force.
        zmp_limit: How far from the middle of the contact line the load may bear [mm].
        strands: Those already placed.
        attempt: How many placements have failed the exact checks. Each leaves more room.
        for_margin: Whether the search also weighs the margin against a build's errors.
        compact: Whether the arms must be short and straight, even at a cost in transmission.
        edges: Of a box that a compact pair is to fit, in rising order [mm].
    """

    surfaces: Surfaces
    slabs: tuple[Slab, Slab]
    weight: Weight
    min_force: float
    friction: float
    zmp_limit: float
    strands: tuple[StrandDesign, ...] = ()
    attempt: int = 0
    for_margin: bool = False
    compact: bool = False
    edges: Array | None = None

    @property
    def size(self) -> float:
        """A length that the pair's size goes by [mm]."""
        return max(60.0, *(float(np.ptp(slab.face, axis=(0, 1)).max()) for slab in self.slabs))

    @property
    def lever(self) -> float:
        """The most of the output point's distance that strands' moment arms need match [mm]."""
        if not self.compact:
            return np.inf
        return min(_LEVER_SHARE * self.size, np.inf if self.edges is None else self.edges[1] / 3)

    def load(self, poses: Poses) -> Array:
        """Return the wrench [n, 6] of the weight and of the passive strands already placed."""
        passive = [strand for strand in self.strands if not strand.driven]
        wrenches, lengths = pulls(poses, *anchors(passive))
        total = self.weight.wrench(poses)
        for i, strand in enumerate(passive):
            total = total + strand.limits(poses.t, lengths[:, i])[0][:, None] * wrenches[:, i]
        return total

    def box(self, link: int, low: Array, high: Array, angle: float = 0.0) -> Box:
        """Return a box in the frame at the middle of a link's surface (Kimura 2020, Eq. 2.30).

        With no angle, x is along the contact line, y is the way that it advances and z points
        into link 2: the frame is left-handed. The angle turns x and y about z.
        """
        poses = self.surfaces.at(0.5)
        origin = poses.centre[0]
        (forward, line, normal) = poses.frame[0].T
        cos = np.cos(angle)
        sin = np.sin(angle)
        axes = np.column_stack([cos * line - sin * forward, cos * forward + sin * line, normal])
        if link == 2:
            origin = poses.to_link(origin)[0, 0]
            axes = poses.rotation[0].T @ axes
        return Box(np.asarray(low, dtype=float), np.asarray(high, dtype=float), origin, axes)

    def free_boxes(self, count: int) -> list[Box]:
        """Return roomy boxes, base and link by turns, for strands whose user gave none."""
        wide = np.array([1.2, 1.4, 0.0]) * self.size
        up = np.array([0.0, 0.0, self.size])
        base = self.box(1, -wide - up, wide + 0.1 * up)
        return [base, self.box(2, -0.8 * wide - 0.1 * up, 0.8 * wide + 0.8 * up)] * count

    def reach(self, base: Array, link: Array) -> Array:
        """Return the mean square length of the arms to anchors [k, m, 3], in units of `size`."""
        squares = [
            ((points - slab.back.mean(axis=(0, 1))) ** 2).sum(axis=-1).mean(axis=-1)
            for points, slab in zip((base, link), self.slabs, strict=True)
        ]
        mean = (squares[0] + 2 * squares[1]) / 3  # link 2's weight matters more
        return (_COMPACT_WEIGHT if self.compact else 1) * mean / self.size**2

    def smallness(self, ample: float) -> Smallness:
        """Return the wish for short arms to anchors [k, 2 m, 3], once a cost is `ample`."""
        return Smallness(lambda points: self.reach(points[:, ::2], points[:, 1::2]), ample)

    def room(self, poses: Poses, base: Array, link: Array, radius: float) -> Array:
        """Return margins [k, ...] that are positive where strands [k, m, 3] have room.

        Strands and their fittings must clear both slabs, the output point's arm and each other.
        """
        spare = _SPARE + _SPARE_PER_ATTEMPT * self.attempt
        moving = poses.to_base(link[:, None])
        fixed = np.broadcast_to(base[:, None], moving.shape)
        own = np.broadcast_to(link[:, None], moving.shape)
        other = poses.to_link(fixed)
        back = self.slabs[1].back
        root = back[len(back) // 2].mean(axis=0)
        tip = np.zeros(3)
        margins = [
            segment_distances(own, other, root, tip).min(axis=1) - radius - _STRAND_TO_ARM,
            segment_distances(own[:, 0], own[:, 0], root, tip) - _OWN_FITTING_TO_ARM,
            segment_distances(other, other, root, tip).min(axis=1) - _OTHER_FITTING_TO_ARM,
        ]
        for slab, (near, far) in zip(self.slabs, ((fixed, moving), (own, other)), strict=True):
            line = near[..., None, :] + _ALONG * (far - near)[..., None, :]
            margins.append(slab.distance(line).min(axis=-1) - radius)
            margins += [
                slab.distance(near[:, 0]) - _FITTING_TO_OWN_SLAB,
                slab.distance(far).min(axis=1) - _FITTING_TO_OTHER_SLAB,
            ]
        lines = [(fixed[:, :, i], moving[:, :, i], radius) for i in range(base.shape[1])]
        placed = [(t.base, poses.to_base(t.link[None])[:, 0], t.radius) for t in self.strands]
        for (a0, a1, a), (b0, b1, b) in [
            *combinations(lines, 2),
            *((line, strand) for line in lines for strand in placed),
        ]:
            margins.append(
                segment_distances(a0, a1, b0, b1).min(axis=1) - a - b - _STRAND_TO_STRAND
            )
        if self.compact:
            margins += self._straight_arms(poses, base, link) + self._inside(base, link, spare)
        return (np.hstack([each.reshape(len(base), -1) for each in margins]) - spare) / _MARGIN_UNIT

    def _straight_arms(self, poses: Poses, base: Array, link: Array) -> list[Array]:
        """Return the room [k, ...] that a straight arm to each anchor has from the other slab."""
        few = Poses(*(field[:: max((len(poses.t) - 1) // 4, 1)] for field in poses))
        margins = []
        frames = (few.to_link, few.to_base)
        for own, other, ends, carried in zip(
            self.slabs, self.slabs[::-1], (base, link), frames, strict=True
        ):
            root = own.back.mean(axis=(0, 1))
            arm = root + _ON_ARM * (ends - root)[:, :, None]
            points = carried(arm.reshape(len(base), 1, -1, 3))
            margins.append(other.distance(points).min(axis=1) - _ARM_TO_OTHER_SLAB)
        return margins

    def _inside(self, base: Array, link: Array, spare: float) -> list[Array]:
        """Return by how much the box holds the links at t = 0, with their anchors and a foot."""
        if self.edges is None:
            return []
        home = self.surfaces.at(0.0)
        ends = np.concatenate([base, home.to_base(link[:, None])[:, 0]], axis=1)
        fixed = self.slabs[0].back.reshape(-1, 3)
        moving = home.to_base(np.r_[self.slabs[1].back.reshape(-1, 3), np.zeros((1, 3))])[0]
        known = np.r_[fixed, moving]
        low = np.minimum(ends.min(axis=1) - _FITTING, known.min(axis=0))
        high = np.maximum(ends.max(axis=1) + _FITTING, known.max(axis=0))
        facing = np.abs(self.slabs[0].outward.mean(axis=(0, 1)))
        extents = high - low + _FOOT * (facing == facing.max())
        return [self.edges - np.sort(extents, axis=1) + spare - _SPARE * self.attempt]

    def grip(self, load: Array, share: float) -> Array:
        """Return margins [k, ...] that keep loads [k, n, 6] within a share of contact limits."""
        half = self.surfaces.width / 2
        scale = max(self.min_force, 1.0)
        fx, fy, fz, mx, _, mz = np.moveaxis(load, -1, 0)
        friction = 0.98 * share * self.friction  # the limit is a polygon inside the cone
        margins = [-share * fz * self.zmp_limit / half + side * mx / half for side in (-1, 1)]
        margins.append(-friction * fz - np.hypot(fx, fy))
        margins += [
            friction * (-fz - end * mx / half) - np.abs(fx - end * mz / half) for end in (-1, 1)
        ]
        return np.hstack(margins) / scale
