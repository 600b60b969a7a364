"""Design a `chain`: each stage's base rides on the tool of the stage before."""

from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from ecp_description.errors import EcpError
from ecp_description.model import BASE, Body, Joint, Mechanism, Pose, Shape, Tool
from ecp_synthesis.cad import solids
from ecp_synthesis.cad.collisions import gap
from ecp_synthesis.cad.interference import check_sweep
from ecp_synthesis.design import Context, Design
from ecp_synthesis.kit.record import Kit

from .kit import add_stage, check_stage, is_grounded
from .spec import ChainSpec
from .stages import design_stage, prefixed, rehomed, solid_of

_JOINED = ("coordinates", "commanded", "actuators", "strands", "closures", "bodies")
_TOUCHING = 0.05  # mm
_BRACKET = 7.0  # mm, radius


def design_chain(spec: ChainSpec, context: Context) -> Design:
    """Mount designs in series. The plan of the default task then checks the coupled loads."""
    joined: dict[str, list[Any]] = {key: [] for key in _JOINED}
    made: dict[str, Design] = {}
    shapes: dict[str, solids.Solid] = {}
    parts: dict[str, Any] = {}
    files: dict[str, str] = {}
    tool = Tool()
    kit = Kit(unchecked=["the brackets, and each stage's base and tool under the stages beyond it"])
    groups = []
    metrics = {}
    notes = []
    for stage in spec.stages:
        context.progress(f"Stage {stage.name}")
        try:
            if (key := repr(stage.design)) not in made:
                made[key] = design_stage(stage, spec, context)
                check_stage(made[key])
                notes += [f"{stage.name}: {note}" for note in made[key].notes]
            design = prefixed(rehomed(made[key], stage), stage.name)
        except EcpError as error:
            error.args = (f"stage {stage.name}: {error}",)
            raise
        own = design.mechanism
        parts = parts | design.parts
        files = files | design.files
        base, *moving = own.bodies
        turn = Rotation.from_quat(tool.pose.quaternion)
        spin = turn * Rotation.from_euler("xyz", np.array(stage.rpy) * spec.units.radians)
        position = tool.pose.position + turn.apply(np.array(stage.position) * spec.units.metres)
        origin = Pose(position=position, quaternion=spin.as_quat())
        add_stage(kit, stage.name, made[key], is_grounded(tool.body, origin))
        drawn = {body.name: solid_of(body.shapes, design) for body in own.bodies}
        shapes |= {name: solid for name, solid in drawn.items() if not solid.is_empty()}
        looks = list(base.shapes)
        weight = {"mass": 0.0}
        if base.name in shapes:
            printed = solid_of([shape for shape in looks if shape.kind == "mesh"], design)
            bracket = _bracket(tool, origin, shapes[base.name], shapes.get(tool.body))
            if tool.body != BASE and not bracket.is_empty():
                looks.append(Shape(kind="mesh", file=f"parts/{stage.name}_bracket.stl"))
                parts[looks[-1].file] = solids.to_trimesh(bracket)
                shapes[base.name] += bracket
                printed += bracket
            weight = weight if printed.is_empty() else solids.mass_properties(printed, spec.density)
        weight["mass"] = metrics[f"{base.name}_mass_kg"] = weight["mass"] + stage.extra_mass
        joint = Joint(kind="fixed", parent=tool.body, origin=origin)
        mounted = Body(name=base.name, joint=joint, shapes=looks, **weight)
        for name, values in joined.items():
            values += [mounted, *moving] if name == "bodies" else getattr(own, name)
        groups.append({*drawn, *(strand.name for strand in own.strands)})
        tool = own.tool
    mechanism = Mechanism(name=spec.name, kind=spec.kind, gravity=spec.gravity, tool=tool, **joined)
    context.progress("Clearances")
    check_sweep(mechanism, shapes, [mechanism.home], groups, "move or turn a stage")
    metrics["total_mass_kg"] = sum(body.mass for body in mechanism.bodies)
    kit.unchecked.append("the stages against each other away from home: watch any new task")
    if any(file.endswith("_bracket.stl") for file in parts):
        notes.insert(0, "Each bracket is shaped to the link before it and the base after it.")
        kit.buy("glue", 1, "two-part epoxy")
    task = {"units": spec.units.model_dump()} | spec.task if spec.task else _nudges(mechanism)
    return Design(mechanism, task, parts, files, metrics, notes=tuple(notes), kit=kit)


def _bracket(
    tool: Tool, origin: Pose, base: solids.Solid, link: solids.Solid | None
) -> solids.Solid:
    """Return a post from the tool to the nearest of a base, in that base's frame [mm]."""
    back = Rotation.from_quat(origin.quaternion).inv()
    shift = -1e3 * back.apply(np.array(origin.position))
    start = shift + 1e3 * back.apply(np.array(tool.pose.position))
    before = None if link is None else solids.placed(link, shift, back.as_quat())
    if before is not None and gap(base, before, 1.0) < _TOUCHING:
        return solids.Solid()  # They are screwed together as they are.
    end = solids.to_trimesh(base).nearest.on_surface([start])[0][0]
    post = solids.strut(start, end, _BRACKET, 1.5 * _BRACKET) - base
    post = post if before is None else post - before
    return max(post.decompose(), key=lambda piece: piece.volume(), default=post)


def _nudges(mechanism: Mechanism) -> dict[str, Any]:
    """Return a round trip that takes each commanded coordinate over a fifth of its range."""
    home = {}
    away = {}
    for coordinate in mechanism.coordinates:
        if coordinate.name in mechanism.commanded_names:
            low, high = coordinate.limits or (coordinate.home, coordinate.home)
            way = 1 if coordinate.home <= (low + high) / 2 else -1
            home[coordinate.name] = coordinate.home
            away[coordinate.name] = coordinate.home + way * (high - low) / 5
    return {"waypoints": [{"time": 3 * i, "q": q} for i, q in enumerate((home, away, home))]}
