"""Stand winches on the board round a mechanism, and cut the board to fit them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

from ecp_description.arrays import Array
from ecp_synthesis.cad import drawings, plates, solids
from ecp_synthesis.vectors import unit

from . import stock
from .record import Floor, Kit, Outlet
from .space import along
from .winch import Winch

THICKNESS = 12.0
_MARGIN = 12.0  # Of board round what stands on it.
_ROOM = 4.0  # Round a winch; the points that stand for obstacles are coarse.
_CORD_ROOM = 2.5
_LEVEL = 0.99  # The cosine of the most that a board on a table may lean.
_NECK = 7.0  # Of cord that is still in or beside its guide.
_RUNS = np.array([12.0, 25, 40, 60, 90, 130, 180, 250, 350])
_HEADINGS = np.radians(np.arange(0, 360, 15))
_WORTH_OF_A_RADIAN = 350.0  # mm of board that it is worth, to bend a cord that much less


class Place(NamedTuple):
    """A winch's frame in the base's: its origin [mm] and its axes, as columns."""

    origin: Array
    axes: Array

    def apply(self, points: Array) -> Array:
        """Return points of the winch in the base's frame."""
        return points @ self.axes.T + self.origin


def bench_under(points: Array, gravity: ArrayLike) -> Floor:
    """Return a bare floor that is level with the lowest of some points."""
    up = -unit(np.asarray(gravity, dtype=float)) if np.any(gravity) else np.array([0.0, 0.0, 1.0])
    middle = points.mean(axis=0)
    return Floor((middle + ((points @ up).min() - middle @ up) * up)[None], up, bare=True)


class Board:
    """The floor, and what is already on and above it.

    Args:
        obstacles: Points on all that a winch and its cord must clear [mm].
    """

    def __init__(self, floor: Floor, obstacles: Array) -> None:
        self.floor = floor
        self.axes = solids.frame_along(floor.up)
        self.level = float(floor.holes[0] @ floor.up)
        self.middle = floor.holes.mean(axis=0)
        self.obstacles = obstacles
        self.screws = list(floor.screws)
        heights = obstacles @ floor.up - self.level
        # It reaches under everything, so as not to tip; unless something hangs down past it.
        hangs = heights.min(initial=0.0) < -1
        self.covered = [floor.holes, obstacles[np.abs(heights) < 1] if hangs else obstacles]

    def place(self, winch: Winch, box: Array, outlet: Outlet) -> Place:
        """Find the place for a winch that bends its cord least and keeps the board small.

        Args:
            box: The winch's lowest and highest corner, in its own frame.
        """
        up = self.floor.up
        point = self.middle if outlet.point is None else outlet.point
        foot = point + (self.level - point @ up) * up
        heights = self.obstacles @ up - self.level
        low = self.obstacles[heights < box[1, 2] + _ROOM]
        near = self.obstacles[heights < max(point @ up - self.level, box[1, 2]) + 2 * _ROOM]
        tree = KDTree(near, balanced_tree=False, compact_nodes=False)
        candidates = []
        for heading in _HEADINGS:
            ahead = self.axes[:, :2] @ [np.cos(heading), np.sin(heading)]
            axes = np.column_stack([ahead, np.cross(up, ahead), up])
            for run in _RUNS:
                place = Place(foot + run * ahead, axes)
                cost = float(np.linalg.norm(place.apply(box * [1, 0, 0])[1] - self.middle))
                if outlet.direction is not None:
                    cosine = unit(place.apply(winch.inlet) - point) @ unit(outlet.direction)
                    cost += _WORTH_OF_A_RADIAN * float(np.arccos(np.clip(cosine, -1, 1)))
                candidates.append((cost, place))
        candidates.sort(key=lambda candidate: candidate[0])

        def blocked(place: Place) -> int:
            local = (low - place.origin) @ place.axes
            count = ((local > box[0] - _ROOM) & (local < box[1] + _ROOM)).all(axis=1).sum()
            if outlet.point is not None:
                line = along(np.array([point, place.apply(winch.inlet)]))
                free = line[np.linalg.norm(line - point, axis=1) > _NECK]
                count += (tree.query(free, distance_upper_bound=_CORD_ROOM)[0] < np.inf).sum()
            return int(count)

        tried = []
        for _, place in candidates:
            tried.append((blocked(place), place))
            if not tried[-1][0]:
                break
        return min(tried, key=lambda each: each[0])[1]

    def take(self, points: Array, screws: Array) -> None:
        """Note something that now stands on it: points on it, and its screws."""
        self.obstacles = np.vstack([self.obstacles, points])
        self.covered.append(points)
        self.screws += list(screws)

    def add_to(self, kit: Kit, gravity: ArrayLike) -> dict[str, str]:
        """Put the board in a kit, and return its drawing by file name."""
        floor = self.floor
        if floor.bare:
            return {}
        points = np.vstack(self.covered)
        weight = np.asarray(gravity)
        on_table = -weight @ floor.up >= _LEVEL * np.linalg.norm(weight)
        angles = _HEADINGS[: 6 if on_table else 1]  # On a wall, its edges are level.
        turns = [self.axes @ Rotation.from_rotvec([0, 0, a]).as_matrix() for a in angles]
        axes = min(turns, key=lambda each: np.ptp(points @ each[:, :2], axis=0).prod())
        plane = axes[:, :2]
        covered = points @ plane
        low = np.floor(covered.min(axis=0) - _MARGIN)
        high = np.ceil(covered.max(axis=0) + _MARGIN)
        outline = np.array([low, [high[0], low[1]], high, [low[0], high[1]]])
        bolts = [drawings.circle(at, 0.55 * floor.bolt, 16) for at in floor.holes @ plane]
        pilots = [drawings.circle(at @ plane, 1.25, 12) for at in self.screws]
        holes = [line[:-1] for line in bolts + pilots]
        sheet = solids.extrude(outline, THICKNESS, holes, self.level - THICKNESS)
        width, length = high - low
        kit.add(
            "board",
            solids.placed(sheet, rotation=axes),
            colour=plates.WOOD,
            kind="cut",
            specification=f"plywood, {width:.0f} x {length:.0f} x {THICKNESS:g} mm; kit/board.dxf",
        )
        for grip in np.broadcast_to(floor.grip, len(floor.holes)):
            kit.buy(
                "screw", 1, stock.screw(floor.bolt, grip + THICKNESS + floor.bolt + 1, nut=True)
            )
        if on_table:
            kit.buy("rubber foot", 4, "self-adhesive, 10 mm high, to lift the board's nuts clear")
        else:
            kit.step(
                "The board does not lie on a table: fix it to a wall or a stand, so that the "
                "design stands as it is drawn. It is balanced for that way up only."
            )
        layers = {"cut": [drawings.closed(outline)], "bolts": bolts, "pilot_holes": pilots}
        return {"kit/board.dxf": drawings.to_dxf(layers)}
