"""Place a pair's springs, choose its design posture, and map its anisotropy."""

from dataclasses import replace

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.optimize import minimize

from ecp_description.arrays import Array
from ecp_description.errors import InfeasibleError, InputError
from ecp_synthesis.vectors import dot

from .anchors import best_anchors, boxes
from .laws import ForceLaw
from .loading import Loading, SpringSet
from .motion import Motion, rotation, turned
from .spec import Springs
from .strands import Eyelet, StrandDesign, lay

_AMPLE = 1.1  # mean wrench over the normal force, which is the least that it can be


def spring_load(
    springs: SpringSet, motion: Motion, length_scale: float = 1.0, count: int = 5
) -> tuple[float, float]:
    """Return the mean size of the springs' wrench, and their mean normal force [N].

    Moments count as forces at the arm `length_scale` [mm].
    """
    return _Means(motion, length_scale, count)(springs)


class _Means:
    def __init__(self, motion: Motion, length_scale: float, count: int) -> None:
        states, self._weights = motion.quadrature(count)
        self._poses = motion.poses(states)
        self._normals = motion.frames(states)[1][..., 2]
        self._scale = np.repeat([1.0, 1 / length_scale], 3)

    def __call__(self, springs: SpringSet) -> tuple[float, float]:
        wrench = springs.act(*self._poses)[1]
        size = np.linalg.norm(wrench * self._scale, axis=-1)
        pressing = -dot(wrench[:, :3], self._normals)
        return float(size @ self._weights), float(pressing @ self._weights)


def place_springs(spec: Springs | None, motion: Motion, mm: float) -> SpringSet:
    """Return the springs, with each anchor that was given a box placed in it.

    Placement makes the mean wrench least, keeps the mean normal force, and, if `max_length` is
    given, keeps every spring between its free and greatest lengths over the main ranges.
    """
    if spec is None:
        return SpringSet()
    longest = (spec.max_length or np.inf) * mm
    kind = SpringSet([], spec.stiffness / mm, spec.free_length * mm, spec.initial_tension, longest)

    def with_anchors(anchors: Array) -> SpringSet:
        return replace(
            kind, strands=[StrandDesign(Eyelet(base), Eyelet(link)) for base, link in anchors]
        )

    low, high = boxes(spec.ends) * mm
    if (high == low).all():
        return _checked(with_anchors(low), motion, spec.normal_force)
    if spec.normal_force is None:
        raise InputError("springs.normal_force is missing: anchors in boxes are placed to give it")
    needed = spec.normal_force
    means = _Means(motion, spec.length_scale * mm if spec.length_scale else 1.0, 4)
    poses = motion.poses(motion.grid(25))
    scale = means(with_anchors((low + high) / 2))[0] + needed

    def judge(anchors: Array) -> tuple[float, Array]:
        springs = with_anchors(anchors)
        size, normal = means(springs)
        margins = np.array([normal / needed - 1.0001])
        if spec.max_length:
            lengths = lay(springs.strands, *poses).lengths
            ends = np.r_[lengths.min(axis=0) - kind.free_length, longest - lengths.max(axis=0)]
            margins = np.r_[margins, ends / longest - 1e-3]
        return size / scale, margins

    middle = motion.poses(motion.middle)[0]
    anchors = best_anchors(judge, low, high, middle, _AMPLE * needed / scale)
    return _checked(with_anchors(anchors), motion, needed)


def _checked(springs: SpringSet, motion: Motion, normal_force: float | None) -> SpringSet:
    states = motion.grid(49)
    lengths = lay(springs.strands, *motion.poses(states)).lengths
    if lengths.max() > springs.max_length:
        pose, spring = np.unravel_index(np.argmax(lengths), lengths.shape)
        raise InfeasibleError(
            f"springs.max_length: spring {spring + 1} is {lengths.max():.1f} mm long at "
            f"{motion.describe(states[pose])}, over the limit of {springs.max_length:g} mm; use "
            "longer springs, narrower main ranges or other anchors"
        )
    if normal_force and (found := spring_load(springs, motion)[1]) < 0.99 * normal_force:
        raise InfeasibleError(
            f"springs.normal_force: the springs give a mean of {found:.3g} N, not "
            f"{normal_force:g} N; use stronger springs, or anchors that lie farther apart"
        )
    return springs


class SpringMeasure:
    """The mean size of the springs' force over all the translations, as a function of posture."""

    def __init__(self, springs: SpringSet, motion: Motion, laws: dict[str, ForceLaw]) -> None:
        nodes, weights = np.polynomial.legendre.leggauss(5)
        states = np.tile(motion.middle, (25, 1))
        shift = np.zeros((25, 3))
        for column, grid in enumerate(np.meshgrid(nodes, nodes)):
            law = laws.get("tu"[column])
            low, high = law.range if law else motion.ranges[:, column]
            (shift if law else states)[:, column] = low + (grid.ravel() + 1) / 2 * (high - low)
        points, frames = motion.frames(states)
        self._origins = points + turned(frames, shift)
        self._springs = springs
        self._weights = np.outer(weights, weights).ravel() / 4

    def __call__(self, angles: Array) -> Array:
        """Return the measure [N] at angles [..., (roll, pitch, yaw)]."""
        origins = np.broadcast_to(self._origins, (*angles.shape[:-1], 25, 3))
        wrench = self._springs.act(origins, rotation(angles)[..., None, :, :])[1]
        return np.linalg.norm(wrench[..., :3], axis=-1) @ self._weights

    def extremes(self, ranges: Array) -> Array:
        """Return the postures within `ranges` [2, 3] at which it is least and greatest."""
        grid = np.stack(np.meshgrid(*np.linspace(ranges[0], ranges[1], 7).T), axis=-1).reshape(
            -1, 3
        )
        values = self(grid)
        return np.array(
            [
                minimize(lambda x, s=sign: s * self(x), grid[best], bounds=ranges.T).x
                for sign, best in ((1, values.argmin()), (-1, values.argmax()))
            ]
        )


def design_posture(measure: SpringMeasure, motion: Motion) -> Array:
    """Return the posture at which the measure is midway between its extremes.

    Many postures are; this is the one nearest to the middle of the ranges.
    """
    ranges = motion.ranges[:, 2:]
    middle = motion.middle[2:]
    least, most = measure(measure.extremes(ranges))
    if most - least <= 1e-6 * most:
        return middle
    level = {"type": "eq", "fun": lambda x: (measure(x) - least) / (most - least) - 0.5}
    starts = [middle, *(measure.extremes(ranges) + middle) / 2]
    found = [
        minimize(lambda x: np.sum((x - middle) ** 2), x, bounds=ranges.T, constraints=level)
        for x in starts
    ]
    return min(found, key=lambda result: (not result.success, result.fun)).x


def anisotropy(loading: Loading, law: ForceLaw, home: Array) -> tuple[Array, Array, Array]:
    """Return arc lengths [mm], displacements u [mm], and the force [u, arc] that holds link 2."""
    motion = loading.motion
    states = motion.line(0, motion.spaced(0, 61), home)
    speed = np.linalg.norm(motion.derivative(states, "t"), axis=-1)
    along = dot(loading.passive(*motion.poses(states))[1][:, :3], motion.frames(states)[1][..., 0])
    u = np.linspace(*law.range, 41)
    arc = cumulative_trapezoid(speed, states[:, 0], initial=0)
    return arc, u, np.hypot(along, law.force(u)[:, None])
