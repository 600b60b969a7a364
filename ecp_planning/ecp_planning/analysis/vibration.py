"""Small motions about a balance: natural frequencies, and the response to a sinusoid."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import eigh

from ecp_description.arrays import Array

from .local import Local, allowed, settled


@dataclass(frozen=True)
class Modes:
    """Natural angular frequencies [rad/s], rising, and their shapes as rows of unit modal mass.

    A negative frequency is an unstable mode, and the rate at which it grows.
    """

    frequencies: Array
    shapes: Array


@dataclass(frozen=True)
class Response:
    """Complex amplitudes: the size and the phase of each quantity's sinusoid."""

    q: Array
    tensions: Array
    targets: Array
    efforts: Array


def natural_modes(local: Local, frozen_tensions: bool = False) -> Modes:
    """Return the undamped modes with the actuators held.

    With `frozen_tensions` they are Liu's instead: every tension stays as it is, so only geometry
    gives stiffness, and only the commanded coordinates and those that closures tie to them move.
    """
    if frozen_tensions:
        still = [i for i in local.dependent if not local.constraints[:, i].any()]
        free = allowed(np.vstack([local.constraints, np.eye(len(local.mass))[still]]))
    else:
        free = local.statics.freedoms(local.at.q)
    stiffness = local.geometric if frozen_tensions else local.stiffness
    stiffness = (stiffness + stiffness.T) / 2
    masses, axes = np.linalg.eigh(free.T @ local.mass @ free)
    heavy = masses > 1e-10 * masses.max(initial=0)
    if not heavy.any():
        return Modes(np.zeros(0), np.zeros((0, len(free))))
    moves = settled(stiffness, free @ axes[:, heavy], free @ axes[:, ~heavy])
    squares, shapes = eigh(moves.T @ stiffness @ moves, np.diag(masses[heavy]))
    squares[np.abs(squares) < 1e-12 * np.abs(squares).max()] = 0.0
    return Modes(np.sign(squares) * np.sqrt(np.abs(squares)), (moves @ shapes).T)


def respond(
    local: Local, omega: float, targets: ArrayLike = 0.0, wrench: ArrayLike = 0.0
) -> Response:
    """Return the steady response at `omega` [rad/s], with elasticity and damping.

    Args:
        targets: Amplitude of each actuator's position.
        wrench: Amplitude of the force [N] and moment [N m] on the tool.
    """
    mechanism = local.mechanism
    jacobian = local.jacobian
    n = len(local.mass)
    swings = np.zeros(len(local.servos)) + np.asarray(targets, complex)
    taut = local.pulls > -1e-9
    dampers = np.array([strand.damping for strand in mechanism.strands])
    rates = taut * (local.slopes + 1j * omega * dampers)
    fed = (rates[:, None] * local.winds + local.presses) @ swings
    servos = local.drives.T * local.servos
    own = np.diag([coordinate.damping for coordinate in mechanism.coordinates])
    dynamic = local.geometric + jacobian.T * rates @ jacobian + servos @ local.drives
    dynamic += 1j * omega * own - omega**2 * local.mass
    applied = np.broadcast_to(wrench, 6).astype(complex) @ local.at.tool_jacobian[:, :n]
    applied = applied + servos @ swings - fed @ jacobian

    constraints = np.vstack([local.constraints, local.drives[local.rigid]])
    free = allowed(constraints)
    inverse = np.linalg.pinv(constraints, rcond=1e-7)
    q = inverse @ np.r_[np.zeros(len(local.constraints)), swings[local.rigid]]
    q += free @ np.linalg.pinv(free.T @ dynamic @ free) @ free.T @ (applied - dynamic @ q)
    tensions = fed + rates * (jacobian @ q)
    efforts = tensions @ (local.winds + (local.presses != 0))
    efforts += local.servos * (swings - local.drives @ q)
    efforts[local.rigid] = (inverse.T @ (dynamic @ q - applied))[len(local.constraints) :]
    return Response(q, tensions, swings, efforts)


def transfer(local: Local, omega: float) -> Array:
    """Return [commanded coordinate, actuator]: amplitude for a unit amplitude of the actuator."""
    columns = [respond(local, omega, unit).q for unit in np.eye(len(local.servos))]
    return np.reshape(columns, (-1, len(local.mass))).T[local.commanded]


def drive_for(local: Local, omega: float, amplitudes: ArrayLike) -> Response:
    """Return the response whose commanded coordinates have these amplitudes.

    Of redundant ways it has the least actuator motion; with too few actuators, it is the nearest.
    """
    targets = np.linalg.pinv(transfer(local, omega), rcond=1e-12) @ np.asarray(amplitudes)
    return respond(local, omega, targets)
