"""The motions of Kimura's thesis, and small specs to vary."""

from functools import cache

import numpy as np
import pytest

from ecp_description.files.documents import read_yaml
from ecp_fixtures.prototype import PROTOTYPE
from ecp_synthesis.design import Context
from ecp_synthesis.families.rolling import paths
from ecp_synthesis.families.rolling.design import design_pair
from ecp_synthesis.families.rolling.motion import Motion
from ecp_synthesis.families.rolling.placement_problem import PlacementProblem
from ecp_synthesis.families.rolling.slabs import Slab
from ecp_synthesis.families.rolling.strands import Weight
from ecp_synthesis.families.rolling.surfaces import rolling_surfaces
from ecp_synthesis.registry import examples, parse_spec


def _motion(x, y, z, roll, tilt="0", binormal=None):
    x, y, z, roll, tilt = (paths.from_formula(text, "test") for text in (x, y, z, roll, tilt))
    return Motion(paths.from_axes(x, y, z), roll, tilt, binormal and np.array(binormal, float))


def _forearm():
    """Example 2: midway along a 200 mm forearm, on a 100 mm upper arm at (0, 0, 50), elbow up."""
    t = np.linspace(-0.1, 1.1, 61)
    hand = 200 + 1j * (50 * t + 100)  # in the arm's own plane
    cosine = (100**2 + abs(hand) ** 2 - 200**2) / (200 * abs(hand))
    point = (100 * np.exp(1j * (np.angle(hand) + np.arccos(cosine))) + hand) / 2
    around = point.real * np.exp(1j * np.pi * t / 3)
    path = paths.from_samples(t, np.c_[around.real, around.imag, point.imag + 50])
    return Motion(path, paths.from_formula("pi*t/3", "roll"), paths.from_formula("0", "tilt"))


@pytest.fixture(scope="session")
def motion():
    return _motion


@pytest.fixture(scope="session")
def thesis():
    """Give a weightless site for one of the thesis's four motions, by name."""
    motions = {
        "example1": lambda: _motion("100*t-50", "0", "100", "pi*t/3", "pi*t/6", [0, 0, 1]),
        "example2": _forearm,
        "wire": lambda: _motion("60*cos(pi*t/2)", "60*sin(pi*t/2)", "40*t+40", "pi*t/2"),
        "foam": lambda: _motion("60*cos(pi*t/3)", "60*sin(pi*t/3)", "40*t+40", "pi*t/3"),
    }

    @cache
    def site(name):
        surfaces = rolling_surfaces(motions[name](), 50)
        slabs = Slab(surfaces, 1, 8, 0.6), Slab(surfaces, 2, 8, 0.6)
        force = 2 if name.startswith("example") else 3
        return PlacementProblem(surfaces, slabs, Weight(np.zeros(3), np.zeros(3)), force, 1.0, 20.0)

    return site


@pytest.fixture(scope="session")
def variant():
    """Design the prototype, or an example, with some keys replaced; None deletes a key."""

    def design(name="prototype", context=None, **changes):
        given = PROTOTYPE if name == "prototype" else read_yaml(examples()[name])
        data = {k: v for k, v in (given | changes).items() if v is not None}
        return design_pair(parse_spec(data, name), context or Context())

    return design


@pytest.fixture(scope="session")
def helix(variant):
    return variant()
