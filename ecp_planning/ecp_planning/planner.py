"""From a task to a plan of tensions and actuator targets, checked whole before anything moves."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ecp_control.distribution import Distribution, Distributor
from ecp_control.plan import Plan
from ecp_control.ramps import tension_change
from ecp_control.streaming.limits import CommandedRange
from ecp_description.arrays import Array
from ecp_description.errors import EcpError, InfeasibleError, InputError
from ecp_description.model import Mechanism
from ecp_description.statics import Statics

from .checks import check_coordinates, check_plan, contact_margins, place
from .fastest import timings
from .interpolation import Signal, blend, resting_spline, stopping, straight
from .inverse_kinematics import Reacher
from .stiffness import Stiffener
from .task import SHORTEST, Task, Untimed

_PERIOD = 0.01
_CRAWL = 0.1  # of a speed: inertia is then gone, and dry friction is not
_MAX_SAMPLES = 400_000
_LEAD_IN = 2.0  # across a whole range; a shorter way is taken with the same acceleration [s]
_SHORTEST_LEAD_IN = 0.05  # a way that would take less is made up during the task [s]
_LONGEST_LEAD_IN = 32.0
_SLOWER = 1.5  # each lead-in that is tried, than the one before
_OVERLAP = 0.15  # of a plan with the past of the one that it continues, for the servos' leads [s]
_SAME_TENSIONS = 1e-3  # of the largest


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
        if start is None and not task.approach:
            return planner.first_feasible(planner.timed(task, here), here)
        plan = planner.first_feasible(planner.timed(task, here), here, resting=not task.approach)
        return planner.approach(plan, here, tensions)
    except EcpError as error:
        if task.period:  # long strides may be at fault, so only a full plan refuses
            return make_plan(mechanism, replace(task, period=None), start, progress, tensions)
        error.args = (f"{task.source}: {error}",)
        raise


def continue_plan(
    mechanism: Mechanism,
    task: Task,
    under_way: Plan,
    now: float,
    row: int,
    progress: Callable[[str], None] = lambda _: None,
) -> Plan:
    """Plan a task that leaves another plan at one of its samples, in motion and with its payload.

    Returns:
        A plan on the other's clock, which repeats that one from shortly before `now` [s].

    Raises:
        InfeasibleError: Naming the place along the motion and the limit that is broken.
    """
    task = replace(task, payload=under_way.payload)
    first = int(np.clip(under_way.time.searchsorted(now - _OVERLAP) - 1, 1, row))
    kept = under_way.rows(slice(first, row + 1))
    planner = _Planner(mechanism.with_payload(task.payload), task, progress)
    try:
        plan = planner.follow(task, kept.q[-1], earlier=kept)
        if tension_change(kept.tensions[-1], plan.tensions[0]) > _SAME_TENSIONS:
            # The other plan shared the tensions differently, and they cannot jump.
            own = plan.tensions
            fading = min(task.duration, _LEAD_IN)

            def reference(at: Array) -> Array:
                return own + (kept.tensions[-1] - own[0]) * (1 - blend(at / fading))[:, None]

            plan = planner.follow(task, kept.q[-1], reference, earlier=kept)
    except InfeasibleError as error:
        raise InfeasibleError(f"{task.source}: {error}") from None
    return plan.after(kept)


def lead_in_time(way: float) -> float:
    """Return the time for a gentle move over a share of a coordinate's range [s]."""
    return float(_LEAD_IN * np.sqrt(way))


class _Planner:
    def __init__(self, mechanism: Mechanism, task: Task, progress: Callable[[str], None]) -> None:
        self.mechanism = mechanism
        self.task = task
        self.progress = progress
        self.statics = Statics(mechanism)
        self.range = CommandedRange(mechanism)
        self.commanded = self.range.axes
        self.dependent = np.setdiff1d(np.arange(self.statics.size), self.commanded)

    def timed(self, task: Task, start: Array) -> Iterable[Task]:
        """Return a task, or if it has no times its timings, the fastest first."""
        if task.untimed is None or not task.untimed.legs:
            return [replace(task, untimed=None)]

        def trace(places: Array) -> list[Distribution]:
            distributor = Distributor(self.mechanism, task.objective)
            never = np.full(len(places), np.nan)
            q = self._poses(task, distributor, never, task.motion(places), start)
            still = np.zeros_like(q)
            none = np.zeros((len(places), len(self.mechanism.strands)))
            return self._sweep(task, distributor, places, (q, still, still), none, first=True)[0]

        return timings(self.statics, task, trace)

    def first_feasible(self, tasks: Iterable[Task], start: Array, **options: Any) -> Plan:
        """Plan the first of some tasks that can be; the `options` are those of `follow`."""
        for task in tasks:
            try:
                return self.follow(task, start, **options)
            except InfeasibleError as error:
                refusal = error
        raise refusal

    def follow(
        self,
        task: Task,
        start: Array,
        reference: Signal | None = None,
        resting: bool = False,
        earlier: Plan | None = None,
    ) -> Plan:
        """Plan a task from its own first point, on the assembly branch of `start`.

        Args:
            reference: Tensions to stay near, in place of the task's objective.
            resting: Whether to begin at `start` itself, if that is too near for a lead-in.
            earlier: A plan from whose last sample it goes on.
        """
        mechanism = self.mechanism
        distributor = Distributor(mechanism, "reference" if reference else task.objective)
        time, values = _sample(task)
        q = self._poses(task, distributor, time, values, start)
        here = start[self.commanded]
        way = q[:, self.commanded]
        if resting and self._lead_in(here, way[0]) < _SHORTEST_LEAD_IN:
            fading = 1 - blend(time / min(time[-1], SHORTEST))[:, None]
            q[:, self.commanded] = self.range.clip(way + (here - way[0]) * fading)
        references = reference(time) if reference else np.zeros((len(time), len(mechanism.strands)))
        qd, qdd = _rates(time, q, earlier)
        if len(self.dependent):
            # The other coordinates' inertia is known only once their motion is.
            # So is the way in which anything slides, and friction must not guess at that.
            unknown = slice(None) if distributor.kinematics.layout.rubs else self.dependent
            qd[:, unknown] = qdd[:, unknown] = 0.0
            self._sweep(task, distributor, time, (q, qd, qdd), references, first=True)
            qd, qdd = _rates(time, q, earlier)
        states, stiffness = self._sweep(task, distributor, time, (q, qd, qdd), references)
        self.progress("checking the plan")
        poses = map(self.statics.kinematics.at, q)
        tools, lengths, sags = zip(*((at.tool, at.lengths, at.sags) for at in poses), strict=True)
        plan = Plan(
            time=time + earlier.duration if earlier else time,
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
        if not self.task.approach and self._lead_in(*places) < _SHORTEST_LEAD_IN:
            return plan  # the controller eases the tensions to a plan's first ones
        if tensions is None:
            resting = Distributor(self.mechanism, self.task.objective).solve(start)
            tensions = resting.tensions if resting.feasible else plan.tensions[0]
        pulls = np.array([np.asarray(tensions, float), plan.tensions[0]])

        def easing(at: Array) -> Array:
            return stopping(at[[0, -1]], pulls)(at)

        untimed = self.task.untimed
        try:
            ways = self._ways(places, start, tension_change(*pulls))
            own_tensions = untimed is not None and not self.task.stiffness
            lead = self.first_feasible(ways, start, reference=None if own_tensions else easing)
        except InfeasibleError as error:
            raise InfeasibleError(f"on the way to its first point, {error}") from None
        return replace(plan, time=plan.time + lead.duration).after(lead)

    def _ways(self, places: Array, start: Array, easing: float) -> Iterable[Task]:
        """Return straight moves between two places, the quickest first.

        Args:
            easing: By how much the tensions change meanwhile, as a share of the largest.
        """
        task = self.task
        if task.untimed is not None:
            line = straight(np.arange(2.0), places)
            untimed = Untimed(speed=task.untimed.speed)
            return self.timed(Task(1.0, line, objective=task.objective, untimed=untimed), start)
        # A time that the task gives is kept or refused; one of our own may be stretched.
        durations = [task.approach or max(self._lead_in(*places), _LEAD_IN * easing)]
        while not task.approach and durations[-1] < _LONGEST_LEAD_IN:
            durations.append(_SLOWER * durations[-1])
        return [Task(each, stopping(np.array([0.0, each]), places)) for each in durations]

    def _lead_in(self, start: Array, first: Array) -> float:
        """Return the time for the way between two values of the commanded coordinates [s]."""
        return lead_in_time(np.abs((first - start) / self.range.span).max())

    def _poses(
        self, task: Task, distributor: Distributor, time: Array, values: Array, start: Array
    ) -> Array:
        """Return q for the values of a task's motion. Only the first has the others solved."""
        mechanism = self.mechanism
        units = self.task.units
        if task.of_tool:
            self.progress("following the tool path")
            values = Reacher(distributor).follow(time, values, start, task.tolerance, units)
        q = np.tile(start, (len(time), 1))
        q[:, self.commanded] = values
        check_coordinates(mechanism, time, q, mechanism.commanded_names, units)
        q[0] = distributor.reach(values[0], start).q
        return q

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
                self.progress(
                    "timing" if task.untimed else f"planning {when:.0f} of {time[-1]:.0f} s"
                )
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
                where = place(self.mechanism, np.nan if task.untimed else when, q[i], units)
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


def _rates(time: Array, q: Array, earlier: Plan | None) -> tuple[Array, Array]:
    onset = (earlier.qd[-1], earlier.qdd[-1]) if earlier else (0 * q[0], 0 * q[0])
    spline = resting_spline(time, q - q[0], onset)
    qd = spline(time, 1)
    qdd = spline(time, 2)
    (qd[0], qdd[0]) = onset
    qd[-1] = qdd[-1] = 0.0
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
