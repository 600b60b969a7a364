"""From a family's design to a whole kit with a verdict. That takes plans, so it is done here."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from ecp_description.errors import InfeasibleError, InputError
from ecp_description.kinematics import Kinematics
from ecp_description.model import Cam, Mechanism
from ecp_planning.reserve import describe_margins, with_reserve
from ecp_planning.task import parse_task
from ecp_synthesis.changes import attainable
from ecp_synthesis.design import Design
from ecp_synthesis.kit import space
from ecp_synthesis.kit.equip import equip
from ecp_synthesis.kit.mounts import with_carried_drives
from ecp_synthesis.kit.printing import Layout, lay_out
from ecp_synthesis.kit.record import FOLDER
from ecp_synthesis.kit.spec import Requirements
from ecp_synthesis.kit.use import Use
from ecp_synthesis.strength.checks import Check, verdict

from .formatting import plain
from .loads import force_borne, measure_use, payload_borne
from .motion import Motion, follow

_ROUGH = 0.06  # s between the samples of a plan that only sizes the drives


@dataclass(frozen=True)
class Finished:
    """A design with its motors, its limits and its whole kit.

    Attributes:
        motion: Its default task.
        size: Of the links at home [mm].
        force: That the tool bears in any direction [N]; None if nothing drives it.
    """

    design: Design
    motion: Motion
    layout: Layout
    checks: list[Check]
    size: list[float]
    force: float | None

    @property
    def verdict(self) -> str:
        """`pass` or `fail`."""
        return verdict(self.checks)

    @property
    def failures(self) -> list[str]:
        """A sentence for each check that fails, the worst first."""
        failed = [check for check in self.checks if not check.passed]
        return [str(check) for check in sorted(failed, key=lambda check: -check.use)]


def finish_design(design: Design, progress: Callable[[str], None] = lambda _: None) -> Finished:
    """Plan a design's default task, give it the drives that this takes, and check it all.

    Raises:
        InfeasibleError: It cannot do its default task; or its spec states requirements, and a
            check fails.
        InputError: A load is required of a design that has no actuator.
    """
    given = design
    wanted = design.spec.requirements if design.spec else Requirements()
    for name in ("payload", "force"):
        if getattr(wanted, name) and not design.mechanism.actuators:
            raise InputError(
                f"requirements.{name}: nothing drives this design, so nothing holds it"
            )
    task = plain(design.task)
    if task and wanted.payload:
        task = {"payload": wanted.payload} | task
    progress("checking the default task")
    motion = _motion_to_size_for(design.mechanism, task, progress, rough=True)
    if motion.plan and not design.imported:
        progress("finding the reserves")
        parsed = replace(parse_task(task, design.mechanism), period=_ROUGH)
        mechanism, plan = with_reserve(design.mechanism, parsed, motion.plan, design.kit.ratings)
        design = replace(design, mechanism=mechanism)
        motion = Motion(plan.time, plan.q, plan)
    payload = wanted.payload or 0.0
    use = measure_use(design.mechanism, motion, design.kit.states, payload, wanted.force or 0.0)
    progress("fitting the drives")
    design, motion, checks = _equipped(replace(design, task=task), motion, use)
    heavier, allowances = with_carried_drives(given.mechanism, design.kit)
    if allowances:
        # Motors that ride on a link are a load on the others, which may then need larger ones.
        kit = replace(given.kit, allowances=given.kit.allowances | allowances)
        return finish_design(replace(given, mechanism=heavier, kit=kit), progress)
    if motion.plan:
        metrics, notes = describe_margins(design.mechanism, motion.plan)
        design = replace(design, metrics=design.metrics | metrics, notes=(*notes, *design.notes))
    size = _size(design)
    force = None
    limit = ""
    if design.mechanism.actuators:
        force, limit = force_borne(design.mechanism.with_payload(payload), use.states)
        force = min(force, design.kit.tool_rating)
    checks = _required(design, use, size, force or 0.0, limit) + checks
    progress("laying out the prints")
    layout = lay_out(design)
    finished = Finished(design, motion, layout, checks + layout.checks, size, force)
    if design.spec and wanted.stated and finished.failures:
        raise InfeasibleError(
            "the requirements are not met: " + "; and ".join(finished.failures[:3]),
            changes=attainable(design.spec, finished.checks, size),
        )
    return finished


def _equipped(design: Design, motion: Motion, use: Use) -> tuple[Design, Motion, list[Check]]:
    """Return a design with its drives, its motion on them, and its checks."""
    if design.imported:
        return design, _default_motion(design.mechanism, design.task), []
    whole = equip(design, use)
    if motion.plan is None:
        return whole, motion, whole.kit.checks
    try:
        return whole, _default_motion(whole.mechanism, whole.task), whole.kit.checks
    except InfeasibleError as error:
        fault = str(error).partition(": ")[2]
    # The design is still written, with ideal drives, so that the user can see what is wrong.
    ideal = design.mechanism
    mechanism = whole.mechanism.replace(actuators=ideal.actuators, strands=ideal.strands)
    check = Check("default tasks that the kit's drives cannot do", 1, 0, "", fault)
    motion = _motion_to_size_for(mechanism, design.task)
    return replace(whole, mechanism=mechanism, task=design.task), motion, [*whole.kit.checks, check]


def _required(design: Design, use: Use, size: list[float], force: float, limit: str) -> list[Check]:
    """Check the requirements that mean the same for every family."""
    if (spec := design.spec) is None:
        return []
    wanted = spec.requirements
    checks = []
    if wanted.payload:
        held = payload_borne(design.mechanism, use.states, wanted.payload)
        checks.append(Check("requirements.payload", held, wanted.payload, "kg", least=True))
    if wanted.force:
        advice = f"the limit is {limit}" if limit else ""
        checks.append(Check("requirements.force", force, wanted.force, "N", advice, least=True))
    return checks + space.size_checks(size, [spec.mm(edge) for edge in wanted.size or ()])


def _size(design: Design) -> list[float]:
    things = space.drawn(design.mechanism, design.parts)
    links = design.kit.links or [t.name for t in things if not t.file.startswith(f"{FOLDER}/")]
    return space.size_of(Kinematics(design.mechanism), things, links)


def _motion_to_size_for(
    mechanism: Mechanism,
    task: dict[str, Any],
    progress: Callable[[str], None] = lambda _: None,
    rough: bool = False,
) -> Motion:
    """Return the default motion; if only the cams' friction forbids it, the one without that.

    The design is then written with a failed check, so that the user can see what is wrong.
    """
    try:
        return _default_motion(mechanism, task, progress, rough)
    except InfeasibleError:
        bodies = tuple(
            body.replace(joint=body.joint.replace(friction=0.0))
            if isinstance(body.joint, Cam)
            else body
            for body in mechanism.bodies
        )
        if bodies == mechanism.bodies:
            raise
    return _default_motion(mechanism.replace(bodies=bodies), task, progress, rough)


def _default_motion(
    mechanism: Mechanism,
    task: dict[str, Any],
    progress: Callable[[str], None] = lambda _: None,
    rough: bool = False,
) -> Motion:
    if not task:
        return Motion.at_home(mechanism)
    parsed = parse_task(task, mechanism, "the default task")
    if rough and mechanism.actuators:
        with suppress(InfeasibleError):
            return follow(mechanism, replace(parsed, period=_ROUGH), progress)
    try:
        return follow(mechanism, parsed, progress)
    except InfeasibleError as error:
        reason = str(error).removeprefix("the default task: ")
        raise InfeasibleError(f"the design cannot do its default task: {reason}") from error
