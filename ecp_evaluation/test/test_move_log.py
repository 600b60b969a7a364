"""How the evaluator cuts streams into runs. No ROS is needed."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.interpolate import CubicSpline

from ecp_description.readings import Frame
from ecp_evaluation.metrics import evaluate_run
from ecp_evaluation.recording.moves import MoveLog
from ecp_planning.planner import make_plan
from ecp_planning.task import task_from_samples


@pytest.fixture(scope="module")
def plan(wheel):
    return make_plan(wheel, task_from_samples(wheel, [0, 1], ["t"], [[0], [0.1]]))


def film(log, start, end):
    for time in np.arange(round(100 * start), round(100 * end)) / 100:
        log.add("frame", time, Frame(time, np.eye(7)[6]))


def test_a_run_waits_for_its_plan_and_for_a_stream_that_lags(wheel, plan):
    log = MoveLog(wheel)
    film(log, 0, 5.5)
    log.event(5.0, 7, np.nan, None)
    log.event(5.1, 7, 5.1, None)
    log.event(6.1, 7, 5.1, "")
    log.plans[7] = plan
    assert log.take() is None
    film(log, 5.5, 9)
    log.event(8.0, 7, 5.1, "a later fault is not this move's")
    run = log.take()
    assert (run.fault, log.take(), log.plans) == ("", None, {})
    assert run.capture.time[[0, -1]] == pytest.approx([-1.1, 1.3])


def test_moves_in_quick_succession_keep_their_own_endings(wheel, plan):
    log = MoveLog(wheel)
    log.plans = {1: plan, 2: plan}
    log.event(1.0, 1, 1.0, None)
    log.event(1.5, 1, 1.0, "the move was canceled")
    log.event(2.0, 2, 2.0, None)
    log.event(2.5, 0, np.nan, "")
    film(log, 0, 2.6)
    assert log.take().fault == "the move was canceled"
    assert log.take() is None
    assert log.take(hurry=True).fault == "the controller was restarted"


def test_an_idle_rig_does_not_fill_memory(wheel, plan):
    log = MoveLog(wheel)
    film(log, 0, 100)
    log.plans[1] = plan
    log.event(1.0, 1, 1.0, None)
    log.event(2.0, 1, 1.0, "")
    assert len(log.take().capture.time) == 0


def test_a_move_that_was_slowed_is_scored_by_the_timing_that_it_had(wheel, plan):
    """It goes at half pace, and stands for 0.5 s on the way."""
    log = MoveLog(wheel)
    log.plans[1] = plan
    log.event(10.0, 1, 10.0, None)
    tool = CubicSpline(plan.time, plan.tool)
    for number, elapsed in enumerate(np.arange(300) / 100):
        along = np.interp(elapsed, [0, 1, 1.5, 2.5], [0, 0.5, 0.5, 1])
        log.add("frame", 10 + elapsed, Frame(10 + elapsed, tool(along)))
        if number % 2 == 0 and along < 1:
            log.progress(10 + elapsed, 1, along)
    assert log.moves[1].plan_time(12.49) == pytest.approx(0.995)
    log.event(12.5, 1, 10.0, "")
    run = log.take()
    assert run.plan.duration == pytest.approx(2.5, abs=0.02)
    assert np.abs(run.plan.qd).max() == pytest.approx(np.abs(plan.qd).max() / 2, rel=0.02)
    assert evaluate_run(wheel, run).captured.tracking.max() < 1e-5
    assert evaluate_run(wheel, replace(run, plan=plan)).captured.tracking.max() > 1e-3


def test_a_plan_that_takes_over_in_motion_begins_its_own_run(wheel, plan):
    log = MoveLog(wheel)
    log.plans = {2: plan, 3: replace(plan, time=plan.time + 0.5)}
    log.event(0.0, 1, 0.0, None)  # a wait, whose plan is never published
    log.event(1.0, 2, 1.0, None)
    log.event(1.4, 3, 1.0, None)
    log.event(2.5, 3, 1.0, "")
    film(log, 0, 3)
    assert log.take() is None
    assert log.take().fault == "it was replaced"
    run = log.take()
    assert run.plan.time == pytest.approx(plan.time) and not run.fault
    assert run.capture.time[-1] == pytest.approx(1.3)
