"""`roll: auto`: a roll and tilt that give compact links which do not collide."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from ecp_description.arrays import Array
from ecp_description.errors import InfeasibleError, InputError
from ecp_synthesis.vectors import dot, unit

from .compactness import box_of
from .mechanism import build_slabs, clear_slabs
from .motion import Motion
from .paths import Smooth, from_formula
from .spec import RollingSpec
from .surfaces import Surfaces

_T = np.linspace(0, 1, 21)
_SAMPLES = 160
_THINNEST = 5.0  # link that takes a screw [mm]
_ARMS_ROOM = 50.0  # that arms and a foot add to the slabs, each way [mm]
_FAILED = 1e3
# The whole roll, how unevenly it is spread, the tilt half-way and the tilt's change [rad].
_LOW = np.array([0.3, -0.5, -np.pi, -1.5])
_HIGH = np.array([2.1, 0.5, np.pi, 1.5])


class Choice(NamedTuple):
    """A motion, and the spec keys that give it again."""

    motion: Motion
    keys: dict[str, object]


def search_roll(spec: RollingSpec, path: Smooth) -> Iterator[Choice]:
    """Yield motions along a path whose slabs clear each other, the most compact first.

    A tilt or binormal that the spec gives is kept.

    Raises:
        InfeasibleError: There is none.
    """
    path = _remembered(path)
    rng = np.random.default_rng(0)
    given = None if spec.tilt is None else from_formula(spec.tilt, "tilt", spec.units.radians)
    binormals = _binormals(spec, path)
    faults: list[Exception] = []

    def motion(x: Array, binormal: Array | None) -> Motion:
        whole, uneven, middle, change = x
        if given:  # half a turn of tilt is the same as rolling the other way
            whole = np.copysign(whole, middle)
        roll = _polynomial([0, whole * (1 - uneven), whole * uneven])
        return Motion(path, roll, given or _polynomial([middle - change / 2, change]), binormal)

    def cost(x: Array, binormal: Array | None) -> float:
        try:
            return _cost(spec, Surfaces(motion(x, binormal), spec.mm(spec.width)))
        except InfeasibleError as error:
            faults.append(error)
            return _FAILED

    pool = [(rng.uniform(_LOW, _HIGH), binormals[i % len(binormals)]) for i in range(_SAMPLES)]
    costs = np.array([cost(*start) for start in pool])
    refined = []
    for index in np.argsort(costs)[: min(4, np.count_nonzero(costs < _FAILED))]:
        start, binormal = pool[index]
        inward = np.where(start > (_LOW + _HIGH) / 2, -0.25, 0.25)
        options = {"maxfev": 70, "initial_simplex": start + inward * np.eye(5, 4, -1)}
        bounds = list(zip(_LOW, _HIGH, strict=True))
        best = minimize(cost, start, (binormal,), "Nelder-Mead", bounds=bounds, options=options)
        refined.append((best.fun, best.x, binormal))
    found = False
    for _, x, binormal in sorted(refined, key=lambda each: each[0]):
        choice = _written(spec, motion(x, binormal))
        try:
            clear_slabs(spec, choice.motion)
        except InfeasibleError as error:
            faults.append(error)
            continue
        found = True
        yield choice
    if not found:
        raise InfeasibleError(
            "roll: no roll and tilt give links for this path; with the last tried, "
            f"{str(faults[-1]).partition(';')[0]}",
            changes=[{"links.thickness": _THINNEST / spec.mm(1)}],
        )


def _cost(spec: RollingSpec, surfaces: Surfaces) -> float:
    """Return the links' size in path lengths, plus penalties for what makes them hard to hold."""
    poses = surfaces.at(_T)
    slabs = build_slabs(spec, surfaces)
    length = np.linalg.norm(np.diff(poses.position, axis=0), axis=1).sum()
    lever = poses.position - poses.centre
    normal = poses.frame[:, :, 2]
    size = np.linalg.norm(lever, axis=1).max()
    edges = [slab.face[::5, ::6] for slab in slabs]
    size += (
        sum(np.linalg.norm(np.diff(each, axis=0), axis=2).sum(axis=0).max() for each in edges) / 2
    )
    middles = [slab.outward[::10, 6] for slab in slabs]
    swing = max(np.arccos(np.clip((each @ each.T).min(), -1, 1)) for each in middles)
    # Away from the contact line, link 2's face must stay in front of link 1's.
    moved = poses.to_base(edges[1].reshape(-1, 3))[::4]
    face = slabs[0].face[::4, ::3].reshape(-1, 3)
    outward = slabs[0].outward[::4, ::3].reshape(-1, 3)
    squares = dot(face, face) - 2 * moved @ face.T
    nearest = squares.argmin(axis=-1)
    offset = moved - face[nearest]
    sunk = np.where(dot(offset, offset) < 15**2, -dot(offset, outward[nearest]), 0).max()
    advance = dot(
        surfaces.sweep(_T, np.array([-0.5, 0.5]) * surfaces.width), poses.frame[:, None, :, 0]
    )
    excess = np.array(
        [
            surfaces.twist(_T).max() / np.radians(12) - 1,
            swing / np.radians(80) - 1,
            1 - dot(lever, normal).min() / (slabs[1].thickness + 17),  # room for the output's arm
            2 * (1 - dot(unit(lever), normal).min() / 0.7),
            1 - advance.min() / (0.4 * length),
            sunk,
        ]
    )
    if (box := box_of(spec)) is not None:
        corners = np.vstack([face, moved[0], poses.position[0]])
        excess = np.r_[excess, (np.sort(np.ptp(corners, axis=0)) + _ARMS_ROOM) / box - 1]
    hanging = 1 + (normal @ unit(np.array(spec.gravity))).mean()  # weight should help to press
    return float(size / length + 0.3 * hanging + 4 * np.maximum(excess, 0).sum())


def _binormals(spec: RollingSpec, path: Smooth) -> list[Array | None]:
    """Return the frames to try: the path's own, and one square to the plane nearest to it."""
    if spec.binormal:
        return [np.array(spec.binormal)]
    across = np.linalg.svd(unit(path(_T, 1)))[2][-1].round(4)
    try:
        Motion(path, _polynomial([0, 1]), _polynomial([0])).screw(np.linspace(0, 1, 201))
    except (InfeasibleError, InputError):
        return [across]
    return [None] if spec.tilt is not None else [across, None]


def _written(spec: RollingSpec, motion: Motion) -> Choice:
    """Round a motion to formulas in the spec's units."""
    zero = np.zeros(1)
    unit_angle = spec.units.radians

    def formula(function: Smooth, terms: dict[int, str]) -> str:
        factors = {k: function(zero, k)[0] / max(k, 1) / unit_angle for k in terms}
        return " + ".join(f"{factors[k]:.5g}{terms[k]}" for k in terms).replace("+ -", "- ")

    roll = formula(motion.roll, {1: "*t", 2: "*t^2"})
    tilt = spec.tilt or formula(motion.tilt, {0: "", 1: "*t"})
    keys: dict[str, object] = {"roll": roll, "tilt": tilt}
    if motion.binormal is not None:
        keys["binormal"] = (motion.binormal + 0.0).tolist()
    angles = from_formula(roll, "roll", unit_angle), from_formula(tilt, "tilt", unit_angle)
    return Choice(Motion(motion.path, *angles, motion.binormal), keys)


def _polynomial(coefficients: list[float]) -> Smooth:
    series = np.polynomial.polynomial
    return lambda t, order: series.polyval(t, series.polyder(coefficients, order))


def _remembered(path: Smooth) -> Smooth:
    """Return a path that is worked out once for each grid: the search asks for the same ones."""
    known: dict[tuple[bytes, int], Array] = {}

    def function(t: Array, order: int) -> Array:
        if (key := (t.tobytes(), order)) not in known:
            known[key] = path(t, order)
        return known[key]

    return function
