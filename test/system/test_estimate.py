"""The state estimate, against the MuJoCo rig's own truth."""

import numpy as np
import pytest

from ecp_control.estimation.estimator import Estimator
from ecp_description.motors import find_motor
from ecp_fixtures.stand import PERIOD, TURN, Stand, four_winches, soft_winches, stored


class Watched(Stand):
    """`camera` turns the tool's true pose into a captured one, or None."""

    def __init__(self, *arguments, **settings):
        super().__init__(*arguments, **{"slack_share": 0} | settings)
        self.estimator = Estimator(self.controller)
        self.camera = lambda pose: None
        self.estimate = None
        self.errors = []

    def tick(self):
        true = self.truth.tool
        self.estimator.see(self.rig.time, self.camera(true))
        super().tick()
        self.estimate = self.estimator.update()
        if self.estimate:
            tools = self.controller.tool(), self.estimate.tool
            self.errors.append([np.linalg.norm(tool[:3] - true[:3]) for tool in tools])

    def push(self, force):
        """Return the errors of the command and of the estimate, at rest under a push [m]."""
        for share in np.linspace(0, 1, 20):
            self.rig.push([*(share * np.array(force)), 0, 0, 0])
            self.tick()
        for _ in range(40):
            self.rig.advance(PERIOD, steadied=True)
            self.truth = self.rig.truth()
            self.tick()
        return self.errors[-1]


@pytest.mark.parametrize(
    ("folder", "force"),
    [
        ("rolling_pair", (0.2, 0.2, 0)),
        ("rolling_muscles", (0.3, 0.3, 0)),
        ("cable_loop", (4.0, 2.0, 0)),
        ("vsa", (0, 1.0, 1.0)),
    ],
)
def test_under_a_push_the_estimate_is_far_nearer_than_the_command(folder, force):
    stand = Watched(stored(folder)).home()
    commanded, estimated = stand.push(force)
    assert commanded > 5e-5 and estimated < commanded / 10
    assert stand.estimate.tensions == pytest.approx(stand.truth.tensions, rel=0.02, abs=0.02)


def test_the_load_is_found_where_it_can_be_seen_and_only_there():
    stand = Watched(soft_winches()).home()
    stand.push((6, -4, 5))
    assert stand.estimate.wrench == pytest.approx([6, -4, 0, 0, 0, 0], abs=0.05)
    assert stand.estimate.loads == pytest.approx([6, -4], abs=0.05)
    assert stand.estimator.summary()["estimate load"].startswith("seen in 2 of 6 directions: fx")


def test_without_efforts_no_load_is_claimed_and_capture_finds_it():
    stand = Watched(soft_winches(), effort_feedback=False).home()
    commanded, estimated = stand.push((12, 0, 0))
    assert estimated == pytest.approx(commanded, rel=0.01)
    assert stand.estimate.wrench is None and np.isnan(stand.estimate.loads).all()
    assert stand.estimator.summary()["estimate load"] == "not seen"
    stand.camera = lambda pose: pose
    stand.run(0.1)
    assert stand.estimate.q == pytest.approx(stand.truth.q, abs=2e-5)
    assert stand.estimate.wrench[:2] == pytest.approx([12, 0], abs=0.3)


@pytest.mark.parametrize(
    ("camera", "words"),
    [(lambda pose: pose + np.eye(7)[0], "1 m away"), (lambda pose: np.zeros(7), "there is none")],
)
def test_a_capture_that_cannot_be_the_tool_is_left_out(camera, words):
    stand = Watched(soft_winches())
    stand.camera = camera
    assert np.abs(stand.home().estimate.q).max() < 1e-5
    assert words in stand.estimator.summary()["estimate"]


def test_friction_passes_for_no_push_and_hides_only_a_part_of_one():
    motor = find_motor("xl330_m288").replace(dry_friction=0.04, stall_torque=5, rated_torque=2)
    stand = Watched(soft_winches(motor=motor), servo_lag=0.045).home()
    stand.errors.clear()
    stand.go(2.5, x=0.05, y=0.03).until("ready").run(0.3)
    assert max(estimated for _, estimated in stand.errors) < 2e-4
    commanded, estimated = stand.push((25, 0, 0))
    assert estimated < commanded / 2
    # The same efforts, taken at face value, would show a push that is not there.
    unaware = {
        winch.name: {"dry_friction": 0, "load_friction": 0} for winch in stand.mechanism.actuators
    }
    stand = Watched(soft_winches(motor=motor), servo_lag=0.045, actuators=unaware).home()
    stand.go(2.5, x=0.05, y=0.03).run(1.5)
    assert stand.errors[-1][1] > 8e-4


def test_it_follows_a_move_with_its_rates_and_takes_inertia_for_no_load():
    stand = Watched(soft_winches(mass=10, damping=3)).home().go(1.5, x=0.08, y=0)
    rows = []
    while stand.controller.mode == "moving":
        before = stand.truth.q[0]
        stand.tick()
        true_rate = (stand.truth.q[0] - before) / PERIOD
        rows.append([true_rate, stand.estimate.qd[0], stand.estimate.wrench[0]])
    true, estimated, force = np.transpose(rows)
    assert np.abs(estimated - true).max() < 0.05 * true.max()
    assert np.abs(force).max() < 0.3  # inertia is 2 N


def test_a_payload_that_the_controller_is_told_is_no_load(eight_cables):
    stand = Watched(eight_cables).home()
    stand.push((0, 0, -4.905))
    assert stand.estimate.wrench[2] == pytest.approx(-4.905, abs=0.1)
    stand.controller.payload = 0.5
    assert stand.run(0.05).estimate.wrench[2] == pytest.approx(0, abs=0.1)


def test_a_snapped_wire_is_shown_slack_where_the_others_hold_the_puck():
    stand = Watched(soft_winches()).home()
    stand.rig.snap("line1")
    commanded, estimated = stand.push((0, 0, 0))
    assert stand.estimate.tensions[0] == 0
    assert estimated < commanded / 10


def test_there_is_no_estimate_from_counts_that_are_in_doubt():
    stand = Watched(four_winches())
    assert stand.estimator.update() is None
    stand.home().miscount[0] = TURN
    assert stand.run(0.05).estimate is None
    assert stand.estimator.summary() == {"estimate": "none: a zero is in doubt"}
    stand.controller.confirm_zero()
    assert np.abs(stand.run(0.05).estimate.q).max() < 1e-5
