"""Word results such as `path_error_mm: 0.1412` for people, and make them plain for JSON."""

import math
import re
from collections.abc import Mapping
from typing import Any

_UNITS = {
    **{u: u for u in ("mm", "cm", "m", "um", "deg", "rad", "s", "ms", "us", "kg", "g", "px")},
    **{u.lower(): u for u in ("N", "J", "mJ", "W", "Pa", "kPa", "MPa", "GPa", "Hz", "MB")},
    **{f"{u}{power}": f"{u}^{power}" for u in ("mm", "cm", "m", "s") for power in "23"},
    "nm": "N m",
    "nmm": "N mm",
    "percent": "%",
    "pct": "%",
}
_ONE = "|".join(_UNITS)
_ENDING = re.compile(rf"(.+?)_((?:per_)?(?:{_ONE})(?:_(?:per_)?(?:{_ONE}))*)")


def plain(value: Any) -> Any:
    """Return a value as JSON's types; what is not finite becomes None."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, str | int) else str(value)


def labelled(figures: Mapping[str, Any], prefix: str = "", unit: str = "") -> list[tuple[str, str]]:
    """Return (label, value with its unit) for each figure, those of nested mappings included."""
    rows = []
    for key, value in plain(figures).items():
        name, own = _split(key)
        label = f"{prefix}{name}"
        own = own or unit
        if isinstance(value, list) and value and all(isinstance(v, dict) for v in value):
            value = {str(number): item for number, item in enumerate(value, 1)}
        if isinstance(value, dict):
            rows += labelled(value, f"{label}: ", own)
        else:
            bare = value is None or value == [] or isinstance(value, str | bool)
            rows.append((label, _shown(value) if bare else f"{_shown(value)} {own}".strip()))
    return rows


def _split(key: str) -> tuple[str, str]:
    if not (ending := _ENDING.fullmatch(key)):
        return key.replace("_", " "), ""
    unit = " ".join(_UNITS.get(word, "/") for word in ending[2].split("_"))
    return ending[1].replace("_", " "), unit.replace(" / ", "/").replace("/ ", "1/")


def _shown(value: Any, inner: bool = False) -> str:
    if value is None or value == []:
        return "none"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        items = ", ".join(_shown(item, True) for item in value)
        return f"({items})" if inner else items
    if isinstance(value, float):
        return f"{value:.0f}" if 1e4 <= abs(value) < 1e7 else f"{value + 0.0:.4g}"
    return str(value)
