"""Cut a rig's endless streams of samples into one `Run` for each move."""

import math
from collections import deque
from dataclasses import dataclass
from typing import Any

from ecp_control.plan import Plan
from ecp_description.model import Mechanism
from ecp_description.readings import Truth
from ecp_evaluation.experiments.run_settings import AFTERMATH

from .record import Recorder, Run

STREAMS = ("joints", "command", "frame", "truth")
_BEFORE = 1.0  # how much of what came before a move its record has [s]
_IDLE_SAMPLES = 4000  # kept between moves, since word of a move may come after its first samples


@dataclass
class Move:
    """What is known of one plan's execution. Times are on the rig's clock [s]."""

    taken: float
    start: float = math.nan
    end: float = math.inf
    fault: str = ""


class MoveLog:
    """Takes samples and the controller's events in any order between streams.

    Attributes:
        moves: Those not yet handed over as runs, by the id of their plan.
    """

    def __init__(self, mechanism: Mechanism) -> None:
        self.mechanism = mechanism
        self.moves: dict[int, Move] = {}
        self.plans: dict[int, Plan] = {}
        self._last_id = 0
        self._streams: dict[str, deque[tuple[float, Any]]] = {name: deque() for name in STREAMS}

    def add(self, stream: str, time: float, sample: Any) -> None:
        """Take what a `Recorder`'s method of that name takes; for a command, the values."""
        samples = self._streams[stream]
        samples.append((time, sample))
        while not self.moves and len(samples) > _IDLE_SAMPLES:
            samples.popleft()
        if isinstance(sample, Truth) and sample.lost:
            for move in self.moves.values():
                move.end = min(move.end, max(time, move.taken))

    def event(self, time: float, plan_id: int, start: float, ended: str | None) -> None:
        """Take a change in the controller.

        Args:
            start: Time of the plan's time zero; NaN until it has passed.
            ended: None while it follows the plan; then why it gave up, or "" at the plan's end.
        """
        if plan_id != self._last_id:
            for move in self.moves.values():
                if move.end > time:
                    move.end = time
                    move.fault = "the controller was restarted"
            self._last_id = plan_id
            if plan_id and ended is None:
                self.moves[plan_id] = Move(time)
        if (latest := self.moves.get(plan_id)) is not None:
            latest.start = start
            if ended is not None and time <= latest.end + AFTERMATH:
                latest.end, latest.fault = min(latest.end, time), latest.fault or ended

    def take(self, hurry: bool = False) -> Run | None:
        """Return the oldest move, once it and its aftermath are complete in every stream.

        Args:
            hurry: Wait for no stream; a move whose plan never came is dropped.
        """
        plan_id, move = next(iter(self.moves.items()), (0, Move(0.0)))
        until = move.end + AFTERMATH
        late = any(s and move.taken - _BEFORE < s[-1][0] < until for s in self._streams.values())
        if until == math.inf or (not hurry and (late or plan_id not in self.plans)):
            return None
        del self.moves[plan_id]
        if (plan := self.plans.pop(plan_id, None)) is None:
            return None
        recorder = Recorder(self.mechanism)
        for name, samples in self._streams.items():
            for time, sample in samples:
                if move.taken - _BEFORE <= time <= until + 1e-9:
                    arguments = (time, sample) if name == "command" else (sample,)
                    getattr(recorder, name)(*arguments)
        start = until + 1e-3 if math.isnan(move.start) else move.start
        return recorder.finish(plan, "ros", start, move.fault)
