"""Poses across the commanded range, and the speeds that are safe at all of them."""

from itertools import product

import numpy as np

from ecp_control.distribution import Distributor
from ecp_description.arrays import Array
from ecp_description.errors import InfeasibleError
from ecp_description.model import Mechanism

_POSES = 60  # for each commanded coordinate
_MOST_POSES = 240
_FACE_POSES = 16
_MOST_CORNERS = 64
_GROWING_STEPS = 64  # across a range
_INSIDE = 0.9  # share of the way from the start to a face that was stopped
_SLOPED = 24  # poses at which slopes are taken
_FREE_SPAN = np.pi / 2  # to each side of home, where a coordinate has no limits
_NUDGE = 1e-4  # of a range
_SPEED_SHARE = 0.5  # of the actuators' top speeds; stretch and the servos' lag need the rest
_LEAST_CROSSING = 1.0  # time across the whole range [s]
_RUN_UPS = (0.5, 1.0, 2.0, 4.0, 8.0)  # times to reach full speed, of which the least is taken [s]
_MARGIN = 2.0  # times that acceleration must be feasible
_MOST_OF_THEM = 0.9  # share of the poses at which it must: one at the very edge bears none
_MOST_WAYS = 8  # in which all coordinates accelerate at once


class Survey:
    """Samples a mechanism at rest, within a box of its commanded coordinates that can be held.

    MoveIt knows no tensions, and plans anywhere within its joints' limits.

    Args:
        start: Every coordinate of a pose that can be held, round which the box grows.

    Attributes:
        commanded: Indices of the commanded coordinates; `low` and `high` are the box.
        narrowed: For each of them, whether that is less than its limits.
        q: A row of all the coordinates for each pose.
        slopes: How q changes with each commanded coordinate, by pose, q and coordinate.

    Raises:
        InfeasibleError: There is no such box.
    """

    def __init__(self, mechanism: Mechanism, start: Array) -> None:
        self.mechanism = mechanism
        self._distributor = Distributor(mechanism, "reserve")
        self.commanded = [mechanism.coordinate_names.index(n) for n in mechanism.commanded_names]
        own = [mechanism.coordinates[i] for i in self.commanded]
        spans = [c.limits or (c.home - _FREE_SPAN, c.home + _FREE_SPAN) for c in own]
        box = limits = np.transpose(spans)
        self._spans = np.maximum(limits[1] - limits[0], 1e-12)
        count = min(_POSES * len(own), _MOST_POSES)
        feasible, solved = self._sample(box, count)
        if not feasible.all():
            box, known = self._grow(start, limits)
            feasible, solved = self._sample(box, count, known)
        self.low, self.high = box
        self.narrowed = (box != limits).any(axis=0)
        self.q = solved[feasible]
        for i in np.flatnonzero(self.high <= self.low):
            raise InfeasibleError(
                f"{mechanism.name} cannot be held on either side of its start along "
                f"{own[i].name}, so there is no box of poses for MoveIt to plan in"
            )
        self._take_slopes()

    def _sample(self, box: Array, count: int, known: Array | None = None) -> tuple[Array, Array]:
        """Return which of some poses in a box, and of its corners, can be held; and their q.

        Args:
            known: Rows of q to start from. Reaching each pose of a loop from home is far slower.
        """
        random = np.random.default_rng(0)
        size = box.shape[1]
        # A Latin hypercube: each coordinate takes each of its values once.
        shares = random.permuted(np.tile(np.linspace(0, 1, count), (size, 1)), axis=1).T
        shares = np.vstack([shares, _corners(size, _MOST_CORNERS) > 0])
        poses = box[0] + shares * (box[1] - box[0])
        poses = poses[np.sort(np.unique(poses, axis=0, return_index=True)[1])]
        solved = np.zeros((len(poses), len(self.mechanism.coordinates)))
        if known is not None:
            ways = (known[:, self.commanded] - poses[:, None]) / self._spans
            starts = known[np.linalg.norm(ways, axis=2).argmin(axis=1)]
            starts[:, self.commanded] = poses
            poses = starts
        return self._distributor.solve_many(poses, solved=solved)[0], solved

    def _grow(self, start: Array, limits: Array) -> tuple[Array, Array]:
        """Return a box whose faces have moved outwards in turn while they are held, and their q."""
        known = start[None]
        start = start[self.commanded].clip(*limits)
        box = np.array([start, start])
        steps = np.outer([-1, 1], self._spans) / _GROWING_STEPS
        growing = [(side, i) for i in range(len(start)) for side in (0, 1)]
        stopped = np.zeros_like(box, bool)
        while growing:
            for side, i in list(growing):
                face = box.copy()
                face[:, i] = np.clip(box[side, i] + steps[side, i], *limits[:, i])
                feasible, solved = self._sample(face, _FACE_POSES, known)
                stopped[side, i] = not feasible.all()
                if not stopped[side, i]:
                    known = np.vstack([known, solved])
                    box[side, i] = face[side, i]
                if stopped[side, i] or box[side, i] == limits[side, i]:
                    growing.remove((side, i))
        # At the very edge nothing is left to accelerate with.
        return np.where(stopped, start + _INSIDE * (box - start), box), known

    def top_speeds(self) -> Array:
        """Return a speed for each commanded coordinate, at which all may move at once."""
        mechanism = self.mechanism
        ranges = self.high - self.low
        tops = _SPEED_SHARE * np.array([actuator.max_speed for actuator in mechanism.actuators])
        crossing = max((np.abs(self._gears) @ ranges / tops).max(), _LEAST_CROSSING)
        own = [mechanism.coordinates[i].max_speed or np.inf for i in self.commanded]
        return np.minimum(ranges / crossing, own)

    def top_accelerations(self, speeds: Array) -> Array:
        """Return accelerations that the tensions bear with a margin, nearly everywhere."""
        ways = _corners(len(speeds), _MOST_WAYS) * speeds
        for run_up in _RUN_UPS:
            borne = [
                all(
                    self._distributor.solve(q, rate, _MARGIN * rate / run_up).feasible
                    for rate in ways @ slopes.T
                )
                for q, slopes in zip(self._sloped, self.slopes, strict=True)
            ]
            if np.mean(borne) >= _MOST_OF_THEM:
                break
        return speeds / run_up

    def _take_slopes(self) -> None:
        reach = self._distributor.reach
        middle = (self.low + self.high) / 2
        poses = []
        slopes = []
        gears = []
        for q in self.q[:_SLOPED]:
            pose = q[self.commanded]
            steps = _NUDGE * (self.high - self.low) * np.where(pose < middle, 1, -1)
            here = reach(pose, q)
            near = [reach(pose + step, q) for step in np.diag(steps)]
            if all(each.feasible for each in (here, *near)):
                poses.append(here.q)
                slopes.append(np.transpose([each.q - here.q for each in near]) / steps)
                gears.append(np.transpose([each.targets - here.targets for each in near]) / steps)
        if not poses:
            raise InfeasibleError(
                f"{self.mechanism.name} cannot be moved from where it can be held"
            )
        self._sloped = np.array(poses)
        self.slopes = np.array(slopes)
        self._gears = np.array(gears)


def _corners(size: int, most: int) -> Array:
    """Return rows of -1 and 1: all of them, or some at random."""
    if 2**size <= most:
        return np.array(list(product((-1, 1), repeat=size)))
    return np.random.default_rng(0).choice((-1, 1), (most, size))
