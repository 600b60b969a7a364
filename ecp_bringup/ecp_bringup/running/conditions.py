"""What a simulated run is the same in, in one process and over ROS."""

from ecp_control.plan import Plan
from ecp_control.settings import ControllerSettings
from ecp_description.errors import InputError
from ecp_description.model import Mechanism, Pressure

from ..sim.settings import RigSettings

PERIOD = 0.005
"""Of the control loop [s]."""
TRUTH_PERIOD = 0.02
"""Between samples of the simulation's own state [s]."""
HOMING_TIME = 30.0
"""Longest wait for the controller to be ready [s]."""
AFTERMATH = 0.3
"""For how long a run goes on after its plan ends, or after it fails [s]."""


def controller_settings(
    mechanism: Mechanism,
    plan: Plan,
    rig: RigSettings,
    other_plant: bool = False,
    given: ControllerSettings | None = None,
) -> ControllerSettings:
    """Return the settings of a controller that is to run a plan on a simulated rig.

    Args:
        other_plant: The rig is not the mechanism. Its tensions will differ from the plan's, so the
            controller is not to take that for a snapped wire: the run is there to show the error.
        given: What the user set, which stands.
    """
    pneumatic = all(isinstance(actuator, Pressure) for actuator in mechanism.actuators)
    lag = rig.pressure_lag if pneumatic else rig.servo_lag
    first = dict(zip(mechanism.coordinate_names, plan.q[0].tolist(), strict=True))
    settings = ControllerSettings(
        servo_lag=min(lag + PERIOD / 2, 1.0),  # a command is held for a period
        start={name: first[name] for name in mechanism.commanded_names},
    )
    settings = settings.replace(slack_share=0) if other_plant else settings
    if given is None:
        return settings
    return settings.replace(**{name: getattr(given, name) for name in given.model_fields_set})


def check_plant(mechanism: Mechanism, plant: Mechanism, source: object = "the plant") -> None:
    """Refuse a plant that a controller for `mechanism` could not be wired to.

    Raises:
        InputError: Its coordinates, actuators or strands differ in name, kind or order.
    """
    for part in ("coordinates", "actuators", "strands"):
        ours, theirs = (
            [f"{getattr(each, 'kind', '')} {each.name}".strip() for each in getattr(m, part)]
            for m in (mechanism, plant)
        )
        if ours != theirs:
            raise InputError(
                f"{source}: its {part} ({', '.join(theirs) or 'none'}) must be those of "
                f"{mechanism.name} ({', '.join(ours) or 'none'}), in that order"
            )
