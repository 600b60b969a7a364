"""Elastic laws: tension from stretch, and back."""

from .layout import Layout
from .splines import piece_at, spline_at
from .vectors import leaf

_START, _SLOPE, _VALUE = 0, -2, -1  # in a piece of a spline: where it starts, and what it is there
_NEWTON_STEPS = 60
_TOLERANCE = 1e-14  # of the tension, relative
_SETTLED = 1e-9  # a Newton step this small leaves only its square
_MOST_DROP = 0.75  # of a heavy strand's tension in one Newton step, which keeps it positive


@leaf
def pull(layout: Layout, strand: int, stretch: float, pressure: float) -> tuple[float, float]:
    """Return tension [N] and its slope [N/m]. A slack strand gives a negative tension."""
    law = layout.strands[strand]
    if law.spline < 0:
        return law.preload + law.stiffness * stretch, law.stiffness
    tension, slope, _ = spline_at(layout, law.spline, stretch)
    if law.area >= 0:
        area, growth, _ = spline_at(layout, law.area, stretch)
        return tension + area * pressure, slope + growth * pressure
    return tension, slope


@leaf
def pull_in_series(
    layout: Layout, strand: int, stretch: float, pressure: float, give: float, sag: float
) -> tuple[float, float]:
    """As `pull`, where the stretch is shared with a compliance [m/N] and with sag [m N^2]."""
    own = stretch
    tension, slope = pull(layout, strand, own, pressure)
    if not (slope > 0.0 or tension > 0.0) or (give == 0.0 and sag == 0.0):
        return tension, slope
    if sag > 0.0 and slope > 0.0 and tension**3 < sag * slope:
        # A heavy strand is never slack. Start where it sags as much as it stretches.
        own += ((sag * slope) ** (1 / 3) - tension) / slope
    softening = 1.0
    for _ in range(_NEWTON_STEPS):
        tension, slope = pull(layout, strand, own, pressure)
        hanging = sag / tension**2 if sag > 0.0 else 0.0
        softening = 1.0 + slope * (give + (2 * hanging / tension if sag > 0.0 else 0.0))
        step = (stretch + hanging - give * tension - own) / softening
        if sag > 0.0 and slope * step < -_MOST_DROP * tension:
            step = -_MOST_DROP * tension / slope
        own += step
        tension += slope * step
        if abs(slope * step) <= _SETTLED * abs(tension):
            break
    return tension, slope / softening


@leaf
def stretch_for(layout: Layout, strand: int, tension: float) -> float:
    """Return the stretch [m] at which a rising law gives a tension [N]."""
    law = layout.strands[strand]
    pieces = layout.pieces
    if law.spline < 0:
        return (tension - law.preload) / law.stiffness
    first = layout.splines[law.spline, 0]
    end = layout.splines[law.spline, 1]
    piece = first
    high = end
    while high - piece > 1:
        middle = (piece + high) // 2
        if pieces[middle, _VALUE] <= tension:
            piece = middle
        else:
            high = middle
    left = pieces[piece, _START]
    if piece == first or piece == end - 1:
        return left + (tension - pieces[piece, _VALUE]) / pieces[piece, _SLOPE]  # the straight ends
    right = pieces[piece + 1, _START]
    x = 0.5 * (left + right)
    for _ in range(_NEWTON_STEPS):
        value, slope, _ = piece_at(pieces, piece, x)
        if abs(value - tension) <= _TOLERANCE * tension:
            break
        left, right = (x, right) if value < tension else (left, x)
        x -= (value - tension) / slope
        if not left < x < right:
            x = 0.5 * (left + right)
    return x
