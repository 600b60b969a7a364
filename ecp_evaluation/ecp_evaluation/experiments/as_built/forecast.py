"""Many builds of one design, on all cores, and what they say together."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ecp_control.hardware.limits import limited
from ecp_control.settings import ControllerSettings
from ecp_description.build_errors import KINDS, BuildErrors
from ecp_description.errors import InputError
from ecp_description.model import Mechanism
from ecp_planning.planner import make_plan
from ecp_planning.task import Task
from ecp_simulation.mujoco.settings import RigSettings

from .motors import lacks_motors, with_motors
from .trial import Outcome, Workshop
from .workers import do_all

MOST_BUILDS = 1000
PASSING = 0.95
"""Share of the builds that must hold."""
NO_ERRORS = "none"


@dataclass(frozen=True)
class Forecast:
    """The builds of a design.

    Attributes:
        causes: The worst build's first run with each kind of error alone, the gravest first.
    """

    workshop: Workshop
    outcomes: Sequence[Outcome]
    causes: dict[str, Outcome]

    @property
    def held(self) -> int:
        """How many builds kept contact and tension, and raised no fault."""
        return sum(not outcome.failure for outcome in self.outcomes)

    @property
    def passed(self) -> bool:
        """Whether enough of them held."""
        return self.held >= PASSING * len(self.outcomes)

    def summary(self) -> dict[str, Any]:
        """Return `as_built` of `ecp run --json`."""
        outcomes = self.outcomes
        motors = {a.name: getattr(a, "motor", None) for a in self.workshop.mechanism.actuators}
        return {
            "builds": len(outcomes),
            "held": self.held,
            "path_error_mm": _spread([each.path_error for each in outcomes]),
            "tracking_error_mm": _spread([each.tracking_error for each in outcomes]),
            "calibrated_tracking_error_mm": _spread([each.calibrated_error for each in outcomes]),
            "calibrated": sum(
                each.calibrated_error is not None and not each.uncalibrated for each in outcomes
            ),
            "failures": {n: each.failure for n, each in enumerate(outcomes) if each.failure},
            "matters_most": [kind for kind in self.causes if kind != NO_ERRORS],
            "motors": {name: motor.name for name, motor in motors.items() if motor},
        }


def open_workshop(
    mechanism: Mechanism,
    task: Task,
    errors: BuildErrors | None = None,
    settings: RigSettings | None = None,
    given: ControllerSettings | None = None,
) -> Workshop:
    """Plan one round of a task for a design, which gets catalogue motors where it has none.

    Raises:
        InfeasibleError: The task cannot be planned, or no motor can follow it.
    """
    task = _one_round(task)
    given = given or ControllerSettings()
    plan = make_plan(limited(mechanism, given), task)
    if lacks_motors(mechanism):
        mechanism = with_motors(mechanism, plan)
        plan = make_plan(limited(mechanism, given), task)
    return Workshop(
        mechanism, task, plan, errors or BuildErrors(), settings or RigSettings(), given
    )


def forecast(
    workshop: Workshop,
    builds: int,
    calibrate: bool = True,
    explain: bool = True,
    jobs: int | None = None,
    progress: Callable[[str | float], None] = lambda _: None,
) -> Forecast:
    """Try some builds. The figures do not depend on the number of `jobs`.

    Args:
        calibrate: Calibrate each from its run, and run it again.
        explain: Run the worst build again with each kind of error alone.
        jobs: Processes to use. Default: one for each core.
        progress: Is told each stage, and the share of it that is done.
    """
    if not 1 <= builds <= MOST_BUILDS:
        raise InputError(f"--as-built: give 1 to {MOST_BUILDS} builds (got {builds})")
    progress(f"{builds} builds")
    trials = [partial(workshop.trial, number, calibrate) for number in range(builds)]
    outcomes = do_all(trials, jobs, progress)
    if not explain:
        return Forecast(workshop, outcomes, {})
    progress("each error alone")
    worst = max(range(builds), key=lambda number: _gravity(outcomes[number]))
    alone = _alone(workshop, worst)
    effects = do_all([partial(each.trial, worst, False) for each in alone.values()], jobs, progress)
    ranked = sorted(zip(alone, effects, strict=True), key=lambda row: _gravity(row[1]))
    return Forecast(workshop, outcomes, dict(reversed(ranked)))


def _gravity(outcome: Outcome) -> tuple[bool, float]:
    return bool(outcome.failure), float(np.nan_to_num(outcome.tracking_error, nan=np.inf))


def _alone(workshop: Workshop, number: int) -> dict[str, Workshop]:
    """Return workshops that make no error, or one kind alone, of those that this design has."""
    kinds = {k: replace(workshop, errors=workshop.errors.only(k)) for k in (NO_ERRORS, *KINDS)}
    perfect = kinds[NO_ERRORS].build(number)
    return {k: each for k, each in kinds.items() if k == NO_ERRORS or each.build(number) != perfect}


def _spread(errors: Sequence[float | None]) -> dict[str, float | None]:
    known = [1e3 * error for error in errors if error is not None and np.isfinite(error)]
    return {"median": float(np.median(known)) if known else None, "worst": max(known, default=None)}


def _one_round(task: Task) -> Task:
    """Return the first round of a task that repeats."""
    if task.untimed:
        return replace(task, untimed=replace(task.untimed, rounds=1))
    signals = [task.motion, *task.stiffness.values()]
    duration = task.duration
    probes = np.linspace(0.01, 0.99, 37)
    for rounds in range(min(int(duration), 1000), 1, -1):
        # Once shifted by a round, the whole task must lie on itself.
        period = duration / rounds
        at = probes * (duration - period)
        if all(np.allclose(s(at), s(at + period), rtol=1e-9, atol=1e-12) for s in signals):
            duration = period
            break
    return replace(task, duration=duration)
