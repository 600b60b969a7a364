"""Settings that every simulated run shares, in one process or over ROS."""

from statistics import fmean

from ecp_control.plan import Plan
from ecp_control.settings import ControllerSettings
from ecp_description.model import Mechanism, Pressure
from ecp_simulation.mujoco.settings import RigSettings

PERIOD = 0.005
"""Of the control loop [s]."""
HOMING_TIME = 30.0
"""Longest wait for the controller to be ready [s]."""
AFTERMATH = 0.3
"""For how long a run goes on after its plan ends, or after it fails [s]."""


def fitted_to_rig(
    settings: ControllerSettings, mechanism: Mechanism, rig: RigSettings, delay: float
) -> ControllerSettings:
    """Return settings with the simulated servos' lag, and a `delay` [s] on the way to them."""
    motors = [None if isinstance(a, Pressure) else rig.motor_of(a) for a in mechanism.actuators]
    pneumatic = all(isinstance(actuator, Pressure) for actuator in mechanism.actuators)
    ideal = rig.pressure_lag if pneumatic else rig.servo_lag
    lag = fmean(motor.lag if motor else ideal for motor in motors)
    settings = settings.replace(servo_lag=min(lag + delay, 1.0), mount=None)  # it stands still
    if not any(motors):
        return settings
    # A motor's current shows mostly friction. The estimate allows for that, and may still use it.
    estimate = settings.estimate
    if estimate.efforts is None:
        estimate = estimate.replace(efforts=settings.effort_feedback)
    return settings.replace(effort_feedback=False, estimate=estimate)


def controller_settings(
    mechanism: Mechanism,
    plan: Plan,
    rig: RigSettings,
    other_plant: bool = False,
    given: ControllerSettings | None = None,
) -> ControllerSettings:
    """Return the settings of a controller that is to run a plan on a simulated rig.

    Its `servo_lag` is that of the mechanism's motors, or of the rig's ideal servos. So it is the
    rig's exact lag, unless the rig is built with other motors.

    Args:
        other_plant: The rig is not the mechanism. Its tensions will differ from the plan's, so the
            controller is not to take that for a snapped wire: the run is there to show the error.
        given: What the user set, which stands.
    """
    first = dict(zip(mechanism.coordinate_names, plan.q[0].tolist(), strict=True))
    settings = ControllerSettings(start={name: first[name] for name in mechanism.commanded_names})
    settings = fitted_to_rig(settings, mechanism, rig, PERIOD / 2)  # a command is held for a period
    if other_plant:
        settings = settings.replace(slack_share=0)
    if given is None:
        return settings
    kept = given.model_fields_set - {"bear_pauses", "mount"}  # it waits, and stands still
    return settings.replace(**{name: getattr(given, name) for name in kept})
