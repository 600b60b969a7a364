"""Transmission indices of a wire-driven pair (Kimura 2020, section 3.2).

They say how well each wire's pull tightens the others and presses both ends of the contact line.
A zero does not prove that the wires cannot hold the joint: `holding` decides that.
"""

import numpy as np

from ecp_description.arrays import Array

from .motion import dot, unit
from .surfaces import Surfaces
from .ties import pulls


class Transmission:
    """The indices of any anchors [..., m, 3] at some values of t."""

    def __init__(self, surfaces: Surfaces, t: Array) -> None:
        self.poses = surfaces.at(t)
        self._scale = np.repeat([1, 1 / surfaces.width], 3)
        u = np.array([-0.5, 0.5]) * surfaces.width
        along, y = unit(surfaces.sweep(t, u)) @ self.poses.frame, np.array([0.0, 1, 0])
        # The normals are left as the thesis has them, a little short of unit length.
        forces = np.concatenate([np.cross(along, y), along, np.tile(y, (len(t), 1, 1))], axis=1)
        moments = np.cross(np.outer(u[[0, 1, 0, 1, 0]], y), forces)
        self._contact = np.concatenate([forces, moments], axis=-1) * self._scale

    def sines(self, base: Array, link: Array) -> Array:
        """Return sin(gamma) [..., n, m, m + 1]: of each wire against the others and both ends."""
        wires = pulls(self.poses, base, link)[0] * self._scale
        ends = self.poses.to_base(link[..., None, :, :]) - self.poses.centre[:, None]
        arms = ends @ self.poses.frame * self._scale[3]
        contact = np.broadcast_to(self._contact, (*wires.shape[:-2], 5, 6))
        count, sines = wires.shape[-2], []
        for i in range(count):
            others = np.concatenate([np.delete(wires, i, axis=-2), contact], axis=-2)
            gram = others.swapaxes(-1, -2) @ others + 1e-14 * np.eye(6)
            inverse = np.linalg.solve(gram, others[..., : count + 1, :].swapaxes(-1, -2))
            rows = inverse.swapaxes(-1, -2)
            normals = -rows[..., :3] - np.cross(rows[..., 3:], arms[..., i, None, :])
            sines.append(dot(unit(normals), wires[..., i, None, :3]))
        return np.stack(sines, axis=-2)

    def indices(self, base: Array, link: Array) -> tuple[Array, Array]:
        """Return TI_w and TI_rw [..., n]: the worst wire's transmission, and the wires' mean."""
        each = np.maximum(self.sines(base, link).min(axis=-1), 0)
        return each.min(axis=-1), each.mean(axis=-1)

    def score(self, base: Array, link: Array) -> Array:
        """Return F_a, the mean of every sine over evenly spaced t, which placement maximises."""
        return average(self.sines(base, link).mean(axis=(-1, -2)))


def average(values: Array) -> Array:
    """Return the mean over t of an odd number of evenly spaced samples [..., n] (Simpson)."""
    weights = np.where(np.arange(values.shape[-1]) % 2, 4.0, 2.0)
    weights[[0, -1]] = 1
    return values @ weights / weights.sum()
