"""The controller on a MuJoCo rig that is really tilted."""

import math

import numpy as np
import pytest

from ecp_description.errors import InputError, RunError
from ecp_fixtures.stand import PERIOD, Stand, soft_winches


def gravity_at(degrees):
    """On a table that is tilted about y, so that the puck slides towards +x."""
    angle = math.radians(degrees)
    return 9.81 * math.sin(angle), 0.0, -9.81 * math.cos(angle)


class TiltedStand(Stand):
    """`tilt` is the rig's [deg]; `sensor` turns its gravity into a reading, or None."""

    def __init__(self, tilt=0.0, mass=3.0, **settings):
        # A tilt of 30 degrees would move the puck by 7 mm.
        robot = soft_winches(mass, stiffness=1000, least_tension=8)
        super().__init__(robot, **{"mount": {}} | settings)
        self.tilt = tilt
        self.sensor = lambda gravity: gravity
        self.least = np.inf
        self._tilt_rig()
        self.rig.settle(1.0)

    def _tilt_rig(self):
        self.rig._world.model.opt.gravity[:] = gravity_at(self.tilt)

    def tick(self):
        self._tilt_rig()
        if self.controller.mount and (reading := self.sensor(gravity_at(self.tilt))) is not None:
            self.controller.mount.feel(reading)
        super().tick()
        self.least = min(self.least, self.truth.tensions.min())

    def turn_to(self, tilt, seconds):
        for angle in np.linspace(self.tilt, tilt, round(seconds / PERIOD)):
            self.tilt = angle
            self.tick()
        return self


def miss(at_start=15, **settings):
    stand = TiltedStand(at_start, **settings).home().turn_to(15, 2.0).run(1.0).go(1.5, x=0, y=0.05)
    return np.abs(stand.until("ready", "holding").run(0.5).truth.q - [0, 0.05]).max()


def test_a_tilted_rig_reaches_its_goal_only_if_the_controller_is_told():
    assert miss(mount=None, slack_share=0) > 3e-3
    assert miss() < 2e-4
    # Efforts hold softly, so they bear less delay of the readings.
    assert miss(at_start=0, command="effort", mount={"smoothing": 0.04}) < 5e-4


def test_it_holds_its_place_while_the_mount_turns():
    stand = TiltedStand().home()
    stand.least = np.inf
    stand.turn_to(40, 3.0).run(1.0)
    assert stand.controller.mode == "ready"
    assert np.abs(stand.truth.q).max() < 1e-4 and stand.least > 6.5


def test_a_plan_is_refused_where_the_tilt_overloads_a_line():
    level = TiltedStand(mass=12).home()
    plan = level.plan(3.0, x=-0.2, y=0)
    level.controller.follow(plan)
    tilted = TiltedStand(mass=12).home().turn_to(40, 2.0).run(1.0)
    with pytest.raises(InputError, match=r"tilted by 40 deg.*greatest tension of line"):
        tilted.controller.follow(plan)
    assert tilted.controller.mode == "ready"


def test_a_move_brakes_before_a_new_tilt_makes_it_impossible():
    stand = TiltedStand(mass=12).home().go(8.0, x=-0.2, y=0).turn_to(40, 2.0)
    stand.until("braking", "holding", "ready")
    assert stand.controller.mode == "braking" and stand.fault == "tilted"
    assert stand.until("holding").peak.max() < 80


@pytest.mark.parametrize(
    ("reading", "words"),
    [
        (None, "no reading"),
        ((0, 0, -1.0), "cannot be"),
        ((math.nan, 0, -9.81), "cannot be"),
        ((0, 0, 9.81), "leapt"),
    ],
    ids=["silent", "in g", "NaN", "upside down"],
)
def test_bad_readings_brake_a_move_and_change_no_tension(reading, words):
    stand = TiltedStand(20).home().go(3.0, x=0, y=0.1).run(0.8)
    stand.sensor = lambda _: reading
    stand.until("braking")
    assert stand.fault == "gravity_lost" and words in stand.controller.fault.message
    assert stand.controller.gravity == pytest.approx(gravity_at(20), abs=0.02)


def test_one_wild_reading_does_nothing():
    stand = TiltedStand(20).home()
    count = len(stand.sent)
    stand.sensor = lambda _: (0, 9.81, 0)
    stand.run(0.05).sensor = lambda gravity: gravity
    assert stand.run(0.3).largest_step(count) < 1e-6


def test_without_gravity_it_neither_homes_nor_takes_a_goal():
    stand = TiltedStand(20)
    stand.sensor = lambda _: None
    assert stand.run(1.0).controller.mode == "waiting" and not stand.sent
    stand.sensor = lambda gravity: gravity
    stand.home().sensor = lambda _: None
    assert stand.run(0.6).controller.mode == "ready"
    with pytest.raises(RunError, match="no reading of gravity for"):
        stand.go(1.0, x=0, y=0.05)
