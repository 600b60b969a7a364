"""How the actuators follow their commands: each loop's lag and stiffness, and its losses."""

from typing import NamedTuple

import numpy as np

from ecp_description.arrays import Array
from ecp_description.model import Mechanism, Pressure

from .prediction import Prediction, Predictor, Sensors, losses
from .sensors import motor_values
from .signals import period_of, smoothed

_LONGEST_LAG = 1.0  # that the controller takes [s]
_DROOP_DOUBT = 0.5  # of the catalogue's figure
_FRICTION_DOUBT = 0.5


class Servo(NamedTuple):
    """One actuator, in its own units: command - position = lag * speed + droop * motor's effort.

    Attributes:
        lag: [s], with the half period for which a command is held.
        droop: Zero without a motor; `lag` then stands for its friction too.
        dry: Its dry friction, where only the commands tell it.
    """

    lag: float
    droop: float = 0.0
    dry: float | None = None


def fit_servos(predictor: Predictor, fit: Prediction) -> list[Servo | None]:
    """Return a servo for each actuator whose position commands were recorded."""
    samples = predictor.samples
    recording = samples.recording
    motion = samples.positions()
    trails = smoothed(recording.time, recording.commands - recording.positions, samples.time).values
    sensors = predictor.sensors(fit.changes)
    _, efforts, directions = predictor.readings(sensors)
    loads = fit.forces.efforts
    # Efforts are read just before each new command, so they do not tell these two.
    own = motor_values(predictor.mechanism)
    catalogued = {kind: own[kind][: loads.shape[1]] for kind in ("viscous", "inertia")}
    spent = losses(sensors | catalogued, motion, directions, loads)
    servos: list[Servo | None] = []
    for i, actuator in enumerate(predictor.mechanism.actuators):
        trail = trails[:, i]
        speeds = motion.rates[:, i]
        if not np.abs(trail).mean() < 0.2 * np.ptp(motion.values[:, i]):
            servos.append(None)  # it stood still, or its commands were no positions
            continue
        motor = None if isinstance(actuator, Pressure) else actuator.motor
        if motor is None or isinstance(actuator, Pressure) or np.isinf(motor.loop_stiffness):
            servo = Servo(float(trail @ speeds / (speeds @ speeds)))
        else:
            droop = 1 / (motor.loop_stiffness * actuator.ratio**2)
            felt = np.isfinite(efforts[:, i]).all()
            more_dry = 0.0 if felt else _FRICTION_DOUBT * sensors["dry"][i]
            drooping = droop * (loads[:, i] + spent[:, i])
            columns = [speeds, _DROOP_DOUBT * drooping, droop * more_dry * directions[:, i]]
            moving = fit.settled & (np.abs(directions[:, i]) > 0.99)
            lag, softer, rougher = _regressed(
                np.array(columns).T[moving], (trail - drooping)[moving]
            )
            factor = max(1 + _DROOP_DOUBT * softer, 0.1)
            dry = None if felt else max(sensors["dry"][i] + more_dry * rougher / factor, 0.0)
            servo = Servo(float(lag), float(droop * factor), dry)
        servos.append(servo if 0 <= servo.lag <= _LONGEST_LAG else None)
    return servos


def _regressed(columns: Array, values: Array) -> Array:
    """Fit robustly, with a prior of one on each coefficient."""
    left = values
    for _ in range(4):
        noise = 1.48 * np.median(np.abs(left)) + 1e-12 if len(left) else 1.0
        weights = 0.3 / np.hypot(noise, left / 3)  # about ten neighbours share an error
        rows = columns * weights[:, None]
        found = np.linalg.solve(rows.T @ rows + np.eye(rows.shape[1]), rows.T @ (values * weights))
        left = values - columns @ found
    return found


def with_motors(
    mechanism: Mechanism, sensors: Sensors, servos: list[Servo | None], time: Array
) -> Mechanism:
    """Give each motor the friction, backlash and loop that were found.

    Args:
        time: Of the recording [s], whose rows are taken for the controller's ticks.
    """
    actuators = list(mechanism.actuators)
    for i, (actuator, servo) in enumerate(zip(actuators, servos, strict=True)):
        if isinstance(actuator, Pressure) or (motor := actuator.motor) is None:
            continue
        ratio = actuator.ratio
        found = {
            "backlash": sensors["backlash"][i] * ratio,
            "dry_friction": (servo.dry if servo and servo.dry else sensors["dry"][i]) / ratio,
            "load_friction": min(sensors["load friction"][i], 0.9),
        }
        if servo and servo.droop:
            found["lag"] = servo.lag - period_of(time) / 2
            found["stiffness"] = 1 / (servo.droop * ratio**2)
        found = {
            key: max(float(value), 0.0)
            for key, value in found.items()
            if not np.isclose(value, getattr(motor, key) or 0.0, rtol=1e-9, atol=0)
        }
        actuators[i] = actuator.model_copy(update={"motor": motor.replace(**found)})
    return mechanism.model_copy(update={"actuators": tuple(actuators)})
