"""The highest frequency at which a sinusoid can be followed with no strand slack."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize_scalar

from ecp_control.distribution import Distribution, Distributor
from ecp_description.arrays import Array
from ecp_description.errors import InfeasibleError, InputError
from ecp_description.model import Mechanism
from ecp_description.statics import Statics

from .capacity import ENDLESS, Capacity
from .local import Local

_PHASES, _STEP = 48, 0.004


@dataclass(frozen=True)
class Bandwidth:
    """The angular frequencies [rad/s] at which every force stays within its limits.

    Attributes:
        lowest: Above zero if part of the path can be passed but not held.
        highest: Infinite if nothing limits it.
        phase: Where along the cycle `highest` is set [rad].
        binding: The limits that are met there.
    """

    lowest: float
    highest: float
    phase: float
    binding: tuple[str, ...]


class Oscillation:
    """The commanded coordinates at `centre + sine * sin(phase) + cosine * cos(phase)`.

    The others follow as they would at rest, so this holds well below the natural frequencies.
    """

    def __init__(
        self,
        mechanism: Mechanism,
        centre: ArrayLike,
        sine: ArrayLike,
        cosine: ArrayLike = 0.0,
        wrench: ArrayLike | None = None,
    ) -> None:
        self._statics = Statics(mechanism)
        self._distributor = Distributor(mechanism)
        self._wrench = wrench
        self._start = self._distributor.reach(centre, wrench=wrench).q
        self._terms = np.array(np.broadcast_arrays(centre, sine, cosine), dtype=float)
        self._commanded = [mechanism.coordinate_names.index(n) for n in mechanism.commanded_names]
        if not self._terms[1:].any():
            raise InputError("the oscillation has no amplitude; give a sine or a cosine part")

    def state(self, phase: float) -> tuple[Distribution, Array, Array]:
        """Return the balance at rest at a phase, and the two derivatives of q by phase."""
        near = [self._rest(phase + i * _STEP) for i in range(-2, 3)]
        q = np.array([balance.q - near[2].q for balance in near]) / (12 * _STEP)
        return near[2], np.array([1, -8, 0, 8, -1]) @ q, np.array([-1, 16, 0, 16, -1]) @ q / _STEP

    def bandwidth(self) -> Bandwidth:
        """Return the range of frequencies. Damping and the actuators' speed limits are left out.

        Raises:
            InfeasibleError: The path cannot be followed at any frequency.
        """
        spacing = 2 * np.pi / _PHASES
        samples = [self._band(spacing * i) for i in range(_PHASES)]
        worst = min(samples, key=lambda band: band.highest)
        if np.isfinite(worst.highest):
            finer = minimize_scalar(
                lambda phase: min(self._band(phase).highest, ENDLESS),
                bounds=(worst.phase - spacing, worst.phase + spacing),
                options={"xatol": 1e-4},
            )
            worst = min(worst, self._band(finer.x), key=lambda band: band.highest)
        lowest = max(band.lowest for band in samples)
        if lowest > worst.highest:
            raise self._refusal(worst.phase)
        return Bandwidth(lowest, worst.highest, worst.phase % (2 * np.pi), worst.binding)

    def _rest(self, phase: float) -> Distribution:
        commanded = np.array([1, np.sin(phase), np.cos(phase)]) @ self._terms
        return self._distributor.reach(commanded, self._start, self._wrench)

    def _band(self, phase: float) -> Bandwidth:
        """Inertia is the squared frequency times a fixed load, so each end is one programme."""
        balance, rate, curvature = self.state(phase)
        local = Local(self._statics, balance, self._wrench)
        at = self._statics.kinematics.at
        moving = sum(at(balance.q, way * rate, curvature).load for way in (-1, 1)) / 2
        capacity = Capacity(local, (local.at.load - moving)[:, None])
        top = capacity.furthest(np.ones(1))
        if top is None or top.amounts[0] < -1e-9 or np.abs(local.at.gaps).max(initial=0) > 1e-6:
            raise self._refusal(phase)
        bottom = None if balance.feasible else capacity.furthest(-np.ones(1))
        low, high = np.sqrt(np.maximum([bottom.amounts[0] if bottom else 0, top.amounts[0]], 0))
        return Bandwidth(low, high if high**2 < 0.99 * ENDLESS else np.inf, phase, top.binding)

    def _refusal(self, phase: float) -> InfeasibleError:
        names = self._statics.mechanism.commanded_names
        q = self._rest(phase).q[self._commanded]
        place = ", ".join(f"{name} = {value:.4g}" for name, value in zip(names, q, strict=True))
        return InfeasibleError(
            f"the oscillation cannot pass {place} at any frequency; make its amplitude smaller"
        )
