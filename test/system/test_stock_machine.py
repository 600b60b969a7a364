"""ECP on a computer as users have it: Ubuntu's libraries, and no variable set for threads."""

import json
import os
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import pytest
from packaging.requirements import Requirement

ROOT = Path(__file__).parents[2]
UNSET = {name: value for name, value in os.environ.items() if not name.endswith("_NUM_THREADS")}


def python(*words, **variables):
    command = [sys.executable, "-P", *map(str, words)]
    done = subprocess.run(command, env=UNSET | variables, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done


@pytest.mark.skipif("ECP_TEST_OLDEST" not in os.environ, reason="for `make test-oldest`")
def test_installing_keeps_ubuntus_libraries_but_coverage_and_rich():
    lines = (ROOT / "requirements/oldest.txt").read_text().splitlines()
    ubuntu = [Requirement(line) for line in lines if not line.startswith("#")]
    here = [each for each in ubuntu if each.marker is None or each.marker.evaluate()]
    replaced = {each.name for each in here if version(each.name) not in each.specifier}
    assert replaced - {"rich"} == {"coverage"}  # Typer asks for a newer Rich


def test_the_main_job_runs_from_spec_to_measured_error(tmp_path):
    designed = python("-m", "ecp_bringup", "design", "helix_joint", "-o", tmp_path)
    ran = python("-m", "ecp_bringup", "run", tmp_path, "--json")
    result = json.loads(ran.stdout)
    assert result["failure"] is None and result["samples"] > 100
    assert 0 < result["path_error_mm"] < 0.341  # Kimura's prototype
    assert "Warning" not in designed.stderr + ran.stderr


@pytest.mark.parametrize(("variables", "threads"), [({}, 1), ({"OPENBLAS_NUM_THREADS": "2"}, 2)])
def test_a_process_has_one_thread_unless_the_user_chooses(variables, threads):
    if os.cpu_count() < 2:
        pytest.skip("needs two cores")
    script = (
        "import numpy, threadpoolctl; from ecp_description.threads import limit_threads\n"
        "limit_threads(); import scipy.linalg\n"
        "print(*{pool['num_threads'] for pool in threadpoolctl.threadpool_info()})"
    )
    assert python("-c", script, **variables).stdout.split() == [str(threads)]


@pytest.mark.parametrize("name", ["view", "sim", "rig", "gazebo"])
def test_launched_nodes_get_one_thread(name):
    file = ROOT / f"ecp_bringup/launch/{name}.launch.py"
    design = ROOT / "test/released/format_1/rolling_pair"
    printed = python(ROOT / "test/released/launch_recorder.py", file, f"design:={design}").stdout
    environments = json.loads(printed)["environments"].values()
    assert {variables["OPENBLAS_NUM_THREADS"] for variables in environments} == {"1"}
