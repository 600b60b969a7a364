"""The guards, homing and the effort loop, against the MuJoCo rig's truth."""

import numpy as np
import pytest

from ecp_control.hardware.limits import limited
from ecp_control.hardware.rig_file import load_controller_settings
from ecp_description.errors import InfeasibleError, InputError, RunError
from ecp_fixtures.misuse import misuse
from ecp_fixtures.stand import STORED, TURN, Stand, four_winches, slowed, stored
from ecp_planning.planner import make_plan
from ecp_planning.task import read_task

RPM = TURN / 60


@pytest.fixture
def helix():
    return stored("rolling_pair")


@pytest.fixture(scope="module")
def default_task():
    return read_task(STORED / "rolling_pair", None, stored("rolling_pair"))


def test_random_misuse_does_no_harm():
    tally = misuse(sequences=18, number=0)
    tried = "goals", "replacements", "demands", "lost turns", "controller restarts"
    assert min(tally[name] for name in tried) > 0


def test_the_helixs_default_task_is_refused_on_a_46_rpm_servo(helix, default_task):
    settings = load_controller_settings("dynamixel", helix)
    with pytest.raises(
        InfeasibleError, match=r"speed of reel1 .* to 3\.856 rad/s; give the move more"
    ):
        make_plan(limited(helix, settings), default_task)
    stand = Stand(helix, actuators=settings.actuators, effort_feedback=False).home()
    with pytest.raises(InputError, match="speed of reel"):
        stand.controller.follow(make_plan(helix, default_task))
    assert stand.run(0.1).largest_step() < 1e-3


@pytest.mark.parametrize("rpm", [46, 77, 106])
def test_servos_that_are_slower_than_their_rig_file_stop_with_contact_held(
    helix, default_task, rpm
):
    stand = Stand(helix, plant=slowed(helix, rpm * RPM), effort_feedback=False).home()
    stand.controller.follow(make_plan(helix, default_task))
    stand.until("holding", "ready").run(0.4)
    assert (stand.fault, stand.truth.lost) == ("too_slow", "")
    assert stand.truth.q == pytest.approx(stand.controller.planned_q, abs=0.02)


def test_servos_that_are_all_late_alike_do_not_slow_a_move():
    stand = Stand(four_winches(), servo_lag=0.0).home().go(1.2, x=0.15, y=0.0)
    stand.until("ready", "holding")
    assert stand.controller.time - stand.controller.plan_start == pytest.approx(1.2, abs=0.011)


@pytest.mark.parametrize("reel", ["reel1", "reel2"])
def test_the_others_wait_for_a_jammed_reel(helix, reel):
    stand = Stand(helix, effort_feedback=False).home().go(3.0, t=1.0).run(1.3)
    stand.rig.stall(reel)
    stand.until("holding").run(0.2)
    assert (stand.fault, stand.truth.lost) == ("stalled", "")
    assert reel in stand.controller.fault.message


def test_a_servo_that_chases_a_repeated_command_is_stopped(helix):
    stand = Stand(helix, [0.3], start={"t": 0.3}).home()
    stand.repeats = True
    stand.miscount[2] = -TURN
    stand.run(0.5)
    assert (stand.fault, stand.truth.lost) == ("position_jump", "")
    assert stand.truth.q == pytest.approx([0.3], abs=0.005)
    with pytest.raises(RunError, match="zero of reel3 is in doubt"):
        stand.controller.reset()


def test_a_count_that_glitches_and_comes_back_needs_no_confirmation():
    stand = Stand(four_winches()).home()
    stand.tamper = lambda j: j._replace(positions=j.positions + np.array([0, 4.0, 0, 0]))
    stand.run(0.05).mend()
    stand.run(0.05).controller.reset()
    assert stand.home().peak.max() < 9


@pytest.mark.parametrize("efforts", [True, False])
@pytest.mark.parametrize("turns", [-1, 1])
def test_a_turn_that_was_lost_before_the_start_is_not_wound_in(efforts, turns):
    stand = Stand(four_winches(), [0.05, 0.1], effort_feedback=efforts)
    stand.miscount[0] = turns * TURN
    stand.run(0.2)
    assert (stand.fault, stand.sent) == ("homing", [])


def test_slack_that_no_effort_proves_is_taken_up_once_the_operator_confirms(wheel):
    stand = Stand(wheel, shift=np.array([0, 0.05, -1.0]), effort_feedback=False)
    stand.run(0.05)
    assert "confirm_zero" in stand.controller.fault.message
    stand.controller.confirm_zero()
    stand.controller.reset()
    assert stand.home().truth.tensions == pytest.approx(stand.controller.setpoint.tensions, abs=0.1)


def test_a_wire_that_is_not_as_slack_as_it_seems_is_felt_in_time():
    stand = Stand(four_winches())
    stand.miscount[:] = -0.6
    stand.until("holding", "ready")
    assert stand.fault == "overload", stand.controller.fault
    assert stand.peak.max() < 80


@pytest.mark.parametrize("command", ["position", "effort"])
def test_slack_is_taken_up_gently(command):
    stand = Stand(four_winches(), shift=-0.4, command=command).home()
    assert stand.truth.tensions == pytest.approx(8, abs=0.3)
    assert stand.peak.max() < (9 if command == "position" else 80)


@pytest.mark.parametrize(
    "folder", ["cable_loop", "chain", "rolling_muscles", "spherical_chain", "vsa"]
)
def test_every_family_is_found_far_from_its_start(folder):
    mechanism = stored(folder)
    given = [c for c in mechanism.coordinates if c.name in mechanism.commanded_names]
    stand = Stand(mechanism, [c.home + 0.7 * (c.limits[1] - c.home) for c in given])
    stand.tick()
    assert stand.fault is None
    assert stand.controller.planned_q == pytest.approx(stand.truth.q, abs=2e-3)
    assert np.abs(stand.truth.q - mechanism.home).max() > 0.1


@pytest.mark.parametrize("believed", [0.7, 1.3])
@pytest.mark.parametrize("make", [four_winches, lambda: stored("vsa")])
def test_efforts_reject_a_knock_with_the_lag_misjudged(make, believed):
    stand = Stand(make(), command="effort", servo_lag=believed * 0.015).home()
    stand.rig.push([0.1, 0.1, 0.1, 0, 0, 0], 0.05)
    swings = np.array([np.abs(stand.run(0.02).truth.q).max() for _ in range(80)])
    assert stand.fault is None
    assert swings[-10:].max() < 0.2 * swings.max()


def test_the_command_does_not_run_away_with_an_encoder_that_has_crept(helix):
    stand = Stand(helix, [0.3], slowed(helix, 3.0), start={"t": 0.3}).home()
    error = np.zeros(3)
    stand.tamper = lambda joints: joints._replace(positions=joints.positions + error)
    for _ in range(50):
        error[0] = min(error[0] + 0.02, 0.1)
        stand.tick()
    assert stand.fault == "stalled"
    assert stand.sent[-1][0] - stand.sent[0][0] == pytest.approx(0.06, abs=0.01)


def test_a_servo_that_was_turned_while_limp_is_homed_from_where_it_is(helix):
    stand = Stand(helix, [0.3], start={"t": 0.3}).home()
    stand.controller.stop()
    stand.booting[:] = True
    for _ in range(30):
        stand.goals = stand.goals + np.array([0.017, -0.016, -0.003])
        stand.tick()
    stand.booting[:] = False
    turned_to, since = stand.goals, len(stand.sent)
    stand.controller.reset()
    stand.tick()
    assert stand.sent[since] == pytest.approx(turned_to, abs=0.05)
    assert stand.home().truth.q == pytest.approx(stand.controller.planned_q, abs=0.005)
    assert stand.truth.q[0] > 0.32


def test_a_count_that_leaps_twice_is_not_taken_for_a_servo_that_runs():
    stand = Stand(four_winches()).home()
    for turns in (2, -1, -2):
        stand.miscount[0] += turns * TURN
        stand.run(0.05)
    assert stand.peak.max() < 9


def test_efforts_are_stable_on_wires_that_are_soft_for_their_load():
    """The loop through a reel's own wire, not the inertia, then limits the gains."""
    robot = four_winches()
    soft = [line.replace(law=line.law.replace(stiffness=100), damping=0) for line in robot.strands]
    heavy = robot.replace(strands=soft, bodies=[robot.bodies[0].replace(mass=5)])
    stand = Stand(heavy, command="effort").home().go(2.0, x=0.05, y=0.02)
    stand.until("ready", "holding")
    assert stand.fault is None
    assert stand.largest_step() < 0.015 * 0.1  # 0.1 N in a tick


def test_efforts_brake_without_feedback_when_the_states_freeze():
    stand = Stand(four_winches(), command="effort").home().go(1.5, x=0.15, y=0.0).run(0.4)
    stand.freeze()
    stand.until("holding")
    stopped_at = stand.truth.q
    stand.run(0.2)
    assert stand.fault == "frozen_states"
    assert stand.truth.q == pytest.approx(stopped_at, abs=0.008)  # coasting, it would go 0.035
    assert stand.truth.q == pytest.approx(stand.controller.planned_q, abs=0.01)


def test_a_long_way_home_does_not_throw_a_hanging_load(hoist):
    small = hoist(stiffness=500, mass=0.2, limits=(-1000, 1000), max_speed=10_000)
    tall = small.replace(coordinates=[small.coordinates[0].replace(limits=(-0.1, 5))])
    stand = Stand(tall, [1.0]).home()
    assert stand.truth.q == pytest.approx([0], abs=5e-3)
    assert stand.peak[0] < 1.6 * 0.2 * 9.81
