"""The contour against the paper's equations, reference cases and a taut cable."""

import re

import numpy as np
import pytest

from ecp_description.errors import InfeasibleError
from ecp_description.formula import Formula
from ecp_description.units import Units
from ecp_synthesis.families.spool.contour import Layout, xy
from ecp_synthesis.families.spool.contour import synthesise as contour_for
from ecp_synthesis.families.spool.law import from_formula
from ecp_synthesis.families.spool.limits import Limits, check, shortfall
from ecp_synthesis.registry import synthesise

END = 1.5 * np.pi
ANGLES = np.linspace(0.003, END - 0.003, 61)
BENCH = Layout(137, 0.13, 0.13)
REASONS = {
    "tau<=0": "torque is not positive",
    "J>=R": "moment arm of .* reaches the pulley",
    "r>=R": "radius of .* reaches the pulley",
    "non-convex": "not convex",
}


def contour(text, layout=BENCH, end=END):
    return contour_for(from_formula(text, (0, end), Units()), layout)


def keys(inputs):
    return {
        "units": {"length": "m"},
        "torque": re.sub(r"\bt\b", "theta", inputs["tau_Nm"]),
        "spring": {"stiffness": inputs["k_N_per_m"], "pre_extension": inputs["q0_m"]},
        "pulley_distance": inputs["R_m"],
        "cable_diameter": 0.0008,
        "thickness": 0.008,
    }


def test_every_feasible_reference_case_is_exported_and_gives_its_torque(cases, vary, rows, taut):
    for case in cases("spool")["derived_cases"]:
        inputs = case["inputs"]
        design = vary("softening_spool", **keys(inputs))
        points, table = rows(design.files["contour.csv"]), rows(design.files["torque.csv"])
        radii, bearings = np.hypot(*points.T), np.unwrap(np.angle(points @ [1, 1j]))
        for sample in case["samples"]:
            at = round(sample["theta_s_deg"] / 270 * (len(points) - 1))
            _, torque, _, arm, _, extension, _ = table[at // 4]
            ours = torque, 1e3 * extension, 1e3 * arm, 1e3 * radii[at], np.degrees(bearings[at])
            theirs = [sample[k] for k in ("tau_Nm", "q_mm", "J_mm", "r_mm", "theta_r_deg")]
            assert ours == pytest.approx(theirs, abs=1e-4), case["id"]
        assert [1e3 * radii.min(), 1e3 * radii.max()] == pytest.approx(case["r_range_mm"], abs=2e-3)
        bend = design.metrics["least_bend_radius_mm"]
        assert bend == pytest.approx(case["min_curvature_radius_mm"], rel=0.02, abs=0.1)
        wrapped = taut(points, ANGLES, inputs["k_N_per_m"], inputs["q0_m"], inputs["R_m"])
        assert wrapped == pytest.approx(Formula(inputs["tau_Nm"])(ANGLES), rel=2e-5), case["id"]


def test_every_infeasible_reference_case_is_refused_with_its_reason(cases, vary):
    for case in cases("spool")["infeasible_cases"]:
        with pytest.raises(InfeasibleError, match="at theta = ") as refusal:
            vary("softening_spool", **keys(case["inputs"]))
        # Without a positive torque, the contour's other faults mean nothing.
        faults = ["tau<=0"] if "tau<=0" in case["violations"] else case["violations"]
        for fault in faults:
            assert re.search(REASONS[fault], str(refusal.value)), case["id"]


def test_the_limits_on_a_constant_torque():
    check(contour("1.4465", end=np.pi), Limits())
    for torque, fault in (("1.4467", "r>=R"), ("2.3152", "r>=R"), ("2.3154", "J>=R")):
        with pytest.raises(InfeasibleError, match=REASONS[fault]):
            check(contour(torque), Limits())


def test_the_contour_is_that_of_equations_34_and_38():
    c = contour("2 + 0.06*(theta - 2.4)^3 - 0.12*(theta - 2.4)")
    theta, arm, far = c.law.angles, c.arm, BENCH.distance
    rate = np.gradient(arm, theta, edge_order=2)
    star = np.sqrt(far**2 - arm**2)
    radius = np.sqrt(arm**2 + (rate * star / (rate + star)) ** 2)
    root = np.sign(rate) * star * np.sqrt(radius**2 - arm**2)
    assert c.radii == pytest.approx(radius, rel=1e-4)
    assert c.bearings == pytest.approx(
        np.arccos((arm**2 + root) / (far * radius)) - theta, abs=1e-4
    )


def test_the_reference_spec_is_accepted_as_it_is(shared, rows, taut):
    design = synthesise(shared / "specs" / "softening_spool.yaml")
    assert design.files["contour.csv"].startswith("x,y\n")
    wrapped = taut(rows(design.files["contour.csv"]), ANGLES, 137, 0.13, 0.13)
    assert wrapped == pytest.approx(3 - 2 * np.exp(-ANGLES / 2), rel=1e-5)


def test_a_random_law_is_refused_or_else_given(taut):
    rng, verdicts = np.random.default_rng(5), []
    for _ in range(40):
        a, b, w, phase = rng.uniform([-0.15, 0, 0.5, 0], [0.6, 0.3, 4, 6])
        text = f"1 + {a}*theta + {b}*sin({w}*theta + {phase})"
        layout = Layout(*rng.uniform([100, 0.05, 0.08, 0], [600, 0.2, 0.2, 0.02]))
        c = contour(text, layout)
        verdicts.append(not shortfall(c, Limits()))
        if verdicts[-1]:
            wrapped = taut(xy(c.points), ANGLES, *layout)
            assert wrapped == pytest.approx(Formula(text, ["theta"])(ANGLES), rel=1e-4)
    assert 10 < sum(verdicts) < 35


def test_ignoring_the_pulleys_radius_would_miss_the_law(taut):
    text, real = "3 - 2*exp(-theta/2)", BENCH._replace(pulley_radius=0.015)
    law = Formula(text, ["theta"])(ANGLES)
    assert taut(xy(contour(text, real).points), ANGLES, *real) == pytest.approx(law, rel=1e-5)
    assert np.abs(taut(xy(contour(text).points), ANGLES, *real) / law - 1).max() > 0.01


def test_a_preload_error_shifts_the_torque_by_the_moment_arm(taut):
    c = contour("3 - 2*exp(-theta/2)")
    loose, tight = (taut(xy(c.points), ANGLES, 137, q, 0.13) for q in (0.13, 0.13 + 1 / 137))
    assert tight - loose == pytest.approx(np.interp(ANGLES, c.law.angles, c.arm), rel=1e-4)


@pytest.mark.parametrize(
    ("text", "turns", "words"),
    [("1 + 0.25*theta", 1.05, "whole turn"), ("1.4", 0.75, "cuts through")],
)
def test_overlap_is_refused(text, turns, words):
    check(contour(text, end=np.pi), Limits())
    with pytest.raises(InfeasibleError, match=words):
        check(contour(text, end=2 * np.pi * turns), Limits())
