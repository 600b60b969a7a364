"""What a number measures, and so which units it may carry.

A dimension is also an annotation: a field `Annotated[float, LENGTH]` takes `0.03`, `3/100` and
`30 mm`, and holds a plain number in the unit that a bare number has there.
"""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from pydantic_core import core_schema

from .symbols import Unit, parse_unit
from .system import FILE_UNITS, SI, Units
from .written import split_unit

# Pydantic leaves its own names on the bounds of a number that has a validator.
_BOUNDS = {"ge": "minimum", "le": "maximum", "gt": "exclusiveMinimum", "lt": "exclusiveMaximum"}


class Tagged(float):
    """An SI value that remembers how it was written, until its dimension is known."""

    text: str
    unit: str


def _rounded(value: float) -> float:
    """Undo a conversion's rounding, so that 3 cm is exactly 30 mm."""
    short = float(f"{value:.12g}")
    return short if math.isclose(short, value, rel_tol=1e-15) else value


def _admit_text(schema: Any) -> Any:
    """Return a JSON Schema in which text may stand for any number."""
    if isinstance(schema, list):
        return [_admit_text(each) for each in schema]
    if not isinstance(schema, dict):
        return schema
    if schema.get("type") in ("number", "integer"):
        return schema | {"type": [schema["type"], "string"]}
    return {_BOUNDS.get(key, key): _admit_text(value) for key, value in schema.items()}


@dataclass(frozen=True)
class Dimension:
    """A kind of quantity.

    Attributes:
        name: As a refusal words it: `a length`.
        bare: The unit of a bare number. `{length}` and `{angle}` are the file's; SI if it has none.
        variable: Whether a field holds a formula with variables, as text.
    """

    name: str
    bare: str
    variable: bool = False

    def bare_in(self, unit: str) -> "Dimension":
        """Return the same dimension with a fixed unit for bare numbers, whatever the file's."""
        return replace(self, bare=unit)

    @property
    def formula(self) -> "Dimension":
        """The annotation of an `Expression`, which may then end in a unit: `(90*t) deg`."""
        return replace(self, variable=True)

    def symbol(self, units: Units = SI) -> str:
        """Return the unit of a bare number."""
        return self.bare.format(length=units.length, angle=units.angle)

    def _unit(self, units: Units = SI) -> Unit:
        unit = parse_unit(self.symbol(units) or "1")
        assert unit is not None, self.bare
        return unit

    def scale(self, units: Units = SI) -> float:
        """Return the SI value of a bare 1."""
        return self._unit(units).scale

    def size_of(self, unit: str) -> float | None:
        """Return a unit's SI value, or None if it is not of this dimension."""
        for spelling in (unit, unit.replace("nm", "Nm")):
            found = parse_unit(spelling)
            if found and found.powers == self._unit().powers:
                return found.scale
        return None

    def factor(self, unit: str, written: str) -> float:
        """Return a unit's SI value.

        Raises:
            ValueError: It is unknown or of another dimension. `written` is quoted as the cause.
        """
        if (size := self.size_of(unit)) is not None:
            return size
        wanted = f"{self.name} (such as {self.symbol()})" if self.bare else self.name
        if parse_unit(unit) is None:
            raise ValueError(f"{written!r:.60} has the unknown unit {unit!r:.40}; it is {wanted}")
        given = next((each.name for each in _NAMED if each.size_of(unit)), f"in {unit}")
        weight = unit.replace("kg", "kgf").replace("lb", "lbf").replace("oz", "ozf")
        hint = f"; for a weight write {weight}" if self.size_of(weight) else ""
        raise ValueError(f"{written!r:.60} is {given}, but should be {wanted}{hint}")

    def read(self, text: str, units: Units = SI) -> float:
        """Return a number, a constant formula, or either with a unit, as a bare number.

        Raises:
            ValueError: It is none of these, or its unit is of another dimension.
        """
        _, value, unit = split_unit(text)
        assert isinstance(value, float)
        return _rounded(value * self.factor(unit, text) / self.scale(units)) if unit else value

    def read_formula(self, text: str, units: Units = SI) -> str:
        """Return a formula, which may end in a unit, as one that gives bare numbers."""
        formula, _, unit = split_unit(text, None)
        if not unit:
            return text
        ratio = _rounded(self.factor(unit, text) / self.scale(units))
        return formula if ratio == 1 else f"({formula})*{ratio!r}"

    def si(self, value: float, units: Units = SI) -> float:
        """Return a bare number, or the value of an `ANY` field, in SI units.

        Raises:
            ValueError: It was written with a unit of another dimension.
        """
        if isinstance(value, Tagged):
            self.factor(value.unit, value.text)
            return float(value)
        return value * self.scale(units)

    def _validate(self, value: Any, info: Any) -> Any:
        if isinstance(info.context, list):  # See `validate`, which warns of likely slips.
            info.context.append(
                Bare(info.field_name or "", value, self, self.symbol(FILE_UNITS.get()))
            )
        return self._convert(value)

    def _convert(self, value: Any) -> Any:
        if isinstance(value, list | tuple):
            return [self._convert(each) for each in value]
        if not isinstance(value, str):
            return value
        if self.variable:
            return self.read_formula(value, FILE_UNITS.get())
        is_word = value.strip().isalpha() and value.strip().lower() not in ("pi", "e")
        return value if is_word else self.read(value, FILE_UNITS.get())  # Such as `auto`.

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> Any:
        return core_schema.with_info_before_validator_function(self._validate, handler(source))

    def __get_pydantic_json_schema__(self, schema: Any, handler: Any) -> Any:
        return _admit_text(handler(schema)) | {"x-unit": self.bare}


class Bare(NamedTuple):
    """A key's value as written, and the unit in which its bare numbers are read."""

    key: str
    value: Any
    dimension: Dimension
    unit: str


@dataclass(frozen=True)
class _AnyDimension:
    """Annotates one number whose dimension depends on the mechanism, such as a coordinate's.

    With a unit it is held in SI. `Dimension.si` checks that unit once the dimension is known.
    """

    variable: bool = False

    @property
    def formula(self) -> "_AnyDimension":
        """The annotation of an `Expression` that is kept as written, for `read_formula`."""
        return _AnyDimension(variable=True)

    def _convert(self, value: Any, handler: Any) -> Any:
        if isinstance(value, Tagged):
            return value
        if not isinstance(value, str):
            return handler(value)
        if self.variable:
            handler(split_unit(value, None)[0])
            return value
        _, number, symbol = split_unit(value)
        unit = parse_unit(symbol)
        assert isinstance(number, float)
        if unit is None:
            return handler(number)
        tagged = Tagged(handler(_rounded(number * unit.scale)))
        tagged.text = value
        tagged.unit = symbol
        return tagged

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> Any:
        kind = str if self.variable else float
        plain = core_schema.plain_serializer_function_ser_schema(kind, when_used="json")
        return core_schema.no_info_wrap_validator_function(
            self._convert, handler(source), serialization=plain
        )

    def __get_pydantic_json_schema__(self, schema: Any, handler: Any) -> Any:
        return _admit_text(handler(schema)) | {"x-unit": "any"}


ANY = _AnyDimension()

PLAIN = Dimension("a plain number", "")
LENGTH = Dimension("a length", "{length}")
ANGLE = Dimension("an angle", "{angle}")
TIME = Dimension("a time", "s")
MASS = Dimension("a mass", "kg")
FORCE = Dimension("a force", "N")
TORQUE = Dimension("a torque", "N {length}")
SPEED = Dimension("a speed", "{length}/s")
ANGULAR_SPEED = Dimension("an angular speed", "{angle}/s")
ACCELERATION = Dimension("an acceleration", "{length}/s^2")
FREQUENCY = Dimension("a frequency", "Hz")
STIFFNESS = Dimension("a force per length", "N/{length}")
ANGULAR_STIFFNESS = Dimension("a torque per angle", "N {length}/{angle}")
DAMPING = Dimension("a force per speed", "N s/{length}")
ANGULAR_DAMPING = Dimension("a torque per angular speed", "N {length} s/{angle}")
PRESSURE = Dimension("a pressure", "Pa")
DENSITY = Dimension("a density", "kg/m^3")
LINEAR_DENSITY = Dimension("a mass per length", "kg/m")
INERTIA = Dimension("a moment of inertia", "kg m^2")
AREA = Dimension("an area", "{length}^2")

_NAMED = tuple(each for each in list(globals().values()) if isinstance(each, Dimension))
