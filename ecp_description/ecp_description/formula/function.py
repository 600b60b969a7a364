"""Formulas as functions of arrays, and as fields of records."""

import copy
from collections.abc import Sequence
from typing import Annotated, Any

import numpy as np
from numpy.typing import ArrayLike
from pydantic import BeforeValidator

from ecp_description.arrays import Array
from ecp_description.errors import InputError

from .syntax import Tree, evaluate, parse


class Formula:
    """A function of some variables, written as text.

    Example:
        >>> Formula("t^3").derivative("t", 2)([0.0, 1.0])
        array([0., 6.])

    Raises:
        InputError: The text is not plain mathematics in `variables`.
    """

    def __init__(self, text: str | float, variables: Sequence[str] = ("t",)) -> None:
        self.text = str(text)
        self.variables = tuple(variables)
        self._tree = parse(self.text, self.variables)
        self._order = 0
        self._symbolic: Any = None  # Only derivatives have one: plain formulas never load SymPy.
        self._slopes: dict[str, Formula] = {}

    def __repr__(self) -> str:
        derivative = f"derivative {self._order} of " if self._order else ""
        return f"{derivative}the formula {self.text!r:.120}"

    def __call__(self, *values: ArrayLike, **named: ArrayLike) -> Array:
        """Return the values, in the arguments' broadcast shape. Give variables in order or by name.

        Raises:
            InputError: A value is not finite; it says where.
        """
        given = dict(zip(self.variables, values, strict=False)) | named
        if len(values) + len(named) != len(self.variables) or set(given) != set(self.variables):
            raise TypeError(f"{self} takes the variables {self.variables}")
        arrays = {name: np.asarray(value, dtype=float) for name, value in given.items()}
        result = np.empty(np.broadcast_shapes(*(array.shape for array in arrays.values())))
        with np.errstate(all="ignore"):
            if self._symbolic is None:
                result[...] = evaluate(self._tree, arrays)
            else:
                from .calculus import value

                result[...] = value(self._symbolic, dict(arrays))
        if not np.isfinite(result).all():
            first = np.argmin(np.isfinite(result))
            place = ", ".join(
                f"{name} = {np.broadcast_to(array, result.shape).flat[first]:g}"
                for name, array in arrays.items()
            )
            raise InputError(f"{self} is not a finite number at {place}")
        return result

    def derivative(self, variable: str = "t", order: int = 1) -> "Formula":
        """Return an exact derivative. At a corner of abs, min, max or piecewise it is one-sided."""
        if variable not in self.variables:
            raise TypeError(f"{self} has no variable {variable!r}")
        if order == 0:
            return self
        if variable not in self._slopes:
            self._slopes[variable] = self._slope(variable)
        return self._slopes[variable].derivative(variable, order - 1)

    def _slope(self, variable: str) -> "Formula":
        slope = copy.copy(self)
        slope._order = self._order + 1
        slope._slopes = {}
        if isinstance(self._tree, float):
            slope._tree = 0.0
            return slope
        from .calculus import differentiate, symbolic

        try:
            with np.errstate(all="ignore"):
                start = symbolic(self._tree) if self._symbolic is None else self._symbolic
            slope._symbolic = differentiate(start, variable)
        except RecursionError:
            raise InputError(f"{self} is nested too deeply to differentiate") from None
        except (ValueError, ArithmeticError) as error:
            raise InputError(f"{self} cannot be differentiated: {error}") from None
        return slope


def _checked(value: Any, variables: Sequence[str] | None) -> Tree:
    if isinstance(value, bool) or not isinstance(value, str | int | float | np.number):
        raise ValueError("must be a number or a formula")
    try:
        return parse(str(value), variables)
    except InputError as error:
        raise ValueError(str(error)) from None


def _number(value: Any) -> Any:
    return value if isinstance(value, float) and np.isfinite(value) else _checked(value, ())


def _expression(value: Any) -> str:
    _checked(value, None)
    return str(value)


Number = Annotated[float, BeforeValidator(_number, json_schema_input_type=float | str)]
"""A field that takes a number, or a constant formula such as `3*pi/2`."""

Expression = Annotated[str, BeforeValidator(_expression, json_schema_input_type=float | str)]
"""A field that takes a formula or a number. `Formula` checks its variables' names later."""
