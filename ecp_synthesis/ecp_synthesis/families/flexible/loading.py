"""What springs, wires and weight do to link 2. Millimetres and newtons."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from scipy.interpolate import CubicSpline

from ecp_description.arrays import Array
from ecp_synthesis.transmission import screws
from ecp_synthesis.vectors import dot

from .motion import Motion, turned
from .strands import Spans, StrandDesign, lay

Potential = Callable[[Array, Array], tuple[Array, Array]]
"""From poses of link 2 to the energy gained [N mm] and the wrench about its origin [..., 6]."""


@dataclass(frozen=True)
class SpringSet:
    """Like extension springs [N/mm, mm, N]. One that is shorter than free goes slack."""

    strands: list[StrandDesign] = field(default_factory=list)
    stiffness: float = 1.0
    free_length: float = 0.0
    initial_tension: float = 0.0
    max_length: float = np.inf

    def tensions(self, lengths: Array) -> Array:
        """Return the tension at each length."""
        return np.maximum(self.initial_tension + self.stiffness * (lengths - self.free_length), 0)

    def act(self, origins: Array, rotations: Array) -> tuple[Array, Array]:
        """Return the stored energy and the wrench on link 2."""
        spans = lay(self.strands, origins, rotations)
        tensions = self.tensions(spans.lengths)
        return (tensions**2).sum(axis=-1) / (2 * self.stiffness), wrench_of(spans, tensions)


@dataclass(frozen=True)
class WireSet:
    """Wires with a stiffness each [N/mm]. The last keeps the tension `bias` [N]."""

    strands: list[StrandDesign]
    stiffness: Array
    bias: float


def wrench_of(spans: Spans, tensions: Array) -> Array:
    """Return the strands' wrench on link 2, about its origin."""
    return np.einsum("...i,...ij->...j", tensions, screws(spans.arms, spans.directions))


@dataclass(frozen=True)
class Loading:
    """All the forces on link 2 but those of the cams.

    Attributes:
        weight: Of link 2 [N], at its `centre` of mass.
    """

    motion: Motion
    springs: SpringSet
    wires: WireSet | None = None
    weight: Array = field(default_factory=lambda: np.zeros(3))
    centre: Array = field(default_factory=lambda: np.zeros(3))

    def passive(self, origins: Array, rotations: Array) -> tuple[Array, Array]:
        """Return the energy and the wrench of the springs and the weight."""
        energy, wrench = self.springs.act(origins, rotations)
        arm = turned(rotations, self.centre)
        return energy - (origins + arm) @ self.weight, wrench + screws(arm, self.weight)

    def tensions(self, states: Array) -> tuple[Array, Array]:
        """Return the wires' tensions [..., wire] and the normal force on the specified motion."""
        poses = self.motion.poses(states)
        main, constraints = self.motion.screws(states)
        wrench = self.passive(*poses)[1]
        tensions = np.zeros((*states.shape[:-1], 0))
        if self.wires:
            spans = lay(self.wires.strands, *poses)
            arms = main @ screws(spans.arms, spans.directions).swapaxes(-1, -2)
            load = turned(main, wrench) + self.wires.bias * arms[..., -1]
            reeled = -turned(np.linalg.pinv(arms[..., :-1]), load)
            tensions = np.concatenate([reeled, np.full_like(load[..., :1], self.wires.bias)], -1)
            wrench = wrench + wrench_of(spans, tensions)
        return tensions, -dot(wrench, constraints[..., 0, :])

    def potential(self, states: Array, by_reels: bool) -> Potential:
        """Return the energy that link 2 gains as it leaves `states`, which share a posture.

        Args:
            states: Where the link rests; the function returned takes one pose for each.
            by_reels: Whether the reels hold the main freedoms. If so the link gives way along
                them, and the wires keep their balance. If not, a hand holds them and the wires
                stretch, as in the paper.
        """
        poses = self.motion.poses(states)
        resting = self.passive(*poses)[0]
        wires = self.wires
        if wires:
            lengths = lay(wires.strands, *poses).lengths
            tensions = self.tensions(states)[0]
        drifted = self._drift(states) if wires and by_reels and self.motion.slides else None

        def act(origins: Array, rotations: Array) -> tuple[Array, Array]:
            energy, wrench = self.passive(origins, rotations)
            if not wires:
                return energy - resting, wrench
            spans = lay(wires.strands, origins, rotations)
            before, start, pulls = (
                drifted(spans.lengths) if drifted else (resting, lengths, tensions)
            )
            gain = 0.0 if by_reels else wires.stiffness * (spans.lengths - start)
            work = dot(pulls + gain / 2, spans.lengths - start)
            return energy - before + work, wrench + wrench_of(spans, pulls + gain)

        return act

    def _drift(self, states: Array) -> Callable[[Array], tuple[Array, Array, Array]]:
        """Return a function from wire lengths to the resting state that has those reel positions.

        A push across a curve slides the link along it, so it has come from another t than it
        is at. The function gives that state's energy, wire lengths and tensions.
        """
        assert self.wires is not None
        known = np.r_[states[..., 0].ravel(), self.motion.ranges[:, 0]]
        t = np.linspace(known.min(), known.max(), 65)
        line = self.motion.line(0, t, states.reshape(-1, 5)[0])
        poses = self.motion.poses(line)
        spans = lay(self.wires.strands, *poses)
        arms = screws(spans.arms, spans.directions) @ self.motion.screws(line)[0].swapaxes(-1, -2)
        speed = np.linalg.norm(self.motion.derivative(line, "t"), axis=-1, keepdims=True)
        rates = -np.linalg.pinv(arms[:, :-1])[:, 0] / speed  # of t with each reeled length
        energy, lengths, tensions, rate = (
            CubicSpline(t, values)
            for values in (self.passive(*poses)[0], spans.lengths, self.tensions(line)[0], rates)
        )
        reach = 0.1 * np.ptp(t)

        def drifted(now: Array) -> tuple[Array, Array, Array]:
            # The energy is stationary in this t, so a rough one is enough.
            start = states[..., 0]
            for _ in range(3):
                start = start + dot(rate(start), (now - lengths(start))[..., :-1])
                start = np.clip(start, t[0] - reach, t[-1] + reach)
            return energy(start), lengths(start), tensions(start)

        return drifted
