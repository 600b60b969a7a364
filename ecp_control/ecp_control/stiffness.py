"""How stiff a balance is: about some coordinates, in its weakest way, and against inertia."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ecp_description.arrays import Array
from ecp_description.model import Pressure, Reel
from ecp_description.statics import Balance, Statics


class StiffnessGauge:
    """Measures the stiffness about some coordinates, each felt with all the others free."""

    def __init__(self, statics: Statics, names: Sequence[str]) -> None:
        mechanism = statics.mechanism
        self.names = list(names)
        self._axes = [mechanism.coordinate_names.index(name) for name in names]
        self._statics = statics
        strands = [strand.name for strand in mechanism.strands]
        self._pulled = {
            strands.index(actuator.strand): (index, actuator)
            for index, actuator in enumerate(mechanism.actuators)
            if isinstance(actuator, Reel | Pressure)
        }

    def measure(self, balance: Balance) -> Array:
        """Return the stiffness about each coordinate; infinite where it is held rigidly."""
        give = np.diag(self._statics.compliance(balance))[self._axes]
        if not give.all():
            freedom = np.abs(self._statics.freedoms(balance.q)[self._axes]).sum(axis=1)
            return np.where(freedom > 1e-9, 1 / np.where(give, give, np.inf), np.inf)
        return 1 / give

    def gradient(self, found: Balance, have: Array) -> Array:
        """Return, by coordinate and strand, the slope against tension of the stiffness it has."""
        kin = self._statics.kinematics
        transmission = self._statics.transmission
        at = kin.at(found.q)
        columns = []
        for strand, tension in enumerate(found.tensions):
            more = 0.01 * max(tension, 1e-3 * found.tensions.max(), 1e-6)
            tensions = found.tensions.copy()
            targets = found.targets.copy()
            tensions[strand] += more
            index, actuator = self._pulled.get(strand, (0, None))
            if isinstance(actuator, Reel):
                further = kin.stretch(strand, tension + more) - kin.stretch(strand, tension)
                further += more * transmission.gives(targets)[strand]
                further += at.sags[strand] * (max(tension, more) ** -2 - (tension + more) ** -2)
                targets[index] += further / transmission.radii(targets)[index]
            elif actuator:
                stretch = self._statics.stretches(at.lengths, targets)[strand]
                area = kin.tension(strand, stretch, 1.0)[0] - kin.tension(strand, stretch)[0]
                targets[index] += more / area
            tighter = replace(found, tensions=tensions, targets=targets)
            columns.append((self.measure(tighter) - have) / more)
        return np.reshape(columns, (-1, len(have))).T


def least_stiffness(statics: Statics, balance: Balance) -> float:
    """Return the least stiffness of a balance if that makes it unstable; otherwise zero."""
    free = statics.freedoms(balance.q)
    matrix = free.T @ statics.stiffness(balance) @ free
    values = np.linalg.eigvalsh(matrix + matrix.T) / 2
    return float(values[0]) if len(values) and values[0] < -1e-6 - 1e-9 * values[-1] else 0.0


def longest_period(statics: Statics, balance: Balance) -> float:
    """Return the period of the slowest vibration about a balance, with the actuators held [s]."""
    give = statics.compliance(balance) @ statics.kinematics.mass_matrix(balance.q)
    return float(2 * np.pi * np.sqrt(np.abs(np.linalg.eigvals(give)).max()))
