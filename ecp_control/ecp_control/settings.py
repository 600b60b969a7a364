"""The controller's settings: what a rig adds to a mechanism."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ecp_description.files.documents import read_yaml
from ecp_description.files.records import validate
from ecp_description.model.base import Name, NonNegative, Positive, Record
from ecp_description.units import ANGULAR_SPEED, ANY, FORCE, FREQUENCY, LENGTH, PLAIN, TIME

Seconds = Annotated[Positive, TIME]
Delay = Annotated[float, Field(ge=0, le=1), TIME]
TOPIC = r"/?[A-Za-z_][A-Za-z0-9_]*(/[A-Za-z_][A-Za-z0-9_]*)*"
"""The pattern of a topic's name."""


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
        max_speed: The motor's top speed, before `gear_ratio`. Default: the design's.
        max_effort: The most that the motor may be asked for, before `gear_ratio`, in N m or N.
        dry_friction: That its reported effort includes, likewise. Default: the design's motor's.
        load_friction: More of it, as a share of the load.
        wraps: The least and greatest reading of an encoder that starts again after each turn.
        wrapped_goals: Whether such a servo's goals wrap too, and it goes the shorter way round.
    """

    direction: Literal[1, -1] = 1
    gear_ratio: Annotated[Positive, PLAIN] = 1.0
    zero: Annotated[float, ANY] = 0.0
    effort_scale: Annotated[Positive, PLAIN] = 1.0
    tolerance: Annotated[Positive, ANY] | None = None
    gain: Annotated[NonNegative, ANY] | None = None
    damping: Annotated[NonNegative, ANY] | None = None
    max_speed: Annotated[Positive, ANY] | None = None
    max_effort: Annotated[Positive, ANY] | None = None
    dry_friction: Annotated[NonNegative, ANY] | None = None
    load_friction: Annotated[float, Field(ge=0, lt=1), PLAIN] | None = None
    wraps: tuple[Annotated[float, ANY], Annotated[float, ANY]] | None = None
    wrapped_goals: bool = False


class FeedbackSettings(Record):
    """Correction of the commanded coordinates by motion capture.

    Attributes:
        bandwidth: [Hz]. Default: an eighth of the lowest natural frequency, and 3 at most.
        limit: Largest correction, at the tool [m]. A pose three times as far off is ignored.
        fade: Time constant with which the correction dies away in a gap [s].
        lever: An error of orientation counts as a distance at this radius [m]; 0 leaves it out.
        delay: From a frame's exposure to its stamp [s].
    """

    bandwidth: Annotated[float, Field(gt=0, le=50), FREQUENCY] | None = None
    limit: Annotated[Positive, LENGTH] = 0.01
    fade: Seconds = 1.0
    lever: Annotated[NonNegative, LENGTH] = 0.0
    delay: Delay = 0.0


class ForceLoopSettings(Record):
    """Correction of muscles' pressures by their measured tensions.

    Attributes:
        gain: Share of an error that is corrected at once; `integral` is the share a second.
        limit: Largest correction, as a share of the predicted pressure.
    """

    gain: Annotated[NonNegative, PLAIN] = 0.1
    integral: Annotated[NonNegative, FREQUENCY] = 0.5
    limit: Annotated[float, Field(gt=0, le=1), PLAIN] = 0.5


class EstimateSettings(Record):
    """What the state estimate believes. Errors are standard deviations.

    Attributes:
        efforts: Whether it uses reported efforts. Default: as `effort_feedback`.
        capture: Whether it uses motion capture.
        capture_error: Of a captured position, with its registration [m].
        length_error: Of a strand's length in the model [m].
        smoothing: Time constant of the filters on the efforts and on its velocities.
    """

    efforts: bool | None = None
    capture: bool = True
    capture_error: Annotated[Positive, LENGTH] = 1e-4
    length_error: Annotated[Positive, LENGTH] = 5e-4
    smoothing: Delay = 0.04


class MountSettings(Record):
    """A base that tilts. With neither `imu` nor `world`, something else publishes its gravity.

    Attributes:
        imu: A topic of `sensor_msgs/Imu`.
        world: A tf frame whose z is up.
        timeout: Longest time without a good reading.
        smoothing: By which the gravity that is used trails the readings.
        max_turn_rate: The fastest that it turns [rad/s].
    """

    imu: Annotated[str, Field(pattern=f"^{TOPIC}$")] | None = None
    world: Annotated[str, Field(pattern=r"^[^\s/]\S{0,199}$")] | None = None
    timeout: Seconds = 0.5
    smoothing: Annotated[float, Field(ge=0.02, le=10), TIME] = 0.1
    max_turn_rate: Annotated[Positive, ANGULAR_SPEED] = 1.0

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.imu and self.world:
            raise ValueError("give either imu or world, not both")
        return self


class StreamSettings(Record):
    """How streamed setpoints are followed.

    Attributes:
        timeout: For how long a velocity holds after its message.
        smoothing: Over which each change of a setpoint is spread. Default: two periods of the
            slowest vibration at the start, but from 0.2 to 1 s.
        max_speed: By commanded coordinate. Default: half its range in a second.
        reserve: Share of the margins of tension and contact that is kept at the edge.
        reel_error: Share by which a reel's radius may be wrong. A stream keeps away from where
            that could slacken a strand that has a reserve.
    """

    timeout: Seconds = 0.2
    smoothing: Annotated[float, Field(ge=0.04, le=10), TIME] | None = None
    max_speed: dict[Name, Annotated[Positive, ANY]] = Field(default_factory=dict)
    reserve: Annotated[float, Field(ge=0.1, le=0.9), PLAIN] = 0.6
    reel_error: Annotated[float, Field(ge=0, le=0.2), PLAIN] = 0.02


class ControllerSettings(Record):
    """Times are in seconds.

    Attributes:
        command: What the hardware is sent.
        actuators: By name. Those left out have the defaults.
        servo_lag: Time constant of the position servos, which the commands make up for. With
            effort commands, that of the efforts, from which the gains are derived.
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
        response_time: Longest that an actuator may trail its command, delays included, and
            that a move may wait for one.
        ideal_servos: The servos have only the limits of the design's motors, and none of their
            droop, friction, inertia or backlash to make up for, as in Gazebo.
        bear_pauses: Always go slowly enough that a pause of the commands, which stops position
            servos dead, slackens nothing. Otherwise only once a pause has done harm.
        tension_tolerance: Error of a measured tension that means nothing [N].
        slack_share: A wire has snapped if it keeps under this share of its tension; 0 is off.
        planner_timeout: Longest silence of the planner during a move; None finishes the move.
        capture_timeout: Longest time without a pose.
        max_tool_error: Distance of the captured tool from its command that is a fault [m].
        feedback: From motion capture. Default: none.
        force_loop: Round each muscle's pressure. Default: none.
        stream: How streamed setpoints are followed.
        mount: Where gravity's direction comes from. Default: it is the design's.
    """

    command: Literal["position", "effort"] = "position"
    actuators: dict[Name, ActuatorSettings] = Field(default_factory=dict)
    servo_lag: Delay = 0.0
    effort_feedback: bool = True
    homing: Literal["zero", "here", "tension"] = "zero"
    start: dict[Name, Annotated[float, ANY]] = Field(default_factory=dict)
    homing_speed: Annotated[float, Field(gt=0, le=0.9), PLAIN] = 0.1
    pretension_time: Seconds = 2.0
    brake_time: Seconds = 0.5
    state_timeout: Seconds = 0.2
    response_time: Seconds = 0.2
    ideal_servos: bool = False
    bear_pauses: bool = False
    tension_tolerance: Annotated[NonNegative, FORCE] = 0.5
    slack_share: Annotated[float, Field(ge=0, lt=1), PLAIN] = 0.2
    planner_timeout: Seconds | None = 2.0
    capture_timeout: Seconds = 0.3
    max_tool_error: Annotated[Positive, LENGTH] | None = None
    feedback: FeedbackSettings | None = None
    force_loop: ForceLoopSettings | None = None
    stream: StreamSettings = StreamSettings()
    estimate: EstimateSettings = EstimateSettings()
    mount: MountSettings | None = None


def load_settings(path: str | Path) -> ControllerSettings:
    """Read settings from a YAML file. An empty path gives the defaults."""
    return validate(ControllerSettings, (read_yaml(Path(path)) if path else None) or {}, path)
