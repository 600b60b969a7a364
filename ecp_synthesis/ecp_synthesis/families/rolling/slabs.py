"""The rolling part of a link: a slab under its surface, set back by half a band."""

from functools import cached_property

import numpy as np
from scipy.ndimage import map_coordinates
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from ecp_description.arrays import Array
from ecp_description.errors import InfeasibleError
from ecp_synthesis.cad import solids
from ecp_synthesis.vectors import dot

from .surfaces import Surfaces

_ACROSS = 13


class Slab:
    """Grids [knot, across, xyz] of link 1's or 2's slab, in its own frame [mm].

    Raises:
        InfeasibleError: The slab would run into itself.
    """

    def __init__(self, surfaces: Surfaces, link: int, thickness: float, band: float) -> None:
        self.link = link
        self.thickness = thickness
        self.t = surfaces.knots
        u = np.linspace(-0.5, 0.5, _ACROSS) * surfaces.width
        points, self.outward = surfaces.grid(link, self.t, u)
        self.face = points - band / 2 * self.outward
        self.back = self.behind(thickness)
        self._check()

    def behind(self, depth: float) -> Array:
        """Return the grid that lies `depth` behind the face."""
        return self.face - depth * self.outward

    @cached_property
    def solid(self) -> solids.Solid:
        """The slab alone."""
        return solids.between(self.face, self.back)

    def distance(self, points: Array) -> Array:
        """Return about how far points [..., 3] are from the slab; quick, for searches."""
        corner, step, field = self._field
        index = np.moveaxis((points - corner) / step, -1, 0)
        return map_coordinates(field, index, order=1, mode="nearest")

    @cached_property
    def _field(self) -> tuple[Array, float, Array]:
        middle = self.behind(self.thickness / 2)
        middle = middle[np.linspace(0, len(middle) - 1, 40).astype(int)].reshape(-1, 3)
        size = np.ptp(middle, axis=0)
        border = 40 + 0.1 * size.max()
        corner = middle.min(axis=0) - border
        step = (size.max() + 2 * border) / 44
        shape = np.ceil((size + 2 * border) / step).astype(int) + 1
        nodes = corner + step * np.moveaxis(np.indices(shape), 0, -1)
        nearest = [cdist(sheet.reshape(-1, 3), middle).min(axis=1) for sheet in nodes]
        return corner, step, np.reshape(nearest, shape) - self.thickness / 2

    def _check(self) -> None:
        def area(grid: Array) -> Array:
            along, across = np.gradient(grid, axis=(0, 1))
            return dot(np.cross(along, across), self.outward)

        shrunk = (area(self.back) / area(self.face)).min(axis=1)
        if shrunk.min() < 0.1:
            raise InfeasibleError(
                f"link {self.link} curves too tightly at t = {self.t[shrunk.argmin()]:.3f} for a "
                f"thickness of {self.thickness:g} mm; reduce the roll rate or links.thickness"
            )
        for line in self.behind(self.thickness / 2)[:, :: _ACROSS // 2].transpose(1, 0, 2):
            arc = np.r_[0, np.cumsum(np.linalg.norm(np.diff(line, axis=0), axis=1))]
            near = max(1.5 * self.thickness, np.diff(arc).max())
            pairs = KDTree(line).query_pairs(near, output_type="ndarray")
            loops = pairs[arc[pairs[:, 1]] - arc[pairs[:, 0]] > 3 * near]
            if len(loops):
                first, second = self.t[loops[loops[:, 1].argmin()]]
                raise InfeasibleError(
                    f"link {self.link} runs into itself: its surface at t = {second:.2f} comes "
                    f"back to where it was at t = {first:.2f}; shorten the path or the roll"
                )
