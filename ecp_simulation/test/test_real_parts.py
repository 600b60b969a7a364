"""Motors, drums, friction, give and sag in the rig, against closed forms."""

import numpy as np
import pytest
from scipy.optimize import brentq

from ecp_description import model as m
from ecp_simulation.mujoco.rig import Rig
from ecp_simulation.mujoco.settings import RigSettings

WEIGHT = 0.2 * 9.81
LOAD = 0.01 * WEIGHT
MOTOR = m.Motor(
    name="servo", stall_torque=0.5, rated_torque=0.1, no_load_speed=10, lag=0.04, counts=2**20
)
STIFFNESS = 0.5 / (0.04 * 10)


def _ramp(rig, speed, seconds=1.0):
    """Command a steady speed from where it is; return the last command."""
    start = rig.joints().positions[0]
    for time in np.arange(1, 1000 * seconds + 1) / 1000:
        rig.command_positions([start + speed * time])
        rig.advance(0.001)
    return start + speed * time


def _damped(mechanism, **changes):
    return mechanism.replace(strands=[mechanism.strands[0].replace(damping=20, **changes)])


@pytest.mark.parametrize("speed", [1.0, -1.0])
def test_a_motor_lags_droops_and_reports_its_friction(hoist, speed):
    motor = MOTOR.replace(inertia=2e-3, dry_friction=0.01, viscous_friction=4e-3, load_friction=0.1)
    rig = Rig(_damped(hoist(motor=motor)))
    goal = _ramp(rig, speed)
    dry = speed * (0.01 + 0.1 * LOAD)
    assert rig.joints().efforts == pytest.approx([LOAD + dry + 4e-3 * speed], abs=1e-4)
    behind = goal - rig.joints().positions[0]
    assert behind == pytest.approx(0.04 * speed + (LOAD + dry) / STIFFNESS, abs=1.5e-3)


def test_a_motor_is_slower_under_load_and_gears_trade_speed_for_torque(hoist):
    for ratio in (1, 4):
        rig = Rig(_damped(hoist(mass=2, stiffness=1e4, motor=MOTOR, ratio=ratio, max_speed=100)))
        rig.command_positions([20])
        rig.advance(1.5)
        wanted = 10 / ratio * (1 - 10 * LOAD / ratio / 0.5)
        assert rig.joints().velocities == pytest.approx([wanted], rel=0.01)


def test_a_rotor_has_inertia_and_sticks_under_its_dry_friction(hoist):
    motor = MOTOR.replace(inertia=2e-3, dry_friction=0.01)
    rig = Rig(hoist(motor=motor))
    rig.command_efforts([LOAD + 0.009])
    rig.advance(0.2)
    assert rig.joints().positions == 0
    rig.command_efforts([LOAD + 0.02])
    rig.advance(0.5)
    assert rig.joints().velocities == pytest.approx([0.5 * 0.01 / (2e-3 + 0.2e-4)], rel=0.01)


def test_a_lightly_loaded_drum_stays_within_the_backlash_that_its_encoder_cannot_see(hoist):
    motor = MOTOR.replace(dry_friction=0.1, backlash=0.02, counts=4096, stiffness=20)
    rig = Rig(_damped(hoist(motor=motor)))
    for speed, play in ((0.3, 0.0), (-0.3, 0.02)):
        _ramp(rig, speed)
        assert rig.settle()
        (position,) = rig.joints().positions
        assert -rig.truth().q[0] / 0.01 - position == pytest.approx(play, abs=1e-3)
        assert position * 4096 / (2 * np.pi) == pytest.approx(round(position * 4096 / (2 * np.pi)))


def test_a_motor_on_a_joint_droops_and_has_backlash(four_bar):
    (drive,) = four_bar.actuators
    motor = MOTOR.replace(inertia=1e-3, backlash=0.04)
    rig = Rig(four_bar.replace(actuators=[drive.replace(motor=motor, ratio=2)]))
    rig.command_positions([0.7])
    rig.advance(2)
    assert rig.settle()
    angle = brentq(lambda a: 4 * STIFFNESS * (0.7 - 0.01 - a) - 0.4905 * np.sin(a), 0, 1)
    assert rig.truth().q[0] == pytest.approx(angle, abs=2e-4)
    assert rig.joints().positions == pytest.approx([angle + 0.01], abs=2e-4)


def test_changed_settings_replace_a_motors_lag(hoist):
    rig = Rig(
        hoist(motor=MOTOR).replace(gravity=(0, 0, 0)), RigSettings(servo_lag=0.2), positions=[-10]
    )
    rig.command_positions([-10.1])
    rig.advance(0.2)
    assert rig.joints().positions == pytest.approx([-10 - 0.1 * (1 - np.exp(-1))], abs=2e-3)


def test_line_builds_up_and_hubs_and_arms_give(hoist):
    rig = Rig(
        _damped(hoist(build_up=1e-4, compliance=2.0), compliance=1e-3), RigSettings(reel_steps=0)
    )
    rig.command_positions([10])
    rig.advance(1.5)
    assert rig.settle()
    give = WEIGHT * (1e-3 + 2.0 * 0.011**2)
    assert -rig.truth().q == pytest.approx([0.1 + 1e-4 * 50 - give], abs=1e-6)
    assert rig.joints().efforts == pytest.approx([0.011 * WEIGHT], rel=1e-4)


@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize(
    ("eye", "ratio"),
    [({"friction": 0.2, "lead": (1, 0, 0)}, np.exp(0.1 * np.pi)), ({"loss": 0.03}, 1 / 0.97)],
)
def test_a_wire_obeys_the_capstan_equation_both_ways(hoist, eye, ratio, way):
    top, end = hoist().strands[0].route
    for route in ([top.replace(**eye), end], [end, top.replace(**eye)]):
        rig = Rig(_damped(hoist(), route=route))
        _ramp(rig, way * 2.0, 0.5)
        rig.command_positions([way * 20])
        rig.advance(0.5)
        assert rig.truth().tensions == pytest.approx([WEIGHT * ratio**way], rel=2e-3)


def test_a_constant_force_spring_rubs_too(hoist):
    top, end = hoist().strands[0].route
    law = m.Linear(stiffness=0, preload=5)
    spring = hoist().strands[0].replace(route=[top.replace(loss=0.1), end], law=law)
    rig = Rig(hoist().replace(strands=[spring], actuators=()), hands=["drop"])
    rig.move_hands([0.002])
    rig.advance(0.5)
    assert np.abs(rig.hand_forces()) == pytest.approx([5 / 0.9 - WEIGHT], rel=1e-3)


def test_a_heavy_cable_sags_as_a_catenary(hoist):
    span, weight, stiffness, unstretched = 20.0, 0.05 * 9.81, 2e4, 20.005
    ends = m.Point(position=(span, 0, 0)), m.Point(body="weight")
    changes = {"route": ends, "density": 0.05, "rest_length": unstretched}
    mechanism = hoist(stiffness=stiffness, mass=10)
    rig = Rig(mechanism.replace(strands=[mechanism.strands[0].replace(**changes)]), hands=["drop"])
    rig.advance(0.3)

    def misfit(pull):
        arc = 2 * pull / weight * np.sinh(weight * span / (2 * pull))
        return arc - unstretched - pull / stiffness

    assert rig.truth().tensions == pytest.approx([brentq(misfit, 10, 1e3)], rel=1e-3)
    assert np.abs(rig.hand_forces()) == pytest.approx([10 * 9.81 + weight * span / 2], rel=1e-3)


def test_a_sprung_pulley_is_simulated_from_its_parts_and_not_from_the_table(hoist):
    # In a U-turn the pulley moves half as far as the cable, under twice its tension.
    element = m.SprungPulley(
        path=[(0.02, y) for y in np.linspace(0.2, 0.1, 21)],
        radii=(0.01, 0.01, 0.01),
        guide=(0.04, 0),
        cable_stiffness=1000,
        spring_rate=400,
        anchor=(0.02, 0.3),
    )
    law = m.Tabulated(stretch=(0, 1), tension=(0, 1), element=element)
    rig = Rig(_damped(hoist(), law=law, rest_length=0.5), q=[0.05])
    assert rig.truth().tensions == pytest.approx([0.05 / (4 / 400 + 1 / 1000)])
