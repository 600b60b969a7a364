"""Where to put anchors: boxes to search in, and a multi-start search with constraints."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize

from ecp_description.arrays import Array

Evaluate = Callable[[Array], tuple[Array, Array]]
"""Takes candidates [k, n]; returns their costs [k, c] and their margins [k, m].

The largest cost is minimised while every margin stays at or above zero. Scale both to about 1.
"""

_STEP = 1e-6
_SLACK = 1e-5  # asked of each margin, so that the solver's rounding stays on the safe side
_WORST = 1e6
_TIE = 0.002  # costs that differ by less than this are as good as each other


@dataclass(frozen=True)
class Box:
    """The points `origin + axes @ x` with `low <= x <= high`. The axes may be left-handed."""

    low: Array
    high: Array
    origin: Array = field(default_factory=lambda: np.zeros(3))
    axes: Array = field(default_factory=lambda: np.eye(3))

    def point(self, x: ArrayLike) -> Array:
        """Return the points with box coordinates x[..., 3]."""
        return self.origin + np.asarray(x) @ self.axes.T

    def coordinates(self, point: ArrayLike) -> Array:
        """Return the box coordinates of points [..., 3]."""
        return (np.asarray(point) - self.origin) @ np.linalg.inv(self.axes).T


class Found(NamedTuple):
    """A local optimum: where, its largest cost, and its margins."""

    x: Array
    cost: float
    margins: Array

    @property
    def violation(self) -> float:
        """How far the worst margin is below zero."""
        return max(0.0, -float(self.margins.min(initial=0.0)))

    @property
    def feasible(self) -> bool:
        """Whether every constraint holds."""
        return self.violation == 0


class Smallness(NamedTuple):
    """Asks a search for the smallest design whose cost is `ample` or less, or ties with the best.

    Attributes:
        size: Takes candidates and returns a size for each [k], of about 1.
    """

    size: Callable[[Array], Array]
    ample: float


def search(
    evaluate: Evaluate,
    low: ArrayLike,
    high: ArrayLike,
    *,
    starts: int = 6,
    samples: int = 600,
    iterations: int = 80,
    seed: int = 0,
    guesses: Sequence[ArrayLike] = (),
    enough: int | None = None,
    smallness: Smallness | None = None,
) -> list[Found]:
    """Return local optima within bounds: the feasible ones by cost, then the least infeasible.

    Args:
        starts: How many of the random samples are refined, the most promising first.
        guesses: Further starts, refined before those.
        enough: Stop once this many feasible optima are found.
        smallness: With it, the smallest design that is good enough comes before the optima.
    """
    low = np.ravel(low).astype(float)
    high = np.ravel(high).astype(float)
    span = high - low

    def unscaled(share: Array) -> Array:
        return low + share * span

    def scaled(share: Array) -> tuple[Array, Array]:
        with np.errstate(all="ignore"):
            costs, margins = evaluate(unscaled(share))
        costs = np.reshape(costs, (len(share), -1))
        margins = np.reshape(margins, (len(share), -1))
        return (
            np.clip(np.nan_to_num(costs, nan=_WORST), -_WORST, _WORST),
            np.clip(np.nan_to_num(margins, nan=-_WORST), -_WORST, _WORST),
        )

    pool = np.random.default_rng(seed).random((samples, len(low)))
    pool[0] = 0.5
    batches = [scaled(batch) for batch in np.array_split(pool, 1 + samples // 100)]
    merit = np.concatenate([c.max(axis=1) + 10 * np.maximum(-m, 0).sum(axis=1) for c, m in batches])
    given = [(np.ravel(guess) - low) / np.maximum(span, 1e-12) for guess in guesses]
    found: list[Found] = []
    for start in [*given, *pool[np.argsort(merit)[:starts]]]:
        found.append(_refine(scaled, np.clip(start, 0, 1), iterations))
        if enough and sum(each.feasible for each in found) >= enough:
            break
    found.sort(key=_rank)
    if smallness and found[0].feasible:
        in_shares = smallness._replace(size=lambda share: smallness.size(unscaled(share)))
        found.insert(0, _smallest(scaled, in_shares, found, iterations))
    return [each._replace(x=unscaled(each.x)) for each in found]


def search_boxes(
    evaluate: Evaluate,
    boxes: Sequence[Box],
    guesses: Sequence[ArrayLike] = (),
    smallness: Smallness | None = None,
    **options: int,
) -> list[Found]:
    """`search` for one point in each box. Candidates, guesses and results are [..., box, 3]."""

    def points(x: Array) -> Array:
        return np.stack([box.point(x[..., 3 * i : 3 * i + 3]) for i, box in enumerate(boxes)], -2)

    inside = [
        [box.coordinates(point) for box, point in zip(boxes, np.asarray(guess), strict=True)]
        for guess in guesses
    ]
    low = [box.low for box in boxes]
    high = [box.high for box in boxes]
    flat = smallness and smallness._replace(size=lambda x: smallness.size(points(x)))
    found = search(
        lambda x: evaluate(points(x)), low, high, guesses=inside, smallness=flat, **options
    )
    return [each._replace(x=points(each.x)) for each in found]


def _rank(found: Found) -> tuple[float, float]:
    return found.violation, found.cost


def _smallest(
    evaluate: Evaluate, smallness: Smallness, optima: list[Found], iterations: int
) -> Found:
    """Shrink the smallest of the optima that are good enough, for as long as it stays so."""
    ceiling = max(smallness.ample, optima[0].cost + _TIE)

    def sized(x: Array) -> tuple[Array, Array]:
        costs, margins = evaluate(x)
        return smallness.size(x)[:, None], np.hstack([margins, ceiling - costs])

    good = np.array([each.x for each in optima if each.feasible and each.cost <= ceiling])
    x = _refine(sized, good[smallness.size(good).argmin()], iterations).x
    (costs,), (margins,) = evaluate(x[None])
    return Found(x, float(costs.max()), margins)


def _refine(evaluate: Evaluate, start: Array, iterations: int) -> Found:
    """Minimise a ceiling on the costs by SLSQP; return the best point that it visited."""
    visited: list[Found] = []
    n = len(start)

    def values(z: Array) -> Array:
        (costs,), (margins,) = evaluate(z[None, :n])
        visited.append(Found(np.clip(z[:n], 0, 1), float(costs.max()), margins))
        return np.r_[z[n] - costs, margins - _SLACK]

    def slopes(z: Array) -> Array:
        costs, margins = evaluate(z[:n] + _STEP * np.eye(n + 1, n, -1))
        rows = np.hstack([-costs, margins])
        ceiling = np.arange(rows.shape[1]) < costs.shape[1]
        return np.column_stack([(rows[1:] - rows[0]).T / _STEP, ceiling])

    values(np.r_[start, 0.0])
    minimize(
        lambda z: z[n],
        np.r_[start, visited[0].cost],
        jac=lambda _: np.eye(n + 1)[n],
        method="SLSQP",
        bounds=[(0, 1)] * n + [(None, None)],
        constraints={"type": "ineq", "fun": values, "jac": slopes},
        options={"maxiter": iterations, "ftol": 1e-6},
    )
    return min(visited, key=_rank)
