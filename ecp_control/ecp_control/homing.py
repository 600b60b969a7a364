"""From wherever the actuators are to a pretensioned state of rest."""

import numpy as np

from ecp_description.arrays import Array
from ecp_description.errors import InfeasibleError, InputError, unknown
from ecp_description.model import Mechanism, Pressure
from ecp_description.statics import Statics

from .distribution import Distribution, Distributor
from .hardware.interface import Hardware
from .plan import Plan
from .ramps import Ramp, Setpoint, tension_change
from .settings import ControllerSettings

_STEPS = 32
_WINDING_GAIN = 3.0  # [1/s]; slow beside any servo, so the tension does not overshoot


def resting(mechanism: Mechanism, settings: ControllerSettings) -> Distribution:
    """Return the state in which homing ends.

    Raises:
        InputError: `settings.start` is not a pose of this mechanism.
        InfeasibleError: The mechanism cannot rest there.
    """
    names = mechanism.commanded_names
    for name in set(settings.start) - set(names):
        raise InputError(f"start: {unknown('commanded coordinate', name, names)}")
    pose = {c.name: settings.start.get(c.name, c.home) for c in mechanism.coordinates}
    for c in mechanism.coordinates:
        if c.limits and not c.limits[0] - 1e-9 <= pose[c.name] <= c.limits[1] + 1e-9:
            raise InputError(f"start: {c.name} = {pose[c.name]:g} is outside {list(c.limits)}")
    found = Distributor(mechanism).reach([pose[name] for name in names])
    if not found.feasible:
        place = ", ".join(f"{name} = {pose[name]:.4g}" for name in names)
        raise InfeasibleError(
            f"{mechanism.name} cannot rest at {place}: {'; '.join(found.binding)}. "
            "Set the controller's `start` to a pose that it can hold"
        )
    return found


def setpoint_of(found: Distribution) -> Setpoint:
    """Return what a distribution asks of the mechanism."""
    return Setpoint(found.q, found.tensions, found.targets, found.efforts)


class Homing:
    """Plans gentle ways to rest, by the statics of a mechanism with its present payload."""

    def __init__(self, mechanism: Mechanism, hardware: Hardware, settings: ControllerSettings):
        self.mechanism = mechanism
        self.hardware = hardware
        self.settings = settings
        self.statics = Statics(mechanism)
        self.speed = settings.homing_speed * hardware.max_speed
        self._distributor = Distributor(mechanism, "reference")
        self._commanded = [mechanism.coordinate_names.index(n) for n in mechanism.commanded_names]
        limits = [c.limits or (-np.inf, np.inf) for c in mechanism.coordinates]
        self._low, self._high = np.transpose(limits)

    def at_rest(self, setpoint: Setpoint) -> Setpoint | None:
        """Return the nearest setpoint that needs no motion to balance, if there is one."""
        found = self._distributor.solve(setpoint.q, reference=setpoint.tensions)
        return setpoint_of(found) if found.feasible else None

    def route(self, positions: Array, efforts: Array, goal: Setpoint, travel: bool) -> Ramp:
        """Return a ramp that takes up the slack, pretensions, and then travels to `goal`.

        Args:
            positions: Where the actuators are, with their `efforts` (NaN if not known).
            travel: If false, the ramp ends wherever the mechanism is found to be.

        Raises:
            InfeasibleError: The mechanism cannot be held on the way.
        """
        hardware = self.hardware
        there = self._locate(positions, goal)
        tensions, slack = self._pulls(there.q, positions)
        believed = there.efforts.copy()
        believed[hardware.pulling] = hardware.arms * tensions[hardware.strands]
        start = Setpoint(
            there.q, tensions, positions, np.where(np.isnan(efforts), believed, efforts)
        )
        ramp = Ramp(start, self.speed)
        if (slack > hardware.tolerance).any():
            ramp.add([start._replace(targets=positions + slack)])
        ramp.add([there], self.settings.pretension_time * tension_change(tensions, there.tensions))
        if travel and there is not goal:
            ramp.add(self._way(there, goal), self.settings.pretension_time)
        return ramp

    def check(self, plan: Plan) -> None:
        """Refuse a plan whose targets would not give its tensions on this mechanism.

        Raises:
            InputError: It was made for another mechanism.
        """
        for row in np.linspace(0, len(plan.time) - 1, 5).astype(int):
            state = plan.q[row], plan.qd[row], plan.qdd[row]
            found = self._distributor.solve(*state, reference=plan.tensions[row])
            if not (np.abs(found.targets - plan.targets[row]) <= self.hardware.tolerance).all():
                raise InputError(
                    f"the plan was made for another mechanism: at {plan.time[row]:.3f} s its "
                    f"targets do not hold {self.mechanism.name} where it says"
                )

    def winding_speeds(self, goal: Setpoint, efforts: Array) -> Array:
        """Return the actuators' speeds that bring measured efforts to those of `goal`."""
        hardware = self.hardware
        kinematics = self.statics.kinematics
        misses = np.zeros(len(efforts))
        for i, strand, arm in zip(hardware.pulling, hardware.strands, hardware.arms, strict=True):
            if hardware.reels[i]:
                desired = kinematics.stretch(int(strand), goal.tensions[strand])
                misses[i] = (
                    desired - kinematics.stretch(int(strand), max(efforts[i] / arm, 0))
                ) / arm
        return np.clip(_WINDING_GAIN * misses, -self.speed, self.speed)

    def _locate(self, positions: Array, guess: Setpoint) -> Setpoint:
        """Return the state of rest at the pose that the actuators give, else `guess`.

        Slack wires do not fix a pose, so the mechanism is then taken to be where it should be.
        """
        if (np.abs(positions - guess.targets) <= self.hardware.tolerance).all():
            return guess
        try:
            found = self.statics.settle(positions, guess.q)
        except InfeasibleError:
            return guess
        taut = (found.efforts[self.hardware.reels] > 0).all()
        if not taut or (found.q < self._low - 1e-3).any() or (found.q > self._high + 1e-3).any():
            return guess
        q = np.clip(found.q, self._low, self._high)
        return self.at_rest(guess._replace(q=q)) or guess

    def _pulls(self, q: Array, positions: Array) -> tuple[Array, Array]:
        """Return the tensions at a pose, and how far each reel turns before its wire pulls."""
        kinematics = self.statics.kinematics
        hardware = self.hardware
        stretches = self.statics.stretches(kinematics.at(q).lengths, positions)
        pressures = np.zeros(len(stretches))
        slack = np.zeros(len(positions))
        for i, strand, arm in zip(hardware.pulling, hardware.strands, hardware.arms, strict=True):
            if isinstance(self.mechanism.actuators[i], Pressure):
                pressures[strand] = positions[i]
            else:
                slack[i] = max(kinematics.stretch(int(strand), 0.0) - stretches[strand], 0.0) / arm
        states = enumerate(zip(stretches, pressures, strict=True))
        return np.array([max(kinematics.tension(i, *s)[0], 0.0) for i, s in states]), slack

    def _way(self, start: Setpoint, goal: Setpoint) -> list[Setpoint]:
        points = []
        q = start.q
        for share in np.arange(1, _STEPS) / _STEPS:
            pose = (start.q + share * (goal.q - start.q))[self._commanded]
            reference = start.tensions + share * (goal.tensions - start.tensions)
            found = self._distributor.reach(pose, q, reference=reference)
            if not found.feasible:
                raise InfeasibleError(
                    f"on the way to its start, at {self.statics.describe(found.q)}: "
                    f"{'; '.join(found.binding)}. Move the mechanism nearer to its start"
                )
            points.append(setpoint_of(found))
            q = found.q
        return [*points, goal]
