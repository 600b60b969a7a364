"""The formulas against textbook cases and finite elements, and the stock against its loads."""

import runpy
import shutil
from pathlib import Path

import numpy as np
import pytest

from ecp_description.kinematics import Kinematics
from ecp_description.model import Body, Coordinate, Drive, Joint, Mechanism, Pose, Tool
from ecp_synthesis.kit import stock
from ecp_synthesis.strength import formulas
from ecp_synthesis.strength.checks import Check, verdict
from ecp_synthesis.strength.joints import joint_wrenches
from ecp_synthesis.strength.materials import MATERIALS, STEEL

PLA = MATERIALS["pla"]


def test_a_slender_rod_bends_as_a_cantilever_and_a_quarter_ring_twists_too():
    second_moment = np.pi / 4
    rod = formulas.Rod.straight(1000, 1, STEEL)
    expected = 1000**3 / (3 * STEEL.modulus * second_moment)
    assert rod.under_any(1).deflection == pytest.approx(expected, rel=0.01)
    assert rod.under([1, 0, 0]).deflection < 1e-5 * expected
    angles = np.linspace(0, np.pi / 2, 60)
    ring = formulas.Rod(1000 * np.c_[np.cos(angles), np.sin(angles), 0 * angles], 1, STEEL)
    bending = np.pi / 4 / (STEEL.modulus * second_moment)
    twisting = (3 * np.pi / 4 - 2) / (STEEL.shear_modulus * 2 * second_moment)
    assert ring.under([0, 0, 1]).deflection == pytest.approx(1e9 * (bending + twisting), rel=0.01)


@pytest.mark.skipif(not shutil.which("ccx"), reason="CalculiX is not installed")
@pytest.mark.parametrize(
    "case", ["curved arm, pushed sideways", "boss, 3 mm pin in 10", "hub, 12 mm to 20"]
)
def test_the_formulas_agree_with_calculix_or_err_on_the_safe_side(case):
    cases = runpy.run_path(str(Path(__file__).parents[3] / "benchmarks/strength.py"))["CASES"]
    ratios = np.divide(*cases[case]())
    assert (ratios > 0.75).all()
    assert (ratios < 2.5).all()


def test_a_check_fails_past_its_limit_and_on_nonsense():
    assert verdict([Check("a", 1, 1, "N"), Check("b", 3, 2, "N", least=True)]) == "pass"
    for value, least in ((2.1, False), (1.9, True), (np.nan, False), (np.nan, True)):
        assert verdict([Check("a", value, 2, "N", least=least)]) == "fail"


def test_chosen_springs_have_their_rate_and_grow_with_their_load():
    rng = np.random.default_rng(0)
    for rate, force in np.exp(rng.uniform(np.log([0.05, 2]), np.log([20, 300]), (40, 2))):
        coil = stock.coil_for(rate, force)
        mean = coil.outer - coil.wire
        assert 79_300 * coil.wire**4 / (8 * mean**3 * coil.turns) == pytest.approx(rate)
        assert 8 * force * mean / (np.pi * coil.wire**3) < 1250  # MPa; music wire's best
        assert coil.greatest >= force
    assert stock.coil_for(-0.137, 10) is None
    assert stock.coil_for(0.03, 50, longest=30).greatest < 50


def test_a_pin_for_1516_newtons_is_no_3_5_mm_one():
    assert formulas.pin(1516, 3.5, 11).stress > 3000
    assert stock.pin_for(1516, 11) == 10


def test_a_joint_carries_all_that_lies_beyond_it():
    hinge = Joint(kind="revolute", axis=(0, 1, 0), coordinates=["a"])
    out = Joint(kind="fixed", parent="arm", origin=Pose(position=(1, 0, 0)))
    mechanism = Mechanism(
        name="arm",
        coordinates=[Coordinate(name="a")],
        bodies=[
            Body(name="arm", joint=hinge),
            Body(name="hand", joint=out, mass=2, centre=(0.5, 0, 0)),
        ],
        tool=Tool(body="hand"),
        actuators=[Drive(name="a", coordinate="a", limits=(-1, 1), max_speed=1)],
    )
    wrenches = joint_wrenches(Kinematics(mechanism), np.zeros(1))
    assert wrenches[0, :, 4] == pytest.approx([2 * 9.81 * 1.5, 2 * 9.81 * 0.5])
    assert wrenches[2, 0] == pytest.approx([0, 1, 0, 0, 0, 1])
