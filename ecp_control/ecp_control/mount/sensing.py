"""Gravity in the base's axes, from an IMU's readings or from a tree of frames."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from ecp_description.arrays import Array
from ecp_description.errors import RunError

from .gravity import STANDARD_GRAVITY, plausible

DOWN = (0.0, 0.0, -STANDARD_GRAVITY)
"""Gravity in a frame whose z is up."""
_UNIT = 0.01  # by which a quaternion's length may differ from 1
_IDENTITY = (0.0, 0.0, 0.0, 1.0)
_MOST_FRAMES = 10_000


def _rotation(quaternion: Sequence[float]) -> Rotation | None:
    return Rotation.from_quat(quaternion) if abs(math.hypot(*quaternion) - 1) < _UNIT else None


def imu_gravity(orientation: Sequence[float] | None, acceleration: Sequence[float] | None) -> Array:
    """Return gravity in an IMU's own axes [m/s^2], from what it gives of these two.

    Its orientation is preferred, since vibration does not show in that. The exact identity is what
    a driver leaves there when it has only an accelerometer.

    Raises:
        RunError: Neither makes sense, or they contradict each other.
    """
    felt = -np.array(acceleration) if acceleration and plausible(acceleration) else None
    turn = _rotation(orientation) if orientation else None
    if turn is not None and not (any(acceleration or ()) and tuple(orientation or ()) == _IDENTITY):
        gravity = turn.apply(DOWN, inverse=True)
        if felt is not None and gravity @ felt < 0:
            raise RunError("the IMU's orientation has up where its accelerometer has down")
        return gravity
    if felt is None:
        size = math.hypot(*acceleration or ())
        raise RunError(f"the IMU gives no orientation, and an acceleration of {size:.3g} m/s^2")
    return felt


class _Link(NamedTuple):
    parent: str
    quaternion: tuple[float, ...]
    stamp: float
    heard: float  # infinite for one that is static


class Frames:
    """The latest orientation of each frame of tf in its parent.

    Args:
        timeout: After which a transform that is not static is out of date [s].
    """

    def __init__(self, timeout: float) -> None:
        self._timeout = timeout
        self._links: dict[str, _Link] = {}

    def add(
        self, parent: str, child: str, quaternion: Sequence[float], stamp: float, heard: float
    ) -> None:
        """Take a transform, `heard` by the caller's clock [s]; a static one, at infinity."""
        child = child.lstrip("/")
        known = self._links.get(child)
        if known is None and len(self._links) >= _MOST_FRAMES:
            return
        if known and stamp and stamp == known.stamp and heard < math.inf:
            return  # a relay repeats what a dead source last said
        self._links[child] = _Link(parent.lstrip("/"), tuple(quaternion), stamp, heard)

    def turn(self, vector: Sequence[float] | Array, source: str, target: str, now: float) -> Array:
        """Return a vector of one frame in the axes of another.

        Raises:
            RunError: No transforms join them, or one is out of date or no rotation.
        """
        ups = self._ancestors(source.lstrip("/"))
        downs = self._ancestors(target.lstrip("/"))
        common = next((frame for frame in ups if frame in downs), None)
        if common is None:
            raise RunError(f"tf does not join {source} to {target}")
        turned = np.array(vector, dtype=float)
        for frame in ups[: ups.index(common)]:
            turned = self._in_parent(frame, now).apply(turned)
        for frame in reversed(downs[: downs.index(common)]):
            turned = self._in_parent(frame, now).apply(turned, inverse=True)
        return turned

    def _ancestors(self, frame: str) -> list[str]:
        line = [frame]
        while (link := self._links.get(line[-1])) and link.parent not in line:
            line.append(link.parent)
        return line

    def _in_parent(self, frame: str, now: float) -> Rotation:
        link = self._links[frame]
        if now - link.heard > self._timeout:
            raise RunError(f"the transform from {link.parent} to {frame} is out of date")
        if (rotation := _rotation(link.quaternion)) is None:
            raise RunError(f"the transform from {link.parent} to {frame} has no unit quaternion")
        return rotation
