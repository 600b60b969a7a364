"""The units that a spec or a task is written in."""

import math
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator

from .model.base import Record

_METRES = {"mm": 1e-3, "cm": 1e-2, "m": 1.0, "in": 0.0254}
_RADIANS = {"rad": 1.0, "deg": math.pi / 180}


def folded(value: Any) -> Any:
    """Return a word trimmed and in lower case, and anything else as it is."""
    return value.strip().lower() if isinstance(value, str) else value


class Units(Record):
    """Forces are always newtons, masses kilograms and times seconds.

    So with millimetres a spring rate is in N/mm and a torque in N mm.
    """

    length: Annotated[Literal["mm", "cm", "m", "in"], BeforeValidator(folded)] = "m"
    angle: Annotated[Literal["rad", "deg"], BeforeValidator(folded)] = "rad"

    @property
    def metres(self) -> float:
        """Metres in one unit of length."""
        return _METRES[self.length]

    @property
    def radians(self) -> float:
        """Radians in one unit of angle."""
        return _RADIANS[self.angle]
