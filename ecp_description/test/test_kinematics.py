import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from ecp_description import model as m
from ecp_description.errors import InputError
from ecp_description.files.mechanism_file import load_mechanism, save_mechanism
from ecp_description.kinematics import Kinematics


def derivative(function, q, step=1e-6):
    steps = np.eye(len(q)) * step
    return np.array([(function(q + h) - function(q - h)) / (2 * step) for h in steps]).T


def states(mechanism, count=5):
    return np.random.default_rng(1).uniform(-0.1, 0.1, (count, len(mechanism.coordinates)))


def test_jacobians_match_finite_differences(everything):
    kin = Kinematics(everything)
    for q in states(everything):
        at, n = kin.at(q), len(q)
        assert at.jacobian[:, :n] == pytest.approx(
            derivative(lambda x: kin.at(x).lengths, q), abs=1e-7
        )
        assert at.gap_jacobian[:, :n] == pytest.approx(
            derivative(lambda x: kin.at(x).gaps, q), abs=1e-7
        )
        back = Rotation.from_quat(at.tool[3:]).inv()

        def tool(x, back=back):
            pose = kin.at(x).tool
            return np.r_[pose[:3], (Rotation.from_quat(pose[3:]) * back).as_rotvec()]

        assert at.tool_jacobian[:, :n] == pytest.approx(derivative(tool, q), abs=1e-7)


def test_load_matches_lagrange(everything):
    kin = Kinematics(everything)
    q, qd, qdd = states(everything, 3) * [[1], [10], [30]]

    def centres(x):
        poses = kin.at(x).poses
        turns = [Rotation.from_quat(poses[b.name][3:]) for b in everything.bodies]
        pairs = zip(everything.bodies, turns, strict=True)
        return np.array([poses[b.name][:3] + r.apply(np.array(b.centre)) for b, r in pairs]), turns

    def lagrangian(x, v, h=1e-4):
        (behind, turns_behind), (ahead, turns_ahead) = centres(x - h * v), centres(x + h * v)
        total, here = 0.0, centres(x)[0]
        for i, body in enumerate(everything.bodies):
            spin = (turns_behind[i].inv() * turns_ahead[i]).as_rotvec() / (2 * h)
            speed = (ahead[i] - behind[i]) / (2 * h)
            total += 0.5 * (body.mass * speed @ speed + spin @ body.tensor() @ spin)
            total -= body.mass * 9.81 * here[i, 2]
        return total

    def momentum(t):
        x = q + qd * t + 0.5 * qdd * t * t
        return derivative(lambda v: lagrangian(x, v), qd + qdd * t, 0.1)

    expected = (momentum(1e-3) - momentum(-1e-3)) / 2e-3 - derivative(
        lambda x: lagrangian(x, qd), q, 1e-4
    )
    assert kin.at(q, qd, qdd).load[: len(q)] == pytest.approx(expected, abs=1e-4)


def test_contact_carries_the_weight_of_a_wheel(wheel):
    at = Kinematics(wheel).at([0.3])
    assert at.load[1:] == pytest.approx([0, 0, 0.1 * 9.81, 0, 0, 0], abs=1e-9)


def one_strand(*route, joint=None, **fields):
    joint = joint or m.Joint(kind="prismatic", axis=(0, 0, 1), coordinates=("z",))
    strand = m.Strand(
        name="s", route=route, **{"law": m.Linear(stiffness=1), "tension": (0, 1)} | fields
    )
    return Kinematics(
        m.Mechanism(
            name="one",
            coordinates=[m.Coordinate(name="z")],
            bodies=[m.Body(name="b", joint=joint)],
            tool=m.Tool(body="b"),
            strands=[strand],
        )
    )


def test_half_wraps_are_tangents_plus_arcs():
    end = m.Point(body="b", position=(0.2, 0, -1))
    pulley = m.Pulley(position=(0.1, 0, 0), axis=(0, 1, 0), radius=0.1)
    swivel = m.Swivel(position=(0, 0, 0), axis=(0, 0, 1), radius=0.1)
    fixed = one_strand(m.Point(position=(0, 0, -2)), pulley, end)
    assert fixed.at([0]).lengths[0] == pytest.approx(3 + 0.1 * np.pi)
    for kin in (one_strand(swivel, end), one_strand(end, swivel)):
        assert kin.at([0]).lengths[0] == pytest.approx(1 + 0.1 * np.pi)
        drawn = np.linalg.norm(np.diff(kin.routes([0])[0], axis=0), axis=1).sum()
        assert drawn == pytest.approx(1 + 0.1 * np.pi, abs=1e-3)


def test_strand_lifts_off_a_pulley_smoothly():
    pulley = m.Pulley(position=(0, 0, -0.1), axis=(0, 1, 0), radius=0.1)
    kin = one_strand(m.Point(position=(-1, 0, 0)), pulley, m.Point(body="b", position=(1, 0, 0)))
    assert kin.at([0.3]).lengths[0] == pytest.approx(np.hypot(2, 0.3))
    assert kin.at([-0.3]).lengths[0] > np.hypot(2, 0.3) + 0.01
    assert kin.at([1e-7]).jacobian == pytest.approx(kin.at([-1e-7]).jacobian, abs=1e-6)


def test_round_spool_winds_its_radius():
    turn = np.linspace(2, -4, 200)
    contour = 0.03 * np.column_stack([np.cos(turn), np.sin(turn)])
    spool = m.Spool(coordinate="z", contour=contour, pulley_distance=0.2, angles=(0, 4))
    at = one_strand(terms=[spool]).at([2.5])
    assert (at.lengths[0], at.jacobian[0, 0]) == pytest.approx((0.075, 0.03), rel=1e-6)


def test_tabulated_law_inverts():
    x = np.linspace(0, 1, 50)
    kin = one_strand(m.Point(), m.Point(body="b"), law=m.Tabulated(stretch=x, tension=x * x))
    assert kin.tension(0, 0.5) == pytest.approx((0.25, 1.0), rel=1e-3)
    for stretch in (0.01, 0.5, 1.0, 1.7):
        assert kin.stretch(0, kin.tension(0, stretch)[0]) == pytest.approx(stretch)


def test_file_round_trip_is_exact(everything, tmp_path):
    save_mechanism(everything, tmp_path / "mechanism.yaml")
    assert load_mechanism(tmp_path) == everything


def test_wrong_state_is_refused(wheel):
    for q in ([0, 1], [np.nan]):
        with pytest.raises(InputError, match="one finite number for each of t"):
            Kinematics(wheel).at(q)
