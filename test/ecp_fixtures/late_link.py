"""A controller and the MuJoCo rig on either side of ros2_control, with every part of it late."""

from collections import deque

import numpy as np

from ecp_control.controller import Controller
from ecp_control.homing import cold_start
from ecp_control.settings import ControllerSettings
from ecp_evaluation.experiments.run_settings import fitted_to_rig
from ecp_planning.planner import make_plan
from ecp_planning.task import parse_task
from ecp_simulation.mujoco.rig import Rig
from ecp_simulation.mujoco.settings import RigSettings

PERIOD = 0.004
QUEUE = 5  # joint states that wait for the controller
PARTS = ("controller", "manager", "states", "commands")
_RIG = RigSettings(capture_rate=1)


class LateLink:
    """Time passes in `run` and `until`.

    In each cycle the manager stamps and publishes the last state that has reached it, and writes
    the last command that has. The controller answers what has queued. Any of `PARTS` can pause:
    those two processes, the states on their way from the rig, and the commands on theirs.

    Attributes:
        least: The least true tension since the last `go` [N].
    """

    def __init__(self, mechanism, plant=None, **settings):
        self.mechanism = mechanism
        fitted = fitted_to_rig(ControllerSettings(pretension_time=0.5), mechanism, _RIG, 2 * PERIOD)
        self.settings = fitted.replace(**settings)
        self.controller = Controller(mechanism, self.settings)
        self.rig = Rig(plant or mechanism, _RIG, *cold_start(mechanism, self.settings))
        self.least = np.inf
        self.lost = ""
        self._resumes = dict.fromkeys(PARTS, 0.0)
        self._queue = deque(maxlen=QUEUE)
        self._state = self.rig.joints()
        self._sent = self._arrived = None
        self._heard = 0.0
        self._random = None

    def pause(self, part, seconds):
        self._resumes[part] = max(self._resumes[part], self.rig.time + seconds)
        return self

    def harass(self, seed, every, longest):
        """Pause some part about `every` so many seconds, for up to the `longest` time."""
        self._random = np.random.default_rng(seed)
        self._chance = PERIOD / every
        self._longest = longest
        return self

    def tick(self):
        now = self.rig.time
        if self._random and self._random.random() < self._chance:
            seconds = self._longest * self._random.random() ** 2
            self.pause(self._random.choice(PARTS), seconds)
        running = {part for part, time in self._resumes.items() if time <= now + 1e-9}
        if "states" in running:
            self._state = self.rig.joints()
        if "commands" in running:
            self._arrived = self._sent
        if "manager" in running:
            self._queue.append(self._state._replace(time=now))
            if self._arrived is not None:
                self.rig.command_positions(self._arrived)
        while self._queue and "controller" in running:
            self._answer(self._queue.popleft(), now)
        self.rig.advance(PERIOD)

    def run(self, seconds):
        for _ in range(round(seconds / PERIOD)):
            self.tick()
        return self._look()

    def until(self, *modes, seconds=60):
        for _ in range(round(seconds / PERIOD)):
            self.tick()
            if self.controller.mode in modes:
                return self._look()
        raise AssertionError(f"still {self.controller.mode}: {self.controller.fault}")

    def finish(self):
        return self.until("ready", "holding")

    def go(self, task):
        plan = make_plan(
            self.mechanism, parse_task(task, self.mechanism), self.controller.planned_q
        )
        self.controller.follow(plan)
        self.rig.truth()
        self.least = np.inf
        return self

    @property
    def fault(self):
        return self.controller.fault.name if self.controller.fault else None

    def _answer(self, state, now):
        command = self.controller.step(*state, silence=now - self._heard)
        self._heard = now
        if command is not None:
            self._sent = command

    def _look(self):
        truth = self.rig.truth()
        self.least = min(self.least, truth.least_tensions.min(initial=np.inf))
        self.lost = truth.lost
        return self
