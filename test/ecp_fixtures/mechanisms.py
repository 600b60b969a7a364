"""Small mechanisms that the tests of every package share."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from ecp_description import model as m


def _wire(name, *route, **fields):
    defaults = {"law": m.Linear(stiffness=300), "tension": (0.1, 40), "rest_length": 0.1}
    return m.Strand(name=name, route=route, **defaults | fields)


def _reels(strands, radius=0.01):
    return [
        m.Reel(name=f"reel{i}", strand=s.name, radius=radius, limits=(-300, 300), max_speed=100)
        for i, s in enumerate(strands, 1)
    ]


def _curve(t, positions, rotation_vectors):
    return m.Curve(t=t, poses=np.c_[positions, Rotation.from_rotvec(rotation_vectors).as_quat()])


@pytest.fixture(scope="session")
def wheel():
    """A 100 g cylinder of radius 50 mm that three reeled wires roll along x; t is its angle."""
    t = np.linspace(-0.7, 0.7, 41)
    joint = m.Rolling(
        coordinates=("t",),
        motion=_curve(
            t, np.outer(t, [0.05, 0, 0]) + np.array([0, 0, 0.05]), np.outer(t, [0, 1, 0])
        ),
        contact=_curve(t, np.outer(t, [0.05, 0, 0]), np.zeros((len(t), 3))),
        width=0.05,
        min_force=3,
    )
    anchors = [(0.12, 0, -0.1), (-0.12, 0.05, -0.1), (-0.12, -0.05, -0.1)]
    wires = [
        _wire(f"wire{i}", m.Point(position=a), m.Point(body="wheel", position=(a[0] / 3, a[1], 0)))
        for i, a in enumerate(anchors, 1)
    ]
    return m.Mechanism(
        name="wheel",
        coordinates=[m.Coordinate(name="t", limits=(-0.5, 0.5))],
        bodies=[
            m.Body(name="wheel", joint=joint, mass=0.1, inertia=(8e-5, 1.25e-4, 8e-5, 0, 0, 0))
        ],
        tool=m.Tool(body="wheel"),
        strands=wires,
        actuators=_reels(wires),
    )


@pytest.fixture(scope="session")
def eight_cables():
    """A 1 kg platform that eight crossed cables hold in a 2 m cube."""
    names = ("x", "y", "z", "rx", "ry", "rz")
    wires = []
    for i, (x, y, z) in enumerate(2 * np.array(list(np.ndindex(2, 2, 2))) - 1, 1):
        corner = (0.05 * x, 0.15 * y, -0.1) if z > 0 else (0.15 * x, 0.05 * y, 0.1)
        ends = m.Point(position=np.array([x, y, z])), m.Point(body="platform", position=corner)
        stiff = {"law": m.Linear(stiffness=5000), "tension": (2, 100), "damping": 5}
        wires.append(_wire(f"cable{i}", *ends, rest_length=1.7, **stiff))
    joint = m.Joint(kind="free", coordinates=names)
    return m.Mechanism(
        name="eight_cables",
        coordinates=[m.Coordinate(name=name, limits=(-0.5, 0.5)) for name in names],
        bodies=[m.Body(name="platform", joint=joint, mass=1, inertia=(0.01, 0.01, 0.01, 0, 0, 0))],
        tool=m.Tool(body="platform"),
        strands=wires,
        actuators=_reels(wires, 0.03),
    )


@pytest.fixture(scope="session")
def four_bar():
    """A driven parallelogram in the x-z plane: 0.1 m cranks that hang, and a 0.5 kg coupler."""

    def link(name, parent, at, mass, centre):
        origin = m.Pose(position=at)
        joint = m.Joint(
            kind="revolute",
            parent=parent,
            origin=origin,
            axis=(0, 1, 0),
            coordinates=(f"{name}_q",),
        )
        inertia = (1e-4, 1e-4, 1e-4, 0, 0, 0)
        return m.Body(name=name, joint=joint, mass=mass, centre=centre, inertia=inertia)

    bodies = [
        link("crank", "base", (0, 0, 0), 0.05, (0, 0, 0)),
        link("coupler", "crank", (0, 0, -0.1), 0.5, (0.1, 0, 0)),
        link("rocker", "base", (0.2, 0, 0), 0.05, (0, 0, 0)),
    ]
    ends = (
        m.Point(body="coupler", position=(0.2, 0, 0)),
        m.Point(body="rocker", position=(0, 0, -0.1)),
    )
    return m.Mechanism(
        name="four_bar",
        coordinates=[m.Coordinate(name=f"{b.name}_q", limits=(-1.2, 1.2)) for b in bodies],
        commanded=("crank_q",),
        bodies=bodies,
        closures=[m.Closure(name="pin", a=ends[0], b=ends[1])],
        tool=m.Tool(body="coupler", pose=m.Pose(position=(0.1, 0, 0))),
        actuators=[m.Drive(name="motor", coordinate="crank_q", limits=(-1.2, 1.2), max_speed=10)],
    )


@pytest.fixture(scope="session")
def everything():
    """Every kind of joint, stop and gap at once, in general position. It is not in balance."""
    rng = np.random.default_rng(0)
    t = np.linspace(-0.5, 0.5, 31)
    curve = _curve(t, np.c_[np.sin(t), t * t, t] / 5, np.c_[t, np.sin(2 * t), t * t])
    u, v = np.meshgrid(np.linspace(-1, 1, 12), np.linspace(-1, 1, 9), indexing="ij")
    surface = np.stack([u, v, 0.2 * u * u + 0.1 * np.sin(v + u)], axis=-1)
    follower = m.Follower(centre=(0.02, 0.01, 0.03), radius=0.01, surface=surface)
    joints = [
        (m.Joint, 1, {"kind": "revolute", "axis": (1, 2, 3)}),
        (m.Rolling, 1, {"motion": curve, "contact": curve, "width": 0.05}),
        (m.Joint, 3, {"kind": "ball"}),
        (m.Joint, 0, {"kind": "fixed"}),
        (m.Joint, 1, {"kind": "prismatic", "axis": (1, 0, 1)}),
        (
            m.Cam,
            6,
            {"followers": [follower], "guide": curve, "moves": ("y", "z", "rz", "ry", "rx")},
        ),
    ]
    bodies, parent = [], "base"
    for i, (kind, count, fields) in enumerate(joints):
        origin = m.Pose(position=rng.uniform(-0.2, 0.2, 3), quaternion=[*rng.normal(size=3), 8])
        names = [f"q{i}_{k}" for k in range(count)]
        joint = kind(parent=parent, origin=origin, coordinates=names, **fields)
        mass = {"mass": 0.3, "centre": rng.uniform(-0.1, 0.1, 3)}
        parent = f"b{i}"
        inertia = (0.02, 0.03, 0.04, 0.002, -0.003, 0.004)
        bodies.append(m.Body(name=parent, joint=joint, inertia=inertia, **mass))
    pulleys = [
        m.Pulley(body="b0", position=(0, 0, 1), axis=(0.1, 1, 0), radius=0.1),
        m.Pulley(body="b2", position=(1, 0, -1), axis=(0, -1, 0.1), radius=0.05),
    ]
    swivels = [
        m.Swivel(position=(-2, 0, 0), axis=(0, 0, 1), radius=0.05),
        m.Swivel(body="b5", position=(2, 0.3, 0.5), axis=(0, 1, 1), radius=0.04),
    ]
    points = [m.Point(body=body, position=rng.uniform(-1, 1, 3)) for body in ("base", "b4", "b1")]
    return m.Mechanism(
        name="everything",
        coordinates=[m.Coordinate(name=n) for b in reversed(bodies) for n in b.joint.coordinates],
        bodies=bodies,
        tool=m.Tool(body="b5", pose=m.Pose(position=(0.1, 0.2, 0.3))),
        closures=[m.Closure(name="tie", a=points[1], b=points[2])],
        strands=[
            _wire("plain", *points, terms=[m.Travel(coordinate="q0_0", factor=-2)]),
            _wire("wrapped", swivels[0], *pulleys, swivels[1]),
        ],
    )
