"""Poses solved from their neighbours, and muscles with damping."""

import numpy as np
import pytest

from ecp_control.continuation import reach_by_continuation
from ecp_control.distribution import Distributor
from ecp_description import model as m


@pytest.mark.parametrize("order", [1, -1])
def test_neighbours_give_what_a_walk_from_home_gives(four_bar, order):
    # The parallelogram's branches cross at a quarter turn.
    poses, distributor = np.linspace([-2.0], [2.0], 150)[::order], Distributor(four_bar)
    solved = np.zeros((len(poses), 3))
    feasible = distributor.solve_many(poses, solved=solved)[0]
    alone = [distributor.reach(pose) for pose in poses]
    assert feasible.sum() > 100 and feasible.tolist() == [found.feasible for found in alone]
    assert solved == pytest.approx(np.array([found.q for found in alone]), abs=1e-6)


@pytest.mark.parametrize(("strays_at", "most_walks"), [(None, 6), (100, 70)])
def test_a_run_that_strays_is_solved_again(strays_at, most_walks):
    home, walks = np.zeros(2), []

    def reach(starts, poses, feasible, tensions):
        at_home = np.shares_memory(starts, home)
        walks.append(at_home)
        poses[0, 1] = not at_home and (poses[0, 0] == strays_at or starts[0, 1] > 0)
        feasible[0] = True

    poses, feasible = np.c_[np.arange(200.0), np.zeros(200)], np.zeros(200, bool)
    reach_by_continuation(reach, home, np.ones(2), poses, feasible, np.zeros((200, 0)))
    assert feasible.all() and not poses[:, 1].any()
    assert sum(walks) <= most_walks


def test_a_muscles_pressure_allows_for_its_damping():
    """A 1 kg weight hangs from a muscle of 10 cm^2, with 20 N s/m, and rises at a steady speed."""
    joint = m.Joint(kind="prismatic", axis=(0, 0, 1), coordinates=("z",))
    law = m.Muscle(stretch=(-0.1, 0.1), passive=(0, 0), area=(1e-3, 1e-3))
    route = m.Point(position=(0, 0, 1)), m.Point(body="weight", position=(0, 0, 0))
    muscle = m.Strand(name="s", route=route, law=law, rest_length=1, tension=(0, 99), damping=20)
    lift = m.Mechanism(
        name="lift",
        coordinates=[m.Coordinate(name="z", limits=(-0.1, 0.1))],
        bodies=[m.Body(name="weight", joint=joint, mass=1)],
        tool=m.Tool(body="weight"),
        strands=[muscle],
        actuators=[m.Pressure(name="valve", strand="s", limits=(0, 12e3), max_speed=1e6)],
    )
    distributor = Distributor(lift)
    for speed in (-0.1, 0, 0.1):
        found = distributor.solve([0], [speed])
        assert found.tensions == pytest.approx([9.81])
        assert found.targets == pytest.approx([(9.81 + 20 * speed) / 1e-3])
    assert distributor.solve([0], [0.11]).binding == ("greatest tension of s (9.8)",)
    assert not distributor.solve([0], [-0.5]).feasible  # it would need a negative pressure
