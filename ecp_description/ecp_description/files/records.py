"""Check parsed data against a record, and word what is wrong."""

import re
from itertools import islice
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from ecp_description.errors import InputError
from ecp_description.notices import warn
from ecp_description.units.dimensions import Bare
from ecp_description.units.plausible import slips

R = TypeVar("R", bound=BaseModel)

_SHOWN = 5
_TYPE = re.compile(r".*\[.*\]|constrained-\w+|float|int|str|bool|([A-Z][a-z]+)+")
_PLAINLY = {
    "missing": "is missing",
    "union_tag_not_found": "kind is missing",
    **dict.fromkeys(("model_type", "dict_type"), "should be a mapping of keys to values"),
    **dict.fromkeys(("tuple_type", "list_type"), "should be a list, as in [1, 2]"),
    **dict.fromkeys(("float_type", "float_parsing"), "should be a plain number, with no unit"),
}


def validate(record: type[R], data: Any, source: object) -> R:
    """Return `data` as a `record`, with a warning of any number whose unit is a likely slip.

    Raises:
        InputError: Naming `source`, and the field and value of the first few faults.
    """
    numbers: list[Bare] = []
    try:
        checked = record.model_validate(data, context=numbers)
    except ValidationError as error:
        raise _refusal(error, source) from None
    for slip in slips(numbers, getattr(record, "size_allowance", 1.0)):
        warn(f"{source}: {slip}")
    return checked


def _refusal(error: ValidationError, source: object) -> InputError:
    found = error.errors(include_url=False)
    # A list that is short only because its entries were refused is no fault of its own.
    inner = {fault["loc"][:n] for fault in found for n in range(len(fault["loc"]))}
    own = (fault for fault in found if fault["type"] != "too_short" or fault["loc"] not in inner)
    faults = list(dict.fromkeys(_word(fault) for fault in islice(own, 100)))
    more = ["and more"] if len(faults) > _SHOWN else []
    return InputError("\n".join(f"{source}: {fault}" for fault in faults[:_SHOWN] + more))


def _word(fault: Any) -> str:
    # Pydantic puts the name of each choice of type into the place; users wrote no such key.
    keys = [p for p in fault["loc"] if isinstance(p, int) or not _TYPE.fullmatch(p)]
    place = "".join(f"[{p}]" if isinstance(p, int) else f".{p}" for p in keys).lstrip(".")
    given = fault["input"]
    context = fault.get("ctx", {})
    message = fault["msg"].removeprefix("Value error, ").removeprefix("Input ")
    message = _PLAINLY.get(fault["type"], message)
    if fault["type"] in ("too_short", "too_long"):
        bound = "least {min_length}" if fault["type"] == "too_short" else "most {max_length}"
        message = f"should have at {bound.format(**context)} entries"
    elif fault["type"] == "string_pattern_mismatch" and "[A-Za-z0-9_]" in context["pattern"]:
        message = "should be a letter followed by up to 99 letters, digits or _, in ASCII"
    if given is None:
        message = f"is empty, but {message}"
    elif fault["type"] != "missing" and not isinstance(given, dict) and repr(given) not in message:
        message += f" (got {given!r:.80})"
    return f"{place}: {message}" if place else message
