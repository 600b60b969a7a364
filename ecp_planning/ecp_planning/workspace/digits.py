"""Tensions as text. Python takes as long to print a pose's tensions as the solver to find them."""

from math import floor, log10

import numpy as np

from ecp_description.arrays import Array
from ecp_description.kernels.vectors import inner, leaf

_DIGITS = 12
_WIDEST = _DIGITS + 8  # with a comma, a sign, a point, and an exponent such as e-100
_OK, _INFEASIBLE = (np.frombuffer(word, np.uint8) for word in (b"ok", b"infeasible"))
_POWERS = np.array([float(f"1e{power}") for power in range(-300, 309)])
_NEWLINE, _COMMA, _MINUS, _POINT, _ZERO, _E = b"\n,-.0e"


def tension_lines(feasible: Array, tensions: Array) -> bytes:
    """Return CSV lines of a status and the tensions to 12 digits, left empty where infeasible."""
    text = np.empty(len(feasible) * (len(_INFEASIBLE) + 1 + _WIDEST * tensions.shape[1]), np.uint8)
    return text[: _write_lines(feasible, tensions, text)].tobytes()


@leaf
def _write_lines(feasible: Array, tensions: Array, text: Array) -> int:
    at = 0
    for row in range(len(feasible)):
        for letter in _OK if feasible[row] else _INFEASIBLE:
            text[at] = letter
            at += 1
        for column in range(tensions.shape[1]):
            text[at] = _COMMA
            at = _write_number(tensions[row, column], text, at + 1) if feasible[row] else at + 1
        text[at] = _NEWLINE
        at += 1
    return at


@inner
def _write_number(value: float, text: Array, at: int) -> int:
    """Write a finite number at a place; return the place after it."""
    size = min(abs(value), 1e300)
    if not size > 1e-290:
        text[at] = _ZERO
        return at + 1
    if value < 0:
        text[at] = _MINUS
        at += 1
    exponent = floor(log10(size))
    whole = int(size * _POWERS[300 + _DIGITS - 1 - exponent] + 0.5)
    if whole >= 10**_DIGITS:  # rounding has carried
        whole = whole // 10
        exponent = exponent + 1
    plain = -4 <= exponent < _DIGITS
    decimals = _DIGITS - 1 - (exponent if plain else 0)
    while decimals and whole % 10 == 0:
        whole = whole // 10
        decimals = decimals - 1
    at = _write_digits(whole, max(exponent, 0) + 1 if plain else 1, decimals, text, at)
    if plain:
        return at
    text[at], text[at + 1] = _E, _MINUS
    at += 2 if exponent < 0 else 1
    return _write_digits(abs(exponent), 2 if abs(exponent) < 100 else 3, 0, text, at)


@inner
def _write_digits(whole: int, units: int, decimals: int, text: Array, at: int) -> int:
    end = at + units + (decimals + 1 if decimals else 0)
    rest, ten = np.uint64(whole), np.uint64(10)  # unsigned division is the quicker
    for place in range(end - 1, at - 1, -1):
        if place == at + units:
            text[place] = _POINT
        else:
            text[place] = np.uint64(_ZERO) + rest % ten
            rest //= ten
    return end
