"""The three bands that stop the links from slipping.

The middle band runs from link 1's start to link 2's finish; the outer two run the other way. Their
widths make their bending moments cancel (Kimura 2020, section 2.3). Each has a tab at either end
that is screwed to a link's end face; `cad.bands` lays it flat.
"""

from copy import copy
from typing import NamedTuple

import numpy as np

from ecp_description.arrays import Array
from ecp_description.errors import InfeasibleError
from ecp_synthesis.cad import solids
from ecp_synthesis.cad.bands import SADDLE, SCREW_DEPTH
from ecp_synthesis.vectors import dot, unit

from .surfaces import Surfaces

NAMES = ("left", "middle", "right")
THREAD = 5.0
"""How far a band's screw goes into its link [mm]."""

_NARROWEST = 4.0  # mm, to take a screw
_HOLE_DEPTHS = np.linspace(8.0, 0.5, 16)  # mm, the deepest first
_ROUNDING = 1e-6  # mm
_COVER = 0.3  # mm of link that stays between a screw and the rolling face


def band_widths(surfaces: Surfaces, gap: float, t: Array) -> tuple[Array, Array]:
    """Return the width of the middle band and of each outer one [mm]."""
    half = surfaces.width / 2
    nodes, weights = np.polynomial.legendre.leggauss(6)

    def moment(start: Array, end: Array) -> Array:
        u = (start + end)[:, None] / 2 + np.outer(end - start, nodes) / 2
        return surfaces.curvature_gap(t, u) @ weights * (end - start)

    edge = np.full(len(t), half)
    low = np.zeros(len(t))
    high = edge - gap
    for _ in range(30):
        a = (low + high) / 2
        narrow = moment(-a, a) < moment(-edge, -a - gap) + moment(a + gap, edge)
        low = np.where(narrow, a, low)
        high = np.where(narrow, high, a)
    return 2 * a, half - a - gap


def _least_width(surfaces: Surfaces, gap: float) -> float:
    """Return the least whole number of millimetres at which every band takes a screw."""
    wider = copy(surfaces)
    wider.width = float(np.floor(4 * _NARROWEST + 2 * gap))  # as on a cylinder
    while np.min(band_widths(wider, gap, wider.knots)) < _NARROWEST - _ROUNDING:
        wider.width += 1
    return wider.width


class NarrowError(InfeasibleError):
    """A band is too narrow for its screw. `least` is the least width that would do [mm]."""

    def __init__(self, narrowest: float, least: float) -> None:
        super().__init__(
            f"width: a band would be {max(narrowest, 0):.3g} mm wide, and needs {_NARROWEST:g} mm "
            f"for its screw, which takes a width of {least:g} mm or more"
        )
        self.least = least


class Screw(NamedTuple):
    """Where a band's screw enters a link's end face, and the way out, in that link's frame."""

    point: Array
    outward: Array
    normal: Array

    @property
    def axes(self) -> Array:
        """Those of a fitting on it: outwards, along the contact line, and out of the face."""
        return np.column_stack([self.outward, np.cross(self.normal, self.outward), self.normal])


class Bands:
    """The bands of a pair [mm].

    Attributes:
        depth: The thickness of the links that they are screwed to.
        edges: Where each band's two edges lie along the contact line: [band, knot, 2].
        screw_size: Metric.
    """

    def __init__(self, surfaces: Surfaces, thickness: float, gap: float, depth: float) -> None:
        self.surfaces = surfaces
        self.thickness = thickness
        self.gap = gap
        self.depth = depth
        middle, outer = band_widths(surfaces, gap, surfaces.knots)
        if (narrowest := min(middle.min(), outer.min())) < _NARROWEST - _ROUNDING:
            raise NarrowError(narrowest, _least_width(surfaces, gap))
        half = np.full(len(middle), self.surfaces.width / 2)
        edges = [[-half, outer - half], [-middle / 2, middle / 2], [half - outer, half]]
        self.edges = np.array(edges).transpose(0, 2, 1)
        self.screw_size = 3 if min(depth, narrowest) >= 7 else 2

    def screws(self, link: int) -> list[Screw]:
        """Return the screw of each band on one link."""
        return [self._screw(band, link, link) for band in range(3)]

    def holes(self, link: int) -> list[float]:
        """Return how deep each screw's hole may be, before it would break out of the face [mm]."""
        depths = []
        for band, screw in enumerate(self.screws(link)):
            middle = self.edges[band].mean(axis=1, keepdims=True)
            face, outward = (
                grid[:, 0] for grid in self.surfaces.grid(link, self.surfaces.knots, middle)
            )
            offsets = screw.point - _HOLE_DEPTHS[:, None, None] * screw.outward - face
            nearest = dot(offsets, offsets).argmin(axis=1)
            under = -dot(offsets, outward)[np.arange(len(nearest)), nearest]
            covered = under >= (self.thickness + self.screw_size) / 2 + _COVER
            depths.append(float(_HOLE_DEPTHS[covered].max(initial=_HOLE_DEPTHS[-1])))
        return depths

    def solid(self, band: int) -> solids.Solid:
        """Return a band, in link 1's frame."""
        u = np.linspace(self.edges[band, :, 0], self.edges[band, :, 1], 7, axis=1)
        points, normals = self.surfaces.grid(1, self.surfaces.knots, u)
        faces = [points + side * self.thickness / 2 * normals for side in (1, -1)]
        rows = [list(face) for face in faces]
        holes = []
        for link in (1, 2):
            end = _end(band, link)
            into = -1 if link == 1 else 1
            screw = self._screw(band, link, 1)
            inner, outer = (1, 0) if link == 1 else (0, 1)
            corner = faces[inner][end]
            drop = into * self.depth * normals[end]
            shift = (SADDLE + self.thickness) * screw.outward
            tab = {
                inner: [corner + drop / 2, corner + drop],
                outer: [faces[outer][end] + shift, corner + drop + shift],
            }
            for side, extra in tab.items():
                rows[side] = rows[side] + extra if end else extra[::-1] + rows[side]
            radius = self.screw_size / 2 + 0.1
            holes.append(solids.cylinder(screw.point - shift, screw.point + 2 * shift, radius))
        return solids.between(*rows) - solids.union(holes)

    def _screw(self, band: int, link: int, frame: int) -> Screw:
        end = _end(band, link)
        t = self.surfaces.knots[[end]]
        u = [self.edges[band, end].mean()]
        poses = self.surfaces.at(t)
        point, normal = (grid[0, 0] for grid in self.surfaces.grid(1, t, u))
        point = (
            point
            + (-1 if link == 1 else 1) * (self.thickness / 2 + SCREW_DEPTH * self.depth) * normal
        )
        outward = (1 if end else -1) * unit(np.cross(poses.frame[0, :, 1], normal))
        if frame == 1:
            return Screw(point, outward, normal)
        turn = poses.rotation[0]
        return Screw(poses.to_link(point)[0, 0], outward @ turn, -normal @ turn)


def _end(band: int, link: int) -> int:
    """Return the knot, first or last, at which a band is fixed to a link."""
    return 0 if (band == 1) == (link == 1) else -1
