"""How far a take is from its path: overall, between passes and directions, and round a knock."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.ndimage import uniform_filter1d
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation, Slerp

from ecp_description.arrays import Array
from ecp_description.errors import InputError
from ecp_description.model import Mechanism
from ecp_evaluation.paths import runs_along

from .reference_path import ReferencePath
from .registration import Placement, align, noise_of
from .take import METRES, Take
from .time_sync import Timing, find_timing

_BINS = 40
_SAME_FRAME = np.radians(10)
# What a smaller offset [m] explains, or a smaller share of the path's extent, may be rig error.
_LEAST_OFFSET, _RIG_ERROR = 0.01, 0.005


@dataclass(frozen=True)
class Score:
    """A take laid on its path. Arrays have a row for each frame with a pose.

    Attributes:
        points: In the base's frame [m], and `misses` their vectors from `path`.
        along: Distance along the path [m].
        direction: 1 outwards, -1 back, 0 at rest.
    """

    take: Take
    placement: Placement
    timing: Timing | None
    path: Array
    time: Array
    points: Array
    misses: Array
    along: Array
    direction: Array
    figures: dict[str, Any]
    warnings: list[str]


def score_take(
    mechanism: Mechanism,
    clock: Array,
    poses: Array,
    take: Take,
    offset: Array | None = None,
    move: bool = True,
) -> Score:
    """Score a take against the specified path, or else that of the tool's `poses` at `clock`.

    Args:
        offset: The marker in the tool's frame [m], if it is known.
        move: False if the take is known to be in the base's frame.
    """
    if take.seen.sum() < 4:
        raise InputError(f"{take.body or 'the body'} has a pose in only {take.seen.sum()} frames")
    designed = runs_along(mechanism, poses[:, :3])
    trace = ReferencePath(
        _posed(np.array(mechanism.path), poses) if designed else _finer(clock, poses)
    )
    time = take.time[take.seen]
    points = take.positions[take.seen]
    warnings = list(take.notes)
    if not take.unit:
        take = replace(take, unit=_likely_unit(points, trace.extent))
        if take.unit in ("cm", "in"):
            warnings.append(f"by its size the take is in {take.unit}; if not, give --units")
    points = points * METRES[take.unit]
    if not take.timed:
        warnings.append("the file has no times, so there is no lag, tracking error or knock")

    gravity = np.array(mechanism.gravity)
    upwards = -gravity / (np.linalg.norm(gravity) or 1.0)

    def timed(offset: Array | None) -> Timing | None:
        usable = take.timed and len(clock) > 3
        return find_timing(clock, poses, time, points, offset, move, upwards) if usable else None

    def error(placement: Placement) -> float:
        few = placement.apply(points[:: 1 + len(points) // 20_000])
        return 1e3 * np.linalg.norm(trace.marked(placement.offset).project(few)[1], axis=1).mean()

    timing = timed(offset)
    rigid = None
    placement = Placement() if offset is None else Placement(offset=offset)
    doubt = 0.0
    if move:
        start = timing.placement if timing else None
        placement, fitted, doubt = align(trace, points, upwards, offset, start)
        if fitted and _believed(fitted, error(placement) / 1e3, trace, timing, points):
            placement, rigid = fitted, error(placement)
            warnings.append(
                "the marker offset was fitted, which can hide an error of the same shape: with "
                f"none the path error is {rigid:.3g} mm. Measure it and give --marker-offset"
            )
        elif fitted:
            place = ",".join(f"{1e3 * value:.1f}mm" for value in fitted.offset)
            warnings.append(
                f"a marker off the tool would leave only {error(fitted):.3g} mm of the path "
                f"error; if it is there, give --marker-offset={place}"
            )
        if timing and timing.placement.offset.any() and not placement.offset.any():
            timing = timed(placement.offset)
    marked = trace.marked(placement.offset)
    points = placement.apply(points)
    index, misses, _ = marked.project(points)
    along = trace.along[index]
    errors = np.linalg.norm(misses, axis=1)
    length = max(float(trace.along[-1]), 1e-9)
    bins = np.minimum((_BINS * along / length).astype(int), _BINS - 1)
    direction = _direction(time, along, length)
    coverage = len(np.unique(bins)) / _BINS
    if coverage < 0.5 and move:
        warnings.append(
            f"the take covers {coverage:.0%} of the path, so aligning it hides most of its error"
        )
    if foreign := np.median(errors) > 0.05 * trace.extent:
        warnings.append("the take is not of this path: check the body, the task and --units")
    if (strays := _strays(errors)).any():
        warnings.append(
            f"{strays.sum()} lone frames jump far off the path, as a swapped marker does; "
            f"without them the path error is {1e3 * errors[~strays].mean():.3g} mm"
        )
    # Past an end of the path a miss grows quickly on every pass, which is no knock.
    ahead = np.gradient(marked.points, axis=0)
    ahead = (ahead / (np.linalg.norm(ahead, axis=1, keepdims=True) + 1e-300))[index]
    across = misses - ahead * np.einsum("ij,ij->i", ahead, misses)[:, None]
    up = upwards @ placement.turn
    # Nothing tells how a straight path is rolled about itself.
    breadths = np.linalg.svd(marked.points - marked.points.mean(axis=0), compute_uv=False)
    straight = breadths[1] <= 0.01 * breadths[0]
    settled = coverage >= 0.5 and not foreign and not straight
    # Timing tells apart frames in which the shape alone fits equally.
    doubt = timing.doubt if timing else doubt
    ambiguous = move and not foreign and (straight or doubt > _SAME_FRAME)
    if ambiguous:
        warnings.append(_ambiguity(straight, doubt))
    oriented = up.any() and (settled or not move)
    axis = int(np.abs(up).argmax())
    figures = {
        "samples": len(time),
        "gaps": take.gaps,
        "path_error_mm": 1e3 * errors.mean(),
        "rms_error_mm": 1e3 * np.sqrt(np.mean(errors**2)),
        "max_path_error_mm": 1e3 * errors.max(),
        "no_offset_path_error_mm": rigid,
        "tracking_error_mm": timing and 1e3 * timing.errors.mean(),
        **_between_passes(bins, direction, misses),
        "knocks": _knocks(time[~strays], bins[~strays], across[~strays]) if take.timed else [],
        "coverage": coverage,
        "format": take.format,
        "body": take.body,
        "units": take.unit,
        "up_axis": "-+"[int(up[axis] > 0)] + "xyz"[axis] if oriented else None,
        "lag_s": timing and timing.lag,
        "camera_position_m": placement.shift,
        "camera_quaternion": Rotation.from_matrix(placement.turn).as_quat(),
        "camera_frame_ambiguous": bool(ambiguous),
        "marker_offset_mm": 1e3 * placement.offset,
    }
    lists = marked.points, time, points, misses, along, direction
    return Score(take, placement, timing, *lists, figures, warnings)


def _ambiguity(straight: bool, doubt: float) -> str:
    other = "at any roll about the path" if straight else f"turned by {np.degrees(doubt):.0f} deg"
    return (
        f"the cameras' frame is ambiguous: the take fits as well {other}. The errors stand, but "
        "do not rely on the camera's position and quaternion; record the whole of a task that "
        "has no such symmetry"
    )


def _believed(
    fitted: Placement, without: float, trace: ReferencePath, timing: Timing | None, points: Array
) -> bool:
    """Whether an offset removes more error [m] than a rig would have, or all but the noise."""
    large = np.linalg.norm(fitted.offset) >= min(_LEAST_OFFSET, trace.extent / 10)
    if without > (1 if large else 2) * _RIG_ERROR * trace.extent:
        return True
    allowed = 1.08 * noise_of(points) + 2e-6
    if timing:
        return bool(np.median(timing.errors) < allowed)
    misses = trace.marked(fitted.offset).project(fitted.apply(points[:: 1 + len(points) // 20_000]))
    # Noise across a path has two directions of the three.
    return bool(large and np.median(np.linalg.norm(misses[1], axis=1)) < 0.77 * allowed)


def _strays(errors: Array) -> Array:
    """Find frames that are far from the path when those on both sides of them are not."""
    padded = np.pad(errors, 2, mode="reflect")
    before = np.minimum(padded[:-4], padded[1:-3])
    after = np.minimum(padded[3:-1], padded[4:])
    return errors > 10 * np.maximum(np.maximum(before, after), max(np.median(errors), 2e-5))


def _finer(clock: Array, poses: Array) -> Array:
    """Put poses between those of a plan, whose chords would cut the corners of a curve."""
    if not 3 < len(clock) < 50_000:
        return poses
    fine = np.interp(np.arange(6 * len(clock) - 5) / 6, np.arange(len(clock)), clock)
    turns = Slerp(clock, Rotation.from_quat(poses[:, 3:]))(fine).as_quat()
    return np.c_[CubicSpline(clock, poses[:, :3])(fine), turns]


def _posed(line: Array, poses: Array) -> Array:
    """Give each point of a path the tool's rotation there, between the nearest two poses."""
    index = KDTree(poses[:, :3]).query(line)[1]
    before = poses[np.maximum(index - 1, 0)]
    after = poses[np.minimum(index + 1, len(poses) - 1)]
    span = after[:, :3] - before[:, :3]
    here = poses[index]
    share = np.sum((line - here[:, :3]) * span, axis=1) / (np.sum(span**2, axis=1) + 1e-300)
    sweep = (Rotation.from_quat(after[:, 3:]) * Rotation.from_quat(before[:, 3:]).inv()).as_rotvec()
    turn = Rotation.from_rotvec(share.clip(-1, 1)[:, None] * sweep) * Rotation.from_quat(
        here[:, 3:]
    )
    return np.c_[line, turn.as_quat()]


def _likely_unit(points: Array, extent: float) -> str:
    """Metres or millimetres, whichever is nearer; centimetres or inches only on a close match."""
    size = np.linalg.norm(np.ptp(np.percentile(points, [0.5, 99.5], axis=0), axis=0))
    off = {unit: abs(np.log((size * k + 1e-12) / (extent + 1e-12))) for unit, k in METRES.items()}
    if np.abs(np.median(points, axis=0)).max() > 100 + 10 * extent:  # beyond any camera's reach
        del off["m"]
    return min((unit for unit in off if unit[0] == "m" or off[unit] < 0.35), key=off.__getitem__)


def _direction(time: Array, along: Array, length: float) -> Array:
    window = int(np.clip(0.1 * len(time) / max(np.ptp(time), 1e-9), 3, 1000))
    steps = np.diff(along, prepend=along[0])
    rate = uniform_filter1d(np.where(np.abs(steps) > length / 2, 0.0, steps), window)
    moving = np.abs(rate) > max(0.05 * np.percentile(np.abs(rate), 95), 1e-3 * length / window)
    return np.sign(rate).astype(int) * moving


def _means(groups: Array, values: Array) -> tuple[Array, Array, Array]:
    """Return the distinct groups, each row's place among them, and each group's mean."""
    keys, place, counts = np.unique(groups, return_inverse=True, return_counts=True)
    sums = np.column_stack([np.bincount(place, column, len(keys)) for column in values.T])
    return keys, place, sums / counts[:, None]


def _between_passes(bins: Array, direction: Array, misses: Array) -> dict[str, float | None]:
    """Compare each visit to a stretch of the path with the others in the same direction."""
    moving = direction != 0
    figures: dict[str, float | None] = {"repeatability_mm": None, "direction_difference_mm": None}
    if not moving.any():
        return figures
    cell = 2 * bins[moving] + (direction[moving] > 0)
    # A leg ends where the direction changes, or a closed path begins again.
    leg = np.cumsum(np.r_[0, (np.diff(cell % 2) != 0) | (np.abs(np.diff(cell)) > _BINS)])
    _, _, visits = _means(leg * 2 * _BINS + cell, np.c_[cell, misses[moving]])
    cells, place, means = _means(np.round(visits[:, 0]).astype(int), visits[:, 1:])
    if spare := len(visits) - len(cells):
        scatter = np.sum((visits[:, 1:] - means[place]) ** 2) / spare
        figures["repeatability_mm"] = 1e3 * float(np.sqrt(scatter))
    both = np.flatnonzero((np.diff(cells) == 1) & (cells[:-1] % 2 == 0))
    if len(both):
        apart = np.linalg.norm(means[both + 1] - means[both], axis=1)
        figures["direction_difference_mm"] = 1e3 * float(apart.mean())
    return figures


def _knocks(time: Array, bins: Array, misses: Array) -> list[dict[str, float | None]]:
    """Find where the take leaves its usual error for a while, and how it comes back."""
    usual = np.zeros((_BINS, 3))
    for index in np.unique(bins):
        usual[index] = np.median(misses[bins == index], axis=0)
    errors = np.linalg.norm(misses, axis=1)
    odd = np.linalg.norm(misses - usual[bins], axis=1)
    calm = max(4 * float(np.median(odd)), 5e-5)
    loud = np.flatnonzero(odd > calm)
    knocks: list[dict[str, float | None]] = []
    for event in np.split(loud, np.flatnonzero(np.diff(time[loud]) > 0.3) + 1):
        if len(event) >= 3 and odd[event].max() > 3 * calm and len(knocks) < 100:
            first = time[event[0]]
            last = time[event[-1]]
            spans = np.searchsorted(time, [[first - 2, first], [last + 1e-9, last + 2]])
            before, after = (1e3 * errors[a:b].mean() if b > a else None for a, b in spans)
            knocks.append(
                {
                    "time_s": first,
                    "peak_mm": 1e3 * errors[event].max(),
                    "recovery_s": last - first if time[-1] - last > 0.3 else None,
                    "before_mm": before,
                    "after_mm": after,
                }
            )
    return knocks
