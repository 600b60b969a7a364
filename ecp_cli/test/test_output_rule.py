"""No command replaces its input, a design's file or a read-only file; a killed one is mended."""

import os
import shutil
import signal
import subprocess
import sys

import pytest

from ecp_cli.main import main
from ecp_description.files.drafts import scratch_folder
from ecp_description.files.folders import replace_folder
from ecp_description.files.mechanism_file import load_mechanism, save_mechanism


def content(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def bench(designed, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(designed, "joint")
    shutil.copytree(designed, "other")
    shutil.copytree(designed, "copied", ignore=shutil.ignore_patterns(".*"))
    shutil.copy("joint/task.yaml", "mine.yaml")
    shutil.copy("joint/task.yaml", "locked.csv")
    os.chmod("locked.csv", 0o444)
    os.symlink("mine.yaml", "soft.csv")
    os.symlink("joint/parts", "shortcut")
    os.link("mine.yaml", "hard.csv")
    os.link("joint/robot.urdf", "hard.urdf")
    (tmp_path / "poses.csv").write_text("t\n0.1\n")
    return tmp_path


@pytest.mark.parametrize("command", ["plan joint mine.yaml", "tensions joint poses.csv"])
@pytest.mark.parametrize(
    ("output", "cause"),
    [
        ("joint/mechanism.yaml", "is an input"),
        ("absent/../joint/mechanism.yaml", "is an input"),
        ("joint/task.yaml", "of the design folder"),
        ("joint/.ecp-design.json", "of the design folder"),
        ("shortcut/wheel.stl", "of the design folder"),
        ("hard.urdf", "of the design folder"),
        ("other/report.html", "of the design folder"),
        ("copied/parts/wheel.stl", "of the design folder"),
        ("locked.csv", "is read-only"),
    ],
)
def test_a_protected_file_is_left_alone(ecp, bench, command, output, cause):
    before = content(bench)
    assert cause in ecp(*command.split(), "-o", output, status=2)["error"]
    assert content(bench) == before


@pytest.mark.parametrize("output", ["mine.yaml", "./joint/../mine.yaml", "soft.csv", "hard.csv"])
def test_an_input_is_known_by_any_name(ecp, bench, output):
    assert "is an input" in ecp("plan", "joint", "mine.yaml", "-o", output, status=2)["error"]


def test_other_files_can_be_written_again(ecp, bench):
    for _ in range(2):
        ecp("plan", "joint", "-o", "joint/plan.csv")
    save_mechanism(load_mechanism("joint").replace(name="edited"), "joint/mechanism.yaml")
    assert load_mechanism("joint").name == "edited"


def test_a_folder_is_not_written_over_an_input_or_a_read_only_file(ecp, bench):
    rig = bench / "out" / ecp("configure", "joint", "mock", "-o", "out")["files"][0]
    rig.write_text("plugin: mock_components/GenericSystem\n")
    before = content(bench)
    assert "is an input" in ecp("configure", "joint", rig, "-o", "out", status=2)["error"]
    rig.chmod(0o444)
    assert "read-only" in ecp("configure", "joint", "mock", "-o", "out", status=2)["error"]
    assert content(bench) == before


KILLED = """
import os, sys
from ecp_cli.main import _stopping_like_ctrl_c
from ecp_description.files.folders import replace_folder
real, count = os.replace, iter(range(99))
def replace(*paths):
    real(*paths)
    if next(count) == 4:
        os.kill(os.getpid(), int(sys.argv[2]))
os.replace = replace
with _stopping_like_ctrl_c(), replace_folder(sys.argv[1], "design") as draft:
    for name in "abc":
        (draft / name).write_text("killed")
"""


def publish(folder, text):
    warnings = []
    with replace_folder(folder, "design", warnings.append) as draft:
        for name in "abc":
            (draft / name).write_text(text)
    return warnings


@pytest.mark.parametrize("stop", [signal.SIGHUP, signal.SIGKILL])
def test_a_writer_that_is_killed_leaves_no_litter(tmp_path, stop):
    publish(tmp_path, "first")
    before = content(tmp_path)
    subprocess.run(
        [sys.executable, "-c", KILLED, tmp_path, str(stop.value)],
        preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_DFL),
        capture_output=True,
        check=False,
    )
    assert (content(tmp_path) == before) == (stop == signal.SIGHUP)
    assert not publish(tmp_path, "third")
    assert sorted(os.listdir(tmp_path)) == [".ecp-design.json", "a", "b", "c"]


def test_a_draft_in_use_is_not_cleared(tmp_path):
    with scratch_folder(tmp_path) as scratch:
        publish(tmp_path, "meanwhile")
        assert scratch.is_dir()


def test_a_hangup_that_is_ignored_stays_ignored(monkeypatch):
    seen = []
    monkeypatch.setattr("ecp_cli.main._run", lambda _: (seen.append(signal.getsignal(1)) or 0, ""))
    before = signal.signal(signal.SIGHUP, signal.SIG_IGN)
    try:
        main(["examples"])
    finally:
        signal.signal(signal.SIGHUP, before)
    assert seen == [signal.SIG_IGN]
