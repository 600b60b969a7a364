"""The figures, plots, tables and warnings of a pair's report."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ecp_description.arrays import Array
from ecp_description.errors import InfeasibleError
from ecp_description.files.tables import format_table
from ecp_description.plots import Plot
from ecp_synthesis.design import Context
from ecp_synthesis.kit.record import Kit
from ecp_synthesis.transmission import transmission_index
from ecp_synthesis.vectors import dot

from .analysis import Analysis, law_curve, uncorrected
from .cams import Sheet
from .spec import ROTATIONS
from .springs import SpringMeasure, anisotropy, spring_load
from .strands import StrandDesign, lay
from .synthesis import Joint
from .wires import main_stiffness, sines

_LAW_TOLERANCE = 3.0  # per cent of full scale, beyond which the user is warned


@dataclass
class Report:
    """What a `Design` says about itself."""

    metrics: dict[str, Any] = field(default_factory=dict)
    plots: list[Plot] = field(default_factory=list)
    files: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def describe_cams(found: Report, joint: Joint) -> None:
    """Add the cams' size, slope and shape."""
    cams = joint.cams
    problem = joint.problem
    sheet = Sheet(problem, cams.t[:, None], cams.u)
    normal = sheet.frames[..., 2]
    face = cams.faces[0]
    slope = np.degrees(np.arccos(np.clip(dot(cams.normals, normal).min(), -1, 1)))
    found.metrics |= {
        "spheres": len(cams.centres),
        "cam_size_mm": np.ptp(face, axis=(0, 1)).round(3).tolist(),
        "steepest_slope_deg": float(slope),
    }
    if cams.route_residual is not None and not problem.motion.slides:
        found.metrics["route_residual_mm"] = cams.route_residual
        found.notes.append(
            "No surface gives both laws at once away from the axes: the cam's height depends on "
            f"the route of integration by up to {cams.route_residual:.2f} mm, and the mean is used."
        )
    if problem.laws:
        across, up = (f"{name} [mm]" if name in problem.laws else name for name in "tu")
        rise = cams.t, cams.u, dot(cams.origins - sheet.points, normal).T
        title = "Rise of link 2 as it is displaced"
        found.plots.append(Plot(title, across, up, heatmap=rise, z_label="height [mm]"))
    sphere, t, u = np.meshgrid(np.arange(len(cams.centres)) + 1, cams.t, cams.u, indexing="ij")
    table = np.concatenate([np.stack([sphere, t, u], axis=-1), cams.faces, cams.normals], axis=-1)
    names = ["cam", "t", "u", "x", "y", "z", "nx", "ny", "nz"]
    found.files["cams.csv"] = format_table(names, table.reshape(-1, 9).round(6))


def describe_link(found: Report, joint: Joint, kit: Kit) -> None:
    """Add link 2's mass, and its rods' radius and bend."""
    bend = next(check.value for check in kit.checks if check.name == "bend of link 2's rods")
    found.metrics |= {
        "link_mass_kg": joint.inertia["mass"],
        "rod_radius_mm": float(joint.strut),
        "rod_bend_mm": bend,
    }


def describe_laws(found: Report, analysis: Analysis) -> None:
    """Add each law as specified, as the kinetostatic model gives it, and with friction."""
    joint = analysis.joint
    problem = joint.problem
    motion = joint.problem.motion
    along = motion.ranges[0, 0] + np.ptp(motion.ranges[:, 0]) * np.array([0.5, 0.15, 0.85])
    states = motion.line(0, along[: 3 if motion.slides else 1], problem.home)
    errors = []
    for name, law in problem.laws.items():
        curve = law_curve(joint, name)
        x = curve.displacement
        lines = {"specified": (x, curve.force)}
        for state in states:
            here = law_curve(joint, name, state[0]) if motion.slides else curve
            picked = np.linspace(1, len(x) - 2, 10).round().astype(int)
            try:
                forces = analysis.push(name, analysis.rest(state), here.displacement[picked])
            except InfeasibleError:
                forces = np.full(len(picked), np.nan)
            label = "kinetostatic" + (f", t = {state[0]:.3g}" if motion.slides else "")
            reached = np.isfinite(forces)
            lines[label] = here.displacement[picked][reached], forces[reached]
            errors += list(100 * np.abs(forces - here.force[picked])[reached] / law.full_scale)
            if reached.sum() < len(picked) - 2:
                found.notes.append(
                    f"Pushed along {name} at {motion.describe(state)}, a sphere lifts or leaves "
                    "its cam before the law's end; spread the spheres, or press harder on them."
                )
        if joint.spec.friction:
            lines["pushed, with friction"] = x, curve.outward
            lines["let back, with friction"] = x, curve.inward
        lines |= _at_extreme_postures(analysis, name, x[picked])
        found.plots.append(Plot(f"Force law along {name}", f"{name} [mm]", "force [N]", lines))
        names = ["nominal_mm", "displacement_mm", "force_n", "pushed_n", "let_back_n"]
        table = np.c_[curve.nominal, x, curve.force, curve.outward, curve.inward]
        found.files[f"law_{name}.csv"] = format_table(names, table.round(6))
    if errors:
        found.metrics["law_error_percent"] = float(max(errors))
    if max(errors, default=0) > _LAW_TOLERANCE:
        found.notes.append(
            f"The force is up to {max(errors):.0f}% of full scale from the law, as link 2 turns "
            "under the push; use `correct: true`, wider spheres or a shorter range."
        )


def _at_extreme_postures(analysis: Analysis, name: str, x: Array) -> dict[str, tuple[Array, Array]]:
    """Return the law at the postures in which the springs pull least and most."""
    problem = analysis.joint.problem
    if len(problem.spheres) > 1 or problem.loading.wires:
        return {}
    measure = SpringMeasure(problem.loading.springs, problem.motion, problem.laws)
    lines = {}
    for label, angles in zip(
        ("weakest", "strongest"), measure.extremes(problem.motion.ranges[:, 2:]), strict=True
    ):
        try:
            forces = analysis.push(name, analysis.rest(np.r_[problem.home[:2], angles]), x)
        except InfeasibleError:
            continue
        lines[f"{label} posture"] = x[np.isfinite(forces)], forces[np.isfinite(forces)]
    return lines


def describe_springs(found: Report, joint: Joint) -> None:
    """Add the springs' anchors, lengths and forces, and a curve's anisotropy."""
    problem = joint.problem
    springs = problem.loading.springs
    motion = problem.motion
    if not springs.strands or not joint.spec.springs:
        return
    scale = (joint.spec.springs.length_scale or 0) * joint.spec.units.metres * 1e3 or 1.0
    wrench, normal = spring_load(springs, motion, scale)
    unloaded = lay(springs.strands, *motion.poses(motion.grid(25))).lengths
    pushed = lay(springs.strands, joint.cams.origins, joint.cams.rotations).lengths
    shortest = min(unloaded.min(), pushed.min())
    longest = max(unloaded.max(), pushed.max())
    found.metrics |= {
        "spring_anchors_mm": _anchors(springs.strands),
        "spring_length_mm": [float(shortest), float(longest)],
        "mean_spring_wrench_n": float(wrench),
        "mean_normal_force_n": float(normal),
    }
    if motion.turns:
        found.metrics["design_posture_rad"] = (problem.home[2:].round(6) + 0.0).tolist()
    if longest > springs.max_length:
        found.notes.append(
            f"Pushed to the rim of a cam, a spring is {longest:.1f} mm long, over its limit of "
            f"{springs.max_length:g} mm; fit a stop, or shorten the law's range."
        )
    if shortest < springs.free_length:
        found.notes.append(
            f"A spring's anchors come within {shortest:.1f} mm, less than its free length; the "
            "model lets its force fade there, where a real one goes slack at once."
        )
    if motion.slides == 1 and not problem.loading.wires:
        arc, u, force = anisotropy(problem.loading, problem.laws["u"], problem.home)
        title = "Anisotropy: contours should be long along the path"
        axes = "along the path [mm]", "u [mm]"
        found.plots.append(
            Plot(title, *axes, heatmap=(arc, u, force), z_label="force [N]", equal_axes=True)
        )


def describe_wires(found: Report, joint: Joint) -> None:
    """Add the wires' anchors, transmission index, tensions and stiffness."""
    loading = joint.problem.loading
    motion = joint.problem.motion
    if not (wires := loading.wires):
        return
    states = motion.grid(41)
    found.metrics |= {
        "wire_anchors_mm": _anchors(wires.strands),
        "wire_stiffness_n_per_mm": float(wires.stiffness[0]),
        "min_transmission_index": float(
            transmission_index(sines(wires.strands, motion, states)).min()
        ),
        "min_tension_n": float(loading.tensions(states)[0].min()),
    }
    least = main_stiffness(wires, motion, states).min(axis=0)
    for index, (name, column) in enumerate(zip(motion.names, motion.columns, strict=True)):
        turns = name in ROTATIONS
        unit, label = ("N mm/rad", f"{name} [rad]") if turns else ("N/mm", name)
        key = f"min_{name}_stiffness_{'n_mm_per_rad' if turns else 'n_per_mm'}"
        found.metrics[key] = float(least[index])
        x = motion.spaced(column, 61)
        line = motion.line(column, x, joint.problem.home)
        tensions, normal = loading.tensions(line)
        forces = {f"wire {i}": (x, f) for i, f in enumerate(tensions.T, 1)}
        ratio = transmission_index(sines(wires.strands, motion, line))
        stiffness = main_stiffness(wires, motion, line)[:, index]
        found.plots += [
            Plot(f"Forces along {name}", label, "force [N]", forces | {"normal": (x, normal)}),
            Plot(f"Transmission along {name}", label, "index", {"index": (x, ratio.round(9))}),
            Plot(f"Stiffness of {name}", label, unit, {"wires": (x, stiffness.round(6))}),
        ]


def describe_motion(found: Report, analysis: Analysis, context: Context) -> None:
    """Add how far the tool rests from its specified place, with and without the correction.

    Raises:
        InfeasibleError: Corrected cams do not hold the link stably on its motion.
    """
    joint = analysis.joint
    motion = joint.problem.motion
    states = motion.grid(17 if len(motion.names) == 1 else 4)
    tools, misses, balances = analysis.deviations(states)
    unsound = [i for i, b in enumerate(balances) if b is None or analysis.softest(b) <= 0]
    if unsound:
        where = motion.describe(states[unsound[len(unsound) // 2]])
        fault = (
            f"link 2 does not rest stably on all its cams at {where} ({len(unsound)} of "
            f"{len(states)} places); spread the spheres round the line of the strands' pull, "
            "use a stiffer law, or bring the anchors nearer to the spheres' plane"
        )
        if joint.problem.correct or not np.isfinite(misses).any():
            raise InfeasibleError(fault)
        found.notes.append(f"With parallel cams, {fault}.")
    found.metrics["path_error_mm"] = float(np.nanmean(misses))
    found.metrics["max_path_error_mm"] = float(np.nanmax(misses))
    found.metrics["min_sphere_force_n"] = float(min(b.gap_forces.min() for b in balances if b))
    if motion.twist:
        twist = np.degrees(motion.twist[1](states[:, 0]))
        found.metrics["twist_deg"] = [float(twist.min()), float(twist.max())]
        found.notes.append(
            f"The strands turn link 2 by {twist.min():.1f} to {twist.max():.1f} degrees about the "
            "line to its tool, or the mean normal, and the cams are laid for that. To avoid it, "
            "move the anchors until the strands have no moment about the normal."
        )
    if motion.names != ["t"]:
        return
    places = {"specified": 1e3 * np.array(analysis.mechanism.path), "this design": tools}
    errors = {"this design": (states[:, 0], misses)}
    if joint.problem.correct and (plain := uncorrected(joint, context)):
        tools, misses, _ = plain.deviations(states)
        if np.isfinite(misses).mean() > 0.75:
            found.metrics["uncorrected_path_error_mm"] = float(np.nanmean(misses))
            places["parallel cams"], errors["parallel cams"] = tools, (states[:, 0], misses)
    a, b = np.sort(np.argsort(np.abs(motion.up))[:2])
    lines = {label: (points[:, a], points[:, b]) for label, points in places.items()}
    axes = f"{'xyz'[a]} [mm]", f"{'xyz'[b]} [mm]"
    found.plots += [
        Plot("Where the tool rests", *axes, lines, equal_axes=True),
        Plot("Distance from the specified place", "t", "distance [mm]", errors),
    ]


def _anchors(strands: list[StrandDesign]) -> list[dict[str, list[float]]]:
    return [
        {name: (end.position.round(3) + 0.0).tolist() for name, end in strand._asdict().items()}
        for strand in strands
    ]
