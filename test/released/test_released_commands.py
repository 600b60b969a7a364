import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

STORED = Path(__file__).parent / "format_1"
SURFACE = json.loads((Path(__file__).parent / "surface.json").read_text())


def options(text):
    return sorted(set(re.findall(r"(?<![\w-])--?[a-z][\w-]*", text.partition("Options:")[2])))


def words_of(line):
    return [word.replace("@", f"{STORED}/") for word in line.split()]


@pytest.mark.parametrize("command", SURFACE["options"])
def test_commands_keep_their_options(ecp_process, command):
    assert set(SURFACE["options"][command]) <= set(options(ecp_process(*command.split(), "-h")))


@pytest.mark.parametrize("line", SURFACE["results"], ids=lambda line: line.split()[0])
def test_commands_keep_their_json_keys_and_files(ecp_process, tmp_path, line):
    """In a line, @ stands for the folder of stored files."""
    (tmp_path / "poses.csv").write_text("t\n0.25\n")
    result = json.loads(ecp_process(*words_of(line), "--json", cwd=tmp_path))
    assert set(SURFACE["results"][line]["keys"]) <= set(result)
    assert not [
        name for name in SURFACE["results"][line]["files"] if not (tmp_path / name).exists()
    ]


def test_the_ros_environment_runs_a_command():
    command = [sys.executable, "-P", "-m", "ecp_bringup.ros.environment", "sh", "-c", "exit 7"]
    assert subprocess.run(command, check=False).returncode == 7


def test_an_installed_script_finds_its_function():
    script = "from ecp_bringup.cli import main; raise SystemExit(main())"
    done = subprocess.run([sys.executable, "-P", "-c", script, "examples"], capture_output=True)
    assert b"helix_joint" in done.stdout
