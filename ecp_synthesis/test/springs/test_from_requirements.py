"""Stiffness joints from what they must do, and spools that are turned over or helical."""

import numpy as np
import pytest

from ecp_description.errors import InfeasibleError
from ecp_description.kinematics import Kinematics
from ecp_description.statics import Statics

LEVER = {"pulley_radius": 0.1192, "start_radius": 0.4587, "free_length": 1, "start_angle": 82.3}
LEVER |= {"spring_rate": 4.07}


def settled(mechanism, tensions, angle):
    """The joint with its cables at some tensions, if it is held at an angle."""
    kinematics = Kinematics(mechanism)
    lengths = kinematics.at([angle]).lengths
    targets = [
        (kinematics.stretch(i, tensions[i]) + strand.rest_length - lengths[i]) / reel.radius
        for i, (strand, reel) in enumerate(zip(mechanism.strands, mechanism.actuators, strict=True))
    ]
    assert all(
        reel.limits[0] <= x <= reel.limits[1]
        for reel, x in zip(mechanism.actuators, targets, strict=True)
    )
    return lambda torque: Statics(mechanism).settle(targets, [angle], force=[torque]).q[0]


def stiffness_at(mechanism, tension, angle):
    rest = settled(mechanism, [tension, tension], angle)
    return 2e-4 / (rest(1e-4) - rest(-1e-4))


def test_a_joint_of_any_range_has_its_stiffness_and_torque(vary):
    design = vary("stiff_elbow", link={"length": 200, "range": [-100, 300]})
    assert [str(check) for check in design.kit.checks if not check.passed] == []
    mechanism = design.mechanism
    least, greatest = mechanism.strands[0].tension
    for angle in np.radians([-100, 300]):
        assert stiffness_at(mechanism, least, angle) <= 4
        assert stiffness_at(mechanism, greatest, angle) >= 12
    arm = Kinematics(mechanism).at([0.0]).jacobian[1, 0]
    assert arm * (greatest - least) >= 2
    assert greatest * mechanism.actuators[0].radius <= mechanism.actuators[0].motor.stall_torque / 2


def test_a_spool_element_is_sized_from_requirements_too(vary):
    wanted = {"torque": "1 N m", "stiffness": ["2 N m/rad", "6 N m/rad"]}
    mechanism = vary("stiff_elbow", element="spool", requirements=wanted).mechanism
    least, greatest = mechanism.strands[0].tension
    assert stiffness_at(mechanism, least, 1.0) <= 2
    assert stiffness_at(mechanism, greatest, 1.0) >= 6


def test_the_range_reported_is_that_of_the_motor(vary):
    free, weak = (
        vary("vsa_lever", geometry=LEVER, motor=motor) for motor in ({}, {"max_torque": 200})
    )
    reported = weak.metrics["greatest_stiffness_nm_per_rad"]
    assert reported < 0.75 * free.metrics["greatest_stiffness_nm_per_rad"]
    pull = weak.mechanism.strands[0].tension[1]
    assert 0.15 < pull * weak.mechanism.actuators[0].radius <= 0.2
    assert reported == pytest.approx(stiffness_at(weak.mechanism, pull, 0.0), rel=0.003)


def test_a_motor_that_is_too_weak_fails_the_requirement(vary):
    asked = {"torque": "8 N m", "stiffness": ["20 N m/rad", "60 N m/rad"]}
    with pytest.raises(InfeasibleError, match=r"stiffness|torque|least tension"):
        vary("stiff_elbow", requirements=asked, build={"motor": "xl330"})


def holding_torque(mechanism, angles):
    kinematics = Kinematics(mechanism)
    (strand,) = mechanism.strands
    states = [kinematics.at([angle]) for angle in angles]
    pulls = [kinematics.tension(0, at.lengths[0] - strand.rest_length)[0] for at in states]
    return [at.jacobian[0, 0] * pull for at, pull in zip(states, pulls, strict=True)]


def test_a_negative_torque_turns_the_spool_over(vary):
    law = "-1000 - 2000*(1 - exp(theta/2))"
    design = vary("softening_spool", torque=law, range=["-3*pi/2", 0])
    angles = np.linspace(-1.5 * np.pi, 0, 9)
    wanted = -1 - 2 * (1 - np.exp(angles / 2))
    assert holding_torque(design.mechanism, angles) == pytest.approx(wanted, rel=1e-3)
    assert design.metrics["greatest_torque_nm"] == pytest.approx(-1)


def test_three_turns_wind_in_a_groove_that_holds_the_cable(vary):
    spring = {"stiffness": 0.1, "pre_extension": 130}
    design = vary("softening_spool", torque="200 + 10*theta", range=[0, "6*pi"], spring=spring)
    angles = np.linspace(0, 6 * np.pi, 9)
    assert holding_torque(design.mechanism, angles) == pytest.approx(0.2 + angles / 100, rel=1e-3)
    spool = design.parts["parts/spool.stl"]
    assert spool.is_watertight and spool.body_count == 1
    (line,) = design.kit.making["spool"].contours
    assert np.ptp(line[:, 2]) > 2.8 * design.metrics["groove_pitch_mm"]
    # The cable's centre is one radius from the plastic, all the way from its pocket.
    assert spool.nearest.on_surface(line[5::7])[1] == pytest.approx(0.4, abs=0.04)
