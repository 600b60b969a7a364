"""The report of a run."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from ecp_control.plan import Plan
from ecp_description.arrays import Array
from ecp_description.model import Mechanism
from ecp_description.plots import Plot
from ecp_evaluation.metrics import specified_path
from ecp_reports.formatting import labelled
from ecp_reports.motion import SHOWN, TIME, coordinate_units, margin_plots, tension_plots
from ecp_reports.page import page
from ecp_reports.render.meshes import Parts
from ecp_reports.scene import animate


class Foreword(NamedTuple):
    """A verdict and its grounds, which a report puts before the run's own figures."""

    passed: bool
    verdict: str
    metrics: Mapping[str, Any]
    plots: Sequence[Plot] = ()
    tables: Mapping[str, Sequence[Sequence[object]]] = {}
    notes: Sequence[str] = ()


def run_report(
    mechanism: Mechanism,
    parts: Parts,
    plan: Plan,
    metrics: Mapping[str, Any],
    *,
    time: Array,
    q: Array,
    tool: Array,
    tensions: Array,
    errors: Mapping[str, tuple[Array, Array]],
    measured: Array | None = None,
    subtitle: str = "",
    warnings: Sequence[str] = (),
    notes: Sequence[str] = (),
    foreword: Foreword | None = None,
) -> str:
    """Return the page: the motion as it was, its errors, its tensions and the contact margins.

    Args:
        parts: The design folder.
        time: Of each row of `q`, `tool` and `tensions`, on the plan's clock [s].
        tool: The tool's true poses. Its body is drawn there, even if it has left its joint.
        errors: By name, times [s] and distances [m].
        measured: Captured positions of the tool [m], NaN in gaps. Default: those of `tool`.
    """
    measured = tool[:, :3] if measured is None else measured[:, :3]
    lines = {name: (at, 1e3 * np.asarray(distance)) for name, (at, distance) in errors.items()}
    planned = tension_plots(mechanism, plan.time, plan.tensions, "Planned tensions")
    plots = [
        *path_plots(specified_path(mechanism, plan), measured),
        *([Plot("Error", TIME, "distance [mm]", lines)] if lines else []),
        *_coordinate_plots(mechanism, plan, time, q),
        *tension_plots(mechanism, time, tensions, "Tensions"),
        *planned,
        *margin_plots(mechanism, plan.time, plan.margins),
    ]
    turn = (
        Rotation.from_quat(tool[:, 3:]) * Rotation.from_quat(mechanism.tool.pose.quaternion).inv()
    )
    body = np.c_[tool[:, :3] - turn.apply(np.array(mechanism.tool.pose.position)), turn.as_quat()]
    scene = animate(mechanism, time, q, parts, {mechanism.tool.body: body}, measured, plan)
    opening = foreword or Foreword(not warnings, "", {})
    tables = dict(opening.tables)
    if opening.metrics:
        tables["The run exactly as designed"] = [("figure", "value"), *labelled(metrics)]
    return page(
        f"Run of {mechanism.name}",
        opening.metrics or metrics,
        [*opening.plots, *plots],
        [*opening.notes, *notes],
        verdict=foreword and (foreword.passed, foreword.verdict),
        tables=tables,
        subtitle=subtitle,
        warnings=warnings,
        scene=scene,
    )


def path_plots(specified: Array, measured: Array) -> list[Plot]:
    """Return two paths [m] in their widest plane, and in a second one unless they are flat."""
    extents = np.ptp(specified, axis=0)
    widest, *others = np.argsort(-extents, kind="stable")
    plots = []
    for other in others[: 2 if extents.min() > 0.02 * extents.max() else 1]:
        a, b = sorted((widest, other))
        paths = {"measured": 1e3 * measured, "specified": 1e3 * specified}
        lines = {name: (path[:, a], path[:, b]) for name, path in paths.items()}
        x = "xyz"[a]
        y = "xyz"[b]
        plots.append(Plot(f"Path in {x} and {y}", f"{x} [mm]", f"{y} [mm]", lines, equal_axes=True))
    return plots


def _coordinate_plots(mechanism: Mechanism, plan: Plan, time: Array, q: Array) -> list[Plot]:
    by_unit: dict[str, dict[str, tuple[Array, Array]]] = {}
    for name in mechanism.commanded_names:
        column = mechanism.coordinate_names.index(name)
        what, unit, scale = SHOWN[coordinate_units(mechanism, name)[0]]
        lines = by_unit.setdefault(f"{what} [{unit}]", {})
        lines[name] = time, scale * q[:, column]
        lines[f"{name} planned"] = plan.time, scale * plan.q[:, column]
    return [Plot("Coordinates", TIME, label, lines) for label, lines in by_unit.items()]
