"""Levers and slots against Moore's thesis, energy and finite differences."""

import numpy as np
import pytest

from ecp_synthesis.families.vsa import lever, slot
from ecp_synthesis.families.vsa.antagonist import Antagonist
from ecp_synthesis.families.vsa.geometry import Geometry, guided, quadratic_range, wrap
from ecp_synthesis.families.vsa.search import Rules, best_lever, best_slot, frame_area

BUILT = Geometry(0.23944, 0.1498, 0.232, 0.4958, 0.57977, np.radians(64.663), 3.7411, 0.0, 485.67)
SLOT = Geometry(0.2394, 0.1371, 0.2321, 0.5291, 0.7537, np.radians(62.64), 3.5121, 0.0221, 45000.0)


@pytest.fixture(scope="module")
def case(cases):
    data = cases("vsa")
    every = data["cases"] + data["derived_cases"] + data["global_optimisation"]["runs"]
    return {each["id"]: each for each in every}


def geometry(given):
    values = [given[key] for key in ("R_M", "R_S", "R_G", "R_i", "L_0")]
    values += [np.radians(given["theta_i_deg"]), given["K"], given["L_i"], given["K_C"]]
    return Geometry(*values, np.radians(given.get("anchor_angle_offset_deg", 0)))


def thesis_bands(g):
    """Moore's own score: 1000 samples, and forward differences against the left one."""
    x, tension = lever.lever(g, 1000).curve()
    inside = np.r_[False, np.abs(np.diff(tension) / np.diff(x) - 2 * x[:-1]) <= 0.05, False]
    edges = np.flatnonzero(np.diff(inside)).reshape(-1, 2) - [0, 1]
    return sorted(x[edges].tolist(), key=lambda band: band[0] - band[1])


@pytest.mark.parametrize("name", ["lever_built", "lever_free"])
def test_the_thesiss_levers(case, name):
    given = case[name]
    bands, within = thesis_bands(geometry(given["inputs"])), given["tolerance"]
    assert np.ptp(bands[0]) == pytest.approx(given["printed"]["L_star"], abs=within["L_star_abs"])
    assert bands[0] == pytest.approx(given["printed"]["band"], abs=within["band_abs"])
    assert bands[0] == pytest.approx(given["computed"]["band"], abs=0.003)
    if name == "lever_built":
        assert bands[1][1] == pytest.approx(given["printed"]["second_exit"], abs=0.01)


def test_the_built_levers_curve(case):
    element = lever.lever(BUILT)
    x, tension = element.curve()
    for point in case["lever_curve"]["points"]:
        assert np.interp(point["x"], x, tension) == pytest.approx(point["T"], abs=1e-5)
        angle = np.degrees(np.interp(point["x"], x, np.angle(element.centres)))
        assert angle == pytest.approx(point["theta_deg"], abs=1e-5)
    swing = np.degrees(np.ptp(np.angle(element.centres))) + 2
    limit = case["lever_limit_angle"]["computed"]["travel_to_straight_cable"]
    assert swing == pytest.approx(limit, abs=0.01)


def test_the_thesiss_slot_needs_its_shifted_anchor_and_no_clearance():
    shifted = SLOT._replace(anchor_offset=np.radians(-3))
    assert slot.trace(shifted, clearance=0)[0] == pytest.approx(1.1685, abs=0.003)
    assert slot.trace(shifted)[0] == pytest.approx(0.4816, abs=0.001)
    assert slot.trace(SLOT)[0] == pytest.approx(1.036, abs=0.0015)


@pytest.mark.parametrize("name", ["slot_path_offset_0", "slot_path_offset_3"])
def test_the_slots_path(case, name):
    centres = slot.slot(geometry(case[name]["inputs"]), clearance=0).centres
    for point in case[name]["points"]:
        centre = centres[round(point["x"] / slot.FINE)]
        found = abs(centre), np.degrees(np.angle(centre))
        assert found == pytest.approx((point["R"], point["theta_deg"]), abs=1e-4)


def test_the_springs_travel_at_the_prototypes_size(case):
    given = case["spring_travel"]
    elements = {"lever": lever.lever(BUILT), "slot": slot.slot(geometry(case["slot"]["inputs"]), 0)}
    for name, element in elements.items():
        travel = 50 * np.interp(given["inputs"][f"{name}_x"], element.curve()[0], element.extension)
        assert travel == pytest.approx(given["computed"][name], abs=given["tolerance"]["abs"])


def test_other_searches_designs_score_the_same_here(case):
    for name in ("lever_thesis_objective", "lever_centred_band_0.049", "lever_free_guessed_bounds"):
        found = lever.score(geometry(case[name]["parameters"]), 0.05)
        assert found == pytest.approx(case[name]["fine_score"], abs=0.001)
    given = case["slot_no_offset_with_clearances"]
    assert slot.trace(geometry(given["parameters"]))[0] == pytest.approx(given["L_star"], abs=0.003)


def test_the_pull_is_the_gradient_of_the_cables_length():
    rng = np.random.default_rng(2)
    centres = rng.uniform(0.45, 0.55, 50) * np.exp(1j * rng.uniform(-0.6, 2.0, 50))
    slopes = [
        wrap(BUILT, centres + h).length - wrap(BUILT, centres - h).length for h in (1e-6, 1e-6j)
    ]
    assert wrap(BUILT, centres).pull == pytest.approx(
        -(slopes[0] + 1j * slopes[1]) / 2e-6, abs=1e-8
    )


def test_a_levers_tension_is_the_slope_of_its_energy():
    element = lever.lever(BUILT._replace(pre_extension=0.07))
    x, tension = element.curve()
    energy = BUILT.spring_rate * element.extension**2 / 2 + tension**2 / (2 * BUILT.cable_rate)
    assert np.gradient(energy, x)[1:18000] == pytest.approx(tension[1:18000], abs=1e-6)


def test_the_range_is_the_longest_unbroken_one():
    x = np.linspace(0, 3, 3001)
    error = np.interp(x, [0, 0.5, 0.6, 0.7, 2.0, 2.2, 2.4, 3], [0, 0, 0.1, 0, 0, -0.1, 0, 0])
    tension = x**2 + np.cumsum(error) * 1e-3
    assert quadratic_range(x, tension, 0.05) == pytest.approx((0.65, 2.1), abs=2e-3)
    assert np.ptp(quadratic_range(x, x**2 + x, 0.05)) == 0


def inside(g, bounds):
    return all(low - 1e-9 <= getattr(g, k) <= high + 1e-9 for k, (low, high) in bounds.items())


def test_the_search_beats_the_thesiss_lever_within_its_bounds():
    g = best_lever({}, Rules())
    assert inside(g, lever.BOUNDS) and 100 * g.spring_rate <= g.cable_rate
    assert min(lever.clearances(g).values()) >= -1e-12
    assert lever.score(BUILT, 0.05) == pytest.approx(0.486, abs=0.001)
    assert lever.score(g, 0.05, 100_000) >= 0.65
    assert frame_area(g) < 2.35  # the longest range, 0.672, takes 2.48


def test_the_search_beats_the_thesiss_slot_within_its_bounds():
    g = best_slot({}, Rules())
    assert inside(g, slot.BOUNDS) and 10 * g.spring_rate <= g.cable_rate
    centres = slot.slot(g).centres
    assert np.abs(centres).min() >= g.motor_radius + g.pulley_radius + 0.1
    assert centres.real.max() <= 0.95 - g.pulley_radius - g.guide_radius
    assert np.diff(np.angle(centres)).max() < 0
    # The forces are balanced again on the bare points, as on a slot that has been cut.
    x, tension = guided(g, centres, np.gradient(centres, edge_order=2)).curve()
    good = x <= x[-1] - 0.03
    assert x[good].max() >= 1.6
    assert frame_area(g) < 3.4  # the longest range takes 4
    assert tension[good] == pytest.approx(x[good] ** 2, abs=3e-4)


def test_opposed_parabolas_make_a_linear_spring():
    x = np.linspace(0, 2, 2001)
    pair = Antagonist(x, x**2, (0.1, 1.9), drum=1.0, reel=1.0)
    assert pair.targets(0.2, 2.0) == pytest.approx([0.7, 0.3], abs=1e-5)
    assert pair.torque(0.35, [0.7, 0.3]) == pytest.approx(0.3, abs=1e-9)
