"""From a `vsa` spec to its design."""

from itertools import islice
from typing import Any, get_args

from ecp_description.errors import InfeasibleError
from ecp_description.notices import warn
from ecp_description.plots import Plot
from ecp_synthesis.cad.plates import exported
from ecp_synthesis.design import Context, Design
from ecp_synthesis.strength.checks import Check, worst

from .demand import completed, demand_of, requirement_checks
from .drives import Drives, driven
from .hardware import Hardware
from .kit import joint_kit
from .mechanism import antagonist, default_task, joint_mechanism
from .parts import Parts
from .report import Report
from .sizing import size_side
from .spec import Kind, Proportions, VsaSpec

_TRIALS = {"lever": 60, "slot": 25, "spool": 8}  # sizes that are tried; a spool is searched anew


def design_vsa(spec: VsaSpec, context: Context) -> Design:
    """Design a hinge with two motors, each pulling through a lever, a slot or a spool spring."""
    if spec.coefficient:
        side = size_side(spec, context)
        drives = driven(spec, side)
        context.progress("making the parts")
        if coil := Hardware(spec, drives.side).coil:
            drives = driven(spec, side, 0.999e-3 * coil.greatest / coil.rate)
        parts = Parts(Hardware(spec, drives.side), drives.motor.case)
    else:
        drives, parts = _smallest(spec, context)
        spec = parts.hardware.spec
    side = drives.side
    report = Report(spec, side)
    mechanism = joint_mechanism(spec, drives, parts)
    meshes, files = exported(parts.solids | {"cover": parts.solids["frame"]}, parts.layers())
    metrics = report.metrics() | report.details() | report.drive(drives)
    plots = report.plots()
    metrics["frame_mass_kg"] = 1e-9 * spec.solid_density * parts.fixed_volume()
    notes = report.notes(parts)
    if drives.limit:
        notes.insert(
            0,
            f"The element could be stiffer, but {drives.limit} ends the range at "
            f"{metrics['greatest_stiffness_nm_per_rad']:.4g} N m/rad.",
        )
        if not spec.requirements.stated:
            warn(notes[0])
    if spec.compare:
        compared = _others(spec, context, notes) | {side.kind: report}
        compared = {kind: compared[kind] for kind in get_args(Kind) if kind in compared}
        files["comparison.csv"] = _table([each.metrics() for each in compared.values()])
        lines = {kind: each.relative_stiffness() for kind, each in compared.items()}
        plots.append(Plot("Stiffness beside the parabola's", "deflection [mm]", "error [%]", lines))
        metrics |= {
            f"{kind}_{key}": each.metrics()[key]
            for key in ("quadratic_range_in_sizes", "stiffness_ratio")
            for kind, each in compared.items()
        }
    pair = antagonist(spec, side)
    kit = joint_kit(parts, mechanism)
    kit.checks[:0] = requirement_checks(spec, pair)
    wanted = demand_of(spec)[1:] if spec.requirements.stiffness else None
    return Design(
        mechanism=mechanism,
        task=default_task(mechanism, pair, drives.sustained, wanted),
        parts=meshes,
        files=files | report.files(),
        metrics=metrics,
        plots=tuple(plots),
        notes=tuple(notes),
        kit=kit,
    )


def _smallest(spec: VsaSpec, context: Context) -> tuple[Drives, Parts]:
    """Return the best joint that meets a spec's requirements with sound parts."""
    nearest: list[Check] = []
    refusal = InfeasibleError("no size of joint was found")
    quiet = Context(context.folder)
    for whole in islice(completed(spec, context), _TRIALS[spec.element]):
        context.progress(f"trying a size of {whole.mm(whole.size):.0f} mm")
        try:
            drives = driven(whole, size_side(whole, quiet))
            hardware = Hardware(whole, drives.side)
            checks = requirement_checks(whole, antagonist(whole, drives.side)) + hardware.checks()
            if all(check.passed for check in checks):
                return drives, Parts(hardware, drives.motor.case)
            nearest += worst(checks)
        except InfeasibleError as error:
            refusal = error
    if nearest:
        weakest = min(nearest, key=lambda check: check.use)
        refusal = InfeasibleError(f"in the soundest joint found, {weakest}")
    refusal.changes += [{"build.motor": "auto"}] if spec.build.motor else []
    raise refusal


def _others(spec: VsaSpec, context: Context, notes: list[str]) -> dict[str, Report]:
    """Design the other elements, within their own default bounds."""
    found = {}
    for kind in get_args(Kind):
        if kind != spec.element:
            other = spec.replace(element=kind, geometry=Proportions())
            try:
                found[kind] = Report(other, driven(other, size_side(other, context)).side)
            except InfeasibleError as error:
                notes.append(f"No {kind} can be compared: {error}.")
    return found


def _table(rows: list[dict[str, Any]]) -> str:
    cells = [[v if isinstance(v, str) else f"{v:.6g}" for v in row.values()] for row in rows]
    return "".join(",".join(line) + "\n" for line in [list(rows[0]), *cells])
