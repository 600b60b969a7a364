"""A seeded global search within bounds."""

from collections.abc import Callable
from typing import Annotated, Any

import numpy as np
from numpy.typing import ArrayLike
from pydantic import AfterValidator, BeforeValidator, TypeAdapter

from ecp_description.arrays import Array
from ecp_description.formula import Number


def _both(value: Any) -> Any:
    if isinstance(value, list | tuple) and len(value) != 2:
        raise ValueError("must be one number, or [least, greatest] to have it chosen")
    return value if isinstance(value, list | tuple) else (_NUMBER.validate_python(value),) * 2


def _ordered(bounds: tuple[float, float]) -> tuple[float, float]:
    if bounds[0] > bounds[1]:
        raise ValueError("must be [least, greatest]")
    if bounds[0] < 0 or bounds[1] > 1e9:
        raise ValueError("must be from 0 to 1e9")
    return bounds


def _positive(bounds: tuple[float, float]) -> tuple[float, float]:
    if bounds[0] < 1e-9:
        raise ValueError("must be greater than 0")
    return bounds


_NUMBER = TypeAdapter(Number)

Bounded = Annotated[
    tuple[Number, Number],
    BeforeValidator(_both, json_schema_input_type=Number | tuple[Number, Number]),
    AfterValidator(_ordered),
]
"""A field that takes a number of 0 or more, or [least, greatest] for a search to choose from."""

Choice = Annotated[Bounded, AfterValidator(_positive)]
"""The same, above 0."""


class _Population:
    """Follows the survivors of an evolution, which SciPy hands back only from version 1.12."""

    def __init__(self, cost: Callable[[Array], Array]) -> None:
        self._cost = cost
        self.members = np.zeros((0, 0))  # [variable, member]
        self.costs = np.zeros(0)

    def judge(self, trials: Array) -> Array:
        """Return the costs of one trial for each member, and keep the better of each pair."""
        costs = np.asarray(self._cost(trials), dtype=float)
        if len(self.costs):
            better = costs <= self.costs
            self.members[:, better] = trials[:, better]
            self.costs[better] = costs[better]
        else:
            self.members = trials.copy()
            self.costs = costs.copy()
        # SciPy keeps its best member first, and makes the next trials in that order.
        pair = [0, int(np.argmin(self.costs))]
        self.members[:, pair] = self.members[:, pair[::-1]]
        self.costs[pair] = self.costs[pair[::-1]]
        return costs


def evolve(
    cost: Callable[[Array], Array],
    bounds: ArrayLike,
    seed: int = 0,
    generations: int = 100,
    members: int = 12,
) -> Array:
    """Return the last population of a differential evolution, a row each, best first.

    Args:
        cost: Takes candidates as columns, [variable, candidate], and returns a cost for each.
        bounds: Least and greatest of each variable. Equal bounds fix it, and one that spans a
            factor of ten or more is searched by its logarithm.
        members: Of the population, for each variable that is free.
    """
    from scipy.optimize import differential_evolution

    low, high = np.array(bounds, dtype=float).T[..., None]
    free = (high > low)[:, 0]
    if not free.any():
        return low.T
    wide = (low > 0) & (high >= 10 * low)
    factor = np.divide(high, low, out=np.ones_like(low), where=wide)

    def decoded(shares: Array) -> Array:
        every = np.zeros((len(low), shares.shape[1]))
        every[free] = shares
        return np.where(wide, low * factor**every, low + (high - low) * every)

    population = _Population(lambda shares: cost(decoded(shares)))
    differential_evolution(
        population.judge,
        [(0.0, 1.0)] * int(free.sum()),
        strategy="randtobest1bin",
        maxiter=generations,
        popsize=members,
        recombination=0.9,
        tol=1e-4,
        seed=seed,
        polish=False,
        updating="deferred",
        vectorized=True,
    )
    return decoded(population.members[:, np.argsort(population.costs)]).T
