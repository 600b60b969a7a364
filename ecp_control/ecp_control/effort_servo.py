"""Gains of the position loop that the controller closes itself when the hardware takes efforts."""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import null_space

from ecp_description.arrays import Array
from ecp_description.model import Drive, Pressure, Reel
from ecp_description.statics import Statics

from .hardware.interface import Hardware
from .ramps import Setpoint
from .safety.kernels.efforts import LOOP

LEAST_LAG = 0.0125
"""Of the efforts, that the gains allow for: a quick drive, and half a period at 200 Hz [s]."""
_PHASE = 0.4  # the loop's natural frequency times the lag; it leaves a margin of 30 degrees or more
_DAMPING_RATIO = 0.7
_WIRE_GAIN = 0.4  # of the loop through a reel's own wire, at frequencies where only its lag filters
_VALVE = 5.0  # duty for an error of the whole range of pressure
_GENTLE = 0.05  # of a tolerance in the quickest mode; the slower ones trail several times as far
_RANK = 1e-7


def effort_loops(
    statics: Statics, hardware: Hardware, greatest: Array, rests: Sequence[Setpoint]
) -> Array:
    """Return each actuator's `LOOP`: a spring and a damper about its target, and their limits.

    Two loops limit the gains. Through the mechanism's inertia, the highest mode must be slow beside
    the lag. And a light reel turns as soon as its wire stretches, so its damper must be soft beside
    that wire. A reel pays out by force only against its own motor. A muscle is sent a duty from 0
    to 1: that of its valve to the pump, while its valve to the air has the rest.

    Args:
        greatest: Effort that each actuator and its strand bear.
        rests: Setpoints across the range, at all of which the loop is to be stable.
    """
    mechanism = statics.mechanism
    loops = np.zeros(len(greatest), LOOP)
    lag = max(hardware.lags.max(), LEAST_LAG)
    loops["gain"], loops["damping"] = _stable_gains(statics, hardware, rests, lag)
    loops["lag"] = hardware.lags
    loops["least"] = -greatest
    loops["greatest"] = greatest
    loops["scale"] = hardware.effort_scale
    loops["sent"] = np.nan
    arms = hardware.arms(rests[0].targets)
    for i, strand, arm in zip(hardware.pulling, hardware.strands, arms, strict=True):
        actuator = mechanism.actuators[i]
        loop = loops[i]
        if isinstance(actuator, Pressure):
            loop["duty"] = 1 / max(abs(limit) for limit in actuator.limits)
            loop["gain"] = _VALVE * loop["duty"]
            loop["least"] = 0
            loop["greatest"] = loop["scale"] = 1
        else:
            loop["least"] = arm * mechanism.strands[strand].tension[0] - hardware.losses[i]
    for loop, given in zip(loops, hardware.settings, strict=True):
        for key in ("gain", "damping"):
            if (value := getattr(given, key)) is not None:
                loop[key] = value
    return loops


def gentle_acceleration(hardware: Hardware) -> Array:
    """Return accelerations that the loop follows closely, even with no feed-forward."""
    return _GENTLE * hardware.tolerance * (_PHASE / max(hardware.lags.max(), LEAST_LAG)) ** 2


def _stable_gains(
    statics: Statics, hardware: Hardware, rests: Sequence[Setpoint], lag: float
) -> tuple[Array, Array]:
    """Return each reel's and drive's stiffness and damping; zeros for the others."""
    frequency = _PHASE / lag
    rate_time = 2 * _DAMPING_RATIO / frequency
    mobilities, wires = zip(*(_plant(statics, hardware, rest) for rest in rests), strict=True)
    # Each in proportion to the least inertia that it meets, and all as stiff as the quickest mode
    # at any pose allows.
    lightest = np.max([np.diag(mobility) for mobility in mobilities], axis=0)
    roots = np.where(lightest > 0, lightest + 1e-300, np.inf) ** -0.5
    quickest = max(np.linalg.eigvalsh(roots * each * roots[:, None])[-1] for each in mobilities)
    gain = frequency**2 * roots**2 / max(quickest, 1e-300)
    gain = np.minimum(gain, _WIRE_GAIN * np.min(wires, axis=0) * lag / rate_time)
    valves = [isinstance(actuator, Pressure) for actuator in statics.mechanism.actuators]
    gain = np.where(valves, 0.0, gain + hardware.inertia * frequency**2)
    return gain, rate_time * gain


def _plant(statics: Statics, hardware: Hardware, rest: Setpoint) -> tuple[Array, Array]:
    """Return the actuators' accelerations for unit efforts, and the stiffness of reels' wires."""
    mechanism = statics.mechanism
    n = statics.size
    at = statics.kinematics.at(rest.q)
    slopes = statics.pulls(at, rest.targets)[1]
    rows = np.zeros((len(hardware.names), n))
    wires = np.full(len(rows), np.inf)
    arms = hardware.arms(rest.targets)
    for i, strand, arm in zip(hardware.pulling, hardware.strands, arms, strict=True):
        if isinstance(mechanism.actuators[i], Reel):
            rows[i] = at.jacobian[strand, :n] / arm
            wires[i] = slopes[strand] * arm**2
    for i, actuator in enumerate(mechanism.actuators):
        if isinstance(actuator, Drive):
            rows[i, mechanism.coordinate_names.index(actuator.coordinate)] = 1.0
    free = null_space(at.gap_jacobian[:, :n], rcond=_RANK) if len(at.gaps) else np.eye(n)
    mass = free.T @ statics.kinematics.mass_matrix(rest.q) @ free
    return rows @ free @ np.linalg.pinv(mass, rcond=1e-14) @ free.T @ rows.T, wires
