"""The last gate, which every command passes, in every mode."""

from typing import Any

import numpy as np

from ecp_control.hardware.interface import Hardware
from ecp_control.motors import Motors
from ecp_description.arrays import Array
from ecp_description.kernels.bundle import bind
from ecp_description.model import Mechanism

from .kernels import gate as kernel
from .kernels.efforts import EffortLoop, next_efforts
from .modes import Fault
from .monitors import RigMonitor
from .trust import Trust


class Gate:
    """Limits a command's stroke, rate, distance from the rig, predicted tension and effort.

    With effort commands there is still a position command, about which `loops` close.

    Attributes:
        trim: Is added to the setpoint's targets.
    """

    def __init__(
        self,
        mechanism: Mechanism,
        hardware: Hardware,
        monitor: RigMonitor,
        trust: Trust,
        loops: Array | None,
    ) -> None:
        count = len(hardware.names)
        self._strands = mechanism.strands
        self._hardware = hardware
        self._monitor = monitor
        self._trust = trust
        self.trim = np.zeros(count)
        self._limits = kernel.Limits(
            watch=monitor.watch,
            low=hardware.low,
            high=hardware.high,
            max_speed=hardware.max_speed,
            trim=self.trim,
            droop=Motors(mechanism).droop,
            zero=hardware.zero,
            scale=hardware.scale,
            proposed=np.zeros(count),
            led=np.zeros(count),
            sag=np.zeros(count),
            borne=np.zeros(len(mechanism.strands)),
            output=np.zeros(count),
        )
        examples: tuple[Any, ...] = (self.trim, 0.0, False, False)
        self._admit = bind(kernel.admit, self._limits, numbers=examples)
        self._servo = None
        if loops is not None:
            self._servo = EffortLoop(monitor.watch, loops, trust.doubted, *np.zeros((2, count)))
            self._next_efforts = bind(next_efforts, self._servo, numbers=(0.0, False, False))

    @property
    def known_efforts(self) -> Array:
        """The efforts that are reported, or else that were last sent; NaN where neither."""
        reported = self._monitor.reading.efforts
        if self._servo is None:
            return reported
        return np.where(
            np.isnan(reported) & self._hardware.reels, self._servo.loops["sent"], reported
        )

    def open_at(self, tensions: Array) -> None:
        """Begin at the monitor's command, where the strands bear some tensions already [N]."""
        self._limits.borne[:] = tensions
        if self._servo is not None:
            loops = self._servo.loops
            loops["last_command"] = self._monitor.command
            # The first efforts go on from those that an earlier controller has left.
            left = np.isnan(loops["sent"]) & self._hardware.reels
            loops["sent"][left] = self._monitor.reading.efforts[left]

    def admit(self, step: float, lead: Array, must_arrive: bool, zeroed: bool) -> Fault | None:
        """Move the command towards the setpoint for `step` seconds, or leave it and say why.

        Args:
            lead: The part of the targets that only makes up for the servos' lag.
            must_arrive: Whether it is a fault to be left behind the targets.
            zeroed: Whether the zeros are known, without which no tension can be predicted.
        """
        verdict, index = self._admit(lead, step, must_arrive, zeroed)
        return self._explain(verdict, index, step) if verdict else None

    def output(self, step: float, losses: Array | None) -> Array | None:
        """Return what to send for the admitted command, in the hardware's units.

        Args:
            losses: What the motors spend on themselves, during a move; otherwise None.

        Returns:
            None where it is not known what a servo would make of a position.
        """
        if self._servo is None:
            return self._hardware.goals(self._limits.output) if self._trust.addressable else None
        if losses is not None:
            self._servo.losses[:] = losses
        self._next_efforts(step, self._monitor.answering, losses is not None)
        return self._servo.output.copy()

    def _explain(self, verdict: int, index: int, step: float) -> Fault:
        watch = self._monitor.watch
        if verdict == kernel.TENSION:
            strand = self._strands[index]
            return Fault(
                "tension",
                f"the next command would make {strand.name} pull "
                f"{watch.intended.tensions[index]:.4g} N, over its limit of "
                f"{strand.tension[1]:.4g} N",
            )
        name = self._hardware.names[index]
        desired = watch.model.targets[index] + self.trim[index]
        if verdict == kernel.NOT_FINITE:
            return Fault("not_finite", f"the next command of {name} is {desired}")
        if verdict == kernel.DISTANCE:
            position = self._monitor.reading.positions[index]
            return Fault(
                "stalled", f"{name} is at {position:.4g}, too far to send to {desired:.4g}"
            )
        what = "speed" if verdict == kernel.SPEED else "stroke"
        way = f"from {watch.command[index]:.4g} to {desired:.4g} in {step:.3g} s"
        return Fault(what, f"{name} would pass its {what} limit, {way}")
