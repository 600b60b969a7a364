"""Time: the joint states' clock, and how fast the controller goes along a plan or a ramp."""

from .ramps import smooth_step

CLOCK_JUMP = 1.0
"""A longer gap between two stamps, or any step backwards, is a jump of the clock [s]."""
_QUEUED = 10  # joint states that may have waited while the controller did something slow
_USUAL_PERIOD = 0.01  # until it is learnt; a quicker rig may jitter as much as one with this [s]
_LONGEST_STEP = 1.3  # periods; what a gap has beyond that is not made up for
_HICCUP = 3.5  # periods, after which the servos have come to rest
_FORGIVEN = 0.1  # seconds of waiting, for each second without any
_LEAST_FEELING_TIME = 0.05  # [s]
_CAUGHT_UP = 1e-4
_LEARNING = 0.2  # weight of the latest gap in the usual period


class Clock:
    """Follows the stamps of the joint states.

    Attributes:
        time: The latest stamp [s].
        gap: Since the one before, up to `CLOCK_JUMP` [s].
        step: As much of that as one command may cover [s].
        period: The usual gap [s].
        pause: For how much longer than that the rig has had no command; zero if hardly at all [s].
        hiccup: Whether that was long enough for position servos to come to rest.
        jump: By how much it has just jumped [s]; otherwise zero.
    """

    def __init__(self) -> None:
        self.time = 0.0
        self.gap = 0.0
        self.step = 0.0
        self.jump = 0.0
        self.period = _USUAL_PERIOD
        self.pause = 0.0
        self.hiccup = False
        self.started = False
        self._excused = 0

    def excuse(self) -> None:
        """Allow the next stamps to leap ahead, since the controller itself is about to be slow."""
        self._excused = _QUEUED

    def tick(self, time: float, silence: float = 0.0) -> None:
        """Take the next stamp [s].

        Args:
            silence: Since the last state arrived [s]. Stamps show nothing of a queue on the way.
        """
        gap = time - self.time if self.started else 0.0
        self.time = time
        self.started = True
        self.jump = 0.0
        if self._excused:
            self._excused -= 1
        if not 0 <= gap <= CLOCK_JUMP:
            self.jump = 0.0 if gap > 0 and self._excused else gap
            gap = CLOCK_JUMP
        self.gap = gap
        period = self.period
        waited = max(gap, silence)
        self.pause = waited - period if waited > _LONGEST_STEP * period else 0.0
        self.step = min(gap, _LONGEST_STEP * max(period, _USUAL_PERIOD))
        self.hiccup = waited > _HICCUP * max(period, _USUAL_PERIOD)
        if self.hiccup:
            self.step = min(gap, period)
            gap = min(gap, _HICCUP * period)
        self.period += _LEARNING * (gap - period)


class Pace:
    """Time along a plan or a ramp. It passes more slowly while braking, or waiting for the rig.

    Args:
        brake_time: From full pace to rest, and back [s].
        servo_lag: By which the commands lead [s].

    Attributes:
        time: Along the course [s].
        rates: The pace and its rate, as `Tracker.step` takes them.
        ceiling: The share of full pace that is safe. Keeping to it is no waiting.
        waited: For lagging actuators, lately [s].
        stopped: Whether braking has brought it to rest.
    """

    def __init__(self, brake_time: float, servo_lag: float) -> None:
        self._brake_time = brake_time
        # A wait begins at once. Leads and planned forces that went as fast would make the commands
        # leap back, so they feel it gradually.
        self._feeling_time = max(2 * servo_lag, _LEAST_FEELING_TIME)
        self.begin()

    def begin(self) -> None:
        """Start a course, at full pace."""
        self.time = 0.0
        self.ceiling = 1.0
        self.waited = 0.0
        self.rates = (1.0, 0.0)
        self.stopped = False
        self._share = self._felt = self._brake_share = 1.0
        self._braked: float | None = None

    def brake(self) -> None:
        """Slow smoothly to rest."""
        self._braked = 0.0

    def pause(self) -> None:
        """Go on from rest, because the rig has been standing at its last command."""
        self._share = 0.0

    def advance(self, step: float, allowed: float) -> None:
        """Let `step` seconds pass, at no more than the `allowed` share of full pace."""
        if allowed < 1.0:
            self.waited += step * (1 - allowed)
        elif self.waited > 0.0:
            self.waited -= _FORGIVEN * step
        allowed = min(allowed, self.ceiling)
        if allowed == self._felt == self._share == 1.0 and self._braked is None:
            self.time += step
            return
        self._share = min(allowed, self._share + step / self._brake_time)
        behind = self._share - self._felt
        self._felt += behind * step / (step + self._feeling_time)
        if abs(behind) < _CAUGHT_UP:
            self._felt = self._share
        before = self._brake_share
        slope = 0.0
        if self._braked is not None:
            self._braked += step
            u = min(self._braked / self._brake_time, 1.0)
            self.stopped = u > 1 - 1e-9
            self._brake_share = 1 - smooth_step(u)
            slope = -6 * u * (1 - u) / self._brake_time
        self.time += step * self._share * (before + self._brake_share) / 2
        self.rates = self._felt * self._brake_share, self._felt * slope
