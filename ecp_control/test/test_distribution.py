import daqp
import numpy as np
import pytest
from scipy.optimize import linprog, minimize

from ecp_control.distribution import Distributor
from ecp_control.kernels import qp
from ecp_description import model as m
from ecp_description.errors import InputError
from ecp_description.statics import Statics


def poses(count, size=0.35):
    return np.random.default_rng(0).uniform(-size, size, (count, 6))


def test_projection_agrees_with_daqp_and_linprog():
    rng, verdicts = np.random.default_rng(3), []
    for _ in range(300):
        size, equalities, rows = rng.integers(3, 9), rng.integers(0, 3), rng.integers(3, 12)
        p = qp.allocate_program(rows, size)
        p.rows[:], p.lower[:] = rng.normal(size=(rows, size)), rng.normal(size=rows)
        p.bounds[:], p.x[:] = [[-1], [2]], 3 * rng.normal(size=size)
        start, e = p.x.copy(), equalities
        solved = qp.project(p, e, rows) == qp.SOLVED
        lp = linprog(0 * start, -p.rows[e:], -p.lower[e:], p.rows[:e], p.lower[:e], (-1, 2))
        assert solved == lp.success
        verdicts.append(solved)
        if solved:
            upper = np.r_[p.bounds[1], p.lower[:e], np.full(rows - e, 1e30)]
            sense = np.r_[[0] * size, [5] * e, [0] * (rows - e)].astype(np.int32)
            lower = np.r_[p.bounds[0], p.lower]
            other = daqp.solve(np.eye(size), -start, p.rows.copy(), upper, lower, sense)[0]
            assert p.x == pytest.approx(other, abs=1e-5)
    assert 50 < sum(verdicts) < 250


@pytest.mark.parametrize("objective", ["least_sum", "least_max", "margin"])
def test_linear_objectives_agree_with_linprog(eight_cables, objective):
    distributor, eye, one = Distributor(eight_cables, objective), np.eye(8), np.ones((8, 1))
    cost, rows, most, score = {
        "least_sum": ([1] * 8 + [0], None, None, np.sum),
        "least_max": ([0] * 8 + [1], np.c_[eye, -one], [0] * 8, np.max),
        "margin": (
            [0] * 8 + [-1],
            np.block([[-eye, one], [eye, one]]),
            [-2] * 8 + [100] * 8,
            lambda f: -min(f.min() - 2, 100 - f.max()),
        ),
    }[objective]
    feasible, tensions = distributor.solve_many(poses(40))
    assert 5 < feasible.sum() < 40
    for q, ok, f in zip(poses(40), feasible, tensions, strict=True):
        at = distributor.kinematics.at(q)
        balance = np.c_[at.jacobian.T, np.zeros(6)]
        lp = linprog(cost, rows, most, balance, -at.load, [(2, 100)] * 8 + [(0, None)])
        assert ok == lp.success
        if ok:
            assert score(f) == pytest.approx(lp.fun, rel=1e-5)
            assert f @ at.jacobian == pytest.approx(-at.load, abs=1e-8)


def test_targets_put_the_mechanism_at_the_pose(eight_cables, wheel, four_bar):
    wrench = [0.3, 0, -1, 0, 0.01, 0]
    for mechanism, pose in ((eight_cables, poses(1, 0.1)[0]), (wheel, [0.3]), (four_bar, [1.1])):
        found = Distributor(mechanism).reach(pose, wrench=wrench)
        rest = Statics(mechanism).settle(found.targets, wrench=wrench)
        for name in ("q", "tensions", "efforts", "reactions"):
            assert getattr(found, name) == pytest.approx(getattr(rest, name), abs=1e-6)


def test_tension_steps_shrink_with_the_path_step(eight_cables):
    def largest_step(count):
        angle = np.linspace(0, 2 * np.pi, count)
        path = np.zeros((count, 6))
        path[:, 0], path[:, 2] = 0.2 * np.cos(angle), 0.2 * np.sin(angle)
        return np.abs(np.diff(Distributor(eight_cables).solve_many(path)[1], axis=0)).max()

    assert largest_step(5000) == pytest.approx(largest_step(500) / 10, rel=0.1)


def test_infeasible_pose_names_the_limits(eight_cables, wheel):
    found = Distributor(eight_cables).solve(np.zeros(6), wrench=[0, 0, -500, 0, 0, 0])
    assert not found.feasible
    assert np.isnan(found.targets).all()
    assert any(name.startswith("greatest tension of cable") for name in found.binding)
    lifted = Distributor(wheel).solve([0], wrench=[0, 0, 200, 0, 0, 0])
    assert any(name.endswith("of wheel") for name in lifted.binding)


def test_contact_limits_hold(wheel):
    for t in np.linspace(-0.5, 0.5, 7):
        fx, fy, normal, mx, _, _ = (
            Distributor(wheel).solve([t], wrench=[0, 4, 0, 0, 0, 0]).reactions
        )
        assert normal >= 3 - 1e-8
        assert np.hypot(fx, fy) <= normal
        assert abs(mx / normal) <= 0.02 + 1e-9


def test_min_max_agrees_with_slsqp(wheel):
    weights, wrench = (200.0, 1e5, 1.0), [0, 0.5, 0, 0, 0, 0]
    distributor = Distributor(wheel, "min_max", weights)
    at = distributor.kinematics.at([0.2])

    def forces(f):
        return at.load + f @ at.jacobian - wrench @ at.tool_jacobian

    def terms(f):
        fx, fy, fz, mx = forces(f)[1:5]
        return weights * np.array([(fx * fx + fy * fy) / fz**2, (mx / fz) ** 2, np.linalg.norm(f)])

    constraints = [
        {"type": "eq", "fun": lambda x: 100 * forces(x[:3])[0]},
        {"type": "ineq", "fun": lambda x: np.r_[x[3] - terms(x[:3]), forces(x[:3])[3] - 3]},
    ]
    best = minimize(lambda x: x[3], [3, 3, 3, 20], constraints=constraints, bounds=[(0.1, 40)] * 4)
    plain = Distributor(wheel).solve([0.2], wrench=wrench).tensions
    assert terms(plain).max() > 1.2 * best.fun
    found = distributor.solve([0.2], wrench=wrench).tensions
    assert terms(found).max() == pytest.approx(best.fun, rel=2e-3)


def test_dependent_coordinate_follows_from_equilibrium():
    """A slider pulls a mass through a nearly rigid cord against a spring."""
    cord = m.Strand(
        name="cord",
        terms=[m.Travel(coordinate="s", factor=1), m.Travel(coordinate="x", factor=-1)],
        law=m.Linear(stiffness=1e8),
        tension=(0, 50),
    )
    spring = cord.replace(
        name="spring", terms=[m.Travel(coordinate="x", factor=1)], law=m.Linear(stiffness=10)
    )
    slides = [m.Joint(kind="prismatic", axis=(1, 0, 0), coordinates=(name,)) for name in "xs"]
    mechanism = m.Mechanism(
        name="pull",
        coordinates=[m.Coordinate(name=name) for name in "xs"],
        commanded=("x",),
        bodies=[m.Body(name=f"b{i}", joint=joint, mass=2) for i, joint in enumerate(slides)],
        tool=m.Tool(body="b0"),
        strands=[cord, spring],
        actuators=[
            m.Drive(name="slider", coordinate="s", limits=(-9, 9), max_speed=1, stiffness=100)
        ],
    )
    found = Distributor(mechanism).solve([1, 0], qdd=[3, 3])
    assert found.tensions == pytest.approx([16, 10])
    assert (found.efforts[0], found.targets[0]) == pytest.approx((22, 1.22 + 16e-8), abs=1e-7)
    assert Distributor(mechanism).reach([6]).binding[0].startswith("greatest tension")


def test_bad_input_is_refused(wheel):
    with pytest.raises(InputError, match="did you mean 'least_norm'"):
        Distributor(wheel, "least_nrom")
    with pytest.raises(InputError, match="finite"):
        Distributor(wheel).solve([np.inf])
