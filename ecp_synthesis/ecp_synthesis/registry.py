"""The families, by the `kind` of their specs."""

from collections.abc import Callable
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import Any, get_type_hints

from ecp_description.errors import EcpError, InputError, unknown
from ecp_description.files.documents import read_yaml
from ecp_description.files.records import validate

from .design import Context, Design, Spec

# Each names a function (spec, context) -> Design; the annotation of `spec` is the spec's class.
FAMILIES = {
    "rolling_pair": "rolling.design:design_pair",
    "rolling_four_bar": "rolling.four_bar:design_four_bar",
    "rolling_hinge": "rolling_hinge.design:design_hinge",
    "flexible_pair": "flexible.design:design_pair",
    "flexible_five_bar": "flexible.five_bar:design_five_bar",
    "spool": "spool.design:design_spool",
    "vsa": "vsa.design:design_vsa",
    "cable_loop": "cable_loop.design:design_cable_loop",
    "cable_robot": "cable_robot.design:design_robot",
    "spherical_chain": "spherical.design:design_chain",
    "miura_strip": "spherical.miura:design_strip",
    "chain": "chain.design:design_chain",
}
EXAMPLES = Path(__file__).parent / "examples"


def family(kind: str) -> tuple[type[Spec], Callable[[Any, Context], Design]]:
    """Return a kind's spec class and the function that designs it."""
    module, name = FAMILIES[kind].split(":")
    function = getattr(import_module(f".families.{module}", __package__), name)
    return get_type_hints(function)["spec"], function


def examples() -> dict[str, Path]:
    """Return the shipped specs by name."""
    return {path.stem: path for path in sorted(EXAMPLES.glob("*.yaml"))}


def locate(spec: str | Path, folder: Path = Path()) -> Path:
    """Return a spec's file, given its name from `folder` or the name of an example."""
    path = folder / spec
    shipped = examples()
    if not path.is_file() and str(spec) in shipped:
        return shipped[str(spec)]
    if not path.exists():
        raise InputError(f"{spec}: no such file, and {unknown('example', str(spec), shipped)}")
    return path


def parse_spec(data: Any, source: object) -> Spec:
    """Check the content of a spec file; `source` names it in refusals."""
    if not isinstance(data, dict):
        raise InputError(f"{source}: a spec is a mapping of keys to values")
    kinds = [str(v).strip().lower() for k, v in data.items() if str(k).strip().lower() == "kind"]
    if not kinds:
        raise InputError(f"{source}: kind is missing; choices: {', '.join(FAMILIES)}")
    if kinds[0] not in FAMILIES:
        raise InputError(f"{source}: {unknown('kind', kinds[0], FAMILIES)}")
    return validate(family(kinds[0])[0], data, source).replace(kind=kinds[0])


def synthesise(spec: str | Path, progress: Callable[[str], None] = lambda _: None) -> Design:
    """Design a mechanism and its parts.

    Args:
        spec: A spec file, or the name of a shipped example.
        progress: Is told what is being worked on.

    Returns:
        The design, which `write_design` checks and writes.

    Raises:
        InputError: The spec is malformed.
        InfeasibleError: No such mechanism can be made.
    """
    path = locate(spec)
    return synthesise_data(read_yaml(path), spec, path.parent, progress)


def synthesise_data(
    data: Any, source: object, folder: Path, progress: Callable[[str], None] = lambda _: None
) -> Design:
    """Design from the content of a spec file in `folder`; `source` names it in refusals."""
    parsed = parse_spec(data, source)
    try:
        return replace(family(parsed.kind)[1](parsed, Context(folder, progress)), spec=parsed)
    except EcpError as error:
        error.args = (f"{source}: {error}",)
        raise
