"""Tensions and actuator targets that hold a mechanism at a state, within all its limits."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import cached_property, partial
from itertools import accumulate
from math import isfinite

import numpy as np
from numpy.typing import ArrayLike

from ecp_description.arrays import Array
from ecp_description.contacts import contact_limits, rolling_joints
from ecp_description.errors import InputError, unknown
from ecp_description.kernels.bundle import bind
from ecp_description.kernels.layout import scratch_for
from ecp_description.kinematics import Kinematics
from ecp_description.model import Cam, Mechanism

from . import min_max
from .continuation import reach_in_runs
from .kernels import qp, setup, solve
from .result import Distribution

OBJECTIVES = {
    "least_norm": setup.LEAST_NORM,
    "least_sum": setup.LEAST_SUM,
    "least_max": setup.LEAST_MAX,
    "reference": setup.REFERENCE,
    "margin": setup.MARGIN,
    "min_max": setup.LEAST_NORM,
}
_INPUTS = ("q", "qd", "qdd", "wrench", "reference")
_FAILURES = {
    qp.UNBALANCED: "equilibrium (no forces at all balance the load: singular or under-actuated)",
    qp.STUCK: "equilibrium (none was found near this pose)",
    solve.OPEN: "assembly (the loops do not close)",
    solve.OFF_CAM: "the edge of a cam",
}


class Distributor:
    """Distributes tensions by quadratic programme. Each thread needs its own.

    The commanded coordinates are kept. The others are solved from the closures and equilibrium, so
    this is also inverse kinematics with stretch, and inverse dynamics.

    Args:
        objective: `least_norm`, `least_sum` or `least_max` of the tensions; `reference`, nearest to
            given ones; `margin`, farthest from their bounds; or Kimura's `min_max`.
        weights: For `min_max`, of the squared friction ratio, the squared zero-moment point
            [1/m^2] and the tensions' norm [1/N].
    """

    def __init__(
        self,
        mechanism: Mechanism,
        objective: str = "least_norm",
        weights: tuple[float, float, float] = min_max.WEIGHTS,
    ) -> None:
        if objective not in OBJECTIVES:
            raise InputError(unknown("objective", objective, OBJECTIVES))
        self.mechanism = mechanism
        self.kinematics = Kinematics(mechanism)
        rows, least, self._limit_names = contact_limits(mechanism)
        limits = np.column_stack([rows, np.zeros((len(rows), len(mechanism.strands))), least])
        self._weights = weights if objective == "min_max" and rolling_joints(mechanism) else None
        self._setup = setup.setup_for(self.kinematics, OBJECTIVES[objective], limits)
        self.work = work = setup.work_for(self.kinematics, self._setup)
        self._out = scratch_for(self.kinematics.layout)
        self._slots = *work.state, work.wrench, work.reference
        self._model = self.kinematics.layout, self._out, self._setup, work
        counts = len(work.reference), len(self._setup.gap_least), len(self._setup.drives)
        self._ends = list(accumulate([*counts, len(work.lead), len(work.lead)]))
        self._commanded = [mechanism.coordinate_names.index(n) for n in mechanism.commanded_names]

    def solve(
        self,
        q: ArrayLike,
        qd: ArrayLike | None = None,
        qdd: ArrayLike | None = None,
        wrench: ArrayLike | None = None,
        reference: ArrayLike | None = None,
    ) -> Distribution:
        """Solve at a state; the coordinates that are not commanded start from their values in q.

        Args:
            wrench: Force [N] and moment [N m] on the tool, in the base's axes.
            reference: Tensions [N] for the `reference` objective.
        """
        self._give(q, qd, qdd, wrench, reference)
        return self._refined(self._distribute())

    def solve_loaded(self) -> Distribution:
        """Solve at what a kernel has written into `work`; the controller's way in."""
        return self._refined(self._distribute())

    def reach(
        self,
        commanded: ArrayLike,
        start: ArrayLike | None = None,
        wrench: ArrayLike | None = None,
        reference: ArrayLike | None = None,
    ) -> Distribution:
        """Solve at rest at the commanded coordinates, on the branch of `start` (default: home)."""
        goal = self._complete(np.array(commanded, dtype=float, ndmin=2))
        self._give(self.mechanism.home if start is None else start, None, None, wrench, reference)
        unused = np.zeros(1, bool), np.zeros((1, len(self.mechanism.strands)))
        outcome = solve.distribute_many(*self._model, self.work.state[:1], goal, *unused)
        return self._refined(outcome)

    def solve_many(
        self,
        poses: ArrayLike,
        wrench: ArrayLike | None = None,
        reference: ArrayLike | None = None,
        solved: Array | None = None,
    ) -> tuple[Array, Array]:
        """Return, at rest at each pose, whether it is feasible and the tensions (NaN if not).

        A pose is all of q, or the commanded coordinates alone, which are reached from home.
        `solved`, if given, receives q for each pose: the last one tried where it is infeasible.
        """
        starts = np.array(poses, dtype=float, ndmin=2, order="C")
        whole = starts.shape[1] == self.kinematics.size
        given = starts[:, self._commanded] if whole else starts
        goals = np.empty((len(given), self.kinematics.size)) if solved is None else solved
        if goals.shape != (len(given), self.kinematics.size) or goals.dtype != float:
            raise InputError("`solved` needs a row of floats for each pose, as long as q")
        goals[:] = self._complete(given)
        feasible = np.zeros(len(goals), bool)
        tensions = np.zeros((len(goals), len(self.mechanism.strands)))
        self._give(self.mechanism.home, None, None, wrench, reference)
        if self._weights:
            for i, goal in enumerate(given):
                found = self.reach(goal, starts[i] if whole else None, wrench)
                feasible[i], tensions[i], goals[i] = found.feasible, found.tensions, found.q
            return feasible, tensions

        def run(part: slice) -> None:
            layout, work = self.kinematics.layout, setup.work_for(self.kinematics, self._setup)
            work.wrench[:], work.reference[:] = self.work.wrench, self.work.reference
            reach = partial(solve.distribute_many, layout, scratch_for(layout), self._setup, work)
            results = goals[part], feasible[part], tensions[part]
            if whole or not len(self._setup.gap_least):
                reach(starts[part] if whole else self.mechanism.home[None], *results)
            else:
                reach_in_runs(reach, self.mechanism.home, self._setup.trust, *results)

        parts = [slice(i, i + 2048) for i in range(0, len(goals), 2048)]
        with ThreadPoolExecutor(min(os.cpu_count() or 1, 8)) as pool:
            list(pool.map(run, parts))
        return feasible, tensions

    def solve_within(self, limits: Array) -> Distribution:
        """Solve the last problem again with more limits: rows over (reactions, tensions, least).

        Each asks that its weights times the reactions and tensions come to at least its last entry.
        """
        tighter = replace(self._setup, limits=np.vstack([self._setup.limits, limits]))
        work, last = setup.work_for(self.kinematics, tighter), self.work
        work.given[:], work.lead[:] = last.given, last.lead
        return self._result(
            work, *solve.distribute(self.kinematics.layout, self._out, tighter, work)
        )

    @cached_property
    def _distribute(self) -> Callable[[], tuple[int, int]]:
        return bind(solve.distribute, *self._model)

    def _complete(self, commanded: Array) -> Array:
        if commanded.shape[1:] != (len(self._commanded),) or not np.isfinite(commanded).all():
            names = ", ".join(self.mechanism.commanded_names)
            raise InputError(f"a pose needs one finite number for each of {names}")
        goals = np.zeros((len(commanded), self.kinematics.size))
        goals[:, self._commanded] = commanded
        return goals

    def _give(self, *inputs: ArrayLike | None) -> None:
        self.work.given.fill(0.0)
        self.work.lead.fill(0.0)
        for index, values in enumerate(inputs):
            if values is not None:
                array, slot = np.asarray(values, float), self._slots[index]
                if (array.shape or (1,)) != slot.shape:
                    raise InputError(f"{_INPUTS[index]} needs {len(slot)} numbers; got {array}")
                slot[...] = array
                # A sum is the quickest test, but may overflow.
                if not (isfinite(sum(slot.tolist())) or np.isfinite(slot).all()):
                    raise InputError(f"{_INPUTS[index]} must be finite; got {slot}")

    def _refined(self, outcome: tuple[int, int]) -> Distribution:
        found = self._result(self.work, *outcome)
        if self._weights and found.feasible:
            return min_max.refine(found, self.solve_within, self._weights)
        return found

    def _result(self, work: setup.Work, status: int, first_limit: int) -> Distribution:
        found, (m, gaps, forces, targets, efforts) = work.found.copy(), self._ends
        binding: tuple[str, ...] = ()
        if status != qp.SOLVED:
            found[:] = np.nan
            failure = _FAILURES.get(status)
            binding = (failure,) if failure else self._conflict(work, first_limit)
        # A frozen dataclass's own constructor would take a sixth of a control step.
        result = object.__new__(Distribution)
        vars(result).update(
            q=work.state[0].copy(),
            tensions=found[:m],
            targets=found[forces:targets],
            efforts=found[targets:efforts],
            gap_forces=found[m:gaps],
            reactions=found[efforts:],
            feasible=status == qp.SOLVED,
            binding=binding,
        )
        return result

    def _conflict(self, work: setup.Work, first_limit: int) -> tuple[str, ...]:
        mechanism, p = self.mechanism, work.programme
        quantities = [f"tension of {strand.name}" for strand in mechanism.strands]
        quantities += [f"force in {closure.name}" for closure in mechanism.closures for _ in "xyz"]
        for body in mechanism.bodies:
            spheres = len(body.joint.followers) if isinstance(body.joint, Cam) else 0
            quantities += [f"cam force on sphere {i + 1} of {body.name}" for i in range(spheres)]
        actuators = self._setup.drives["actuator"]
        quantities += [f"effort of {mechanism.actuators[i].name}" for i in actuators]
        names = []
        for limit in np.flatnonzero(p.conflict):
            variable, upper = divmod(limit - len(p.least), 2)
            if variable >= 0:
                bound = p.bounds[upper, variable] * work.scales[variable]
                names.append(
                    f"{'greatest' if upper else 'least'} {quantities[variable]} ({bound:.4g})"
                )
            elif 0 <= limit - first_limit < len(self._limit_names):
                names.append(self._limit_names[limit - first_limit])
        return tuple(dict.fromkeys(names))
