"""Changes to a spec, by dotted keys such as `links.thickness`. Values are in the spec's units."""

import math
from collections.abc import Callable
from typing import Any

from ecp_description.errors import InfeasibleError
from ecp_description.units import folded

Change = dict[str, Any]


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


def proposed(error: BaseException | None) -> list[Change]:
    """Return the changes that a refusal proposes, with those of the refusals that it rewords."""
    changes = []
    while error is not None:
        if isinstance(error, InfeasibleError):
            changes += error.changes
        error = error.__cause__ or error.__context__
    return changes
