"""The bands of a rolling joint as they are made, and what fixes their ends. Millimetres.

A band is flat. Each end folds over a saddle on a link's end face, and is screwed down there. Shims
behind the saddle draw the band tight. A fitting's frame has x out of the end face, y along the
contact line and z out of the link's rolling face, with its origin at the screw.
"""

import numpy as np

from ecp_description.arrays import Array

from . import fittings, plates, solids
from .solids import Solid

SADDLE = 2.0
"""Thickness of a saddle, and the radius of its edge."""
SHIM = 0.4
SCREW_DEPTH = 0.55
"""How far under the rolling face a band's screw is, in thicknesses of the link."""
STOP = 3.0
"""Thickness of an end stop's back."""

_X = np.array([1.0, 0.0, 0.0])
_ALONG_LINE = np.array([[1.0, 0, 0], [0, 0, -1], [0, 1, 0]])  # Stands an x-z profile up along y.


def unrolled(left: Array, right: Array) -> tuple[Array, Array]:
    """Return a strip's edges [k, 3] laid flat [k, 2], with their lengths and its widths kept."""
    points = np.stack([left, right], axis=1).reshape(-1, 3)
    flat = [0j, 1j * float(np.linalg.norm(points[1] - points[0]))]
    for index in range(2, len(points)):
        a, b = flat[-2:]
        base = abs(b - a)
        to_a, to_b = np.linalg.norm(points[index - 2 : index] - points[index], axis=1)
        along = (base**2 + to_a**2 - to_b**2) / (2 * base)
        aside = np.sqrt(max(to_a**2 - along**2, 0.0)) * (1 if index % 2 else -1)
        flat.append(a + (b - a) / base * (along + 1j * aside))
    plane = np.column_stack([np.real(flat), np.imag(flat)])
    return plane[::2], plane[1::2]


def flat_band(left: Array, right: Array, thickness: float, depth: float, screw: float) -> Solid:
    """Return a band with a tab and a hole at each end, for links that are `depth` thick.

    Args:
        left: Its edge on the pitch surface [k, 3], from end face to end face; `right` is the other.
    """
    edges = np.array(unrolled(left, right))
    # The tab's middle line goes round the saddle's edge, and then down the end face.
    to_hole = np.pi / 2 * (SADDLE + thickness / 2) + SCREW_DEPTH * depth - SADDLE
    length = to_hole + max((1 - SCREW_DEPTH) * depth, 1.2 * screw)
    tabs = []
    holes = []
    for end, sign in ((0, -1), (-1, 1)):
        x, y = edges[1, end] - edges[0, end]
        outward = sign * np.array([y, -x]) / np.hypot(x, y)
        tabs.append(edges[:, end] + length * outward)
        hole = edges[:, end].mean(axis=0) + to_hole * outward
        holes.append(fittings.screw_hole((*hole, -1), (*hole, thickness + 1), screw))
    outline = np.vstack([tabs[0][0], edges[0], tabs[1], edges[1][::-1], tabs[0][1]])
    return solids.extrude(outline, thickness) - solids.union(holes)


def saddle(width: float, depth: float, screw: float) -> Solid:
    """Return the block that a band's end folds over."""
    top = SCREW_DEPTH * depth
    angles = np.linspace(0, np.pi / 2, 7)
    edge = SADDLE * np.column_stack([np.cos(angles), np.sin(angles) - 1]) + [0, top]
    return _across([(0, top - depth), (SADDLE, top - depth), *edge], width) - _bore(screw)


def shim(width: float, depth: float, screw: float) -> Solid:
    """Return a shim, lying flat. Its slot lets it slide in behind a saddle."""
    sheet = solids.box((0.85 * depth, width, SHIM))
    slot = plates.blob([(0, 0), (depth, 0)], 0.55 * screw, 16)
    return sheet - plates.plate(slot, 2 * SHIM)


def end_stop(width: float, depth: float, band: float, screw: float) -> Solid:
    """Return a clamp for a band's end, which the other link's end face meets as it rolls off."""
    face = SCREW_DEPTH * depth + band / 2
    front = SADDLE + band
    back = front + STOP
    low = face - depth
    nose = face + np.array([0.45, 0.9]) * depth
    profile = [(front, low), (back, low), (back, nose[1]), (0.3, nose[1]), (0.3, nose[0])]
    return _across([*profile, (front, nose[0])], width) - _bore(screw)


def _across(profile: list[tuple[float, float]], width: float) -> Solid:
    return solids.placed(solids.extrude(profile, width, bottom=-width / 2), rotation=_ALONG_LINE)


def _bore(screw: float) -> Solid:
    return fittings.screw_hole(-_X, 20 * _X, screw)
