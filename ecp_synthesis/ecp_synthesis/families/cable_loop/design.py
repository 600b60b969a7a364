"""From a `cable_loop` spec to its design."""

from dataclasses import replace
from typing import Any

import numpy as np

from ecp_description.errors import InfeasibleError
from ecp_description.model import Linear, Mechanism
from ecp_description.plots import Plot
from ecp_synthesis.design import Context, Design

from .architectures import decoupled_stage, rigid_loops, spring_loops, winches
from .mechanism import Frame
from .parts import effector, layout
from .sliders import slider_loops
from .spec import CableLoopSpec
from .springs import SpringLoops, region, size_spring

_BUILDERS = {"slider_loops": slider_loops, "decoupled": decoupled_stage, "winches": winches}


def design_cable_loop(spec: CableLoopSpec, context: Context) -> Design:
    """Design any of the architectures, sizing its springs if the spec asks for that."""
    if spec.spring is None:
        return _design(spec, *_BUILDERS[spec.architecture](spec))
    loops = rigid_loops(spec)
    metres = spec.units.metres
    wanted = spec.spring.size_for
    preload = spec.spring.preload
    rate = spec.spring.stiffness
    rate = None if rate is None else rate / metres
    metrics = {}
    if wanted:
        context.progress("sizing the springs")
        points = region(metres * np.array(wanted.reach), len(spec.axes))
        preload, rate, metrics["peak_tension_n"] = size_spring(
            loops, points, np.array(wanted.load), spec.cable.tension, preload, rate
        )
    assert preload is not None and rate is not None
    design = _design(spec, *spring_loops(spec, preload, rate))
    metrics |= _spring_metrics(loops, preload, rate, spec.cable.tension)
    notes = ("A spring of zero or negative stiffness can be made with a `spool`.",) * (rate <= 0)
    return replace(
        design,
        metrics=design.metrics | metrics,
        plots=(_force_map(loops, preload, rate, spec.cable.tension),),
        notes=design.notes + notes,
    )


def _design(spec: CableLoopSpec, frame: Frame, mechanism: Mechanism) -> Design:
    cables = [strand for strand in mechanism.strands if strand.name in frame.lengths]
    resting = {s.name: s.law.preload for s in cables if isinstance(s.law, Linear)}
    rows = [f"{name},{length:.6g},{resting[name]:.6g}\n" for name, length in frame.lengths.items()]
    return Design(
        mechanism=mechanism,
        task=_circle(spec, frame),
        parts={"parts/effector.stl": effector(frame)},
        files={"cables.csv": "".join(["cable,length,tension\n", *rows]), **layout(frame)},
        metrics={
            "architecture": spec.architecture,
            "actuator_count": len(mechanism.actuators),
            "cable_length_mm": 1e3 * float(sum(frame.lengths.values())),
            "least_resting_tension_n": min(resting.values()),
            "greatest_resting_tension_n": max(resting.values()),
        },
        notes=(
            "Clamp the effector at the origin with every actuator at home, then tighten each "
            "cable to its tension in cables.csv.",
            "Pulleys are frictionless points in the model. The runs behind them are schematic: "
            "their lengths set only the cables' stiffness.",
        ),
    )


def _circle(spec: CableLoopSpec, frame: Frame) -> dict[str, Any]:
    """Return the task that goes round a circle, tilted by 30 degrees in a spatial mechanism."""
    circle = spec.circle
    radius = (circle.radius or 0) * spec.units.metres or 0.25 * frame.size
    room = min(abs(x) for c in frame.coordinates[: len(spec.axes)] for x in c.limits or ())
    if radius >= room:
        raise InfeasibleError(
            f"circle.radius: {radius / spec.units.metres:g} leaves the frame; "
            f"make it less than {room / spec.units.metres:g}"
        )
    cycle = f"2*pi*time/{circle.duration!r}"
    angle = f"{circle.turns}*({cycle} - sin({cycle}))"
    sways = [1.0] if len(spec.axes) == 2 else [np.sqrt(3) / 2, 0.5]
    formulas = [f"{radius:.9g}*cos({angle})"] + [f"{radius * s:.9g}*sin({angle})" for s in sways]
    q = dict(zip(spec.axes, formulas, strict=True))
    return {"motion": {"duration": circle.duration, "q": q}}


def _spring_metrics(
    loops: SpringLoops, preload: float, rate: float, limits: tuple[float, float]
) -> dict[str, float]:
    points = region(0.99 * loops.half_size, len(loops.half_size))
    points = points[loops.inside(points)]
    radii = loops.force_radius(np.r_[points[:1] * 0, points], preload, rate, limits)
    return {
        "spring_preload_n": preload,
        "spring_stiffness_n_per_mm": 1e-3 * rate,
        "spring_travel_mm": 1e3 * float(loops.travel(points)[0].max()),
        "centre_force_radius_n": float(radii[0]),
        "workspace_percent": 100 * float(np.mean(radii[1:] >= 0)),
    }


def _force_map(
    loops: SpringLoops, preload: float, rate: float, limits: tuple[float, float]
) -> Plot:
    x, y = (np.linspace(-0.99, 0.99, 100) * half for half in loops.half_size[:2])
    points = np.zeros((len(y), len(x), len(loops.half_size)))
    points[..., 0], points[..., 1] = np.meshgrid(x, y)
    radii = np.full(points.shape[:2], -1.0)
    inside = loops.inside(points)
    radii[inside] = loops.force_radius(points[inside], preload, rate, limits)
    return Plot(
        "Force that the effector can bear in every direction, at z = 0",
        "x [mm]",
        "y [mm]",
        heatmap=(1e3 * x, 1e3 * y, np.where(radii >= 0, radii, np.nan)),
        z_label="force [N]",
        equal_axes=True,
    )
