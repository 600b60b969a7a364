"""`sim.launch.py ros2_control:=true`, with nothing else set. `-s` shows the figures."""

import os
import subprocess
import sys
from contextlib import ExitStack

import pytest

from ecp_description.files.mechanism_file import load_mechanism
from ecp_description.readings import Truth
from ecp_fixtures.launching import TOPIC_HARDWARE, act, await_ready, evaluated, need, once, status

pytestmark = [pytest.mark.ros, pytest.mark.timeout(1800)]

EXAMPLES = ("helix_joint", "vsa_lever", "cable_loop_shared")
LONGEST_BUSY_MOVE = 20.0  # after which it is canceled [s]


def watch_tensions(test, folder):
    """Return a function that gives the least tension so far [N], at any step of the simulation."""
    from std_msgs.msg import Float64MultiArray

    from ecp_description.ros.nodes import KEPT

    mechanism = load_mechanism(folder)
    test.listen(Float64MultiArray, "rig/truth", KEPT)

    def least():
        truths = [Truth.from_row(row.data, mechanism) for row in test.heard["rig/truth"]]
        assert truths and not truths[-1].lost
        return min(truth.least_tensions.min() for truth in truths)

    return least


@pytest.mark.parametrize("example", EXAMPLES)
def test_twenty_moves_on_an_idle_computer(example, designed, ros2_launch, peer):
    need(*TOPIC_HARDWARE)
    folder = designed(example)
    task = once(folder)
    with ros2_launch("sim", "idle", design=folder, ros2_control="true"), peer("idle") as test:
        least = watch_tensions(test, folder)
        errors = []
        for number in range(1, 21):
            figures = evaluated(test, task)
            errors.append(figures["tracking_error_mm"])
            timing = f"{figures['duration_s']:.1f} s, {figures['delay_s']:.1f} s of it delay"
            print(f"{example} {number}: {errors[-1]:.3f} mm, {timing}")
            assert not figures["slack"] and not figures["contact_lost"]
        await_ready(test)
        print(f"{example}: {min(errors):.3f} to {max(errors):.3f} mm, at least {least():.2f} N")
        assert least() > 0


@pytest.mark.parametrize("example", EXAMPLES)
def test_a_busy_computer_slackens_no_wire(example, designed, ros2_launch, peer):
    from std_srvs.srv import Trigger

    from ecp_msgs.action import Move

    need(*TOPIC_HARDWARE)
    folder = designed(example)
    goal = Move.Goal(task=once(folder))
    with ExitStack() as stack:
        stack.enter_context(ros2_launch("sim", "busy", design=folder, ros2_control="true"))
        test = stack.enter_context(peer("busy"))
        least = watch_tensions(test, folder)
        status(test)
        canceler = test.node.create_client(Trigger, "controller/cancel")

        def cancel():
            canceler.call_async(Trigger.Request())

        for _ in os.sched_getaffinity(0):
            spinner = stack.enter_context(subprocess.Popen([sys.executable, "-c", "while 1: pass"]))
            stack.callback(spinner.kill)
        for _ in range(2):
            if status(test).mode == "holding":
                test.call(Trigger, "controller/reset")
                status(test)
            timer = test.node.create_timer(LONGEST_BUSY_MOVE, cancel)
            result = act(test, Move, "move", goal)
            timer.cancel()
            print(f"{example} at load {os.getloadavg()[0]:.1f}: {result.message}")
        print(f"{example}: at least {least():.2f} N")
        assert least() > 0
        assert status(test).plan_id, "no move was even begun"
