"""Design a flexibly constrained pair, passive or active (Kimura 2020, chapters 4 and 5)."""

from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from ecp_description.files.tables import format_table
from ecp_synthesis.cad import drawings, solids
from ecp_synthesis.design import Context, Design
from ecp_synthesis.strength.checks import Check

from . import report
from .analysis import Analysis
from .clearance import clashes
from .kit import fenced_link, pair_kit
from .mechanism import at_rest
from .parts import BOLT, WIRE_HOLE
from .spec import PairSpec
from .strands import Swivel, lay
from .synthesis import Joint, synthesise_joint


def design_pair(spec: PairSpec, context: Context) -> Design:
    """Return the cams, links and mechanism that give a spec's motion and force laws.

    Raises:
        InputError: The spec contradicts itself.
        InfeasibleError: No cam gives the laws, or the strands cannot hold the motion.
    """
    joint = synthesise_joint(spec, context)
    context.progress("checking the balance")
    analysis = Analysis(joint)
    found = report.Report()
    report.describe_motion(found, analysis, context)
    report.describe_laws(found, analysis)
    report.describe_cams(found, joint)
    report.describe_springs(found, joint)
    report.describe_wires(found, joint)
    mechanism = at_rest(analysis.mechanism, analysis.rest(joint.problem.home).q)

    context.progress("building the parts")
    fixed, fenced = fenced_link(joint)
    touching = clashes(joint, fixed.solid)
    kit = pair_kit(joint, fixed, fenced)
    kit.checks.append(
        Check("collisions of the links and strands", len(touching), 0, "", " ".join(touching[:1]))
    )
    report.describe_link(found, joint, kit)
    holes = [drawings.circle(at, BOLT) for at in fixed.bolts]
    plate = {"outline": [drawings.closed(fixed.outline)], "holes": holes}
    found.files |= {"parts/plate.dxf": drawings.to_dxf(plate), "motion.csv": _motion(joint)}
    size = np.ptp(np.reshape(fixed.solid.bounding_box(), (2, 3)), axis=0)
    found.metrics |= {"link1_size_mm": size.round(1).tolist(), "clear": not touching}
    return Design(
        mechanism=mechanism,
        task=_task(analysis),
        parts={
            "parts/link1.stl": solids.to_trimesh(fixed.solid),
            "parts/link2.stl": solids.to_trimesh(joint.link),
        },
        files=found.files,
        metrics=found.metrics,
        plots=tuple(found.plots),
        notes=(*touching, *found.notes, *assembly_notes(joint)),
        kit=kit,
    )


def assembly_notes(joint: Joint) -> list[str]:
    """Return what to know of a pair's springs and wires."""
    problem = joint.problem
    spec = joint.spec
    springs = problem.loading.springs
    wires = problem.loading.wires
    notes = []
    if springs.strands:
        notes.append(
            f"The springs' lengths are between the middles of their {2 * WIRE_HOLE:g} mm holes."
        )
    if wires and spec.wires:
        tensions = problem.loading.tensions(problem.home)[0]
        lengths = lay(wires.strands, *problem.motion.poses(problem.home)).lengths
        for index, (strand, rate) in enumerate(zip(wires.strands, wires.stiffness, strict=True)):
            pulled = (
                f"a spring of {rate:.4g} N/mm and a reel" if rate else "a constant-force spring"
            )
            pulleys = sum(isinstance(end, Swivel) for end in strand)
            notes.append(
                f"Wire {index + 1} runs from link 2 through its post to {pulled}. At home it spans "
                f"{lengths[index]:.1f} mm and pulls {tensions[index]:.2f} N."
                + " Its swivelling pulleys are bought parts."
                * bool(pulleys)
            )
        if spec.wires.bias_by == "reel":
            notes.append("The laws hold while the controller keeps the last wire at its bias.")
    return notes


def _motion(joint: Joint) -> str:
    """Tabulate the specified poses [mm] of link 2 in link 1."""
    motion = joint.problem.motion
    states = motion.grid(101 if len(motion.names) == 1 else 25)
    origins, rotations = motion.poses(states)
    table = np.c_[states[:, motion.columns], origins, Rotation.from_matrix(rotations).as_quat()]
    return format_table([*motion.names, "x", "y", "z", "qx", "qy", "qz", "qw"], table.round(9))


def _task(analysis: Analysis) -> dict[str, Any]:
    """Go from home to both ends of each main freedom in turn, and back."""
    problem = analysis.joint.problem
    chart = analysis.chart
    motion = problem.motion
    home = problem.home
    states = [home]
    times = [0.0]
    for column in motion.columns:
        ends = home[column] + 0.98 * (motion.ranges[::-1, column] - home[column])
        states += [*motion.line(column, ends, home), home]
        times += list(times[-1] + np.array([2.0, 5.0, 7.0]))
    limits = np.array([analysis.mechanism.coordinates[i].limits for i in chart.main])
    values = chart.specified(np.array(states))[:, chart.main].round(9).clip(*limits.T)
    return {
        "waypoints": [
            {"time": float(time), "q": dict(zip(analysis.mechanism.commanded, q, strict=True))}
            for time, q in zip(times, values.tolist(), strict=True)
        ]
    }
