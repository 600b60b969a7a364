"""Elastic laws: tension from stretch, and back."""

from .layout import Layout
from .splines import piece_at, spline_at
from .vectors import leaf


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
def stretch_for(layout: Layout, strand: int, tension: float) -> float:
    """Return the stretch [m] at which a rising law gives a tension [N]."""
    law, pieces = layout.strands[strand], layout.pieces
    if law.spline < 0:
        return (tension - law.preload) / law.stiffness
    first, end = layout.splines[law.spline, 0], layout.splines[law.spline, 1]
    piece, high = first, end
    while high - piece > 1:
        middle = (piece + high) // 2
        if pieces[middle, -1] <= tension:
            piece = middle
        else:
            high = middle
    left = pieces[piece, 0]
    if piece == first or piece == end - 1:
        return left + (tension - pieces[piece, -1]) / pieces[piece, -2]  # the straight ends
    right = pieces[piece + 1, 0]
    x = 0.5 * (left + right)
    for _ in range(60):
        value, slope, _ = piece_at(pieces, piece, x)
        if abs(value - tension) <= 1e-14 * tension:
            break
        left, right = (x, right) if value < tension else (left, x)
        x -= (value - tension) / slope
        if not left < x < right:
            x = 0.5 * (left + right)
    return x
