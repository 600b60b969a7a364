"""Small mechanisms whose behaviour is known in closed form."""

import numpy as np
import pytest

from ecp_description import model as m

BALL = (2e-5, 2e-5, 2e-5, 0, 0, 0)


def _spring(name, *route, stiffness=0.0, preload=0.0, **fields):
    law = m.Linear(stiffness=stiffness, preload=preload)
    return m.Strand(name=name, route=route, **{"law": law, "tension": (0, 100)} | fields)


def _slider(strand, mass=0.2, **fields):
    joint = m.Joint(kind="prismatic", axis=(0, 0, -1), coordinates=("drop",))
    return m.Mechanism(
        name="slider",
        coordinates=[m.Coordinate(name="drop", limits=(-0.1, 0.1))],
        bodies=[m.Body(name="weight", joint=joint, mass=mass, inertia=BALL)],
        tool=m.Tool(body="weight"),
        strands=[strand],
        **fields,
    )


@pytest.fixture(scope="session")
def hoist():
    """Makes a weight that hangs 0.5 m below a reel of radius 10 mm, on a wire of a stiffness."""

    def make(stiffness=1000.0, mass=0.2, **reel):
        ends = m.Point(position=(0, 0, 0.5)), m.Point(body="weight")
        rest = 0.5 - mass * 9.81 / stiffness
        wire = _spring("wire", *ends, stiffness=stiffness, rest_length=rest)
        limits = {"limits": (-20, 20), "max_speed": 10} | reel
        return _slider(
            wire, mass, actuators=[m.Reel(name="reel", strand="wire", radius=0.01, **limits)]
        )

    return make


@pytest.fixture(scope="session")
def muscle():
    """A 0.2 kg weight on a muscle that pulls (1 + 10 drop) * 1e-4 N for each pascal."""
    law = m.Muscle(stretch=(-0.05, 0, 0.05), area=(0.5e-4, 1e-4, 1.5e-4), passive=(0, 0, 0))
    travel = [m.Travel(coordinate="drop", factor=1)]
    valve = m.Pressure(name="valve", strand="muscle", limits=(0, 8e4), max_speed=1e6)
    return _slider(_spring("muscle", law=law, terms=travel, damping=2), actuators=[valve])


@pytest.fixture(scope="session")
def spool():
    """A spring of 100 N/m on a spool whose contour is an eccentric circle, over a pulley."""
    turn = np.linspace(2.6, -2.6, 200)
    contour = np.c_[0.03 * np.cos(turn) + 0.008, 0.03 * np.sin(turn)]
    term = m.Spool(
        coordinate="theta", contour=contour, pulley_distance=0.15, pulley_radius=0.01, angles=(0, 3)
    )
    joint = m.Joint(kind="revolute", coordinates=("theta",))
    return m.Mechanism(
        name="spool",
        coordinates=[m.Coordinate(name="theta", limits=(0, 3))],
        bodies=[m.Body(name="spool", joint=joint, mass=0.05, inertia=BALL)],
        tool=m.Tool(body="spool", pose=m.Pose(position=(0.03, 0, 0))),
        strands=[_spring("cable", terms=[term], stiffness=100, preload=10)],
    )


@pytest.fixture(scope="session")
def bowl():
    """A sphere that 10 N press into the bowl z = 20 x^2 + 30 y^2: it resists x with 400 N/m."""
    x, y = np.meshgrid(np.linspace(-0.02, 0.02, 15), np.linspace(-0.02, 0.02, 11), indexing="ij")
    surface = np.stack([x, y, 20 * x * x + 30 * y * y], axis=-1)
    names = ("x", "y", "z", "rx", "ry", "rz")
    joint = m.Cam(
        coordinates=names, followers=[m.Follower(centre=(0, 0, 0), radius=0.005, surface=surface)]
    )
    ends = m.Point(position=(0, 0, -1000)), m.Point(body="ball")
    return m.Mechanism(
        name="bowl",
        gravity=(0, 0, 0),
        coordinates=[m.Coordinate(name=name, limits=(-0.02, 0.02)) for name in names],
        commanded=("rx", "ry", "rz"),
        bodies=[m.Body(name="ball", joint=joint, mass=0.05, inertia=BALL)],
        tool=m.Tool(body="ball"),
        strands=[_spring("spring", *ends, preload=10)],
    )


@pytest.fixture(scope="session")
def two_wheels(wheel):
    """The wheel, carrying a second one that rolls across it, all on a driven turntable."""
    first = wheel.bodies[0]
    table = m.Body(
        name="table",
        joint=m.Joint(kind="revolute", coordinates=("turn",)),
        mass=0.2,
        inertia=(1e-3, 1e-3, 2e-3, 0, 0, 0),
    )
    mount = m.Pose(position=(0, 0, 0.02), quaternion=(0, 0, 1, 1))
    second = first.joint.replace(parent="wheel", origin=mount, coordinates=("s",))
    bodies = [
        table,
        first.replace(joint=first.joint.replace(parent="table")),
        first.replace(name="rider", joint=second, mass=0.03),
    ]
    strands = []
    for wire in wheel.strands:
        fixed, moving = wire.route
        x, y, z = fixed.position
        upper = m.Point(body="wheel", position=(-y, x, z + 0.02)), moving.replace(body="rider")
        strands += [
            wire.replace(route=(fixed.replace(body="table"), moving)),
            wire.replace(name=f"upper_{wire.name}", route=upper),
        ]
    reel = wheel.actuators[0]
    reels = [reel.replace(name=f"{s.name}_reel", strand=s.name) for s in strands]
    limits = (-0.5, 0.5)
    return wheel.replace(
        coordinates=[m.Coordinate(name=name, limits=limits) for name in ("turn", "t", "s")],
        bodies=bodies,
        strands=strands,
        actuators=[*reels, m.Drive(name="motor", coordinate="turn", limits=limits, max_speed=5)],
        tool=m.Tool(body="rider"),
    )


@pytest.fixture(scope="session")
def plan_of():
    """Plans a move from home to some coordinates."""
    from ecp_planning.planner import make_plan
    from ecp_planning.task import parse_task

    def make(mechanism, seconds=1.5, payload=0.0, **goal):
        home = dict.fromkeys(mechanism.commanded_names, 0.0)
        waypoints = [{"time": 0, "q": home}, {"time": seconds, "q": home | goal}]
        return make_plan(
            mechanism, parse_task({"waypoints": waypoints, "payload": payload}, mechanism)
        )

    return make


@pytest.fixture(scope="session")
def softened():
    """Makes a mechanism's wires softer."""

    def make(mechanism, factor):
        laws = [s.law.replace(stiffness=s.law.stiffness / factor) for s in mechanism.strands]
        strands = [s.replace(law=law) for s, law in zip(mechanism.strands, laws, strict=True)]
        return mechanism.replace(strands=strands)

    return make
