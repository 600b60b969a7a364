"""The rig rolls on each link's own surface, whatever the design says that it should do."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from ecp_description import model as m
from ecp_simulation.mujoco.rig import Rig


def _with(wheel, **changes):
    (body,) = wheel.bodies
    return wheel.replace(bodies=[body.replace(joint=body.joint.replace(**changes))])


def _rim(wheel, radius):
    """A wheel's own surface, made without its motion."""
    t = np.array(wheel.bodies[0].joint.contact.t)
    turns = Rotation.from_rotvec(np.outer(-t, [0, 1, 0]))
    return m.Curve(t=t, poses=np.c_[turns.apply([0, 0, -radius]), turns.as_quat()])


def _rolled(mechanism):
    """Roll it by its wires, and return the tool's pose and its turn."""
    rig = Rig(mechanism, positions=[2, 2, 2])
    for share in np.linspace(0, 1, 50):
        rig.command_positions(2 + share * np.array([1.3, -1.3, -1.3]))
        rig.advance(0.02)
    assert rig.settle()
    truth = rig.truth()
    assert not truth.lost
    angle = Rotation.from_quat(truth.tool[3:]).as_rotvec()[1]
    assert abs(angle) > 0.15
    return truth.tool, angle


def test_a_wheel_rolls_by_its_surface_and_not_by_its_designed_motion(wheel):
    contact = wheel.bodies[0].joint.contact
    raised = contact.replace(poses=np.add(contact.poses, [0, 0, 0.005, 0, 0, 0, 0]))
    tool, angle = _rolled(_with(wheel, contact=raised))
    assert tool[0] / angle == pytest.approx(0.045, abs=2e-5)


def test_the_rolling_links_surface_can_be_wrong_by_itself(wheel):
    small = _with(wheel, surface=_rim(wheel, 0.045))
    tool, angle = _rolled(small)
    assert (tool[0] / angle, tool[2]) == pytest.approx((0.045, 0.045), abs=2e-5)
    motion = wheel.bodies[0].joint.motion
    nonsense = motion.replace(poses=np.add(motion.poses[::-1], [1, 2, 3, 0, 0, 0, 0]))
    assert np.array_equal(_rolled(_with(small, motion=nonsense))[0], tool)


def test_the_track_can_be_wrong_by_itself(wheel):
    contact = wheel.bodies[0].joint.contact
    poses = np.array(contact.poses)
    poses[:, 2] = 0.1 * poses[:, 0]
    ramp = _with(wheel, contact=contact.replace(poses=poses), surface=_rim(wheel, 0.05))
    tool, _ = _rolled(ramp)
    assert tool[2] == pytest.approx(0.1 * tool[0] + 0.05 * np.hypot(1, 0.1), abs=1e-5)


@pytest.mark.parametrize(("force", "play"), [(2, 0.0), (-2, 0.0), (12, 2e-4), (-12, -2e-4)])
def test_bands_stretch_and_give_up_their_slack_once_the_faces_slip(wheel, force, play):
    free = wheel.replace(strands=(), actuators=(), gravity=(0, 0, -100))  # pressed with 10 N
    rig = Rig(_with(free, bands=m.Bands(stiffness=2e4, slack=4e-4)))
    rig.advance(0.05)
    rig.push([force, 0, 0, 0, -0.05 * force, 0])  # through the contact line
    rig.advance(0.3, steadied=True)
    tool = rig.truth().tool
    slip = tool[0] - 0.05 * Rotation.from_quat(tool[3:]).as_rotvec()[1]
    assert slip == pytest.approx(force / 4e4 + play, rel=0.02)


def test_a_tapered_wheel_curves_away_and_starts_wherever_rolling_would_take_it(wheel):
    rim = _rim(wheel, 0.05)
    taper = Rotation.from_quat(np.array(rim.poses)[:, 3:]) * Rotation.from_rotvec([0.02, 0, 0])
    cone = _with(
        wheel, surface=rim.replace(poses=np.c_[np.array(rim.poses)[:, :3], taper.as_quat()])
    )
    rig = Rig(cone.replace(strands=(), actuators=()), hands=["t"])
    for t in np.linspace(0, 0.5, 100):
        rig.move_hands([t])
        rig.advance(0.01)
    assert rig.settle()
    rolled = rig.truth()
    axle = Rotation.from_quat(rolled.tool[3:]).apply([0, 1, 0])
    assert abs(axle[0]) == pytest.approx(0.5 * 0.02, rel=0.02)  # about the cone's apex
    assert Rig(cone, q=rolled.q).truth().tool == pytest.approx(rolled.tool, abs=1e-5)


def test_a_wheel_that_rolls_too_far_has_left_its_surface(wheel):
    rig = Rig(wheel.replace(strands=(), actuators=()))
    rig.push([0.1, 0, 0, 0, 0, 0])
    rig.advance(0.5)
    assert "rolled off the end" in rig.truth().lost
