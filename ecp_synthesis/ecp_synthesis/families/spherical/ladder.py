"""Coupled spherical four-bars, which together form a ladder with one freedom.

One rail is a serial chain of arms, from the base to the output, joined by k *guide* hinges. Each
arm carries a coupler on a *side* hinge, and neighbouring couplers are joined by coupler hinges,
which a spec calls `ties`.
Guide j, tie j and sides j and j + 1 meet at vertex j. In Abdul-Sater's letters for two vertices,
the guides are d and g, the sides a, c and f, and the ties b and e.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from ecp_description.arrays import Array
from ecp_synthesis.vectors import dot, unit

from . import fourbar
from .screws import angle_about, hinge, mobility_by_rank


class Sweep(NamedTuple):
    """A ladder at a series of inputs. Angles [rad] are zero in the reference configuration.

    Attributes:
        guides: Angles by sample and guide.
        sides: Angles by sample and side.
        transmission: By sample and loop; negative where the loop does not close.
        axes: By sample and loop, in the frame of the arm before it: side, guide, next side, tie.
    """

    guides: Array
    sides: Array
    transmission: Array
    axes: Array


@dataclass(frozen=True)
class Ladder:
    """Vertices [mm] and unit axes in the reference configuration.

    Leading dimensions hold many ladders at once.

    Attributes:
        vertices: (k, 3).
        guides: (k, 3).
        sides: (k + 1, 3). The inner ones point from each vertex to the next.
        coupler_hinges: (k, 3).
        driven: The hinge at the base that the motor turns: "guide" or "side".
    """

    vertices: Array
    guides: Array
    sides: Array
    coupler_hinges: Array
    driven: str = "guide"

    @classmethod
    def through(
        cls,
        vertices: Array,
        guides: Array,
        ends: Array,
        coupler_hinges: Array,
        driven: str = "guide",
    ) -> Self:
        """Return the ladder whose first and last sides are `ends`; the vertices give the rest."""
        sides = [ends[..., :1, :], np.diff(vertices, axis=-2), ends[..., 1:, :]]
        return cls(
            vertices, unit(guides), unit(np.concatenate(sides, -2)), unit(coupler_hinges), driven
        )

    def __getitem__(self, index: Any) -> Self:
        arrays = (
            self.vertices[index],
            self.guides[index],
            self.sides[index],
            self.coupler_hinges[index],
        )
        return type(self)(*arrays, self.driven)

    @property
    def count(self) -> int:
        """The number of vertices."""
        return self.vertices.shape[-2]

    def loop(self, j: int) -> Array:
        """Return the axes (..., 4, 3) at a vertex: side, guide, next side, tie."""
        axes = self.sides[..., j, :], self.guides[..., j, :], self.sides[..., j + 1, :]
        return np.stack([*axes, self.coupler_hinges[..., j, :]], axis=-2)

    def sweep(self, inputs: Array, flips: tuple[int, ...] = ()) -> Sweep:
        """Solve every loop in closed form, in the reference's assembly mode.

        Args:
            inputs: Motor angles [rad], (..., samples). Neighbours must be close enough that no
                joint turns half a turn between them, if the angles are to be continuous.
            flips: Loops to put in their other assembly mode.
        """
        sides: list[Array] = []
        loops = []
        for j in range(self.count):
            by_guide = j == 0 and self.driven == "guide"
            step = advance(self.loop(j), sides[-1] if j else inputs, by_guide, j in flips)
            sides += [step.sides[..., 1]] if j else [step.sides[..., 0], step.sides[..., 1]]
            loops.append(step)
        return Sweep(
            np.stack([step.guides for step in loops], axis=-1),
            np.stack(sides, axis=-1),
            np.stack([step.transmission for step in loops], axis=-1),
            np.stack([step.axes for step in loops], axis=-3),
        )

    def arms(self, guides: Array) -> Array:
        """Return each arm's displacement (..., samples, k + 1, 4, 4), the base's first."""
        return serial(self.guides[..., None, :, :], self.vertices[..., None, :, :], guides)

    def couplers(self, sweep: Sweep) -> Array:
        """Return each coupler's displacement, laid out as `arms`."""
        points = self.vertices[..., None, [0, *range(self.count)], :]
        return self.arms(sweep.guides) @ hinge(self.sides[..., None, :, :], points, sweep.sides)

    def mobility(self) -> int:
        """Return the freedoms of one ladder from the rank of its twists."""
        k = self.count
        points = self.vertices
        loops = np.c_[np.eye(k), np.eye(k, k + 1, 1) - np.eye(k, k + 1), -np.eye(k)]
        directions = np.r_[self.guides, self.sides, self.coupler_hinges]
        return mobility_by_rank(directions, np.r_[points, points[:1], points, points], loops)


def advance(axes: Array, inputs: Array, by_guide: bool, flip: bool = False) -> Sweep:
    """Solve one loop, driven at its guide or its first side. `sides` holds both its sides."""
    order = [1, 2, 3, 0] if by_guide else [0, 3, 2, 1]
    ring = axes[..., None, order, :]
    mode = fourbar.mode_of(ring[..., 3, :], ring[..., 2, :], ring[..., 1, :])
    moved, rocker, transmission = fourbar.follow(ring, inputs, -mode if flip else mode)
    moved = moved[..., np.argsort(order), :]
    rocker = _continuous(rocker)
    # The far side's angle is the change in the dihedral between the guide and the tie about it.
    before = angle_about(axes[..., 2, :], axes[..., 1, :], axes[..., 3, :])[..., None]
    far = _continuous(angle_about(moved[..., 2, :], moved[..., 1, :], moved[..., 3, :]) - before)
    guide, near = np.broadcast_arrays(*((inputs, rocker) if by_guide else (rocker, inputs)))
    return Sweep(guide, np.stack([near, far], axis=-1), transmission, moved)


def serial(axes: Array, points: Array, angles: Array) -> Array:
    """Return the displacements (..., k + 1, 4, 4) of a serial chain's links, the base's first."""
    turns = hinge(axes, points, angles)
    links = [np.broadcast_to(np.eye(4), turns[..., 0, :, :].shape)]
    for j in range(turns.shape[-3]):
        links.append(links[-1] @ turns[..., j, :, :])
    return np.stack(links, axis=-3)


def reversal(sweep: Sweep) -> Array:
    """Return how far [rad] the inner sides, each the next loop's input, turn back in a sweep."""
    steps = np.diff(sweep.sides[..., 1:-1], axis=-2)
    back = (np.abs(steps).sum(axis=-2) - np.abs(steps.sum(axis=-2))) / 2
    return back.sum(axis=-1)


def link_angles(ladder: Ladder) -> Array:
    """Return the angles [rad] between neighbouring axes of each loop, in `Ladder.loop` order."""
    axes = np.stack([ladder.loop(j) for j in range(ladder.count)], axis=-3)
    return np.arccos(np.clip(dot(axes, np.roll(axes, -1, axis=-2)), -1, 1))


def _continuous(angles: Array) -> Array:
    steps = np.diff(angles, axis=-1, prepend=0.0)
    return angles - 2 * np.pi * np.cumsum(np.round(steps / (2 * np.pi)), axis=-1)
