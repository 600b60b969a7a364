import json

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from ecp_synthesis.design import Context
from ecp_synthesis.families.spherical.screws import pose
from ecp_synthesis.registry import family, parse_spec


@pytest.fixture(scope="session")
def cases(shared):
    """The thesis's worked examples, by name."""
    text = (shared / "methods" / "spherical-chains.json").read_text()
    return {case["id"]: case for case in json.loads(text)["cases"]}


@pytest.fixture(scope="session")
def poses_of():
    """Turn rows of the thesis's tables into matrices."""

    def convert(rows):
        turns = Rotation.from_euler("ZXZ", [row["zxz_deg"] for row in rows], degrees=True)
        return pose(turns.as_matrix(), np.array([row["t"] for row in rows]))

    return convert


@pytest.fixture(scope="session")
def table_4_9():
    return [
        {"position": [90, 65, 10], "zxz": [30, 35, 40]},
        {"position": [-10, -10, 100], "zxz": [30, 15, 20]},
        {"position": [-60, -20, 20], "zxz": [0, 0, -10]},
    ]


@pytest.fixture
def design(tmp_path):
    """Design from the keys of a spec in millimetres and degrees, whose files are in tmp_path."""

    def make(kind="spherical_chain", **keys):
        head = {"kind": kind, "name": "trial", "units": {"length": "mm", "angle": "deg"}}
        return family(kind)[1](parse_spec(head | keys, "spec"), Context(tmp_path))

    return make
