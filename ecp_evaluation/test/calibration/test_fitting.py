"""The fit's parts, on readings that the ordinary statics make."""

from contextlib import nullcontext
from dataclasses import replace

import numpy as np
import pytest

from ecp_control.distribution import Distributor
from ecp_description.errors import InfeasibleError
from ecp_description.statics import Statics
from ecp_evaluation.calibration.atlas import atlas_of
from ecp_evaluation.calibration.diagnosis import check_pretension
from ecp_evaluation.calibration.evidence import Evidence, Group
from ecp_evaluation.calibration.fitting import calibrate
from ecp_evaluation.calibration.parameters import changed, parameters_of
from ecp_evaluation.calibration.paths import BUMPS, corrected
from ecp_evaluation.calibration.physics import Physics
from ecp_evaluation.calibration.prediction import Predictor
from ecp_evaluation.calibration.recordings import Recording
from ecp_evaluation.calibration.samples import sample
from ecp_evaluation.calibration.sensors import actuator_parameters, camera_parameters
from ecp_evaluation.mocap.take import Take
from ecp_planning.planner import make_plan
from ecp_planning.task import parse_task

PHASE = np.linspace(0, 2 * np.pi, 161)[:, None]


def recorded(mechanism, plant, poses, felt=False, squeeze=0.0):
    """A slow recording of a plant that is commanded as if it were the mechanism."""
    distributor = Distributor(mechanism)
    statics = Statics(plant)
    wanted = [distributor.reach(pose) for pose in poses]
    targets = np.array([each.targets for each in wanted]) + squeeze
    rests = [statics.settle(row, each.q) for row, each in zip(targets, wanted, strict=True)]
    tools = np.array([statics.kinematics.at(rest.q).tool for rest in rests])
    tools[:, :3] += np.random.default_rng(0).normal(0, 1e-5, (len(tools), 3))
    time = np.arange(len(poses)) * 1.0
    efforts = np.array([rest.efforts for rest in rests]) * (1 if felt else np.nan)
    take = Take("test", "", time, tools[:, :3], tools[:, 3:], "m")
    return Recording("test", time, targets, efforts, np.nan * targets, take, 1.0, 0.0, True, True)


def with_all(mechanism):
    strands = [s.replace(density=0.02, compliance=1e-5) for s in mechanism.strands]
    reels = [a.replace(build_up=2e-5, compliance=0.01) for a in mechanism.actuators]
    return mechanism.replace(strands=strands, actuators=reels)


def test_the_batched_statics_are_the_ordinary_ones(eight_cables, four_bar, wheel):
    dice = np.random.default_rng(0)
    for mechanism, error in (
        (eight_cables, 1.0),
        (with_all(eight_cables), 0.1),
        (four_bar, 0.1),
        (wheel, 0.3),
    ):
        atlas = atlas_of(mechanism)
        targets = atlas.targets[:8] + error * dice.uniform(-0.3, 1, atlas.targets[:8].shape)
        physics = Physics(mechanism)
        state, settled = physics.settle(physics.resting(atlas.q[:8]), targets)
        efforts = physics.forces(physics.at(state), state.held, targets).efforts
        assert settled.all()
        for row in range(8):
            rest = Statics(mechanism).settle(targets[row], state.q[row])
            assert state.q[row] == pytest.approx(rest.q, abs=1e-5)
            assert efforts[row] == pytest.approx(rest.efforts, rel=1e-3, abs=1e-4)


def test_slopes_match_finite_differences(eight_cables, four_bar, wheel):
    for mechanism in (with_all(eight_cables), four_bar, wheel):
        count = len(mechanism.commanded_names)
        poses = 0.05 * np.sin(PHASE * np.arange(1, count + 1))
        (samples,) = sample(recorded(mechanism, mechanism, poses, felt=True), 1.0)
        parameters = parameters_of(mechanism, 2e-3, np.full(8, 10.0))
        parameters += [*actuator_parameters(mechanism, samples), *camera_parameters(samples)]
        parameters = list({parameter.kind: parameter for parameter in parameters}.values())
        doubts = np.array([parameter.doubt for parameter in parameters])
        predictor = Predictor(mechanism, samples, parameters, atlas_of(mechanism))
        near = predictor.predict(0.02 * doubts, predictor.design)
        slopes = predictor.slopes(near, np.ones(len(parameters), bool))
        for index, parameter in enumerate(parameters):
            step = 1e-3 * doubts * (np.arange(len(doubts)) == index)
            change = (predictor.predict(near.changes + step, near).misses - near.misses) / 1e-3
            error = np.abs(slopes[:, :, index] - change).mean(axis=0)
            allowed = (
                0.02 * np.abs(change).mean(axis=0) + 1e-3 * np.abs(slopes).mean(0).max(1) + 1e-7
            )
            assert (error <= allowed).all(), parameter.name


def test_one_true_cause_wins_over_many_small_ones():
    dice = np.random.default_rng(0)
    slopes = 30 * dice.normal(size=(200, 9))
    slopes[:, 0] = slopes[:, 1:].sum(axis=1) / 3
    groups = [Group("many", np.eye(9)[:, 1:]), Group("one", np.eye(9)[:, :1])]
    for truth, widths in ((np.eye(9)[0], [0, 1]), (np.zeros(9), [0, 0]), (np.eye(9)[3], [1, 0])):
        data = slopes @ truth + dice.normal(size=200)
        evidence = Evidence(groups, slopes.T @ slopes, slopes.T @ data)
        best = evidence.best_widths(np.ones(2))
        assert list(best > 0) == widths
        assert evidence.changes(best, np.full(9, -np.inf)) == pytest.approx(truth, abs=0.02)


def test_a_motors_zero_is_found(four_bar):
    zero = [p for p in parameters_of(four_bar, 2e-3, np.ones(1)) if p.kind == "zero"]
    plant = changed(four_bar, zero, np.array([0.02]))
    fit = calibrate(four_bar, recorded(four_bar, plant, np.sin(PHASE)))
    assert fit.changes[fit.parameters.index(zero[0])] == pytest.approx(0.02, abs=2e-4)
    assert np.abs(Distributor(fit.mechanism).kinematics.at(fit.mechanism.home).gaps).max() < 1e-9


def test_what_the_data_cannot_see_is_left_alone(wheel):
    """In the plane y = 0, a sideways shift of an anchor changes no length to first order."""
    plant = wheel.replace(strands=[wheel.strands[0].replace(rest_length=0.099), *wheel.strands[1:]])
    fit = calibrate(wheel, recorded(wheel, plant, 0.4 * np.sin(PHASE)))
    sideways = [i for i, p in enumerate(fit.parameters) if p.name.endswith(", y")]
    assert not fit.changes[sideways].any()
    assert (fit.uncertainties[sideways] > 1.9e-3).all()
    assert np.linalg.norm(fit.after, axis=1).mean() < np.linalg.norm(fit.before, axis=1).mean() / 10


def test_a_true_stiffness_is_found_from_efforts(wheel):
    strands = [s.replace(law=s.law.replace(stiffness=0.6 * s.law.stiffness)) for s in wheel.strands]
    squeeze = 0.3 * np.sin(1.5 * PHASE) ** 2
    recording = recorded(wheel, wheel.replace(strands=strands), 0.4 * np.sin(PHASE), True, squeeze)
    for found, true in zip(calibrate(wheel, recording).mechanism.strands, strands, strict=True):
        assert found.law.stiffness == pytest.approx(true.law.stiffness, rel=0.1)


def test_a_heavier_link_is_found(eight_cables):
    (body,) = eight_cables.bodies
    plant = eight_cables.replace(bodies=[body.replace(mass=1.4 * body.mass)])
    poses = 0.1 * np.sin(PHASE * [1, 2, 3, 2, 1, 3])
    fit = calibrate(eight_cables, recorded(eight_cables, plant, poses, felt=True))
    assert fit.mechanism.bodies[0].mass == pytest.approx(1.4 * body.mass, rel=0.05)
    assert [s.law for s in fit.mechanism.strands] == [s.law for s in eight_cables.strands]


def test_a_rolling_path_is_corrected(wheel):
    (body,) = wheel.bodies
    poses = np.array(body.joint.motion.poses)
    poses[:, 1] += 4e-4 * np.sin(5 * np.array(body.joint.motion.t))
    motion = body.joint.motion.replace(poses=poses)
    plant = wheel.replace(bodies=[body.replace(joint=body.joint.replace(motion=motion))])
    fit = calibrate(wheel, recorded(wheel, plant, 0.45 * np.sin(PHASE)))
    for t in (-0.3, 0.1, 0.3):
        found, true = (Statics(m).kinematics.at([t]).tool for m in (fit.mechanism, plant))
        assert found[1] == pytest.approx(true[1], abs=2e-5)
    same = corrected(body.joint, (-1, 1), np.zeros((BUMPS, 6)))
    assert np.array(same.contact.poses) == pytest.approx(np.array(body.joint.contact.poses))


def test_a_paths_correction_does_not_roll_the_link_on(wheel):
    """That would only renumber the poses, until the coordinate's limits lay off the faces."""
    joint = wheel.bodies[0].joint
    for axis, moves in ((3, True), (4, False)):  # the contact line lies along y
        turned = corrected(joint, (-1, 1), np.tile(0.1 * np.eye(6)[axis], (BUMPS, 1)))
        assert np.allclose(turned.motion.poses, joint.motion.poses) != moves


def test_a_fit_that_cannot_do_the_task_slows_it_or_is_dropped(wheel):
    """The true drums are smaller, so the task would turn them faster than they can go."""
    waypoints = [{"time": i, "q": {wheel.commanded_names[0]: 0.3 * i}} for i in (0, 1)]
    task = parse_task({"waypoints": waypoints}, wheel)
    plan = make_plan(wheel, task)
    fastest = np.abs(np.diff(plan.targets, axis=0)).max() / plan.time[1]
    reels = [reel.replace(max_speed=1.005 * fastest) for reel in wheel.actuators]
    design = wheel.replace(actuators=reels)
    plant = design.replace(actuators=[reel.replace(radius=0.97 * reel.radius) for reel in reels])
    recording = recorded(design, plant, 0.4 * np.sin(PHASE), felt=True)
    slowed = calibrate(design, recording, task)
    assert slowed.improved
    assert slowed.slower == 1.1
    fit = calibrate(design, recording, task, plan=plan)
    assert fit.mechanism == design
    assert any(
        "cannot be trusted with the design's own task" in warning for warning in fit.warnings
    )


def test_a_task_beyond_the_recording_is_warned_of(wheel):
    plant = wheel.replace(actuators=[a.replace(radius=1.02 * a.radius) for a in wheel.actuators])
    recording = recorded(wheel, plant, 0.1 * np.sin(PHASE))
    name = wheel.commanded_names[0]
    task = parse_task({"waypoints": [{"time": i, "q": {name: i - 0.5}} for i in (0, 1)]}, wheel)
    fit = calibrate(wheel, replace(recording, name="short"), task)
    assert any("lies beyond the recording" in warning for warning in fit.warnings)


def test_a_drives_backlash_is_found(four_bar):
    """The coupler's weight changes the flank that bears as the crank passes under its pivot."""
    backlash = 0.008
    recording = recorded(four_bar, four_bar, np.sin(PHASE))
    readings = recording.positions + backlash / 2 * np.sign(recording.positions.round(9))
    fit = calibrate(four_bar, replace(recording, positions=readings))
    found = {p.kind: change for p, change in zip(fit.parameters, fit.changes, strict=True)}
    assert found["backlash"] == pytest.approx(backlash, rel=0.1)
    assert found["play"] == 0


def test_a_builds_error_is_not_put_down_to_the_cameras(wheel):
    """A frame that took up this error would leave it in the rig."""
    (body,) = wheel.bodies
    origin = body.joint.origin.replace(position=np.add(body.joint.origin.position, [6e-4, 0, 3e-4]))
    plant = wheel.replace(bodies=[body.replace(joint=body.joint.replace(origin=origin))])
    plant = plant.replace(actuators=[a.replace(radius=1.02 * a.radius) for a in wheel.actuators])
    recording = recorded(wheel, plant, 0.45 * np.sin(PHASE))
    fit = calibrate(wheel, recording)
    assert not fit.aligned
    statics = Statics(fit.mechanism)
    tools = [statics.kinematics.at(statics.settle(row).q).tool for row in recording.positions[::20]]
    assert np.array(tools)[:, :3] == pytest.approx(recording.take.positions[::20], abs=5e-5)
    forced = calibrate(wheel, recording, align=True)
    assert any("its place in the base's frame" in warning for warning in forced.warnings)


def test_pretension_is_not_let_out_unless_the_efforts_show_it(wheel):
    recording = recorded(wheel, wheel, 0.4 * np.sin(PHASE), felt=True)
    rests = [p for p in parameters_of(wheel, 2e-3, np.ones(8)) if p.kind == "rest"]
    shorter = np.full(len(rests), -0.02)
    tight = changed(wheel, rests, shorter)
    truly = recorded(wheel, tight, 0.4 * np.sin(PHASE), felt=True)
    for log, outcome in ((truly, nullcontext()), (recording, pytest.raises(InfeasibleError))):
        predictor = Predictor(wheel, *sample(log, 1.0), rests, atlas_of(wheel))
        with outcome:
            check_pretension(predictor, predictor.predict(shorter, predictor.design))
