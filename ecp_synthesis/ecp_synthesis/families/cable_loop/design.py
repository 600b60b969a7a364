"""From a `cable_loop` spec to its design."""

from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from ecp_description.errors import InfeasibleError
from ecp_description.kinematics import Kinematics
from ecp_description.model import Linear, Mechanism
from ecp_description.plots import Plot
from ecp_synthesis.design import Context, Design
from ecp_synthesis.kit.record import Kit
from ecp_synthesis.strength.checks import Check

from .architectures import decoupled_stage, rigid_loops, spring_loops, winches
from .kit import build_kit
from .mechanism import Frame
from .parts import effector, layout
from .sliders import slider_loops
from .spec import CableLoopSpec
from .springs import SpringLoops, region, size_spring

_BUILDERS = {"slider_loops": slider_loops, "decoupled": decoupled_stage, "winches": winches}
_SAG = (
    "The cables cannot hold the effector's weight across their plane: it would sag by {:.0f} mm or "
    "more. So it must slide on the kit's table; or stand the plane up, with "
    "`gravity: [0, -9.81, 0]`."
)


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
    checks = []
    if wanted:
        context.progress("sizing the springs")
        points = region(metres * np.array(wanted.reach), len(spec.axes))
        sized = partial(
            size_spring, loops, points, np.array(wanted.load), spec.cable.tension, preload, rate
        )
        try:
            preload, rate, metrics["peak_tension_n"] = sized(negative=wanted.negative)
        except InfeasibleError:
            preload, rate, metrics["peak_tension_n"] = sized(negative=True)
            advice = "no spring that is sold will do; shorten the reach, or set `negative: true`"
            checks.append(
                Check("stiffness of the springs", 1e-3 * rate, 0, "N/mm", advice, least=True)
            )
    assert preload is not None and rate is not None
    design = _design(spec, *spring_loops(spec, preload, rate))
    metrics |= _spring_metrics(loops, preload, rate, spec.cable.tension)
    notes = ("A spring of negative stiffness can be made with a `spool`.",) * (rate < 0)
    design.kit.checks += checks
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
    sag = _sag(spec, mechanism)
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
        }
        | ({"unsupported_sag_mm": sag} if sag else {}),
        notes=(_SAG.format(sag),) * bool(sag),
        kit=Kit(later=partial(build_kit, spec)),
    )


def _sag(spec: CableLoopSpec, mechanism: Mechanism) -> float:
    """Return how far a planar effector would hang under its plane at constant tension [mm].

    It is at most the length of its cables.
    """
    weight = spec.effector_mass * abs(spec.gravity[2]) if len(spec.axes) == 2 else 0.0
    routes = Kinematics(mechanism).routes(mechanism.home)
    pulls = []
    for strand, route in zip(mechanism.strands, routes, strict=True):
        at = [stop.body == "effector" for stop in strand.route]
        for index, (here, there) in enumerate(pairwise(at)):
            if here != there and isinstance(strand.law, Linear):
                pulls.append((strand.law.preload, np.linalg.norm(route[index + 1] - route[index])))
    tensions, spans = np.array(pulls, dtype=float).T
    drops = np.linspace(0, spans.mean(), 400)
    lifts = (tensions * drops[:, None] / np.hypot(drops[:, None], spans)).sum(axis=1)
    return 1e3 * float(np.interp(weight, lifts, drops)) if weight else 0.0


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
