"""Generate what ros2_control and the controller read, from a mechanism and a rig file."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np
import yaml

from ecp_control.homing import resting
from ecp_control.settings import ControllerSettings
from ecp_description.errors import InputError
from ecp_description.export.markup import add, document, fill, word
from ecp_description.export.tree import Tree, check_prefix
from ecp_description.export.urdf import robot_element
from ecp_description.model import Mechanism

from .interface import Hardware
from .rig_file import Parameters, RigFile

BROADCASTER = "joint_state_broadcaster"
URDF, BLOCK = "robot.urdf", "ros2_control.xacro"
CONTROLLERS, SETTINGS = "controllers.yaml", "settings.yaml"

Standing = Mapping[str, Mapping[str, float]]
"""Where a rig stands, in the hardware's units: by interface, then by joint."""


def check_namespace(namespace: str) -> str:
    """Return a namespace as `/a/b`, or empty for the root; or refuse it."""
    parts = [part for part in namespace.split("/") if part]
    if not all(re.fullmatch(r"[A-Za-z_]\w{0,99}", part, re.ASCII) for part in parts):
        raise InputError(
            f"namespace {namespace!r}: use letters, digits and _, and no digit first, as in left"
        )
    return "".join(f"/{part}" for part in parts)


def settings_text(settings: ControllerSettings) -> str:
    """Return the file that the nodes' `settings` parameter names."""
    return yaml.safe_dump(settings.model_dump(mode="json"), sort_keys=False)


def parameter_text(nodes: Mapping[str, Any]) -> str:
    """Return a ROS parameter file. Unlike PyYAML, ROS reads a bare `y` or `n` as a boolean."""
    text = yaml.safe_dump(dict(nodes), sort_keys=False)
    return re.sub(r"(?m)^( *- )([yYnN])$", r"\1'\2'", text)


class Configuration:
    """One mechanism on one rig.

    Attributes:
        controller: Name of the stock forward controller.
        joints: The hardware's joints. Every list of them is in this order, the mechanism's.
    """

    def __init__(
        self, mechanism: Mechanism, rig: RigFile, prefix: str = "", namespace: str = ""
    ) -> None:
        self.mechanism = mechanism
        self.rig = rig
        self.prefix = check_prefix(prefix)
        self.namespace = check_namespace(namespace)
        self.settings = rig.settings(mechanism)
        self.controller = f"{self.settings.command}_controller"
        hardware = Hardware(mechanism, self.settings, prefix)
        self.joints = hardware.joints
        rest = resting(mechanism, self.settings)
        values = hardware.positions(rest.targets), hardware.efforts(rest.efforts)
        self._at_rest = {
            interface: dict(zip(self.joints, row.tolist(), strict=True))
            for interface, row in zip(("position", "effort"), values, strict=True)
        }

    def files(self, folder: Path, standing: Standing | None = None) -> dict[str, str]:
        """Return the text of each file, by name.

        Args:
            folder: The design folder, which has the meshes.
            standing: What the rig's `wait_for` topic said.
        """
        robot = robot_element(Tree(self.mechanism), self.prefix, folder)
        alone = Element("robot")
        for root in (robot, alone):
            self._add_block(root, standing)
        return {
            URDF: document(robot),
            BLOCK: document(alone).replace("${", "$${").replace("$(", "$$("),  # not for xacro
            CONTROLLERS: self.controllers(standing),
            SETTINGS: settings_text(self.settings),
        }

    def controllers(self, standing: Standing | None = None) -> str:
        """Return the parameter file of the controller manager and its two controllers."""
        states = [name for name in self.rig.states if name not in _unreported(standing)]
        nodes = {
            "controller_manager": {
                "update_rate": self.rig.rate,
                # The URDF's limits are in the mechanism's units. The controller enforces them.
                "enforce_command_limits": False,
                BROADCASTER: {"type": f"{BROADCASTER}/JointStateBroadcaster"},
                self.controller: {"type": "forward_command_controller/ForwardCommandController"},
            },
            BROADCASTER: {"joints": list(self.joints), "interfaces": states},
            self.controller: {"joints": list(self.joints), "interface_name": self.settings.command},
        }
        named = {f"{self.namespace}/{name}": {"ros__parameters": p} for name, p in nodes.items()}
        return parameter_text(named)

    def _add_block(self, robot: Element, standing: Standing | None) -> None:
        rig = self.rig
        count = len(self.joints)
        # Some plugins make a node's name of this.
        name = (self.prefix + self.mechanism.name).replace("/", "_")
        block = add(robot, "ros2_control", name=name, type="system")
        words = {"count": count, "identity": ", ".join(map(str, np.eye(count, dtype=int).flat))}
        _add_parameters(fill(add(block, "hardware"), plugin=rig.plugin), rig.parameters, words)
        start: dict[str, Mapping[str, float]] = {}
        if rig.start_at_rest or standing:
            start = {**self._at_rest, **(standing or {})}
        unreported = _unreported(standing)
        for number, actuator in enumerate(self.mechanism.actuators, 1):
            name = self.prefix + actuator.name
            holder = joint = add(block, "joint", name=name)
            # One command interface a joint: topic hardware misaligns its arrays otherwise.
            interfaces = [("command", self.settings.command), *(("state", s) for s in rig.states)]
            for role, interface in interfaces:
                element = add(joint, f"{role}_interface", name=interface)
                if interface in start and not (role == "state" and interface in unreported):
                    add(element, "param", start[interface][name], name="initial_value")
            if rig.gpio:
                holder = add(block, "gpio", name=f"{name}_gpio")
                for role, names in (("command", rig.gpio.commands), ("state", rig.gpio.states)):
                    for item in names:
                        add(holder, f"{role}_interface", name=item)
            own = words | {"number": number, "name": name}
            _add_parameters(holder, rig.wiring(actuator.name).parameters, own)


def _unreported(standing: Standing | None) -> set[str]:
    """Return the states that a rig leaves at their first values, which would pass for true."""
    return {"effort"} - set(standing) if standing else set()


def _add_parameters(parent: Element, parameters: Parameters, words: Mapping[str, Any]) -> None:
    for name, value in parameters.items():
        text = re.sub(r"\{(\w+)\}", lambda found: str(words.get(found[1], found[0])), word(value))
        add(parent, "param", text, name=name)
