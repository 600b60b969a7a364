"""Design a `rolling_pair`: one joint whose output point follows a path."""

from collections.abc import Callable, Iterable
from itertools import islice
from typing import Any

import numpy as np

from ecp_description.errors import InfeasibleError
from ecp_description.files.tables import Column, TableFile
from ecp_description.model import Coordinate, Mechanism, Reel, Shape, Tool
from ecp_description.plots import Plot
from ecp_description.units import LENGTH
from ecp_synthesis.design import Context, Design

from .anchor_placement import spring_placer, wire_placer
from .kit import arm_give
from .mechanism import Pair, T, build_pair
from .motion import Motion
from .muscles import describe_muscles, muscle_placer
from .paths import Fit, Smooth, fit_points, from_axes, from_formula
from .report import Summary
from .roll_search import Choice, search_roll
from .spec import PairSpec, PathSpec, RollingSpec
from .strands import LINK

_WIRE_SPEED = 0.17  # a servo's lag is known to 10 ms, which is then over 1 mm of wire [m/s]
_ROLLS = 2  # how many automatic rolls are carried through to a whole design


def design_pair(spec: PairSpec, context: Context) -> Design:
    """Design the links, bands and strands of a rolling pair.

    Raises:
        InputError: A formula or the table of points is malformed.
        InfeasibleError: Saying what cannot be made, and where along the motion.
    """
    path, fit = read_path(spec, spec.path, context)
    driven = bool(spec.wires or spec.muscles)
    placers = [spring_placer(spec, spec.springs, rests=not driven)] if spec.springs else []
    placers += [wire_placer(spec, spec.wires)] if spec.wires else []
    placers += [muscle_placer(spec, spec.muscles)] if spec.muscles else []
    pair, keys = first_pair(
        motions(spec, path, context),
        lambda motion: build_pair(spec, motion, placers, progress=context.progress),
    )
    context.progress("Bands and tolerances")
    mechanism = pair_mechanism(spec, pair)
    summary = Summary(spec, pair)
    summary.metrics |= keys
    if spec.muscles:
        describe_muscles(summary, spec.muscles)
    if fit:
        summary.metrics |= {
            "fit_degree": fit.degree,
            "fit_rms_error_mm": float(np.sqrt(np.mean(fit.errors**2))),
            "fit_max_error_mm": float(fit.errors.max()),
        }
        shown = np.argsort(fit.t)[:: 1 + len(fit.t) // 500]
        lines = {"measured points": (fit.t[shown], fit.errors[shown])}
        summary.plots.append(Plot("Distance from the smoothed path", "t", "distance [mm]", lines))
    if pair.strands and not mechanism.actuators and mechanism.home[0] in (0, 1):
        summary.notes.append(
            f"Left alone, it rolls on past t = {mechanism.home[0]:g}: hold it, or fit a stop."
        )
    return Design(
        mechanism=mechanism,
        task=_round_trips(pair, mechanism),
        parts=summary.parts,
        files=summary.files,
        metrics=summary.metrics,
        plots=tuple(summary.plots),
        notes=tuple(summary.notes),
        kit=summary.kit,
    )


def read_path(spec: RollingSpec, path: PathSpec, context: Context) -> tuple[Smooth, Fit | None]:
    """Return a spec's path in millimetres, and the fit if it is made from measured points."""
    if path.x is not None:
        axes = (from_formula(getattr(path, axis), f"path.{axis}", spec.mm(1)) for axis in "xyz")
        return from_axes(*axes), None
    points = np.reshape(path.points or (), (-1, 3))
    t = None
    if path.file is not None:
        columns = [Column(axis, LENGTH) for axis in "xyz"]
        table = TableFile(context.folder / path.file, columns)
        # `t` only spaces the points, so any unit will do.
        spacing = [Column("t", None, optional=True)] if table.headings else []
        found = table.read(columns + spacing, spec.units)
        points = np.column_stack([found[axis] for axis in "xyz"]) / spec.units.metres
        t = found.get("t")
    fit = fit_points(spec.mm(1) * points, t, spec.mm(path.tolerance) or None)
    return fit.path, fit


def motions(spec: RollingSpec, path: Smooth, context: Context) -> Iterable[Choice]:
    """Return the motion that a spec gives along a path, or the best few for `roll: auto`."""
    if spec.roll is None:
        context.progress("Searching for a roll and tilt")
        return islice(search_roll(spec, path), _ROLLS)
    roll = from_formula(spec.roll, "roll", spec.units.radians)
    tilt = from_formula(spec.tilt or "0", "tilt", spec.units.radians)
    return [
        Choice(Motion(path, roll, tilt, np.array(spec.binormal) if spec.binormal else None), {})
    ]


def first_pair(
    choices: Iterable[Choice], build: Callable[[Motion], Pair]
) -> tuple[Pair, dict[str, object]]:
    """Return the first pair that can be built and its choice's keys, or raise the first refusal."""
    refusals = []
    for motion, keys in choices:
        try:
            return build(motion), keys
        except InfeasibleError as error:
            refusals.append(error)
    raise refusals[0]


def pair_mechanism(spec: RollingSpec, pair: Pair) -> Mechanism:
    """Return a pair as a mechanism whose base is link 1."""
    held = pair.holding
    models = [
        strand.model(held.lengths[:, i], held.tensions[:, i])
        for i, strand in enumerate(pair.strands)
        if held
    ]
    strands = []
    for index, (strand, actuator) in enumerate(models):
        if held and isinstance(actuator, Reel):
            # The rest length takes up the arm's give, so that the reel is still at zero at home.
            give = arm_give(pair, strand.name)
            rest = strand.rest_length - give * held.tensions[0, index]
            strand = strand.replace(compliance=give, rest_length=rest)
        strands.append(strand)
    return Mechanism(
        name=spec.name,
        kind=spec.kind,
        gravity=spec.gravity,
        coordinates=(Coordinate(name="t", limits=(0, 1), home=_home(pair)),),
        commanded=("t",),
        tool=Tool(body=LINK),
        actuators=tuple(actuator for _, actuator in models if actuator),
        strands=strands,
        base=(Shape(kind="mesh", file="parts/link1.stl", colour=(0.36, 0.47, 0.62, 1.0)),),
        bodies=(pair.body,),
        path=tuple(pair.surfaces.at(np.linspace(0, 1, 201)).position.round(9) / 1e3),
    )


def _home(pair: Pair) -> float:
    """Return 0 for a driven pair; for a passive one, where it rests, or the end it rolls to."""
    if not pair.holding or any(strand.driven for strand in pair.strands):
        return 0.0
    torque = pair.holding.load[:, 4]
    energy = -np.cumsum(torque * np.abs(pair.surfaces.motion.roll(T, 1)))
    wells = np.flatnonzero((torque[:-1] > 0) & (torque[1:] <= 0))
    if not len(wells):
        return float(energy[-1] < energy[0])
    i = wells[energy[wells].argmin()]
    return float(np.interp(0, -torque[i : i + 2], T[i : i + 2]))


def _round_trips(pair: Pair, mechanism: Mechanism) -> dict[str, Any]:
    """Return three round trips of 4 s, or slower ones if a reel or its wire would be too fast."""
    seconds = 2.0
    held = pair.holding
    reels = {each.strand: each for each in mechanism.actuators if isinstance(each, Reel)}
    for i, strand in enumerate(pair.strands):
        if held and strand.name in reels:
            wound = held.tensions[:, i] / strand.stiffness - held.lengths[:, i]
            rate = np.abs(np.gradient(wound, T)).max() / (1e3 * reels[strand.name].radius)
            # A smooth move peaks at about twice its mean speed.
            reel = reels[strand.name]
            fastest = min(reel.max_speed, _WIRE_SPEED / reel.radius)
            seconds = max(seconds, float(np.ceil(2.4 * rate / fastest)))
    stops = [{"time": step * seconds, "q": {"t": step % 2}} for step in range(3)]
    return {"waypoints": stops, "repeat": 3}
