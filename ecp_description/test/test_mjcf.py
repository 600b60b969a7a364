import mujoco
import numpy as np
import pytest
import trimesh

from ecp_description import model as m
from ecp_description.export.mjcf.document import to_mjcf
from ecp_description.kinematics import Kinematics
from ecp_description.statics import Statics


def _load(mechanism, positions=None):
    model = mujoco.MjModel.from_xml_string(to_mjcf(mechanism, positions))
    data = mujoco.MjData(model)
    mujoco.mj_resetDataKeyframe(model, data, model.key("home").id)
    mujoco.mj_forward(model, data)
    return model, data


def _rest(model, data, seconds):
    """Simulate, slowing everything down so that it comes to rest."""
    for _ in range(round(seconds / model.opt.timestep / 5)):
        mujoco.mj_step(model, data, 5)
        data.qvel *= np.exp(-100 * model.opt.timestep)


@pytest.fixture(scope="module")
def pulleys(eight_cables):
    """The platform on a skew pulley, on two in one plane, and on a drum of its own."""
    first, second, third = eight_cables.strands[:3]
    skew = m.Pulley(position=(0, 0, 2), axis=(0.1, 1, 0.2), radius=0.1, wrap=3)
    pair = [m.Pulley(position=(x, 0, 2), axis=(0, 1, 0), radius=0.1) for x in (-1, 0)]
    drum = m.Pulley(body="platform", position=(0, 0, 0), axis=(0, 0, 1), radius=0.1, wrap=2)
    anchor = m.Point(body="platform", position=(0.1, 0, 0))
    routes = [
        (m.Point(position=(-2, 0, 0)), skew, first.route[1]),
        (m.Point(position=(-2, 0, 0)), *pair, m.Point(body="platform", position=(0.5, 0, 0))),
        (anchor, drum, m.Point(position=(-2, -1, 0))),
    ]
    strands = [s.replace(route=r) for s, r in zip((first, second, third), routes, strict=True)]
    return eight_cables.replace(strands=[*strands, *eight_cables.strands[3:]])


def test_tendons_have_the_models_lengths_and_jacobians(pulleys):
    (model, data), kinematics = _load(pulleys), Kinematics(pulleys)
    for q in np.random.default_rng(0).uniform(-0.2, 0.2, (20, 6)):
        at, data.qpos, columns = kinematics.at(q), q, []
        for unit in np.eye(6):
            data.qvel = unit
            mujoco.mj_forward(model, data)
            columns.append(data.ten_velocity.copy())
        assert data.ten_length == pytest.approx(at.lengths, abs=1e-8)
        assert np.transpose(columns) == pytest.approx(at.jacobian, abs=1e-8)


def test_the_keyframe_is_home_for_every_kind_of_joint(everything):
    homes = [c.replace(home=0.02 * i) for i, c in enumerate(everything.coordinates)]
    mechanism = everything.replace(coordinates=homes)
    (model, data), at = _load(mechanism), Kinematics(mechanism).at(mechanism.home)
    for body in mechanism.bodies:
        assert data.body(body.name).xpos == pytest.approx(at.poses[body.name][:3], abs=1e-12)
        assert model.body(body.name).mass == body.mass
    assert data.site("tool").xpos == pytest.approx(at.tool[:3], abs=1e-12)
    pulls = model.tendon_stiffness * (data.ten_length - model.tendon_lengthspring[:, 1])
    pulls[pulls == 0] = -data.actuator_force
    assert pulls == pytest.approx(300 * (at.lengths - 0.1), rel=1e-8)
    assert (model.jnt_type == mujoco.mjtJoint.mjJNT_FREE).sum() == 2


def test_reels_move_a_cable_robot_as_statics_says_and_never_push(eight_cables):
    targets = np.linspace(1, 1.3, 8)
    model, data = _load(eight_cables, targets)
    _rest(model, data, 2)
    assert data.qpos == pytest.approx(Statics(eight_cables).settle(targets).q, abs=1e-5)
    data.act[:] = -100
    mujoco.mj_forward(model, data)
    assert not data.actuator_force.any()


def test_a_closed_loop_follows_its_drive(four_bar):
    model, data = _load(four_bar)
    data.ctrl = 0.6
    _rest(model, data, 1)
    assert data.qpos == pytest.approx([0.6, -0.6, 0.6], abs=1e-4)


def test_a_wheel_rolls_on_its_prisms(wheel):
    start, end = np.array([0.0, -4, -4]), np.array([1.0, -5, -5])
    (home,) = Statics(wheel).settle(start).q
    model, data = _load(wheel.replace(coordinates=[m.Coordinate(name="t", home=home)]), start)
    for share in np.linspace(0, 1, 20):
        data.ctrl = start + share * (end - start)
        _rest(model, data, 0.05)
    _rest(model, data, 0.5)
    (angle,) = Statics(wheel).settle(end).q
    assert abs(angle - home) > 0.1
    assert data.body("wheel").xpos == pytest.approx([0.05 * angle, 0, 0.05], abs=5e-4)


def test_a_sphere_rests_on_its_cams_prisms():
    x, y = np.meshgrid(np.linspace(-0.02, 0.02, 9), np.linspace(-0.02, 0.02, 9), indexing="ij")
    surface = np.stack([x, y, 20 * (x * x + y * y)], axis=-1)
    names = ("x", "y", "z", "rx", "ry", "rz")
    follower = m.Follower(centre=(0, 0, 0), radius=0.005, surface=surface)
    joint = m.Cam(coordinates=names, followers=[follower])
    mechanism = m.Mechanism(
        name="bowl",
        gravity=(4, 0, -10),
        coordinates=[m.Coordinate(name=name) for name in names],
        bodies=[m.Body(name="world", joint=joint, mass=0.1, inertia=(1e-5, 1e-5, 1e-5, 0, 0, 0))],
        tool=m.Tool(body="world"),
    )
    model, data = _load(mechanism)
    _rest(model, data, 1.5)
    assert data.site("tool").xpos == pytest.approx([0.01, 0, 0.002], abs=1e-3)


def test_travel_adds_to_a_tendon(four_bar):
    ends = m.Point(position=(0.5, 0, 0)), m.Point(body="coupler")
    travel = [m.Travel(coordinate="rocker_q", factor=0.05)]
    common = {"law": m.Linear(stiffness=50, preload=3), "tension": (0, 50), "terms": travel}
    strands = [m.Strand(name="both", route=ends, rest_length=0.5, **common)]
    mechanism = four_bar.replace(strands=[*strands, m.Strand(name="drum", **common)], actuators=[])
    model, data = _load(mechanism)
    _rest(model, data, 2)
    assert data.joint("crank_q").qpos == pytest.approx(Statics(mechanism).settle().q[0], abs=1e-3)


def test_meshes_are_found_beside_the_file_in_millimetres(four_bar, tmp_path):
    (tmp_path / "parts").mkdir()
    trimesh.creation.box((100, 20, 10)).export(tmp_path / "parts/a & b.stl")
    shapes = [m.Shape(kind="mesh", file="parts/a & b.stl")] * 2
    shapes += [m.Shape(kind=kind, size=(0.1, 0.1, 0.2)) for kind in ("box", "sphere", "cylinder")]
    (tmp_path / "model.xml").write_text(to_mjcf(four_bar.replace(base=shapes)))
    model = mujoco.MjModel.from_xml_path(str(tmp_path / "model.xml"))
    assert model.ngeom == 5
    assert np.ptp(model.mesh_vert, axis=0).max() == pytest.approx(0.1)
