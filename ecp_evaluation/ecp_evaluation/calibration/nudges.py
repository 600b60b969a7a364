"""Change one parameter of a `Physics` by a little, far faster than building another."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields

import numpy as np

from ecp_description.arrays import Array
from ecp_description.kernels.flatten import Flattened
from ecp_description.kernels.layout import Layout
from ecp_description.model import Mechanism

from .parameters import FACTORS, Parameter, changed
from .physics import Physics

NUDGE = 1e-4
"""Of a parameter's doubt."""


class Nudges:
    """What each parameter does to the kernels' arrays, found once, at the design.

    The arrays are linear in a parameter or in its factor, so that holds for any other values too.
    """

    def __init__(self, design: Mechanism) -> None:
        self._design = design
        self._base = _numbers(Flattened(design).layout)
        self._known: dict[Parameter, dict[int, Array]] = {}

    @contextmanager
    def nudged(self, physics: Physics, parameter: Parameter, change: float) -> Iterator[None]:
        """Raise a parameter from `change` by `NUDGE` of its doubt, for a while."""
        step = np.array([NUDGE * parameter.doubt])
        arrays = _numbers(physics.layout)
        saved = {}
        if parameter.kind in ("radius", "build_up"):
            physics.actuators = changed(physics.mechanism, [parameter], step).actuators
        else:
            if parameter not in self._known:
                moved = _numbers(Flattened(changed(self._design, [parameter], step)).layout)
                pairs = enumerate(zip(moved, self._base, strict=True))
                self._known[parameter] = {i: a - b for i, (a, b) in pairs if (a != b).any()}
            for index, difference in self._known[parameter].items():
                saved[index] = arrays[index].copy()
                where = difference != 0  # the others may be integers
                factor = np.exp(change) if parameter.kind in FACTORS else 1.0
                arrays[index][where] += factor * difference[where]
        try:
            yield
        finally:
            physics.actuators = physics.mechanism.actuators
            for index, array in saved.items():
                arrays[index][:] = array


def _numbers(layout: Layout) -> list[Array]:
    """Return flat views of the arrays that hold real numbers."""
    arrays = (getattr(layout, field.name) for field in fields(layout))
    real = (a for a in arrays if isinstance(a, np.ndarray) and a.size and a.dtype.kind in "fV")
    return [array.reshape(-1).view(float) for array in real]
