"""What a simulated rig has that its mechanism does not describe."""

from pathlib import Path
from typing import Annotated

from pydantic import Field

from ecp_description.errors import InputError
from ecp_description.files.documents import read_yaml
from ecp_description.files.records import validate
from ecp_description.model import Drive, Motor, Reel
from ecp_description.model.base import NonNegative, Positive, Record, Vector
from ecp_description.units import ANGLE, ANY, FORCE, FREQUENCY, LENGTH, PLAIN, TIME

TRUTH_PERIOD = 0.02
"""Between samples of the simulation's own state [s]."""

Count = Annotated[int, Field(ge=0)]
Seconds = Annotated[NonNegative, TIME]
_IDEAL_LAG = 0.01
_IDEAL_STEPS = 16384


class Tap(Record):
    """A `force` [N, base's axes] on the tool, from `time` in the plan for `duration` [s]."""

    time: Seconds
    force: Annotated[Vector, FORCE]
    duration: Annotated[Positive, TIME] = 0.05


class RigSettings(Record):
    """Servos, sensors and the solver. Zero turns a lag, a step or a noise off.

    Attributes:
        servo_lag: Time constant of reels and drives [s]. A motor has its own, unless this is
            changed; so too with `reel_steps`.
        pressure_lag: Time constant of a muscle's pressure [s].
        reel_steps: Encoder steps in a turn of a reel. Goals and readings are whole steps.
        drive_step: Encoder step of a drive, in its coordinate's units.
        material_damping: Damping over stiffness [s] of a strand that states no damping.
        capture_rate: Of the motion capture [Hz].
        capture_noise: Standard deviation of each axis of a captured position [m].
        capture_angle_noise: And of a captured orientation [rad].
        capture_dropout: Share of frames without a pose.
        capture_delay: From a frame's exposure to its delivery [s].
        seed: Of the noise and the dropouts.
        max_timestep: [s]. The rig takes shorter steps if its stiffest mode needs them.
        taps: Knocks on the tool during a run.
    """

    servo_lag: Seconds = _IDEAL_LAG
    pressure_lag: Seconds = 0.05
    reel_steps: Count = _IDEAL_STEPS
    drive_step: Annotated[NonNegative, ANY] = 1e-5
    material_damping: Seconds = 0.002
    capture_rate: Annotated[float, Field(ge=1, le=2000), FREQUENCY] = 100.0
    capture_noise: Annotated[NonNegative, LENGTH] = 2e-5
    capture_angle_noise: Annotated[NonNegative, ANGLE] = 2e-4
    capture_dropout: Annotated[float, Field(ge=0, le=1), PLAIN] = 0.01
    capture_delay: Annotated[float, Field(ge=0, le=10), TIME] = 0.01
    seed: Count = 0
    max_timestep: Annotated[float, Field(ge=1e-5, le=0.005), TIME] = 0.001
    taps: tuple[Tap, ...] = Field(default=(), max_length=1000)

    def motor_of(self, actuator: Reel | Drive) -> Motor | None:
        """Return an actuator's motor, with any lag or encoder that these settings have changed."""
        motor = actuator.motor
        if motor and self.servo_lag != _IDEAL_LAG:
            motor = motor.replace(lag=self.servo_lag)
        if motor and self.reel_steps != _IDEAL_STEPS and isinstance(actuator, Reel):
            motor = motor.replace(counts=self.reel_steps or 2**40)
        return motor


def load_rig_settings(path: str | Path | None) -> RigSettings:
    """Read settings from a YAML file. No path gives the defaults."""
    return validate(RigSettings, (read_yaml(Path(path)) if path else None) or {}, path)


def parse_tap(text: str) -> Tap:
    """Read `time,fx,fy,fz`, with the duration as an optional fifth number."""
    cells = text.split(",")
    if len(cells) not in (4, 5):
        raise InputError(f"--tap: expected T,FX,FY,FZ or T,FX,FY,FZ,DURATION (got {text!r})")
    fields = zip(("time", "force", "duration"), (cells[0], cells[1:4], *cells[4:]), strict=False)
    return validate(Tap, dict(fields), "--tap")
