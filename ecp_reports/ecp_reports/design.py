"""The report of a design."""

import numpy as np

from ecp_description.model import Linear, Mechanism, Muscle, Reel, Tabulated
from ecp_synthesis.design import Design

from .motion import SHOWN, Motion, actuator_units, plan_plots
from .page import page
from .render.strands import drivers
from .scene import animate

Rows = list[tuple[object, ...]]


def design_report(design: Design, motion: Motion) -> str:
    """Return the page: the mechanism doing its default task, its figures, and what to make."""
    mechanism = design.mechanism
    how = "doing its default task" if motion.plan else "moved by hand through its default task"
    return page(
        mechanism.name,
        design.metrics,
        [*design.plots, *(plan_plots(mechanism, motion.plan) if motion.plan else ())],
        design.notes,
        subtitle=f"Design of kind {mechanism.kind}, {how if len(motion.time) > 1 else 'at rest'}.",
        scene=animate(mechanism, motion.time, motion.q, design.parts),
        tables={
            "Parts": _parts(design),
            "Wires and springs": _strands(mechanism),
            "Actuators": _actuators(mechanism),
            "Moving bodies": _bodies(mechanism),
            "Drawings and tables": [("File",), *((name,) for name in sorted(design.files))],
        },
    )


def _parts(design: Design) -> Rows:
    rows: Rows = [("File", "Size [mm]", "Volume [cm\u00b3]")]
    for name, part in design.parts.items():
        size = " \u00d7 ".join(f"{extent:.1f}" for extent in part.extents)
        rows.append((name, size, f"{part.volume / 1000:.2f}"))
    return rows


def _strands(mechanism: Mechanism) -> Rows:
    driven = drivers(mechanism)
    rows: Rows = [("Name", "Rate [N/mm]", "Preload [N]", "Allowed tension [N]", "Actuator")]
    for strand in mechanism.strands:
        driver = driven.get(strand.name, "none")
        rows.append((strand.name, *_law(strand.law), _span(strand.tension), driver))
    return rows


def _law(law: Linear | Tabulated | Muscle) -> tuple[str, str]:
    if isinstance(law, Linear):
        return f"{law.stiffness / 1000:.4g}", f"{law.preload:.4g}"
    if isinstance(law, Muscle):
        return "set by pressure", ""
    rates = np.diff(law.tension) / np.diff(law.stretch) / 1000
    return f"{rates.min():.3g} to {rates.max():.3g}", ""


def _actuators(mechanism: Mechanism) -> Rows:
    rows: Rows = [("Name", "Kind", "Stroke", "Top speed", "Greatest effort")]
    for actuator in mechanism.actuators:
        unit, effort = actuator_units(mechanism, actuator)
        kind: str = actuator.kind
        if isinstance(actuator, Reel):
            kind = f"reel of radius {1000 * actuator.radius:.4g} mm"
        most = f"{actuator.max_effort:.4g} {effort}" if actuator.max_effort else "not limited"
        _, shown, scale = SHOWN[unit]
        stroke = f"{_span(actuator.limits, scale)} {unit and shown}"
        speed = f"{scale * actuator.max_speed:.5g} {shown if unit else 1}/s"
        rows.append((actuator.name, kind, stroke, speed, most))
    return rows


def _bodies(mechanism: Mechanism) -> Rows:
    rows: Rows = [("Name", "Joint", "Carried by", "Mass [g]")]
    real = [body for body in mechanism.bodies if body.mass or body.shapes]
    return rows + [(b.name, b.joint.kind, b.joint.parent, f"{1000 * b.mass:.1f}") for b in real]


def _span(limits: tuple[float, float], scale: float = 1.0) -> str:
    return f"{scale * limits[0]:.4g} to {scale * limits[1]:.4g}"
