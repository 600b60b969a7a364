"""Search the free parameters for linkages that drive through the poses, and rank them.

A trial is a guiding chain from the pool, a place for each vertex on its axis, and a guess at each
remaining axis. The first loop's axes are taken as they are; the others are moved to the nearest
that close their loops at every pose. Many lines of trials then evolve apart from one another, so
that the best few designs differ.
"""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy.spatial.distance import cdist

from ecp_description.arrays import Array
from ecp_description.errors import InfeasibleError
from ecp_synthesis.search.merit import useful
from ecp_synthesis.vectors import dot, unit

from . import dyads
from .feasibility import judge
from .guides import Guides, guide_pool
from .ladder import Ladder, advance
from .layout import Layout
from .problem import Problem
from .screws import hinge, turn

_FIRST_TRIALS = 2400
_STAGES = ((64, 6, 10), (32, 10, 10), (16, 16, 12))  # lines kept, children of each, generations
_AMPLE = 0.5  # transmission: no force is then over twice what the load itself asks
_DOUBLING = 0.08  # transmission that is given up for a linkage of half the size
_SPARE = 0.02  # asked beyond each limit, because the search samples the stroke coarsely


@dataclass(frozen=True)
class Candidate:
    """A linkage that passed every test.

    Attributes:
        tool: The tool's pose in the reference configuration.
        stops: The motor's angle [rad] at each pose.
        room: Least room between links [mm], beyond the clearance.
    """

    ladder: Ladder
    layout: Layout
    tool: Array
    stops: Array
    transmission: float
    room: float


class _Trials(NamedTuple):
    guide: Array  # index into the pool
    places: Array  # from 0 to 1 along each span
    axes: Array  # the first side, the coupler hinges, the last side

    def take(self, index: Array) -> "_Trials":
        return _Trials(*(part[index] for part in self))


def search(
    problem: Problem, progress: Callable[[str], None] = lambda _: None
) -> Iterator[list[Candidate]]:
    """Yield the candidates of each round that has any, the best first.

    Raises:
        InfeasibleError: The rounds ran out. The message says what the nearest misses lacked.
    """
    rng = np.random.default_rng(problem.rules.seed)
    misses: Counter[str] = Counter()
    for attempt in range(problem.rules.rounds):
        progress(f"searching for linkages, round {attempt + 1}")
        try:
            pool = guide_pool(problem, rng)
        except InfeasibleError:
            if attempt == problem.rules.rounds - 1 and not misses:
                raise
            continue
        trials = _evolve(problem, pool, rng)
        guides = pool.take(trials.guide)
        ladders = _ladders(guides, trials)
        steps = fine_steps(guides.angles[..., 0])
        verdict = judge(problem, ladders, guides.tool, guides.angles, steps)
        faults = verdict.faults(problem)
        found = []
        for i in np.argsort(-_merit(problem, ladders, guides.tool, verdict.transmission)):
            fault = next((name for name, size in faults.items() if size[i] > 0), None)
            misses[fault or "a collision"] += 1  # read only if the caller rejects the candidates
            if fault is None:
                layout = Layout(verdict.layout.shells[i], verdict.layout.ends[i])
                figures = float(verdict.transmission[i]), float(verdict.room[i])
                stops = guides.angles[i, :, 0]
                found.append(Candidate(ladders[i], layout, guides.tool[i], stops, *figures))
        if found:
            yield found
    reasons = ", ".join(f"{count} had {name}" for name, count in misses.most_common())
    raise InfeasibleError(
        f"poses: no linkage found in {problem.rules.rounds} rounds; of the nearest misses, "
        f"{reasons}. Give the poses a tolerance, make the links smaller, or raise search.rounds"
    )


def fine_steps(stops: Array) -> int:
    """Return the steps between poses that keep every step of the motor under half a degree."""
    return int(np.degrees(np.diff(stops).max()) * 2) + 2


def _evolve(problem: Problem, pool: Guides, rng: Generator) -> _Trials:
    k = problem.count
    trials = _Trials(
        rng.integers(len(pool.axes), size=_FIRST_TRIALS),
        rng.uniform(size=(_FIRST_TRIALS, k)),
        unit(rng.normal(size=(_FIRST_TRIALS, k + 2, 3))),
    )
    trials, fitness = _score(problem, pool, trials)
    neighbours = _neighbours(pool, problem.scale)
    for lines, children, generations in _STAGES:
        best = np.argsort(-fitness)[:lines]
        trials = trials.take(best)
        fitness = fitness[best]
        for _ in range(generations):
            brood = _mutate(trials.take(np.repeat(np.arange(lines), children)), neighbours, rng)
            brood, scores = _score(problem, pool, brood)
            best = scores.reshape(lines, children).argmax(axis=1) + children * np.arange(lines)
            better = scores[best] > fitness
            for old, new in zip((*trials, fitness), (*brood, scores), strict=True):
                old[better] = new[best[better]]
    return trials


def _neighbours(pool: Guides, scale: float) -> Array:
    """Return, for each chain, the chains that are most like it."""
    parts = pool.axes[:, 0], pool.points / scale, pool.angles[..., 0]
    features = np.concatenate([part.reshape(len(part), -1) for part in parts], axis=1)
    return np.argsort(cdist(features, features), axis=1)[:, :10]


def _mutate(trials: _Trials, neighbours: Array, rng: Generator) -> _Trials:
    count, k = trials.places.shape
    step = 10 ** rng.uniform(-1.7, -0.2, (count, 1)) * (rng.uniform(size=(count, 2 * k + 2)) < 0.6)
    near = neighbours[trials.guide, rng.integers(neighbours.shape[1], size=count)]
    return _Trials(
        np.where(rng.uniform(size=count) < 0.25, near, trials.guide),
        np.clip(trials.places + step[:, :k] * rng.normal(size=(count, k)) / 2, 1e-3, 1 - 1e-3),
        unit(trials.axes + step[:, k:, None] * rng.normal(size=trials.axes.shape)),
    )


def _score(problem: Problem, pool: Guides, trials: _Trials) -> tuple[_Trials, Array]:
    guides = pool.take(trials.guide)
    trials = trials._replace(axes=_closed(_ladders(guides, trials), guides.angles))
    ladders = _ladders(guides, trials)
    steps = int(np.clip(np.degrees(np.diff(pool.angles[..., 0])).mean() / 8, 5, 14))
    verdict = judge(problem, ladders, guides.tool, guides.angles, steps)
    verdict = verdict._replace(room=verdict.room - _SPARE * problem.sizes.radius)
    penalty = sum(np.sqrt(size) / 5 + size for size in verdict.faults(problem).values())
    return trials, _merit(problem, ladders, guides.tool, verdict.transmission) - penalty


def _merit(problem: Problem, ladders: Ladder, tool: Array, transmission: Array) -> Array:
    """Rate linkages by their transmission until that is ample, and then by their smallness."""
    ample = max(_AMPLE, 1.5 * problem.rules.min_transmission)
    path = np.concatenate([ladders.vertices, tool[:, None, :3, 3]], axis=1)
    length = np.linalg.norm(np.diff(path, axis=1), axis=-1).sum(axis=1)
    return useful(transmission, ample) - _DOUBLING * np.log2(1 + length / problem.scale)


def _ladders(guides: Guides, trials: _Trials) -> Ladder:
    along = guides.spans[..., 0] + trials.places * np.diff(guides.spans)[..., 0]
    vertices = guides.points + along[..., None] * guides.axes
    return Ladder.through(vertices, guides.axes, trials.axes[:, [0, -1]], trials.axes[:, 1:-1])


def _closed(ladder: Ladder, angles: Array) -> Array:
    """Return the first side, coupler hinges and last side that close each loop at each pose."""
    coupler_hinges = ladder.coupler_hinges.copy()
    side = advance(ladder.loop(0), angles[:, 1:, 0], by_guide=True).sides[..., 1]
    for j in range(1, ladder.count):
        near, guide, far, tie = np.moveaxis(ladder.loop(j), 1, 0)
        # The next arm's rotation, as the coupler before this vertex sees it.
        back = hinge(near[:, None], np.zeros(3), -side)[..., :3, :3]
        columns = turn(guide[:, None, None], angles[:, 1:, j, None], np.eye(3))
        equations = dyads.spherical_equations(back @ np.swapaxes(columns, -1, -2))
        if j == ladder.count - 1:
            coupler_hinges[:, j], far, _ = dyads.nearest(equations, tie, far, steps=8)
        else:
            coupler_hinges[:, j] = dyads.perpendicular(dot(equations, far[:, None, None]), tie)
            side = advance(
                np.stack([near, guide, far, coupler_hinges[:, j]], 1), side, False
            ).sides[..., 1]
    return np.concatenate([ladder.sides[:, :1], coupler_hinges, far[:, None]], axis=1)
