"""Design a one-motor linkage of coupled spherical four-bars that drives through given poses."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.spatial.transform import Rotation

from ecp_description import model as m
from ecp_description.arrays import Array
from ecp_description.errors import InfeasibleError, InputError
from ecp_description.files.tables import format_table
from ecp_description.plots import Plot
from ecp_description.units import Units
from ecp_synthesis.design import Context, Design
from ecp_synthesis.kit.stock import PINS
from ecp_synthesis.strength.checks import verdict

from .feasibility import stroke
from .kit import chain_kit
from .mechanism import Assembly
from .parts import build_links
from .problem import Problem, problem_of
from .screws import separation
from .search import Candidate, search
from .spec import ChainSpec
from .verify import check_linkage


def design_chain(spec: ChainSpec, context: Context) -> Design:
    """Search for linkages, or check the given one, and build the chosen one.

    Raises:
        InputError: The poses, sizes or envelope are malformed.
        InfeasibleError: No linkage passes every test.
    """
    problem = problem_of(spec, context.folder)
    rules = spec.search
    if rules.choose > rules.keep:
        raise InputError(f"search.choose: {rules.choose} is more than search.keep, {rules.keep}")
    rounds: Iterator[list[Candidate]]
    if spec.linkage:
        rounds = iter([[check_linkage(problem, spec.linkage, spec.units)]])
    else:
        rounds = search(problem, context.progress)
    clash = None
    for ranked in rounds:
        while ranked:
            if rules.choose > len(ranked):
                raise InfeasibleError(
                    f"search.choose: {rules.choose}, but only {len(ranked)} passed; lower it"
                )
            context.progress("building the links and checking them for collisions")
            assembly = _assemble(problem, ranked[rules.choose - 1])
            if not (clash := assembly.clash(problem.load)):
                design = _describe(spec, problem, assembly, ranked[: rules.keep])
                return _strengthened(spec, problem, design, ranked[: rules.keep])
            del ranked[rules.choose - 1]
    raise InfeasibleError(f"linkage: {clash}; change it, or make the links smaller")


def _strengthened(
    spec: ChainSpec, problem: Problem, design: Design, ranked: list[Candidate]
) -> Design:
    """Return the same linkage with larger links, if its own are too weak and the spec allows."""
    chosen = ranked[spec.search.choose - 1]
    thicker = [pin for pin in PINS if problem.sizes.pin < pin <= 3 * problem.sizes.pin]
    for pin in [] if spec.links.pin else thicker:
        if verdict(design.kit.checks) == "pass":
            break
        radius = max(problem.sizes.radius, 12.0 * pin)
        if radius > problem.sizes.radius and (spec.links.radius or spec.envelope):
            break
        larger = replace(problem, sizes=replace(problem.sizes, pin=float(pin), radius=radius))
        try:
            assembly = _assemble(larger, chosen)
        except InfeasibleError:
            break
        if assembly.clash(problem.load):
            break
        design = _describe(spec, larger, assembly, ranked)
    return design


def _assemble(problem: Problem, chosen: Candidate) -> Assembly:
    ladder = chosen.ladder
    sizes = problem.sizes
    knuckles = ladder.vertices + ladder.coupler_hinges * chosen.layout.ends[:, 3:] * sizes.radius
    pieces = build_links(ladder, chosen.layout, chosen.tool, sizes)
    return Assembly(ladder, pieces, chosen.tool, chosen.stops, knuckles)


def _describe(
    spec: ChainSpec, problem: Problem, assembly: Assembly, ranked: list[Candidate]
) -> Design:
    design = assembly.design(spec)
    chosen = ranked[spec.search.choose - 1]
    mechanism = design.mechanism
    sizes = problem.sizes
    if spec.load and problem.load is not None:
        load = _load(mechanism.tool, problem.load * 1e-3, spec.load.mass)
        mechanism = mechanism.replace(bodies=(*mechanism.bodies, load))
    rows = np.array([_figures(problem, candidate) for candidate in ranked])
    columns = ["transmission", "stroke_deg", "room_mm", "size_mm", "pose_miss_mm", "turn_miss_deg"]
    figures = dict(zip(columns, rows[spec.search.choose - 1].tolist(), strict=True))
    curves = {f"design {i}": _transmission(candidate) for i, candidate in enumerate(ranked, 1)}
    files = {
        "candidates.csv": format_table(["rank", *columns], np.c_[1 + np.arange(len(rows)), rows]),
        "linkage.yaml": _linkage_text(chosen, spec.units, bool(problem.tolerances.any())),
    }
    design = replace(design, mechanism=mechanism)
    slack = float(problem.tolerances[:, 0].max())
    return replace(
        design,
        kit=chain_kit(spec, design, chosen, sizes, assembly.states(), slack),
        files=design.files | files,
        metrics={"variant": _variant(chosen)} | design.metrics | figures,
        plots=(*design.plots, Plot("The best designs", "stroke [%]", "transmission", curves)),
        notes=(
            f"This is design {spec.search.choose} of the {len(ranked)} in candidates.csv. Set "
            "search.choose to build another.",
        ),
    )


def _figures(problem: Problem, candidate: Candidate) -> list[float]:
    ladder = candidate.ladder
    poses = ladder.arms(ladder.sweep(candidate.stops).guides)[:, -1] @ candidate.tool
    distance, angle = separation(poses, problem.poses)
    path = np.r_[ladder.vertices, candidate.tool[None, :3, 3]]
    return [
        candidate.transmission,
        np.degrees(candidate.stops[-1]),
        candidate.room + problem.sizes.clearance,
        np.linalg.norm(np.diff(path, axis=0), axis=1).sum(),
        distance.max(),
        np.degrees(angle.max()),
    ]


def _transmission(candidate: Candidate) -> tuple[Array, Array]:
    inputs = stroke(candidate.stops, 40)[1:-1]
    return 100 * inputs / inputs[-1], candidate.ladder.sweep(inputs).transmission.min(axis=1)


def _variant(candidate: Candidate) -> str:
    ladder = candidate.ladder
    normal = np.cross(*ladder.guides[:2])
    if ladder.count > 2:
        return "spatial"
    if np.linalg.norm(normal) < 1e-6:
        return "planar"
    return "spherical" if abs(normal @ ladder.sides[1]) < 1e-6 else "spatial"


def _load(tool: m.Tool, box: Array, mass: float) -> m.Body:
    centre = tuple(box[0].tolist())
    size = 2 * box[1]
    xx, yy, zz = (mass * (size @ size - size**2) / 12).tolist()
    colour = (0.75, 0.2, 0.2, 0.6)
    shape = m.Shape(kind="box", size=size.tolist(), pose=m.Pose(position=centre), colour=colour)
    return m.Body(
        name="load",
        joint=m.Joint(kind="fixed", parent=tool.body, origin=tool.pose),
        mass=mass,
        centre=centre,
        inertia=(xx, yy, zz, 0, 0, 0),
        shapes=(shape,),
    )


def _linkage_text(candidate: Candidate, units: Units, shifted: bool) -> str:
    """Return the `linkage` key; with the poses it really reaches if they may have `shifted`."""

    def row(values: Array) -> str:
        return "[" + ", ".join(f"{value:.10f}" for value in values) + "]"

    ladder = candidate.ladder
    tool = candidate.tool
    mm = units.metres * 1e3
    lines = ["# Paste into the spec to keep or edit this linkage instead of searching.", "linkage:"]
    for key, rows in {
        "vertices": ladder.vertices / mm,
        "guides": ladder.guides,
        "ends": ladder.sides[[0, -1]],
        "ties": ladder.coupler_hinges,
    }.items():
        lines += [f"  {key}:", *(f"    - {row(values)}" for values in rows)]
    if shifted:
        lines += [
            "  tool:",
            f"    position: {row(tool[:3, 3] / mm)}",
            f"    quaternion: {row(Rotation.from_matrix(tool[:3, :3]).as_quat())}",
            f"  stops: {row(candidate.stops / units.radians)}",
        ]
    return "\n".join([*lines, ""])
