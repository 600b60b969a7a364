"""Cams whose laws give the displacement of the sphere's centre.

The height at each point makes the energy gained equal the work of the laws. The cam lies one
radius behind the sphere's centre, along the true normal of the surface that the centre sweeps.
"""

import numpy as np

from ecp_description.arrays import Array
from ecp_description.errors import InfeasibleError
from ecp_synthesis.vectors import dot, unit

from .cams import CamSet, Problem, Sheet
from .motion import about, turned

NUDGES = 1e-4 * np.array([[0, 0], [1, 0], [-1, 0], [0, 1], [0, -1]])
"""Shares of a cam's size by which each point is moved in t and u, for central differences."""


def heights(sheet: Sheet, rotations: Array, start: Array | float) -> Array:
    """Return the heights at which the energy gained equals the work; NaN where there is none.

    The root wanted is the one at which the strands press the sphere onto the cam, so Newton's
    method should `start` above it.
    """
    height = np.zeros(sheet.work.shape) + start
    lost = np.zeros(height.shape, bool)
    for _ in range(80):
        energy, wrench = sheet.potential(sheet.origins(height), rotations)
        pressing = -dot(wrench[..., :3], sheet.frames[..., 2])
        lost |= ~(pressing > 1e-6)
        step = np.where(lost, 0.0, (sheet.work - energy) / np.maximum(pressing, 1e-6))
        height = height + np.clip(step, -20, 20)
        if np.abs(step).max() < 1e-8:
            break
    return np.where(lost | (np.abs(step) > 1e-5), np.nan, height)


class Family:
    """The poses of link 2 that keep to the laws, at a grid's points and at their `NUDGES`.

    Attributes:
        spans: The cam's extent, [(t, u), (least, greatest)].
    """

    def __init__(self, problem: Problem, t: Array, u: Array) -> None:
        self.problem = problem
        self.t = t
        self.u = u
        self.spans = np.array([t[[0, -1]], u[[0, -1]]])
        nudges = (NUDGES * np.ptp(self.spans, axis=1))[:, :, None, None]
        self.sheet = Sheet(problem, t[:, None] + nudges[:, 0], u + nudges[:, 1])
        self._start: Array | float = max(np.ptp(law.range) for law in problem.laws.values())

    def solve(self, turns: Array | None = None) -> CamSet:
        """Return the cams on which link 2 turns by vectors in the path's frame; NaN where lost."""
        sheet = self.sheet
        rotations = self.sheet.rotations
        if turns is not None:
            rotations = about(turned(sheet.frames, turns)) @ rotations
        height = heights(sheet, rotations, self._start)
        if np.isfinite(height).all():
            self._start = height
        origins = sheet.origins(height)
        c = np.array([origins + rotations @ sphere for sphere in self.problem.spheres])
        normals = unit(np.cross(c[:, 1] - c[:, 2], c[:, 3] - c[:, 4]))
        normals *= np.sign(dot(normals, sheet.frames[0, ..., 2]))[..., None]
        radius = self.problem.radius
        return CamSet(self.t, self.u, origins[0], rotations[0], c[:, 0], normals, radius)

    def checked(self, turns: Array | None = None) -> CamSet:
        """Return the cams. Their margins beyond a curve's ends are cut short where roots are lost.

        Raises:
            InfeasibleError: At some point no height stores the work of the laws.
        """
        cams = self.solve(turns)
        lost = np.asarray(np.isnan(cams.normals).any(axis=(0, -1)))
        if self.problem.motion.slides and lost.any():
            low, high = self.problem.motion.ranges[:, 0]
            bad = self.t[lost.any(axis=1)]
            first = bad[bad < low].max(initial=-np.inf)
            last = bad[bad > high].min(initial=np.inf)
            kept = (self.t > first) & (self.t < last)
            if self.t[kept][0] <= low and self.t[kept][-1] >= high and not lost[kept].any():
                return cams.rows(kept)
        if lost.any():
            where = Sheet(self.problem, self.t[:, None], self.u).describe(lost)
            raise InfeasibleError(
                f"no cam gives the force law at {where}: at any height there, the strands would "
                "store more energy than the law supplies, or lift the sphere. Use a stiffer law, "
                "a shorter range, or anchors that pull more nearly along the normal"
            )
        return cams
