"""Differentiate formulas with SymPy, which only ever sees trees that passed the whitelist."""

import math
import operator
from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np
import sympy

from .syntax import OPERATIONS, Tree

MAX_TERMS = 150_000
"""The largest derivative, in nodes of its tree, that is attempted."""


class where(sympy.Function):
    """`a` where `test` is negative, else `b`. Its derivative is taken piece by piece."""

    def _eval_derivative(self, symbol: Any) -> Any:
        test, a, b = self.args
        return where(test, _slope(a, symbol), _slope(b, symbol))


_RULES: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": operator.pow,
    "where": where,
    "abs": lambda x: where(x, -x, x),
    "sign": lambda x: where(x, -1, where(-x, 1, 0)),
    "min": lambda a, b: where(a - b, a, b),
    "max": lambda a, b: where(a - b, b, a),
    "hypot": lambda a, b: sympy.sqrt(a**2 + b**2),
    "log10": lambda x: sympy.log(x) / math.log(10),
    "radians": lambda x: x * (math.pi / 180),
    "degrees": lambda x: x * (180 / math.pi),
}


def symbolic(tree: Tree) -> Any:
    """Return a tree as a SymPy expression. Raises ValueError if a constant in it overflows."""
    if isinstance(tree, str):
        return sympy.Symbol(tree)
    if isinstance(tree, float):
        # Whole exponents stay exact, so that the derivatives of t^2 end in 0 and not in 0/t.
        return sympy.Integer(int(tree)) if tree % 1 == 0 and abs(tree) <= 64 else sympy.Float(tree)
    arguments = [symbolic(argument) for argument in tree.arguments]
    if all(argument.is_Number for argument in arguments):
        result = sympy.Float(OPERATIONS[tree.operation](*map(float, arguments)))
    elif tree.operation in _RULES:
        result = _RULES[tree.operation](*arguments)
    else:
        result = getattr(sympy, tree.operation)(*arguments, evaluate=False)
    # SymPy's integers have no ceiling: nested powers of 2*t would fill the memory.
    factor = result.as_coeff_Mul()[0]
    size = max(abs(factor.p), factor.q) if factor.is_Rational else abs(float(factor))
    if not size < 1e300 or result.has(sympy.zoo, sympy.nan):
        raise ValueError("a constant factor in it is not a finite number")
    return result


def differentiate(expression: Any, variable: str) -> Any:
    """Return the first derivative. Raises ValueError if it would be too large."""
    if _sizes(expression, {})[1] > MAX_TERMS:
        raise ValueError(f"its derivative has more than {MAX_TERMS} terms; write it more simply")
    return _slope(expression, sympy.Symbol(variable))


def _slope(expression: Any, symbol: Any) -> Any:
    """The sum, product and chain rules. `diff` simplifies as it goes, and takes far longer."""
    if symbol not in expression.free_symbols:
        return sympy.S.Zero
    parts = expression.args
    if expression.is_Add:
        return sympy.Add(*(_slope(part, symbol) for part in parts))
    if expression.is_Mul:
        slopes = [_slope(part, symbol) for part in parts]
        return sympy.Add(
            *(sympy.Mul(*parts[:i], s, *parts[i + 1 :]) for i, s in enumerate(slopes) if s != 0)
        )
    if expression.is_Pow:
        base, power = parts
        slope = power * base ** (power - 1) * _slope(base, symbol)
        if symbol in power.free_symbols:
            slope += expression * sympy.log(base) * _slope(power, symbol)
        return slope
    if expression.is_Symbol or isinstance(expression, where):
        return expression._eval_derivative(symbol)
    return sympy.Add(*(expression.fdiff(i + 1) * _slope(p, symbol) for i, p in enumerate(parts)))


def _sizes(expression: Any, seen: dict[Any, tuple[int, int]]) -> tuple[int, int]:
    """Return the nodes in an expression, and about how many its derivative has."""
    if expression not in seen:
        parts = [_sizes(part, seen) for part in expression.args]
        size = 1 + sum(own for own, _ in parts)
        copies = 0 if expression.is_Add else sum(slope > 0 for _, slope in parts)
        seen[expression] = size, expression.is_Symbol + copies * size + sum(s for _, s in parts)
    return seen[expression]


def value(expression: Any, known: dict[Any, Any]) -> Any:
    """Return an expression's value, given its symbols' by name in `known`, which grows."""
    if expression.is_Symbol:
        return known[expression.name]
    if expression.is_Atom:
        return np.float64(expression if expression.is_extended_real else np.nan)
    if expression not in known:
        parts = [value(part, known) for part in expression.args]
        name = type(expression).__name__
        if sign := {"Add": "+", "Mul": "*", "Pow": "^"}.get(name):
            known[expression] = reduce(OPERATIONS[sign], parts)
        else:
            known[expression] = OPERATIONS[name](*parts) if name in OPERATIONS else np.nan
    return known[expression]
