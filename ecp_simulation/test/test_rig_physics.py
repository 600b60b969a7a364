import subprocess
import sys

import numpy as np
import pytest

from ecp_description import model as m
from ecp_description.errors import InputError, RunError
from ecp_description.kinematics import Kinematics
from ecp_description.statics import Statics
from ecp_simulation.mujoco.rig import Rig
from ecp_simulation.mujoco.settings import RigSettings

WEIGHT = 0.2 * 9.81


def test_the_rig_imports_none_of_the_controllers_mathematics():
    code = "import sys, ecp_simulation.mujoco.rig; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    shared = ("kinematics", "statics", "kernels", "winding", "contacts")
    forbidden = ("ecp_control", "ecp_planning", *(f"ecp_description.{name}" for name in shared))
    assert "mujoco" in loaded.stdout.split()
    assert not [name for name in loaded.stdout.split() if name.startswith(forbidden)]


@pytest.mark.parametrize("seed", range(4))
def test_poses_and_lengths_agree_with_the_model_for_every_joint_and_stop(everything, seed):
    q = np.random.default_rng(seed).uniform(-0.3, 0.3, len(everything.coordinates))
    at, truth = Kinematics(everything).at(q), Rig(everything, q=q).truth()
    assert truth.q == pytest.approx(q, abs=1e-9)
    assert truth.tool[:3] == pytest.approx(at.tool[:3], abs=1e-10)
    assert abs(truth.tool[3:] @ at.tool[3:]) == pytest.approx(1, abs=1e-10)
    assert truth.tensions == pytest.approx(300 * (at.lengths - 0.1), abs=1e-7)
    assert truth.loop_gap == pytest.approx(np.linalg.norm(at.gaps[:3]), abs=1e-10)


def test_a_weight_on_a_wire_swings_at_its_natural_frequency(hoist):
    rig, drops = Rig(hoist(), RigSettings(material_damping=0), q=[0.001]), []
    for _ in range(500):
        rig.advance(0.002)
        drops.append(rig.truth().q[0])
    exact = 0.001 * np.cos(np.sqrt(1000 / 0.2) * 0.002 * np.arange(1, 501))
    assert drops == pytest.approx(exact, abs=6e-5)


def test_a_paid_out_wire_goes_slack_and_never_pushes(hoist):
    rig = Rig(hoist().replace(gravity=(0, 0, 0)), positions=[-1])
    rig.command_positions([-5])
    rig.advance(1)
    assert (rig.truth().q, rig.truth().tensions, rig.joints().efforts) == (0, 0, 0)


def test_a_reel_lags_keeps_to_its_speed_and_stroke_and_counts_steps(hoist):
    rig = Rig(hoist(), RigSettings(servo_lag=0.05, reel_steps=4096))
    step = 2 * np.pi / 4096
    rig.command_positions([0.2])
    rig.advance(0.05)
    position = rig.joints().positions[0]
    assert position == pytest.approx(0.2 * (1 - np.exp(-1)), abs=step)
    assert position / step == pytest.approx(round(position / step), abs=1e-9)
    rig.command_positions([1000])
    rig.advance(1)
    assert rig.joints().velocities == pytest.approx([10])
    assert rig.joints().positions == pytest.approx([position + 10], abs=step)
    rig.advance(2)
    assert rig.joints().positions == pytest.approx([20], abs=step)
    assert rig.joints().efforts == pytest.approx([0.01 * WEIGHT], rel=0.02)


def test_an_effort_command_accelerates_the_weight(hoist):
    rig = Rig(hoist(max_speed=1000), RigSettings(servo_lag=0, material_damping=0))
    rig.command_efforts([0.01 * 0.2 * (9.81 + 1)])
    rig.advance(0.4)
    assert rig.truth().q == pytest.approx([-0.5 * 0.4**2], rel=0.05)


def test_an_overloaded_reel_is_pulled_out(hoist):
    rig = Rig(hoist(max_effort=0.01 * 1.5 * WEIGHT), payload=0.2)
    rig.advance(0.2)
    assert rig.joints().positions < -3


def test_a_muscle_follows_its_pressure_with_a_lag_or_its_valves_duty(muscle):
    rig = Rig(muscle, positions=[WEIGHT / 1e-4])
    rig.command_positions([1.25 * WEIGHT / 1e-4])
    rig.advance(0.05)
    assert rig.joints().positions == pytest.approx([(1.25 - 0.25 / np.e) * WEIGHT / 1e-4])
    assert rig.settle(10)
    assert rig.truth().q == pytest.approx([-0.02], abs=1e-4)
    held = Rig(muscle, hands=["drop"])
    held.command_efforts([0.375])
    held.advance(1)
    assert held.joints().positions == pytest.approx([3e4], rel=1e-3)


def test_a_tabulated_law_is_that_of_the_model(hoist):
    base = hoist()
    law = m.Tabulated(stretch=(0, 0.01, 0.015, 0.03), tension=(0.5, 1, 4, 5))
    mechanism = base.replace(strands=[base.strands[0].replace(law=law, rest_length=0.5)])
    for drop in (-0.002, 0.004, 0.012, 0.02, 0.05):
        wanted = Kinematics(mechanism).tension(0, drop)[0]
        assert Rig(mechanism, q=[drop]).truth().tensions == pytest.approx([wanted], abs=1e-9)


def test_a_stiff_cable_on_a_light_carriage_shortens_the_step(hoist):
    rig = Rig(hoist(stiffness=2e5, mass=0.01))
    assert rig.timestep * np.sqrt(2e5 / 0.01) == pytest.approx(0.5)
    rig.command_positions([1])
    rig.advance(0.5)
    assert rig.truth().q == pytest.approx([-0.01], abs=1e-5)
    with pytest.raises(InputError, match="mass and inertia"):
        Rig(hoist(stiffness=1e7, mass=0))


def test_divergence_is_an_error_and_leaves_no_log(hoist, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rig = Rig(hoist())
    rig.push([0, 0, 1e14, 0, 0, 0])
    with pytest.raises(RunError, match="diverged"):
        rig.advance(0.1)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("stiffness", [None, 5.0])
def test_a_driven_loop_rests_where_statics_says(four_bar, stiffness):
    mechanism = four_bar.replace(actuators=[four_bar.actuators[0].replace(stiffness=stiffness)])
    rig = Rig(mechanism)
    rig.command_positions([0.7])
    assert rig.settle()
    balance, truth = Statics(mechanism).settle([0.7]), rig.truth()
    assert truth.q == pytest.approx(balance.q, abs=2e-4)
    assert rig.joints().efforts == pytest.approx(balance.efforts, rel=1e-3)
    assert truth.loop_gap < 1e-7


def test_a_weak_drive_gives_way_and_recovers(four_bar):
    rig = Rig(
        four_bar.replace(actuators=[four_bar.actuators[0].replace(max_effort=0.2, max_speed=0.3)])
    )
    rig.command_positions([1.0])
    rig.advance(2)
    rig.settle(10)
    assert rig.truth().q[0] == pytest.approx(np.arcsin(0.2 / (0.5 * 9.81 * 0.1)), abs=0.01)
    rig.command_positions([0.2])
    rig.advance(2)
    assert rig.truth().q[0] == pytest.approx(0.2, abs=1e-4)


def test_a_drive_takes_efforts(four_bar):
    rig = Rig(four_bar)
    rig.command_efforts([0.1])
    rig.settle(10)
    assert rig.joints().positions == pytest.approx([np.arcsin(0.1 / 0.4905)], abs=1e-3)


def test_a_wheel_rolls_without_slip_to_where_statics_says(wheel):
    rig = Rig(wheel, positions=[2, 2, 2])
    rig.command_positions([2.5, 2, 2])
    assert rig.settle()
    balance, truth = Statics(wheel).settle([2.5, 2, 2]), rig.truth()
    assert truth.q == pytest.approx(balance.q, abs=1e-4)
    assert truth.tool[:3] == pytest.approx([0.05 * truth.q[0], 0, 0.05], abs=2e-6)
    assert not truth.lost


def test_a_wheel_lifts_off_when_its_wires_snap_and_slips_without_grip(wheel):
    rig = Rig(wheel.replace(gravity=(0, 0, 9.81)), positions=[2, 2, 2])
    rig.advance(0.1)
    assert not rig.truth().lost
    for wire in wheel.strands:
        rig.snap(wire.name)
    rig.advance(0.5)
    assert "wheel lifted off" in rig.truth().lost
    assert rig.truth().tool[2] > 1
    body = wheel.bodies[0]
    icy = wheel.replace(bodies=[body.replace(joint=body.joint.replace(friction=0.01))])
    rig = Rig(icy, positions=[2, 2, 2])
    rig.push([0, 8, 0, 0, 0, 0])
    rig.advance(0.5)
    assert "wheel slipped" in rig.truth().lost


def test_a_sphere_rests_in_its_cam_and_can_be_pushed_out(bowl):
    rig = Rig(bowl)
    rig.push([2, 3, 0, 0, 0, 0])
    assert rig.settle()
    assert rig.truth().q[:3] == pytest.approx([0.005, 0.005, 50 * 0.005**2], abs=2e-6)
    rig.push([12, 0, 0, 0, 0, 0])
    rig.advance(0.5)
    assert "cam" in rig.truth().lost


def test_a_tap_gives_its_impulse_and_a_stalled_reel_stays(hoist):
    rig = Rig(hoist().replace(gravity=(0, 0, 0)), positions=[-10])
    rig.stall("reel")
    rig.command_positions([0])
    rig.push([0, 0, 0.4, 0, 0, 0], 0.0125)
    rig.advance(0.5)
    before = rig.truth().tool[2]
    rig.advance(0.5)
    assert (rig.truth().tool[2] - before) / 0.5 == pytest.approx(0.4 * 0.0125 / 0.2)
    assert rig.joints().positions == pytest.approx([-10], abs=1e-3)


def test_motion_capture_is_noisy_late_gappy_and_repeatable(hoist):
    def capture(seed):
        noisy = {"capture_noise": 1e-4, "capture_dropout": 0.2, "capture_delay": 0.05}
        rig = Rig(hoist(), RigSettings(seed=seed, **noisy))
        rig.advance(10)
        return rig.frames()

    frames = capture(1)
    assert frames[-1].time == pytest.approx(9.95)
    poses = np.array([frame.pose for frame in frames if frame.pose is not None])
    assert len(poses) / len(frames) == pytest.approx(0.8, abs=0.04)
    assert poses[:, :3].std(axis=0) == pytest.approx([1e-4] * 3, rel=0.1)
    again, other = ([f.pose for f in capture(seed) if f.pose is not None] for seed in (1, 2))
    assert np.array_equal(poses, again)
    assert not np.array_equal(poses, other)


@pytest.mark.parametrize(
    "misuse",
    [
        lambda rig: rig.command_positions([np.nan]),
        lambda rig: rig.command_efforts([1, 2]),
        lambda rig: rig.advance(-1),
        lambda rig: rig.snap("rope"),
        lambda rig: rig.push([1, 0, 0]),
    ],
)
def test_bad_commands_are_refused(hoist, misuse):
    with pytest.raises(InputError):
        misuse(Rig(hoist()))
