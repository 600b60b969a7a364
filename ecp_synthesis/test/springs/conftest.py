"""Specs to vary, and a taut cable that knows nothing of the closed form."""

import io
import json
from functools import cache

import numpy as np
import pytest

from ecp_description.files.documents import read_yaml
from ecp_synthesis.design import Context
from ecp_synthesis.registry import examples, family, parse_spec, synthesise


@pytest.fixture(scope="session")
def example():
    """Designs each shipped spec once."""
    return cache(synthesise)


@pytest.fixture
def vary(tmp_path):
    """Designs an example with some keys changed; None removes one."""

    def design(name, **changes):
        data = {k: v for k, v in (read_yaml(examples()[name]) | changes).items() if v is not None}
        spec = parse_spec(data, name)
        return family(spec.kind)[1](spec, Context(tmp_path))

    return design


@pytest.fixture(scope="session")
def cases(shared):
    return lambda name: json.loads((shared / "methods" / f"{name}.json").read_text())


@pytest.fixture(scope="session")
def rows():
    return lambda text: np.loadtxt(io.StringIO(text), delimiter=",", skiprows=1)


def _length(points, angle, distance, radius):
    """The cable lies on the polygon up to the first corner from which it can leave."""
    p = (points @ [1, 1j]) * np.exp(1j * angle)
    free = np.sqrt(np.abs(distance - p) ** 2 - radius**2)
    heading = np.angle(distance - p) + np.arctan2(radius, free)
    edges = np.diff(p) * np.exp(-1j * heading[:-1])
    corner = np.argmax(np.r_[(edges.imag <= 0) & (edges.real > 0), True])
    return np.abs(edges[:corner]).sum() + free[corner] + radius * heading[corner]


@pytest.fixture(scope="session")
def taut():
    """Torque from the change in the spring's energy, as a polygon winds the cable in."""

    def torque(points, angles, rate, pre_extension, distance, radius=0.0, first=0.0):
        start = _length(points, first, distance, radius)

        def energy(angle):
            return (
                rate / 2 * (pre_extension + _length(points, angle, distance, radius) - start) ** 2
            )

        return np.array([(energy(a + 1e-5) - energy(a - 1e-5)) / 2e-5 for a in angles])

    return torque
