"""The controller's settings: what a rig adds to a mechanism."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field

from ecp_description.files.documents import read_yaml
from ecp_description.files.records import validate
from ecp_description.model.base import Name, NonNegative, Positive, Record


class ActuatorSettings(Record):
    """How one actuator appears to the hardware.

        hardware position = zero + direction * gear_ratio * position
        hardware effort = direction * effort_scale * effort

    Attributes:
        tolerance: How far it may be from its command, in the actuator's own units. Default:
            0.05 rad for a reel (0.25 with effort commands), 2 % of the stroke for a drive, and
            5 % for a pressure.
        gain: Effort per unit of position error, with effort commands.
        damping: Effort per unit of speed error, with effort commands.
    """

    direction: Literal[1, -1] = 1
    gear_ratio: Positive = 1.0
    zero: float = 0.0
    effort_scale: Positive = 1.0
    tolerance: Positive | None = None
    gain: NonNegative | None = None
    damping: NonNegative | None = None


class FeedbackSettings(Record):
    """Correction of the commanded coordinates by motion capture.

    Attributes:
        bandwidth: [Hz]. Default: an eighth of the lowest natural frequency, and 3 at most.
        limit: Largest correction, at the tool [m]. A pose three times as far off is ignored.
        fade: Time constant with which the correction dies away in a gap [s].
        lever: An error of orientation counts as a distance at this radius [m]; 0 leaves it out.
        delay: From a frame's exposure to its stamp [s].
    """

    bandwidth: Annotated[float, Field(gt=0, le=50)] | None = None
    limit: Positive = 0.01
    fade: Positive = 1.0
    lever: NonNegative = 0.0
    delay: Annotated[float, Field(ge=0, le=1)] = 0.0


class ForceLoopSettings(Record):
    """Correction of muscles' pressures by their measured tensions.

    Attributes:
        gain: Share of an error that is corrected at once; `integral` is the share a second.
        limit: Largest correction, as a share of the predicted pressure.
    """

    gain: NonNegative = 0.1
    integral: NonNegative = 0.5
    limit: Annotated[float, Field(gt=0, le=1)] = 0.5


class ControllerSettings(Record):
    """Times are in seconds.

    Attributes:
        command: What the hardware is sent.
        actuators: By name. Those left out have the defaults.
        servo_lag: Time constant of the position servos, which the commands make up for.
        effort_feedback: Whether reported efforts are real. Without them a snapped wire is seen
            only by motion capture. A rig that reports none, or NaN, needs no setting.
        homing: `zero` trusts each actuator's `zero`. `here` takes the rig to stand at its start,
            pretensioned. `tension` winds each reel to its pretension while the mechanism is held
            at its start.
        start: Commanded coordinates at which homing ends. Those left out are at home.
        homing_speed: Share of each actuator's top speed.
        pretension_time: From slack to full pretension.
        brake_time: From full speed to rest, along the path.
        state_timeout: Longest silence of the joint states.
        response_time: Longest that an actuator may trail its command, delays included.
        tension_tolerance: Error of a measured tension that means nothing [N].
        slack_share: A wire has snapped if it keeps under this share of its tension; 0 is off.
        planner_timeout: Longest silence of the planner during a move; None finishes the move.
        capture_timeout: Longest time without a pose.
        max_tool_error: Distance of the captured tool from its command that is a fault [m].
        feedback: From motion capture. Default: none.
        force_loop: Round each muscle's pressure. Default: none.
    """

    command: Literal["position", "effort"] = "position"
    actuators: dict[Name, ActuatorSettings] = Field(default_factory=dict)
    servo_lag: Annotated[float, Field(ge=0, le=1)] = 0.0
    effort_feedback: bool = True
    homing: Literal["zero", "here", "tension"] = "zero"
    start: dict[Name, float] = Field(default_factory=dict)
    homing_speed: Annotated[float, Field(gt=0, le=0.9)] = 0.1
    pretension_time: Positive = 2.0
    brake_time: Positive = 0.5
    state_timeout: Positive = 0.2
    response_time: Positive = 0.2
    tension_tolerance: NonNegative = 0.5
    slack_share: Annotated[float, Field(ge=0, lt=1)] = 0.2
    planner_timeout: Positive | None = 2.0
    capture_timeout: Positive = 0.3
    max_tool_error: Positive | None = None
    feedback: FeedbackSettings | None = None
    force_loop: ForceLoopSettings | None = None


def load_settings(path: str | Path) -> ControllerSettings:
    """Read settings from a YAML file. An empty path gives the defaults."""
    return validate(ControllerSettings, (read_yaml(Path(path)) if path else None) or {}, path)
