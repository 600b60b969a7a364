"""The steps of `ecp commission`, between an operator and any rig that takes positions."""

import math
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from ecp_control.hardware.interface import Hardware
from ecp_control.homing import resting
from ecp_control.settings import ControllerSettings
from ecp_description import units
from ecp_description.arrays import Array
from ecp_description.errors import InputError, RunError
from ecp_description.kinematics import Kinematics
from ecp_description.model import Drive, Mechanism, Pressure, Reel

from .jogging import Exchange, Jogger
from .pretension import pretension_stretches, stretch_at

_REEL_NUDGE = 0.4  # [rad]
_NUDGE_SHARE = 0.05  # of the stroke of a drive or a pressure
_LONGEST_JOG = 0.02  # of a wire [m]
_SAFE_TENSION = 0.5  # share of a wire's greatest that one jog may add
_UNEQUAL_LAGS = 0.01  # [s]


class Operator(Protocol):
    """The person at the rig."""

    def tell(self, text: str) -> None:
        """Show some text."""

    def ask(self, question: str) -> str:
        """Return a line in answer."""


@dataclass
class Findings:
    """By actuator: `directions` and `zeros` as a rig file has them, and `lags` [s]."""

    directions: dict[str, int] = field(default_factory=dict)
    lags: dict[str, float] = field(default_factory=dict)
    zeros: dict[str, float] = field(default_factory=dict)

    @property
    def servo_lag(self) -> float:
        """The setting that the lags give [s]."""
        return round(float(np.clip(np.mean(list(self.lags.values())), 0, 1)), 4)


def check_settings(settings: ControllerSettings) -> None:
    """Refuse a rig that cannot be commissioned."""
    if settings.command != "position":
        raise InputError(
            "an actuator with no load runs away under an effort: commission the rig with "
            "`command: position`, and change that afterwards"
        )
    for name, actuator in settings.actuators.items():
        if actuator.wraps:
            raise InputError(
                f"{name}: commissioning does not count the turns of an encoder that `wraps`; "
                "give its direction and zero in the rig file yourself"
            )


class Commissioning:
    """One first start. Making it checks that each actuator answers, and moves nothing.

    Raises:
        RunError: An actuator does not answer.
    """

    def __init__(
        self,
        mechanism: Mechanism,
        settings: ControllerSettings,
        exchange: Exchange,
        operator: Operator,
        prefix: str = "",
    ) -> None:
        check_settings(settings)
        self.findings = Findings()
        self._mechanism = mechanism
        self._settings = settings
        self._operator = operator
        self._start = resting(mechanism, settings)
        self._hardware = Hardware(mechanism, settings, prefix)
        self._jogger = Jogger(self._hardware, settings, exchange)
        operator.tell(f"Every actuator answers: {', '.join(self._hardware.names)}.")

    def find_wiring(self) -> None:
        """With nothing attached, find each actuator's direction and lag, and put it back."""
        self._confirm("Are all wires off their reels, and all drives uncoupled?")
        for index, actuator in enumerate(self._mechanism.actuators):
            reel = isinstance(actuator, Reel)
            size = _REEL_NUDGE if reel else _NUDGE_SHARE * np.ptp(actuator.limits)
            nudge = self._only(index, float(size))
            self._operator.tell(f"Watch {actuator.name}.")
            self._jogger.move(nudge)
            if self._is_reversed(actuator):
                self._jogger.reverse(index)
                nudge = -nudge
            # Each first stroke takes up the friction's dead band, and each second is timed.
            out, _, back = (self._jogger.move(way) for way in (nudge, -nudge, -nudge))
            lag = (out.lag(index) + back.lag(index)) / 2
            direction = int(self._hardware.settings[index].direction * self._jogger.signs[index])
            self.findings.lags[actuator.name] = lag
            self.findings.directions[actuator.name] = direction
            self._operator.tell(f"{actuator.name}: direction {direction}, lag {1e3 * lag:.0f} ms.")
        if np.ptp(list(self.findings.lags.values())) > _UNEQUAL_LAGS:
            self._operator.tell("The lags differ, and one figure must serve: compare the gains.")

    def pretension(self) -> None:
        """Lead the operator to the start, with every wire at its pretension."""
        mechanism = self._mechanism
        if self._settings.homing == "tension":
            self._operator.tell("With `homing: tension`, the controller winds the wires itself.")
            return
        start = dict(zip(mechanism.coordinate_names, self._start.q, strict=True))
        pose = ", ".join(f"{name} = {start[name]:.4g}" for name in mechanism.commanded_names)
        self._operator.tell(
            f"Hold the mechanism at its start ({pose}). Put the wires on, a little slack, with "
            "enough turns on each reel to pay out its stroke."
        )
        self._confirm("Is it held there?")
        for index, actuator in enumerate(mechanism.actuators):
            if isinstance(actuator, Drive):
                self._place(index, actuator)
            elif isinstance(actuator, Reel):
                self._take_up(index, actuator)
        stretches = pretension_stretches(mechanism, self._start)
        for name, stretch in stretches.items():
            self._operator.tell(f"{name} winds in {1e3 * stretch:.1f} mm, to its pretension.")
        winding = [
            stretches[actuator.name] / self._radius(index, actuator)
            if isinstance(actuator, Reel)
            else 0.0
            for index, actuator in enumerate(mechanism.actuators)
        ]
        self._jogger.move(np.array(winding), self._settings.pretension_time)
        if self._settings.homing == "zero":
            self._note_zeros()

    def _is_reversed(self, actuator: Reel | Drive | Pressure) -> bool:
        name = actuator.name
        if isinstance(actuator, Pressure):
            self._confirm(f"Did the muscle {actuator.strand} swell, and no other?")
            return False
        if isinstance(actuator, Reel):
            ways = ("in", "out")
            turn = f"{math.degrees(_REEL_NUDGE):.0f} degrees"
            question = (
                f"It should have turned by {turn}. Would it wind {actuator.strand} in or out?"
            )
        else:
            ways = ("up", "down")
            question = f"Would it move {actuator.coordinate} up or down?"
        answer = self._choose(f"{question} Say other if {name} did not move.", (*ways, "other"))
        if answer == "other":
            raise RunError(f"{name} is not the actuator that moved: check its ID or its channel")
        return answer == ways[1]

    def _take_up(self, index: int, reel: Reel) -> None:
        strand = next(each for each in self._mechanism.strands if each.name == reel.strand)
        safe = stretch_at(Kinematics(self._mechanism), reel, _SAFE_TENSION * strand.tension[1])
        longest = 1e3 * min(safe, _LONGEST_JOG)
        radius = self._radius(index, reel)
        most_efforts = np.full(len(self._hardware.names), np.inf)
        most_efforts[index] = self._start.efforts[index] + radius * self._settings.tension_tolerance
        question = (
            f"{reel.name}: millimetres to wind in, or nothing once {strand.name} is just taut"
        )
        while length := self._amount(question, longest):
            way = self._only(index, 1e-3 * length / radius)
            if self._jogger.move(way, most_efforts=most_efforts if length > 0 else None).cut_short:
                self._operator.tell("It pulls already, and was stopped. Pay some out again.")

    def _place(self, index: int, drive: Drive) -> None:
        linear = units.actuator_dimensions(self._mechanism)[drive.name] is units.LENGTH
        word, unit = ("millimetres", 1e-3) if linear else ("degrees", math.pi / 180)
        goal = f"{self._start.targets[index] / unit:.4g} {word}"
        question = f"{drive.name}: {word} to move up, or nothing once it is coupled at {goal}"
        while amount := self._amount(question, _NUDGE_SHARE * float(np.ptp(drive.limits)) / unit):
            self._jogger.move(self._only(index, amount * unit))

    def _note_zeros(self) -> None:
        hardware = self._hardware
        signs = self._jogger.signs
        here = hardware.positions(signs * self._jogger.reading.positions)
        zeros = here - signs * hardware.scale * self._start.targets
        for actuator, zero in zip(self._mechanism.actuators, zeros.tolist(), strict=True):
            if not isinstance(actuator, Pressure):  # whose zero is the air's own pressure
                self.findings.zeros[actuator.name] = round(zero, 6)

    def _radius(self, index: int, reel: Reel) -> float:
        return float(reel.radius_at(self._start.targets[index]))

    def _only(self, index: int, amount: float) -> Array:
        way = np.zeros(len(self._hardware.names))
        way[index] = amount
        return way

    def _amount(self, question: str, most: float) -> float | None:
        """Return a number other than zero, or None for an empty line."""
        while answer := self._operator.ask(f"{question}:").strip():
            try:
                amount = float(answer)
            except ValueError:
                amount = math.nan
            if 0 < abs(amount) <= most:
                return amount
            self._operator.tell(f"Give a number within {most:.3g} either way; minus goes back.")
        return None

    def _choose(self, question: str, answers: tuple[str, ...]) -> str:
        question = f"{question} [{'/'.join(answers)}]"
        while (answer := self._operator.ask(question).strip().lower()) not in answers:
            self._operator.tell(f"Answer with one of {', '.join(answers)}.")
        return answer

    def _confirm(self, question: str) -> None:
        if self._choose(question, ("yes", "no")) == "no":
            raise RunError(f"stopped at: {question}")
