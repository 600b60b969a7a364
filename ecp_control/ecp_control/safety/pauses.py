"""Keep a move slow enough that late commands do no harm, or say that they have done some."""

import math
from typing import NamedTuple

import numpy as np

from ecp_control.hardware.interface import Hardware
from ecp_control.pace import CLOCK_JUMP, Clock, Pace
from ecp_control.ramps import Setpoint
from ecp_control.settings import ControllerSettings
from ecp_description.arrays import Array
from ecp_description.statics import Statics

from .jolts import Jolts
from .modes import Fault
from .monitors import RigMonitor

_BORNE = 0.7  # share of a margin that a dead stop may use up
_HEADROOM = 0.75  # share of a harmless leap by which the commands lead a rig that is on time
_UNSEEN_PERIODS = 2  # a state's age, and the command that answers it
_HARMFUL = 1.5  # a jolt that leaves no doubt, for a model without damping
_LEAST_PACE = 0.02
_LEAST_WAY = 1e-3  # along a course, over which rates are found [s]
_MODEL_AGE = 0.1  # after which the modes are found anew [s]


class _Place(NamedTuple):
    time: float
    setpoint: Setpoint
    offset: Array


class PauseGuard:
    """Sets a pace's ceiling, so that a pause of the commands at any moment would do no harm.

    There are two rules. The speed is one from which the servos may stop dead. And no command is
    further ahead of the measured positions than the servos may leap, wherever it is held up.

    Attributes:
        wary: Whether those rules apply: by the settings, or since a pause has done harm.
    """

    def __init__(
        self,
        hardware: Hardware,
        settings: ControllerSettings,
        monitor: RigMonitor,
        clock: Clock,
        pace: Pace,
    ) -> None:
        self._hardware = hardware
        self._monitor = monitor
        self._clock = clock
        self._pace = pace
        by_position = settings.command == "position"
        self.wary = by_position and settings.bear_pauses
        self._judges = by_position and settings.slack_share > 0
        self._weights = hardware.tolerance**-2
        self._before: _Place | None = None
        self._latest: _Place | None = None
        self._jolts: Jolts | None = None
        self._modelled_at = 0.0
        self._stood = 0.0

    def watch(self, statics: Statics, setpoint: Setpoint, offset: Array) -> Fault | None:
        """Take the last setpoint and its feedback's correction, before the pace advances.

        Returns:
            Why the motion must end, if a pause has just done harm or the rig does not follow.
        """
        time = self._pace.time
        if self._latest is None or not 0 <= time - self._latest.time < _LEAST_WAY:
            self._before = self._latest
            self._latest = _Place(time, setpoint, offset)
        if self.wary:
            return self._restrain(statics, setpoint)
        return self._judge(statics, setpoint) if self._clock.pause and self._judges else None

    def rest(self) -> None:
        """Forget a motion that has ended."""
        self._before = self._latest = None
        self._stood = 0.0

    def _restrain(self, statics: Statics, setpoint: Setpoint) -> Fault | None:
        clock = self._clock
        rates = self._rates(statics.size)
        jolts = self._model(statics, setpoint)
        stop, leap = jolts.at_speed(rates)
        usual_lead = self._hardware.lags.max() + _UNSEEN_PERIODS * clock.period
        jolt = max(stop / _BORNE, leap * usual_lead / _HEADROOM)
        ceiling = max(1 / max(jolt, 1.0), _LEAST_PACE)
        speeds = jolts.actuator_speeds(rates)
        weighted = self._weights * speeds
        if ceiling > _LEAST_PACE and leap * clock.step > 0 and (square := weighted @ speeds) > 0:
            ahead = self._monitor.command - self._monitor.reading.positions
            room = 1 / leap - weighted @ ahead / square  # in seconds of the course
            ceiling = min(ceiling, max(room / clock.step, 0.0))
        self._pace.ceiling = float(ceiling)
        self._stood = self._stood + clock.step if ceiling < _LEAST_PACE else 0.0
        return self._monitor.blame_for_waiting() if self._stood > CLOCK_JUMP else None

    def _judge(self, statics: Statics, setpoint: Setpoint) -> Fault | None:
        pause = self._clock.pause
        jolts = self._model(statics, setpoint)
        stop, leap = jolts.at_speed(self._pace.rates[0] * self._rates(statics.size))
        slowed = -math.expm1(-pause / jolts.lag)
        made_up = 0.0 if self._clock.hiccup else pause
        if max(stop * slowed, leap * made_up) < _HARMFUL:
            return None
        self.wary = True
        return Fault(
            "jolted",
            f"the commands paused for {1e3 * pause:.0f} ms, and at this speed that slackens a "
            "strand or upsets a contact: look at the wires. Moves are slower from now on; "
            "`bear_pauses: true` in the rig file makes them so from the start",
        )

    def _rates(self, size: int) -> Array:
        """Return the coordinates' rates at full pace."""
        before = self._before
        latest = self._latest
        if before is None or latest is None or before.time > latest.time:  # a course has begun
            return np.zeros(size)
        way = latest.setpoint.q - before.setpoint.q - (latest.offset - before.offset)
        return way / (latest.time - before.time)

    def _model(self, statics: Statics, setpoint: Setpoint) -> Jolts:
        now = self._clock.time
        if self._jolts is None or abs(now - self._modelled_at) > _MODEL_AGE:
            self._jolts = Jolts(statics, self._hardware, self._monitor.watch.model, setpoint)
            self._modelled_at = now
        return self._jolts
