"""What a pause of the commands does to a moving mechanism.

Position servos stop dead when their commands pause, and leap when the late ones come. The bodies
do neither, so the strands take the difference. Here that is found from the natural modes about a
setpoint, with no damping, and with servos that are first-order lags.
"""

import numpy as np
from scipy.linalg import eigh

from ecp_control.hardware.interface import Hardware
from ecp_control.ramps import Setpoint
from ecp_description.arrays import Array
from ecp_description.model import Drive, Pressure
from ecp_description.statics import Statics

from .kernels.monitors import OVERLOAD
from .kernels.tensions import CONTACT_RESERVE, TensionModel

_LEAST_LAG = 1e-3  # [s]
_LEAST_FREQUENCY = 1.0  # stands for the stiffness of gravity and of the tensions [rad/s]
_LEAST_ROOM = 0.1  # a limit that is planned to be nearer than this is touched anyway [N]
_MASSLESS = 1e-9  # share of the greatest inertia that is given to every freedom


class Jolts:
    """The jolts about one setpoint, as shares of the least margin that they use up.

    At 1 a strand is slack or overloaded, or a contact is about to tip, slip or lift.

    Attributes:
        lag: Time constant of the quickest servo itself, without the delays on the way to it [s].
    """

    def __init__(
        self, statics: Statics, hardware: Hardware, model: TensionModel, setpoint: Setpoint
    ) -> None:
        n = statics.size
        kinematics = statics.kinematics
        at = kinematics.at(setpoint.q)
        slopes = np.abs(statics.pulls(at, setpoint.targets)[1])
        pulls = slopes[:, None] * at.jacobian[:, :n]
        # Rows past the n-th are the contacts' reactions to a unit acceleration.
        inertia = np.array([kinematics.at(at.q, None, e).load - at.load for e in np.eye(n)]).T
        self._gearing, servos = _gearing(statics, hardware, at.jacobian[:, :n], setpoint.targets)
        stiffness = at.jacobian[:, :n].T @ pulls + np.diag(servos)
        frequencies, shapes = _modes(stiffness, inertia[:n], statics.freedoms(at.q))
        self._momenta = shapes.T @ inertia[:n]

        tensions = pulls @ shapes
        reactions = at.jacobian[:, n:].T @ tensions - frequencies**2 * (inertia[n:] @ shapes)
        changes = np.vstack([tensions, model.contacts[:, :-1] @ reactions])
        shares = np.abs(changes) / _rooms(model, setpoint)[:, None]

        self.lag = _own_lag(statics, hardware)
        rate = 1 / self.lag
        swing = rate / np.hypot(frequencies, rate)
        self._by_leap = shares * swing
        self._by_stop = self._by_leap / frequencies

    def at_speed(self, rates: Array) -> tuple[float, float]:
        """Return the jolt of a dead stop, and that of a leap for each second that it makes up.

        Args:
            rates: Of the coordinates.
        """
        momenta = np.abs(self._momenta @ rates)
        stop = (self._by_stop @ momenta).max(initial=0.0)
        return float(stop), float((self._by_leap @ momenta).max(initial=0.0))

    def actuator_speeds(self, rates: Array) -> Array:
        """Return the speeds of the reels and the drives for rates of the coordinates."""
        return self._gearing @ rates


def _gearing(
    statics: Statics, hardware: Hardware, jacobian: Array, targets: Array
) -> tuple[Array, Array]:
    """Return the actuators' speeds for unit rates, and the drives' stiffness by coordinate."""
    mechanism = statics.mechanism
    gearing = np.zeros((len(hardware.names), statics.size))
    servos = np.zeros(statics.size)
    arms = hardware.arms(targets)
    for i, strand, arm in zip(hardware.pulling, hardware.strands, arms, strict=True):
        if hardware.reels[i]:
            gearing[i] = -jacobian[strand] / arm
    for i, actuator in enumerate(mechanism.actuators):
        if isinstance(actuator, Drive):
            axis = mechanism.coordinate_names.index(actuator.coordinate)
            gearing[i, axis] = 1.0
            servos[axis] += actuator.stiffness or 0.0
    return gearing, servos


def _modes(stiffness: Array, mass: Array, free: Array) -> tuple[Array, Array]:
    """Return the natural frequencies [rad/s], and as columns the shapes of unit modal mass."""
    if not free.shape[1]:
        return np.zeros(0), free
    reduced = free.T @ mass @ free
    reduced += _MASSLESS * (np.abs(mass).max() or 1.0) * np.eye(len(reduced))
    squares, shapes = eigh(free.T @ stiffness @ free, reduced)
    return np.sqrt(np.maximum(squares, _LEAST_FREQUENCY**2)), free @ shapes


def _rooms(model: TensionModel, setpoint: Setpoint) -> Array:
    """Return the distance to the nearer limit of each strand, and to each of the contacts' [N]."""
    tensions = setpoint.tensions
    strands = np.minimum(tensions, OVERLOAD * model.strands["most"] - tensions)
    contacts = np.maximum(model.contacts[:, :-1] @ setpoint.reactions - model.contacts[:, -1], 0.0)
    contacts += CONTACT_RESERVE * setpoint.reactions[model.normals]
    return np.maximum(np.r_[strands, contacts], _LEAST_ROOM)


def _own_lag(statics: Statics, hardware: Hardware) -> float:
    """Where no motor states its lag, half of the whole lag is taken to be the servo's."""
    lags = hardware.lags / 2
    for i, actuator in enumerate(statics.mechanism.actuators):
        if not isinstance(actuator, Pressure) and actuator.motor and actuator.motor.lag:
            lags[i] = min(actuator.motor.lag, hardware.lags[i])
    return max(float(lags.min()), _LEAST_LAG)
