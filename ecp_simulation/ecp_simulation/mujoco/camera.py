"""Simulated motion capture."""

from collections import deque

import mujoco
import numpy as np

from ecp_description.arrays import Array
from ecp_description.readings import Frame

from .settings import RigSettings

_KEPT = 100_000  # frames that nobody has fetched


class Camera:
    """Takes noisy frames at a steady rate, loses some, and delivers the rest late."""

    def __init__(self, settings: RigSettings) -> None:
        self._settings = settings
        self._random = np.random.default_rng(settings.seed)
        self._taken = 0
        self._waiting: deque[Frame] = deque(maxlen=_KEPT)

    @property
    def due(self) -> float:
        """When the next frame is exposed [s]."""
        return self._taken / self._settings.capture_rate

    def expose(self, pose: Array) -> None:
        """Take the frame that is due, of a true x, y, z, qx, qy, qz, qw."""
        settings = self._settings
        noise = self._random.normal(size=6)
        turn = pose[[6, 3, 4, 5]]
        mujoco.mju_quatIntegrate(turn, noise[3:], settings.capture_angle_noise)
        seen = np.concatenate([pose[:3] + settings.capture_noise * noise[:3], turn[[1, 2, 3, 0]]])
        dropped = self._random.random() < settings.capture_dropout
        self._waiting.append(Frame(self.due, None if dropped else seen))
        self._taken += 1

    def deliver(self, time: float) -> list[Frame]:
        """Hand over the frames that have arrived by a time [s]."""
        frames = []
        latest = time - self._settings.capture_delay + 1e-9
        while self._waiting and self._waiting[0].time <= latest:
            frames.append(self._waiting.popleft())
        return frames
