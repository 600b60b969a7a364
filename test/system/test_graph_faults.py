"""Each fault of docs/safety.md, over real topics. `pytest -s` prints the reaction times."""

import signal
import subprocess
import sys

import numpy as np
import pytest

pytestmark = pytest.mark.ros
DONE, FAILED, INVALID, INFEASIBLE, CANCELED = range(5)


@pytest.fixture(scope="module")
def shared_lab(open_lab):
    with open_lab(servo_lag=0.015, max_tool_error=1.0, pretension_time=0.5) as lab:
        yield lab


@pytest.fixture
def lab(shared_lab):
    shared_lab.renew()
    yield shared_lab
    shared_lab.check_commands()


@pytest.fixture
def move(lab):
    """A goal that is half done, and so at its fastest."""
    handle = lab.start()
    lab.run(1.0)
    handle.broken = lab.time
    return handle


def diagnosed(lab, name, words):
    lab.peer.wait(
        lambda: lab.diagnostic.message.startswith(f"{name}: ") or lab.status.fault != name
    )
    assert lab.status.fault == name, lab.status.message
    assert lab.diagnostic.level == lab.diagnostic.ERROR
    assert words in lab.diagnostic.message


def holds(lab, move, name, words, within, standing=True):
    """Check that the controller holds in time, says why, and tells the planner's client."""
    lab.until("holding", "ready")
    diagnosed(lab, name, words)
    stamp = lab.status.header.stamp
    reaction = stamp.sec + stamp.nanosec / 1e9 - move.broken
    print(f"\n{name}: holds after {reaction:.2f} s")
    assert reaction <= within + 1e-6
    lab.run(0.05)
    held = len(lab.commands) - 1
    lab.run(0.25)
    assert np.ptp(lab.commands[held:], axis=0).max() == 0
    if standing:
        truth = lab.rig.truth()
        assert not truth.lost
        assert 0 < truth.least_tensions.min() <= truth.tensions.max() < 40
    if name != "planner_lost":
        outcome = lab.outcome(move)
        assert (outcome.code, outcome.message.split()[0]) == (FAILED, name)


def test_stale_joint_states(lab, move):
    last = lab.commands[-1]
    lab.set_clock(lab.time + 0.19)
    lab.peer.idle(0.2)
    assert lab.status.mode == "moving"
    lab.time += 0.21
    lab.peer.wait(lambda: lab.status.mode == "holding", lambda: lab.set_clock(lab.time))
    holds(lab, move, "stale_states", "no new joint state", 0.0)
    assert np.array_equal(lab.commands[-1], last)


def test_frozen_states_with_fresh_stamps(lab, move):
    frozen = lab.rig.joints()
    lab.tamper = lambda _: frozen
    holds(lab, move, "frozen_states", "have not changed", 0.25)


@pytest.mark.parametrize(("field", "value"), [("positions", np.nan), ("efforts", np.inf)])
def test_numbers_that_are_not_finite(lab, move, field, value):
    lab.tamper = lambda j: j._replace(**{field: getattr(j, field) * [1, value, 1]})
    holds(lab, move, "not_finite", f"{field[:-1]} of reel2", 0.01)


def picked(joints, order, names=None):
    arrays = (np.append(values, np.nan)[order] for values in joints[2:])
    return type(joints)(joints.time, names or [[*joints.names, "elbow"][i] for i in order], *arrays)


@pytest.mark.parametrize(
    ("order", "names", "words"),
    [
        ([0, 2], None, "lacks reel2"),
        ([0, 1, 2, 0], None, "names reel1 2 times"),
        ([0, 1], ["reel1", "reel2", "reel3"], "3 names but 2 positions"),
    ],
)
def test_missing_or_malformed_joints(lab, move, order, names, words):
    lab.tamper = lambda joints: picked(joints, order, names)
    holds(lab, move, "bad_joints", words, 0.0)


def test_shuffled_and_extra_joints_change_nothing(lab, move):
    from ecp_control.ros.conversions import joint_state, stamp

    random = np.random.default_rng(0)

    def shuffle(joints):
        # Another robot shares the topic, on a clock of its own.
        lab.states.publish(joint_state(stamp(5.0), ["elbow"], position=[1.0]))
        return picked(joints, random.permutation(4))

    lab.tamper = shuffle
    lab.until("ready", "holding")
    assert lab.outcome(move).code == DONE
    assert lab.rig.truth().q == pytest.approx([0.4], abs=0.01)
    assert {message.feedback.phase for message in move.feedback} >= {"planning", "moving"}
    assert 0 < move.feedback[-1].feedback.time <= move.feedback[-1].feedback.duration == 2


def test_snapped_wire(lab, move):
    lab.rig.snap("wire1")
    holds(lab, move, "snapped", "wire1 has snapped", 0.06, standing=False)


def test_stalled_reel(lab, move):
    lab.rig.stall("reel1")
    holds(lab, move, "stalled", "reel1 has stalled", 0.3)
    assert lab.commands[-1, 0] == lab.rig.joints().positions[0]


def test_an_encoder_that_leaps(lab, move):
    last = lab.commands[-1]
    lab.tamper = lambda joints: joints._replace(positions=joints.positions + np.array([0, 0, 6.3]))
    holds(lab, move, "position_jump", "reel3 leapt", 0.01)
    assert np.array_equal(lab.commands[-1], last)
    said = {pair.key: pair.value for pair in lab.diagnostic.values}
    assert (said["trust zeros"], said["guard stalled"]) == ("in doubt: reel3", "live")
    refusal = lab.trigger("reset")
    assert not refusal.success
    assert "confirm_zero" in refusal.message
    assert lab.trigger("confirm_zero").success
    lab.peer.wait(lambda: "doubt" not in str(lab.diagnostic.values))
    assert lab.status.fault == "position_jump"


def test_lost_motion_capture(lab, move):
    lab.filming = False
    holds(lab, move, "capture_lost", "motion capture is lost", 0.3 + 0.5 + 0.03)


@pytest.mark.parametrize("jump", [3600.0, -60.0])
def test_clock_jump(lab, move, jump):
    last = lab.commands[-1]
    lab.time += jump
    move.broken += jump
    holds(lab, move, "clock_jump", f"{jump + 0.01:+.2f}", 0.01)
    assert np.array_equal(lab.commands[-1], last)


def test_stop_holds_until_an_explicit_reset(lab, move):
    assert lab.trigger("stop").success
    holds(lab, move, "stopped", "told to stop", 0.51)
    refused = lab.outcome(lab.send(task="waypoints: [{time: 1, q: {t: 0}}]"))
    assert refused.code == FAILED
    assert "reset it" in refused.message
    assert lab.trigger("reset").success
    lab.until("ready")
    back = lab.start(task="waypoints: [{time: 1, q: {t: 0}}]")
    lab.until("ready", "holding")
    assert lab.outcome(back).code == DONE
    assert lab.rig.truth().q == pytest.approx([0], abs=0.01)


def test_cancel(lab, move):
    move.cancel_goal_async()
    lab.peer.wait(lambda: lab.status.mode == "braking")
    lab.until("ready", "holding", seconds=0.6)
    assert lab.outcome(move).code == CANCELED
    assert move.outcome.result().status == 5  # GoalStatus.STATUS_CANCELED
    truth = lab.rig.truth()
    assert (lab.status.fault, truth.lost) == ("", "")
    assert truth.q == pytest.approx(lab.status.q, abs=0.01)
    assert 0.25 < truth.q[0] < 0.33
    assert truth.least_tensions.min() > 0


def test_interrupting_ecp_send_cancels_its_move(lab, ros, wheel_folder):
    words = ["send", wheel_folder, "--namespace", lab.processes.namespace, "--wait", "120"]
    with subprocess.Popen([sys.executable, "-P", "-m", "ecp_bringup", *words], env=ros) as sender:
        lab.peer.wait(lambda: lab.status.mode == "moving" or sender.poll() is not None)
        lab.run(1.0)
        sender.terminate()
        lab.peer.wait(lambda: lab.status.mode == "braking")
        lab.until("ready")
    assert (sender.returncode, lab.status.plan_done) == (130, False)


def test_a_new_goal_during_a_move(lab, move):
    second = lab.send(task="waypoints: [{time: 1.5, q: {t: -0.1}}]")
    lab.peer.wait(lambda: lab.status.mode == "braking")
    lab.run(0.55)
    assert lab.outcome(move).code == CANCELED
    lab.peer.wait(lambda: lab.status.mode == "moving")
    lab.until("ready", "holding")
    assert lab.outcome(second).code == DONE
    assert lab.rig.truth().q == pytest.approx([-0.1], abs=0.01)
    assert np.abs(np.diff(lab.commands, 2, axis=0)).max() < 0.01  # no step in any reel's speed


def test_a_malformed_goal_leaves_the_move_alone(lab, move):
    outcome = lab.outcome(lab.send(task="waypoint: []", task_name="mine.yaml"))
    assert outcome.code == INVALID
    assert outcome.message.startswith("mine.yaml: unknown key 'waypoint'")
    lab.until("ready", "holding")
    assert lab.outcome(move).code == DONE


def test_an_impossible_goal_moves_nothing(lab):
    outcome = lab.outcome(lab.send(task="time,t\n0,0\n1,2\n", task_name="far.csv"))
    assert outcome.code == INFEASIBLE
    lab.run(0.1)
    assert np.ptp(lab.commands[-10:], axis=0).max() == 0


def trajectory(*points):
    from builtin_interfaces.msg import Duration
    from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

    rows = [JointTrajectoryPoint(time_from_start=Duration(sec=s), positions=[t]) for s, t in points]
    return JointTrajectory(joint_names=["t"], points=rows)


def test_a_trajectory_with_stiffness_and_payload(lab, wheel):
    from ecp_description.ros.nodes import LATCHED
    from ecp_description.statics import Statics
    from ecp_msgs.msg import Plan

    lab.peer.listen(Plan, "plan", LATCHED)
    statics = Statics(wheel.with_payload(0.02))
    usual = statics.stiffness(statics.settle(lab.commands[-1]))[0, 0]
    handle = lab.start(trajectory=trajectory((1, 0.05)), stiffness=[1.03 * usual], payload=0.02)
    lab.until("ready", "holding")
    assert lab.outcome(handle).code == DONE
    end = statics.settle(lab.commands[-1])
    assert end.q == pytest.approx([0.05], abs=1e-4)
    assert statics.stiffness(end)[0, 0] == pytest.approx(1.03 * usual, rel=2e-3)
    assert lab.peer.heard["plan"][-1].payload == 0.02
    unload = lab.start(trajectory=trajectory((1, 0.0)))
    lab.until("ready", "holding")
    assert lab.outcome(unload).code == DONE


def test_the_trajectory_topic_moves_and_an_empty_one_cancels(lab):
    publisher = lab.peer.node.create_publisher(type(trajectory()), "joint_trajectory", 1)
    lab.peer.wait(publisher.get_subscription_count)
    publisher.publish(trajectory((0, 0.0), (2, -0.3)))
    lab.peer.wait(lambda: lab.status.mode == "moving")
    lab.run(1.0)
    publisher.publish(trajectory())
    lab.peer.wait(lambda: lab.status.mode == "braking")
    lab.until("ready", "holding")
    assert -0.28 < lab.rig.truth().q[0] < -0.15


def test_plans_for_another_rig_are_refused(lab, wheel):
    from ecp_control.ros.conversions import plan_message
    from ecp_msgs.srv import Follow
    from ecp_planning.planner import make_plan
    from ecp_planning.task import task_from_samples

    heavier = wheel.with_payload(0.001)
    for mechanism, start, words in ((heavier, 0.0, "another mechanism"), (wheel, 0.1, "rig is at")):
        plan = make_plan(mechanism, task_from_samples(mechanism, [0, 1], ["t"], [[start], [0.2]]))
        answer = lab.peer.call(Follow, "controller/follow", plan=plan_message(plan, mechanism, 7))
        assert not answer.accepted
        assert words in answer.message


def test_homing_from_slack_wires(lab):
    lab.renew(shift=-0.5)
    truth = lab.rig.truth()
    assert lab.commands[0] == pytest.approx(lab.commands[-1] - 0.5, abs=0.01)
    assert truth.tensions == pytest.approx(lab.status.tensions, abs=0.1)
    assert not truth.lost


def test_deactivating_holds_and_activating_resumes(lab, move):
    last = lab.commands[-1]
    assert lab.change("deactivate")
    assert lab.outcome(move).code == FAILED
    assert not lab.trigger("reset").success
    lab.rig.advance(0.5)
    assert lab.change("activate")
    lab.until("ready")
    assert lab.commands[-1] == pytest.approx(last, abs=0.1)


def test_a_planner_that_dies_mid_move(lab, move):
    lab.processes.running["planner"].kill()
    lab.peer.wait(lambda: lab.status.mode == "braking")
    holds(lab, move, "planner_lost", "planner has been silent", 0.51)


def test_shutdown_brakes_and_leaves_a_command_that_holds(open_lab):
    with open_lab(command="effort", brake_time=0.1) as lab:
        lab.renew()
        lab.start()
        lab.run(1.0)
        controller = lab.processes.running["controller"]
        controller.send_signal(signal.SIGINT)
        lab.peer.wait(lambda: lab.status.mode == "braking")
        lab.run(0.1)
        lab.peer.wait(lambda: controller.poll() is not None)
        diagnosed(lab, "shutdown", "shutting down")
        assert controller.returncode == 0
        lab.check_commands()
        # The last efforts alone, with no controller, balance the link where it stopped.
        assert lab.commands[-1] == pytest.approx(0.01 * np.array(lab.status.tensions), abs=1e-4)
        assert lab.rig.truth().q == pytest.approx(lab.status.q, abs=0.03)
