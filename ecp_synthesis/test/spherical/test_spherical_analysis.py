"""Position analysis and singularities against the thesis, in its own angle conventions."""

import numpy as np
import pytest
from numpy import cos, sin
from pytest import approx
from scipy.linalg import expm
from scipy.spatial.transform import Rotation

from ecp_description.errors import InputError
from ecp_synthesis.families.spherical import fourbar, screws
from ecp_synthesis.families.spherical.ladder import Ladder
from ecp_synthesis.vectors import unit

X, Y, Z = np.eye(3)


def rx(angle):
    return Rotation.from_rotvec(angle * X).as_matrix()


def rz(angle):
    return Rotation.from_rotvec(angle * Z).as_matrix()


def radians(case, names):
    return np.radians([case["inputs"][name] for name in names.split()])


def degrees(angle):
    return np.degrees(screws.wrap(angle))


def test_four_bar_closes_its_loop_in_both_modes(cases):
    case = cases["fourbar_loop"]
    ab, bc, cd, ad, a = radians(case, "alpha_ab alpha_bc alpha_cd alpha_ad phi_a")
    crank, ground = rz(a) @ rx(-ab), rx(-ad) @ rz(-np.pi / 2)
    terms = fourbar.coefficients(Z, rx(bc) @ Z, crank.T @ ground.T @ Z, cos(cd))
    b = fourbar.solve(*terms, np.array([1, -1]))[0]
    assert degrees(b) == approx(case["computed"]["phi_b_both_modes"], abs=1e-5)
    far = fourbar.coefficients(Z, rx(cd) @ Z, ground @ crank @ Z, cos(bc))
    d = fourbar.solve(*far, np.array([-1, 1]))[0]
    assert degrees(d) == approx(case["computed"]["phi_d_both_modes"], abs=1e-5)
    rest = (crank @ rz(b[0]) @ rx(bc)).T @ (rx(-cd) @ rz(-d[0]) @ ground).T
    c = np.arctan2(rest[1, 0], rest[0, 0])
    assert rest == approx(rz(c), abs=1e-12)
    assert degrees(np.array([b[0], c, d[0]])) == approx(list(case["printed"].values()), abs=1e-4)

    # Eq. 2.36 lacks a factor in its last term.
    slip = cases["fourbar_coefficient_C"]["computed"]
    assert terms == approx([slip["A_b"], slip["B_b"], slip["C_b"]], abs=1e-6)
    printed = cos(cd) - cos(ab) * cos(bc) * cos(ad) + cos(bc) * sin(a) * sin(ad)
    wrong = fourbar.solve(*terms[:2], printed, 1)[0]
    assert degrees(wrong) == approx(slip["phi_b_with_printed_formula"], abs=1e-5)


def test_solver_works_where_the_half_angle_formula_divides_by_zero():
    angle, transmission = fourbar.solve(*np.array([0.5, 0.3, -0.5]), np.array([1, -1]))
    assert 0.5 * cos(angle) + 0.3 * sin(angle) == approx([-0.5, -0.5])
    assert transmission == approx(0.3)


def test_single_four_bar_singularities(cases):
    case = cases["single_fourbar_singularities"]
    ab, bc, cd = radians(case, "alpha_ab alpha_bc alpha_cd")
    b, c = np.array([cos(ab), 0, sin(ab)]), np.array([sin(cd), 0, cos(cd)])
    c = rz(fourbar.solve(*fourbar.coefficients(Z, c, b, cos(bc)), -1)[0]) @ c

    def follow(angles):
        return fourbar.follow(np.array([X, b, c, Z]), angles, -1)

    limits = np.degrees(fourbar.zeros(lambda x: follow(x)[2], -np.pi, np.pi))
    assert limits[0] == approx(-limits[1])
    found = [limits[1]]
    for joint in (1, 2, 3):
        (zero,) = fourbar.zeros(
            lambda x, joint=joint: fourbar.determinants(follow(x)[0])[:, joint], -2.57, 2.57
        )
        assert fourbar.conditioning(follow(np.array([zero]))[0])[0, joint] < 1e-9
        found.append(np.degrees(zero))
    assert found == approx(list(case["computed"].values()), abs=1e-3)
    assert found == approx(list(case["printed"].values()), abs=0.5)


def test_conditioning_is_the_weighted_frobenius_number():
    axes = unit(np.random.default_rng(0).normal(size=(4, 3)))
    assert 1 / fourbar.conditioning(axes)[3] == approx(np.linalg.cond(axes[:3], "fro") / 3)


def coupled(case, phi_d, alpha_ce=None):
    """Return the ladder at phi_d in frame B'', phi_c, phi_g, and the second loop's A, B, C."""
    ab, bc, cd, ad, theta, rho = radians(case, "alpha_ab alpha_bc alpha_cd alpha_ad theta rho")
    ce, ef, cg, fg = radians(case, "alpha_ce alpha_ef alpha_cg alpha_fg")
    a, d = rx(-cd) @ rz(-phi_d) @ rx(-ad) @ Z, rx(-cd) @ Z
    phi_c = fourbar.solve(*fourbar.coefficients(Z, rx(bc) @ Z, a, cos(ab)), -1)[0]
    b, e = rz(phi_c) @ rx(bc) @ Z, rz(phi_c + theta) @ rx(np.pi - (alpha_ce or ce)) @ Z
    arm = rz(rho) @ rx(cg - np.pi)
    terms = fourbar.coefficients(-Z, rx(fg) @ Z, arm.T @ e, cos(ef))
    phi_g = fourbar.solve(*terms, 1)[0]
    f = arm @ rz(-phi_g) @ rx(fg) @ Z
    vertices = np.outer([0, case["inputs"]["r_mm"]], Z)
    ladder = Ladder.through(vertices, np.array([d, arm @ Z]), np.array([a, f]), np.array([b, e]))
    return ladder, phi_c, phi_g, terms


def test_coupled_four_bars_keep_their_branch(cases):
    case = cases["coupled_fourbar_position_curves"]
    rows = np.array(case["computed"]["rows"])
    ladder, phi_c, phi_g, _ = coupled(case, np.radians(120))
    sweep = ladder.sweep(np.radians(rows[:, 0] - 120))
    assert degrees(phi_c + sweep.sides[:, 1]) == approx(rows[:, 1], abs=1e-3)
    assert degrees(phi_g - sweep.guides[:, 1]) == approx(rows[:, 2], abs=1e-3)
    assert ladder.mobility() == 1


def test_coupled_four_bar_singularities(cases):
    case, start = cases["coupled_fourbar_singularities"], np.radians(120)
    ladder = coupled(case, start)[0]
    left_out = {"bcd": (0, 0), "abd": (0, 2), "acd": (0, 3)}
    left_out |= {"efg": (1, 0), "cef": (1, 1), "ceg": (1, 2), "cfg": (1, 3)}
    found = {}
    for name, (loop, joint) in left_out.items():

        def determinant(x, loop=loop, joint=joint):
            return fourbar.determinants(ladder.sweep(x - start).axes)[:, loop, joint]

        found[name] = np.degrees(fourbar.zeros(determinant, *np.radians([54, 290])))
        assert found[name] == approx(case["computed"]["phi_d_at_zero_det"][name], abs=1e-3)
        assert found[name] == approx(case["printed"]["phi_d_at_zero_det"][name], abs=1)
    limits = fourbar.zeros(lambda x: ladder.sweep(x - start).transmission[:, 0], 0.5, 5.8)
    assert np.degrees(limits) == approx(case["computed"]["input_limits"], abs=1e-3)

    # The text has phi_c turn back at 247 degrees, which is where phi_a does.
    inputs = np.arange(55, 290, 0.01)
    turning = inputs[ladder.sweep(np.radians(inputs) - start).sides[:, 1].argmin()]
    expected = cases["coupled_fourbar_phi_c_limit_text"]["computed"]["phi_d_at_phi_c_limit"]
    assert turning == approx(expected, abs=0.01)
    assert found["abd"] == approx([expected], abs=1e-3)


def test_second_loop_coefficient_has_the_missing_sine(cases):
    case = cases["coupled_fourbar_coefficient_A"]
    terms = coupled(case, np.radians(120))[3]
    assert terms == approx([case["computed"][key] for key in ("A_g", "B_g", "C_g")], abs=2e-6)
    theta, rho, cg, fg = radians(case, "theta rho alpha_cg alpha_fg")
    ce = np.radians(40)
    _, phi_c, _, (a, _, _) = coupled(case, np.radians(120), ce)
    first = -cos(ce) * sin(cg) * sin(fg) - cos(phi_c + theta) * cos(cg) * sin(ce) * sin(fg) * cos(
        rho
    )
    last = -sin(phi_c + theta) * cos(cg) * sin(fg) * sin(rho)
    assert a == approx(first + last * sin(ce))
    assert abs(a - first - last) > 0.1


def test_mobility_counts(cases):
    case = cases["mobility_counts"]
    for name, counts in case["inputs"].items():
        assert screws.mobility_by_count(*counts.values()) == case["printed"][name]


@pytest.mark.parametrize("count", [2, 3, 5])
@pytest.mark.parametrize("driven", ["guide", "side"])
def test_random_ladders_stay_tied(count, driven):
    rng = np.random.default_rng(count)
    shapes = [(200, count, 3), (200, count, 3), (200, 2, 3), (200, count, 3)]
    ladders = Ladder.through(*(100 * rng.normal(size=shape) for shape in shapes), driven)
    sweep = ladders.sweep(np.tile(np.linspace(0, 0.3, 7), (200, 1)))
    closing = sweep.transmission.min(axis=(1, 2)) > 0
    assert closing.sum() > 20
    knuckles = (ladders.vertices + 50 * ladders.coupler_hinges)[:, None]
    couplers = ladders.couplers(sweep)
    gaps = screws.move(couplers[:, :, :-1], knuckles) - screws.move(couplers[:, :, 1:], knuckles)
    assert np.abs(gaps[closing]).max() < 1e-8
    assert np.abs(sweep.sides[:, 0]).max() < 1e-8
    assert ladders[0].mobility() == 1


@pytest.mark.parametrize("angle", [1e-4, 1.0, np.pi])
def test_screw_is_recovered_from_its_exponential(angle):
    direction, point = np.array([2, -1, 2]) / 3, np.array([10.0, 40, 10])
    twist = np.zeros((4, 4))
    twist[:3, :3] = angle * np.cross(np.eye(3), direction)
    twist[:3, 3] = angle * np.cross(point, direction) + 7 * direction
    screw = screws.screw_of(expm(twist))
    assert screw.slide * screw.direction == approx(7 * direction)
    assert screw.point == approx(point, abs=1e-6)
    assert screw.angle == approx(angle)


def test_translation_has_a_screw_and_the_identity_is_refused():
    screw = screws.screw_of(screws.pose(np.eye(3), [0, 3, 4]))
    assert (screw.angle, screw.slide, *screw.direction) == approx((0, 5, 0, 0.6, 0.8))
    with pytest.raises(InputError, match="coincide"):
        screws.screw_of(np.eye(4))
