"""Late and bunched messages around ros2_control, judged by the MuJoCo rig's own tensions."""

import numpy as np
import pytest

from ecp_control.safety.jolts import Jolts
from ecp_description.statics import Statics
from ecp_fixtures.late_link import PARTS, LateLink
from ecp_fixtures.stand import four_winches, stored


def stroke(seconds, **pose):
    start = dict.fromkeys(pose, 0.0)
    return {"waypoints": [{"time": 0, "q": start}, {"time": seconds, "q": pose}]}


def loop(**settings):
    """A cable loop on its way through a stroke that is brisk, and well within its limits."""
    link = LateLink(stored("cable_loop"), **settings).finish()
    return link.go(stroke(0.6, x=0.12, y=0.06))


def test_a_link_that_is_on_time_changes_nothing():
    link = loop().finish()
    assert link.fault is None and link.least > 2
    assert link.controller.time - link.controller.plan_start == pytest.approx(0.6, abs=0.005)


@pytest.mark.parametrize("part", ["controller", "manager"])
def test_a_move_that_a_pause_has_slackened_is_not_done(part):
    link = loop().run(0.3).pause(part, 0.016).finish()
    assert link.least == 0
    assert link.fault == "jolted" and not link.controller.plan_done
    assert link.controller.pauses.wary


def test_a_pause_at_low_speed_is_no_fault():
    link = loop().run(0.04).pause("manager", 0.05).finish()
    assert link.least > 0 and link.fault is None and link.controller.plan_done


@pytest.mark.parametrize("seed", range(2))
def test_a_wary_controller_keeps_stiff_cables_taut(seed):
    link = loop(bear_pauses=True).harass(seed, every=0.1, longest=0.1).finish()
    assert link.least > 0 and link.fault is None and link.controller.plan_done


@pytest.mark.parametrize("part", ["states", "commands"])
def test_a_wary_controller_tells_a_late_rig_from_a_dead_one(part):
    link = loop(bear_pauses=True).run(0.5).pause(part, 0.5).run(0.8)
    assert link.controller.mode == "moving" and link.least > 0
    link.pause(part, 5).until("holding", seconds=2)
    assert link.fault in ("frozen_states", "stalled") and link.least > 0


def test_springs_need_no_slowing_and_hiccups_are_no_faults():
    link = LateLink(stored("rolling_pair"), bear_pauses=True).finish()
    link.go(stroke(2.0, t=0.3)).finish()
    assert link.controller.time - link.controller.plan_start == pytest.approx(2.0, abs=0.005)
    link.go({"waypoints": [{"time": 0, "q": {"t": 0.3}}, {"time": 2.0, "q": {"t": 0.0}}]})
    for part in PARTS:
        link.run(0.3).pause(part, 0.15).run(0.15)
    link.finish()
    assert link.least > 0 and not link.lost and link.fault is None


def test_the_jolt_of_a_dead_stop_bounds_the_simulated_one():
    """The model has no damping, and the rig has a little."""
    link = LateLink(four_winches()).finish().go(stroke(1.5, x=0.06, y=0.0)).run(0.75)
    controller = link.controller
    planned = controller.setpoint.tensions.min()
    model = controller.monitor.watch.model
    jolts = Jolts(Statics(link.mechanism), controller.hardware, model, controller.setpoint)
    before = controller.setpoint.q
    rates = (link.run(0.004).controller.setpoint.q - before) / 0.004
    link.least = np.inf
    link.pause("manager", 1).run(0.1)
    simulated = 1 - link.least / planned
    assert simulated < jolts.at_speed(rates)[0] < 2 * simulated
