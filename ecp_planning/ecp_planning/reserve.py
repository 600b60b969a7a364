"""Margin by design: how much force to keep in reserve for a build's errors, and whether it is."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ecp_control.distribution import Distributor
from ecp_control.margins import greatest_tensions
from ecp_control.motors import rates
from ecp_control.plan import Plan
from ecp_description.arrays import Array
from ecp_description.build_errors import BuildErrors
from ecp_description.errors import InfeasibleError
from ecp_description.model import Cam, Mechanism, Rolling
from ecp_description.statics import Balance

from .analysis.sensitivity import Sensitivity, contact_forces
from .checks import place
from .planner import make_plan
from .task import Task

_POSES = 16
_DEVIATIONS = 4.0  # of the errors' summed effect; about one build in 30,000 goes further
_ROUNDS = 4  # some errors grow with the tension that is raised to meet them
_SHARES = (1.0, 0.5)  # of the reserves to try, if other limits refuse them


class Margin(NamedTuple):
    """The least distance [N] of a force from failing, against what the errors may take of it."""

    what: str
    where: str
    kept: float
    needed: float

    @property
    def share(self) -> float:
        """Below one, some builds are likely to fail."""
        return self.kept / self.needed if self.needed > 0 else np.inf


@dataclass(frozen=True)
class Reserved:
    """A mechanism with its reserves, its plan, and that plan's margins, the narrowest first."""

    mechanism: Mechanism
    plan: Plan
    margins: Sequence[Margin]

    def metrics(self) -> dict[str, float]:
        """Return the figure for a design's report."""
        shares = [margin.share for margin in self.margins if np.isfinite(margin.share)]
        return {"reserve_kept_percent": round(100 * shares[0])} if shares else {}

    def notes(self) -> list[str]:
        """Return a warning if the default task keeps less than the errors may take."""
        return [
            f"Builds may fail: {margin.where}, {margin.what} has {margin.kept:.2g} N to spare, and "
            f"ordinary errors may take {margin.needed:.2g} N. Use softer strands, more pretension "
            "or a slower task, and check with `ecp run --as-built 20`."
            for margin in self.margins[:1]
            if margin.share < 0.75
        ]


def with_reserve(
    mechanism: Mechanism,
    task: Task,
    errors: BuildErrors | None = None,
    progress: Callable[[str], None] = lambda _: None,
) -> Reserved:
    """Give each strand and contact the reserve that a build's errors need on a task.

    Whatever can do the task without reserves is returned, if need be without them.

    Raises:
        InfeasibleError: The mechanism cannot do the task at all.
    """
    errors = errors or BuildErrors()
    plan = make_plan(mechanism, task, progress=progress)
    progress("finding the reserves")
    tensions, contacts = _reserves(mechanism.with_payload(task.payload), plan, errors)
    for share in _SHARES:
        tightened = _stating(mechanism, share * tensions, share * contacts)
        try:
            plan = make_plan(tightened, task, progress=progress)
        except InfeasibleError:
            continue
        mechanism = tightened
        break
    return Reserved(mechanism, plan, plan_margins(mechanism, plan, errors))


def plan_margins(mechanism: Mechanism, plan: Plan, errors: BuildErrors) -> list[Margin]:
    """Return the narrowest margin of each tension and contact force, the narrowest first."""
    loaded = mechanism.with_payload(plan.payload)
    rows = _samples(plan)
    states = _balances(Distributor(loaded, "reference"), plan, rows)
    for_tensions, for_contacts = _needs(loaded, plan, rows, states, errors)
    tensions = np.array([state.tensions for state in states])
    contacts = [contact_forces(loaded, state.reactions, state.gap_forces) for state in states]
    kept = np.hstack([tensions, greatest_tensions(loaded) - tensions, contacts])
    needed = np.hstack([for_tensions, for_tensions, for_contacts])
    names = [
        f"the {end} tension of {strand.name}"
        for end in ("least", "greatest")
        for strand in mechanism.strands
    ]
    names += [f"the contact of {body}" for body in _contacts(mechanism)]
    worst = np.argmin(kept / np.maximum(needed, 1e-12), axis=0)
    margins = [
        Margin(
            name, place(mechanism, plan.time[rows[i]], plan.q[rows[i]]), kept[i, k], needed[i, k]
        )
        for k, (name, i) in enumerate(zip(names, worst, strict=True))
    ]
    return sorted(margins, key=lambda margin: margin.share)


def _reserves(mechanism: Mechanism, plan: Plan, errors: BuildErrors) -> tuple[Array, Array]:
    """Return the reserve [N] of each strand, and of each force that `_contacts` names."""
    rows = _samples(plan)
    states = _balances(Distributor(mechanism, "reference"), plan, rows)
    for _ in range(_ROUNDS):
        tensions, contacts = (n.max(axis=0) for n in _needs(mechanism, plan, rows, states, errors))
        if plan.stiffness:
            break  # the task sets the pretension
        raised = _balances(
            Distributor(_stating(mechanism, tensions, contacts), "reserve"), plan, rows
        )
        if not all(np.isfinite(state.tensions).all() for state in raised):
            break
        states = raised
    return tensions, contacts


def _samples(plan: Plan) -> Array:
    """Return rows of a plan: its start, and others evenly along the way travelled."""
    targets = plan.targets / np.maximum(np.ptp(plan.targets, axis=0), 1e-9)
    _, distinct = np.unique(targets.round(3), axis=0, return_index=True)
    rows = np.sort(distinct)
    way = np.r_[0.0, np.cumsum(np.linalg.norm(np.diff(targets[rows], axis=0), axis=1))]
    evenly = rows[np.searchsorted(way, np.linspace(0, way[-1], _POSES)).clip(max=len(rows) - 1)]
    # Errors of radius are greatest at the ends of each stroke.
    return np.unique(np.r_[0, evenly, targets.argmin(axis=0), targets.argmax(axis=0)])


def _balances(distributor: Distributor, plan: Plan, rows: Array) -> list[Balance]:
    return [
        distributor.solve(plan.q[i], plan.qd[i], plan.qdd[i], reference=plan.tensions[i])
        for i in rows
    ]


def _needs(
    mechanism: Mechanism, plan: Plan, rows: Array, states: Sequence[Balance], errors: BuildErrors
) -> tuple[Array, Array]:
    """Return how far the errors may move each tension and each contact force, by state [N]."""
    sensitivity = Sensitivity(mechanism, states[0], errors)
    speeds = rates(plan.time, plan.targets)[0][rows]
    effects = [sensitivity.at(*pair) for pair in zip(states, speeds, strict=True)]
    tensions = np.array([_together(each.tensions) for each in effects])
    return tensions, np.array([_together(each.contacts) for each in effects])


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


def _stating(mechanism: Mechanism, tensions: Array, contacts: Array) -> Mechanism:
    """Return a mechanism with these reserves [N]."""
    owners = np.array(_contacts(mechanism))
    strands = [
        strand.replace(reserve=round(float(reserve), 4))
        for strand, reserve in zip(mechanism.strands, tensions, strict=True)
    ]
    bodies = []
    for body in mechanism.bodies:
        if isinstance(body.joint, Rolling | Cam):
            reserve = round(float(contacts[owners == body.name].max()), 4)
            body = body.replace(joint=body.joint.replace(reserve=reserve))
        bodies.append(body)
    return mechanism.replace(strands=strands, bodies=bodies)
