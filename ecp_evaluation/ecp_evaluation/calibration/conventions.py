"""The direction, unit and zero in which a log gives each actuator's position."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ecp_description.arrays import Array
from ecp_description.model import Mechanism, Pressure, Reel
from ecp_description.model.actuators import Actuator

from .atlas import Atlas
from .kinematic_fit import KinematicFit
from .recordings import Recording

_AS_DESIGNED = np.log(1.35)  # a scale nearer to one than this is a wrong radius, not a unit
_A_UNIT = np.log(1.15)
_OTHER_EFFORT = 4.0  # times below the least that the design ever asks for
_SMALL_ZERO = 0.1  # of the range travelled; such a zero is an error of the build


class Conventions(NamedTuple):
    """For each actuator: logged position = zero + factor * position."""

    factors: Array
    zeros: Array
    notes: tuple[str, ...] = ()

    @classmethod
    def plain(cls, count: int) -> "Conventions":
        """Return those of a log in the mechanism's own units."""
        return cls(np.ones(count), np.zeros(count))

    @property
    def differ(self) -> bool:
        """Whether the log is in other units than the mechanism."""
        return bool((self.factors != 1).any() or self.zeros.any())

    def undone(self, recording: Recording) -> Recording:
        """Return a recording in the mechanism's units."""
        return replace(
            recording,
            positions=(recording.positions - self.zeros) / self.factors,
            commands=(recording.commands - self.zeros) / self.factors,
            efforts=recording.efforts * np.sign(self.factors),
        )


def conventions_of(
    mechanism: Mechanism, readings: Array, fit: KinematicFit, keep_zero: bool
) -> Conventions:
    """Round what the first stage found to a unit, so that the rest is the reel's own error.

    Args:
        keep_zero: Take any zero within the actuator's limits for the rig's own.
    """
    actuators = mechanism.actuators
    factors, zeros, _ = Conventions.plain(len(actuators))
    told = [
        i
        for i, actuator in enumerate(actuators)
        if not isinstance(actuator, Pressure) and np.ptp(readings[:, i]) and fit.slopes[i]
    ]
    notes = []
    for kind in {actuators[i].kind for i in told}:
        alike = [i for i in told if actuators[i].kind == kind]
        found = np.array([getattr(actuators[i], "radius", 1.0) / fit.slopes[i] for i in alike])
        units = [_units(actuators[i]) for i in alike]
        sizes = {name: np.array([each[name] for each in units]) for name in units[0]}
        misfits = {name: np.median(np.log(np.abs(found) / size)) for name, size in sizes.items()}
        name = (
            "" if abs(misfits[""]) < _AS_DESIGNED else min(misfits, key=lambda n: abs(misfits[n]))
        )
        factors[alike] = np.sign(found) * sizes[name]
        if abs(misfits[name]) > (_A_UNIT if name else _AS_DESIGNED):
            factors[alike] = np.sign(found) * np.exp(misfits[""])
            notes.append(
                f"the {kind}s' positions are {np.exp(misfits['']):.4g} times the design's, which "
                "is no known unit. It was taken for a gear, so it hides any error that they share"
            )
        elif name:
            notes.append(f"the {kind}s' positions were taken to be in {name}")
    foreign = bool((factors != 1).any()) and not keep_zero
    for i in told:
        actuator = actuators[i]
        positions = readings[:, i] / factors[i]
        travel = np.polynomial.Polynomial.fit(positions, fit.travels[:, i], 2, w=fit.weights[:, i])
        zero = positions.mean() - travel(positions.mean()) / travel.deriv()(positions.mean())
        if positions.min() < zero < positions.max():
            zero -= travel(zero) / travel.deriv()(zero)
        within = keep_zero and actuator.limits[0] < zero < actuator.limits[1]
        foreign |= abs(zero) > _SMALL_ZERO * np.ptp(positions) and not within
        zeros[i] = zero * factors[i]
    return Conventions(factors, zeros if foreign else 0 * zeros, tuple(notes))


def believable(mechanism: Mechanism, recording: Recording, atlas: Atlas) -> Recording:
    """Give the reels' efforts the sign of a pull. Drop them if they cannot be torques in N m."""
    if recording.own_units:
        return recording
    efforts = recording.efforts.copy()
    strands = [strand.name for strand in mechanism.strands]
    for column, reel in zip(efforts.T, mechanism.actuators, strict=True):
        if isinstance(reel, Reel) and np.isfinite(column).all():
            column *= np.sign(column.mean())
            index = strands.index(reel.strand)
            least = atlas.tensions[:, index].min() / _OTHER_EFFORT
            if not least < column.mean() / reel.radius < mechanism.strands[index].tension[1]:
                note = f"the efforts were left out, as those of {reel.name} cannot be in N m"
                return replace(recording, efforts=np.nan * efforts, notes=[*recording.notes, note])
    return replace(recording, efforts=efforts)


def _units(actuator: Actuator) -> dict[str, float]:
    """Return what logs commonly give for a radian or a metre, by name; the SI unit has none."""
    motor = getattr(actuator, "motor", None)
    ratio = getattr(actuator, "ratio", 1.0)
    turn = 1 / (2 * np.pi)
    units = {"": 1.0, "degrees": 360 * turn, "turns": turn, "radians of the motor": ratio}
    units |= {"degrees of the motor": 360 * turn * ratio, "turns of the motor": turn * ratio}
    units["encoder counts"] = (motor.counts if motor else 4096) * turn * ratio
    if isinstance(actuator, Reel):
        return units | {"metres of line": actuator.radius, "mm of line": 1e3 * actuator.radius}
    return units | {"mm": 1e3}
