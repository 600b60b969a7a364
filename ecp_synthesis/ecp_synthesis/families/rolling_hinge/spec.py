"""The keys of a `rolling_hinge` spec."""

import math
from typing import Annotated, ClassVar, Self

from pydantic import model_validator

from ecp_description.formula import Expression
from ecp_description.model.base import Record
from ecp_description.units import LENGTH
from ecp_synthesis.design import Spec
from ecp_synthesis.spec.keys import AngleSpan, ForceSpan, Length, SpringRate

SIZES = (2.0, 2000.0)
"""Least and greatest of a radius or a link's length [mm]."""
RANGES = (1.0, 300.0)
"""Least and greatest extent of the range [deg]."""


class Centre(Record):
    """Where the moving link's centre is as it turns: formulas of `angle`, or a table.

    Attributes:
        across: Towards the side to which the tool swings.
        along: Towards the tool at angle 0.
        file: With the columns `angle`, `across` and `along`.
    """

    across: Annotated[Expression, LENGTH.formula] | None = None
    along: Annotated[Expression, LENGTH.formula] | None = None
    file: str | None = None

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if (self.file is None) == (self.across is None and self.along is None):
            raise ValueError("give either the formulas `across` and `along`, or a `file`")
        return self


class Link(Record):
    """The links. What is left out follows from the loads.

    Attributes:
        length: From the moving link's centre to the tool.
        width: Of both links, along the hinge's axis.
        flange: Distances between each flange's screws, across and along the hinge's axis.
    """

    length: Length
    width: Length | None = None
    flange: tuple[Length, Length] | None = None


class Tendons(Record):
    """The two tendons. What is left out follows from the loads.

    Attributes:
        stiffness: Of a tendon and its spring in series.
        tension: Least and greatest that a plan may use.
        sheathed: They go on from the flange in sheaths, to motors that may stand anywhere.
    """

    stiffness: SpringRate | None = None
    tension: ForceSpan | None = None
    reel_radius: Length | None = None
    sheathed: bool = False

    @model_validator(mode="after")
    def _stays_taut(self) -> Self:
        if self.tension and self.tension[0] <= 0:
            raise ValueError(
                "the least tension must be above 0: the tendons hold the links together"
            )
        return self


class Tolerance(Record):
    """By how much the tool may depart from the motion of `centre`. Default: 0.1 mm."""

    path_error: Length | None = None


class HingeSpec(Spec):
    """Two links that roll on each other in a plane, turned and held by two opposed tendons.

    Attributes:
        radii: Of the fixed roller and of the moving one.
        range: Of the angle, which is 0 with the links in line.
    """

    USES: ClassVar[tuple[str, ...]] = ("payload", "force", "torque", "size")

    radii: tuple[Length, Length] | None = None
    centre: Centre | None = None
    range: AngleSpan
    link: Link
    tendons: Tendons = Tendons()
    tolerance: Tolerance = Tolerance()

    @model_validator(mode="after")
    def _describes_a_hinge(self) -> Self:
        if (self.radii is None) == (self.centre is None):
            raise ValueError("give either `radii`, of two rollers, or `centre`, one that wanders")
        lengths = [("link.length", self.link.length), *(("radii", r) for r in self.radii or ())]
        for key, length in lengths:
            if not SIZES[0] <= self.mm(length) <= SIZES[1]:
                raise ValueError(
                    f"{key}: {self.mm(length):g} mm is outside {SIZES[0]:g} to {SIZES[1]:g} mm; "
                    "check units.length"
                )
        low, high = map(math.degrees, self.limits)
        if not RANGES[0] <= high - low <= RANGES[1] or max(-low, high) > 180 + 1e-9:
            raise ValueError(
                f"range: [{low:.4g}, {high:.4g}] degrees must span {RANGES[0]:g} to {RANGES[1]:g} "
                "degrees, within 180 of straight; check units.angle"
            )
        return self

    @property
    def limits(self) -> tuple[float, float]:
        """The range [rad]."""
        return self.range[0] * self.units.radians, self.range[1] * self.units.radians
