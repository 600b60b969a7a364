"""A rig file: which ros2_control plugin drives the actuators, and how they are wired."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from ecp_control.settings import TOPIC, ActuatorSettings, ControllerSettings, load_settings
from ecp_description.errors import InputError, unknown
from ecp_description.files.documents import read_yaml
from ecp_description.files.records import validate
from ecp_description.model import Mechanism, Pressure
from ecp_description.model.base import Name, Record
from ecp_description.motors import find_motor
from ecp_description.units import FREQUENCY

from .limits import actuator_settings, servo_lags


def _printable(text: str) -> str:
    if not all(c.isprintable() or c in "\n\t" for c in text):
        raise ValueError("has a control character, which XML cannot hold")
    return text


Text = Annotated[str, AfterValidator(_printable)]
Parameters = dict[Text, bool | int | float | Text]
Interface = Literal["position", "velocity", "effort"]
_OF_A_MOTOR = ("max_speed", "max_effort", "dry_friction", "load_friction")


class Wiring(ActuatorSettings):
    """One actuator's transmission and limits, and its `parameters` for the plugin.

    Attributes:
        motor: A name from `ecp motors`. It gives the limits and frictions that are not set.
    """

    motor: Text | None = None
    parameters: Parameters = Field(default_factory=dict)

    def given(self) -> dict[str, Any]:
        """Return the keys that are set. Unlike a dump, this keeps the numbers' units."""
        return {name: getattr(self, name) for name in self.model_fields_set}

    def settings(self) -> ActuatorSettings:
        """Return what the controller needs of it."""
        values = {name: getattr(self, name) for name in ActuatorSettings.model_fields}
        if self.motor:
            motor = find_motor(self.motor)
            values["max_speed"] = self.max_speed or motor.no_load_speed
            values["max_effort"] = self.max_effort or motor.rated_torque
            for key in ("dry_friction", "load_friction"):
                values[key] = getattr(motor, key) if values[key] is None else values[key]
        return ActuatorSettings(**values)


class Gpio(Record):
    """The interfaces of a `<gpio>` beside each joint. It takes the actuator's parameters."""

    commands: tuple[Text, ...] = ()
    states: tuple[Text, ...] = ()


class RigFile(Record):
    """A rig.

    In a parameter's value, `{count}` is the number of actuators, `{identity}` an identity matrix of
    that size, `{number}` an actuator's place from 1, and `{name}` its joint's name.

    Attributes:
        plugin: A ros2_control system, with its `parameters`.
        rate: Of ros2_control's loop [Hz], and so of the controller's.
        states: What each joint reports.
        start_at_rest: Tell simulated hardware to start pretensioned.
        wait_for: A joint-state topic. Its first message gives the hardware's first command.
        each_actuator: What `actuators`, which goes by name, does not say.
    """

    format: Literal[1] = 1
    plugin: Annotated[Text, Field(min_length=1)]
    parameters: Parameters = Field(default_factory=dict)
    rate: Annotated[int, Field(ge=20, le=2000), FREQUENCY] = 100
    states: tuple[Interface, ...] = ("position", "velocity", "effort")
    gpio: Gpio | None = None
    start_at_rest: bool = False
    wait_for: Annotated[str, Field(pattern=f"^({TOPIC})?$")] = ""
    each_actuator: Wiring = Wiring()
    actuators: dict[Name, Wiring] = Field(default_factory=dict)
    controller: ControllerSettings = ControllerSettings()

    @model_validator(mode="after")
    def _is_coherent(self) -> Self:
        for needed in ("position", self.controller.command):
            if needed not in self.states:
                raise ValueError(f"states must include {needed}")
        if len(set(self.states)) < len(self.states):
            raise ValueError("states names an interface twice")
        if self.controller.actuators:
            raise ValueError("put `actuators` at the top of a rig file, not under `controller`")
        if self.wait_for and self.parameters.get("joint_states_topic") not in (None, self.wait_for):
            raise ValueError(f"wait_for is {self.wait_for}, but joint_states_topic is another")
        return self

    def wiring(self, name: str) -> Wiring:
        """Return an actuator's wiring, with `each_actuator` filled in."""
        own = self.actuators.get(name, Wiring())
        parameters = self.each_actuator.parameters | own.parameters
        # An actuator's own motor sets aside the limits that were meant for the others'.
        anew = dict.fromkeys(_OF_A_MOTOR) if own.motor else {}
        return self.each_actuator.replace(**anew | own.given() | {"parameters": parameters})

    def settings(self, mechanism: Mechanism) -> ControllerSettings:
        """Return the settings of the controller on this rig."""
        names = [actuator.name for actuator in mechanism.actuators]
        wired = {name: self.wiring(name).settings() for name in names}
        given = self.controller.model_fields_set
        defaults = {}
        if "servo_lag" not in given:
            defaults["servo_lag"] = min(float(servo_lags(mechanism, self.controller).mean()), 1.0)
        if self.plugin.startswith("mock_components/") and "slack_share" not in given:
            defaults["slack_share"] = 0.0  # there is no wire for a late command to slacken
        return self.controller.replace(actuators=wired, **defaults)


def shipped_rigs() -> dict[str, Path]:
    """Return the shipped rig files by name."""
    return {path.stem: path for path in sorted(Path(__file__).with_name("rigs").glob("*.yaml"))}


def load_rig(rig: str | Path, mechanism: Mechanism) -> RigFile:
    """Read a rig file, or a shipped one by name, and check that it fits a mechanism."""
    path = Path(rig)
    shipped = shipped_rigs()
    if not path.is_file():
        if str(rig) not in shipped:
            raise InputError(f"{rig}: no such file, and {unknown('rig', str(rig), shipped)}")
        path = shipped[str(rig)]
    found = validate(RigFile, read_yaml(path), rig)
    names = [actuator.name for actuator in mechanism.actuators]
    if not names:
        raise InputError(f"{mechanism.name} has no actuator to drive; view.launch.py shows it")
    for name in set(found.actuators) - set(names):
        raise InputError(f"{rig}: actuators: {unknown('actuator', name, names)}")
    try:
        for actuator in mechanism.actuators:
            if isinstance(actuator, Pressure) and found.wiring(actuator.name).motor:
                raise InputError(f"{actuator.name} sets a pressure, so it can have no motor")
        actuator_settings(mechanism, found.settings(mechanism))
    except InputError as error:
        raise InputError(f"{rig}: {error}") from None
    return found


def load_controller_settings(source: str | Path, mechanism: Mechanism) -> ControllerSettings:
    """Read a settings file, or the settings of a rig file or of a shipped rig by name.

    An empty path gives the defaults.
    """
    if source and Path(source).is_file():
        content = read_yaml(Path(source))
        is_rig = isinstance(content, dict) and "plugin" in content
    else:
        is_rig = str(source) in shipped_rigs()
    return load_rig(source, mechanism).settings(mechanism) if is_rig else load_settings(source)
