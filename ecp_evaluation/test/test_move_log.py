"""How the evaluator cuts streams into runs. No ROS is needed."""

import numpy as np
import pytest

from ecp_description.readings import Frame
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
