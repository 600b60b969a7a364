from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest

from ecp_control.feedback import CaptureFeedback
from ecp_control.pace import Pace
from ecp_control.settings import FeedbackSettings
from ecp_control.tracker import Tracker
from ecp_description import model as m
from ecp_description.errors import InputError, RunError
from ecp_description.kinematics import Kinematics


@pytest.fixture(scope="module")
def plan(wheel, glide):
    return glide(wheel, 0, 0.4)


@pytest.fixture
def moving(bench, wheel, plan):
    rig = bench(wheel).until("ready")
    rig.controller.follow(plan)
    rig.run(1.0)
    return rig


def test_commands_are_the_plans_targets(moving, plan):
    controller = moving.until("ready").controller
    assert controller.plan_done
    assert moving.time - controller.plan_start == pytest.approx(2.0)
    assert np.array(moving.commands[-201::2]) == pytest.approx(plan.targets, abs=1e-6)


def test_cancel_brakes_smoothly_along_the_path(moving, plan):
    before, controller = len(moving.commands), moving.controller
    controller.cancel()
    moving.until("ready")
    steps = np.diff(moving.commands[before - 3 :], axis=0)
    assert np.abs(np.diff(steps, axis=0)).max() < 0.1 * np.abs(steps).max()
    assert np.abs(steps[-1]).max() < 0.02 * np.abs(steps).max()
    assert (controller.plan_done, controller.fault) == (False, None)
    assert controller.plan_time == pytest.approx(0.99 + 0.25)
    assert controller.setpoint.q[0] == pytest.approx(plan.q[62, 0], abs=1e-5)


@pytest.mark.parametrize("start", [0.0, 0.6, 1.4])
def test_the_rates_while_braking_are_those_of_the_motion(wheel, plan, start):
    tracker, pace, states = Tracker(wheel), Pace(0.5, 0.0), []
    tracker.follow(plan)
    pace.advance(start, 1.0)
    pace.brake()
    while not pace.stopped:
        pace.advance(0.005, 1.0)
        tracker.step(pace.time, None, pace.rates)
        states.append(tracker._distributor.work.state[:, 0].copy())
    q, qd, qdd = np.transpose(states)
    for value, rate, slop in ((q, qd, 2e-3), (qd, qdd, 0.03)):
        assert np.gradient(value, 0.005)[1:-1] == pytest.approx(rate[1:-1], abs=slop)


def test_stop_latches_until_reset_and_stays_where_it_stopped(moving, plan, wheel, glide):
    controller = moving.controller
    controller.stop()
    with pytest.raises(RunError, match="braking"):
        controller.reset()
    held = moving.until("holding").commands[-1]
    with pytest.raises(RunError, match="told to stop; reset it"):
        controller.follow(plan)
    controller.reset()
    assert moving.until("ready").commands[-1] == pytest.approx(held)
    with pytest.raises(InputError, match=r"starts at t = 0, but the rig is at 0\.28"):
        controller.follow(plan)
    controller.follow(glide(wheel, controller.setpoint.q[0], 0.1))
    moving.until("ready")
    controller.reset(home=True)
    assert moving.until("ready").commands[-1] == pytest.approx(moving.rest.targets)


def test_a_plan_with_other_tensions_is_eased_into(bench, wheel, glide):
    tight = wheel.replace(strands=[s.replace(tension=(4, 40)) for s in wheel.strands])
    rig, plan = bench(wheel).until("ready"), glide(tight, 0, 0.2)
    rig.controller.follow(plan)
    asked = rig.time
    rig.until("ready")
    assert rig.controller.plan_start - asked > 1.0
    assert np.abs(np.diff(rig.commands, axis=0)).max() < 0.05
    assert rig.commands[-1] == pytest.approx(plan.targets[-1])


def _poked(table, value):
    table = table.copy()
    table[50, -1] = value
    return table


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda p: replace(p, time=p.time[::-1]), "times that rise"),
        (lambda p: replace(p, payload=np.nan), "payload"),
        (lambda p: replace(p, targets=p.targets[:, :2]), "another mechanism"),
        (lambda p: replace(p, targets=p.targets + 1), "another mechanism"),
        (lambda p: replace(p, qdd=_poked(p.qdd, np.inf)), "not finite"),
        (lambda p: replace(p, qd=p.qd + 0.1), "does not start at rest"),
        (lambda p: replace(p, q=_poked(p.q, 0.6)), "value of t is 0.6"),
        (lambda p: replace(p, tensions=_poked(p.tensions, 41)), "tension of wire3 is 41"),
        (lambda p: replace(p, targets=_poked(p.targets, 301)), "position of reel3"),
        (lambda p: replace(p, qdd=_poked(p.qdd, 1e5)), "at 1.000 s no tensions fit"),
        (lambda p: replace(p, time=p.time / 1000), "speed of reel"),
    ],
)
def test_a_bad_plan_is_refused_and_nothing_moves(bench, wheel, plan, spoil, words):
    rig = bench(wheel).until("ready")
    with pytest.raises(InputError, match=words):
        rig.controller.follow(spoil(plan))
    rig.run(0.1)
    assert rig.controller.mode == "ready"
    assert np.ptp(rig.commands, axis=0) == pytest.approx(0, abs=1e-12)


def test_an_infeasible_tick_is_reported_not_clipped(bench, wheel, glide):
    weak = wheel.replace(strands=[s.replace(tension=(0.1, 5)) for s in wheel.strands])
    rig = bench(weak, brake_time=0.002).until("ready")
    rig.controller.follow(glide(weak, 0, 0.45, 0.3))
    rig.run(0.16)
    rig.controller.cancel()
    rig.time -= 0.009  # halfway through the braking, where it is hardest
    fault = rig.until("holding", "ready").controller.fault
    assert fault.name == "infeasible"
    assert "no tensions fit at 0.1" in fault.message
    assert np.array_equal(rig.commands[-1], rig.commands[-2])


def test_holding_by_effort_leaves_out_the_plans_inertia(bench, four_bar, glide):
    rig = bench(four_bar, command="effort").until("ready")
    controller = rig.controller
    controller.follow(glide(four_bar, 0, 1.0, duration=0.5))

    def keep_up():
        rig.positions = controller.setpoint.targets

    rig.run(0.12, keep_up)
    weight = 0.5 * 9.81 * 0.1 * np.sin(controller.setpoint.q[0])
    assert controller.setpoint.efforts[0] > 2 * weight
    assert controller.halt("stale_states", "") == pytest.approx([weight])


class Nudge:
    def __init__(self, size):
        self.size, self.poses = size, 0

    def see(self, time, pose):
        self.poses += 1

    def reset(self):
        self.poses = 0

    def offset(self, time, q):
        return np.array([self.size])


def _watched(bench, wheel, feedback):
    rig = bench(wheel, feedback=feedback).until("ready")
    rig.film = lambda: rig.controller.see(rig.time, rig.controller.tool())
    return rig


def test_a_move_goes_on_and_the_correction_fades_when_capture_is_lost(bench, wheel, plan):
    rig = bench(wheel, feedback=CaptureFeedback(wheel, FeedbackSettings(fade=0.2))).until("ready")
    controller, offsets, noise = rig.controller, [], np.random.default_rng(0)

    def film():
        # The wheel is 1 mm behind wherever it is sent.
        pose = Kinematics(wheel).at(controller.setpoint.q - 0.02).tool
        controller.see(controller.time, pose + 1e-7 * noise.normal(size=7))

    def note():
        offsets.append((controller.setpoint.q - controller.planned_q)[0])

    rig.run(2.0, film)
    controller.follow(plan)
    rig.until("ready", each=note)
    assert controller.plan_done
    assert (offsets[0], offsets[-1]) == pytest.approx((0.02, 0), abs=1e-3)
    assert np.abs(np.diff(offsets)).max() < 1e-3


def test_a_move_that_is_watched_needs_capture(bench, wheel, plan):
    with pytest.raises(RunError, match="needs motion capture"):
        bench(wheel, max_tool_error=0.01).until("ready").controller.follow(plan)


def test_feedback_shifts_the_commands_but_not_what_is_wanted(bench, wheel, plan, glide):
    rig = _watched(bench, wheel, Nudge(0.01))
    rig.run(0.1, rig.film)
    rig.controller.follow(plan)
    rig.until("ready", each=rig.film).run(0.1, rig.film)
    assert rig.controller.feedback.poses > 200
    assert rig.controller.planned_q == pytest.approx([0.4])
    assert rig.commands[-1] == pytest.approx(glide(wheel, 0, 0.41).targets[-1], abs=0.01)
    assert np.abs(rig.commands[-1] - plan.targets[-1]).max() > 0.03


@pytest.mark.parametrize(("size", "name"), [(0.45, "speed"), (np.nan, "not_finite")])
def test_wild_feedback_never_reaches_the_rig(bench, wheel, size, name):
    rig = _watched(bench, wheel, Nudge(size))
    rig.run(0.1, rig.film)
    assert rig.controller.fault.name == name
    assert np.ptp(rig.commands, axis=0) == pytest.approx(0, abs=1e-12)


def test_feedback_cannot_pass_the_end_of_a_stroke(bench, four_bar):
    short = m.Drive(name="motor", coordinate="crank_q", limits=(-0.2, 0.2), max_speed=10)
    creep = Nudge(0.0)
    rig = _watched(bench, four_bar.replace(actuators=[short]), creep)
    began = rig.time
    creep.offset = lambda time, q: (time - began) * np.array([1.0, -1, 1])
    rig.run(0.5, rig.film)
    assert rig.controller.fault.name == "stroke"
    assert np.max(rig.commands) <= 0.2


def test_a_repeated_pose_is_no_motion_capture(bench, wheel, plan):
    rig = bench(wheel, max_tool_error=1.0).until("ready")
    pose = rig.controller.tool()
    rig.run(1.0, lambda: rig.controller.see(rig.time, pose))
    rig.controller.follow(plan)  # at rest, a noiseless camera may repeat itself
    rig.until("holding", "ready", each=lambda: rig.controller.see(rig.time, pose))
    assert rig.controller.fault.name == "capture_lost"


def test_motion_capture_finds_what_a_rig_without_efforts_cannot(bench, wheel):
    rig = bench(wheel, max_tool_error=0.005).until("ready")
    rig.controller.see(rig.time, rig.controller.tool() + 0.004 * np.eye(7)[0])
    assert rig.controller.fault is None
    rig.controller.see(rig.time, rig.controller.tool() + 0.006 * np.eye(7)[0])
    assert rig.controller.fault.name == "tool_error"


def test_only_a_lasting_overload_is_a_fault(bench, wheel):
    rig = bench(wheel)
    for efforts in [rig.rest.efforts] * 5 + [[0.01, 0.9, 0.01], rig.rest.efforts] * 20:
        rig.tick(efforts)
    assert rig.controller.fault is None
    for _ in range(6):
        rig.tick(rig.rest.efforts + np.array([0, 0.5, 0]))
    assert rig.controller.fault.name == "overload"
    assert "reel2" in rig.controller.fault.message


def test_the_command_does_not_chase_a_wrong_encoder(moving):
    last = moving.commands[-1]
    moving.run(0.5, lambda: setattr(moving, "positions", last + np.array([0, 200.0, 0])))
    assert moving.controller.fault.name == "position_jump"
    assert "reel2" in moving.controller.fault.message
    assert np.array_equal(moving.commands[-1], last)


@pytest.mark.parametrize("command", ["position", "effort"])
def test_no_mix_of_garbage_and_requests_gets_a_bad_command_out(bench, wheel, plan, command):
    random, rig = np.random.default_rng(1), bench(wheel, command=command, pretension_time=0.05)
    controller, time, modes = rig.controller, 0.0, set()
    garbage = [np.nan, np.inf, -np.inf, 1e308, -1e11, 299.0, 0.0]
    requests = [controller.stop, controller.cancel, lambda: controller.reset(home=True)]
    requests += [controller.reset] * 4 + [lambda: controller.follow(plan)] * 8
    for _ in range(4000):
        time += 0.01 if random.random() > 0.005 else random.choice([-5, 0, 1e-9, 0.5, 1e6])
        state = np.array([controller.setpoint.targets, np.zeros(3), controller.setpoint.efforts])
        if random.random() < 0.02:
            state[tuple(random.integers(3, size=2))] = random.choice(garbage)
        if random.random() < 0.2:
            with suppress(InputError, RunError):
                random.choice(requests)()
        sent = controller.step(time, rig.hardware.joints, *state)
        modes.add(controller.mode)
        if sent is not None:
            low, high = (-300, 300) if command == "position" else (0.001, 0.4)
            assert sent.shape == (3,)
            assert ((sent >= low) & (sent <= high)).all()
    assert modes >= {"homing", "ready", "moving", "braking", "holding"}
