"""Check parsed data against a record, and word what is wrong."""

from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from ..errors import InputError

R = TypeVar("R", bound=BaseModel)


def validate(record: type[R], data: Any, source: object, context: Any = None) -> R:
    """Return `data` as a `record`.

    Raises:
        InputError: Naming `source`, and the field and value of the first few faults.
    """
    try:
        return record.model_validate(data, context=context)
    except ValidationError as error:
        faults = [_word(fault) for fault in error.errors()[:5]]
        raise InputError("\n".join(f"{source}: {fault}" for fault in faults)) from None


def _word(fault: Any) -> str:
    place = "".join(f"[{p}]" if isinstance(p, int) else f".{p}" for p in fault["loc"]).lstrip(".")
    message = fault["msg"].removeprefix("Value error, ")
    if fault["type"] == "missing":
        message = "is missing"
    elif not isinstance(fault["input"], dict):
        message += f" (got {fault['input']!r:.80})"
    return f"{place}: {message}" if place else message
