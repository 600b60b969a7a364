"""Extension springs that keep the links in contact, and where to put them.

After Kimura (2020), section 2.4, but with the constraints kept at every pose and with gravity.
"""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from ecp_description.arrays import Array
from ecp_description.errors import InfeasibleError
from ecp_description.model import Linear, Strand
from ecp_synthesis.search.placement import Box, search_boxes

from .placement_problem import PlacementProblem
from .strands import StrandDesign, contact_state, pulls
from .surfaces import Poses
from .transmission import average

MOST_SPRINGS = 4
"""Where automatic placement gives up."""

_AMPLE_COST = 0.2  # below which anchors in boxes are drawn in
_POSES = 21


class Coil(NamedTuple):
    """An extension spring as a catalogue lists it [N, mm]; lengths are inside the hooks."""

    stiffness: float
    free_length: float
    max_length: float
    initial_tension: float = 0.0
    diameter: float = 6.0

    def tension(self, lengths: Array) -> Array:
        """Return the pull [N]."""
        return self.initial_tension + self.stiffness * (lengths - self.free_length)

    def energy(self, lengths: Array) -> Array:
        """Return the stored energy [N mm]."""
        return (self.initial_tension + self.tension(lengths)) * (lengths - self.free_length) / 2

    def between(self, name: str, base: Array, link: Array) -> "Spring":
        """Return this spring hooked to two anchors."""
        size = {"stiffness": self.stiffness, "radius": self.diameter / 2}
        return Spring(name=name, base=base, link=link, coil=self, hooked=True, driven=False, **size)


@dataclass(frozen=True, kw_only=True)
class Spring(StrandDesign):
    """A coil between two anchors."""

    coil: Coil

    def limits(self, t: Array, lengths: Array) -> tuple[Array, Array]:
        coil = self.coil
        excess = np.maximum(coil.free_length - lengths, lengths - coil.max_length)
        if excess.max() > 0:
            raise InfeasibleError(
                f"{self.name} is {lengths[excess.argmax()]:.1f} mm long at t = "
                f"{t[excess.argmax()]:.2f}, outside its range of {coil.free_length:g} to "
                f"{coil.max_length:g} mm; move its anchors or choose another spring"
            )
        return coil.tension(lengths), coil.tension(lengths)

    def model(self, lengths: Array, tensions: Array) -> tuple[Strand, None]:
        coil = self.coil
        strand = Strand(
            name=self.name,
            route=self.route(),
            law=Linear(stiffness=coil.stiffness * 1e3, preload=coil.initial_tension),
            rest_length=coil.free_length / 1e3,
            tension=coil.tension(np.array([coil.free_length, coil.max_length])),
            stretch=(0, (coil.max_length - coil.free_length) / 1e3),
        )
        return strand, None


def spring_criteria(
    poses: Poses, coil: Coil, base: Array, link: Array, load: Array | float = 0.0
) -> tuple[Array, Array, Array]:
    """Return the thesis's criteria [..., 3], the total load [..., n, 6] and the lengths.

    The criteria are the means over t of the squared friction needed, of the squared zero-moment
    point [mm^2], and of a spring's energy [N mm].
    """
    wrenches, lengths = pulls(poses, base, link)
    total = load + (coil.tension(lengths)[..., None] * wrenches).sum(axis=-2)
    _, friction, zmp = contact_state(total)
    criteria = np.stack([friction**2, zmp**2, coil.energy(lengths).mean(axis=-1)], axis=-2)
    return average(criteria), total, lengths


def place_springs(
    site: PlacementProblem,
    coil: Coil,
    boxes: list[Box] | None = None,
    count: int | None = None,
    weights: tuple[float, float, float] = (1.0, 1.0, 1.0),
    rests: bool = False,
) -> Array:
    """Return anchors [spring, (base, link), 3] that minimise the largest weighted criterion.

    If none keeps the limits, it returns the nearest miss, so that the exact checks can say what
    fails where.

    Args:
        boxes: Base and link by turns, a pair for each spring. Without them the anchors may be
            anywhere near the links, and short arms count too.
        count: Without boxes or a count, springs are added to two until contact holds.
        rests: Prefer springs that roll the link back from both ends of its motion.
    """
    poses = site.surfaces.at(np.linspace(0, 1, _POSES))
    load = site.load(poses)
    force = max(site.min_force, 0.1)
    scale = np.array(weights) / (max(weights) * force * 10)

    def evaluate(points: Array, restoring: bool) -> tuple[Array, Array]:
        base = points[:, ::2]
        link = points[:, 1::2]
        criteria, total, lengths = spring_criteria(poses, coil, base, link, load)
        margins = [
            -total[..., 2] / force - 1.005,  # a little over, for the poses between these
            lengths.min(axis=1) / max(coil.free_length + 0.5, coil.diameter + 20) - 1,
            1 - lengths.max(axis=1) / (coil.max_length - 0.5),
            site.grip(total, 0.9),
            site.room(poses, base, link, coil.diameter / 2),
        ]
        if restoring:
            margins.append(total[:, [0, -1], 4] * [1, -1] / (force * site.size) - 0.02)
        # The logarithm tames the zero-moment point where contact is nearly lost.
        costs = np.log1p(np.maximum(criteria * scale, -0.5))
        costs = costs + (0 if boxes else 0.25 * site.reach(base, link)[:, None])
        return costs, np.hstack([each.reshape(len(points), -1) for each in margins])

    counts = [len(boxes) // 2] if boxes else [count] if count else range(2, MOST_SPRINGS + 1)
    smallness = site.smallness(_AMPLE_COST) if boxes else None
    for springs in counts:
        for restoring in dict.fromkeys([rests, False]):
            spaces = boxes or site.free_boxes(springs)
            each = partial(evaluate, restoring=restoring)
            best = search_boxes(each, spaces, smallness=smallness, seed=site.attempt, enough=3)[0]
            if best.violation < 1e-3:
                return best.x.reshape(-1, 2, 3)
    return best.x.reshape(-1, 2, 3)
