"""Streams on the MuJoCo rig. benchmarks/streams.py runs the same for ten minutes."""

import pytest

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
    ("mechanism", "stiffness", "limit"),
    [
        (lambda: stored("rolling_pair"), None, "limits of the coordinates"),
        (cable_robot, None, "tension"),
        (lambda: stored("vsa"), {"angle": (0.05, 20)}, "speed"),
    ],
    ids=["helix", "cable robot", "stiffness joint"],
)
def test_a_random_stream_does_no_harm(mechanism, stiffness, limit):
    loop = Loop(mechanism())
    record = loop.abuse(6.0, 3, stiffness)
    assert not record.failure
    assert any(limit in words for words in record.limits)
    assert loop.controller.mode == "ready"
    assert loop.rig.truth().q == pytest.approx(loop.controller.planned_q, abs=0.03)
