"""From a `vsa` spec to its design."""

from typing import Any, get_args

from ecp_description.errors import InfeasibleError
from ecp_description.plots import Plot
from ecp_synthesis.cad.plates import exported
from ecp_synthesis.design import Context, Design

from .mechanism import antagonist, default_task, joint_mechanism
from .parts import Parts
from .report import Report
from .sizing import size_side
from .spec import Kind, Proportions, VsaSpec


def design_vsa(spec: VsaSpec, context: Context) -> Design:
    """Design a hinge with two motors, each pulling through a lever, a slot or a spool spring."""
    side = size_side(spec, context)
    context.progress("making the parts")
    parts = Parts(spec, side)
    report = Report(spec, side)
    mechanism = joint_mechanism(spec, side, parts)
    meshes, files = exported(parts.solids, parts.layers())
    metrics = report.metrics() | report.details()
    plots = report.plots()
    metrics["frame_mass_kg"] = 1e-9 * spec.density * parts.fixed_volume()
    notes = report.notes(parts)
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
    return Design(
        mechanism=mechanism,
        task=default_task(mechanism, antagonist(spec, side)),
        parts=meshes,
        files=files | report.files(),
        metrics=metrics,
        plots=tuple(plots),
        notes=tuple(notes),
    )


def _others(spec: VsaSpec, context: Context, notes: list[str]) -> dict[str, Report]:
    """Design the other elements, within their own default bounds."""
    found = {}
    for kind in get_args(Kind):
        if kind != spec.element:
            other = spec.replace(element=kind, geometry=Proportions())
            try:
                found[kind] = Report(other, size_side(other, context))
            except InfeasibleError as error:
                notes.append(f"No {kind} can be compared: {error}.")
    return found


def _table(rows: list[dict[str, Any]]) -> str:
    cells = [[v if isinstance(v, str) else f"{v:.6g}" for v in row.values()] for row in rows]
    return "".join(",".join(line) + "\n" for line in [list(rows[0]), *cells])
