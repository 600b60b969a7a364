"""Build-up, give, sag and friction in the distribution, against closed forms."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import fsolve

from ecp_control.distribution import Distributor
from ecp_description import model as m
from ecp_description.sag import sag_length
from ecp_description.statics import Statics

WEIGHT = 0.2 * 9.81


def with_strands(mechanism, **fields):
    return mechanism.replace(strands=[s.replace(**fields) for s in mechanism.strands])


def test_a_growing_drum_winds_the_length_of_its_spiral(hoist):
    mechanism = hoist(build_up=2e-4)
    found = Distributor(mechanism).solve([-0.08])
    (angle,) = found.targets
    assert quad(lambda p: 0.01 + 2e-4 * p, 0, angle)[0] == pytest.approx(0.08, abs=1e-12)
    assert found.efforts[0] == pytest.approx(WEIGHT * (0.01 + 2e-4 * angle))


def test_the_torque_limit_applies_at_the_radius_of_the_moment(hoist):
    distributor = Distributor(hoist(build_up=2e-4, max_effort=WEIGHT * 0.011))
    # The radius passes 11 mm after 5 rad, which wind in 52.5 mm.
    assert distributor.solve([-0.052]).feasible
    assert not distributor.solve([-0.053]).feasible


def test_a_hub_and_an_arm_give_in_series(hoist):
    mechanism = with_strands(hoist(compliance=3.0), compliance=5e-4)
    found = Distributor(mechanism).solve([0.0])
    assert found.targets[0] == pytest.approx(3.0 * WEIGHT * 0.01 + 5e-4 * WEIGHT / 0.01)
    statics = Statics(mechanism)
    give = statics.compliance(statics.settle(found.targets))
    assert give[0, 0] == pytest.approx(1e-3 + 5e-4 + 3.0 * 0.01**2)


@pytest.mark.parametrize("seed", range(4))
def test_statics_undoes_the_distribution(eight_cables, seed):
    random = np.random.default_rng(seed)
    reels = [
        reel.replace(build_up=random.uniform(-1e-4, 3e-4), compliance=random.uniform(0, 0.1))
        for reel in eight_cables.actuators
    ]
    mechanism = with_strands(eight_cables, compliance=1e-4, density=0.05).replace(actuators=reels)
    q = random.uniform(-0.1, 0.1, 6)
    found = Distributor(mechanism).solve(q)
    settled = Statics(mechanism).settle(found.targets)
    assert settled.q == pytest.approx(q, abs=1e-8)
    assert settled.tensions == pytest.approx(found.tensions, abs=1e-5)
    assert settled.efforts == pytest.approx(found.efforts, abs=1e-6)
    assert np.abs(Statics(eight_cables).settle(found.targets).q - q).max() > 1e-4


def test_a_spring_on_a_soft_arm_pulls_less(hoist):
    sprung = with_strands(hoist(), compliance=1e-3).replace(actuators=())
    assert Statics(sprung).settle().q[0] == pytest.approx(1e-3 * WEIGHT)
    assert Distributor(sprung).solve([1e-3 * WEIGHT]).feasible


def catenary(across, up, length, weight, rigidity):
    """Return the pull on the lower end of Irvine's elastic catenary."""

    def misses(pull):
        h, v = pull
        top = v + weight * length
        x = h * length / rigidity + h / weight * (np.arcsinh(top / h) - np.arcsinh(v / h))
        z = (v + top) * length / (2 * rigidity) + (np.hypot(h, top) - np.hypot(h, v)) / weight
        return x - across, z - up

    return fsolve(misses, (200.0, 100.0), xtol=1e-12)


def test_long_heavy_cables_hang_as_catenaries():
    rigidity, density, mass = 2e6, 0.1, 20.0
    anchors = np.array([(-20.0, 0, 10), (30.0, 0, 12)])
    chords = np.linalg.norm(anchors, axis=1)
    cables = [
        m.Strand(
            name=f"cable{i}",
            route=(m.Point(position=anchors[i]), m.Point(body="load")),
            law=m.Linear(stiffness=rigidity / chords[i]),
            rest_length=chords[i],
            tension=(0, 5000),
            density=density,
        )
        for i in range(2)
    ]
    joint = m.Joint(kind="serial", moves=("x", "z"), coordinates=("x", "z"))
    heavy = m.Mechanism(
        name="heavy",
        coordinates=[m.Coordinate(name="x"), m.Coordinate(name="z")],
        bodies=[m.Body(name="load", joint=joint, mass=mass)],
        tool=m.Tool(body="load"),
        strands=cables,
        actuators=[
            m.Reel(name=f"r_{c.name}", strand=c.name, radius=0.1, limits=(-9, 9), max_speed=9)
            for c in cables
        ],
    )

    def true_place(mechanism):
        lengths = chords - 0.1 * Distributor(mechanism).solve([0, 0]).targets

        def unbalance(place):
            total = np.array([0, -9.81 * mass])
            for (x, _, z), length in zip(anchors, lengths, strict=True):
                pull = catenary(abs(x - place[0]), z - place[1], length, 9.81 * density, rigidity)
                total = total + pull * (np.sign(x), 1)
            return total

        return np.linalg.norm(fsolve(unbalance, (0.0, 0.0)))

    assert true_place(with_strands(heavy, density=0.0)) > 0.02
    assert true_place(heavy) < 2e-4
    found = Distributor(heavy).solve([0, 0])
    wound = found.tensions * chords / rigidity
    wound -= sag_length(anchors, found.tensions, density, heavy.gravity)
    assert 0.1 * found.targets == pytest.approx(wound)


@pytest.mark.parametrize("flipped", [False, True])
@pytest.mark.parametrize("rate", [-0.1, 0.0, 0.1])
def test_eyes_and_pulleys_follow_the_capstan_equation(hoist, rate, flipped):
    # Up into an eye, along to a small pulley, and down to the weight: a quarter turn at each.
    eye = m.Point(position=(0.3, 0, 0.5), friction=0.15, lead=(0, 0, -1))
    route = eye, m.Point(position=(0, 0, 0.5), loss=0.02), m.Point(body="weight", friction=0.5)
    mechanism = with_strands(hoist(), route=route[::-1] if flipped else route)
    ratio = np.exp(0.15 * np.pi / 2) / 0.98
    found = Distributor(mechanism).solve([0.0], [rate])
    assert found.tensions[0] == pytest.approx(WEIGHT * ratio ** -np.sign(rate), rel=1e-5)


def test_a_block_shares_its_load_unequally(hoist):
    # Two falls over a pulley on the weight, hoisting: the dead one has 95 % of the live one.
    pulley = m.Pulley(body="weight", position=(0, 0, 0), axis=(0, -1, 0), radius=0.02, wrap=3.1)
    route = (
        m.Point(position=(-0.02, 0, 0.5)),
        pulley.replace(loss=0.05),
        m.Point(position=(0.02, 0, 0.5)),
    )
    found = Distributor(with_strands(hoist(), route=route)).solve([0.0], [-0.1])
    assert found.tensions[0] == pytest.approx(WEIGHT / 1.95, rel=1e-5)


def test_a_drum_draws_its_strand_through_an_eye_with_the_whole_friction():
    drum = m.Pulley(body="drum", position=(0, 0, 0), axis=(0, 0, 1), radius=0.02)
    knot = m.Point(body="drum", position=(0.02, 0, 0))
    eye = m.Point(position=(-0.3, 0.02, 0), loss=0.1)
    spring = m.Linear(stiffness=0, preload=5)
    mechanism = m.Mechanism(
        name="drum",
        coordinates=[m.Coordinate(name="angle")],
        bodies=[m.Body(name="drum", joint=m.Joint(kind="revolute", coordinates=("angle",)))],
        tool=m.Tool(body="drum"),
        strands=[m.Strand(name="cord", route=(knot, drum, eye), law=spring, tension=(0, 9))],
    )
    at = Statics(mechanism).kinematics.at([0.0], [-1.0])
    assert at.jacobian[0, 0] == pytest.approx(-0.02)
    assert at.force_jacobian[0, 0] == pytest.approx(-0.02 / 0.9, rel=1e-4)


def test_friction_changes_sides_smoothly(hoist):
    eye = m.Point(position=(0, 0, 0.5), friction=0.15, lead=(1, 0, 0))
    distributor = Distributor(with_strands(hoist(), route=(eye, m.Point(body="weight"))))
    for acceleration in (0.01, 1.0):
        time = np.linspace(-0.5, 0.5, 101)
        pulls = [distributor.solve([0], [acceleration * t], [acceleration]).tensions for t in time]
        assert np.abs(np.diff(pulls, axis=0)).max() < 0.12 * np.ptp(pulls)
        assert np.ptp(pulls) > 0.35 * WEIGHT


def test_friction_leaves_rest_without_a_kink(hoist, plan_of):
    eye = m.Point(position=(0, 0, 0.5), friction=0.15, lead=(1, 0, 0))
    plan = plan_of(with_strands(hoist(300), route=(eye, m.Point(body="weight"))), 2, drop=-0.08)
    rates = np.abs(np.diff(plan.tensions[:, 0]))
    assert max(rates[0], rates[-1]) < 0.1 * rates.max()


def test_a_sliding_sphere_climbs_its_bowl_to_the_angle_of_friction(bowl):
    # Turning about y drags the contact along x, so the sphere rolls up to a slope of mu.
    (ball,) = bowl.bodies
    rough = bowl.replace(bodies=[ball.replace(joint=ball.joint.replace(friction=0.1))])
    rates = np.array([0, 0, 0, 0, 0.02, 0]) * 100
    found = Distributor(rough).solve(np.zeros(6), rates)
    assert 40 * found.q[0] == pytest.approx(0.1, rel=1e-3)
    assert Distributor(rough).solve(np.zeros(6)).q[0] == pytest.approx(0, abs=1e-9)
