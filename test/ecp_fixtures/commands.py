import json

import pytest

from ecp_cli.main import main
from ecp_synthesis.design import Context
from ecp_synthesis.families.cable_loop.design import design_cable_loop
from ecp_synthesis.registry import parse_spec


@pytest.fixture(scope="session")
def build():
    """Design from a spec in the thesis's terms: unit sizes and masses, and very stiff cables."""

    def design(architecture, half_size=(1, 1), fo=None, k=0, tension=(0, 100), **keys):
        spec = {
            "kind": "cable_loop",
            "name": "trial",
            "units": {},
            "gravity": (0, 0, 0),
            "architecture": architecture,
            "half_size": half_size,
            "effector_mass": 1,
            "cable": {"rigidity": 1e11, "tension": tension, "damping_time": 0},
            "actuator": {"mass": 1},
        }
        if fo:
            spec["spring"] = {"preload": fo, "stiffness": k, "carriage_mass": 1e-13}
        return design_cable_loop(parse_spec(spec | keys, "spec"), Context())

    return design


@pytest.fixture(autouse=True)
def _no_advice(monkeypatch):
    """A refusal in this process starts no search for advice, unless a test gives it time again."""
    monkeypatch.setattr("ecp_cli.advice.refusal.SECONDS", 0.0)


@pytest.fixture
def ecp(capsys):
    """Run a command with --json; return its object, which holds the message of a refusal."""

    def run(*words, status=0):
        assert main([*map(str, words), "--json"]) == status
        return json.loads(capsys.readouterr().out)

    return run
