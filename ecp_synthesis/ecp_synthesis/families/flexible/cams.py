"""Cams as grids of points, and the faults that a sphere finds in them. Millimetres."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.spatial import KDTree

from ecp_description.arrays import Array
from ecp_description.errors import InfeasibleError
from ecp_synthesis.vectors import dot, unit

from .laws import ForceLaw
from .loading import Loading, Potential
from .motion import Motion, turned

_NICK = 0.02  # mm; a shallower cut into a sphere is finer than a printer can make


@dataclass(frozen=True)
class Problem:
    """All that decides a pair's cams.

    Attributes:
        laws: By stiff translation.
        spheres: Their centres in link 2, [sphere, 3].
        home: The state at which the pair is drawn; its rotations are the design posture.
        margin: Length of cam beyond the ends of a main translation.
        correct: See the spec's `cams.correct`.
    """

    loading: Loading
    laws: dict[str, ForceLaw]
    spheres: Array
    radius: float
    home: Array
    margin: float
    correct: bool

    @property
    def motion(self) -> Motion:
        """The specified motion."""
        return self.loading.motion

    def stations(self, column: int) -> Array:
        """Return the values of t (column 0) or u (column 1) at which the cams are computed."""
        name = "tu"[column]
        motion = self.motion
        if name in self.laws:
            return self.laws[name].stations()
        inside = motion.spaced(column, 101)
        slopes = motion.derivative(motion.line(column, inside, self.home), name)
        speed = np.linalg.norm(slopes, axis=-1)
        turn = np.linalg.norm(np.diff(unit(slopes), axis=0), axis=-1).sum()
        count = int(np.clip(25 + 8 * turn, 25, 129))
        return np.linspace(
            inside[0] - self.margin / speed[0], inside[-1] + self.margin / speed[-1], count
        )


class Sheet:
    """Points (t, u) of a cam, with what is known at each before its height is.

    Attributes:
        states: The specified state that each belongs to.
        shift: Its displacement along the stiff translations, in the path's frame.
        push: The force that the laws give there, in the path's frame [N].
        work: What that force has done [N mm].
    """

    def __init__(self, problem: Problem, t: Array, u: Array) -> None:
        self.t, self.u = np.broadcast_arrays(t, u)
        self.states = np.tile(problem.home, (*self.t.shape, 1))
        self.shift, self.push = np.zeros((2, *self.t.shape, 3))
        self.work = np.zeros(self.t.shape)
        for column, (name, values) in enumerate({"t": self.t, "u": self.u}.items()):
            if law := problem.laws.get(name):
                self.shift[..., column], self.push[..., column] = values, law.force(values)
                self.work += law.work(values)
            else:
                self.states[..., column] = values
        self.points, self.frames = problem.motion.frames(self.states)
        self.rotations = problem.motion.poses(self.states)[1]
        self.potential: Potential = problem.loading.potential(self.states, problem.correct)

    def origins(self, heights: Array) -> Array:
        """Return link 2's origin at heights above the displaced points."""
        local = self.shift + heights[..., None] * np.array([0.0, 0.0, 1.0])
        return self.points + turned(self.frames, local)

    def describe(self, where: Array) -> str:
        """Word the extent of the points that a mask picks."""
        return f"t = {_extent(self.t[where])}, u = {_extent(self.u[where])}"


@dataclass(frozen=True)
class CamSet:
    """A cam for each sphere, on one grid of `t` by `u`.

    Attributes:
        origins: Link 2's origin at each grid point, with its `rotations`.
        centres: Of the spheres, [sphere, t, u, 3].
        normals: From each cam to its sphere.
        route_residual: For a law at the contact point, the most by which the cam's height depends
            on the route of integration.
    """

    t: Array
    u: Array
    origins: Array
    rotations: Array
    centres: Array
    normals: Array
    radius: float
    route_residual: float | None = None

    @property
    def faces(self) -> Array:
        """The cams' surfaces, [sphere, t, u, 3]."""
        return self.centres - self.radius * self.normals

    def rows(self, kept: Array) -> "CamSet":
        """Return the part at some of the values of t."""
        grids = (
            self.origins[kept],
            self.rotations[kept],
            self.centres[:, kept],
            self.normals[:, kept],
        )
        return CamSet(self.t[kept], self.u, *grids, self.radius)

    def refined(self, grids: Array, count: int) -> tuple[Array, Array, Array]:
        """Return t, u and grids [..., t, u, 3] at `count` or more points each way."""
        t, u = (np.linspace(x[0], x[-1], max(count, len(x))) for x in (self.t, self.u))
        return t, u, CubicSpline(self.u, CubicSpline(self.t, grids, axis=-3)(t), axis=-2)(u)


def grid_normals(t: Array, u: Array, points: Array) -> Array:
    """Return the true normals of a surface [t, u, 3], from both its tangents."""
    return unit(np.cross(CubicSpline(t, points)(t, 1), CubicSpline(u, points, axis=1)(u, 1)))


def check_undercut(cams: CamSet) -> None:
    """Refuse cams that their spheres cannot follow.

    Raises:
        InfeasibleError: A cam folds, or cuts into its own sphere or another.
    """
    t, u, (centres, faces) = cams.refined(np.array([cams.centres, cams.faces]), 121)
    for index, (path, face) in enumerate(zip(centres, faces, strict=True)):
        # Where the cam curves more tightly than the sphere, the two run opposite ways.
        folds = [dot(np.gradient(path, axis=k), np.gradient(face, axis=k)) <= 0 for k in (0, 1)]
        if np.any(folds):
            raise InfeasibleError(_fold(cams.radius, (t, u), folds, path, face))
        for other, rival in enumerate(faces):
            depth = cams.radius - KDTree(rival.reshape(-1, 3)).query(path[::4, ::4])[0]
            if depth.max() > _NICK:
                i, j = np.unravel_index(np.argmax(depth), depth.shape)
                cure = "a smaller sphere" if other == index else "spheres that are farther apart"
                raise InfeasibleError(
                    f"undercut: cam {other + 1} cuts {depth.max():.3f} mm into sphere {index + 1} "
                    f"at t = {t[4 * i]:.4g}, u = {u[4 * j]:.4g}; use {cure} or a shorter range"
                )


def _fold(
    radius: float, grid: tuple[Array, Array], folds: list[Array], path: Array, face: Array
) -> str:
    """Word the folds along t and u, by the folded line of the grid that is nearest its middle."""
    _, axis, line = min(
        (abs(line / (len(grid[1 - axis]) - 1) - 0.5), -axis, line)
        for axis, fold in enumerate(folds)
        for line in np.flatnonzero(fold.any(axis=axis))
    )
    axis = -axis
    also = f", and folds along {'ut'[axis]} too" * bool(folds[1 - axis].any())
    along = grid[axis]
    across = grid[1 - axis]
    name = "tu"[axis]
    folded, path, face = (np.moveaxis(x, axis, 1) for x in (folds[axis], path, face))
    fine = np.linspace(along[0], along[-1], 1001)
    centre, contact = (CubicSpline(along, x[line]) for x in (path, face))
    back = np.flatnonzero(dot(centre(fine, 1), contact(fine, 1)) <= 0)
    last = np.split(back, np.flatnonzero(np.diff(back) > 1) + 1)[-1]
    where = fine[last] if len(last) else along[folded[line]]
    depth = radius - KDTree(contact(fine)).query(centre(fine))[0].min()
    return (
        f"undercut: the cam curves more tightly than the sphere for {name} = {_extent(where)} "
        f"(at {'ut'[axis]} = {across[line].round(9) + 0:.3g}) and cuts {depth:.3f} mm into it"
        f"{also}; use a smaller `spheres.radius`, a law that bends less there, or another "
        "spring force"
    )


def _extent(values: Array) -> str:
    low = f"{values.min():.4g}"
    high = f"{values.max():.4g}"
    return low if low == high else f"{low} to {high}"
