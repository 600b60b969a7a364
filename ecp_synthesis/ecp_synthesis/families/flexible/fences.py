"""End stops for cams: a lip round each rim, which a sphere that runs past it meets [mm]."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ecp_description.arrays import Array
from ecp_synthesis.cad import solids
from ecp_synthesis.cad.solids import Solid
from ecp_synthesis.vectors import dot, unit

from .cams import CamSet

_WRAP = np.radians(50)  # How far up the sphere a lip reaches, from its contact.
_STEEP = np.radians(35)  # A rim that climbs more steeply is its own stop.
_STATIONS = 13
_GAP = 0.3  # from a sphere on the rim to the lip
_CREST = 2.5
_SPHERE_SIDES = 24


class Rim(NamedTuple):
    """Points along one edge of a cam, with the cam's normal and the way out over the edge."""

    points: Array
    normals: Array
    outward: Array
    radius: float

    @property
    def crest(self) -> Array:
        """The inner and the outer edge of its lip's top [2, k, 3]."""
        top = self.points + self.radius * (1 - np.cos(_WRAP)) * self.normals
        widths = self.radius * np.sin(_WRAP) + np.array([0.0, _GAP + _CREST])
        return top + widths[:, None, None] * self.outward

    def lip(self, up: Array, floor: float) -> Solid:
        """Return its lip, which stands on a floor at some height along `up`."""
        root = self.points - _GAP * (self.normals + self.outward)
        tops = np.stack([root, *self.crest], axis=1)
        sections = np.concatenate([tops, tops + (floor - tops @ up)[..., None] * up], axis=1)
        wall = solids.union(solids.hull([a, b]) for a, b in pairwise(sections))
        # A faceted ball lies inside its sphere, in both directions.
        grown = self.radius / np.cos(np.pi / _SPHERE_SIDES) ** 2 + _GAP
        centres = self.points + self.radius * self.normals
        return wall - solids.tube(centres, grown, _SPHERE_SIDES)


def rims_of(cams: CamSet, up: Array) -> list[Rim]:
    """Return each edge of the cams that a sphere could run over."""
    _, _, (faces, normals) = cams.refined(np.array([cams.faces, cams.normals]), 65)
    rims = []
    for face, normal in zip(faces, unit(normals), strict=True):
        for grid, ways in ((face, normal), (face.swapaxes(0, 1), normal.swapaxes(0, 1))):
            kept = np.linspace(0, grid.shape[1] - 1, _STATIONS).round().astype(int)
            for edge, inner in ((0, 1), (-1, -2)):
                along = np.gradient(grid[edge], axis=0)[kept]
                outward = unit(np.cross(along, ways[edge, kept]))
                outward *= np.sign(dot(outward, (grid[edge] - grid[inner])[kept]))[:, None]
                if (outward @ up).min() < np.sin(_STEEP):
                    rims.append(Rim(grid[edge, kept], ways[edge, kept], outward, cams.radius))
    return rims
