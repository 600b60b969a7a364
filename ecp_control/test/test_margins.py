"""The objectives that keep a reserve or widen a contact's margin."""

import numpy as np
import pytest
from scipy.optimize import linprog, minimize

from ecp_control.distribution import Distributor
from ecp_description.contacts import contact_limits
from ecp_description.kinematics import Kinematics


def reserved(wheel, tension, contact):
    (body,) = wheel.bodies
    return wheel.replace(
        strands=[strand.replace(reserve=tension) for strand in wheel.strands],
        bodies=[body.replace(joint=body.joint.replace(reserve=contact))],
    )


def end_loads(reactions):
    return reactions[2] / 2 + np.array([1, -1]) * reactions[3] / 0.05


@pytest.mark.parametrize("t", [-0.4, 0.0, 0.3])
def test_the_contact_margin_is_the_linear_programmes(wheel, t):
    at = Kinematics(wheel).at([t])
    rows, least, _ = contact_limits(wheel)
    best = linprog(
        [0, 0, 0, -1],
        A_ub=np.c_[-rows @ at.jacobian[:, 1:].T, np.ones(len(rows))],
        b_ub=rows @ at.load[1:] - least,
        A_eq=[[*at.jacobian[:, 0], 0]],
        b_eq=-at.load[:1],
        bounds=[(0.1, 40)] * 3 + [(None, None)],
    )
    found = Distributor(wheel, "contact_margin").solve([t])
    assert (rows @ found.reactions - least).min() == pytest.approx(-best.fun, rel=1e-6)
    assert -best.fun > 1 + (rows @ Distributor(wheel).solve([t]).reactions - least).min()


def test_without_a_contact_the_margin_is_the_tensions(eight_cables):
    found = [Distributor(eight_cables, o).solve(np.zeros(6)) for o in ("margin", "contact_margin")]
    assert found[0].tensions == pytest.approx(found[1].tensions)


def test_without_reserves_nothing_changes(wheel):
    found = [Distributor(wheel, o).solve([0.2]).tensions for o in ("reserve", "least_norm")]
    assert (found[0] == found[1]).all()


@pytest.mark.parametrize("t", [-0.4, 0.1])
def test_a_reserve_is_kept_with_the_least_norm(wheel, t):
    at = Kinematics(wheel).at([t])
    found = Distributor(reserved(wheel, 2.0, 4.0), "reserve").solve([t])
    best = minimize(
        lambda f: f @ f,
        np.full(3, 9.0),
        bounds=[(2, 38)] * 3,
        constraints=[
            {"type": "eq", "fun": lambda f: (at.load + f @ at.jacobian)[0]},
            {"type": "ineq", "fun": lambda f: end_loads((at.load + f @ at.jacobian)[1:]) - 4},
        ],
        tol=1e-12,
    )
    assert found.tensions == pytest.approx(best.x, abs=1e-5)


def test_a_tension_held_at_one_value_leaves_the_others_their_reserve(eight_cables):
    first, *others = (strand.replace(reserve=6.0) for strand in eight_cables.strands)
    biased = eight_cables.replace(strands=[first.replace(tension=(12, 12)), *others])
    assert Distributor(biased).solve(np.zeros(6)).tensions.min() < 5
    assert Distributor(biased, "reserve").solve(np.zeros(6)).tensions.min() == pytest.approx(6)


def test_a_reserve_that_cannot_be_kept_refuses_nothing(wheel):
    greedy = reserved(wheel, 30.0, 500.0)
    found = Distributor(greedy, "reserve").solve([0.2])
    assert found.feasible
    assert end_loads(found.reactions).min() > 10
    # Each is kept in the same share; a reserve that fills the range counts a quarter above.
    share = end_loads(found.reactions).min() / 500
    assert 40 - found.tensions.max() == pytest.approx(share * 30 / 4, rel=0.01)
    assert Distributor(greedy).solve([0.2]).tensions == pytest.approx(
        Distributor(wheel).solve([0.2]).tensions
    )
