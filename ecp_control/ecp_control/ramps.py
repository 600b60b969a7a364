"""Slow changes between states of rest."""

from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from ecp_description.arrays import Array
from ecp_description.statics import Balance

from .plan import Plan

_PEAK_SPEED = 1.5  # of a smooth step, over its mean speed
_PEAK_ACCELERATION = 6.0  # and over its way, in a time of 1
_INSTANT = 1e-6  # [s]


class Setpoint(NamedTuple):
    """What the controller asks of the mechanism, in the model's units."""

    q: Array
    tensions: Array
    targets: Array
    efforts: Array
    reactions: Array


def setpoint_of(found: Balance) -> Setpoint:
    """Return what a balance of forces asks of the mechanism."""
    return Setpoint(found.q, found.tensions, found.targets, found.efforts, found.reactions)


class Ramp:
    """Legs through setpoints, each starting and ending at rest.

    Attributes:
        duration: Of them all [s].
    """

    def __init__(
        self, start: Setpoint, max_speed: Array, max_acceleration: Array | float = np.inf
    ) -> None:
        self.end = start
        self._max_speed = max_speed
        self._max_acceleration = max_acceleration
        self._parts = [slice(*ends) for ends in pairwise(accumulate(map(len, start), initial=0))]
        self._legs: list[tuple[float, Array]] = []  # how long each takes, and its points as rows
        self.duration = 0.0

    def add(
        self, points: Sequence[Setpoint], least_time: float = 0.0, speed: Array | None = None
    ) -> None:
        """Add a leg through evenly spaced points, as fast as `least_time` and the speeds allow."""
        points = [self.end, *points]
        steps = np.abs(np.diff([point.targets for point in points], axis=0))
        slowest = (steps / (self._max_speed if speed is None else speed)).max(initial=0)
        hardest = (steps / self._max_acceleration).max(initial=0)
        time = max(
            least_time,
            _PEAK_SPEED * len(steps) * slowest,
            np.sqrt(_PEAK_ACCELERATION * len(steps) * hardest),
            _INSTANT,
        )
        self._legs.append((time, np.array([np.concatenate(point) for point in points])))
        self.duration += time
        self.end = points[-1]

    def at(self, time: float) -> Setpoint:
        """Return the setpoint at a time since the ramp began [s]."""
        for duration, rows in self._legs:
            if time < duration:
                place = smooth_step(time / duration) * (len(rows) - 1)
                i = min(int(place), len(rows) - 2)
                row = rows[i] + (place - i) * (rows[i + 1] - rows[i])
                return Setpoint(*[row[part] for part in self._parts])
            time -= duration
        return self.end


def tension_change(before: Array, after: Array) -> float:
    """Return the largest change of a tension, as a share of the largest tension."""
    largest = np.maximum(before, after).max(initial=0)
    return float(np.abs(after - before).max(initial=0) / largest) if largest > 0 else 0.0


def standing(setpoint: Setpoint, payload: float) -> Plan:
    """Return a plan that stays at a setpoint. It gives no pose for the tool."""
    q, tensions, targets, efforts, _ = (np.array([part, part]) for part in setpoint)
    still = np.zeros_like(q)
    tool = np.zeros((2, 7))
    return Plan(np.array([0.0, 1.0]), q, still, still, tensions, targets, efforts, tool, payload)


def smooth_step(u: float) -> float:
    """Rise from 0 to 1 as u does, with no slope at either end."""
    return u * u * (3 - 2 * u)
