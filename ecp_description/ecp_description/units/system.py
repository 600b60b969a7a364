"""The units that a file's bare numbers are in."""

from contextvars import ContextVar
from typing import Annotated, Any, ClassVar, Literal, Protocol

from pydantic import BeforeValidator, ValidationError, model_validator

from ecp_description.record import Record

from .symbols import parse_unit

_LENGTHS = ("mm", "cm", "m", "in")
_ANGLES = ("rad", "deg")


def folded(value: Any) -> Any:
    """Return a word trimmed and in lower case, and anything else as it is."""
    return value.strip().lower() if isinstance(value, str) else value


def _symbol(value: Any) -> Any:
    """Return `mm` for `Millimetres`, and `deg` for `°`."""
    word = folded(value)
    unit = parse_unit(word) if isinstance(word, str) else None
    return next((name for name in _LENGTHS + _ANGLES if parse_unit(name) == unit), word)


def _scale(symbol: str) -> float:
    unit = parse_unit(symbol)
    assert unit is not None
    return unit.scale


class _Dimension(Protocol):
    """What `Units` asks of a `dimensions.Dimension`."""

    def si(self, value: float, units: "Units") -> float: ...
    def scale(self, units: "Units") -> float: ...
    def symbol(self, units: "Units") -> str: ...


class Units(Record):
    """Of bare numbers. Their forces are always newtons, masses kilograms and times seconds.

    So with millimetres a spring rate is in N/mm and a torque in N mm.
    """

    length: Annotated[Literal["mm", "cm", "m", "in"], BeforeValidator(_symbol)] = "m"
    angle: Annotated[Literal["rad", "deg"], BeforeValidator(_symbol)] = "rad"

    @property
    def metres(self) -> float:
        """Metres in one unit of length."""
        return _scale(self.length)

    @property
    def radians(self) -> float:
        """Radians in one unit of angle."""
        return _scale(self.angle)

    def si(self, value: float, dimension: _Dimension) -> float:
        """Return a number of this file in SI units."""
        return dimension.si(value, self)

    def show(self, value: float, dimension: _Dimension, digits: int = 4) -> str:
        """Word an SI value in these units, as in `500 mm`."""
        shown = value / dimension.scale(self) + 0.0
        whole = 10**digits <= abs(shown) < 1e7  # Reads better than an exponent.
        number = f"{shown:.0f}" if whole else f"{shown:.{digits}g}"
        return f"{number} {dimension.symbol(self)}".strip()


SI = Units()
FILE_UNITS: ContextVar[Units] = ContextVar("FILE_UNITS", default=SI)
"""Those of the record that is being validated."""


class InUnits(Record):
    """A record with a `units` key. Its numbers, at any depth, are converted to those units."""

    size_allowance: ClassVar[float] = 1.0
    """By how much its lengths, masses and times may exceed a joint's without a warning."""

    @model_validator(mode="wrap")
    @classmethod
    def _in_own_units(cls, data: Any, handler: Any) -> Any:
        keys = data if isinstance(data, dict) else {}
        given = next((value for key, value in keys.items() if folded(key) == "units"), SI)
        try:
            units = Units.model_validate(given)
        except ValidationError:
            units = SI  # The field itself reports the fault.
        token = FILE_UNITS.set(units)
        try:
            return handler(data)
        finally:
            FILE_UNITS.reset(token)
