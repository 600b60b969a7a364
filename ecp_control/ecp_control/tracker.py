"""The mathematics of one control tick: from a time in the plan to actuator commands."""

from collections.abc import Callable
from math import isfinite

import numpy as np
from numpy.typing import ArrayLike

from ecp_description.arrays import Array
from ecp_description.errors import InputError
from ecp_description.kernels.bundle import bind
from ecp_description.model import Mechanism

from .distribution import Distribution, Distributor
from .kernels.plan_samples import PlanSamples, load_sample
from .kernels.setup import QD, Q
from .motors import Motors, rates
from .plan import Plan

FULL_PACE = (1.0, 0.0)
"""The pace, and its rate, of a plan that is followed as it was made."""
_NUMBERS = (0.0, 1.0, 0.0, 1.0)


class Tracker:
    """Follows a plan, distributing tensions anew at every tick.

    Args:
        servo_lag: How far all actuators, or each, trail a command [s]; targets lead by as much.
        objective: Of the distribution. The default stays nearest to the plan's tensions, which
            keeps the plan's own objective and stiffness.
        motors: Whose friction, inertia and backlash the targets are to lead for as well.
        gravity: As for `Kinematics`.

    Attributes:
        lead: The part of the last targets that makes up for the lag.
        rates: The velocities and the accelerations of the last step, a row each.
    """

    def __init__(
        self,
        mechanism: Mechanism,
        servo_lag: float | Array = 0.0,
        objective: str = "reference",
        motors: Motors | None = None,
        gravity: Array | None = None,
    ) -> None:
        self.mechanism = mechanism
        self.servo_lag = servo_lag
        self.plan: Plan | None = None
        self._objective = objective
        self._motors = motors
        self._gravity = gravity
        self._payload = 0.0
        self._distributor = Distributor(mechanism, objective, gravity=gravity)
        self._load: Callable[..., None] | None = None
        # Compile now, not in the first tick.
        work = self._distributor.work
        self.lead = work.lead
        self.rates = work.state[QD:]
        rows = np.zeros((2, 3, len(mechanism.coordinates)))
        blanks = (np.zeros((2, len(array))) for array in (work.reference, work.lead))
        bind(load_sample, PlanSamples(np.arange(2.0), rows, *blanks), work, numbers=_NUMBERS)
        self._distributor.solve(mechanism.home)

    def follow(self, plan: Plan) -> None:
        """Take a new plan."""
        samples = len(plan.time)
        mechanism = self.mechanism
        widths = len(mechanism.coordinates), len(mechanism.strands), len(mechanism.actuators)
        arrays = plan.q, plan.qd, plan.qdd, plan.tensions, plan.targets
        for array, width in zip(arrays, widths[:1] * 2 + widths, strict=True):
            if np.shape(array) != (samples, width) or not np.isfinite(array).all():
                raise InputError(f"the plan is not finite, or was not made for {mechanism.name}")
        if samples < 2 or not np.all(np.diff(plan.time) > 0):
            raise InputError("a plan needs two or more samples, each later than the last")
        lead = self.leads(plan.time, plan.targets, plan.efforts)
        tables = plan.time, np.stack(arrays[:3], axis=1), plan.tensions, lead
        self.read(PlanSamples(*(np.array(each, float, order="C") for each in tables)), plan.payload)
        self.plan = plan

    def read(self, samples: PlanSamples, payload: float) -> None:
        """Take samples in place of a plan's. Their owner may go on changing them."""
        if payload != self._payload:
            loaded = self.mechanism.with_payload(payload)
            self._distributor = Distributor(loaded, self._objective, gravity=self._gravity)
            self._payload = payload
            self.lead = self._distributor.work.lead
            self.rates = self._distributor.work.state[QD:]
        self.plan = None
        self._load = bind(load_sample, samples, self._distributor.work, numbers=_NUMBERS)

    def leads(self, time: Array, targets: Array, efforts: Array) -> Array:
        """Return what to add to the targets of a motion, for the servos' lag and their motors."""
        lead = self.servo_lag * rates(time, targets)[0]
        return lead + self._motors.lead(time, targets, efforts) if self._motors else lead

    def step(
        self,
        time: float,
        offset: ArrayLike | None = None,
        pace: tuple[float, float] = FULL_PACE,
    ) -> Distribution:
        """Return the commands at a time in the plan [s]; outside it, those of its nearer end.

        Args:
            offset: A correction, from feedback, to add to q.
            pace: As `FULL_PACE`, to go along the same path more slowly.
        """
        if self._load is None or not isfinite(time):
            raise InputError(f"the tracker needs a plan and a finite time; got time {time}")
        self._load(time, *pace, pace[0])
        if offset is not None:
            self._distributor.work.state[Q] += self._distributor.kinematics.vector(offset)
        return self._distributor.solve_loaded()
