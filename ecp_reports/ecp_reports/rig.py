"""The rig file of a kit, filled in for its motors."""

from typing import Any

import yaml

from ecp_control.hardware.rig_file import shipped_rigs
from ecp_description.files.documents import read_yaml
from ecp_description.model import Drive, Reel
from ecp_description.motors import catalogue
from ecp_synthesis.design import Design
from ecp_synthesis.kit.motors import peak_torque

RIG_FILE = "rig.yaml"


def rig_text(design: Design) -> str | None:
    """Return the rig file, or None if the design has an actuator that is no motor."""
    actuators = [a for a in design.mechanism.actuators if isinstance(a, Reel | Drive)]
    motors = [actuator.motor for actuator in actuators if actuator.motor]
    if not motors or len(motors) < len(design.mechanism.actuators):
        return None
    dynamixel = all(motor.bus == "dynamixel" for motor in motors)
    template = shipped_rigs()["dynamixel" if dynamixel else "topic"]
    rig = read_yaml(template)
    rig.get("each_actuator", {}).pop("motor", None)
    rig["actuators"] = {}
    for number, (actuator, motor) in enumerate(zip(actuators, motors, strict=True), 1):
        wiring: dict[str, Any] = {"direction": design.kit.directions.get(actuator.name, 1)}
        if actuator.ratio != 1:
            wiring["gear_ratio"] = round(actuator.ratio, 6)
        if motor == catalogue().get(motor.name):
            wiring["motor"] = motor.name
        wiring |= {"max_speed": motor.no_load_speed, "max_effort": peak_torque(motor)}
        if dynamixel:
            wiring["parameters"] = {"ID": number}
        rig["actuators"][actuator.name] = wiring
    # A command is held for a cycle, and a reading is a cycle old.
    rig["controller"]["servo_lag"] = round(max(motor.lag for motor in motors) + 1 / rig["rate"], 4)
    names = ", ".join(dict.fromkeys(motor.name for motor in motors))
    heading = [
        f"# The rig of {design.mechanism.name}, on {names}. It has never been run on motors.",
        f"# `ecp rigs {template.stem}` explains its keys. Copy it before you edit it.",
    ]
    if unknown := [a.name for a in actuators if a.name not in design.kit.directions]:
        heading.append(f"# Check the direction of {', '.join(unknown)} before any cord is on.")
    content = yaml.safe_dump(rig, sort_keys=False, default_flow_style=None, width=100)
    return "\n".join([*heading, content])
