"""Plans within a motor's torque and speed, and the lead that its position loop needs."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from ecp_control.motors import Motors
from ecp_description import model as m
from ecp_description.errors import InfeasibleError

WEIGHT_TORQUE = 0.2 * 9.81 * 0.01
MOTOR = m.Motor(name="small", stall_torque=0.1, rated_torque=0.05, no_load_speed=10, lag=0.04)


def test_the_load_takes_from_the_speed_only_while_it_is_lifted(hoist, plan_of):
    # The peak speed is 9 rad/s, and the weight needs a fifth of the stall torque.
    mechanism = hoist(1e5, motor=MOTOR)
    seconds = 1.875 * 8 / 9
    plan_of(mechanism, seconds, drop=0.08)
    with pytest.raises(InfeasibleError, match=r"torque-speed line.* is 1\.09"):
        plan_of(mechanism, seconds, drop=-0.08)


@pytest.mark.parametrize(
    "fault", [{"inertia": 0.01}, {"dry_friction": 0.04}, {"viscous_friction": 0.008}]
)
def test_a_motor_must_also_move_itself(hoist, plan_of, fault):
    plan_of(hoist(motor=MOTOR), 1.5, drop=-0.04)
    with pytest.raises(InfeasibleError, match="torque-speed line"):
        plan_of(hoist(motor=MOTOR.replace(**fault)), 1.5, drop=-0.04)


def test_a_load_that_would_overheat_it_is_refused_unless_geared(hoist, plan_of):
    weak = MOTOR.replace(rated_torque=0.9 * WEIGHT_TORQUE)
    with pytest.raises(InfeasibleError, match="lasting torque of reel's small"):
        plan_of(hoist(motor=weak), 3, drop=0.01)
    plan_of(hoist(motor=weak, ratio=2), 3, drop=0.01)


def test_the_lead_makes_a_proportional_servo_follow(hoist, plan_of):
    motor = MOTOR.replace(
        inertia=1e-3, dry_friction=0.005, viscous_friction=0.002, load_friction=0.1
    )
    mechanism = hoist(motor=motor, ratio=2)
    plan = plan_of(mechanism, 3, drop=-0.03)
    motors = Motors(mechanism)
    time = plan.time
    lagging = plan.targets + motor.lag * np.gradient(plan.targets, time, axis=0)
    drooping = lagging + motors.droop * plan.efforts

    def miss(commands):
        def accelerate(t, state):
            angle, speed = state
            goal, load = (np.interp(t, time, x[:, 0]) for x in (2 * commands, plan.efforts / 2))
            loop = motor.loop_stiffness * (goal - angle - motor.lag * speed)
            friction = (0.005 + 0.1 * load) * np.tanh(speed / 0.01) + 0.002 * speed
            return speed, (loop - load - friction) / 1e-3

        start = 2 * plan.targets[0, 0], 0
        angles = solve_ivp(accelerate, (0, 3), start, "LSODA", time, rtol=1e-6).y[0]
        return np.abs(angles / 2 - plan.targets[:, 0]).mean()

    led = miss(drooping + motors.lead(time, plan.targets, plan.efforts))
    assert led < 0.15 * miss(drooping) < 0.15 * miss(lagging)


def test_only_a_drive_crosses_its_backlash(hoist):
    loose = MOTOR.replace(backlash=0.01)
    drive = m.Drive(name="slide", coordinate="drop", limits=(-1, 1), max_speed=1, motor=loose)
    mechanism = hoist(motor=loose)
    motors = Motors(mechanism.replace(actuators=[*mechanism.actuators, drive.replace(ratio=50)]))
    efforts = np.array([[0.02, -1.0], [0.02, 0.0], [0.02, 1.0]])
    lead = motors.lead(np.arange(3.0), np.zeros((3, 2)), efforts)
    assert lead == pytest.approx(np.array([[0, -1e-4], [0, 0], [0, 1e-4]]))
