"""Design a `chain`: each stage's base rides on the tool of the stage before."""

from functools import partial
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from ecp_description.errors import EcpError
from ecp_description.model import BASE, Body, Joint, Mechanism, Pose, Shape, Tool
from ecp_synthesis.cad import solids
from ecp_synthesis.cad.interference import check_sweep
from ecp_synthesis.design import Context, Design
from ecp_synthesis.kit.record import Kit, Making

from .brackets import Seat, bracket_for, with_bracket_checks
from .kit import add_stage, check_stage, is_grounded
from .spec import ChainSpec, Stage
from .stages import design_stage, prefixed, rehomed, solid_of

_JOINED = ("coordinates", "commanded", "actuators", "strands", "closures", "bodies")


def design_chain(spec: ChainSpec, context: Context) -> Design:
    """Mount designs in series. The plan of the default task then checks the coupled loads."""
    joined: dict[str, list[Any]] = {key: [] for key in _JOINED}
    made: dict[str, Design] = {}
    parts: dict[str, Any] = {}
    files: dict[str, str] = {}
    printed: dict[str, solids.Solid] = {}
    kit = Kit()
    shapes: dict[str, solids.Solid] = {}
    tool = Tool()
    before = Kit()
    seats = []
    groups = []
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
        parts |= design.parts
        files |= design.files
        base, *moving = own.bodies
        origin = _origin(spec, stage, tool)
        add_stage(kit, stage.name, made[key], is_grounded(tool.body, origin))
        drawn = {body.name: solid_of(body.shapes, design) for body in own.bodies}
        shapes |= {name: solid for name, solid in drawn.items() if not solid.is_empty()}
        printed[base.name] = solid_of([s for s in base.shapes if s.kind == "mesh"], design)
        joint = Joint(kind="fixed", parent=tool.body, origin=origin)
        mounted = _weighed(
            spec, stage, Body(name=base.name, joint=joint, shapes=base.shapes), printed[base.name]
        )
        if tool.body != BASE:
            kit.allowances[base.name] = stage.extra_mass
            seats.append(Seat(stage, base.name, tool, before.tool_rating, before.tool_moment))
        for name, values in joined.items():
            values += [mounted, *moving] if name == "bodies" else getattr(own, name)
        groups.append({*drawn, *(strand.name for strand in own.strands)})
        tool = own.tool
        before = made[key].kit
    mechanism = Mechanism(name=spec.name, kind=spec.kind, gravity=spec.gravity, tool=tool, **joined)
    # From the tool inwards, since each bracket carries those beyond it.
    for index, seat in reversed(list(enumerate(seats))):
        if (bracket := bracket_for(spec, mechanism, kit, seat, shapes)) is None:
            continue
        seats[index] = seat._replace(post=bracket.post)
        file = f"parts/{seat.stage.name}_bracket.stl"
        parts[file] = solids.to_trimesh(bracket.solid)
        kit.making[f"{seat.stage.name}_bracket"] = Making(filled=True)
        shapes[seat.base] += bracket.solid
        bodies = list(mechanism.bodies)
        place = [body.name for body in bodies].index(seat.base)
        base = bodies[place].replace(shapes=(*bodies[place].shapes, Shape(kind="mesh", file=file)))
        bodies[place] = _weighed(spec, seat.stage, base, printed[seat.base] + bracket.solid)
        mechanism = mechanism.replace(bodies=bodies)
    context.progress("Clearances")
    check_sweep(mechanism, shapes, [mechanism.home], groups, "move or turn a stage")
    metrics = {f"{b.name}_mass_kg": b.mass for b in mechanism.bodies if b.name in printed}
    metrics["total_mass_kg"] = sum(body.mass for body in mechanism.bodies)
    kit.unchecked.append("the stages against each other outside the default task: watch a new one")
    if any(seat.post for seat in seats):
        notes.insert(0, "Each bracket is shaped to the link before it and the base after it.")
        kit.buy("glue", 1, "two-part epoxy")
    kit.later = partial(with_bracket_checks, spec, seats)
    task = {"units": spec.units.model_dump()} | spec.task if spec.task else _nudges(mechanism)
    return Design(mechanism, task, parts, files, metrics, notes=tuple(notes), kit=kit)


def _origin(spec: ChainSpec, stage: Stage, tool: Tool) -> Pose:
    """Return the pose of a stage's base, in the body of the tool before it."""
    turn = Rotation.from_quat(tool.pose.quaternion)
    spin = turn * Rotation.from_euler("xyz", np.array(stage.rpy) * spec.units.radians)
    position = tool.pose.position + turn.apply(np.array(stage.position) * spec.units.metres)
    return Pose(position=position, quaternion=spin.as_quat())


def _weighed(spec: ChainSpec, stage: Stage, base: Body, printed: solids.Solid) -> Body:
    """Return a stage's base with the mass of what is printed, and the stage's `extra_mass`."""
    weight = {"mass": 0.0} if printed.is_empty() else solids.mass_properties(printed, spec.density)
    return base.replace(**weight | {"mass": weight["mass"] + stage.extra_mass})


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
