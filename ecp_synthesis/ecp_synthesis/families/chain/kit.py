"""Join the kits of a chain's stages."""

from dataclasses import replace
from pathlib import PurePosixPath

from ecp_description.errors import InfeasibleError, InputError
from ecp_description.kinematics import Kinematics
from ecp_description.model import BASE, Pose
from ecp_synthesis.design import Design
from ecp_synthesis.kit import space
from ecp_synthesis.kit.record import Kit, Making, Outlet, Step

_SHARED = ("strands", "bands", "board")  # What a step may show that belongs to no one stage.


def check_stage(design: Design) -> None:
    """Refuse a stage that does not meet its own requirements."""
    if (spec := design.spec) is None:
        return
    for name in {"payload", "force"} & set(spec.requirements.stated):
        raise InputError(f"requirements.{name}: state it for the whole chain, not for a stage")
    things = space.drawn(design.mechanism, design.parts)
    size = space.size_of(Kinematics(design.mechanism), things, design.kit.links)
    checks = space.size_checks(size, [spec.mm(edge) for edge in spec.requirements.size or ()])
    failed = [check for check in (*checks, *design.kit.checks) if not check.passed]
    if failed and spec.requirements.stated:
        raise InfeasibleError(f"the requirements are not met: {failed[0]}")


def add_stage(kit: Kit, name: str, design: Design, grounded: bool) -> None:
    """Add a stage's kit, with a prefix before each of its names.

    Args:
        grounded: Whether its base is the chain's own. Else its winches stand on the bench, and its
            cords reach them through sheaths.
    """
    own = design.kit

    def named(key: str) -> str:
        return key if key in _SHARED else f"{name}_{key}"

    if design.spec is None:
        kit.unchecked.append(f"the strength of the stage {name}: see its own report")
    kit.checks += [replace(check, name=f"{name}: {check.name}") for check in own.checks]
    kit.unchecked += own.unchecked
    kit.items += own.items
    for file in [*design.parts, *own.parts]:
        making = own.making.get(space.part_name(file), Making())
        material = making.material or (design.spec.build.material if design.spec else None)
        kit.making[named(space.part_name(file))] = replace(making, material=material)
    kit.parts |= {named(key): mesh for key, mesh in own.parts.items()}
    for body, shapes in own.shapes.items():
        kit.shapes[named(body)] = [
            shape.replace(file=str(path.with_name(named(path.name))))
            for shape in shapes
            if (path := PurePosixPath(shape.file))
        ]
    kit.ratings |= {named(key): value for key, value in own.ratings.items()}
    kit.efforts |= {named(key): value for key, value in own.efforts.items()}
    kit.speeds |= {named(key): value for key, value in own.speeds.items()}
    kit.directions |= {named(key): value for key, value in own.directions.items()}
    kit.listed |= set(map(named, own.listed))
    kit.flange = own.flange
    kit.tool_rating = own.tool_rating
    for key, outlet in own.outlets.items():
        kit.outlets[named(key)] = (
            outlet if grounded else Outlet(sprung=outlet.sprung, cord=outlet.cord)
        )
    if grounded:
        kit.floor = own.floor
    for key, axle in own.axles.items():
        body = BASE if grounded and axle.body == BASE else named(axle.body)
        kit.axles[named(key)] = axle._replace(carrier=named(axle.carrier), body=body)
    if own.later:
        kit.unchecked.append(f"the hardware of the stage {name}, which gets none in a chain")
    for step in own.steps:
        on_board = "board" in step.parts and not grounded
        text = (
            "Bond its base to its bracket, or bolt it to the flange before it."
            if on_board
            else step.text
        )
        parts = [named(part) for part in step.parts if part != "board" or grounded]
        kit.steps.append(Step(f"{name}: {text}", (*parts, named("bracket"))))


def is_grounded(parent: str, origin: Pose) -> bool:
    """Whether a stage's base lies just where the chain's does."""
    return parent == BASE and origin.row() == Pose().row()
