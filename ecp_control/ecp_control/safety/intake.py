"""Everything that a plan must pass before the controller follows it, and while it does."""

from ecp_control.hardware.interface import Hardware
from ecp_control.mount.plans import check_under_gravity, obstacle
from ecp_control.plan import Plan
from ecp_control.ramps import Setpoint, setpoint_of
from ecp_control.tracker import Tracker
from ecp_description.arrays import Array
from ecp_description.errors import InputError
from ecp_description.model import Mechanism

from .plan_validation import rehearse, validate_continuation, validate_plan


class Intake:
    """Tries plans on a tracker of its own.

    Args:
        gravity: As for `Kinematics`.
        tilting: Whether that changes.
    """

    def __init__(
        self, mechanism: Mechanism, hardware: Hardware, gravity: Array, tilting: bool
    ) -> None:
        self._mechanism = mechanism
        self._hardware = hardware
        self._gravity = gravity
        self._tilting = tilting
        self._tracker = Tracker(mechanism, gravity=gravity)

    def check_start(self, plan: Plan, q: Array, offset: Array) -> Setpoint:
        """Return the first setpoint of a plan from rest at q, with the feedback's `offset`.

        Raises:
            InputError: It is malformed, breaks a limit, or is not for this rig as it stands.
        """
        validate_plan(plan, self._mechanism, self._hardware, q)
        self._rehearse(plan)
        first = self._tracker.step(0.0, offset)
        if not first.feasible:
            raise InputError(f"the plan cannot start: {'; '.join(first.binding)}")
        return setpoint_of(first)

    def check_continuation(self, plan: Plan, under_way: Plan, time: float) -> None:
        """Refuse a plan that cannot take the place of another, at a time in both [s].

        Raises:
            InputError: It is malformed, breaks a limit, or is not where the other is.
        """
        validate_plan(plan, self._mechanism, self._hardware, None)
        validate_continuation(plan, under_way, time, self._mechanism)
        try:
            self._rehearse(plan)
        except InputError:
            self._tracker.follow(under_way)
            raise

    def obstacle(self, time: float) -> str:
        """Return why the plan that it passed cannot be held at a time [s]; empty if it can."""
        return obstacle(self._tracker, self._hardware, time, self._gravity)

    def _rehearse(self, plan: Plan) -> None:
        if self._tilting:
            check_under_gravity(plan, self._tracker, self._hardware, self._gravity)
        rehearse(plan, self._tracker, self._hardware, same_gravity=not self._tilting)
