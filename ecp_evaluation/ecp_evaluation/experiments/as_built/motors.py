"""Catalogue motors for a mechanism that was stored without them."""

import numpy as np

from ecp_control.plan import Plan
from ecp_description.errors import InfeasibleError
from ecp_description.model import Drive, Mechanism, Pressure
from ecp_description.motors import smallest_motor

_RESERVE = 1.5  # of torque over the plan's, for a build's errors
_RATIOS = (1.0, 2.0, 0.5, 4.0, 0.25, 6.0, 10.0, 20.0, 50.0, 100.0, 200.0, 400.0)
_BELT_PULLEY = 0.01  # radius of what moves a slide [m]


def lacks_motors(mechanism: Mechanism) -> bool:
    """Return whether any reel or drive is an ideal servo."""
    return any(not isinstance(a, Pressure) and a.motor is None for a in mechanism.actuators)


def with_motors(mechanism: Mechanism, plan: Plan) -> Mechanism:
    """Give each ideal servo the lightest motor that can follow a plan, without gears if one can.

    Raises:
        InfeasibleError: No motor of the catalogue can.
    """
    steps = (step for body in mechanism.bodies for step in body.joint.steps())
    slides = {step.coordinate for step in steps if step.kind == "slide"}
    efforts = _RESERVE * np.abs(plan.efforts).max(axis=0)
    speeds = np.abs(np.gradient(plan.targets, plan.time, axis=0)).max(axis=0)
    actuators = []
    for actuator, effort, speed in zip(mechanism.actuators, efforts, speeds, strict=True):
        if isinstance(actuator, Pressure) or actuator.motor:
            actuators.append(actuator)
            continue
        sliding = isinstance(actuator, Drive) and actuator.coordinate in slides
        for ratio in np.array(_RATIOS) / (_BELT_PULLEY if sliding else 1.0):
            if motor := smallest_motor(effort / ratio, speed * ratio):
                actuators.append(actuator.replace(motor=motor, ratio=float(ratio)))
                break
        else:
            raise InfeasibleError(
                f"{actuator.name}: no motor of `ecp motors` gives an effort of {effort:.3g} at a "
                f"speed of {speed:.3g} (SI units); slow the task, or add a motor of your own"
            )
    return mechanism.replace(actuators=actuators)
