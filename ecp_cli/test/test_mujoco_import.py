"""`ecp import` of MuJoCo models, against MuJoCo's own lengths and moment arms."""

import mujoco
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from ecp_description.errors import InputError
from ecp_description.files.mechanism_file import load_mechanism
from ecp_description.kinematics import Kinematics
from ecp_description.statics import Statics
from ecp_simulation.mjcf.robot import read_model

ARM = """<mujoco>
<default><joint axis="0 0 1" range="0 120" damping="0.1"/>
<geom type="capsule" size="0.02"/></default>
<worldbody>
  <site name="s0" pos="-0.15 0 0"/><site name="x0" pos="0.05 -0.1 0"/>
  <site name="t0" pos="-0.03 0.15 0"/>
  <body name="upper arm">
    <joint name="shoulder"/><geom fromto="0 0 0 0.5 0 0"/>
    <geom name="head" type="cylinder" size="0.08 0.05"/>
    <site name="s1" pos="0.15 0.06 0.01"/><site name="s2" pos="0.2 -0.06 -0.02"/>
    <site name="s3" pos="0.38 0.06 0"/><site name="s4" pos="0.38 -0.06 0"/>
    <site name="x1" pos="0.55 -0.09 0"/>
    <body name="forearm" pos="0.5 0 0">
      <joint name="elbow"/><geom fromto="0 0 0 0.4 0 0"/>
      <geom name="knob" type="KNOB" size="0.05 0.05"/>
      <site name="s5" pos="0.11 0.05 0"/><site name="s6" pos="0.11 -0.04 HEIGHT"/>
    </body>
  </body>
</worldbody>
<tendon>
  <spatial name="lift"><site site="t0"/><site site="s1"/></spatial>
  <spatial name="drop"><site site="s0"/><geom geom="head" sidesite="x0"/><site site="s2"/></spatial>
  <spatial name="bend"><site site="s3"/><site site="s5"/></spatial>
  <spatial name="open"><site site="s4"/><geom geom="knob" sidesite="x1"/><site site="s6"/></spatial>
  TENDON
</tendon>
<actuator>
  <muscle tendon="lift" force="300" lengthrange="0.05 0.3"/>
  <muscle tendon="drop" force="300" lengthrange="0.3 0.6"/>
  <motor tendon="bend" ctrlrange="-2 0" gear="100"/>
  <motor tendon="open" ctrlrange="0 1" gear="-150"/>
  ACTUATOR
</actuator>
OTHER
</mujoco>"""

TANGLE = """<mujoco><compiler angle="radian"/><worldbody>
<site name="a" pos="0.3 0.1 0.2"/>
<body pos="0.1 0 0.1" euler="0.3 -0.2 0.5">
  <joint name="p" pos="0.02 0.01 0" axis="1 2 3" ref="0.2" range="-1 1"/>
  <joint name="q" type="slide" axis="0 1 1" ref="0.01" range="-0.1 0.1"/>
  <joint name="r" pos="0 0.03 0.01" axis="1 0 0" stiffness="2" springref="0.3"/>
  <geom type="box" size="0.02 0.03 0.04" pos="0.05 0 0"/><site name="b" pos="0.1 0.02 0"/>
  <body pos="0.1 0 0" euler="1 0 0"><geom size="0.01"/><body pos="0 0.1 0" euler="0 1 0">
    <joint name="ball" type="ball" pos="0.01 0.02 0.03"/>
    <geom size="0.02" pos="0.1 0 0"/><site name="c" pos="0.1 0.1 0"/>
  </body></body>
</body>
<body pos="0 0.4 0.3" euler="0 1.5708 0.2"><freejoint/><geom size="0.03" pos="0.01 0.02 0"/>
  <site name="d" pos="0.02 0.03 0.01"/></body>
</worldbody><tendon>
<spatial name="long"><site site="a"/><site site="b"/><site site="c"/><site site="d"/></spatial>
<fixed name="sum"><joint joint="p" coef="0.02"/><joint joint="q" coef="-1.5"/></fixed>
</tendon></mujoco>"""

FINGER = """<mujoco><option gravity="0 0 0"/>
<default><joint axis="0 1 0" range="0 90" stiffness="0.05" springref="-20" damping="0.002"/>
<geom type="capsule" size="0.006" fromto="0 0 0 0.04 0 0"/></default>
<worldbody><body><joint name="j1"/><geom/><body pos="0.04 0 0"><joint name="j2"/><geom/>
<site name="tip" pos="0.04 0 0"/></body></body></worldbody>
<tendon><fixed name="flexor"><joint joint="j1" coef="-0.006"/><joint joint="j2" coef="-0.005"/>
</fixed></tendon><actuator><motor tendon="flexor" ctrlrange="-40 0"/></actuator></mujoco>"""


def arm(**parts):
    text = ARM
    usual = {"KNOB": "cylinder", "HEIGHT": "0", "TENDON": "", "ACTUATOR": "", "OTHER": ""}
    for key, value in (usual | parts).items():
        text = text.replace(key, value)
    return text


def saved(folder, text):
    (folder / "robot.xml").write_text(text)
    return folder / "robot.xml"


def moment_arms(model, data):
    """MuJoCo's, by its tendons' speeds for a unit speed of each joint."""
    columns = []
    for speed in np.eye(model.nv):
        data.qvel[:] = speed
        mujoco.mj_forward(model, data)
        columns.append(data.ten_velocity.copy())
    return np.transpose(columns)


@pytest.mark.parametrize("text", [arm(HEIGHT="0.02"), arm(KNOB="sphere"), FINGER])
def test_lengths_moment_arms_and_loads_are_mujocos(text, tmp_path):
    path = saved(tmp_path, text)
    kinematics = Kinematics(read_model(path)[0])
    model = mujoco.MjModel.from_xml_path(str(path))
    data = mujoco.MjData(model)
    for q in np.random.default_rng(5).uniform(*model.jnt_range.T, (30, model.nq)):
        data.qpos[:] = q
        arms = moment_arms(model, data)
        at = kinematics.at(q, data.qvel)
        assert at.lengths[: model.ntendon] == pytest.approx(data.ten_length, abs=1e-10)
        assert at.jacobian[: model.ntendon] == pytest.approx(arms, abs=1e-10)
        assert at.load == pytest.approx(data.qfrc_bias + model.dof_damping * data.qvel, abs=1e-10)


def test_a_range_ends_before_mujocos_own_length_jumps(tmp_path):
    path = saved(tmp_path, arm().replace('name="shoulder"', 'name="shoulder" range="0 140"'))
    mechanism, notes = read_model(path)
    model = mujoco.MjModel.from_xml_path(str(path))
    data = mujoco.MjData(model)
    kinematics = Kinematics(mechanism)

    def error(angle):
        data.qpos[:] = angle, 0
        mujoco.mj_forward(model, data)
        return np.abs(kinematics.at(data.qpos).lengths - data.ten_length).max()

    assert error(model.jnt_range[0, 1]) > 0.1
    assert max(map(error, np.linspace(*mechanism.coordinates[0].limits, 50))) < 1e-10
    assert mechanism.coordinates[1].limits == pytest.approx(model.jnt_range[1])
    assert any("range of shoulder" in note and "tendon 'drop'" in note for note in notes)


def test_offset_stacked_ball_and_free_joints_keep_their_meaning(tmp_path):
    path = saved(tmp_path, TANGLE)
    mechanism = read_model(path)[0]
    kinematics = Kinematics(mechanism)
    model = mujoco.MjModel.from_xml_path(str(path))
    data = mujoco.MjData(model)
    start = Rotation.from_quat(np.roll(model.qpos0[-4:], -1))
    for q in mechanism.home + np.random.default_rng(1).uniform(-0.5, 0.5, (10, model.nv)):
        ball = Rotation.from_euler("XYZ", q[3:6]).as_quat()
        free = (Rotation.from_euler("XYZ", q[9:]) * start).as_quat()
        data.qpos[:] = np.r_[q[:3], np.roll(ball, 1), q[6:9], np.roll(free, 1)]
        arms = moment_arms(model, data)
        data.qvel[:] = 0
        mujoco.mj_forward(model, data)
        at = kinematics.at(q)
        assert at.lengths[:2] == pytest.approx(data.ten_length, abs=1e-10)
        assert at.jacobian[:2, :3] == pytest.approx(arms[:, :3], abs=1e-10)
        assert at.load[:3] == pytest.approx(data.qfrc_bias[:3], abs=1e-10)
        springs = [
            kinematics.tension(i, at.lengths[i] - mechanism.strands[i].rest_length)[0]
            for i in (2, 3)
        ]
        assert -at.jacobian[2:, 2] @ springs == pytest.approx(data.qfrc_spring[2])


def test_an_underactuated_finger_rests_where_mujoco_leaves_it(tmp_path):
    path = saved(tmp_path, FINGER)
    mechanism = read_model(path)[0]
    assert mechanism.commanded == ("j1",)
    rest = Statics(mechanism).settle([0.01 / mechanism.actuators[0].radius])
    model = mujoco.MjModel.from_xml_path(str(path))
    model.opt.disableflags |= mujoco.mjtDisableBit.mjDSBL_CONTACT
    data = mujoco.MjData(model)
    data.ctrl[0] = -rest.tensions[0]
    mujoco.mj_step(model, data, 3000)
    assert rest.q.min() > 0.3
    assert rest.q == pytest.approx(data.qpos, abs=1e-6)


@pytest.mark.parametrize("text", [arm(), FINGER])
def test_a_model_is_imported_and_runs(text, ecp, tmp_path):
    found = ecp("import", saved(tmp_path, text), "-o", tmp_path / "robot")
    assert "task.yaml" in found["files"]
    assert load_mechanism(tmp_path / "robot").strands[0].tension[1] in (300, 40)
    assert ecp("run", tmp_path / "robot")["true_tracking_error_mm"] < 3


BRANCHED = """<spatial name="fork"><site site="s0"/><site site="s1"/><pulley divisor="2"/>
<site site="s1"/><site site="s5"/></spatial>"""
SIDELESS = '<spatial name="loose"><site site="s0"/><geom geom="head"/><site site="s4"/></spatial>'


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (arm(TENDON=BRANCHED), "tendon 'fork': it branches at a <pulley>"),
        (arm(KNOB="sphere", HEIGHT="0.03"), "tendon 'open': .* sphere .geom 'knob'"),
        (arm(TENDON=SIDELESS).replace("0 120", "-100 100"), "changes sides .*geom 'head'"),
        (arm(ACTUATOR='<motor name="jet" site="s5"/>'), "actuator 'jet': .* site"),
        (
            arm(OTHER='<equality><joint name="gear" joint1="elbow" joint2="shoulder"/></equality>'),
            "equality 'gear': it is a <joint>",
        ),
        (arm(OTHER="<nonsense/>"), "MuJoCo cannot load it: .*nonsense"),
        ("<mujoco/>", "no joint"),
    ],
)
def test_what_cannot_be_held_is_refused_by_name(text, words, tmp_path):
    with pytest.raises(InputError, match=words):
        read_model(saved(tmp_path, text))
