"""Check a linkage that the user gives, by the tests that the search applies."""

from itertools import combinations

import numpy as np

from ecp_description.arrays import Array
from ecp_description.errors import InfeasibleError, InputError
from ecp_description.units import Units

from .feasibility import judge, stroke
from .guides import Guides, fit, in_order, ordered
from .ladder import Ladder, link_angles
from .problem import ROUNDING, Problem
from .screws import pose, separation, wrap
from .search import Candidate, fine_steps
from .spec import Linkage

_TYPED = 5 * ROUNDING  # axes typed to four decimals miss the poses by about this much


def check_linkage(problem: Problem, linkage: Linkage, units: Units) -> Candidate:
    """Return a given linkage as a candidate.

    Raises:
        InfeasibleError: It fails a test. The message says which, and where.
    """
    mm = units.metres * 1e3
    tool = problem.poses[0]
    if linkage.tool:
        tool = pose(linkage.tool.rotation(units.radians), np.multiply(linkage.tool.position, mm))
    axes, ends, ties = map(np.array, (linkage.guides, linkage.ends, linkage.ties))
    ladder = Ladder.through(np.array(linkage.vertices) * mm, axes, ends, ties)
    apart = np.linalg.norm(np.diff(ladder.vertices, axis=0), axis=1)
    if apart.min() < 1e-6 or np.sin(link_angles(ladder)).min() < 1e-3:
        raise InputError("linkage: two neighbouring vertices or axes coincide; move them apart")
    if linkage.stops is None:
        guides = in_order(_guides(problem, ladder, tool))
        ladder = Ladder(ladder.vertices, guides.axes[0], ladder.sides, ladder.coupler_hinges)
        stops = guides.angles[0, :, 0]
        _check_modes(ladder, guides.angles[0])
    elif len(linkage.stops) == len(problem.poses) and linkage.stops[0] == 0:
        stops = np.array(linkage.stops) * units.radians
    else:
        raise InputError("linkage.stops: give one motor angle for each pose, rising from 0")
    if not ordered(stops):
        raise InfeasibleError(
            f"linkage: order defect: the poses are at motor angles of "
            f"{np.degrees(stops % (2 * np.pi)).round(1).tolist()} deg; reorder them"
        )
    steps = fine_steps(stops)
    sweep = ladder.sweep(stroke(stops, steps))
    if len(locked := np.argwhere(sweep.transmission <= 0)):
        sample, loop = locked[0]
        raise InfeasibleError(
            f"linkage: loop {loop + 1} meets an input limit with the motor at "
            f"{np.degrees(sweep.guides[sample, 0]):.1f} deg; change its tie or its end axis"
        )
    angles = sweep.guides[1:-1:steps]
    _check_reached(problem, ladder.arms(angles)[:, -1] @ tool, "it")
    verdict = judge(problem, ladder, tool, angles, steps)
    for name, size in verdict.faults(problem).items():
        if size > 0:
            raise InfeasibleError(
                f"linkage: it has {name} (transmission {verdict.transmission:.2f}, room between "
                f"links {verdict.room:.1f} mm); change it, or `links` or `search`"
            )
    for j, (axis, vertex) in enumerate(zip(ladder.guides, ladder.vertices, strict=True)):
        if problem.envelope and not (problem.envelope.spans(axis, vertex).prod(axis=1) < 0).any():
            raise InfeasibleError(f"linkage: vertex {j + 1} is outside the envelope; move it")
    figures = float(verdict.transmission), float(verdict.room)
    return Candidate(ladder, verdict.layout, tool, stops, *figures)


def _guides(problem: Problem, ladder: Ladder, tool: Array) -> Guides:
    """Return the guides' angles at the poses, from many starts for each."""
    count = 24
    n = len(problem.poses)
    k = ladder.count
    starts = np.random.default_rng(0).uniform(-np.pi, np.pi, (count, n, k))
    parts = ladder.guides, ladder.vertices, tool
    axes, points, tools = (np.repeat(part[None], count, axis=0) for part in parts)
    start = Guides(axes, points, tools, starts, np.zeros((count, k, 2)))
    found = fit(start, problem.poses[None], problem.scale, move_axes=False)
    distance, angle = separation(found.poses(), problem.poses)
    best = (distance + problem.scale * angle).argmin(axis=0)
    found = found.take([0])._replace(angles=found.angles[best, np.arange(n)][None])
    _check_reached(problem, found.poses()[0], "its chain of guides")
    return found


def _check_reached(problem: Problem, poses: Array, what: str) -> None:
    for i in np.flatnonzero(~problem.reaches(poses, _TYPED)):
        distance, angle = separation(poses[i], problem.poses[i])
        raise InfeasibleError(
            f"linkage: {what} misses pose {i + 1} by {distance:.3g} mm and "
            f"{np.degrees(angle):.3g} deg; correct its axes or widen the tolerance"
        )


def _check_modes(ladder: Ladder, angles: Array) -> None:
    """Refuse a linkage that fits a pose only after some loops are taken apart and flipped."""
    loops = range(ladder.count)
    choices = [flips for size in range(ladder.count + 1) for flips in combinations(loops, size)]
    sweeps = [ladder.sweep(angles[:, 0], flips) for flips in choices]
    astray = np.array([np.abs(wrap(sweep.guides - angles)).max(axis=1) for sweep in sweeps])
    for i, errors in enumerate(astray.T):
        if errors[0] > 1e-2 > errors.min():
            which = " and ".join(f"loop {j + 1}" for j in choices[errors.argmin()])
            raise InfeasibleError(
                f"linkage: pose {i + 1} needs an assembly-mode change in {which}, so no motor can "
                "drive to it; change the ties and end axes, or remove `linkage` to search"
            )
