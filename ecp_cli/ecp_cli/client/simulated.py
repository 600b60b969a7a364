"""The client's link to a controller and a MuJoCo rig in its own process."""

from pathlib import Path
from typing import Any

from ecp_control.controller import Controller
from ecp_control.estimation.estimator import Estimate, Estimator
from ecp_control.hardware.limits import limited
from ecp_control.homing import cold_start
from ecp_control.settings import ControllerSettings
from ecp_control.streaming.demand import Demand
from ecp_description.errors import RunError
from ecp_description.model import Mechanism
from ecp_evaluation.experiments.run_settings import PERIOD, fitted_to_rig
from ecp_planning.planner import make_plan
from ecp_planning.task import load_task, parse_task
from ecp_simulation.mujoco.rig import Rig
from ecp_simulation.mujoco.settings import RigSettings

from .state import Report

_REPORT = 4  # ticks between two estimates, as on a rig
_LOOK = 20  # and between two looks at whether the mechanism still holds together


class SimulatedLink:
    """Time passes only in `sleep`, as fast as it can be computed."""

    def __init__(self, mechanism: Mechanism, payload: float) -> None:
        rig_settings = RigSettings()
        settings = fitted_to_rig(ControllerSettings(), mechanism, rig_settings, PERIOD / 2)
        self._controller = Controller(mechanism, settings)
        self._on_rig = limited(mechanism, settings)
        self._estimator = Estimator(self._controller)
        self._estimate: Estimate | None = None
        q, positions = cold_start(mechanism.with_payload(payload), settings)
        self.rig = Rig(mechanism, rig_settings, q, positions, payload)
        self._ticks = 0
        self._owed = 0.0  # time that is too short for a tick [s]

    def report(self) -> Report:
        """Return the latest that is known."""
        controller = self._controller
        fields = ("q", "qd", "tool", "tensions", "wrench")
        found = {name: getattr(self._estimate, name, None) for name in fields}
        return Report(
            time=controller.time,
            mode=controller.mode,
            fault=": ".join(controller.fault or ()),
            limit=controller.stream_limit,
            q=controller.planned_q.tolist(),
            estimate={name: each.tolist() for name, each in found.items() if each is not None},
        )

    def start(self, task: dict[str, Any] | Path) -> None:
        """Plan a task from where the rig rests, and begin it."""
        controller = self._controller
        mechanism = controller.mechanism
        wanted = (
            load_task(task, mechanism) if isinstance(task, Path) else parse_task(task, mechanism)
        )
        tensions = controller.setpoint.tensions
        controller.follow(make_plan(self._on_rig, wanted, controller.planned_q, tensions=tensions))

    def finished(self) -> bool:
        """Return True: here the mode alone tells of the move."""
        return True

    def stream(self, demand: dict[str, Any]) -> None:
        """Send the fields of a `Demand`."""
        self._controller.stream(Demand(**demand))

    def call(self, service: str) -> None:
        """Call the controller's method of that name."""
        getattr(self._controller, service)()

    def sleep(self, seconds: float) -> None:
        """Simulate.

        Raises:
            RunError: The mechanism has come apart.
        """
        self._owed += seconds
        while self._owed > PERIOD - 1e-9:
            self._owed -= PERIOD
            self._tick()

    def close(self) -> None:
        """There is nothing to let go of."""

    def _tick(self) -> None:
        rig = self.rig
        for frame in rig.frames():
            self._controller.see(*frame)
            self._estimator.see(*frame)
        if (command := self._controller.step(*rig.joints())) is not None:
            rig.command_positions(command)
        if self._ticks % _REPORT == 0:
            self._estimate = self._estimator.update()
        self._ticks += 1
        rig.advance(self._ticks * PERIOD - rig.time)
        if self._ticks % _LOOK == 0 and (lost := rig.truth().lost):
            raise RunError(f"the simulated mechanism has come apart: {lost}")
