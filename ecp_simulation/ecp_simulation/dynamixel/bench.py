"""The bench: servos on the MuJoCo rig, and what a person does there by hand."""

import math
from collections.abc import Collection
from typing import Literal

import numpy as np

from ecp_control.commissioning.pretension import pretension_stretches
from ecp_control.hardware.rig_file import RigFile
from ecp_control.homing import resting
from ecp_description import model
from ecp_description.arrays import Array
from ecp_description.errors import InputError, unknown
from ecp_description.model import Drive, Mechanism, Motor, Pressure, Reel
from ecp_description.motors import find_motor
from ecp_simulation.mujoco.rig import Rig

from .control_table import BAUD_RATES, ID, MODELS
from .servo import Servo, Shaft

Stage = Literal["unhooked", "held", "free"]
SLACK = 0.003
"""Of a wire that has just been hooked on [m]."""
_ENDLESS = (-1e5, 1e5)  # a servo knows no stroke
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))  # spreads the shafts over a turn, as found in a box


class Bench:
    """A mechanism, wired as a rig file says.

    Args:
        reversed_: Actuators that are mounted the other way round from what the file says.

    Attributes:
        stage: The wires are `unhooked`; or on, with the mechanism `held` at its start or `free`.
        rig: What the servos turn. Until the mechanism is free, that is only their drums.
        scales: How far each shaft turns for a unit of its actuator's position [rad].
        reels: Whether each actuator is one; `wires` are the indices of their strands.

    Raises:
        InputError: The rig is not one of Dynamixel servos that can be simulated.
    """

    def __init__(
        self, mechanism: Mechanism, rig_file: RigFile, reversed_: Collection[str] = ()
    ) -> None:
        self.names = [actuator.name for actuator in mechanism.actuators]
        for name in set(reversed_) - set(self.names):
            raise InputError(unknown("actuator", name, self.names))
        baud_rate = _baud_rate(rig_file)
        wirings = [rig_file.wiring(name) for name in self.names]
        self._actuators = [_fitted(actuator, rig_file) for actuator in mechanism.actuators]
        self._mechanism = mechanism.replace(actuators=self._actuators)
        self._start = resting(mechanism, rig_file.settings(mechanism))
        self._stretches = pretension_stretches(mechanism, self._start)
        self.reels = [isinstance(actuator, Reel) for actuator in self._actuators]
        reeled = {actuator.strand for actuator in self._actuators if isinstance(actuator, Reel)}
        self.wires = [i for i, strand in enumerate(mechanism.strands) if strand.name in reeled]
        mounted = np.array([-1 if name in reversed_ else 1 for name in self.names])
        self.scales = mounted * [wiring.direction * wiring.gear_ratio for wiring in wirings]
        self._offsets = _GOLDEN_ANGLE * np.arange(1, len(self.names) + 1) % math.tau
        self._drums = Rig(_drums(self._actuators))
        self._model_zeros = np.zeros(len(self.names))  # the drums' positions, while held
        self.rig = self._drums
        self.stage: Stage = "unhooked"
        self.time = 0.0
        self.servos = [
            Servo(_motor(actuator, rig_file), id_, baud_rate, Shaft(angle))
            for actuator, id_, angle in zip(
                mechanism.actuators, _ids(self.names, rig_file), self._offsets, strict=True
            )
        ]

    def advance(self, seconds: float) -> None:
        """Let a few milliseconds pass."""
        demands = [servo.drive(seconds) for servo in self.servos]
        angles = np.array([demand.angle or 0.0 for demand in demands])
        self.rig.command_positions((angles - self._offsets) / self.scales)
        for name, demand, scale in zip(self.names, demands, self.scales, strict=True):
            if demand.angle is None:
                self.rig.command_effort(name, demand.torque * scale)
        self.rig.advance(seconds)
        self.rig.frames()  # nobody films this rig
        self.time += seconds
        joints = self.rig.joints()
        shafts = zip(
            (self._offsets + self.scales * joints.positions).tolist(),
            (self.scales * joints.velocities).tolist(),
            (joints.efforts / self.scales).tolist(),
            strict=True,
        )
        for servo, shaft in zip(self.servos, shafts, strict=True):
            servo.sense(self.time, Shaft(*shaft))

    def servo(self, name: str) -> Servo:
        """Return the servo of an actuator, by the actuator's name."""
        if name not in self.names:
            raise InputError(unknown("actuator", name, self.names))
        return self.servos[self.names.index(name)]

    def positions(self) -> Array:
        """Return the actuators' positions: in the model's terms, unless they are unhooked."""
        positions = self.rig.joints().positions
        return positions if self.stage == "free" else positions - self._model_zeros

    def stretches(self) -> dict[str, float]:
        """Return how far each reel's wire is stretched while it is held [m]; negative is slack."""
        beyond = self.positions() - self._start.targets
        return {
            actuator.name: self._stretches[actuator.name] + actuator.radius * turn
            for actuator, turn in zip(self._actuators, beyond.tolist(), strict=True)
            if isinstance(actuator, Reel)
        }

    def unhook(self) -> None:
        """Take the wires off."""
        self._turn_to(self._drums)
        self.stage = "unhooked"

    def hook(self, pretensioned: bool = False) -> None:
        """Hold the mechanism at its start, and put the wires on: slack, or wound to pretension."""
        self.unhook()
        short = [
            (SLACK + self._stretches[actuator.name]) / actuator.radius
            if isinstance(actuator, Reel) and not pretensioned
            else 0.0
            for actuator in self._actuators
        ]
        self._model_zeros = self.rig.joints().positions - self._start.targets + short
        self.stage = "held"

    def hold(self) -> None:
        """Hold the mechanism at its start, with the wires as they are."""
        positions = self.positions()
        if self.stage == "unhooked":
            raise InputError("the wires are off: hook them on first")
        self._turn_to(self._drums)
        self._model_zeros = self.rig.joints().positions - positions
        self.stage = "held"

    def assemble(self, positions: Array) -> Rig:
        """Build the rig for `release`. That takes long, and may be done in another thread."""
        return Rig(self._mechanism, q=self._start.q, positions=positions)

    def release(self, rig: Rig) -> None:
        """Let go of the mechanism."""
        self._turn_to(rig)
        self.stage = "free"

    def _turn_to(self, rig: Rig) -> None:
        """Change what the servos turn, without turning their shafts."""
        self._offsets += self.scales * (self.rig.joints().positions - rig.joints().positions)
        self.rig = rig


def _motor(actuator: Reel | Drive | Pressure, rig_file: RigFile) -> Motor:
    if isinstance(actuator, Pressure):
        raise InputError(f"{actuator.name} sets a pressure, which no servo does")
    name = rig_file.wiring(actuator.name).motor
    motor = find_motor(name) if name else actuator.motor
    if motor is None or motor.name not in MODELS:
        raise InputError(
            f"{actuator.name}: set its `motor` in the rig file to one of {', '.join(MODELS)}"
        )
    return motor


def _fitted(actuator: Reel | Drive | Pressure, rig_file: RigFile) -> Reel | Drive:
    """Return an actuator with no limits but its servo's, which knows nothing of the design's."""
    motor = _motor(actuator, rig_file)
    assert not isinstance(actuator, Pressure)
    ratio = rig_file.wiring(actuator.name).gear_ratio
    return actuator.replace(
        motor=motor,
        ratio=ratio,
        limits=_ENDLESS,
        max_speed=motor.no_load_speed / ratio,
        max_effort=motor.stall_torque * ratio,
    )


def _drums(actuators: list[Reel | Drive]) -> Mechanism:
    """Return the motors with nothing to pull: reels of lines that are too long to come taut."""
    route = model.Point(position=(1, 0, 0)), model.Point(body="idle")
    law = model.Linear(stiffness=1)
    kept = ("name", "limits", "max_speed", "max_effort", "motor", "ratio")
    joint = model.Joint(kind="prismatic", coordinates=("idle_slide",))
    return Mechanism(
        name="drums",
        gravity=(0, 0, 0),
        coordinates=[model.Coordinate(name="idle_slide")],
        bodies=[model.Body(name="idle", joint=joint, mass=1, inertia=(1, 1, 1, 0, 0, 0))],
        tool=model.Tool(body="idle"),
        strands=[
            model.Strand(name=f"line{i}", route=route, law=law, tension=(0, 1), rest_length=1e4)
            for i in range(len(actuators))
        ],
        actuators=[
            Reel(strand=f"line{i}", radius=0.01, **{key: getattr(actuator, key) for key in kept})
            for i, actuator in enumerate(actuators)
        ],
    )


def _baud_rate(rig_file: RigFile) -> int:
    given = str(rig_file.parameters.get("baud_rate", ""))
    if not given:
        raise InputError("the rig file has no baud_rate: start from `ecp rigs dynamixel`")
    if given not in map(str, BAUD_RATES):
        raise InputError(f"baud_rate is {given}; servos take {', '.join(map(str, BAUD_RATES))}")
    return int(given)


def _ids(names: list[str], rig_file: RigFile) -> list[int]:
    owners: dict[int, str] = {}
    for number, name in enumerate(names, 1):
        given = str(rig_file.wiring(name).parameters.get("ID", "")).replace("{number}", str(number))
        if given not in map(str, ID.values):
            raise InputError(f"{name}: its parameter ID must be from 0 to 252, not {given!r}")
        if (owner := owners.setdefault(int(given), name)) != name:
            raise InputError(f"{owner} and {name} both have the ID {given}")
    return list(owners)
