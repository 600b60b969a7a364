"""Homing as it happens, tick by tick: find the zeros, pretension, travel, and check."""

from collections.abc import Generator

import numpy as np

from ecp_description.arrays import Array
from ecp_description.errors import InfeasibleError

from .homing import Homing
from .pace import Pace
from .ramps import Ramp, Setpoint
from .safety.gate import Gate
from .safety.kernels.monitors import PERSISTENCE
from .safety.modes import Fault
from .safety.monitors import RigMonitor
from .safety.trust import Trust

_WINDING_GAIN = 3.0  # [1/s]; slow beside any servo, so the tension does not overshoot
_WINDING_TIME = 60.0  # [s]
_SETTLING_TIME = 2.0  # after which an actuator within its tolerance has come as near as it will [s]
_ROUNDING = 1e-7  # of the stamps, which must not decide whether a wait takes one more tick [s]
_WOUND = 0.02  # share of its pretension by which a reel may miss it, besides `tension_tolerance`

Setpoints = Generator[Setpoint, None, Setpoint]
"""One for each tick. It returns the last."""


class HomingError(Exception):
    """Homing cannot go on. Its argument is the `Fault`."""


class HomingSequence:
    """Gives the setpoints of one homing. The caller advances `pace` between them.

    Attributes:
        tensioned: Whether the tensions should be the setpoint's by now.
    """

    def __init__(
        self, homing: Homing, monitor: RigMonitor, gate: Gate, trust: Trust, pace: Pace
    ) -> None:
        self.tensioned = False
        self._homing = homing
        self._hardware = homing.hardware
        self._settings = homing.settings
        self._monitor = monitor
        self._gate = gate
        self._trust = trust
        self._pace = pace

    def run(self, last: Setpoint, start: Setpoint, travel: bool) -> Setpoints:
        """Pretension where the mechanism is, and take it to `start` if it is to `travel`.

        Args:
            last: Where it was last asked to be.

        Raises:
            HomingError: It cannot be done.
        """
        if self._settings.mount:  # the start was worked out before gravity was known
            start = self._homing.at_rest(start) or start
        if not self._trust.zeroed.all():
            yield from self._find_zeros(start)
            last = start
        monitor = self._monitor
        command = self._first_command()
        try:
            efforts = self._gate.known_efforts
            route = self._homing.route(command, efforts, self._trust, last, start)
            onward = self._homing.travel(route.ramp.end, start) if travel else None
        except InfeasibleError as error:
            raise HomingError(Fault("homing", str(error))) from None
        self._trust.pose = False
        monitor.begin(command)
        monitor.expect(route.most_effort, route.ramp.end.targets)
        self._gate.open_at(route.ramp.at(0.0).tensions)
        end = yield from self._follow(route.ramp)
        monitor.expect()
        self.tensioned = True
        yield from self._prove(end)
        if onward and onward.duration:
            end = yield from self._follow(onward)
            yield from self._prove(end)
        self._trust.pose = True
        self._trust.vouched = False
        return end

    def _first_command(self) -> Array:
        """Return where the actuators are, or under a position servo are on their way to."""
        hardware = self._hardware
        monitor = self._monitor
        positions = monitor.reading.positions
        outside = np.maximum(hardware.low - positions, positions - hardware.high)
        for i in np.flatnonzero(outside > hardware.tolerance):
            stroke = f"{hardware.low[i]:.4g} to {hardware.high[i]:.4g}"
            words = f"{hardware.names[i]} is at {positions[i]:.4g}, outside its stroke of {stroke}"
            raise HomingError(Fault("stroke", f"{words}; turn it back, or correct its zero"))
        near = np.abs(monitor.command - positions) <= hardware.tolerance
        heeded = ~monitor.stalled if self._settings.command == "position" else near.all()
        within = np.clip(positions, hardware.low, hardware.high)
        return np.where(monitor.commanded & heeded, monitor.command, within)

    def _follow(self, ramp: Ramp) -> Setpoints:
        self._pace.begin()
        while self._pace.time < ramp.duration - _ROUNDING:
            yield ramp.at(self._pace.time)
        return ramp.end

    def _prove(self, setpoint: Setpoint) -> Setpoints:
        """Stand until the actuators have arrived, and a slack wire would have been noticed."""
        hardware = self._hardware
        monitor = self._monitor
        self._pace.begin()
        while True:
            yield setpoint
            near = hardware.play if self._pace.time < _SETTLING_TIME else hardware.tolerance
            arrived = (np.abs(monitor.reading.positions - setpoint.targets) <= near).all()
            if arrived and self._pace.time > 2 * PERSISTENCE + _ROUNDING:
                return setpoint

    def _find_zeros(self, start: Setpoint) -> Generator[Setpoint, None, None]:
        """Take the actuators to stand at their start, after winding the reels if that is asked."""
        hardware = self._hardware
        monitor = self._monitor
        trust = self._trust
        winding = self._settings.homing == "tension"
        felt = trust.efforts[hardware.reels].all()
        if winding and not (felt and self._settings.command == "position"):
            words = "`homing: tension` needs reported efforts and position commands"
            raise HomingError(Fault("homing", words))
        which = hardware.reels if winding else True
        self._rezero(np.where(which, start.targets - monitor.reading.positions, 0.0))
        if winding:
            monitor.expect(np.full(len(hardware.names), np.inf))
            yield from self._wind(start, self._first_command())
            self._rezero(np.where(which, start.targets - monitor.command, 0.0))
        trust.zeroed[:] = True

    def _rezero(self, shift: Array) -> None:
        monitor = self._monitor
        before = monitor.command if monitor.commanded else monitor.reading.positions
        monitor.rezero(shift, before + shift)

    def _wind(self, start: Setpoint, targets: Array) -> Generator[Setpoint, None, None]:
        """Wind each reel until it has reported its pretension for a while."""
        hardware = self._hardware
        homing = self._homing
        pace = self._pace
        pulling = hardware.pulling
        arms = hardware.arms(start.targets)
        desired = arms * start.tensions[hardware.strands]
        near = _WOUND * desired + arms * self._settings.tension_tolerance
        pace.begin()
        missed = 0.0
        while pace.time - missed <= self._settings.pretension_time:
            before = pace.time
            yield start._replace(targets=targets)
            efforts = self._monitor.reading.efforts
            speeds = np.clip(
                _WINDING_GAIN * homing.shortfall(start, efforts), -homing.speed, homing.speed
            )
            targets = targets + (pace.time - before) * speeds
            misses = np.where(hardware.reels[pulling], np.abs(efforts[pulling] - desired) - near, 0)
            if (misses > 0).any():
                missed = pace.time
            if missed > _WINDING_TIME:
                name = hardware.names[pulling[np.argmax(misses)]]
                words = f"{name} has not reached its pretension in {_WINDING_TIME:g} s"
                raise HomingError(Fault("homing", words))
