"""Find where the cameras' frame is, and where the marker sits on the tool, from a take's shape."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from ecp_description.arrays import Array
from ecp_description.geometry import Polyline

from .reference_path import ReferencePath

WORTH = 0.6  # a marker offset is believed only if it leaves under this share of the error
_CROSS = np.cross(np.eye(3), np.eye(3)[:, None]).transpose(0, 2, 1).reshape(3, 9)


@dataclass(frozen=True)
class Placement:
    """The cameras' frame in the base's, and the marker in the tool's frame [m]."""

    turn: Array = field(default_factory=lambda: np.eye(3))
    shift: Array = field(default_factory=lambda: np.zeros(3))
    offset: Array = field(default_factory=lambda: np.zeros(3))

    def apply(self, points: Array) -> Array:
        """Carry captured points into the base's frame."""
        return points @ self.turn.T + self.shift

    def is_level(self, up: Array) -> bool:
        """Whether the cameras' y or z is the base's `up`, as it nearly always is."""
        return bool((up @ self.turn)[1:].max() >= 0.99)

    def furthest_turn(self, others: Iterable["Placement"]) -> float:
        """Return the greatest angle [rad] between this frame and any of the others."""
        cosines = [(np.trace(self.turn.T @ other.turn) - 1) / 2 for other in others]
        return float(np.arccos(np.clip(min(cosines, default=1.0), -1, 1)))


class Alignment(NamedTuple):
    """A take laid on a path.

    Attributes:
        best: With no marker offset, or the known one.
        with_offset: With an offset that was fitted, if that is much better.
        doubt: The angle [rad] to the furthest frame in which the shape fits as well.
    """

    best: Placement
    with_offset: Placement | None
    doubt: float


def matched(points: Array, targets: Array, offset: Array) -> Placement:
    """Return the rigid motion that best carries each point to its target."""
    a = points.mean(axis=0)
    b = targets.mean(axis=0)
    u, _, vt = np.linalg.svd((targets - b).T @ (points - a))
    turn = u * [1, 1, np.sign(np.linalg.det(u @ vt))] @ vt
    return Placement(turn, b - turn @ a, offset)


def nudge(
    placement: Placement, moved: Array, misses: Array, columns: Array, sliding: Array | None = None
) -> tuple[Placement, Array]:
    """Take a robust Gauss-Newton step in the frame and in further unknowns, the offset first.

    Args:
        moved: The points in the base's frame, and `misses` their errors.
        columns: [point, axis, unknown]: how the misses change with the further unknowns.
        sliding: For each point, a direction in which a miss does not count.
    """
    centre = moved.mean(axis=0)
    size = max(float(np.abs(moved - centre).max()), 1e-9)
    slopes = np.empty((len(moved), 3, 6 + columns.shape[2]))
    slopes[:, :, :3] = ((moved - centre) @ _CROSS / size).reshape(-1, 3, 3)
    slopes[:, :, 3:6], slopes[:, :, 6:] = np.eye(3), columns
    if sliding is not None:
        slopes -= sliding[:, :, None] * np.einsum("ij,ijk->ik", sliding, slopes)[:, None]
    distances = np.linalg.norm(misses, axis=1)
    usual = 3 * np.median(distances) + 1e-9
    # A knock or a swapped marker counts less. The floor keeps the few points that overhang an end.
    weights = np.minimum(1, max(usual, 0.01 * size) / (distances + 1e-300))
    rows = (slopes * weights[:, None, None]).reshape(-1, slopes.shape[2])
    # What the shape cannot tell, such as sliding along a circle, stays as it is.
    damping = len(moved) * (1e-10 + (usual / size) ** 2 / 30) * np.eye(rows.shape[1])
    step = np.linalg.solve(rows.T @ rows + damping, -rows.T @ (misses * weights[:, None]).ravel())
    spin = Rotation.from_rotvec(step[:3] / size).as_matrix()
    shift = spin @ (placement.shift - centre) + centre + step[3:6]
    offset = placement.offset + (step[6:9] if len(step) >= 9 else 0.0)
    return Placement(spin @ placement.turn, shift, offset), step


def noise_of(points: Array) -> float:
    """Return the usual size [m] of the noise in points that follow each other closely."""
    rough = np.linalg.norm(np.diff(points[:100_000], 3, axis=0), axis=1)
    return float(np.median(rough)) / 20**0.5 if len(rough) else np.inf


def align(
    trace: ReferencePath,
    points: Array,
    up: Array,
    offset: Array | None = None,
    start: Placement | None = None,
) -> Alignment:
    """Lay points [m] on a trace, with no use of their times.

    Args:
        up: In the base's frame, a unit vector or zero.
        offset: Of the marker, if it is known.
        start: A placement that is nearly right.
    """
    few = _spread(points, 120)
    many = _evened(points, 3000)
    known = np.zeros(3) if offset is None else offset
    marked = trace.marked(known)
    starts = [_settle(trace, few, each, False, 5, marked) for each in _starts(marked, few, known)]
    starts = sorted(starts, key=lambda scored: scored[0])
    plain = [_settle(trace, few, each, False, 25, marked) for _, each in starts[:6]]
    if start is not None:
        # Where the shape fits as well either way round, the timing has told which is right.
        score, near = _settle(
            trace, few, Placement(start.turn, start.shift, known), False, 25, marked
        )
        plain.append((0.8 * score, near))
    # Failing that, cameras are levelled with y or z up, and takes begin where the path does.
    least = min(score for score, _ in plain)
    chosen = min(
        (each for score, each in plain if score <= 1.03 * least + 1e-7),
        key=lambda each: (
            not each.is_level(up),
            np.linalg.norm(each.apply(points[0]) - marked.points[0]),
        ),
    )
    doubt = chosen.furthest_turn(each for score, each in plain if score <= 1.1 * least + 1e-7)
    score, best = _settle(trace, many, chosen, False, 20, marked)
    exact = score < 1.1 * noise_of(points) + 1e-6
    if offset is not None or exact or np.ptp(trace.turns, axis=0).max() < 0.02:
        return Alignment(best, None, doubt)
    tries = [each for _, each in (*plain, *starts[6:10])] + ([start] if start else [])
    for guess in _guesses(trace, few):
        there = trace.marked(guess)
        scored = [
            _settle(trace, few, each, False, 2, there) for each in _starts(there, few, guess, 1)
        ]
        tries += [each for _, each in sorted(scored, key=lambda pair: pair[0])[:2]]
    freed = sorted((_settle(trace, few, each, True, 8) for each in tries), key=lambda p: p[0])
    freed = sorted(
        (_settle(trace, few, each, True, 25) for _, each in freed[:8]), key=lambda p: p[0]
    )
    # Of offsets that fit alike, the smallest is the likeliest.
    alike = [each for value, each in freed if value <= 1.05 * freed[0][0]]
    chosen = min(alike, key=lambda each: np.linalg.norm(each.offset - (start or best).offset))
    better, offset_fit = _settle(trace, many, chosen, True, 40)
    plausible = np.linalg.norm(offset_fit.offset) < 3 * trace.extent
    return Alignment(best, offset_fit if better < WORTH * score and plausible else None, doubt)


def _guesses(trace: ReferencePath, points: Array) -> Array:
    """Return offsets to start from: on each axis, and those that give the take's size."""
    axes = np.vstack([np.eye(3), -np.eye(3)]) * trace.extent
    offsets = (axes[:, None] * np.linspace(0.03, 1, 33)[:, None]).reshape(-1, 3)

    def size(path: Array) -> float:
        return float(np.ptp(path @ _axes(path)[:, 2]))

    rows = slice(None, None, 1 + len(trace.points) // 100)
    sizes = np.array([size(trace.points[rows] + trace.turns[rows] @ each) for each in offsets])
    nearest = np.abs(sizes - size(points)).reshape(6, -1).argmin(axis=1)
    fitting = offsets.reshape(6, -1, 3)[np.arange(6), nearest]
    return np.vstack([axes / 2, fitting[(nearest > 0) & (nearest < 32)]])


def _spread(points: Array, count: int) -> Array:
    """Return points spread evenly over where a take went, however long it stayed, less strays."""
    points = points[:: 1 + len(points) // 50_000]
    low, high = np.percentile(points, [0.5, 99.5], axis=0)
    size = max(float(np.linalg.norm(high - low)), 1e-9)
    points = points[np.linalg.norm(points - np.median(points, axis=0), axis=1) <= 1.5 * size]
    first = np.unique(np.floor(points / (size / 100)), axis=0, return_index=True)[1]
    return points[np.sort(first)[:: 1 + len(first) // count]]


def _evened(points: Array, count: int) -> Array:
    """Thin the places where a take rested, or the fit would favour them and hide their error."""
    points = points[:: 1 + len(points) // 50_000]
    size = np.linalg.norm(np.ptp(np.percentile(points, [0.5, 99.5], axis=0), axis=0)) + 1e-9
    cells = np.floor((points - points[0]) / (size / 30) + 0.5)
    _, cell, counts = np.unique(cells, axis=0, return_inverse=True, return_counts=True)
    chance = 2 * np.percentile(counts, 75) / counts[cell.ravel()]
    points = points[np.arange(len(points)) * 0.6180339887 % 1 < chance]
    return points[:: 1 + len(points) // count]


def _axes(points: Array) -> Array:
    centred = points - points.mean(axis=0)
    axes = np.linalg.eigh(centred.T @ centred)[1]
    return axes * np.sign(np.linalg.det(axes))


def _starts(marked: Polyline, points: Array, offset: Array, parts: int = 5) -> list[Placement]:
    """Lay the points' principal axes on the path's, and on those of stretches as long as they."""
    count = len(marked.points)
    own = _axes(points)
    share = np.ptp(points @ own[:, 2]) / max(
        np.ptp(marked.points @ _axes(marked.points)[:, 2]), 1e-9
    )
    length = max(int(count * share), 3)
    firsts = np.linspace(0, count - length, parts if share < 0.9 and parts > 1 else 0).astype(int)
    starts = []
    for stretch in [marked.points, *(marked.points[i : i + length] for i in firsts)]:
        group = Rotation.create_group("O" if len(stretch) == count and parts > 1 else "D2")
        for turn in _axes(stretch) @ group.as_matrix() @ own.T:
            starts.append(
                Placement(turn, stretch.mean(axis=0) - turn @ points.mean(axis=0), offset)
            )
    return starts


def _settle(
    trace: ReferencePath,
    points: Array,
    placement: Placement,
    free: bool,
    steps: int,
    marked: Polyline | None = None,
) -> tuple[float, Placement]:
    """Iterate closest points; return the best mean miss met on the way, and its placement."""
    best = (np.inf, placement)
    floor = 0.01 * trace.extent
    for _ in range(steps + 1):
        moved = placement.apply(points)
        index, misses, sliding = (marked or trace.marked(placement.offset)).project(moved)
        distances = np.linalg.norm(misses, axis=1)
        score = float(np.minimum(distances, max(5 * np.median(distances), floor)).mean())
        best = min(best, (score, placement), key=lambda scored: scored[0])
        columns = -trace.turns[index][:, :, : 3 * free]
        placement, step = nudge(placement, moved, misses, columns, sliding)
        if np.abs(step).max() < 1e-3 * score + 1e-10:
            break
    return best
