"""Formulas that users write, such as `60*cos(pi*t/2)`. They never reach `eval`."""

from .function import Expression, Formula, Number

__all__ = ["Expression", "Formula", "Number"]
