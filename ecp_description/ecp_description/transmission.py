"""From the actuators' positions to the strands' tensions: drums, hubs, arms and sag."""

import numpy as np

from .arrays import Array
from .kernels.laws import pull_in_series
from .kinematics import Kinematics
from .model import Pressure, Reel


class Transmission:
    """What lies between each actuator and its strand's law.

    Positions and efforts have a last axis by actuator, and lengths and tensions one by strand.
    """

    def __init__(self, kinematics: Kinematics) -> None:
        mechanism = kinematics.mechanism
        names = [strand.name for strand in mechanism.strands]
        count = len(mechanism.actuators)
        self._layout = kinematics.layout
        self._rest = np.array([strand.rest_length for strand in mechanism.strands])
        self._arms = np.array([strand.compliance for strand in mechanism.strands])
        self._reels, self._presses = np.zeros((2, len(names), count))
        self._radii, self._build_ups, self._hubs = np.zeros((3, count))
        for index, actuator in enumerate(mechanism.actuators):
            if isinstance(actuator, Reel):
                self._reels[names.index(actuator.strand), index] = 1.0
                self._radii[index] = actuator.radius
                self._build_ups[index] = actuator.build_up
                self._hubs[index] = actuator.compliance
            elif isinstance(actuator, Pressure):
                self._presses[names.index(actuator.strand), index] = 1.0

    def radii(self, positions: Array) -> Array:
        """Return the radius at which line leaves each reel [m]; zero for other actuators."""
        return self._radii + self._build_ups * positions

    def winds(self, positions: Array) -> Array:
        """Return, by strand and actuator, the length wound in for a further radian [m]."""
        return self._reels * self.radii(positions)

    def wound(self, positions: Array) -> Array:
        """Return the length of each strand that is wound in [m], before any hub twists."""
        return (self.radii(positions / 2) * positions) @ self._reels.T

    def pressures(self, positions: Array) -> Array:
        """Return the pressure in each strand [Pa]."""
        return positions @ self._presses.T

    def gives(self, positions: Array) -> Array:
        """Return the compliance of each strand's arms and hub [m/N]."""
        return self._arms + (self._hubs * self.radii(positions) ** 2) @ self._reels.T

    def stretches(self, lengths: Array, positions: Array) -> Array:
        """Return the stretch [m] that each strand's law shares with its give and its sag."""
        return lengths + self.wound(positions) - self._rest

    def own_stretches(
        self, lengths: Array, sags: Array, positions: Array, tensions: Array
    ) -> Array:
        """Return the stretch [m] of each strand's law alone, under known tensions [N]."""
        hanging = sags / np.where(tensions > 0, tensions, np.inf) ** 2
        return self.stretches(lengths, positions) + hanging - self.gives(positions) * tensions

    def pulls(self, lengths: Array, sags: Array, positions: Array) -> tuple[Array, Array]:
        """Return each strand's tension [N] and stiffness [N/m] at one state; negative is slack."""
        states = zip(
            self.stretches(lengths, positions),
            self.pressures(positions),
            self.gives(positions),
            sags,
            strict=True,
        )
        pairs = [pull_in_series(self._layout, i, *state) for i, state in enumerate(states)]
        tensions, slopes = np.reshape(pairs, (-1, 2)).T
        return tensions, slopes

    def efforts(self, positions: Array, tensions: Array) -> Array:
        """Return what the tensions ask of each reel [N m] or pressure [N]; zero of a drive."""
        return tensions @ self._reels * self.radii(positions) + tensions @ self._presses
