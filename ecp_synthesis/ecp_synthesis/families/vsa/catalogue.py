"""Choose springs that can be bought."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from ecp_description.arrays import Array
from ecp_description.errors import InfeasibleError, InputError
from ecp_description.files.tables import Column, read_columns
from ecp_description.units import FORCE, LENGTH, STIFFNESS, Units

from .spec import Springs

_COLUMNS = (
    Column("stiffness", STIFFNESS, ("rate", "spring_rate", "spring_constant", "k")),
    Column("free_length", LENGTH, ("l0",)),
    Column("max_extension", LENGTH, ("maximum_extension", "max_deflection", "max_travel")),
    Column(
        "initial_tension", FORCE, ("initial_force", "pretension", "preload", "f0"), optional=True
    ),
)


class Stock(NamedTuple):
    """Equal springs side by side, in SI units.

    Attributes:
        row: In the catalogue, from 1.
        rate: Of all of them together [N/m].
        opening: The extension that their initial tension stands for [m].
    """

    row: int
    springs: int
    rate: float
    free_length: float
    max_extension: float
    opening: float


def read_catalogue(springs: Springs, folder: Path, units: Units) -> Array:
    """Return rows of stiffness, free length, greatest extension and initial tension, in SI."""
    metres = units.metres
    if springs.file is None:
        rows = [tuple(spring.model_dump().values()) for spring in springs.catalogue]
        return np.array(rows) * [1 / metres, metres, metres, 1.0]
    found = read_columns(folder / springs.file, _COLUMNS, units)
    found.setdefault("initial_tension", np.zeros_like(found["stiffness"]))
    table = np.column_stack(list(found.values()))
    wrong = (table[:, :3] <= 0).any(axis=1) | (table[:, 3] < 0)
    if wrong.any():
        raise InputError(
            f"{springs.file}: spring {wrong.argmax() + 1} has a value that is not positive"
        )
    return table


def choose(
    table: Array, parallel: int, rate: float, length: float, travel: float, units: Units
) -> Stock:
    """Return the springs nearest to a rate [N/m] that fit a length and stretch by a travel [m].

    A shorter spring is made up to the length by a rigid link, which changes nothing.
    """
    stiffness, free, most, initial = table.T
    fits = (free <= length * (1 + 1e-9)) & (most >= travel)
    if not fits.any():
        short = f"is at most {length / units.metres:.4g} long and " if np.isfinite(length) else ""
        raise InfeasibleError(
            f"springs: none {short}extends by {travel / units.metres:.4g}; add one of about "
            f"{rate / parallel * units.metres:.3g} N/{units.length} or more, or change size"
        )
    counts = np.arange(1, parallel + 1)
    # Of two that are as near, the fewer springs and the lower initial tension are better.
    misses = np.abs(np.log(stiffness[:, None] * counts / rate)) + 0.005 * counts
    misses += np.where(fits, initial / (stiffness * travel), np.inf)[:, None]
    row, column = map(int, np.unravel_index(misses.argmin(), misses.shape))
    each, free, most, initial = table[row].tolist()
    return Stock(row + 1, column + 1, each * (column + 1), free, most, initial / each)
