"""Find the pose of a mechanism from its actuators' positions, anywhere in its range."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ecp_description.arrays import Array
from ecp_description.errors import InfeasibleError
from ecp_description.statics import Statics

from .distribution import Distributor
from .hardware.interface import Hardware
from .ramps import Setpoint, setpoint_of

SLACK_ALLOWED = 0.5
"""A reel with no more slack than this still tells where the mechanism is [rad]."""
_SAMPLES = 16  # poses for one freedom, and twice as many for each further one
_MOST_SAMPLES = 256
_TRIES = 3  # of the nearest samples
_FREE_SPAN = np.pi / 2  # sampled to each side of home, where a coordinate has no limits
_OVERRUN = 0.05  # of its range, by which a coordinate may be found past a limit
_PULLING = 1e-3  # [N]
_UNSTABLE = -1e-6  # a lower stiffness is negative


class Locator:
    """Forward statics from no guess: it starts from the sampled poses that fit best."""

    def __init__(self, statics: Statics, distributor: Distributor, hardware: Hardware) -> None:
        self._statics = statics
        self._distributor = distributor
        self._hardware = hardware
        limits = [c.limits or (-np.inf, np.inf) for c in statics.mechanism.coordinates]
        self._low, self._high = np.transpose(limits)

    @cached_property
    def samples(self) -> list[Setpoint]:
        """States of rest across the range, on the assembly branch of home."""
        mechanism = self._statics.mechanism
        spans = {
            c.name: c.limits or (c.home - _FREE_SPAN, c.home + _FREE_SPAN)
            for c in mechanism.coordinates
        }
        low, high = np.transpose([spans[name] for name in mechanism.commanded_names])
        count = min(_SAMPLES * 2 ** (len(low) - 1), _MOST_SAMPLES)
        # A Latin hypercube: each coordinate takes each of its values once.
        shares = np.tile(np.linspace(0, 1, count), (len(low), 1))
        shares = np.random.default_rng(0).permuted(shares, axis=1).T
        found = map(self._distributor.reach, low + shares * (high - low))
        return [setpoint_of(each) for each in found if each.feasible]

    def locate(self, positions: Array, guess: Setpoint) -> Array | None:
        """Return the coordinates at which the mechanism rests; None if the positions fix none."""
        hardware = self._hardware
        # Wires that are only just slack give no balance, but would once they were wound in a bit.
        winds = (0.0, SLACK_ALLOWED) if hardware.reels.any() else (0.0,)
        for wind in winds:
            for start in self._starts(positions, guess):
                q = self._settle(positions + wind * hardware.reels, start.q)
                if q is not None:
                    return q
        return None

    def _starts(self, positions: Array, guess: Setpoint) -> Iterator[Setpoint]:
        strokes = np.maximum(self._hardware.high - self._hardware.low, 1e-9)

        def distance(rest: Setpoint) -> float:
            return float(np.linalg.norm((rest.targets - positions) / strokes))

        near = distance(guess) < 1 / _SAMPLES
        if near:  # which spares the sampling
            yield guess
        yield from sorted([*self.samples, *[guess] * (not near)], key=distance)[:_TRIES]

    def _settle(self, positions: Array, start: Array) -> Array | None:
        statics = self._statics
        try:
            found = statics.settle(positions, start)
        except InfeasibleError:
            return None
        overrun = np.maximum(self._low - found.q, found.q - self._high)
        if (overrun > _OVERRUN * (self._high - self._low)).any():
            return None
        free = statics.freedoms(found.q)
        stiffness = free.T @ statics.stiffness(found) @ free
        values = np.linalg.eigvalsh(stiffness + stiffness.T)
        if len(values) and values[0] < _UNSTABLE * (1 + abs(values[-1])):
            return None
        reeled = found.tensions[
            self._hardware.strands[self._hardware.reels[self._hardware.pulling]]
        ]
        if len(reeled) and reeled.max() < _PULLING:
            return None  # it rests, but not because of the reels
        return np.clip(found.q, self._low, self._high)
