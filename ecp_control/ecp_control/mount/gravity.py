"""The gravity that a controller uses, from readings that may be noisy, late or wrong."""

import math
from collections.abc import Sequence

from ecp_control.settings import MountSettings
from ecp_description.arrays import Array

STANDARD_GRAVITY = 9.81
"""[m/s^2]."""
_PLAUSIBLE = (0.5 * STANDARD_GRAVITY, 1.5 * STANDARD_GRAVITY)
_FAR = 0.35  # between a reading and the direction in use [rad]
_GLITCH = 0.1  # for which readings may be that far off [s]
Direction = tuple[float, float, float]


def plausible(gravity: Sequence[float]) -> bool:
    """Return whether three numbers can be gravity, as felt on a moving mount [m/s^2]."""
    return len(gravity) == 3 and _PLAUSIBLE[0] < math.hypot(*gravity) < _PLAUSIBLE[1]


class Mount:
    """Turns `gravity`, in place and smoothly, to where the readings point. Its size stays.

    Its clock is the controller's, not the readings' stamps.

    Attributes:
        known: Whether the readings have ever agreed for long enough to start from.
    """

    def __init__(self, settings: MountSettings, gravity: Array) -> None:
        self.known = False
        self._settings = settings
        self._gravity = gravity
        self._size = math.hypot(*gravity) or STANDARD_GRAVITY
        self._reading: Direction | None = None
        self._aim = self._used = (0.0, 0.0, 0.0)  # two filters in a row
        self._silence = self._agreed = self._astray = 0.0
        self._refused = ""

    @property
    def trouble(self) -> str:
        """Why gravity cannot be relied on now; empty if it can."""
        if self._reading is None:
            return self._refused or "no reading of gravity has come"
        if self._silence > self._settings.timeout:
            return self._refused or f"no reading of gravity for {self._settings.timeout:g} s"
        if not self.known:
            return "the readings of gravity do not yet agree"
        if self._astray > _GLITCH:
            return "the readings of gravity have leapt, or turn faster than they are followed"
        return ""

    def feel(self, gravity: Sequence[float]) -> None:
        """Take a reading, in the base's axes [m/s^2]. One that is absurd counts as none."""
        if not plausible(gravity):
            numbers = ", ".join(f"{value:.3g}" for value in gravity[:4])
            self.refuse(f"gravity is read as ({numbers}) m/s^2, which cannot be")
            return
        size = math.hypot(*gravity)
        self._reading = gravity[0] / size, gravity[1] / size, gravity[2] / size
        self._silence = 0.0
        self._refused = ""
        if not self.known and math.dist(self._reading, self._used) > _FAR:
            self._aim = self._used = self._reading
            self._agreed = 0.0

    def refuse(self, why: str) -> None:
        """Take note of a reading that is of no use."""
        self._refused = why

    def advance(self, step: float, frozen: bool) -> None:
        """Let time pass [s]. Gravity stays as it is while it is `frozen`, or not read."""
        settings = self._settings
        self._silence += step
        if self._reading is None or self._silence > settings.timeout:
            return
        far = math.dist(self._reading, self._used) > _FAR
        self._astray = self._astray + step if far else 0.0
        self._agreed += step
        # Silence is no agreement: it takes a reading that comes late enough.
        self.known |= self._agreed - self._silence >= settings.smoothing
        if frozen:
            return
        share = step / (step + settings.smoothing / 2)
        way = math.dist(self._reading, self._aim)
        most = 0.0 if 0.0 < self._astray <= _GLITCH else settings.max_turn_rate * step
        self._aim = _towards(self._aim, self._reading, share if share * way <= most else most / way)
        self._used = x, y, z = _towards(self._used, self._aim, share)
        self._gravity[:] = self._size * x, self._size * y, self._size * z


def _towards(a: Direction, b: Direction, share: float) -> Direction:
    return a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1]), a[2] + share * (b[2] - a[2])
