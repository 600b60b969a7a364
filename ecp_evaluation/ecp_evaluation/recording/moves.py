"""Cut a rig's endless streams of samples into one `Run` for each move."""

import math
from collections import deque
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ecp_control.plan import Plan
from ecp_description.model import Mechanism
from ecp_description.readings import Truth
from ecp_evaluation.experiments.run_settings import AFTERMATH

from .as_followed import as_followed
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
    progress: list[tuple[float, float]] = field(default_factory=list)  # clock, and plan's time

    def plan_time(self, time: float) -> float:
        """Return how far along its plan it is at a recent time [s]."""
        if len(self.progress) < 2:
            return time - self.start
        (before, earlier), (clock, latest) = self.progress[-2:]
        return latest + (time - clock) * (latest - earlier) / (clock - before)


class MoveLog:
    """Takes samples and the controller's events in any order between streams.

    Attributes:
        moves: Those not yet handed over as runs, by the id of their plan.
        taken: The id of the plan whose run was handed over last, and that plan.
    """

    def __init__(self, mechanism: Mechanism) -> None:
        self.mechanism = mechanism
        self.moves: dict[int, Move] = {}
        self.plans: dict[int, Plan] = {}
        self.taken: tuple[int, Plan] | None = None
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
                    move.fault = (
                        "it was replaced" if ended is None else "the controller was restarted"
                    )
            self._last_id = plan_id
            if plan_id and ended is None:
                self.moves[plan_id] = Move(time)
        if (latest := self.moves.get(plan_id)) is not None:
            latest.start = start
            if ended is not None and time <= latest.end + AFTERMATH:
                latest.end, latest.fault = min(latest.end, time), latest.fault or ended

    def progress(self, time: float, plan_id: int, plan_time: float) -> None:
        """Take how far along its plan a move is, at a time on the rig's clock [s]."""
        move = self.moves.get(plan_id)
        if move and (not move.progress or time > move.progress[-1][0]):
            move.progress.append((time, plan_time))

    def take(self, hurry: bool = False) -> Run | None:
        """Return the oldest move, once it and its aftermath are complete in every stream.

        Args:
            hurry: Wait for no stream; a move whose plan never came is dropped.
        """
        plan_id, move = next(iter(self.moves.items()), (0, Move(0.0)))
        until = move.end + AFTERMATH
        late = any(s and move.taken - _BEFORE < s[-1][0] < until for s in self._streams.values())
        # A wait for a trajectory's start is a plan too, but it is never published.
        awaited = not any(each in self.plans for each in self.moves)
        if until == math.inf or (not hurry and (late or awaited)):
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
        self.taken = plan_id, plan
        start = until + 1e-3 if math.isnan(move.start) else move.start
        plan, start = as_followed(plan, start, np.reshape(move.progress, (-1, 2)))
        return recorder.finish(plan, "ros", start, move.fault)
