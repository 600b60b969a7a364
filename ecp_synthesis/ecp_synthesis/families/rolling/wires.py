"""Reeled elastic wires, and where to put them (Kimura 2020, sections 3.2.3 and 3.5.1)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ecp_description.arrays import Array
from ecp_description.model import Linear, Reel, Strand
from ecp_synthesis.search.placement import Box, search_boxes

from .placement_problem import PlacementProblem
from .reserve import shortfalls
from .strands import StrandDesign, pulls
from .transmission import Transmission

MOST_WIRES = 5
"""Where automatic placement gives up."""

_POSES = 13
_AMPLE_SCORE = 0.92  # of transmission, past which anchors in boxes are drawn in
_MARGIN_WEIGHT = 2.5  # of a margin as large as the normal force, beside the transmission
_LEAST_STRETCH = 10.0  # by which the normal force would stretch a wire [mm]
_SHARE = 0.6  # of the contact's limits; the rest is left for inertia and for the arms' weight


@dataclass(frozen=True, kw_only=True)
class Wire(StrandDesign):
    """A wire, and any spring in series with it, wound on a reel behind its base anchor.

    Attributes:
        tension: Least and greatest [N].
        reel_radius: [mm].
        reel_speed: Greatest [rad/s].
    """

    tension: tuple[float, float]
    reel_radius: float
    reel_speed: float
    radius: float = 0.5
    hooked: bool = False
    driven: bool = True

    def limits(self, t: Array, lengths: Array) -> tuple[Array, Array]:
        return np.full(len(t), self.tension[0]), np.full(len(t), self.tension[1])

    def model(self, lengths: Array, tensions: Array) -> tuple[Strand, Reel]:
        rest = lengths[0] - tensions[0] / self.stiffness  # so that the reel is at zero at home
        strand = Strand(
            name=self.name,
            route=self.route(),
            law=Linear(stiffness=self.stiffness * 1e3),
            rest_length=rest / 1e3,
            tension=self.tension,
        )
        spare = 0.1 * np.ptp(lengths) + 5
        wound = rest - lengths.max() - spare, rest - lengths.min() + spare
        stroke = np.array(wound) + np.array([0, self.tension[1] / self.stiffness])
        reel = Reel(
            name=self.name.replace("wire", "reel"),
            strand=self.name,
            radius=self.reel_radius / 1e3,
            limits=stroke / self.reel_radius,
            max_speed=self.reel_speed,
            max_effort=self.tension[1] * self.reel_radius / 1e3,
        )
        return strand, reel


def working_tensions(wrenches: Array, load: Array, normal: Array | float) -> Array:
    """Return the least tensions, in norm, that balance the roll and press with `normal` [N].

    `wrenches` [..., n, m, 6] are those of unit tensions; `load` [n, 6] is all else.
    """
    press = -wrenches[..., 2]
    roll = wrenches[..., 4]
    pp = (press * press).sum(-1)
    pr = (press * roll).sum(-1)
    rr = (roll * roll).sum(-1)
    force = normal + load[:, 2]
    torque = -load[:, 4]
    determinant = pp * rr - pr * pr + 1e-9
    a = (rr * force - pr * torque) / determinant
    b = (pp * torque - pr * force) / determinant
    return a[..., None] * press + b[..., None] * roll


def place_wires(
    site: PlacementProblem,
    tension: tuple[float, float],
    radius: float = 0.5,
    boxes: list[Box] | None = None,
    count: int | None = None,
    wanted: Callable[[Array], Array] | None = None,
    stiffness: float = 0.0,
    widest: bool = False,
) -> Array:
    """Return anchors [wire, (base, link), 3] with the best transmission that hold every pose.

    If none does, it returns the nearest miss, so that the exact checks can say what fails where.

    Args:
        tension: Least and greatest [N].
        boxes: Base and link by turns, a pair for each wire. Without them the anchors may be
            anywhere near the links, and short arms count too.
        count: Without boxes or a count, wires are added to two until the motion is covered.
        wanted: Further margins [k, c], from the lengths [k, n, m].
        stiffness: Of a wire [N/mm].
        widest: If the site asks for margin, widen it beyond what a build's errors need.
    """
    transmission = Transmission(site.surfaces, np.linspace(0, 1, _POSES))
    poses = transmission.poses
    load = site.load(poses)
    lever = np.minimum(np.linalg.norm(poses.position - poses.centre, axis=1), site.lever)
    heavy = float(np.linalg.norm(site.weight.force))

    def evaluate(points: Array) -> tuple[Array, Array]:
        base = points[:, ::2]
        link = points[:, 1::2]
        wrenches, lengths = pulls(poses, base, link)
        floor = max(1.5 * tension[0], 0.05 * max(site.min_force, heavy))
        least = np.maximum(-load[:, 2], 0) + 2.5 * floor * base.shape[1]
        normal = np.maximum(max(site.min_force, (2 + site.attempt) * heavy), least)
        tensions = working_tensions(wrenches, load, normal)
        share = tensions / normal[:, None]
        margins = [
            3 * (share - floor / normal[:, None]),
            (np.minimum(0.8 * tension[1], 2 * normal)[:, None] - tensions) / normal[:, None],
            # Short moment arms would magnify every error in a wire's length.
            np.linalg.norm(wrenches[..., 4], axis=-1) / lever - 0.6,
            lengths.min(axis=1) / (2 * radius + 30) - 1,
            site.grip(load + np.einsum("knm,knmi->kni", tensions, wrenches), _SHARE),
            site.room(poses, base, link, radius),
            *([wanted(lengths)] if wanted else []),
        ]
        cost = -transmission.score(base, link) + (0 if boxes else 0.25 * site.reach(base, link))
        if site.for_margin:
            # Stiffer wires will be given more pretension, so only its shares matter here.
            soft = min(stiffness, normal.min() / _LEAST_STRETCH)
            lacks = shortfalls(wrenches, lengths, tensions, load, soft, site.surfaces.width)
            lacks = _MARGIN_WEIGHT * (lacks / normal[:, None]).reshape(len(cost), -1)
            if not widest:
                lacks = np.pad(lacks, ((0, 0), (0, 1)))  # more than enough earns nothing
            cost = cost[:, None] + lacks
        return cost, np.hstack([each.reshape(len(points), -1) for each in margins])

    counts = [len(boxes) // 2] if boxes else [count] if count else range(2, MOST_WIRES + 1)
    options = {"starts": 8, "enough": 4} if boxes else {"starts": 5, "enough": 2}
    options |= {"seed": site.attempt, "iterations": 60}
    smallness = site.smallness(-_AMPLE_SCORE) if boxes else None
    missed = np.inf
    for wires in counts:
        spaces = boxes or site.free_boxes(wires)
        best = search_boxes(evaluate, spaces, (), smallness, **options)[0]
        # The margins are generous, and exact checks follow; a wire that hardly helps is the last.
        if best.violation < 0.02 or best.violation > 0.8 * missed:
            break
        missed = best.violation
    return best.x.reshape(-1, 2, 3)
