"""Parse a formula into a small tree, admitting plain mathematics and nothing else."""

import ast
import math
import re
import warnings
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from ecp_description.errors import InputError, unknown

MAX_LENGTH = 4000
MAX_DEPTH = 100

CONSTANTS = {"pi": math.pi, "e": math.e}
FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: getattr(np, name) for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    **{f"a{f}": getattr(np, f"arc{f}") for f in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    **{name: getattr(np, name) for name in ("exp", "log", "log10", "sqrt", "abs", "sign")},
    "radians": np.radians,
    "degrees": np.degrees,
    "atan2": np.arctan2,
    "hypot": np.hypot,
    "min": np.minimum,
    "max": np.maximum,
}
OPERATIONS: dict[str, Callable[..., Any]] = {
    **FUNCTIONS,
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "^": np.power,
    # The first value where the test is negative, else the second; an undefined test spreads.
    "where": lambda test, a, b: np.where(test < 0, a, np.where(test >= 0, b, np.nan)),
}
_SIGNS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "^"}
_SPELLINGS = {"ln": "log", **{f"arc{f[1:]}": f for f in FUNCTIONS if f[0] == "a" and f != "abs"}}
# What word processors make of mathematics.
_TYPESET = str.maketrans(
    {"^": "**", "\u2212": "-", "\u2013": "-", "\u00d7": "*", "\u00b7": "*", "\u03c0": "pi"}
    | {"\u00b2": "**2", "\u00b3": "**3", "\u2264": "<=", "\u2265": ">="}
)


class Call(NamedTuple):
    """One of `OPERATIONS` on its arguments."""

    operation: str
    arguments: tuple["Tree", ...]


Tree = float | str | Call
"""A number, a variable's name, or a call. Constant parts are already worked out."""


def parse(text: str, variables: Sequence[str] | None) -> Tree:
    """Return the tree of a formula. With `variables` None, any name is a variable.

    Raises:
        InputError: It is not plain mathematics, is too large, or has a non-finite constant part.
    """
    try:
        return _tree(_python(text), variables, 0)
    except ValueError as error:
        raise InputError(f"in the formula {text!r:.120}: {error}") from None


def evaluate(tree: Tree, values: dict[str, Any]) -> Any:
    """Return a tree's value, which may be NaN or infinite."""
    if isinstance(tree, Call):
        return OPERATIONS[tree.operation](*(evaluate(a, values) for a in tree.arguments))
    return values[tree] if isinstance(tree, str) else tree


def _python(text: str) -> ast.expr:
    if len(text) > MAX_LENGTH:
        raise ValueError(f"it is longer than the limit of {MAX_LENGTH} characters")
    source = " ".join(text.translate(_TYPESET).split())
    if odd := re.search(r"[^A-Za-z0-9_ .,+\-*/()<>=]", source):
        raise ValueError(f"the character {odd[0]!r} is not plain mathematics")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return ast.parse(source, mode="eval").body
    except (RecursionError, MemoryError):
        raise ValueError(f"it is nested more than {MAX_DEPTH} deep") from None
    except SyntaxError:
        if source.count("(") != source.count(")"):
            raise ValueError("its brackets do not match") from None
        raise ValueError(
            "it is not plain mathematics; write products with *, as in 2*pi, and no unit"
        ) from None


def _tree(node: ast.expr, variables: Sequence[str] | None, depth: int) -> Tree:
    if depth > MAX_DEPTH:
        raise ValueError(f"it is nested more than {MAX_DEPTH} deep")

    def part(child: ast.expr) -> Tree:
        return _tree(child, variables, depth + 1)

    match node:
        case ast.Constant(value=int() | float() as value) if not isinstance(value, bool):
            if value > 1e308:
                raise ValueError("a number in it is too large")
            return float(value)
        case ast.Name(id=name):
            return _name(name, variables)
        case ast.UnaryOp(op=ast.UAdd() | ast.USub() as sign):
            return _call("*", -1.0 if isinstance(sign, ast.USub) else 1.0, part(node.operand))
        case ast.BinOp() if type(node.op) in _SIGNS:
            return _call(_SIGNS[type(node.op)], part(node.left), part(node.right))
        case ast.Call(func=ast.Name(id=name), keywords=[]):
            if depth + len(node.args) > MAX_DEPTH:
                raise ValueError(f"it is nested more than {MAX_DEPTH} deep")
            depth += max(len(node.args) - 2, 0)  # Long argument lists become chains.
            if name.lower() == "piecewise":
                return _piecewise(node.args, part)
            return _function(name, [part(argument) for argument in node.args])
        case ast.Tuple():
            raise ValueError("it has a stray comma; write decimals with a point, as in 0.5")
    raise ValueError(
        "it is not plain mathematics; use numbers, + - * / ^ and functions such as sin(x)"
    )


def _name(name: str, variables: Sequence[str] | None) -> Tree:
    for spelling in (name, name.lower()):
        if variables is not None and spelling in variables:
            return spelling
        if spelling in CONSTANTS:
            return CONSTANTS[spelling]
    if name.lower() in ("nan", "inf", "infinity"):
        raise ValueError(f"{name} is not a finite number")
    if variables is None:
        return name
    raise ValueError(unknown("name", name, [*variables, *CONSTANTS]))


def _function(written: str, arguments: list[Tree]) -> Tree:
    name = _SPELLINGS.get(written.lower(), written.lower())
    if name not in FUNCTIONS:
        raise ValueError(unknown("function", written, [*FUNCTIONS, "piecewise"]))
    if name in ("min", "max") and len(arguments) > 2:
        return reduce(lambda a, b: _call(name, a, b), arguments)
    wanted = 2 if name in ("atan2", "hypot", "min", "max") else 1
    if len(arguments) != wanted:
        raise ValueError(f"{name} takes {wanted} argument(s), not {len(arguments)}")
    return _call(name, *arguments)


def _piecewise(arguments: list[ast.expr], part: Callable[[ast.expr], Tree]) -> Tree:
    usage = "write piecewise(test, value, ..., otherwise), each test such as t < 0.5"
    if len(arguments) < 3 or len(arguments) % 2 == 0:
        raise ValueError(usage)
    result = part(arguments[-1])
    for test, value in reversed(list(zip(arguments[:-1:2], arguments[1::2], strict=True))):
        match test:
            case ast.Compare(ops=[ast.Lt() | ast.GtE() as sign], comparators=[right]):
                difference = _call("-", part(test.left), part(right))
            case ast.Compare(ops=[ast.Gt() | ast.LtE() as sign], comparators=[right]):
                difference = _call("-", part(right), part(test.left))
            case _:
                raise ValueError(usage)
        strict = isinstance(sign, ast.Lt | ast.Gt)
        branches = (part(value), result) if strict else (result, part(value))
        result = _call("where", difference, *branches)
    return result


def _call(operation: str, *arguments: Tree) -> Tree:
    """Work constants out now, in floating point, so that 9^9^9 overflows at no cost."""
    if not all(isinstance(argument, float) for argument in arguments):
        return Call(operation, arguments)
    with np.errstate(all="ignore"):
        value = float(OPERATIONS[operation](*arguments))
    if not math.isfinite(value):
        shown = [f"{argument:g}" for argument in arguments]
        call = f"{operation}({', '.join(shown)})"
        raise ValueError(
            f"{call if operation in FUNCTIONS else operation.join(shown)} is not a finite number"
        )
    return value
