"""The mechanisms and motions that are timed."""

import numpy as np

from ecp_description import model as m
from ecp_description.arrays import Array
from ecp_planning.task import Task, parse_task

_COORDINATES = ("x", "y", "z", "rx", "ry", "rz")
_HOME = np.array([0, 0, 3.0, 0, 0, 0])
_REACH = np.array([4, 3.5, 2.5, 1, 1, 1])


def cable_robot(copies: int = 1) -> m.Mechanism:
    """Return Fraunhofer IPA's eight-cable IPAnema 2, or one with `copies` of each cable.

    Anchors, mass and tension limits are the figures that CASPR (Lau et al., 2016) gives for it.
    The cables' stiffness, the reels and the anchors of the copies are made up.
    """
    ends = []
    for copy in range(copies):
        for height, corner in ((5.0, (0.65, 0.125, 0.25)), (1.0, (0.75, 0.1, 0.75))):
            for x, y in ((-1, 1), (1, 1), (1, -1), (-1, -1)):
                ends.append(
                    ((4 * x, (3 + 0.05 * copy) * y, height), np.multiply(corner, (x, y, 1)))
                )
    strands = [
        m.Strand(
            name=f"cable{i}",
            route=(m.Point(position=anchor), m.Point(body="platform", position=corner)),
            law=m.Linear(stiffness=2e4),
            rest_length=float(np.linalg.norm(_HOME[:3] + corner - anchor)),
            tension=(0, 200),
        )
        for i, (anchor, corner) in enumerate(ends, 1)
    ]
    platform = m.Body(
        name="platform",
        joint=m.Joint(kind="free", coordinates=_COORDINATES),
        mass=10,
        centre=(0, 0, 0.5),
        inertia=(1, 1, 1, 0, 0, 0),
    )
    return m.Mechanism(
        name="ipanema_2",
        coordinates=[
            m.Coordinate(name=name, home=home, limits=(home - reach, home + reach))
            for name, home, reach in zip(_COORDINATES, _HOME, _REACH, strict=True)
        ],
        bodies=[platform],
        tool=m.Tool(body="platform"),
        strands=strands,
        actuators=[
            m.Reel(name=f"reel{i}", strand=s.name, radius=0.05, limits=(-200, 200), max_speed=200)
            for i, s in enumerate(strands, 1)
        ],
    )


def cable_poses(count: int) -> Array:
    """Return seeded random poses of the cable robot; it cannot hold all of them."""
    reach = np.array([2, 1.5, 1, 0.05, 0.05, 0.05])
    return _HOME + reach * np.random.default_rng(0).uniform(-1, 1, (count, 6))


def cable_task(robot: m.Mechanism, seconds: float) -> Task:
    """Return a task in which the cable robot goes to and fro from home, for at least so long."""
    places = np.array([_HOME, _HOME + np.array([0.5, 0.3, -0.3, 0, 0, 0]), _HOME])
    waypoints = [
        {"time": 2.0 * i, "q": dict(zip(_COORDINATES, place, strict=True))}
        for i, place in enumerate(places.tolist())
    ]
    return parse_task({"waypoints": waypoints, "repeat": int(np.ceil(seconds / 4))}, robot)


def helix_joint() -> m.Mechanism:
    """Return the mechanism of the shipped example."""
    from ecp_synthesis.registry import examples, synthesise

    return synthesise(examples()["helix_joint"]).mechanism
