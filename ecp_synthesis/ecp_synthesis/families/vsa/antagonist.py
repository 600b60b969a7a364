"""Two equal springs against each other on a drum. SI units."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import PchipInterpolator
from scipy.optimize import brentq

from ecp_description.arrays import Array
from ecp_description.errors import InfeasibleError


class Antagonist:
    """Position and stiffness to two motor targets, from the springs' real curve.

    The first motor turns the link anticlockwise. A motor is at zero where its cable is just taut
    with the link at zero.

    Args:
        stretch: Of one side, rising [m].
        tension: At each stretch, rising [N].
        working: Least and greatest stretch [m].
        drum: The hinge's radius [m].
        reel: The motors' radius [m].
    """

    def __init__(
        self,
        stretch: ArrayLike,
        tension: ArrayLike,
        working: tuple[float, float],
        drum: float,
        reel: float,
    ) -> None:
        self._pull = PchipInterpolator(stretch, tension)
        self._stretch = np.asarray(stretch)
        self._tension = np.asarray(tension)
        self.working = working
        self.drum = drum
        self.reel = reel

    @property
    def greatest_torque(self) -> float:
        """With one cable at the end of its working range, and the other at its start [N m]."""
        return self.drum * float(np.ptp(self._pull(self.working)))

    def torque(self, angle: ArrayLike, targets: ArrayLike) -> Array:
        """Return the torque that holds the link at an angle; NaN beyond a spring's travel."""
        first, second = self.reel * np.asarray(targets)
        moved = self.drum * np.asarray(angle)
        pulls = self._pull(np.maximum([first - moved, second + moved], 0), extrapolate=False)
        return self.drum * (pulls[1] - pulls[0])

    def stiffness_range(self, load: float = 0.0) -> tuple[float, float]:
        """Return the least and greatest stiffness [N m/rad] under a torque from outside."""
        low, high = self._means(load)
        return self._stiffness(low, load), self._stiffness(high, load)

    def targets(self, angle: float, stiffness: float, load: float = 0.0) -> Array:
        """Return the motors' angles that hold a loaded link at an angle with a stiffness.

        Raises:
            InfeasibleError: With the range that can be had.
        """
        low, high = self.stiffness_range(load)
        if not low <= stiffness <= high:
            raise InfeasibleError(
                f"no pretension gives {stiffness:.4g} N m/rad; {low:.4g} to {high:.4g} can be had"
            )
        mean = brentq(lambda m: self._stiffness(m, load) - stiffness, *self._means(load))
        return (self._stretches(mean, load) + self.drum * angle * np.array([1, -1])) / self.reel

    def _means(self, load: float) -> tuple[float, float]:
        """Return the least and greatest mean of the two tensions."""
        least, most = self._pull(self.working)
        half = abs(load) / (2 * self.drum)
        if least + half > most - half:
            raise InfeasibleError(
                f"the joint must hold {abs(load):.4g} N m, and can hold {self.greatest_torque:.4g}"
            )
        return least + half, most - half

    def _stretches(self, mean: float, load: float) -> Array:
        tensions = mean + load / (2 * self.drum) * np.array([-1, 1])
        x = np.interp(tensions, self._tension, self._stretch)
        for _ in range(3):
            x -= (self._pull(x) - tensions) / self._pull(x, 1)
        return x

    def _stiffness(self, mean: float, load: float) -> float:
        return self.drum**2 * float(self._pull(self._stretches(mean, load), 1).sum())
