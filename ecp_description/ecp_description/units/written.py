"""Split a number or a formula from the unit written after it."""

import re
from collections.abc import Sequence

from ecp_description.errors import InputError
from ecp_description.formula.syntax import Tree, parse

from .symbols import MAX_LENGTH, parse_unit

_DIGITS = r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
# A unit starts after a space, a digit or a bracket, and never inside a word or a number.
_UNIT_STARTS = re.compile(r"(?<=\s)\S|(?<=[0-9.)])[^0-9.\s]|(?<=[a-z])[°%]")
_SUM = re.compile(r"(?<=[\w.)])(?<![0-9.][eE])\s*[-+\u2212]")


def _parsed(text: str, variables: Sequence[str] | None) -> Tree:
    if re.fullmatch(_DIGITS, text.strip()) and abs(float(text)) < 1e308:
        return float(text)
    return parse(text, variables)


def _is_sum(formula: str) -> bool:
    while (outer := re.sub(r"\([^()]*\)", "x", formula)) != formula:
        formula = outer
    return bool(_SUM.search(formula))


def split_unit(text: str, variables: Sequence[str] | None = ()) -> tuple[str, Tree, str]:
    """Return a formula's text, its tree, and the unit after it, which may be empty.

    Args:
        variables: Those that the formula may use; None allows any.

    Raises:
        ValueError: It is no formula, with or without a unit.
    """
    text = text.strip()
    try:
        return text, _parsed(text, variables), ""
    except InputError as error:
        fault = str(error)
    for start in _UNIT_STARTS.finditer(text, max(len(text) - MAX_LENGTH, 0)):
        formula = text[: start.start()].strip()
        unit = text[start.start() :]
        if parse_unit(unit) is None or unit == "1":
            continue
        try:
            tree = _parsed(formula, variables)
        except InputError:
            continue
        if _is_sum(formula):
            raise ValueError(f"in {text!r:.80}, write ({formula:.60}) {unit} if all is in {unit}")
        return formula, tree, unit
    if odd := re.fullmatch(rf"{_DIGITS}\s*((?!pi\b|e\b)[^\W\d][^+,]*)", text):
        fault = (
            f"in {text!r:.80}, {odd[1]!r:.40} is no unit that ECP knows; write a number and one "
            "unit, as in 30 mm, or a product with *, as in 2*pi"
        )
    raise ValueError(fault)
