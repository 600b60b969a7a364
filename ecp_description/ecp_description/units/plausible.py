"""Warn of bare numbers in a file that are plausible only in another unit."""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from ecp_description.errors import InputError
from ecp_description.formula import Formula

from .dimensions import (
    ACCELERATION,
    ANGLE,
    ANGULAR_SPEED,
    DENSITY,
    LENGTH,
    MASS,
    PRESSURE,
    TIME,
    TORQUE,
    Bare,
)

_TURNS = 2 * math.tau  # [rad]; more than any joint here turns

# The SI range of a file's greatest value of each dimension, and what is meant above and below it.
_RANGES = {
    LENGTH.name: (2e-3, 10.0, "mm", "m"),
    ANGLE.name: (0.0, _TURNS, "deg", ""),
    MASS.name: (0.0, 20.0, "g", ""),
    TIME.name: (0.0, 60.0, "ms", ""),
    TORQUE.name: (5e-3, 1e3, "N mm", "N m"),
    ANGULAR_SPEED.name: (0.0, 150.0, "rpm or deg/s", ""),
    ACCELERATION.name: (0.0, 300.0, "mm/s^2", ""),
    DENSITY.name: (30.0, math.inf, "", "g/cm^3"),
    PRESSURE.name: (0.0, 2e12, "Pa", ""),
}
# A task's times are judged against its plan, and a motor with no gears is rightly fast.
_EXEMPT = ("time", "duration", "no_load_speed")
_FEWEST_LENGTHS = 3  # keys; fewer may all be clearances
_SMALL_BY_NATURE = re.compile("tolerance|error|noise|bias|friction|gap|clearance|margin|step")


def _leaves(value: object) -> list[object]:
    if isinstance(value, list | tuple):
        return [leaf for each in value for leaf in _leaves(each)]
    return [value]


def _size(bare: Bare) -> float:
    """The greatest magnitude in a key's value, as written. An angle's `t` runs from 0 to 1."""
    found = [0.0]
    is_readable = bare.dimension.name == ANGLE.name or not bare.dimension.variable
    for value in _leaves(bare.value):
        if isinstance(value, int | float):
            found.append(abs(value))
        elif isinstance(value, str) and is_readable:
            with suppress(InputError):  # It has a unit, or other variables.
                found.append(np.abs(Formula(value)(np.linspace(0, 1, 9))).max())
    return float(max(found))


def _in_radians(bare: Bare) -> bool:
    """Whether an angle that is read in degrees was written with pi, or is a range of a few."""
    text = re.sub(r"(sin|cos|tan)\(.*\)", "", str(bare.value).lower())
    with_pi = bool(re.search(r"\bpi\b|π", text))
    ends = _leaves(bare.value)
    odd_range = len(ends) == 2 and any(isinstance(end, float) and end % 0.5 for end in ends)
    return (with_pi or odd_range) and 0 < _size(bare) <= math.tau


def slips(numbers: Sequence[Bare], allowance: float = 1.0) -> Iterator[str]:
    """Yield a warning for each dimension whose numbers look as if they were in another unit.

    Args:
        allowance: By how much the file's lengths, masses and times may exceed those of a joint.
    """
    for bare in numbers:
        in_degrees = bare.dimension.name == ANGLE.name and bare.unit == "deg"
        if in_degrees and _in_radians(bare):
            yield _worded(bare, "looks like radians", "rad")
            break
    for name, (least, most, if_large, if_small) in _RANGES.items():
        own = [b for b in numbers if b.dimension.name == name and b.key not in _EXEMPT]
        sizes = [_size(bare) * bare.dimension.factor(bare.unit, "") for bare in own]
        if not any(sizes):
            continue
        greatest = own[int(np.argmax(sizes))]
        keys = {bare.key for bare in own if not _SMALL_BY_NATURE.search(bare.key)}
        enough = len(keys) >= (_FEWEST_LENGTHS if name == LENGTH.name else 1)
        scalable = name in (LENGTH.name, MASS.name, TIME.name, TORQUE.name)
        if max(sizes) > most * (allowance if scalable else 1.0):
            yield _worded(greatest, "is implausibly large", if_large)
        elif max(sizes) < least and enough and greatest.unit != if_small:
            yield _worded(greatest, "is implausibly small", if_small)


def _worded(bare: Bare, verdict: str, meant: str) -> str:
    cure = f". If it is in {meant}, write the unit after it" if meant != bare.unit else ""
    if cure and "{" in bare.dimension.bare and meant in ("m", "mm", "deg", "rad"):
        cure += ", or say so in `units`"
    read = f"{bare.key}: {bare.value!s:.60} is read in {bare.unit}"
    return f"{read}, and {verdict}; check the units{cure}"
