"""Word a refusal: in the spec's units, and with what was found apart from what was not tried."""

import json
import re

from ecp_description.units import LENGTH, STIFFNESS, Units
from ecp_synthesis.changes import Change

# A message says what was found, and may go on to a remedy that has not been tried. The remedy
# lasts until the next finding.
_REMEDY = re.compile(
    r"[;.:] (?:to mend it, |for a linkage, )?"
    r"((?:add|allow|avoid|bring|change|choose|correct|end|enlarge|fold|give|increase|keep|leave"
    r"|lessen|lighten|lower|make|move|narrow|pull|put|raise|reduce|relax|remove|reorder|set"
    r"|shorten|smooth|stiffen|try|turn|use|widen|write|roll less)\b[ ,].*?)"
    r"(?=; and |\. Also, |$)",
    re.IGNORECASE,
)
_NUMBER = r"-?\d+(?:\.\d+)?(?:e[-+]?\d+)?"
# One length or spring rate, or several that share their unit: `3 to 5 mm`, `(1, 2, 3) mm`.
_MEASURED = re.compile(
    rf"(?<![\w.])((?:\({_NUMBER}(?:, {_NUMBER})+\))|{_NUMBER}(?: (?:to|x) {_NUMBER})*)"
    r" (mm|N/mm)(?![\w/^])"
)


def split_remedies(message: str) -> tuple[str, list[str]]:
    """Return what a refusal found, and the remedies that it offers untried."""
    return _REMEDY.sub("", message).rstrip("."), _REMEDY.findall(message)


def in_units(message: str, units: Units) -> str:
    """Return a message with its millimetres, in which families work, in a spec's own unit."""
    if units.length == "mm":
        return message

    def converted(match: re.Match[str]) -> str:
        dimension, to_si = (LENGTH, 1e-3) if match[2] == "mm" else (STIFFNESS, 1e3)
        factor = to_si / dimension.scale(units)
        numbers = re.sub(_NUMBER, lambda number: f"{float(number[0]) * factor:.4g}", match[1])
        return f"{numbers} {dimension.symbol(units)}"

    return _MEASURED.sub(converted, message)


def worded(change: Change) -> str:
    """Return a change as the lines of a spec."""
    values = {key: json.dumps(value).strip('"') for key, value in change.items()}
    return " and ".join(f"`{key}: {value}`" for key, value in values.items())
