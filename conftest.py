"""Loads the fixtures of test/ecp_fixtures, which the tests of every package share."""

import os
from importlib import import_module
from pathlib import Path

import pytest
from threadpoolctl import threadpool_limits

# A ROS package's folder has its Python package's name; pytest must find the real one loaded.
for _package in Path(__file__).parent.glob("ecp_*/ecp_*/"):
    import_module(_package.name)

import_module("scipy.linalg")  # so that its BLAS is there to be limited

# For the tests' own arithmetic. No variable is set, so the processes that they start get no help.
threadpool_limits(1)

# OpenCascade takes over a second to load, in each process that designs. One test turns it on.
os.environ.setdefault("ECP_NO_STEP", "1")

pytest_plugins = [
    "ecp_fixtures.closed_form",
    "ecp_fixtures.commands",
    "ecp_fixtures.mechanisms",
    "ecp_fixtures.reports",
    "ecp_fixtures.ros",
]


@pytest.fixture(scope="session")
def shared():
    """The reference material beside a developer's checkout."""
    folder = Path(__file__).resolve().parent.parent / "shared"
    if not folder.is_dir():
        pytest.skip("the reference material in ../shared is absent")
    return folder
