"""Streams on the MuJoCo rig. benchmarks/streams.py runs the same for ten minutes."""

import pytest

from ecp_control.streaming.demand import Demand
from ecp_description import model as m
from ecp_fixtures.stand import four_winches, stored
from ecp_fixtures.streams import Loop


def cable_robot():
    """The limits of its coordinates are far beyond where its lines can hold it."""
    robot = four_winches()
    return robot.replace(
        coordinates=[each.replace(limits=(-0.39, 0.39)) for each in robot.coordinates],
        strands=[
            each.replace(law=m.Linear(stiffness=3000), damping=5, reserve=15)
            for each in robot.strands
        ],
    )


@pytest.mark.parametrize(
    ("mechanism", "stiffness", "edge"),
    [
        (lambda: stored("rolling_pair"), None, 1.0),
        (cable_robot, None, 0.22),
        (lambda: stored("vsa"), {"angle": (0.05, 20)}, 1.3),
    ],
    ids=["helix", "cable robot", "stiffness joint"],
)
def test_a_stream_to_the_edge_and_then_at_random_does_no_harm(mechanism, stiffness, edge):
    loop = Loop(mechanism())
    controller = loop.controller
    controller.stream(Demand(positions={controller.mechanism.commanded_names[0]: 100.0}))
    while controller.mode == "moving":
        loop.tick()
    assert controller.planned_q[0] == pytest.approx(edge, rel=0.15)
    assert loop.rig.truth().least_tensions.min() > 0
    record = loop.abuse(3.0, 1, stiffness)
    assert not record.failure
    assert record.limits[""] < 0.7 * record.limits.total()
    assert controller.mode == "ready"
    assert loop.rig.truth().q == pytest.approx(controller.planned_q, abs=0.03)
