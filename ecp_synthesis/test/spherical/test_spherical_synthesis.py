"""Joints and dyads against the thesis's tables."""

import numpy as np
import pytest
from pytest import approx
from scipy.linalg import eigh
from scipy.spatial.transform import Rotation

from ecp_description.errors import InfeasibleError
from ecp_synthesis.families.spherical import dyads, fourbar
from ecp_synthesis.families.spherical.bennett import bennett_dyads
from ecp_synthesis.families.spherical.guides import dyad_guides
from ecp_synthesis.families.spherical.ladder import Ladder
from ecp_synthesis.families.spherical.screws import (
    displacements,
    hinge,
    joint_between,
    mobility_by_rank,
    move,
    pose,
    screw_of,
    unit,
    wrap,
)

X, Y, Z = np.eye(3)


def like(direction, reference):
    return direction * np.sign(np.dot(direction, reference))


def feet(axes, points):
    """Return the ends of the common normal of two lines."""
    along = np.linalg.lstsq(np.c_[axes[0], -axes[1]], points[1] - points[0], rcond=None)[0]
    return points + along[:, None] * axes


def test_cylindrical_joint_from_two_configurations(cases, poses_of):
    case = cases["two_config_C_joint_axis"]
    rows = poses_of(list(case["inputs"].values()))
    screw = joint_between(rows[:2], rows[2:])
    direction = like(screw.direction, case["computed"]["direction"])
    assert direction[[0, 2]] == approx(case["printed"]["direction"][::2], abs=1e-4)
    assert screw.point == approx(case["printed"]["point"], abs=5e-3)
    assert np.degrees(screw.angle) == approx(case["computed"]["rotation_deg"], abs=1e-5)
    slide = screw.slide * screw.direction @ direction
    assert slide == approx(-cases["two_config_C_joint_slide"]["printed"]["slide"], abs=2e-3)


def test_spherical_four_bar_from_two_configurations(cases, poses_of):
    case = cases["two_config_spherical_fourbar"]
    links = {name: poses_of(case["inputs"][name]) for name in ("B1", "B2", "Bpp")}
    links["W"] = np.array([np.eye(4)] * 2)
    for joint, pair in case["inputs"]["joint_pairs"].items():
        screw = joint_between(*(links[name] for name in pair.split("|")))
        assert like(screw.direction, case["printed"][joint]) == approx(
            case["printed"][joint], abs=1e-4
        )


def test_gs_dyad_becomes_two_hinges(cases, poses_of):
    case, turned = cases["gs_two_position"], cases["gs_inverse_kinematics"]
    poses, ball = poses_of(case["inputs"]["poses"]), np.array(case["inputs"]["p_b1"])
    plane = dyads.gs_equations(displacements(poses)[1]) @ [*ball, 1]
    gimbal = np.array([20, 0, -(plane @ [20, 0, 0, 1]) / plane[2]])
    assert gimbal[2] == approx(case["printed"]["z_pa"], abs=1e-3)
    hinges = dyads.gs_to_rr(poses, gimbal, ball, Z)
    for screw, centre, key in zip(hinges, (gimbal, ball), ("rr_axis_a", "rr_axis_b1"), strict=True):
        expected = turned["computed"][key]["direction"]
        assert like(screw.direction, expected) == approx(expected, abs=1e-6)
        assert np.cross(centre - screw.point, screw.direction) == approx(0, abs=1e-9)
        assert screw.slide == approx(0, abs=1e-9)
    # Eq. 4.55 does not give the printed angles of the middle link; these do.
    x, y, z = unit(move(displacements(poses), ball) - gimbal).T
    assert np.degrees(np.arctan2(-x, y)) == approx(turned["printed"]["psi"], abs=0.02)
    assert np.degrees(-np.arccos(z)) == approx(turned["printed"]["theta"], abs=0.02)
    assert np.abs(np.degrees(np.arctan(y / z)) - turned["printed"]["theta"]).min() > 0.3


def test_gs_dyads_through_seven_poses_keep_their_length():
    rng = np.random.default_rng(1)
    moves = pose(Rotation.from_rotvec(rng.normal(size=(6, 3))).as_matrix(), rng.normal(size=(6, 3)))
    u, v, residual = dyads.nearest(dyads.gs_equations(moves), *rng.normal(size=(2, 100, 4)))
    fixed, moving = ((w[:, :3] / w[:, 3:])[residual < 1e-12] for w in (u, v))
    assert 2 <= len(np.unique(fixed.round(4), axis=0)) <= 20
    lengths = np.linalg.norm(move(moves[:, None], moving) - fixed, axis=-1)
    assert lengths / np.linalg.norm(moving - fixed, axis=-1) == approx(1, abs=1e-7)


def test_planar_four_poses(cases):
    case, cones = cases["planar_four_position"], cases["planar_four_position_spherical_axes"]
    given, computed = case["inputs"], case["computed"]
    turns = Rotation.from_rotvec(np.outer(np.radians(given["phi"]), Z))
    poses = pose(turns.as_matrix(), np.c_[given["t"], np.zeros(4)])
    equations = dyads.planar_equations(displacements(poses)[1:])
    x, y = computed["p_d"]
    roots = dyads.cubic_roots(equations, np.array([x, 0, 1]), Y)
    fixed = np.array([x, roots[np.abs(roots - y).argmin()], 1])
    moving = dyads.partner(equations, fixed, Z)
    points = np.array([fixed, moving / moving[2]]) * [1, 1, 0]
    assert points[:, :2] == approx(np.array([computed["p_d"], computed["p_g1"]]), abs=0.01)
    guides = dyad_guides(np.array([[Z, Z]]), points[None], poses[None])
    assert guides.poses()[0] == approx(poses, abs=1e-8)
    heading = np.arctan2(*(points[1] - points[0])[1::-1]) + guides.angles[0, :, 0]
    assert np.degrees(heading) % 360 == approx(case["printed"]["phi_d"], abs=0.01)

    coupler = Rotation.from_euler("ZX", np.c_[case["printed"]["phi_d"], given["phi_c"]], True)
    coupler = coupler[1:] * coupler[0].inv()
    for relative, (own, other) in [(coupler, "ba"), (coupler.inv() * turns[1:], "fe")]:
        equations = dyads.spherical_equations(relative.inv().as_matrix())
        roots = dyads.cubic_roots(equations, np.array([0.5, 0, 1]), Y)
        assert roots == approx(sorted(cones["computed"][f"y_roots_{own}"]), abs=1e-5)
        axis, expected = unit(np.array([0.5, roots[1], 1])), np.array(cones["computed"][other])
        assert axis == approx(cones["computed"][own], abs=1e-5)
        assert dyads.partner(equations, axis, expected) == approx(expected, abs=1e-5)


@pytest.fixture(scope="module")
def bennett(cases, poses_of):
    """The poses, and the directions and feet of d, g and the second dyad's d and g."""
    case = cases["bennett_three_position"]
    poses, expected = poses_of(case["inputs"]["poses"]), np.array(case["computed"]["directions_W"])
    found = sorted(
        bennett_dyads(displacements(poses)[1:]), key=lambda d: -abs(d[0][0] @ expected[0])
    )
    axes = np.concatenate([axes for axes, _ in found])
    axes *= np.sign((axes * expected).sum(axis=1))[:, None]
    return poses, axes, np.concatenate([feet(*dyad) for dyad in found])


def test_both_bennett_dyads(cases, bennett):
    case, (poses, axes, points) = cases["bennett_three_position"], bennett
    assert axes == approx(np.array(case["computed"]["directions_W"]), abs=1e-6)
    assert points == approx(np.array(case["computed"]["points_W"]), abs=1e-5)

    # Frame H is that of the principal screws of the two displacements' cylindroid.
    both = [screw_of(step) for step in displacements(poses)[1:]]
    w = np.array([s.direction for s in both]).T
    pitches = [s.slide / (2 * np.tan(s.angle / 2)) for s in both]
    v = np.cross([s.point for s in both], w.T).T + w * pitches
    principal, mix = eigh((w.T @ v + v.T @ w) / 2, w.T @ w)
    assert principal == approx(case["computed"]["principal_pitches"], abs=1e-5)
    printed, lines = np.array(case["printed"]["W_T_H"]), (w @ mix).T
    origin = feet(lines, np.cross(lines, (v @ mix).T))[0]
    x, y = (like(lines[np.abs(lines @ c).argmax()], c) for c in printed.T[:2])
    frame = np.c_[x, y, np.cross(x, y)]
    assert np.c_[frame, origin] == approx(printed, abs=1e-4)
    assert axes @ frame == approx(np.array(case["printed"]["directions_H"]), abs=1e-4)
    assert (points - origin) @ frame == approx(np.array(case["printed"]["points_H"]), abs=1e-4)

    ring = [0, 1, 3, 2]
    lengths = np.linalg.norm(points[ring] - np.roll(points[ring], -1, axis=0), axis=1)
    sines = np.linalg.norm(np.cross(axes[ring], np.roll(axes[ring], -1, axis=0)), axis=1)
    assert lengths == approx(case["computed"]["link_lengths"] * 2, abs=1e-5)
    assert sines / lengths == approx(sines[0] / lengths[0])
    assert mobility_by_rank(axes, points, np.ones((1, 4))) == 1


def test_common_normal_constraint_takes_the_minus_sign(cases, bennett):
    poses, axes, points = bennett
    moves = displacements(poses)[1:]
    corrected = (points[0] - move(moves, points[1])) @ axes[0]
    printed = corrected + 2 * moves[:, :3, 3] @ axes[0]
    expected = cases["spatial_rr_normal_constraint_sign"]["computed"]
    assert corrected == approx(0, abs=1e-8)
    assert printed == approx(expected["residuals_as_printed_poses_2_3"], abs=0.02)


def test_inverse_kinematics_of_the_spatial_dyad(cases, bennett):
    (poses, axes, points), printed = bennett, cases["spatial_inverse_kinematics"]["printed"]
    d, c = axes[0], unit(points[1] - points[0])
    xi, zeta = np.arctan2(d[2], d[0]), np.arcsin(d[1])
    frame = Rotation.from_euler("YZ", [-xi, zeta]).as_matrix()
    assert frame[:, 0] == approx(d)
    assert frame[0, 2] == approx(cases["frame_W_tilde_matrix"]["computed"]["value"], abs=1e-5)
    angles = dyad_guides(axes[None, :2], points[None, :2], poses[None]).angles[0, :, 0]
    phi_d = wrap(np.arctan2(*(c @ frame)[1:]) - angles)
    expected = [printed["xi"], printed["zeta"], printed["beta"], *printed["phi_d"]]
    assert np.degrees([xi, zeta, np.arcsin(c @ d), *phi_d]) == approx(expected, abs=2e-4)


def test_table_4_12_is_reproduced(cases, bennett):
    case, (poses, axes, points) = cases["spatial_full_linkage"], bennett
    given, printed = case["inputs"], case["printed"]
    angles = dyad_guides(axes[None, :2], points[None, :2], poses[None]).angles[0]
    c, a, f = unit(np.array([points[1] - points[0], given["a"], given["f1"]]))
    twists = np.radians(given["phi_c"]) - np.radians(given["phi_c"][0])
    coupler = (hinge(axes[0], 0 * c, angles[:, 0]) @ hinge(c, 0 * c, twists))[:, :3, :3]
    output = displacements(poses)[:, :3, :3]
    b = dyads.partner(dyads.spherical_equations(coupler[1:]), a, np.array(printed["b1"]))
    relative = output.transpose(0, 2, 1) @ coupler
    e = dyads.partner(dyads.spherical_equations(relative[1:]), f, np.array(printed["e1"]))
    assert np.array([c, b, e]) == approx(
        np.array([printed[k] for k in ("c1", "b1", "e1")]), abs=2e-4
    )
    assert points[:2] == approx(np.array([printed["p_d"], printed["p_g1"]]), abs=1e-4)
    first = np.stack(np.broadcast_arrays(a, coupler @ b, coupler @ c, axes[0]), axis=1)
    assert fourbar.determinants(first)[:, 3] == approx(case["computed"]["det_abc"], abs=1e-4)
    ladder = Ladder.through(points[:2], axes[:2], np.array([a, f]), np.array([b, e]))
    assert ladder.mobility() == 7 - cases["mobility_counts"]["computed"]["twist_matrix_12x7_rank"]
    sweep, expected = ladder.sweep(angles[1:2, 0]), case["computed"]["pose_2_other_joints_deg"]
    assert np.degrees(sweep.sides[0, :2]) == approx([expected["a"], 35], abs=1e-3)


def test_table_4_12_is_rejected_for_its_assembly_mode(design, table_4_9):
    linkage = {
        "vertices": [[-98.2409, 191.0778, 182.613], [-74.5438, 79.5812, 189.2786]],
        "guides": [[-0.596741, -0.173665, -0.783416], [-0.414958, -0.141921, -0.898704]],
        "ends": [[-0.9848, -0.1736, 0], [0.633, 0.7544, -0.1736]],
        "ties": [[0.0897, 0.5082, 0.8566], [-0.1093, 0.1667, 0.9799]],
    }
    with pytest.raises(InfeasibleError, match="pose 3 needs an assembly-mode change in loop 1,"):
        design(poses=table_4_9, linkage=linkage)
    # It does drive from the first pose to the second.
    assert design(poses=table_4_9[:2], linkage=linkage).metrics["pose_miss_mm"] < 0.1


@pytest.mark.parametrize("seed", range(10))
def test_bennett_dyads_reach_random_poses(seed):
    rng = np.random.default_rng(seed)
    turns = unit(rng.normal(size=(3, 3))) * [[0], [rng.uniform(0.1, 3)], [np.pi if seed % 2 else 1]]
    poses = pose(Rotation.from_rotvec(turns).as_matrix(), 100 * rng.normal(size=(3, 3)))
    axes, points = map(np.array, zip(*bennett_dyads(displacements(poses)[1:]), strict=True))
    both = np.array([poses, poses])
    assert dyad_guides(axes, points, both).poses() == approx(both, abs=1e-6)
