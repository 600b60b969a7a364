"""Margin by design: how much force to keep in reserve for a build's errors, and whether it is."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ecp_control.distribution import Distribution, Distributor
from ecp_control.margins import greatest_tensions
from ecp_control.motors import rates
from ecp_control.plan import Plan
from ecp_description.arrays import Array
from ecp_description.build_errors import BuildErrors
from ecp_description.errors import InfeasibleError
from ecp_description.model import Cam, Mechanism, Rolling
from ecp_description.notices import warn

from .analysis.sensitivity import Sensitivity, contact_forces
from .planner import make_plan
from .task import Task

_POSES = 12
_DEVIATIONS = 3.5  # of the errors' summed effect; about one build in 4,000 goes further
# Of what the errors take at the least tensions. Some errors grow with the tension that is raised
# to meet them, so more may be needed, or may be of little use.
_MULTIPLES = (1.0, 0.4, 0.7, 1.4, 2.0)
_PRICE = 0.4  # of raising the peak tension e-fold, in whole margins gained
_RIPPLE = 0.15  # of a strand's peak tension, kept at least: sticking and ringing are not linear
_SAME = 1e-4  # forces this close are one [N]
_NARROW = 0.6  # a smaller share of what is needed earns a warning


class Margin(NamedTuple):
    """A force's distance from failing at `time` [s], and what the errors may take of it [N]."""

    what: str
    time: float
    kept: float
    needed: float

    @property
    def share(self) -> float:
        """Below one, some builds are likely to reach the limit."""
        return self.kept / self.needed if self.needed > 0 else np.inf


def with_reserve(
    mechanism: Mechanism,
    task: Task,
    plan: Plan,
    ratings: Mapping[str, float] | None = None,
    errors: BuildErrors | None = None,
) -> tuple[Mechanism, Plan]:
    """Give each strand and contact the reserve that a build's errors need on a task.

    Args:
        plan: Of the task, for the mechanism as it is.
        ratings: By strand, the tension that its parts bear [N]; no reserve raises it past that.

    Returns:
        The mechanism and its new plan; or those given, if other limits leave no room for reserves.
    """
    if not mechanism.strands:
        return mechanism, plan
    rated = _rated(mechanism, plan, ratings or {})
    reserves = _best_reserves(rated.with_payload(plan.payload), plan, errors or BuildErrors())
    for share in (1.0, 0.5):
        stated = _stating(rated, share * reserves)
        if not _changes(stated, plan):
            return stated, plan
        try:
            return stated, make_plan(stated, task)
        except InfeasibleError:
            continue
    return mechanism, plan


def plan_margins(
    mechanism: Mechanism, plan: Plan, errors: BuildErrors | None = None
) -> list[Margin]:
    """Return the narrowest margin of each tension and contact force, the narrowest first."""
    if not mechanism.strands:
        return []
    survey = _Survey(mechanism.with_payload(plan.payload), plan, errors or BuildErrors())
    kept, needed = survey.margins(survey.balances(survey.mechanism, "reference"))
    names = [f"the least tension of {strand.name}" for strand in mechanism.strands]
    names += [f"the contact of {body}" for body in _contacts(mechanism)]
    names += [f"the greatest tension of {strand.name}" for strand in mechanism.strands]
    worst = np.argmin(kept / needed, axis=0)
    margins = [
        Margin(name, float(plan.time[survey.rows[i]]), float(kept[i, k]), float(needed[i, k]))
        for k, (name, i) in enumerate(zip(names, worst, strict=True))
    ]
    return sorted(margins, key=lambda margin: margin.share)


def describe_margins(mechanism: Mechanism, plan: Plan) -> tuple[dict[str, float], tuple[str, ...]]:
    """Return the metrics and the notes for a design's report."""
    for narrowest in plan_margins(mechanism, plan)[:1]:
        warning = (
            f"Builds may fail: {narrowest.time:.1f} s into the default task, {narrowest.what} has "
            f"{narrowest.kept:.2g} N to spare, and ordinary errors may take {narrowest.needed:.2g} "
            "N. `ecp run --as-built 20` forecasts how many do, and which errors matter most."
        )
        notes = (warning,) if narrowest.share < _NARROW else ()
        for note in notes:
            warn(note)
        return {"reserve_kept_percent": round(100 * narrowest.share)}, notes
    return {}, ()


class _Survey:
    """Some states along a plan. Forces are the tensions, then those that `_contacts` names."""

    def __init__(self, mechanism: Mechanism, plan: Plan, errors: BuildErrors) -> None:
        self.mechanism = mechanism
        self._plan = plan
        self._follower = Distributor(mechanism, "reference")
        self.rows = [i for i in _samples(plan) if self._solve(self._follower, i).feasible]
        self._errors = errors
        self._speeds = rates(plan.time, plan.targets)[0][self.rows]

    def balances(self, mechanism: Mechanism, objective: str) -> list[Distribution]:
        """Return the states under an objective, leaving the plan's where that finds none."""
        distributor = Distributor(mechanism, objective)
        states = []
        for row in self.rows:
            found = self._solve(distributor, row)
            states.append(found if found.feasible else self._solve(self._follower, row))
        return states

    def _solve(self, distributor: Distributor, row: int) -> Distribution:
        plan = self._plan
        state = plan.q[row], plan.qd[row], plan.qdd[row]
        return distributor.solve(*state, reference=plan.tensions[row])

    def margins(self, states: Sequence[Distribution]) -> tuple[Array, Array]:
        """Return, by state, each force and each tension's room above; and what errors may take."""
        sensitivity = Sensitivity(self.mechanism, states[0], self._errors)
        effects = [sensitivity.at(*pair) for pair in zip(states, self._speeds, strict=True)]
        needed = [_together(np.hstack([e.tensions, e.contacts, e.tensions])) for e in effects]
        forces = _forces(self.mechanism, states)
        room = greatest_tensions(self.mechanism) - forces[:, : len(self.mechanism.strands)]
        # A tension that the controller holds at one value has no room to keep.
        room[:, [low == high for low, high in (s.tension for s in self.mechanism.strands)]] = np.inf
        return np.hstack([forces, room]), np.maximum(needed, 1e-9)


def _best_reserves(mechanism: Mechanism, plan: Plan, errors: BuildErrors) -> Array:
    """Return the reserve of each force [N] that gains the most margin for its tension."""
    survey = _Survey(mechanism, plan, errors)
    least = survey.balances(mechanism, "least_norm")
    count = len(mechanism.strands)
    kept, needed = (each[:, :-count] for each in survey.margins(least))
    # One reserve serves every pose, so it is that of the poses where the force runs low.
    lacking = np.where(kept < needed, needed, 0.0).max(axis=0)
    first = np.maximum(lacking, np.minimum(needed.max(axis=0), kept.min(axis=0)))
    floor = np.zeros(len(first))
    floor[:count] = _RIPPLE * kept[:, :count].max(axis=0)
    choices = [np.maximum(multiple * first, floor) for multiple in _MULTIPLES]

    def worth(reserves: Array) -> float:
        states = survey.balances(_stating(mechanism, reserves), "reserve")
        kept, needed = survey.margins(states)
        gained = np.minimum((kept / needed).min(axis=0), 1).sum()
        return round(gained - _PRICE * np.log(kept[:, :count].max() + 1e-9), 3)

    raised = survey.balances(_stating(mechanism, choices[-1]), "reserve")
    if np.allclose(_forces(mechanism, raised), _forces(mechanism, least), atol=_SAME):
        return choices[0]  # no choice of tensions changes anything
    return max(choices, key=worth)


def _rated(mechanism: Mechanism, plan: Plan, ratings: Mapping[str, float]) -> Mechanism:
    """Lower each strand's greatest tension to its rating, if the plan leaves room for that."""
    strands = []
    for strand, used in zip(mechanism.strands, plan.tensions.max(axis=0), strict=True):
        least, greatest = strand.tension
        rating = ratings.get(strand.name, np.inf)
        lowered = used < rating < greatest
        strands.append(strand.replace(tension=(least, rating)) if lowered else strand)
    return mechanism.replace(strands=strands)


def _changes(stated: Mechanism, plan: Plan) -> bool:
    """Return whether a mechanism's reserves would change a plan that was made without them."""
    loaded = stated.with_payload(plan.payload)
    survey = _Survey(loaded, plan, BuildErrors())
    least, raised = (_forces(loaded, survey.balances(loaded, o)) for o in ("least_norm", "reserve"))
    # Where the task sets a stiffness, the plan's tensions may be higher than either.
    planned = _forces(loaded, survey.balances(loaded, "reference"))
    return bool((raised > np.maximum(least, planned) + _SAME).any())


def _samples(plan: Plan) -> Array:
    """Return rows of a plan: its start, and others evenly along the way travelled."""
    targets = plan.targets / np.maximum(np.ptp(plan.targets, axis=0), 1e-9)
    _, distinct = np.unique(targets.round(3), axis=0, return_index=True)
    rows = np.sort(distinct)
    way = np.r_[0.0, np.cumsum(np.linalg.norm(np.diff(targets[rows], axis=0), axis=1))]
    evenly = rows[np.searchsorted(way, np.linspace(0, way[-1], _POSES)).clip(max=len(rows) - 1)]
    # Errors of radius are greatest at the ends of each stroke.
    return np.unique(np.r_[0, evenly, targets.argmin(axis=0), targets.argmax(axis=0)])


def _forces(mechanism: Mechanism, states: Sequence[Distribution]) -> Array:
    contacts = [contact_forces(mechanism, state.reactions, state.gap_forces) for state in states]
    return np.hstack([[state.tensions for state in states], contacts])


def _together(effects: Array) -> Array:
    """Bound a sum of errors, each spread evenly: its worst case, or less if that is too rare."""
    deviation = np.linalg.norm(effects, axis=0) / np.sqrt(3)
    return np.minimum(np.abs(effects).sum(axis=0), _DEVIATIONS * deviation)


def _contacts(mechanism: Mechanism) -> list[str]:
    """Return the body of each of `contact_forces`."""
    bodies = mechanism.bodies
    ends = [body.name for body in bodies if isinstance(body.joint, Rolling) for _ in range(2)]
    cams = [(body.name, body.joint) for body in bodies if isinstance(body.joint, Cam)]
    return ends + [name for name, cam in cams for _ in cam.followers]


def _stating(mechanism: Mechanism, reserves: Array) -> Mechanism:
    """Return a mechanism with the reserves [N] of its strands, then of its contacts."""
    tensions, contacts = np.split(reserves.round(4), [len(mechanism.strands)])
    owners = np.array(_contacts(mechanism))
    strands = [
        strand.replace(reserve=float(reserve))
        for strand, reserve in zip(mechanism.strands, tensions, strict=True)
    ]
    bodies = []
    for body in mechanism.bodies:
        if isinstance(body.joint, Rolling | Cam):
            reserve = float(contacts[owners == body.name].max())
            body = body.replace(joint=body.joint.replace(reserve=reserve))
        bodies.append(body)
    return mechanism.replace(strands=strands, bodies=bodies)
