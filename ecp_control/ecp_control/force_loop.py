"""The force loop of muscles: it trims each pressure until the tension is the desired one."""

import numpy as np

from ecp_description.arrays import Array
from ecp_description.model import Mechanism, Muscle

from .hardware.interface import Hardware
from .settings import ForceLoopSettings


class ForceLoop:
    """Proportional and integral, on top of the pressure that the muscle's law predicts."""

    def __init__(self, mechanism: Mechanism, hardware: Hardware, settings: ForceLoopSettings):
        self._settings = settings
        self._hardware = hardware
        self._pascals = np.zeros(len(hardware.names))  # for each newton; zero for other actuators
        for actuator, strand in zip(hardware.pulling, hardware.strands, strict=True):
            if isinstance(law := mechanism.strands[strand].law, Muscle):
                self._pascals[actuator] = 1 / np.median(law.area)
        self._muscles = self._pascals > 0
        self.reset()

    def reset(self) -> None:
        """Begin again from no correction."""
        self._integral, self._trim = np.zeros((2, len(self._pascals)))

    def trim(self, step: float, targets: Array, desired: Array, measured: Array) -> Array:
        """Return what to add to the targets, after `step` seconds of an error in the efforts."""
        settings = self._settings
        hardware = self._hardware
        error = np.nan_to_num(desired - measured) * self._pascals
        most = settings.limit * np.abs(targets) * self._muscles
        self._integral = np.clip(self._integral + settings.integral * error * step, -most, most)
        # Slowly enough that sensor noise never asks more of the valves than they can do.
        reach = 0.2 * step * hardware.max_speed
        wish = np.clip(self._integral + settings.gain * error, -most, most)
        self._trim += np.clip(wish - self._trim, -reach, reach)
        within = np.clip(targets + self._trim, hardware.low, hardware.high)
        return np.where(self._muscles, within - targets, 0.0)
