"""The linearised errors against builds that are settled whole, and the reserves made of them."""

import numpy as np
import pytest

from ecp_control.distribution import Distributor
from ecp_description.build_errors import BuildErrors
from ecp_description.statics import Statics
from ecp_planning.analysis.sensitivity import Sensitivity, contact_forces
from ecp_planning.planner import make_plan
from ecp_planning.reserve import describe_margins, plan_margins, with_reserve
from ecp_planning.task import parse_task

ERRORS = BuildErrors(scale=0, faces=0, pulley_loss=0, pretension=0.9, pretension_length=2e-4)


def build(mechanism, start, random):
    """A build with ERRORS, whose wires are set by their length in the balance `start`."""

    def off(bound, size=None):
        return random.uniform(-bound, bound, size)

    strands = [
        strand.replace(
            route=[stop.replace(position=stop.position + off(5e-4, 3)) for stop in strand.route],
            law=strand.law.replace(stiffness=strand.law.stiffness * (1 + off(0.15))),
        )
        for strand in mechanism.strands
    ]
    built = mechanism.replace(
        strands=strands,
        actuators=[a.replace(radius=a.radius * (1 + off(0.02))) for a in mechanism.actuators],
        bodies=[body.replace(mass=body.mass * (1 + off(0.3))) for body in mechanism.bodies],
    )
    drawn, made = (
        s.stretches(s.kinematics.at(start.q).lengths, start.targets)
        for s in map(Statics, (mechanism, built))
    )
    rests = np.array([s.rest_length for s in strands]) + made - drawn + off(2e-4, len(strands))
    return built.replace(
        strands=[s.replace(rest_length=rest) for s, rest in zip(strands, rests, strict=True)]
    )


def test_the_linear_spread_is_that_of_settled_builds(wheel):
    distributor = Distributor(wheel, "reference")
    start, end = (distributor.solve([t], reference=[4, 4, 4]) for t in (-0.4, 0.4))
    effects = Sensitivity(wheel, start, ERRORS).at(end, np.zeros(3))
    random = np.random.default_rng(0)
    rows = []
    for _ in range(120):
        statics = Statics(build(wheel, start, random))
        found = statics.settle(end.targets, end.q)
        contacts = contact_forces(wheel, found.reactions, found.gap_forces)
        rows.append([*found.tensions, *contacts, statics.kinematics.at(found.q).tool[0]])
    linear = np.hstack([effects.tensions, effects.contacts, effects.tool[:, :1]])
    assert np.linalg.norm(linear, axis=0) / 3**0.5 == pytest.approx(np.std(rows, axis=0), rel=0.2)


def test_a_late_reel_on_a_hoist_moves_the_weight_and_changes_no_tension(hoist):
    mechanism = hoist()
    held = Distributor(mechanism).solve([0.0])
    effects = Sensitivity(mechanism, held, BuildErrors().only("motors")).at(held, np.array([5.0]))
    assert np.abs(effects.tool).sum() == pytest.approx(0.3 * 0.04 * 5 * 0.01, rel=1e-4)
    assert np.abs(effects.tensions).max() < 1e-6


def there(mechanism):
    waypoints = [{"time": 0, "q": {"t": 0}}, {"time": 2, "q": {"t": 0.45}}]
    task = parse_task({"waypoints": waypoints}, mechanism)
    return task, make_plan(mechanism, task)


@pytest.fixture(scope="module")
def light(wheel):
    """The wheel, pressed so lightly that a build's errors can slacken a wire."""
    (body,) = wheel.bodies
    return wheel.replace(bodies=[body.replace(joint=body.joint.replace(min_force=0.5))])


def test_reserves_widen_the_narrowest_margin(light):
    task, plan = there(light)
    reserved, better = with_reserve(light, task, plan)
    assert plan_margins(light, plan)[0].share < 0.4
    assert plan_margins(reserved, better)[0].share > 0.8
    assert "Builds may fail" in describe_margins(light, plan)[1][0]
    assert not describe_margins(reserved, better)[1]
    # Any later task keeps them too.
    assert there(reserved)[1].tensions == pytest.approx(better.tensions)


def test_a_reserve_stays_within_what_the_parts_bear(light):
    task, plan = there(light)
    most = 1.2 * plan.tensions.max()
    assert with_reserve(light, task, plan)[1].tensions.max() > most
    ratings = {strand.name: most for strand in light.strands}
    assert with_reserve(light, task, plan, ratings)[1].tensions.max() <= most


def test_stiff_wires_are_still_planned_but_warned_of(light, softened):
    stiff = softened(light, 0.01)
    reserved, plan = with_reserve(stiff, *there(stiff))
    metrics, notes = describe_margins(reserved, plan)
    assert metrics["reserve_kept_percent"] < 60
    assert notes
