import numpy as np
import pytest

from ecp_description import model as m
from ecp_description.errors import InfeasibleError
from ecp_description.statics import Statics


def pendulum(stiffness):
    """1 kg on a 1 m cord, with a second cord from below that is too long to be taut."""
    joint = m.Joint(kind="serial", moves=("x", "z"), coordinates=("x", "z"))
    cords = [
        m.Strand(
            name=name,
            route=[m.Point(position=(0, 0, z)), m.Point(body="bob")],
            law=m.Linear(stiffness=k),
            rest_length=length,
            tension=(0, 100),
        )
        for name, z, length, k in (("up", 1, 1, stiffness), ("down", -1, 1.01, 100))
    ]
    return m.Mechanism(
        name="pendulum",
        coordinates=[m.Coordinate(name="x"), m.Coordinate(name="z")],
        bodies=[m.Body(name="bob", joint=joint, mass=1)],
        tool=m.Tool(body="bob"),
        strands=cords,
    )


@pytest.mark.parametrize("stiffness", [1e2, 1e9])
def test_pendulum_hangs_and_has_geometric_stiffness(stiffness):
    statics = Statics(pendulum(stiffness))
    rest = statics.settle(guess=[0.1, 0])
    length = 1 + 9.81 / stiffness
    assert rest.q == pytest.approx([0, 1 - length], abs=1e-9)
    assert rest.tensions == pytest.approx([9.81, 0])
    assert np.diag(statics.stiffness(rest)) == pytest.approx([9.81 / length, stiffness], rel=1e-6)


def test_four_bar_motor_holds_the_coupler(four_bar):
    rest = Statics(four_bar).settle([0.5])
    assert rest.q == pytest.approx([0.5, -0.5, 0.5])
    assert rest.efforts[0] == pytest.approx(0.5 * 9.81 * 0.1 * np.sin(0.5))


def test_hand_feels_the_same_force(four_bar):
    statics = Statics(four_bar.replace(actuators=()))
    rest = statics.settle(guess=[0.5, 0, 0], hold=["crank_q"])
    assert statics.holding_force(rest) == pytest.approx([0.4905 * np.sin(0.5), 0, 0], abs=1e-9)


def test_compliance_predicts_a_small_push(eight_cables, wheel):
    for mechanism, wind in ((eight_cables, 3.0), (wheel, -5.0)):
        statics = Statics(mechanism)
        lengths = statics.kinematics.at(mechanism.home).lengths
        rests = np.array([s.rest_length for s in mechanism.strands])
        targets = (rests - lengths + 0.005) / mechanism.actuators[0].radius + 1e-3 * wind
        rest = statics.settle(targets)
        push = 1e-4 * np.random.default_rng(0).normal(size=len(rest.q))
        moved = statics.settle(targets, rest.q, force=push).q - rest.q
        assert moved == pytest.approx(statics.compliance(rest) @ push, rel=1e-3)


def test_falling_body_has_no_equilibrium():
    with pytest.raises(InfeasibleError, match="no equilibrium"):
        Statics(pendulum(1).replace(strands=())).settle()
