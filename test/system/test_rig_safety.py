"""What once harmed a rig in ordinary use. Each test judges the MuJoCo rig's own truth."""

from contextlib import suppress

import numpy as np
import pytest

from ecp_control.distribution import Distributor
from ecp_control.plan import Plan
from ecp_description.errors import InputError, RunError
from ecp_fixtures.stand import PERIOD, TURN, Stand, four_winches, stored


@pytest.fixture
def helix():
    return stored("rolling_pair")


@pytest.mark.parametrize("left_at", [0.7, 1.0])
def test_homing_finds_a_joint_wherever_it_was_left(helix, left_at):
    stand = Stand(helix, [left_at], homing_speed=0.5)
    stand.tick()
    assert stand.controller.planned_q == pytest.approx([left_at], abs=0.005)
    stand.home()
    assert not stand.truth.lost
    assert stand.peak.max() < 2
    assert stand.truth.q == pytest.approx([0], abs=0.005)


def test_states_that_come_back_a_turn_short_get_no_command(helix):
    stand = Stand(helix).home()
    stand.silence()
    stand.run(0.25)
    stand.send(stand.controller.halt("stale_states", "as the node's timer finds"))
    stand.miscount[1] = -TURN
    stand.mend()
    stand.run(0.5)
    assert not stand.truth.lost
    assert stand.peak.max() < 2
    assert stand.fault == "stale_states"


def test_a_count_that_leaps_while_efforts_hold_pulls_nothing():
    stand = Stand(four_winches(), command="effort").home()
    stand.controller.stop()
    stand.run(0.1)
    stand.miscount[1] = -TURN
    stand.run(0.5)
    assert stand.peak.max() < 9
    assert stand.truth.q == pytest.approx([0, 0], abs=1e-3)


@pytest.mark.parametrize("seconds", [2.0, 5.0])
def test_efforts_move_the_helix_and_then_hold_it_still(helix, seconds):
    stand = Stand(helix, command="effort").home().go(seconds, t=1.0)
    stand.until("ready", "holding").run(1.0)
    assert (stand.fault, stand.truth.lost) == (None, "")
    assert stand.truth.q == pytest.approx([1], abs=0.002)


@pytest.mark.parametrize("harm", ["snapped", "overload"])
def test_one_effort_missing_from_the_first_state_turns_no_guard_off(harm):
    # The push that overloads two lines also slackens the two behind it.
    stand = Stand(four_winches(), slack_share=0.2 if harm == "snapped" else 0)
    stand.tamper = lambda joints: joints._replace(efforts=joints.efforts * [np.nan, 1, 1, 1])
    stand.tick()
    stand.mend()
    stand.home()
    if harm == "snapped":
        stand.rig.snap("line1")
    else:
        stand.rig.push([150, 0, 0, 0, 0, 0])
    stand.run(0.2)
    assert stand.fault == harm


def test_a_plan_that_bows_out_of_the_range_between_its_samples_is_refused(helix):
    rows = [Distributor(helix).reach([t]) for t in (0.8, 0.98, 0.98, 0.8)]
    q = np.array([row.q for row in rows])
    tables = ([getattr(row, name) for row in rows] for name in ("tensions", "targets", "efforts"))
    rates = np.array([[0], [0.3], [-0.3], [0]])
    plan = Plan(np.arange(4.0), q, rates, 0 * q, *map(np.array, tables), np.zeros((4, 7)))
    stand = Stand(helix, [0.8], start={"t": 0.8}).home()
    farthest = 0
    with suppress(InputError):
        stand.controller.follow(plan)
    for _ in range(200):
        stand.tick()
        farthest = max(farthest, stand.truth.q[0])
    assert farthest < 0.81
    assert stand.controller.mode == "ready"


def test_a_stop_keeps_the_force_loops_trim():
    muscles = stored("rolling_muscles")
    weak = [s.replace(law=s.law.replace(area=0.8 * np.array(s.law.area))) for s in muscles.strands]
    settings = {"force_loop": {"integral": 2}, "servo_lag": 0.055, "slack_share": 0}
    stand = Stand(muscles, [0.3], muscles.replace(strands=weak), start={"t": 0.3}, **settings)
    stand.home().run(1.5).go(2.0, t=0.6).run(1.0)
    stand.controller.stop()
    since = len(stand.sent)
    before = stand.until("holding").truth.tensions
    stand.run(0.3)
    assert stand.largest_step(since) < 500  # [Pa]; the trim is some 2,000
    assert stand.truth.tensions == pytest.approx(before, rel=0.05)


def test_deactivating_and_activating_does_not_clear_a_stop(helix):
    stand = Stand(helix).home().go(1.5, t=0.4).run(0.7)
    stand.controller.stop()
    stand.run(0.1)
    stand.send(stand.controller.deactivate())
    stand.rig.advance(0.1)
    stand.controller.activate()
    stand.run(0.7)
    assert (stand.controller.mode, stand.fault) == ("holding", "stopped")
    assert not stand.truth.lost


def test_a_reset_after_an_interrupted_homing_stays_where_it_is(helix):
    stand = Stand(helix, homing_speed=0.3).home().go(1.0, t=0.4).until("ready")
    stand.controller.reset(home=True)
    stand.run(0.5)
    stand.controller.stop()
    stopped_at = stand.run(0.1).truth.q
    assert 0.1 < stopped_at[0] < 0.39
    stand.controller.reset()
    assert stand.home().truth.q == pytest.approx(stopped_at, abs=0.005)


def test_a_reset_while_the_states_are_frozen_moves_nothing(helix):
    stand = Stand(helix).home().go(2.0, t=0.8).run(0.9)
    stand.freeze()
    held_at = stand.until("holding").run(0.1).truth.q
    since = len(stand.sent)
    with suppress(RunError):
        stand.controller.reset()
    stand.run(0.3)
    assert stand.largest_step(since) == 0
    assert stand.truth.q == pytest.approx(held_at, abs=0.003)
    stand.mend()
    stand.tick()
    stand.controller.reset()
    assert stand.home().truth.q == pytest.approx(held_at, abs=0.003)


@pytest.mark.parametrize("gap", [0.03, 0.06, 0.19])
def test_a_gap_in_the_states_does_not_make_the_command_leap(helix, gap):
    stand = Stand(helix).home().go(2.0, t=0.8).run(1.0)
    usual = stand.largest_step()
    stand.silence()
    stand.run(gap - PERIOD)
    stand.mend()
    stand.until("ready", "holding").run(0.1)
    assert stand.largest_step() <= (1.4 if gap < 0.05 else 1.05) * usual
    assert (stand.fault, stand.truth.lost) == (None, "")
    assert stand.truth.q == pytest.approx([0.8], abs=0.003)


@pytest.mark.parametrize("settings", [{}, {"homing": "here", "effort_feedback": False}])
def test_a_reset_does_not_wind_a_lost_turn_in_again(settings):
    stand = Stand(four_winches(), **settings).home().go(2.0, x=0.12, y=-0.1).until("ready")
    stand.miscount[0] = -TURN
    stand.booting[0] = True
    stand.run(0.3)
    stand.booting[0] = False
    for home in (False, True):
        with suppress(RunError):
            stand.controller.reset(home)
        stand.run(1.0)
    assert stand.peak.max() < 25
    assert stand.fault == "position_jump"
    stand.controller.confirm_zero()
    stand.controller.reset(home=True)
    assert stand.home().truth.q == pytest.approx([0, 0], abs=5e-4)
    assert stand.peak.max() < 25
