"""Whether a contour can be made and a cable can lie on it.

The closed form returns finite, wrong contours for many laws, so every condition is tested.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ecp_description.arrays import Array
from ecp_description.errors import InfeasibleError
from ecp_description.units import Units
from ecp_synthesis.changes import Change, rounded

from .contour import Contour

_GAP = 0.05  # between the contour's ends, for the cable's anchor [rad]
_GRAZE = 0.0035  # at the very end of the range, in which the free cable may touch the spool [rad]
_SPANS = 181  # most places at which the free cable is tested against the spool


@dataclass(frozen=True)
class Limits:
    """What a spool must respect, in SI units.

    Attributes:
        hub: Least distance from the axis to the cable.
        bend: Least radius of curvature of the cable's centre line.
        rim: Room that the spool and the pulley need between their cables' centre lines.
        helical: Each turn of the cable has a plane of its own, so turns may overlap.
        units: In which refusals are worded.
    """

    hub: float = 0.0
    bend: float = 0.0
    rim: float = 0.0
    tension: float = np.inf
    extension: float = np.inf
    helical: bool = False
    units: Units = field(default_factory=Units)


class Condition(NamedTuple):
    """Margins along the law, none to be negative, and the wording of a fault at a sample."""

    margins: Array
    words: Callable[[int], str]


def shortfall(contour: Contour, limits: Limits, slack: float = 0.0) -> float:
    """Return zero for a contour with `slack` to spare, and more the further it is from that."""
    for stage, conditions in enumerate(_stages(contour, limits)):
        short = sum(max(slack - float(each.margins.min()), 0.0) for each in conditions)
        if not short <= 0:
            return 5 - stage + (short / (1 + short) if np.isfinite(short) else 1.0)
    return 0.0


def check(contour: Contour, limits: Limits) -> None:
    """Refuse a contour with its faults."""
    angles = contour.sign * contour.law.angles / limits.units.radians + 0.0
    for conditions in _stages(contour, limits):
        faults = []
        for margins, words in conditions:
            if not margins.min() > 0:
                at = int(np.argmin(margins > 0))
                faults.append(f"at theta = {angles[at]:.4g} {limits.units.angle} {words(at)}")
        if faults:
            raise InfeasibleError(". Also, ".join(faults), changes=_relaxed(contour, limits))


def lies_flat(contour: Contour) -> bool:
    """Whether the cable can lie in one plane, without meeting itself or the spool."""
    return bool(_turn_margins(contour).min() > 0 and _free_margins(contour).min() > 0)


def _relaxed(contour: Contour, limits: Limits) -> list[Change]:
    """Return the change of the spec's own limits that would let this contour's spring work."""
    change = {}
    if contour.tension[-1] > limits.tension:
        change["max_tension"] = rounded(1.02 * contour.tension[-1], math.ceil)
    if contour.extension[-1] > limits.extension:
        extension = 1.02 * contour.extension[-1] / limits.units.metres
        change["spring.max_extension"] = rounded(extension, math.ceil)
    return [change] if change else []


def _stages(contour: Contour, limits: Limits) -> Iterator[list[Condition]]:
    """Yield conditions in groups. Each group means something only if those before it hold."""
    c = contour
    units = limits.units
    room = c.layout.distance - c.layout.pulley_radius - limits.rim

    def length(metres: float) -> str:
        return f"{metres / units.metres + 0.0:.4g} {units.length}"

    torque = c.law.torque
    yield [
        Condition(
            np.where(torque > 0, 1.0, torque / max(np.abs(torque).max(), 1e-30)),
            lambda i: (
                f"the torque is not {'positive' if c.sign > 0 else 'negative'} "
                f"({c.sign * torque[i] / units.metres + 0.0:.4g} N {units.length}), and a cable "
                "only pulls"
            ),
        )
    ]
    yield [
        Condition(
            (room - c.arm) / c.layout.distance,
            lambda i: (
                f"the torque needs a moment arm of {length(c.arm[i])}, which reaches the pulley, "
                f"{length(room)} away"
            ),
        )
    ]
    radii = c.radii
    bends = c.bend_radii()
    yield [
        Condition(
            (room - radii) / c.layout.distance,
            lambda i: (
                f"the spool's radius of {length(radii[i])} reaches the pulley, {length(room)} away"
            ),
        ),
        Condition(
            (bends - limits.bend) / c.arm.max(),
            lambda i: (
                "the contour is not convex, so a taut cable would leave it"
                if bends.min() <= 0
                else f"the cable bends to a radius under min_bend_radius, {length(limits.bend)} "
                f"(least: {length(bends.min())})"
            ),
        ),
    ]
    nearest = np.where(c.lead < 0, c.arm, radii)
    whole_turn = Condition(
        _turn_margins(c), lambda i: "the contour has made a whole turn and overlaps itself"
    )
    yield [
        *([] if limits.helical else [whole_turn]),
        Condition(
            (nearest - limits.hub) / radii.max(),
            lambda i: (
                f"the cable comes within {length(limits.hub)} of the axis (least: "
                f"{length(nearest.min())}), which the hub needs"
            ),
        ),
        Condition(
            1 + 1e-9 - c.tension / limits.tension,
            lambda i: (
                f"the tension passes max_tension, {limits.tension:.4g} N, on its way to "
                f"{c.tension[-1]:.4g} N"
            ),
        ),
        Condition(
            1 + 1e-9 - c.extension / limits.extension,
            lambda i: (
                f"the spring passes its max_extension, {length(limits.extension)}, on its way to "
                f"{length(c.extension[-1])}"
            ),
        ),
    ]
    if limits.helical:
        return
    yield [
        Condition(
            _free_margins(c),
            lambda i: (
                "the cable on its way to the pulley cuts through another part of the spool, "
                "an overlap"
            ),
        )
    ]


def _turn_margins(c: Contour) -> Array:
    return 1 - 2 * np.pi * c.turns / (2 * np.pi - _GAP)


def _free_margins(c: Contour) -> Array:
    """Return 1 where the free cable is clear, or else minus how far the spool stands beyond it."""
    stride = max(len(c.arm) // (_SPANS - 1), 1)
    step = c.law.angles[1] - c.law.angles[0]
    tested = np.minimum(np.arange(0, len(c.arm), stride), len(c.arm) - 1 - int(_GRAZE / step))
    arm, lead, span, normal = (a[tested, None] for a in (c.arm, c.lead, c.span, c.normal))
    seen = c.points[::stride] * np.exp(-1j * normal)
    beyond = seen.real / arm - 1
    # The spool is solid from the axis to each point; this is where that spoke meets the line.
    along = -seen.imag / np.maximum(beyond + 1, 1e-9)
    depth = np.where((along > lead) & (along < span), beyond, 0.0).max(axis=1)
    return np.repeat(np.where(depth > 1e-9, -depth, 1.0), stride)[: len(c.arm)]
