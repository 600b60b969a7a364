"""From wherever the actuators are to a pretensioned state of rest."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ecp_description.arrays import Array
from ecp_description.errors import InfeasibleError, InputError, RunError, unknown
from ecp_description.model import Mechanism
from ecp_description.statics import Statics
from ecp_description.units import coordinate_dimensions

from .distribution import Distribution, Distributor
from .effort_servo import gentle_acceleration
from .hardware.interface import Hardware
from .hardware.limits import check_unit
from .locating import SLACK_ALLOWED, Locator
from .ramps import Ramp, Setpoint, setpoint_of, tension_change
from .safety.kernels.monitors import OVERLOAD
from .safety.trust import Trust
from .settings import ControllerSettings

_STEPS = 32
_UNMOVED = 0.02  # of an actuator's play
_COLD_OFFSETS = (0.04, -0.04, 0.01, -0.01)  # shares of each range; the first that fits is taken
_FREE_SPAN = 0.1  # stands for the range of a coordinate without limits [m, rad]
_CONTRADICTION = (
    1.0  # between a reel's position and its effort: far over any error of a build [rad]
)
_TAKE_UP_EFFORT = 1.5  # times its pretension, at which a reel was not as slack as it seemed
_UNEVENNESS = 0.025  # by which servos that take their goals in steps may be out of step [s]
_SLOWEST = 0.01  # of the homing speed
_FULL_TRAVEL = 0.25  # of a range; a shorter way to the start may take under `pretension_time`
_PEAK_ACCELERATION = 6.0  # of a ramp's smooth step, over its length and for a time of one
_INERTIA_SHARE = 0.25  # of each tension; a sudden start swings the mechanism twice as far
_LONGEST_TRAVEL = 20.0  # that inertia can ask for [s]


def resting(mechanism: Mechanism, settings: ControllerSettings) -> Distribution:
    """Return the state in which homing ends.

    Raises:
        InputError: `settings.start` is not a pose of this mechanism.
        InfeasibleError: The mechanism cannot rest there.
    """
    names = mechanism.commanded_names
    for name in set(settings.start) - set(names):
        raise InputError(f"start: {unknown('commanded coordinate', name, names)}")
    for name, value in settings.start.items():
        check_unit(f"start.{name}", value, coordinate_dimensions(mechanism)[name])
    pose = {c.name: settings.start.get(c.name, c.home) for c in mechanism.coordinates}
    for c in mechanism.coordinates:
        if c.limits and not c.limits[0] - 1e-9 <= pose[c.name] <= c.limits[1] + 1e-9:
            raise InputError(f"start: {c.name} = {pose[c.name]:g} is outside {list(c.limits)}")
    found = Distributor(mechanism, "reserve").reach([pose[name] for name in names])
    if not found.feasible:
        place = ", ".join(f"{name} = {pose[name]:.4g}" for name in names)
        raise InfeasibleError(
            f"{mechanism.name} cannot rest at {place}: {'; '.join(found.binding)}. "
            "Set the controller's `start` to a pose that it can hold"
        )
    return found


def cold_start(mechanism: Mechanism, settings: ControllerSettings) -> tuple[Array, Array]:
    """Return the coordinates and actuator positions at which a simulated rig is switched on.

    With `homing: zero` it was left away from its start, and the controller is not told where. The
    other methods ask the operator to put it at its start.
    """
    start = resting(mechanism, settings)
    if settings.homing != "zero":
        return start.q, start.targets
    given = [mechanism.coordinate_names.index(name) for name in mechanism.commanded_names]
    pose = start.q[given]
    spans = [
        mechanism.coordinates[i].limits or (start.q[i], start.q[i] + _FREE_SPAN) for i in given
    ]
    low, high = np.transpose(spans)
    inwards = np.where(pose <= (low + high) / 2, 1, -1) * (high - low)
    strokes = np.transpose([actuator.limits for actuator in mechanism.actuators])
    for share in _COLD_OFFSETS:
        left = Distributor(mechanism, "reserve").reach(pose + share * inwards, start.q)
        if ((strokes[0] <= left.targets) & (left.targets <= strokes[1])).all():
            return left.q, left.targets
    return start.q, start.targets


class Route(NamedTuple):
    """A way to rest.

    Attributes:
        most_effort: More than this, on the way, shows that a wire was not as slack as it seemed.
    """

    ramp: Ramp
    most_effort: Array


class Homing:
    """Plans gentle ways to rest, by the statics of a mechanism with its present payload."""

    def __init__(
        self,
        mechanism: Mechanism,
        hardware: Hardware,
        settings: ControllerSettings,
        gravity: Array | None = None,
    ) -> None:
        self.mechanism = mechanism
        self.hardware = hardware
        self.settings = settings
        self.statics = Statics(mechanism, gravity)
        self.speed = settings.homing_speed * hardware.max_speed
        self._distributor = Distributor(mechanism, "reference", gravity=gravity)
        self.locator = Locator(self.statics, self._distributor, hardware)
        self._commanded = [mechanism.coordinate_names.index(n) for n in mechanism.commanded_names]
        self._ranges = np.array([np.ptp(c.limits or (0, 1)) or 1 for c in mechanism.coordinates])
        self._strongest = np.array([strand.tension[1] for strand in mechanism.strands])

    def compile(self, rest: Setpoint) -> None:
        """Run every compiled kernel once, so that none compiles while the rig is live."""
        self.at_rest(rest)
        self._pulls(rest, rest.targets)
        if self.mechanism.strands:
            self.statics.kinematics.tension(0, 0.0)

    def at_rest(self, setpoint: Setpoint) -> Setpoint | None:
        """Return the nearest setpoint that needs no motion to balance, if there is one."""
        found = self._distributor.solve(setpoint.q, reference=setpoint.tensions)
        return setpoint_of(found) if found.feasible else None

    def route(
        self,
        positions: Array,
        efforts: Array,
        trust: Trust,
        last: Setpoint,
        start: Setpoint,
    ) -> Route:
        """Return a route that takes up the slack and pretensions where the mechanism is.

        Args:
            positions: Where the actuators are, with their `efforts` (NaN if not known).
            last: Where the mechanism was last asked to be.
            start: Where a slack one is taken to be.

        Raises:
            InfeasibleError: Its pose is not known, or it cannot be held there.
        """
        hardware = self.hardware
        last = self.at_rest(last) or start
        start = self.at_rest(start) or start
        there = self._locate(positions, last, start)
        tensions, slack = self._pulls(there, positions)
        # A geared motor's effort is mostly friction, and says little of its wire.
        efforts = np.where(hardware.friction <= there.efforts / 2, efforts, np.nan)
        # Wires that are all slack at the start have been let down; one alone may have lost a turn.
        slack_at_start = self._pulls(start, positions)[1][hardware.reels]
        let_down = len(slack_at_start) > 1 and bool(slack_at_start.all())
        self._check_zeros(there, positions, efforts, trust.vouched or trust.pose or let_down)
        believed = there.efforts.copy()
        believed[hardware.pulling] = hardware.arms(positions) * tensions[hardware.strands]
        first = Setpoint(there.q, tensions, positions, believed, there.reactions)
        ramp = Ramp(first, self.speed)
        most_effort = np.full(len(positions), np.inf)
        loose = slack > hardware.play
        if loose.any():
            # Slowly enough for an effort, where there is one, to show a wire that tightens early.
            feeling = self._gentle(there, self.settings.response_time + hardware.lags)
            speed = np.where(np.isnan(efforts), self.speed, feeling)
            ramp.add([first._replace(targets=positions + slack)], speed=speed)
            noise = hardware.losses.copy()
            noise[hardware.pulling] += hardware.arms(positions) * self.settings.tension_tolerance
            most_effort[loose] = (_TAKE_UP_EFFORT * there.efforts + noise)[loose]
        ramp.add([there], self.settings.pretension_time * tension_change(tensions, there.tensions))
        return Route(ramp, most_effort)

    def miscount(self, positions: Array, efforts: Array, last: Setpoint, guess: Array) -> Array:
        """Return the whole turns by which counts are ahead, for a rig that may have drifted.

        Under efforts a distance from the command may be true. So the `guess` is only one answer:
        the others are no miscount, and a miscount of one actuator. The efforts decide.

        Raises:
            RunError: None fits.
        """
        turn = self.hardware.turn
        nearest = np.rint((positions - last.targets) / turn)
        answers = [row for more in (-1, 0, 1) for row in np.diag((nearest + more) * turn)]
        answers = list(np.unique([*answers, 0 * guess], axis=0))
        answers.sort(key=lambda ahead: np.linalg.norm((positions - ahead - last.targets) / turn))
        for ahead in [*answers, guess]:
            with suppress(InfeasibleError):
                there = self._locate(positions - ahead, last, None)
                self._check_zeros(there, positions - ahead, efforts, credible=True)
                return ahead
        raise RunError("no whole turns make the positions fit the efforts; start again, and home")

    def travel(self, there: Setpoint, start: Setpoint) -> Ramp:
        """Return a ramp from one state of rest to another.

        Raises:
            InfeasibleError: The mechanism cannot be held on the way.
        """
        start = self.at_rest(start) or start
        by_effort = self.settings.command == "effort"
        acceleration = gentle_acceleration(self.hardware) if by_effort else np.inf
        ramp = Ramp(there, self._gentle(there, _UNEVENNESS), acceleration)
        way = (np.abs(start.q - there.q) / self._ranges)[self._commanded].max()
        # Accelerations are then no greater on a short way than on a long one.
        share = max(
            min(np.sqrt(way / _FULL_TRAVEL), 1), tension_change(there.tensions, start.tensions)
        )
        if np.abs(start.targets - there.targets).max() > 0:
            way_time = max(self.settings.pretension_time * share, self._calm_time(there, start))
            ramp.add(self._way(there, start), way_time)
        return ramp

    def shortfall(self, goal: Setpoint, efforts: Array) -> Array:
        """Return how far each reel must wind in [rad] to go from its effort to that of `goal`."""
        hardware = self.hardware
        kinematics = self.statics.kinematics
        turns = np.zeros(len(efforts))
        arms = hardware.arms(goal.targets)
        for i, strand, arm in zip(hardware.pulling, hardware.strands, arms, strict=True):
            if hardware.reels[i] and np.isfinite(efforts[i]):
                desired = kinematics.stretch(int(strand), goal.tensions[strand])
                present = kinematics.stretch(int(strand), max(efforts[i] / arm, 0))
                turns[i] = (desired - present) / arm
        return turns

    def _locate(self, positions: Array, last: Setpoint, start: Setpoint | None) -> Setpoint:
        """Return the state of rest at the pose that the actuators give, or if slack at `start`."""
        hardware = self.hardware
        if (np.abs(positions - last.targets) <= _UNMOVED * hardware.play).all():
            return last
        q = self.locator.locate(positions, last)
        if q is not None:
            found = self._distributor.solve(q, reference=last.tensions)
            if not found.feasible:
                raise InfeasibleError(
                    f"it is at {self.statics.describe(q)}, where it cannot be held: "
                    f"{'; '.join(found.binding)}. Move it nearer to its start"
                )
            return setpoint_of(found)
        if start is not None:
            off = positions - start.targets
            off[hardware.pulling] = np.maximum(off[hardware.pulling], 0.0)
            if (np.abs(off) <= hardware.tolerance).all():
                return start  # slack wires fix no pose; this is where the operator is to put it
        raise InfeasibleError(
            f"no pose fits the actuators at {positions.round(3).tolist()}: a zero is wrong, or "
            "wires are slack. Put the mechanism at its start with every wire slack, or correct "
            "the zeros"
        )

    def _pulls(self, there: Setpoint, positions: Array) -> tuple[Array, Array]:
        """Return the tensions at a pose, and how far each reel turns before its wire pulls."""
        at = self.statics.kinematics.at(there.q)
        tensions = np.maximum(self.statics.pulls(at, positions)[0], 0.0)
        taut = there.targets - self.shortfall(there, np.zeros(len(positions)))
        return tensions, np.maximum(taut - positions, 0.0) * self.hardware.reels

    def _check_zeros(
        self, there: Setpoint, positions: Array, efforts: Array, credible: bool
    ) -> None:
        """Refuse positions that are better explained by a wrong zero than by the wires' state.

        Args:
            credible: Whether to believe a position that no effort bears out.
        """
        hardware = self.hardware
        tensions, slack = self._pulls(there, positions)
        # How much further in each reel is than its effort shows; slack has no effort to show it.
        excess = positions - there.targets + self.shortfall(there, efforts)
        arms = hardware.arms(positions)
        for i, strand, arm in zip(hardware.pulling, hardware.strands, arms, strict=True):
            if not hardware.reels[i]:
                continue
            name = hardware.names[i]
            measured = efforts[i] / arm
            predicted = tensions[strand]
            overloaded = predicted > OVERLOAD * self._strongest[strand]
            if np.isfinite(measured):
                taut = measured > self.settings.tension_tolerance
                tighter = taut and excess[i] < -_CONTRADICTION
                looser = excess[i] > _CONTRADICTION or (overloaded and measured < predicted / 2)
                if tighter or looser:
                    raise InfeasibleError(
                        f"{name} pulls {measured:.3g} N, but its position means {predicted:.3g} N:"
                        " correct its zero, or set effort_feedback false if the effort is not true"
                    )
            elif not credible and (overloaded or self._risky(there, slack[i], strand, arm)):
                state = f"{predicted:.3g} N" if overloaded else f"{slack[i]:.3g} rad of slack"
                raise InfeasibleError(
                    f"the position of {name} means {state}, and no effort shows whether that "
                    "is so or its zero is wrong. Look, then call confirm_zero and reset"
                )

    def _risky(self, there: Setpoint, slack: float, strand: int, arm: float) -> bool:
        """Return whether a reel's slack would do harm, were it only a wrong zero."""
        kinematics = self.statics.kinematics
        stretch = kinematics.stretch(int(strand), there.tensions[strand]) + arm * slack
        pull = kinematics.tension(int(strand), stretch)[0]
        return bool(slack > SLACK_ALLOWED or pull > self._strongest[strand])

    def _gentle(self, there: Setpoint, time: Array | float) -> Array:
        """Return speeds at which no reel winds in enough to overload its wire within a time [s]."""
        hardware = self.hardware
        strongest = np.full(len(self.speed), np.nan)
        arms = hardware.arms(there.targets)
        strongest[hardware.pulling] = arms * self._strongest[hardware.strands]
        room = -self.shortfall(there, strongest)
        gentle = np.clip(room / time, _SLOWEST * self.speed, self.speed)
        return np.where(hardware.reels, gentle, self.speed)

    def _calm_time(self, start: Setpoint, goal: Setpoint) -> float:
        """Return the time [s] for a way on which inertia changes no tension by much.

        A ramp sends the targets of states of rest, so the strands' stretch takes up the inertia.
        """
        statics = self.statics
        acceleration = _PEAK_ACCELERATION * (goal.q - start.q)  # were it to take one second
        worst = 0.0
        for end in (start, goal):
            rest = self._distributor.solve(end.q, reference=end.tensions)
            if not (rest.feasible and rest.tensions.any()):
                continue
            at = statics.kinematics.at(rest.q)
            sway = statics.compliance(rest) @ statics.kinematics.mass_matrix(rest.q) @ acceleration
            changes = statics.pulls(at, rest.targets)[1] * (at.jacobian[:, : statics.size] @ sway)
            loaded = rest.tensions > 0
            worst = max(worst, np.abs(changes[loaded] / rest.tensions[loaded]).max())
        return min(float(np.sqrt(worst / _INERTIA_SHARE)), _LONGEST_TRAVEL)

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
