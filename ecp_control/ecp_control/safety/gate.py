"""The last gate, which every command passes, in every mode."""

import numpy as np

from ecp_control.effort_servo import EffortServo
from ecp_control.hardware.interface import Hardware
from ecp_control.motors import Motors
from ecp_description.arrays import Array
from ecp_description.kernels.bundle import bind
from ecp_description.model import Mechanism

from .kernels import gate as kernel
from .modes import Fault
from .monitors import RigMonitor
from .trust import Trust

SWEEP_TIME = 0.1
"""Least time in which an effort command may cross its whole range [s]."""
_MOST_ERROR = 4.0  # tolerances; an effort answers no larger distance from the measured position


class Gate:
    """Limits a command's stroke, rate, distance from the rig, predicted tension and effort.

    With effort commands there is still a position command, about which `servo` closes its loop.

    Attributes:
        trim: Is added to the setpoint's targets.
    """

    def __init__(
        self,
        mechanism: Mechanism,
        hardware: Hardware,
        monitor: RigMonitor,
        trust: Trust,
        servo: EffortServo | None,
    ) -> None:
        count = len(hardware.names)
        self._strands = mechanism.strands
        self._hardware = hardware
        self._monitor = monitor
        self._trust = trust
        self._servo = servo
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
        self._admit = bind(kernel.admit, self._limits, numbers=(self.trim, 0.0, False, False))
        self._before = np.zeros(count)
        self._efforts: Array | None = None
        self._most_error = _MOST_ERROR * hardware.tolerance

    @property
    def known_efforts(self) -> Array:
        """The efforts that are reported, or else that were last sent; NaN where neither."""
        reported = self._monitor.reading.efforts
        if self._efforts is None:
            return reported
        return np.where(np.isnan(reported) & self._hardware.reels, self._efforts, reported)

    def open_at(self, tensions: Array) -> None:
        """Begin at the monitor's command, where the strands bear some tensions already [N]."""
        self._limits.borne[:] = tensions

    def admit(self, step: float, lead: Array, must_arrive: bool, zeroed: bool) -> Fault | None:
        """Move the command towards the setpoint for `step` seconds, or leave it and say why.

        Args:
            lead: The part of the targets that only makes up for the servos' lag.
            must_arrive: Whether it is a fault to be left behind the targets.
            zeroed: Whether the zeros are known, without which no tension can be predicted.
        """
        if self._servo:
            self._before[:] = self._monitor.command
        verdict, index = self._admit(lead, step, must_arrive, zeroed)
        return self._explain(verdict, index, step) if verdict else None

    def output(self, step: float, efforts: Array, losses: Array | None) -> Array | None:
        """Return what to send for the admitted command, in the hardware's units.

        Args:
            efforts: Those of the setpoint.
            losses: What the motors spend on themselves, during a move; otherwise None.

        Returns:
            None where it is not known what a servo would make of a position.
        """
        trust = self._trust
        servo = self._servo
        if servo is None:
            return self._limits.output.copy() if trust.addressable else None
        command = self._monitor.command
        reading = self._monitor.reading
        wanted = servo.feed_forward(step, efforts, command, losses)
        if self._monitor.answering:
            error = np.minimum(command - reading.positions, self._most_error)
            error = np.maximum(error, -self._most_error)
            rate = (command - self._before) / step if step else 0.0
            correction = servo.correction(error, rate - reading.velocities)
            wanted += np.where(trust.doubted, 0.0, correction) if trust.doubts else correction
        least = servo.least
        greatest = servo.greatest
        if self._efforts is not None:
            reach = servo.range * (max(step, 1e-9) / SWEEP_TIME)
            least = np.maximum(least, self._efforts - reach)
            greatest = np.minimum(greatest, self._efforts + reach)
        self._efforts = np.minimum(np.maximum(wanted, least), greatest)
        return servo.scale * self._efforts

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
