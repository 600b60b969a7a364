import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


def test_wheel_holds_every_file_of_the_packages(tmp_path):
    pytest.importorskip("hatchling", reason="the wheel's builder is not installed")
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("ecp_joints-*.whl"))) as wheel:
        shipped = {name for name in wheel.namelist() if ".dist-info/" not in name}
    sources = {
        file.relative_to(package.parent).as_posix()
        for package in ROOT.glob("ecp_*/ecp_*/")
        for file in package.rglob("*")
        if file.is_file() and "__pycache__" not in file.parts
    }
    assert shipped == sources
    assert "ecp_synthesis/examples/helix_joint.yaml" in shipped
