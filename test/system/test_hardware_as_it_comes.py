"""A joint state for each motor, and encoders that wrap, on the MuJoCo rig."""

import math

import numpy as np
import pytest

from ecp_control.controller import Controller
from ecp_control.hardware.gathering import Gatherer
from ecp_control.settings import ControllerSettings
from ecp_description.errors import InputError, RunError
from ecp_fixtures.stand import PERIOD, TURN, Stand, four_winches

WINCHES = [f"winch{i}" for i in range(1, 5)]
CENTRED = (-math.pi, math.pi)


class SplitStand(Stand):
    """Each motor is read, and reported, at its own moment of the period."""

    mute = None

    def tick(self):
        count = len(self.rig.names)
        for i, name in enumerate(self.rig.names):
            time, _, *fields = self.rig.joints()
            if name != self.mute:
                self.send(self.controller.step(time, [name], *([row[i]] for row in fields)))
            self.rig.advance(PERIOD / count)
        self.truth = self.rig.truth()
        self.peak = np.maximum(self.peak, self.truth.tensions)


class WrappingStand(Stand):
    """Readings lie within `wraps`. Servos with wrapped goals go the shorter way round."""

    def __init__(self, pose=None, wraps=CENTRED, wrapped_goals=False, **settings):
        own = {"wraps": wraps, "wrapped_goals": wrapped_goals}
        super().__init__(four_winches(), pose, actuators=dict.fromkeys(WINCHES, own), **settings)
        self.wraps = wraps
        self.wrapped_goals = wrapped_goals
        self.mend()

    def mend(self):
        low = self.wraps[0]
        self.tamper = lambda j: j._replace(positions=low + (j.positions - low) % TURN)

    def send(self, command):
        if command is not None and self.wrapped_goals:
            assert ((self.wraps[0] <= command) & (command <= self.wraps[1])).all()
            command = command + TURN * np.rint((self.rig.joints().positions - command) / TURN)
        super().send(command)

    def vouch(self):
        self.controller.confirm_zero()
        self.controller.reset()
        return self.home()


def test_motors_that_report_in_turn_make_the_same_move():
    whole = Stand(four_winches()).home().go(1.0, x=0.1, y=0).until("ready", "holding")
    split = SplitStand(four_winches()).home().go(1.0, x=0.1, y=0).until("ready", "holding")
    assert split.fault is None
    assert split.run(0.1).truth.q == pytest.approx([0.1, 0], abs=5e-5)
    # Were a reading's age not made up for, the move would wait for the motor that seems to lag.
    assert abs(len(split.sent) - 10 - len(whole.sent)) <= 2
    assert split.peak.max() < 1.2 * whole.peak.max()


def test_a_motor_that_falls_silent_stops_the_commands_and_is_named():
    stand = SplitStand(four_winches()).home()
    stand.mute = "winch3"
    count = len(stand.sent)
    stand.run(0.1)
    assert len(stand.sent) == count
    assert stand.controller.hardware.silent == ["winch3"]


def test_a_motor_that_never_reports_is_waited_for_and_then_named():
    controller = Controller(four_winches())
    for time in np.arange(0, 6, 0.1):
        assert controller.mode == "waiting" or time > 5
        assert controller.step(time, WINCHES[:3], [0.0] * 3) is None
    assert controller.fault == ("bad_joints", "every joint state lacks winch4")


def test_rounds_that_began_out_of_step_fall_into_step():
    gatherer = Gatherer(["a", "b", "c"])
    heard = [(time, name) for time in range(4) for name in "abc"][1:]
    rounds = [
        gatherer.table[0].tolist() for t, name in heard if gatherer.add(t, [name], [t], [], [])
    ]
    assert rounds == [[1, 0, 0], [2, 2, 2], [3, 3, 3]]


@pytest.mark.parametrize(
    ("names", "positions", "words"),
    [(["a", "a"], [0, 0], "names a 2 times"), (["a", "x"], [0], "2 names but 1 positions")],
)
def test_a_malformed_part_is_refused(names, positions, words):
    with pytest.raises(InputError, match=words):
        Gatherer(["a", "b"]).add(0.0, names, positions, [], [])


@pytest.mark.parametrize(
    "settings",
    [{}, {"wraps": (0, TURN), "wrapped_goals": True}, {"command": "effort"}],
    ids=["counted goals", "wrapped goals", "efforts"],
)
def test_readings_that_wrap_are_counted_over_several_turns(settings):
    stand = WrappingStand(pose=[0.02, 0.0], **settings).run(0.05)
    assert stand.fault == "turns_unknown" and not stand.sent
    with pytest.raises(RunError, match="in doubt"):
        stand.controller.reset()
    stand.vouch().go(2.0, x=0.18, y=0).until("ready", "holding")
    assert stand.fault is None
    true = stand.run(0.1).rig.joints().positions
    assert np.abs(true).max() > 1.4 * TURN
    assert stand.controller.monitor.reading.positions == pytest.approx(true, abs=0.02)
    assert stand.truth.q == pytest.approx([0.18, 0], abs=2e-3)


def test_homing_here_needs_no_word_where_the_servos_count_no_turns():
    stand = WrappingStand(wrapped_goals=True, homing="here").home()
    assert stand.go(1.0, x=0, y=0.1).until("ready", "holding").fault is None
    assert stand.run(0.1).truth.q == pytest.approx([0, 0.1], abs=1e-4)


def test_a_stroke_of_under_a_turn_needs_no_word(wheel):
    reels = [reel.replace(limits=(-2.5, 2.5)) for reel in wheel.actuators]
    own = {"wraps": (0, TURN), "wrapped_goals": True}
    settings = ControllerSettings(actuators={reel.name: own for reel in reels})
    controller = Controller(wheel.replace(actuators=reels), settings)
    true = np.array([-2.0, 0.5, 2.4])
    controller.step(1.0, controller.hardware.joints, true % TURN)
    assert not controller.trust.doubts
    assert controller.hardware.table[0] == pytest.approx(true)


def test_a_servo_that_may_have_restarted_in_a_gap_is_sent_nothing():
    stand = WrappingStand().run(0.05).vouch().go(1.0, x=0.12, y=0).until("ready").run(0.1)
    stand.silence()
    stand.run(0.5)
    stand.miscount[1] = -TURN  # the readings cannot show this
    stand.mend()
    count = len(stand.sent)
    stand.run(0.3)
    assert stand.fault == "turns_unknown" and "restarted" in stand.controller.fault.message
    assert len(stand.sent) == count and stand.peak.max() < 80


@pytest.mark.parametrize(
    ("settings", "fault"),
    [({"wrapped_goals": True}, None), ({"command": "effort"}, "turns_unknown")],
)
def test_a_gap_loses_the_turns_only_where_no_servo_holds_the_place(settings, fault):
    stand = WrappingStand(homing="here", **settings).home()
    stand.silence()
    stand.run(0.5).mend()
    assert stand.run(0.1).fault == fault
    if fault:
        assert stand.vouch().truth.q == pytest.approx([0, 0], abs=2e-3)


def test_a_leap_within_a_turn_is_still_a_doubt():
    stand = WrappingStand(wrapped_goals=True, homing="here").home()
    stand.miscount[2] = 2.0
    assert stand.run(0.05).fault == "position_jump"
    assert stand.controller.trust.doubted.tolist() == [False, False, True, False]


@pytest.mark.parametrize(
    ("own", "words"), [({"wraps": (1, 1)}, "least reading"), ({"wrapped_goals": True}, "needs")]
)
def test_senseless_wrapping_is_refused(own, words):
    with pytest.raises(InputError, match=words):
        Controller(four_winches(), ControllerSettings(actuators={"winch1": own}))
