"""From a task to a plan of tensions and actuator targets, checked whole before anything moves."""

from collections.abc import Callable
from dataclasses import fields, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ecp_control.distribution import Distribution, Distributor
from ecp_control.plan import Plan
from ecp_description.arrays import Array
from ecp_description.errors import EcpError, InfeasibleError, InputError
from ecp_description.model import Mechanism
from ecp_description.statics import Statics

from .checks import check_coordinates, check_plan, contact_margins, place
from .interpolation import Signal, resting_spline, stopping
from .inverse_kinematics import Reacher
from .stiffness import Stiffener
from .task import Task

_PERIOD = 0.01
_CRAWL = 0.1  # of a speed: inertia is then gone, and dry friction is not
_MAX_SAMPLES = 400_000


def make_plan(
    mechanism: Mechanism,
    task: Task,
    start: ArrayLike | None = None,
    progress: Callable[[str], None] = lambda _: None,
    tensions: ArrayLike | None = None,
) -> Plan:
    """Plan a task, with gravity, inertia, friction and its payload.

    Args:
        mechanism: What is to move.
        task: From `load_task` or `parse_task`.
        start: Coordinates [m, rad] at which the mechanism rests. If the task begins elsewhere,
            the plan first moves there.
        progress: Is told what is being worked on.
        tensions: With which it rests at `start` [N]; the move from there changes them gently.

    Returns:
        Samples of the motion, with tensions and actuator targets that keep every limit.

    Raises:
        InfeasibleError: Naming the place along the motion and the limit that is broken.
    """
    if not mechanism.actuators:
        raise InfeasibleError(f"{mechanism.name} has no actuator, so nothing can follow a plan")
    try:
        planner = _Planner(mechanism.with_payload(task.payload), task, progress)
        here = mechanism.home if start is None else planner.statics.kinematics.vector(start)
        plan = planner.follow(task, here)
        if start is None and not task.approach:
            return plan
        return planner.approach(plan, here, tensions)
    except EcpError as error:
        if task.period:  # long strides may be at fault, so only a full plan refuses
            return make_plan(mechanism, replace(task, period=None), start, progress, tensions)
        error.args = (f"{task.source}: {error}",)
        raise


class _Planner:
    def __init__(self, mechanism: Mechanism, task: Task, progress: Callable[[str], None]) -> None:
        self.mechanism = mechanism
        self.task = task
        self.progress = progress
        self.statics = Statics(mechanism)
        self.commanded = [mechanism.coordinate_names.index(n) for n in mechanism.commanded_names]
        self.dependent = np.setdiff1d(np.arange(self.statics.size), self.commanded)

    def follow(self, task: Task, start: Array, reference: Signal | None = None) -> Plan:
        """Plan a task from its own first point, on the assembly branch of `start`."""
        mechanism = self.mechanism
        distributor = Distributor(mechanism, "reference" if reference else task.objective)
        time, values = _sample(task)
        if task.of_tool:
            self.progress("following the tool path")
            values = Reacher(distributor).follow(
                time, values, start, task.tolerance, self.task.units
            )
        q = np.tile(start, (len(time), 1))
        q[:, self.commanded] = values
        check_coordinates(mechanism, time, q, mechanism.commanded_names, self.task.units)
        q[0] = distributor.reach(values[0], start).q
        references = reference(time) if reference else np.zeros((len(time), len(mechanism.strands)))
        qd, qdd = _rates(time, q)
        if len(self.dependent):
            # The other coordinates' inertia is known only once their motion is.
            # So is the way in which anything slides, and friction must not guess at that.
            unknown = slice(None) if distributor.kinematics.layout.rubs else self.dependent
            qd[:, unknown] = qdd[:, unknown] = 0.0
            self._sweep(task, distributor, time, (q, qd, qdd), references, first=True)
            qd, qdd = _rates(time, q)
        states, stiffness = self._sweep(task, distributor, time, (q, qd, qdd), references)
        self.progress("checking the plan")
        poses = map(self.statics.kinematics.at, q)
        tools, lengths, sags = zip(*((at.tool, at.lengths, at.sags) for at in poses), strict=True)
        plan = Plan(
            time=time,
            q=q,
            qd=qd,
            qdd=qdd,
            tensions=np.array([state.tensions for state in states]),
            targets=np.array([state.targets for state in states]),
            efforts=np.array([state.efforts for state in states]),
            tool=np.array(tools),
            payload=self.task.payload,
            margins=contact_margins(mechanism, states),
            stiffness=dict(zip(task.stiffness, stiffness.T, strict=True)),
        )
        stretches = self.statics.transmission.own_stretches(
            np.array(lengths), np.array(sags), plan.targets, plan.tensions
        )
        check_plan(self.statics, plan, stretches, states, self.task.units)
        return plan

    def approach(self, plan: Plan, start: Array, tensions: ArrayLike | None) -> Plan:
        """Put before a plan the move to its first point, as slow as the limits need."""
        places = np.array([start, plan.q[0]])[:, self.commanded]
        if not self.task.approach and np.abs(places[1] - places[0]).max() <= 1e-7:
            return plan  # the controller eases the tensions to a plan's first ones
        if tensions is None:
            resting = Distributor(self.mechanism, self.task.objective).solve(start)
            tensions = resting.tensions if resting.feasible else plan.tensions[0]
        pulls = np.array([np.asarray(tensions, float), plan.tensions[0]])
        # A time that the task gives is kept or refused; one of our own may be stretched.
        durations = [self.task.approach] if self.task.approach else [2.0, 4.0, 8.0, 16.0, 32.0]
        for duration in durations:
            ends = np.array([0.0, duration])
            try:
                lead = self.follow(
                    Task(duration, stopping(ends, places)), start, stopping(ends, pulls)
                )
                break
            except InfeasibleError as error:
                if duration == durations[-1]:
                    raise InfeasibleError(f"on the way to its first point, {error}") from None
        later = replace(plan, time=plan.time + lead.duration)
        joined: dict[str, Any] = {}
        for field in fields(Plan):
            before = getattr(lead, field.name)
            after = getattr(later, field.name)
            if isinstance(after, np.ndarray):
                joined[field.name] = np.concatenate([before[:-1], after])
            elif isinstance(after, dict):
                # No stiffness is asked for on the way.
                blank = np.full(len(lead.time), np.nan)
                joined[field.name] = {k: np.r_[before.get(k, blank)[:-1], after[k]] for k in after}
        return replace(plan, **joined)

    def _sweep(
        self,
        task: Task,
        distributor: Distributor,
        time: Array,
        motion: tuple[Array, Array, Array],
        references: Array,
        first: bool = False,
    ) -> tuple[list[Distribution], Array]:
        """Distribute tensions at every sample, and write the solved coordinates into q."""
        (q, qd, qdd) = motion
        free = self.dependent
        units = self.task.units
        stiffener = (
            Stiffener(self.mechanism, list(task.stiffness), units) if task.stiffness else None
        )
        wanted = np.hstack([np.zeros((len(time), 0)), *(s(time) for s in task.stiffness.values())])
        if not np.all(wanted > 0):
            raise InputError(f"a stiffness must be above zero; got {wanted.min():g}")
        states: list[Distribution] = []
        achieved = np.zeros_like(wanted)
        curved = ~distributor.kinematics.linear
        for i, when in enumerate(time):
            if i % 500 == 0:
                self.progress(f"planning {when:.0f} of {time[-1]:.0f} s")
            if first and i:
                # Carrying on as before keeps the branch where two of them cross.
                q[i, free] = 2 * q[i - 1, free] - q[max(i - 2, 0), free]
            state = q[i], qd[i], qdd[i]
            try:
                found = distributor.solve(*state, reference=references[i])
                if stiffener and found.feasible:
                    near = states[-1].tensions if states else found.tensions
                    found, achieved[i] = stiffener.solve(state, wanted[i], near)
                if not found.feasible:
                    raise InfeasibleError(_conflict(distributor, found, q[i], qd[i]))
                if i > 1 and np.abs(found.q - q[i])[curved].max(initial=0) > 0.05:
                    raise InfeasibleError("the mechanism snaps to another pose; avoid this place")
            except InfeasibleError as error:
                where = place(self.mechanism, when, q[i], units)
                raise InfeasibleError(f"{where} {error}") from None
            q[i] = found.q
            states.append(found)
        return states, achieved


def _conflict(distributor: Distributor, found: Distribution, q: Array, qd: Array) -> str:
    advice = "give the move more time"
    if not distributor.solve(q).feasible:
        advice = "avoid this place, lighten the load or relax them"
    elif distributor.kinematics.layout.rubs and not distributor.solve(q, _CRAWL * qd).feasible:
        advice = "lessen the friction or raise the pretension: no speed is slow enough"
    return f"these limits cannot all be met: {'; '.join(found.binding)}. To mend it, {advice}"


def _rates(time: Array, q: Array) -> tuple[Array, Array]:
    spline = resting_spline(time, q - q[0])
    qd = spline(time, 1)
    qdd = spline(time, 2)
    qd[[0, -1]] = qdd[[0, -1]] = 0.0
    return qd, qdd


def _sample(task: Task) -> tuple[Array, Array]:
    """Sample a motion so finely that its acceleration changes little between samples."""
    steps = max(round(task.duration / (task.period or _PERIOD)), 20)
    while True:
        time = np.linspace(0, task.duration, steps + 1)
        values = task.motion(time)
        if task.period:
            return time, values
        bends = np.diff(np.pad(values, ((2, 2), (0, 0)), "edge"), 2, axis=0)
        rough = np.abs(np.diff(bends, axis=0)).max(axis=0) > 0.35 * np.abs(bends).max(axis=0) + 1e-9
        if not rough.any() or time[1] < 3e-3 or 2 * steps > _MAX_SAMPLES:
            return time, values
        steps *= 2
