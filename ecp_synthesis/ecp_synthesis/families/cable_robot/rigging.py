"""The anchors, the freedoms that they leave, and the tensions that hold the platform. SI units."""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from pathlib import Path

import numpy as np
from scipy.optimize import least_squares
from scipy.spatial.transform import Rotation

from ecp_description.arrays import Array
from ecp_description.errors import InputError
from ecp_description.files.tables import Column, read_columns
from ecp_description.model.joints import FREE, Move
from ecp_description.units import LENGTH
from ecp_synthesis.cad.collisions import segment_distances
from ecp_synthesis.tensions import nearest_tensions

from .spec import CABLES, AnchorFile, RobotSpec

_SAME = 1e-6  # places that are nearer than this are one [m]
_SHORTEST = 1e-3  # of a cable [m]
_BALANCED = 1e-7  # share of the weight


def read_anchors(spec: RobotSpec, folder: Path) -> tuple[Array, Array]:
    """Return each cable's point on the frame and its point on the platform."""
    if not isinstance(spec.anchors, AnchorFile):
        tied = [anchor.link is not None for anchor in spec.anchors]
        if any(tied) and not all(tied):
            raise InputError(
                f"anchors[{tied.index(False)}]: it has no `link` point, and others have; give "
                "every cable one, or none"
            )
        rows = [(anchor.base, anchor.link or (0, 0, 0)) for anchor in spec.anchors]
        base, link = spec.units.metres * np.array(rows, dtype=float).swapaxes(0, 1)
        return base, link
    path = folder / spec.anchors.file
    columns = [Column(f"base_{axis}", LENGTH, aliases=(axis, f"frame_{axis}")) for axis in "xyz"]
    columns += [
        Column(f"link_{axis}", LENGTH, aliases=(f"platform_{axis}",), optional=True)
        for axis in "xyz"
    ]
    table = read_columns(path, columns, units=spec.units)
    if len(table) not in (3, 6):
        raise InputError(f"{path}: give all of link_x, link_y and link_z, or none of them")
    base = np.column_stack([table[f"base_{axis}"] for axis in "xyz"])
    if not CABLES[0] <= len(base) <= CABLES[1]:
        raise InputError(f"{path}: it has {len(base)} anchors; give {CABLES[0]} to {CABLES[1]}")
    return base, np.column_stack([table.get(f"link_{axis}", 0 * base[:, 0]) for axis in "xyz"])


@dataclass(frozen=True)
class Rigging:
    """A platform on its cables. A pose is x, y, z and turns about x, the new y and the new z.

    Attributes:
        centre: Of mass, in the platform's frame.
        weight: Of the platform, as a force.
    """

    base: Array
    link: Array
    centre: Array
    weight: Array
    home: Array

    def __post_init__(self) -> None:
        lengths = np.linalg.norm(self.base - self.tied(self.home), axis=1)
        if lengths.min() < _SHORTEST:
            raise InputError(f"anchors[{lengths.argmin()}]: at home its two ends are at one place")

    @property
    def is_point(self) -> bool:
        """Whether every cable is tied at one place."""
        return bool(np.ptp(self.link, axis=0).max() < _SAME)

    @cached_property
    def moves(self) -> tuple[Move, ...]:
        """The platform's freedoms: those of a plane, if all lies in one square to an axis."""
        moves = FREE[:3] if self.is_point else FREE
        flat = np.ptp(np.vstack([self.base, self.tied(self.home)]), axis=0) < _SAME
        if flat.sum() != 1:
            return moves
        normal = int(flat.argmax())
        if np.delete(self.home[3:], normal).any():
            return moves
        return tuple(move for move in moves if ("xyz"[normal] in move) == (move[0] == "r"))

    @cached_property
    def free(self) -> list[int]:
        """The places of `moves` in a pose."""
        return [FREE.index(move) for move in self.moves]

    @cached_property
    def steered(self) -> list[int]:
        """Those that the cables can set. With too few, the platform hangs as it will."""
        rank = np.linalg.matrix_rank(self.wrenches(self.home)[0], 1e-7)
        return self.free if rank == len(self.free) else [place for place in self.free if place < 3]

    def tied(self, pose: Array) -> Array:
        """Return the cables' ends on the platform, in the frame."""
        return pose[:3] + Rotation.from_euler("XYZ", pose[3:]).apply(self.link)

    def wrenches(self, pose: Array) -> tuple[Array, Array]:
        """Return each cable's wrench for a unit tension, as columns, and the weight's."""
        turn = Rotation.from_euler("XYZ", pose[3:]).as_matrix()
        arms = self.link @ turn.T
        pulls = self.base - pose[:3] - arms
        pulls /= np.maximum(np.linalg.norm(pulls, axis=1, keepdims=True), 1e-12)
        load = np.r_[self.weight, np.cross(turn @ self.centre, self.weight)]
        free = self.free
        return np.c_[pulls, np.cross(arms, pulls)].T[free], load[free]

    def hold(self, pose: Array, limits: tuple[float, float]) -> tuple[Array, Array] | None:
        """Return how the platform rests and the least tensions, or None if none hold it."""
        count = len(self.base)
        low, high = (np.full(count, limit) for limit in limits)
        hanging = [place for place in self.free if place not in self.steered]
        if not hanging:
            columns, load = self.wrenches(pose)
            tensions = nearest_tensions(low, columns, -load, np.eye(count), low, high)
            return None if tensions is None else (pose, tensions)
        scale = max(float(np.linalg.norm(self.weight)), limits[0], 1e-9)

        def turned(values: Array) -> Array:
            moved = pose.copy()
            moved[hanging] = values[count:]
            return moved

        def unbalance(values: Array) -> Array:
            columns, load = self.wrenches(turned(values))
            return columns @ values[:count] + load / scale

        start = np.r_[np.clip(1 / count, low / scale, high / scale), pose[hanging]]
        bounds = np.r_[low / scale, pose[hanging] - 1], np.r_[high / scale, pose[hanging] + 1]
        found = least_squares(
            unbalance, start, bounds=bounds, method="dogbox", gtol=1e-14, max_nfev=20
        )
        balanced = np.abs(found.fun).max() < _BALANCED
        return (turned(found.x), scale * found.x[:count]) if balanced else None

    def least_gap(self, poses: Array) -> float:
        """Return the least distance between two cables that share neither end; inf if none."""
        pairs = [
            (a, b)
            for a, b in combinations(range(len(self.base)), 2)
            if all(np.abs(ends[a] - ends[b]).max() > _SAME for ends in (self.base, self.link))
        ]
        if not pairs:
            return float("inf")
        a, b = np.transpose(pairs)
        tied = np.array([self.tied(pose) for pose in poses])
        return float(segment_distances(self.base[a], tied[:, a], self.base[b], tied[:, b]).min())
