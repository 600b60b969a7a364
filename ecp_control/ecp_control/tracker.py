"""The mathematics of one control tick: from a time in the plan to actuator commands."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import CubicHermiteSpline

from ecp_description.errors import InputError
from ecp_description.model import Mechanism

from .distribution import Distribution, Distributor
from .plan import Plan


class Tracker:
    """Follows a plan, distributing tensions anew at every tick.

    Args:
        servo_lag: How far the actuators trail their commands [s]; targets lead by as much.
        objective: Of the distribution. The default stays nearest to the plan's tensions, which
            keeps the plan's own objective and stiffness.
    """

    def __init__(
        self, mechanism: Mechanism, servo_lag: float = 0.0, objective: str = "reference"
    ) -> None:
        self.mechanism = mechanism
        self.servo_lag = servo_lag
        self.plan: Plan | None = None
        self._objective = objective
        self._payload = 0.0
        self._distributor = Distributor(mechanism, objective)
        self._distributor.solve(mechanism.home)  # compile now, not in the first tick

    def follow(self, plan: Plan) -> None:
        """Take a new plan."""
        if plan.payload != self._payload:
            loaded = self.mechanism.with_payload(plan.payload)
            self._distributor, self._payload = Distributor(loaded, self._objective), plan.payload
        self.plan = plan
        self._q = CubicHermiteSpline(plan.time, plan.q, plan.qd)
        lead = self.servo_lag * np.gradient(plan.targets, plan.time, axis=0)
        lead[[0, -1]] = 0.0
        self._samples = np.hstack([plan.qd, plan.qdd, plan.tensions, lead])

    def step(self, time: float, offset: ArrayLike | None = None) -> Distribution:
        """Return the commands at a time in the plan [s]; outside it, those of its nearer end.

        Args:
            offset: A correction, from feedback, to add to q.
        """
        plan = self.plan
        if plan is None or not np.isfinite(time):
            raise InputError(f"the tracker needs a plan and a finite time; got time {time}")
        time = min(max(time, 0.0), plan.duration)
        i = min(int(plan.time.searchsorted(time, "right")), len(plan.time) - 1)
        share = (time - plan.time[i - 1]) / (plan.time[i] - plan.time[i - 1])
        row = self._samples[i - 1] + share * (self._samples[i] - self._samples[i - 1])
        n, m = plan.q.shape[1], plan.tensions.shape[1]
        q = self._q(time) if offset is None else self._q(time) + offset
        found = self._distributor.solve(q, row[:n], row[n : 2 * n], None, row[2 * n : 2 * n + m])
        return replace(found, targets=found.targets + row[2 * n + m :])
