"""Correct cams for the moments of the strands.

Parallel cams balance every force, but no moment about their normal: link 2 turns until its spheres
climb their cams, and leaves its path. Two changes put it back. If the link tilts a little as it is
displaced, each cam gets a bank of its own, and together they carry a moment. Where that moment is
too large, the cams are laid along the places that the spheres take when the link has turned.
"""

from copy import copy
from dataclasses import replace

import numpy as np
from numpy.polynomial import Chebyshev
from numpy.polynomial.chebyshev import chebvander2d
from scipy.optimize import least_squares

from ecp_description.arrays import Array
from ecp_synthesis.transmission import screws
from ecp_synthesis.vectors import dot, unit

from .cams import CamSet, Problem, Sheet
from .centre_cam import NUDGES, Family
from .loading import Loading, wrench_of
from .motion import turned
from .strands import lay

_BANKABLE = 0.1  # moment that banks carry, as a share of the normal force times the spheres' arm
_UPRIGHT = 0.35  # cosine of the steepest slope that banking should make
_DEGREES = (5, 3)  # of the turns, in t and in u


def let_twist(loading: Loading, spheres: Array, tool: Array) -> Loading:
    """Return the loading of a link that turns along its curve to shed the strands' moment.

    It turns about the line to its tool, so the origin and the tool both keep their paths. The
    loading is returned unchanged if banks are enough, or if no such turn helps.
    """
    motion = copy(loading.motion)
    axis = unit(tool) if tool.any() else motion.up
    if motion.slides != 1 or motion.turns or abs(axis @ motion.up) < 0.5:
        return loading
    twisted = replace(loading, motion=motion)
    span = motion.ranges[:, 0]
    t = span.mean() + np.ptp(span) / 2 * np.linspace(-1.1, 1.1, 23).clip(-1, 1)
    states = motion.line(0, t, motion.middle)
    arm = np.linalg.norm(spheres, axis=1).mean()

    def moments(coefficients: Array) -> Array:
        motion.twist = axis, Chebyshev(coefficients, span)
        poses = motion.poses(states)
        (tensions, normal) = twisted.tensions(states)
        wrench = twisted.passive(*poses)[1]
        if twisted.wires:
            wrench = wrench + wrench_of(lay(twisted.wires.strands, *poses), tensions)
        return dot(wrench[:, 3:], unit(wrench[:, :3])) / (arm * np.maximum(normal, 1e-6))

    if np.abs(moments(np.zeros(3))).max() < _BANKABLE:
        return loading
    found = least_squares(moments, np.zeros(3), bounds=(-0.6, 0.6)).x
    return twisted if np.abs(moments(found)).max() < _BANKABLE else loading


def banked_cams(problem: Problem, family: Family) -> CamSet:
    """Return a family's cams, with the turns that best balance the moments at every point."""
    parallel = family.checked()
    side = np.linspace(0.0, 1.0, 6) ** 1.3
    t, u = (np.r_[low * side[:0:-1], high * side] for low, high in family.spans)
    if problem.motion.slides:
        first, last = family.spans[0]
        t = np.linspace(first, last, 15)
    misfit = _Misfit(Family(problem, t, u))
    if misfit.unbalanced < 2e-3:
        return parallel
    start = np.zeros(misfit.basis.shape[-1])
    fit = least_squares(misfit, start, misfit.slopes, x_scale=0.01, ftol=0.01, max_nfev=25)
    return family.checked(_basis(family) @ fit.x)


def _basis(family: Family) -> Array:
    """Return link 2's turn, in the path's frame, by coefficient: [nudge, t, u, 3, coefficient]."""
    sheet = family.sheet
    motion = family.problem.motion

    def terms(*values: Array) -> Array:
        x, y = ((v - s.mean()) * 2 / np.ptp(s) for v, s in zip(values, family.spans, strict=True))
        return chebvander2d(x, y, _DEGREES)

    # There is no turn on the specified motion; terms that then vanish are dropped.
    basis = terms(sheet.t, sheet.u) - terms(sheet.states[..., 0], sheet.states[..., 1])
    basis = basis[..., np.abs(basis).max(axis=(0, 1, 2)) > 1e-9]
    axes = np.broadcast_to(np.eye(3), sheet.frames.shape)
    if motion.turns:  # only the rotations across the hinge
        hinge = sheet.frames[..., motion.turns[0], :]
        across = unit(np.cross([0.0, 0.0, 1.0], hinge))
        axes = np.stack([across, np.cross(hinge, across)], axis=-1)
    return (axes[..., None] * basis[..., None, None, :]).reshape(*sheet.t.shape, 3, -1)


class _Misfit:
    """What is wrong with a family's equilibrium, as a function of the turns' coefficients.

    Attributes:
        unbalanced: The largest wrench that parallel cams leave, as a share of the force on them.
    """

    def __init__(self, family: Family) -> None:
        problem = family.problem
        self.basis = _basis(family)
        self._family = family
        self._sheet = Sheet(problem, family.t[:, None], family.u)
        self._held = problem.motion.screws(self._sheet.states)[0]
        self._scale = np.repeat([1.0, 1 / np.linalg.norm(problem.spheres, axis=1).mean()], 3)
        self._parallel = family.solve().normals
        self._upright = np.minimum(dot(self._parallel, self._sheet.frames[..., 2]), _UPRIGHT)
        # The specified motion matters most.
        self._weight = np.where(self._sheet.shift.any(axis=-1, keepdims=True), 1.0, 10.0)
        at_rest = self._pointwise(np.zeros(self.basis.shape[:-1]))
        self.unbalanced = np.abs(at_rest[..., :6] / self._weight).max()

    def __call__(self, coefficients: Array) -> Array:
        return self._pointwise(self.basis @ coefficients).ravel()

    def slopes(self, coefficients: Array) -> Array:
        """Return the Jacobian. Each point depends only on its own turn and that turn's slopes."""
        turns = self.basis @ coefficients
        step = 1e-6
        b = self.basis
        now = self._pointwise(turns)
        size = 2 * NUDGES.max()
        patterns = np.ones(len(NUDGES)), *NUDGES.T
        shares = b[0], (b[1] - b[2]) / size, (b[3] - b[4]) / size
        total = np.zeros((*now.shape, len(coefficients)))
        for pattern, share in zip(patterns, shares, strict=True):
            for axis in range(3):
                change = step * pattern[:, None, None, None] * np.eye(3)[axis]
                slope = (self._pointwise(turns + change) - now) / step
                total += slope[..., None] * share[..., axis, None, :]
        return total.reshape(-1, len(coefficients))

    def _pointwise(self, turns: Array) -> Array:
        """Return, by point, the wrench left, the lack of pressure, and the cost of the turns."""
        sheet = self._sheet
        cams = self._family.solve(turns)
        count = len(cams.centres)
        if np.isnan(cams.normals).any():
            return np.full((*sheet.t.shape, 9 + 5 * count), 1e3)
        wrench = sheet.potential(cams.origins, cams.rotations)[1]
        wrench[..., :3] += turned(sheet.frames, sheet.push)
        wrench *= self._scale / np.linalg.norm(wrench[..., :3], axis=-1, keepdims=True)
        contacts = np.moveaxis(screws(cams.centres - cams.origins, cams.normals), 0, -2)
        # Whatever holds the main freedoms takes the load along them.
        columns = np.concatenate([contacts * self._scale, self._held / self._scale], axis=-2)
        gram = columns @ columns.swapaxes(-1, -2) + 1e-12 * np.eye(columns.shape[-2])
        forces = -np.linalg.solve(gram, columns @ wrench[..., None])[..., 0]
        left = wrench + turned(columns.swapaxes(-1, -2), forces)
        lifting = np.minimum(forces[..., :count] - 0.3 / count, 0)
        banks = np.concatenate(list(cams.normals - self._parallel), axis=-1)
        steep = np.moveaxis(dot(cams.normals, sheet.frames[..., 2]) - self._upright, 0, -1)
        faults = self._weight * left, np.minimum(steep, 0), 0.1 * lifting
        return np.concatenate([*faults, 0.03 * banks, 0.1 * turns[0]], axis=-1)
