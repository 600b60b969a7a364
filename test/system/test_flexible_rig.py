"""The flexible examples in MuJoCo. `benchmarks/flexible_pairs.py` measures all of them."""

from functools import cache

import numpy as np
import pytest

from ecp_evaluation.experiments.closed_loop import run_locally
from ecp_evaluation.experiments.force_deflection.curves import sweep
from ecp_evaluation.experiments.force_deflection.stand import with_friction
from ecp_evaluation.metrics import evaluate_run
from ecp_planning.planner import make_plan
from ecp_planning.task import parse_task
from ecp_simulation.mujoco.settings import RigSettings
from ecp_synthesis.registry import synthesise

example = cache(synthesise)


def run(name, waypoints, **settings):
    mechanism = example(name).mechanism
    plan = make_plan(mechanism, parse_task({"waypoints": waypoints}, mechanism, name))
    ran = run_locally(mechanism, plan, settings=RigSettings(**settings))
    summary = evaluate_run(mechanism, ran).summary()
    assert summary["failure"] is None
    assert summary["path"] == "specified"
    return summary


def test_pushing_the_frictionless_hinge_gives_its_law():
    mechanism = with_friction(example("flexible_revolute").mechanism, 0)
    x, force = sweep(mechanism, "u", (0, 0.0095), points=5).simulated
    assert force == pytest.approx(6 * np.expm1(100 * x), abs=0.03 * 6 * np.expm1(1))


def test_the_active_hinge_returns_to_its_arc_after_a_tap():
    moves = [{"time": time, "q": {"roll": roll}} for time, roll in ((0, 0), (1.5, 0.7), (4, -0.7))]
    summary = run("active_revolute", moves, taps=[{"time": 1.8, "force": (0.5, 0.2, 0)}])
    assert summary["max_tracking_error_mm"] > 10
    assert summary["path_error_before_tap_mm"] <= 0.56
    assert summary["path_error_after_tap_mm"] <= 0.56


def test_the_corrected_helix_keeps_to_its_path():
    moves = [{"time": time, "q": {"t": t}} for time, t in ((0, 0.02), (3, 0.83))]
    assert run("active_helix", moves)["true_max_path_error_mm"] < 1


def test_the_five_bar_yields_across_its_plane_as_predicted():
    mechanism = with_friction(example("flexible_five_bar").mechanism, 0)
    test = sweep(mechanism, "y", (0, 1.2), "push", points=3)
    assert test.simulated.displacement[-1] > 1e-3
    assert test.summary()["max_error_percent"] < 5
