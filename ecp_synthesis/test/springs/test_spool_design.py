"""Spools as users ask for them: tables, sizing, pairs, parts and refusals."""

import io

import numpy as np
import pytest

from ecp_description.errors import InfeasibleError, InputError
from ecp_description.statics import Statics
from ecp_description.units import Units
from ecp_synthesis.families.spool.contour import Layout, synthesise
from ecp_synthesis.families.spool.law import from_formula
from ecp_synthesis.families.spool.limits import Limits, shortfall

ANGLES = np.linspace(0.003, 1.5 * np.pi - 0.003, 41)


def softening(theta):
    return 3 - 2 * np.exp(-theta / 2)


def holding(design, angles):
    statics = Statics(design.mechanism)
    rests = (statics.settle(guess=[angle], hold=["theta"]) for angle in angles)
    return np.array([statics.holding_force(rest)[0] for rest in rests])


@pytest.mark.parametrize(
    ("name", "law"),
    [
        ("softening_spool", softening),
        ("constant_spool", lambda t: 1.5 + 0 * t),
        ("cubic_spool", lambda t: 2 + 0.06 * (t - 2.4) ** 3 - 0.12 * (t - 2.4)),
    ],
)
def test_the_model_gives_each_examples_law(example, name, law):
    assert holding(example(name), ANGLES) == pytest.approx(law(ANGLES), rel=1e-4)


def test_other_units_and_a_range_away_from_zero(vary, rows, taut):
    design = vary(
        "softening_spool",
        units={"length": "cm", "angle": "deg"},
        torque="300 - 200*exp(-radians(theta - 100)/2)",
        range=[100, 370],
        spring={"stiffness": 1.37, "pre_extension": 13},
        pulley_distance=13,
        cable_diameter=0.08,
        thickness=0.8,
    )
    first = np.radians(100)
    assert holding(design, first + ANGLES) == pytest.approx(softening(ANGLES), rel=1e-4)
    wrapped = taut(rows(design.files["contour.csv"]), first + ANGLES, 137, 0.13, 0.13, 0, first)
    assert wrapped == pytest.approx(softening(ANGLES), rel=1e-4)


def test_a_corner_that_stiffens_is_a_flat_and_one_that_softens_is_refused(vary, rows, taut):
    design = vary("softening_spool", torque="1000 + 300*max(theta - 2, 0)")
    law = 1 + 0.3 * np.maximum(ANGLES - 2, 0)
    wrapped = taut(rows(design.files["contour.csv"]), ANGLES, 137, 0.13, 0.13)
    assert wrapped == pytest.approx(law, rel=1e-3)
    assert holding(design, ANGLES) == pytest.approx(law, rel=2e-3)
    with pytest.raises(InfeasibleError, match=r"theta = (1\.99|2).* not convex"):
        vary("softening_spool", torque="1000 + 300*min(theta, 2)")


@pytest.mark.parametrize(
    ("count", "noise", "within"), [(28, 0, 1e-4), (8, 0, 2e-3), (110, 0.015, 0.03)]
)
def test_a_table_gives_its_law_and_not_its_noise(vary, tmp_path, count, noise, within):
    theta = np.linspace(0, 1.5 * np.pi, count)
    theta = np.r_[theta, theta[::-1]] if noise else theta  # out and back
    torque = softening(theta) * (1 + noise * np.random.default_rng(1).normal(size=len(theta)))
    table = np.column_stack([np.degrees(theta), torque])
    header = "Angle [deg];torque (N m)"
    np.savetxt(tmp_path / "law.csv", table, delimiter=";", header=header, comments="")
    design = vary("softening_spool", range=None, torque={"file": "law.csv"})
    assert holding(design, ANGLES) == pytest.approx(softening(ANGLES), rel=within)
    with pytest.raises(InputError, match="goes beyond"):
        vary("softening_spool", range=[0, 5], torque={"file": "law.csv"})


def test_no_spring_on_a_grid_gives_a_smaller_spool(example):
    found = example("constant_spool").metrics
    assert found["greatest_tension_n"] <= 90
    assert found["spring_extension_mm"] <= 200
    law = from_formula("1.5", (0, 1.5 * np.pi), Units()).every(16)
    limits, radii = Limits(0.0056, 0.006, 0.0024, 90, 0.2), []
    for rate in np.linspace(300, 600, 16):
        for pre_extension in np.linspace(0.04, 0.12, 17):
            for distance in (0.04, 0.07, 0.13):
                c = synthesise(law, Layout(rate, pre_extension, distance, 0.0064))
                radii += [] if shortfall(c, limits) else [1e3 * c.radii.max()]
    assert 0.85 * min(radii) < found["greatest_radius_mm"] < min(radii)


def test_the_arm_is_balanced_on_both_sides_of_upright(example, rows, taut):
    design = example("balanced_arm")
    (body,), figures = design.mechanism.bodies, design.metrics
    first, last = np.radians([-20, 200])
    angles = np.linspace(first + 0.003, last - 0.003, 45)
    weight = 9.81 * body.mass * (complex(*body.centre[:2]) * np.exp(1j * angles)).real
    assert weight.min() < -0.49 and weight.max() > 0.49
    assert np.abs(holding(design, angles)).max() < 1e-4 * weight.max()
    layout = (
        1e3 * figures["spring_stiffness_n_per_mm"],
        1e-3 * figures["spring_pre_extension_mm"],
        1e-3 * figures["pulley_distance_mm"],
        0.0064,
    )
    one = taut(rows(design.files["contour.csv"]), angles, *layout, first)
    other = taut(rows(design.files["contour_2.csv"]), -angles, *layout, -last)
    assert other - one == pytest.approx(weight, abs=1e-4 * weight.max())


def test_an_upright_spools_own_weight_is_cancelled_unless_told_not_to(vary):
    cancelled, left = (
        holding(vary("softening_spool", plane="vertical", density=2700, cancel_weight=on), ANGLES)
        for on in (True, False)
    )
    assert cancelled == pytest.approx(softening(ANGLES), rel=1e-4)
    assert np.abs(left / softening(ANGLES) - 1).max() > 0.003


@pytest.mark.parametrize("name", ["softening_spool", "constant_spool", "balanced_arm"])
def test_the_drawn_edge_is_one_cable_radius_inside_the_contour(example, rows, name):
    from ezdxf.filemanagement import read

    design = example(name)
    assert all(part.is_watertight and part.body_count == 1 for part in design.parts.values())
    cuts = read(io.StringIO(design.files["parts/spool.dxf"])).modelspace().query('*[layer=="cut"]')
    edge = np.array(max((cut.get_points("xy") for cut in cuts), key=len)) @ [1, 1j]
    chords = np.roll(edge, -1) - edge
    apart = 1e3 * (rows(design.files["contour.csv"]) @ [1, 1j])[10::10, None] - edge
    gaps = np.abs(apart - chords * np.clip((apart / chords).real, 0, 1)).min(axis=1)
    assert gaps == pytest.approx(0.4, abs=0.005)
    assert design.parts["parts/spool.stl"].extents[2] == pytest.approx(8, abs=0.005)


@pytest.mark.parametrize(
    ("changes", "error", "words"),
    [
        ({"torque": "piecewise(theta < 2, 1000, 1200)"}, InfeasibleError, "jumps"),
        ({"torque": "1000 + x"}, InputError, "torque"),
        ({"torque": "1000*sqrt(theta - 1)"}, InputError, "not a finite number"),
        ({"torque": None}, InputError, "torque: is missing"),
        ({"torque": {"tolerance": 1}}, InputError, "torque.file: is missing"),
        ({"torque": 0, "pair": True}, InputError, "zero throughout"),
        ({"range": [0, 270]}, InputError, "units.angle"),
        ({"range": [2, 1]}, InputError, "range"),
        ({"pulley_distance": 0}, InputError, "pulley_distance"),
        ({"pulley_distance": "far"}, InputError, "pulley_distance"),
        ({"pulley_distance": [20, 40]}, InfeasibleError, "within the bounds.*reaches the pulley"),
        ({"pulley_diameter": 140}, InfeasibleError, "reaches the pulley"),
        ({"max_tension": 30}, InfeasibleError, "max_tension"),
        ({"min_bend_radius": 30}, InfeasibleError, "min_bend_radius"),
        ({"shaft_diameter": 100}, InfeasibleError, "hub"),
        ({"bias": 100}, InputError, "pair"),
        ({"pair": True, "bias": 1000}, InfeasibleError, "spool, at theta.*only pulls"),
    ],
)
def test_refusals(vary, changes, error, words):
    with pytest.raises(error, match=words):
        vary("softening_spool", **changes)
