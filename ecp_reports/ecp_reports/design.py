"""The report of a design."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from ecp_description.model import Drive, Linear, Mechanism, Muscle, Reel, Tabulated
from ecp_synthesis.kit.plates import Plate, settings
from ecp_synthesis.kit.record import Step
from ecp_synthesis.strength.materials import SAFETY

from .finish import Finished
from .formatting import labelled
from .motion import SHOWN, actuator_units, plan_plots
from .page import page
from .render.steps import step_pictures
from .render.strands import drivers
from .scene import animate

Rows = list[tuple[object, ...]]


def design_report(finished: Finished, plates: Sequence[Plate], files: Sequence[str]) -> str:
    """Return the page: the verdict, what to print and buy, how to build it, and then its plots."""
    design = finished.design
    motion = finished.motion
    mechanism = design.mechanism
    how = "doing its default task" if motion.plan else "moved by hand through its default task"
    scene = animate(mechanism, motion.time, motion.q, design.parts)
    steps = _steps(finished, len(plates))
    pictures = step_pictures(scene, [step.parts for step in steps])
    return page(
        mechanism.name,
        summary(finished),
        [*design.plots, *(plan_plots(mechanism, motion.plan) if motion.plan else ())],
        (*design.notes, "Not checked: " + "; ".join(dict.fromkeys(design.kit.unchecked)) + "."),
        subtitle=f"Design of kind {mechanism.kind}, {how if len(motion.time) > 1 else 'at rest'}.",
        verdict=(not finished.failures, verdict_sentence(finished)),
        warnings=[f"Failed: {failure}." for failure in finished.failures],
        scene=scene,
        first_tables={
            "To print and to buy": [
                ("Item", "Kind", "Quantity", "Specification"),
                *finished.layout.items,
            ]
        },
        steps=[(step.text, picture) for step, picture in zip(steps, pictures, strict=True)],
        tables={
            "Checks": _checks(finished),
            "Figures": [("Figure", "Value"), *labelled(design.metrics)],
            "Plates": _plates(plates),
            "Wires and springs": _strands(mechanism),
            "Actuators": _actuators(mechanism),
            "Moving bodies": _bodies(mechanism),
            "Files": [("File",), *((name,) for name in sorted([*design.parts, *files]))],
        },
    )


def verdict_sentence(finished: Finished) -> str:
    """Word the verdict."""
    count = len(finished.checks)
    if finished.failures:
        return f"Verdict: fail. {len(finished.failures)} of {count} checks fail."
    return f"Verdict: pass. All {count} checks hold, with a safety factor of {SAFETY:g}."


def summary(finished: Finished) -> dict[str, object]:
    """Return the kit at a glance: its size, its load, and what to print and buy."""
    design = finished.design
    prints = finished.layout.prints
    figures: dict[str, object] = {"size_mm": np.round(finished.size).tolist()}
    if finished.force is not None:
        figures["force_borne_at_the_tool_n"] = float(f"{finished.force:.3g}")
    if design.spec and design.spec.requirements.payload:
        figures["with_a_payload_of_kg"] = design.spec.requirements.payload
    bought = Counter[str]()
    for item in finished.layout.items:
        bought[item.specification if item.item == "motor" else item.kind] += item.quantity
    del bought["print"]
    figures |= {
        "parts_to_print": sum(piece.quantity for piece in prints),
        "plastic_kg": round(sum(piece.quantity * piece.mass for piece in prints), 3),
        "parts_to_cut": bought.pop("cut", 0),
        "motors": ", ".join(f"{n} x {name}" for name, n in bought.items() if name != "buy")
        or "none",
        "other_parts_to_buy": bought["buy"],
    }
    return figures


def _steps(finished: Finished, plates: int) -> list[Step]:
    steps = [*finished.layout.steps, *finished.design.kit.steps]
    if plates:
        text = (
            "Print each plate in `print/` as the table of plates says. Where the list above asks "
            "for supports, paint none on a working face."
        )
        steps.insert(0, Step(text))
    return steps


def _checks(finished: Finished) -> Rows:
    rows: Rows = [("Check", "Value", "Limit", "Unit", "Result")]
    for check in sorted(finished.checks, key=lambda check: -check.use):
        limit = f"{'at least' if check.least else 'at most'} {check.limit:.4g}"
        result = "pass" if check.passed else "FAIL"
        rows.append((check.name, f"{check.value:.4g}", limit, check.unit, result))
    return rows


def _plates(plates: Sequence[Plate]) -> Rows:
    rows: Rows = [("File", "Slice with", "Holds")]
    for number, plate in enumerate(plates, 1):
        counts = Counter(piece.name for piece, _ in plate)
        holds = ", ".join(f"{count} x {name}" for name, count in counts.items())
        rows.append((f"print/plate_{number}.3mf", settings(plate[0][0]), holds))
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
        if isinstance(actuator, Reel | Drive) and actuator.motor:
            kind += f", on {actuator.motor.name}"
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
