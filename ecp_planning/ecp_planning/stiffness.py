"""Find the pretension that gives a wanted stiffness."""

from collections.abc import Sequence

import numpy as np

from ecp_control.distribution import Distribution, Distributor
from ecp_control.stiffness import StiffnessGauge
from ecp_description.arrays import Array
from ecp_description.errors import InfeasibleError
from ecp_description.model import Mechanism
from ecp_description.statics import Statics
from ecp_description.units import SI, STIFFNESS_OF, Units, coordinate_dimensions

_CLOSE = 1e-4
_GOOD = 5e-3


class Stiffener:
    """Sets the stiffness about some coordinates, each felt with all the others free.

    It is the whole stiffness: the strands' own, the geometric term and gravity's.
    """

    def __init__(self, mechanism: Mechanism, names: Sequence[str], units: Units = SI) -> None:
        self._units = units
        self._dimensions = coordinate_dimensions(mechanism)
        self._names = list(names)
        self._gauge = StiffnessGauge(Statics(mechanism), names)
        self._distributor = Distributor(mechanism, "reference")
        self._slopes: Array | None = None

    def solve(
        self, state: tuple[Array, Array, Array], wanted: Array, near: Array
    ) -> tuple[Distribution, Array]:
        """Return the distribution at (q, qd, qdd) with the wanted stiffness, and that stiffness.

        Raises:
            InfeasibleError: With the range that can be had.
        """
        found = self._distributor.solve(*state, reference=near)
        if not found.feasible:
            return found, wanted
        have = self._gauge.measure(found)
        previous = np.inf
        for index in np.flatnonzero(np.abs(have) > 1e14):
            raise InfeasibleError(
                f"{self._names[index]} is held rigidly; its stiffness is not free"
            )
        for _ in range(60):
            error = _error(have, wanted)
            if error < _CLOSE:
                break
            if self._slopes is None or error > 0.3 * previous:
                self._slopes = self._gauge.gradient(found, have)
            self._distributor.solve(found.q, state[1], state[2], reference=found.tensions)
            better = self._step(found, self._slopes, have, wanted)
            if better:
                (found, have) = better
                previous = error
            elif previous == 0:
                break
            else:
                previous = 0.0  # once more, with fresh slopes
        if _error(have, wanted) > _GOOD:
            raise InfeasibleError(self._refusal(state, found, wanted))
        return found, have

    def _step(
        self, found: Distribution, slopes: Array, have: Array, wanted: Array
    ) -> tuple[Distribution, Array] | None:
        """Take as much of a Newton step as the limits allow and as helps."""
        sizes = np.maximum(np.linalg.norm(slopes, axis=1), 1e-12)
        blank = np.zeros((len(wanted), len(found.reactions)))
        for share in 0.5 ** np.arange(12):
            level = slopes @ found.tensions + share * (wanted - have)
            rows = np.column_stack([blank, slopes, level]) / sizes[:, None]
            both = np.vstack([rows, -rows])
            both[:, -1] -= 1e-8
            trial = self._distributor.solve_within(both)
            if trial.feasible and _error(got := self._gauge.measure(trial), wanted) < _error(
                have, wanted
            ):
                return trial, got
        return None

    def _extreme(
        self, state: tuple[Array, ...], found: Distribution, index: int, sign: int
    ) -> float:
        """Climb the gradient, kept within the limits by the distribution itself."""
        have = self._gauge.measure(found)
        stride = 1.0 + float(np.linalg.norm(found.tensions))
        slope = self._gauge.gradient(found, have)[index]
        for _ in range(60):
            uphill = sign * stride * slope / max(float(np.linalg.norm(slope)), 1e-300)
            trial = self._distributor.solve(
                found.q, state[1], state[2], reference=found.tensions + uphill
            )
            got = self._gauge.measure(trial) if trial.feasible else have
            if sign * (got[index] - have[index]) > 1e-6 * abs(have[index]):
                found = trial
                have = got
                stride = 2 * stride
                slope = self._gauge.gradient(found, have)[index]
            else:
                stride /= 4
        return float(have[index])

    def _refusal(self, state: tuple[Array, ...], found: Distribution, wanted: Array) -> str:
        parts = []
        for index, name in enumerate(self._names):
            extremes = [self._extreme(state, found, index, sign) for sign in (-1, 1)]
            dimension = STIFFNESS_OF[self._dimensions[name]]
            asked = self._units.show(wanted[index], dimension)
            low, high = np.divide(extremes, dimension.scale(self._units))
            parts.append(f"{asked} about {name}, where {low:.4g} to {high:.4g} can be had")
        together = " (each alone; not every combination can)" if len(parts) > 1 else ""
        return f"no pretension gives a stiffness of {', and '.join(parts)}{together}"


def _error(have: Array, wanted: Array) -> float:
    return float(np.abs(have / wanted - 1).max())
