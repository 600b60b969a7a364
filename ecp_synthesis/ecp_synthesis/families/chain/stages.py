"""One stage of a chain: its design, under names of its own."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import PurePosixPath
from typing import Any

import trimesh

from ecp_description.errors import InputError, unknown
from ecp_description.files.documents import read_yaml
from ecp_description.files.guard import note_input
from ecp_description.files.mechanism_file import FILE_NAME, load_mechanism
from ecp_description.files.records import validate
from ecp_description.model import BASE, Mechanism, Pressure, Shape
from ecp_description.units import coordinate_dimensions
from ecp_synthesis import registry
from ecp_synthesis.cad import solids
from ecp_synthesis.design import Context, Design
from ecp_synthesis.kit.record import FOLDER
from ecp_synthesis.kit.space import shape_solid

from .spec import ChainSpec, Stage

_NAMES = ("name", "parent", "body", "coordinate", "coordinates", "strand", "commanded")


def design_stage(stage: Stage, chain: ChainSpec, context: Context) -> Design:
    """Design a stage from its spec, or read it from its design folder."""
    folder = context.folder
    data = stage.design
    if isinstance(data, dict):
        data = {"name": stage.name, "units": chain.units.model_dump()} | data
    elif (folder / data / FILE_NAME).is_file():
        mechanism = _without_kit(load_mechanism(folder / data))
        shapes = [*mechanism.base, *(shape for body in mechanism.bodies for shape in body.shapes)]
        files = {shape.file: folder / data / shape.file for shape in shapes if shape.file}
        for file in (file for file in files.values() if not file.is_file()):
            raise InputError(f"{file} is missing; design that folder again")
        for file in files.values():
            note_input(file)
        return Design(mechanism, {}, {name: trimesh.load_mesh(f) for name, f in files.items()})
    else:
        path = registry.locate(data, folder)
        folder = path.parent
        data = read_yaml(path)
    spec = registry.parse_spec(data, "design")
    if isinstance(spec, ChainSpec):
        raise InputError("a stage cannot be a chain's spec; list its stages, or give its folder")
    if "build" not in spec.model_fields_set:
        spec = spec.replace(build=chain.build.replace(bed=None))
    design = registry.family(spec.kind)[1](spec, replace(context, folder=folder))
    mechanism = design.mechanism
    if motor := spec.build.motor:
        actuators = [
            each if isinstance(each, Pressure) else each.replace(motor=each.motor or motor)
            for each in mechanism.actuators
        ]
        mechanism = mechanism.replace(actuators=actuators)
    return replace(design, mechanism=mechanism, spec=spec)


def _without_kit(mechanism: Mechanism) -> Mechanism:
    """Return a stored mechanism without the board and the winches that stood round it."""

    def own(shapes: Iterable[Shape]) -> list[Shape]:
        return [shape for shape in shapes if not shape.file.startswith(f"{FOLDER}/")]

    bodies = [body.replace(shapes=own(body.shapes)) for body in mechanism.bodies]
    return mechanism.replace(base=own(mechanism.base), bodies=bodies)


def rehomed(design: Design, stage: Stage) -> Design:
    """Return a design that rests where the stage says."""
    mechanism = design.mechanism
    for name in set(stage.home) - set(mechanism.coordinate_names):
        raise InputError(f"home: {unknown('coordinate', name, mechanism.coordinate_names)}")
    if stage.home and len(mechanism.commanded_names) < len(mechanism.coordinates):
        raise InputError(
            "home: this design has coordinates that follow others, so it keeps its own"
        )
    dimensions = coordinate_dimensions(mechanism)
    try:
        home = {name: dimensions[name].si(value) for name, value in stage.home.items()}
    except ValueError as error:
        raise InputError(f"home: {error}") from None
    coordinates = [
        validate(type(c), c.model_dump() | {"home": home.get(c.name, c.home)}, "home")
        for c in mechanism.coordinates
    ]
    return replace(design, mechanism=mechanism.replace(coordinates=coordinates))


def prefixed(design: Design, prefix: str) -> Design:
    """Put a prefix before every name and file, and make the base the first body."""

    def filed(name: str) -> str:
        path = PurePosixPath(name)
        return str(path.with_name(f"{prefix}_{path.name}"))

    def renamed(value: Any, key: str = "") -> Any:
        if key == "motor":
            return value
        if isinstance(value, dict):
            return {k: renamed(v, k) for k, v in value.items()}
        if isinstance(value, list | tuple):
            return [renamed(each, key) for each in value]
        if isinstance(value, str) and value:
            return (
                f"{prefix}_{value}" if key in _NAMES else filed(value) if key == "file" else value
            )
        return value

    mechanism = design.mechanism
    data = renamed(mechanism.replace(commanded=mechanism.commanded_names).model_dump())
    base = {"name": f"{prefix}_{BASE}", "joint": {"kind": "fixed"}, "shapes": data.pop("base")}
    own = validate(Mechanism, data | {"bodies": [base, *data["bodies"]]}, prefix)
    parts = {filed(name): part for name, part in design.parts.items()}
    return Design(own, {}, parts, {filed(name): text for name, text in design.files.items()})


def solid_of(shapes: Iterable[Shape], design: Design) -> solids.Solid:
    """Return the solid that some shapes draw, in their body's frame [mm]."""
    return solids.union(shape_solid(shape, design.parts) for shape in shapes)
