import json
import subprocess
import sys
from pathlib import Path

import pytest

HERE = Path(__file__).parent


@pytest.fixture(scope="session")
def ecp_process():
    """Runs `python -m ecp_bringup`, as a user's script would, and returns what it prints."""

    def run(*words, cwd=None):
        command = [sys.executable, "-P", "-m", "ecp_bringup", *map(str, words)]
        done = subprocess.run(command, capture_output=True, text=True, cwd=cwd, check=False)
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run


@pytest.fixture(scope="session")
def surface():
    return json.loads((HERE / "surface.json").read_text())
