"""Transmission indices of a wire-driven pair (Kimura 2020, section 3.2).

They say how well each wire's pull tightens the others and presses both ends of the contact line.
A zero does not prove that the wires cannot hold the joint: `holding` decides that.
"""

import numpy as np

from ecp_description.arrays import Array
from ecp_synthesis.transmission import screws, transmission_sines
from ecp_synthesis.vectors import unit

from .surfaces import Surfaces


class Transmission:
    """The indices of any anchors [..., m, 3] at some values of t."""

    def __init__(self, surfaces: Surfaces, t: Array) -> None:
        self.poses = surfaces.at(t)
        self._width = surfaces.width  # the unit of length, which keeps the equations well scaled
        u = np.array([-0.5, 0.5])
        along = unit(surfaces.sweep(t, u * self._width)) @ self.poses.frame
        y = np.array([0.0, 1, 0])
        # The normals are left as the thesis has them, a little short of unit length.
        forces = np.concatenate([np.cross(along, y), along, np.tile(y, (len(t), 1, 1))], axis=1)
        self._contact = screws(np.outer(u[[0, 1, 0, 1, 0]], y), forces)

    def sines(self, base: Array, link: Array) -> Array:
        """Return sin(gamma) [..., n, m, m + 1]: of each wire against the others and both ends."""
        ends = self.poses.to_base(link[..., None, :, :])
        wires = unit(base[..., None, :, :] - ends) @ self.poses.frame
        arms = (ends - self.poses.centre[:, None]) @ self.poses.frame / self._width
        contact = np.broadcast_to(self._contact, (*wires.shape[:-2], 5, 6))
        return transmission_sines(arms, wires, contact, one_way=2)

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
