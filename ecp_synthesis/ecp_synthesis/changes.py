"""Changes to a spec, by dotted keys such as `links.thickness`. Values are in the spec's units."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from ecp_description.errors import InfeasibleError
from ecp_description.units import folded

from .design import Spec
from .strength.checks import Check

Change = dict[str, Any]

# A design that is asked for less is not the same design, so a proposal leaves something in hand.
_ROOM_TO_SPARE = 1.03
_LOAD_TO_SPARE = 0.8


def changed(data: Any, change: Change) -> Any:
    """Return a copy of a spec file's content with a change made."""
    for key, value in change.items():
        data = _with(data, key.split("."), value)
    return data


def _with(data: Any, path: list[str], value: Any) -> Any:
    if not path:
        return value
    section = dict(data) if isinstance(data, dict) else {}
    written = next((key for key in section if folded(key) == path[0]), path[0])
    section[written] = _with(section.get(written), path[1:], value)
    return section


def value_at(spec: object, key: str) -> Any:
    """Return what a parsed spec has under a key, or None."""
    for name in key.split("."):
        spec = getattr(spec, name, None)
    return spec


def rounded(value: float, way: Callable[[float], float] = round, digits: int = 3) -> float:
    """Return a number with few digits. `way` may be `math.ceil` or `math.floor`."""
    if not value:
        return 0.0
    step = 10.0 ** (math.floor(math.log10(abs(value))) + 1 - digits)
    return float(f"{way(round(value / step, 9)) * step:.{digits + 1}g}")


def scaled(value: Any, factor: float) -> Any:
    """Return a number, a formula or a list of them times a factor; None for anything else."""
    if isinstance(value, tuple | list):
        values = [scaled(each, factor) for each in value]
        return None if None in values else values
    if isinstance(value, int):
        return round(value * factor)
    if isinstance(value, str):
        try:
            value = float(value)
        except ValueError:
            return f"{factor:.3g}*({value})"
    return rounded(value * factor) if isinstance(value, float) else None


def enlarged(box: Sequence[float], needed: Sequence[float]) -> list[float]:
    """Return a box's edges, in their own order, grown where they must be to hold other edges."""
    edges = list(box)
    order = sorted(range(len(box)), key=box.__getitem__)
    for index, edge in zip(order, sorted(needed), strict=True):
        if edge > box[index]:
            edges[index] = rounded(_ROOM_TO_SPARE * edge, math.ceil)
    return edges


def attainable(spec: Spec | None, checks: Iterable[Check], size: Sequence[float]) -> list[Change]:
    """Return the change that asks no more than a finished design of a `size` [mm] gives."""
    change: Change = {}
    for check in (check for check in checks if not check.passed):
        if check.name in ("requirements.payload", "requirements.force") and check.value > 0:
            change[check.name] = rounded(_LOAD_TO_SPARE * check.value, math.floor, 2)
        if check.name.startswith("requirements.size") and spec and spec.requirements.size:
            needed = [edge / spec.mm(1.0) for edge in size]
            change["requirements.size"] = enlarged(spec.requirements.size, needed)
    return [change] if change else []


def proposed(error: BaseException | None) -> list[Change]:
    """Return the changes that a refusal proposes, with those of the refusals that it rewords."""
    changes = []
    while error is not None:
        if isinstance(error, InfeasibleError):
            changes += error.changes
        error = error.__cause__ or error.__context__
    return changes
