"""The spherical examples pass their poses in MuJoCo, under gravity."""

import runpy
from pathlib import Path

import pytest

from ecp_synthesis.registry import synthesise

BENCHMARK = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "spherical_rig.py"))


@pytest.mark.parametrize("name", BENCHMARK["EXAMPLES"])
def test_example_passes_its_poses(name):
    design = synthesise(name)
    assert design.mechanism.gravity == (0, 0, -9.81)
    millimetres, degrees, gap = BENCHMARK["drive"](design)
    assert millimetres < 0.1
    assert degrees < 0.05
    assert gap < 0.01
