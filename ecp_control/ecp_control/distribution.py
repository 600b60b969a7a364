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

from . import margins, min_max
from .continuation import reach_by_continuation
from .kernels import qp, setup, solve
from .result import Distribution

OBJECTIVES = {
    "least_norm": setup.LEAST_NORM,
    "least_sum": setup.LEAST_SUM,
    "least_max": setup.LEAST_MAX,
    "reference": setup.REFERENCE,
    "margin": setup.MARGIN,
    "min_max": setup.LEAST_NORM,
    "reserve": setup.RESERVE,
    "contact_margin": setup.CONTACT_MARGIN,
}
_BATCH = 2048  # poses that a thread solves at once
_MOST_THREADS = 8
_INPUTS = ("q", "qd", "qdd", "wrench", "reference")
_FAILURES = {
    qp.UNBALANCED: "equilibrium (no forces at all balance the load: singular or under-actuated)",
    qp.STUCK: "equilibrium (none was found near this pose)",
    solve.OPEN: "assembly (the loops do not close)",
    solve.OFF_CAM: "the edge of a cam",
}


class Distributor:
    """Distributes tensions by quadratic program. Each thread needs its own.

    The commanded coordinates are kept. The others are solved from the closures and equilibrium, so
    this is also inverse kinematics with stretch, and inverse dynamics.

    Args:
        mechanism: What to solve.
        objective: `least_norm`, `least_sum` or `least_max` of the tensions; `reference`, nearest to
            given ones; `margin`, farthest from their bounds; Kimura's `min_max`; `reserve`, the
            least norm that keeps the model's reserves, or as large a share of them as can be had;
            or `contact_margin`, farthest from the limits of the contacts.
        weights: For `min_max`, of the squared friction ratio, the squared zero-moment point
            [1/m^2] and the tensions' norm [1/N].
        gravity: As for `Kinematics`.
        kept: Margins for `reserve` to keep in place of the model's; for `reference`, see `keep`.

    Raises:
        InputError: There is no such objective.
    """

    def __init__(
        self,
        mechanism: Mechanism,
        objective: str = "least_norm",
        weights: tuple[float, float, float] = min_max.WEIGHTS,
        gravity: Array | None = None,
        kept: margins.Margins | None = None,
    ) -> None:
        if objective not in OBJECTIVES:
            raise InputError(unknown("objective", objective, OBJECTIVES))
        self.mechanism = mechanism
        self.kinematics = Kinematics(mechanism, gravity)
        rows, least, self._limit_names = contact_limits(mechanism)
        code, soft, most_level = _margins(mechanism, OBJECTIVES[objective], kept)
        self._kept = kept
        limits = np.vstack([margins.hard_limits(mechanism, rows, least).table(), *soft])
        self._weights = weights if objective == "min_max" and rolling_joints(mechanism) else None
        self._setup = setup.setup_for(self.kinematics, code, limits, most_level)
        self.work = work = setup.work_for(self.kinematics, self._setup)
        self._out = scratch_for(self.kinematics.layout)
        self._tighter: dict[int, tuple[setup.Setup, setup.Work]] = {}  # by the limits added
        self._slots = *work.state, work.wrench, work.reference
        self._model = self.kinematics.layout, self._out, self._setup, work
        counts = len(work.reference), len(self._setup.gap_least), len(self._setup.drives)
        self._ends = list(accumulate([*counts, len(work.lead), len(work.lead)]))
        self._commanded = [mechanism.coordinate_names.index(n) for n in mechanism.commanded_names]

    @property
    def tension_bounds(self) -> Array:
        """The least and the greatest tension of each strand, with its actuator's limits [N]."""
        return np.array([self._setup.strands["low"], self._setup.strands["high"]])

    def keep(self, share: float) -> None:
        """Take a share of the `kept` margins as limits of the `reference` objective."""
        if (kept := self._kept) is not None and len(kept.rows):
            self._setup.limits[-len(kept.rows) :, -1] = kept.least + share * kept.weights

    def solve(
        self,
        q: ArrayLike,
        qd: ArrayLike | None = None,
        qdd: ArrayLike | None = None,
        wrench: ArrayLike | None = None,
        reference: ArrayLike | None = None,
    ) -> Distribution:
        """Distribute tensions at a state of motion.

        Args:
            q: Every coordinate [m, rad]. Those that are not commanded are only a first guess.
            qd: Their rates [m/s, rad/s]. Default: zero.
            qdd: Their accelerations [m/s^2, rad/s^2]. Default: zero.
            wrench: Force [N] and moment [N m] on the tool, in the base's axes.
            reference: Tensions [N] for the `reference` objective.

        Returns:
            Tensions and actuator targets; or, if not `feasible`, the limits that conflict.

        Raises:
            InputError: An argument has the wrong length, or is not finite.
        """
        self._give(q, qd, qdd, wrench, reference)
        return self.solve_loaded()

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
        """Distribute tensions at rest at a pose.

        Args:
            commanded: The commanded coordinates [m, rad].
            start: Every coordinate of a pose on the assembly branch to keep. Default: home.
            wrench: Force [N] and moment [N m] on the tool, in the base's axes.
            reference: Tensions [N] for the `reference` objective.

        Returns:
            Tensions and actuator targets; or, if not `feasible`, the limits that conflict.

        Raises:
            InputError: An argument has the wrong length, or is not finite.
        """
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
        """Distribute tensions at rest at many poses, on all cores.

        Args:
            poses: A row for each [m, rad]: all of q, or the commanded coordinates alone, which are
                reached from home.
            wrench: Force [N] and moment [N m] on the tool, in the base's axes.
            reference: Tensions [N] for the `reference` objective.
            solved: Receives q for each pose; where that is infeasible, the last one tried.

        Returns:
            Whether each pose is feasible, and its tensions [N], which are NaN if it is not.

        Raises:
            InputError: An argument has the wrong shape, or is not finite.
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
            layout = self.kinematics.layout
            work = setup.work_for(self.kinematics, self._setup)
            work.wrench[:], work.reference[:] = self.work.wrench, self.work.reference
            reach = partial(solve.distribute_many, layout, scratch_for(layout), self._setup, work)
            results = goals[part], feasible[part], tensions[part]
            if whole or not len(self._setup.gap_least):
                reach(starts[part] if whole else self.mechanism.home[None], *results)
            else:
                reach_by_continuation(reach, self.mechanism.home, self._setup.trust, *results)

        parts = [slice(i, i + _BATCH) for i in range(0, len(goals), _BATCH)]
        with ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_THREADS)) as pool:
            list(pool.map(run, parts))
        return feasible, tensions

    def solve_within(self, limits: Array) -> Distribution:
        """Solve the last problem again with more limits: rows over (reactions, tensions, least).

        Each asks that its weights times the reactions and tensions come to at least its last entry.
        """
        more = margins.hard_limits(self.mechanism, limits[:, :-1], limits[:, -1]).table()
        if len(more) not in self._tighter:  # allocating takes twenty times as long as solving
            tighter = replace(self._setup, limits=np.vstack([self._setup.limits, more]))
            self._tighter[len(more)] = tighter, setup.work_for(self.kinematics, tighter)
        tighter, work = self._tighter[len(more)]
        tighter.limits[len(self._setup.limits) :] = more
        last = self.work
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
                array = np.asarray(values, float)
                slot = self._slots[index]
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
        found = work.found.copy()
        (m, gaps, forces, targets, efforts) = self._ends
        binding: tuple[str, ...] = ()
        if status != qp.SOLVED:
            found[:] = np.nan
            failure = _FAILURES.get(status)
            binding = (failure,) if failure else self._conflict(work, first_limit)
        # A frozen dataclass's own constructor would take a sixth of a control step.
        result = object.__new__(Distribution)
        vars(result).update(
            q=work.state[setup.Q].copy(),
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
        mechanism = self.mechanism
        p = work.program
        quantities = [f"tension of {strand.name}" for strand in mechanism.strands]
        quantities += [f"force in {closure.name}" for closure in mechanism.closures for _ in "xyz"]
        for body in mechanism.bodies:
            spheres = len(body.joint.followers) if isinstance(body.joint, Cam) else 0
            quantities += [f"cam force on sphere {i + 1} of {body.name}" for i in range(spheres)]
        actuators = self._setup.drives["actuator"]
        quantities += [f"effort of {mechanism.actuators[i].name}" for i in actuators]
        names = []
        for limit in np.flatnonzero(p.conflict):
            variable, upper = divmod(limit - len(p.lower), 2)
            if variable >= 0:
                bound = p.bounds[upper, variable] * work.scales[variable]
                names.append(
                    f"{'greatest' if upper else 'least'} {quantities[variable]} ({bound:.4g})"
                )
            elif 0 <= limit - first_limit < len(self._limit_names):
                names.append(self._limit_names[limit - first_limit])
        return tuple(dict.fromkeys(names))


def _margins(
    mechanism: Mechanism, objective: int, kept: margins.Margins | None
) -> tuple[int, list[Array], float]:
    """Return the objective as it applies to a mechanism, its rows, and its greatest level."""
    if objective == setup.REFERENCE and kept is not None:
        return objective, [margins.hard_limits(mechanism, kept.rows, kept.least).table()], np.inf
    if objective == setup.RESERVE:
        kept = margins.reserves(mechanism) if kept is None else kept
        if not len(kept.rows):
            return setup.LEAST_NORM, [], np.inf
        largest = float(kept.weights.max())  # so that the level is in newtons
        return objective, [kept._replace(weights=kept.weights / largest).table()], largest
    if objective == setup.CONTACT_MARGIN:
        widened = margins.contact_margins(mechanism)
        return (objective if len(widened.rows) else setup.MARGIN), [widened.table()], np.inf
    return objective, [], np.inf
