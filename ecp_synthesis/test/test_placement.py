import numpy as np
import pytest

from ecp_synthesis.search.placement import Box, Smallness, search, search_boxes


def test_the_largest_cost_is_minimised_within_the_constraints():
    def evaluate(x):
        costs = np.c_[np.hypot(x[:, 0] - 1, x[:, 1]), np.hypot(x[:, 0] + 1, x[:, 1])]
        return costs, x[:, 1] - 1

    best = search(evaluate, [-3, -3], [5, 3], starts=2)[0]
    assert best.feasible
    assert (*best.x, best.cost) == pytest.approx((0, 1, np.sqrt(2)), abs=1e-3)


def test_the_deepest_of_many_wells_is_found_despite_undefined_costs():
    def evaluate(x):
        return np.cos(9 * x) + 0.1 * (x - 2.4) ** 2 + 0 * np.sqrt(x), np.ones(len(x))

    assert search(evaluate, [-5], [5])[0].x == pytest.approx([7 * np.pi / 9], abs=1e-2)


@pytest.mark.parametrize(("ample", "length"), [(-0.8, 4.0), (-0.99, 9.8)])
def test_the_smallest_design_is_taken_once_the_measure_is_ample(ample, length):
    def evaluate(x):
        """A longer first arm is always a little better, and the second makes no difference."""
        return -x[:, 0] / (1 + x[:, 0]), x[:, 1] - 2

    smallness = Smallness(lambda x: x.sum(axis=1) / 20, ample)
    smallest, best, *_ = search(evaluate, [0, 0], [10, 10], starts=2, smallness=smallness)
    assert best.x[0] == pytest.approx(10, abs=1e-3)
    assert smallest.feasible
    assert smallest.x == pytest.approx([length, 2], abs=0.05)


def test_an_impossible_constraint_gives_the_nearest_miss():
    best = search(lambda x: (x, x - 2), [0], [1], starts=2)[0]
    assert not best.feasible
    assert best.violation == pytest.approx(1, abs=0.01)


def test_points_stay_in_a_flat_left_handed_box():
    box = Box(np.array([0, 0, 2]), np.array([1, 3, 2]), np.array([10, 0, 0]), np.eye(3)[[1, 0, 2]])

    def evaluate(points):
        return np.linalg.norm(points[:, 0] - [12, 5, 0], axis=1), np.ones(len(points))

    best = search_boxes(evaluate, [box], guesses=[[[10, 0, 2]]], starts=0)[0]
    assert best.x[0] == pytest.approx([12, 1, 2], abs=1e-2)
    assert box.coordinates(best.x[0]) == pytest.approx([1, 2, 2], abs=1e-2)
