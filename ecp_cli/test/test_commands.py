import json
import os
import shutil
import signal
import subprocess
import sys

import jsonschema
import mujoco
import numpy as np
import pytest
import trimesh
from matplotlib.image import imread

from ecp_cli.main import main
from ecp_description.errors import InfeasibleError
from ecp_description.files.documents import read_yaml
from ecp_description.files.mechanism_file import load_mechanism
from ecp_description.files.tables import read_table
from ecp_reports.design_folder import write_design
from ecp_reports.finish import finish_design
from ecp_reports.formatting import labelled
from ecp_synthesis import registry


@pytest.fixture
def ecp(capsys, monkeypatch):
    """Run a command with --json; return its exit status, its one object and its standard error."""
    monkeypatch.delenv("ECP_DEBUG", raising=False)

    def run(*words):
        status = main([*map(str, words), "--json"])
        out, err = capsys.readouterr()
        return status, json.loads(out), err

    return run


def files(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_a_design_folder_is_complete_and_can_be_moved(designed, design, tmp_path):
    moved = shutil.copytree(designed, tmp_path / "a b")
    finished = finish_design(design).design
    assert load_mechanism(moved) == finished.mechanism
    assert finished.mechanism.coordinates == design.mechanism.coordinates
    assert read_yaml(moved / "task.yaml") == finished.task
    assert trimesh.load_mesh(moved / "parts/wheel.stl").is_watertight
    assert mujoco.MjModel.from_xml_path(str(moved / "model.xml")).nmesh >= 1
    for name in ("robot.urdf", "model.sdf", "model.xml", "macro.xacro", "report.html"):
        assert str(designed) not in (moved / name).read_text()


def test_a_design_that_cannot_do_its_task_changes_nothing(designed, design):
    before = files(designed)
    far = {"waypoints": [{"time": 0, "q": {"t": 0}}, {"time": 1, "q": {"t": 0.6}}]}
    with pytest.raises(InfeasibleError, match=r"cannot do its default task: at 1.00 s"):
        write_design(type(design)(design.mechanism, far, design.parts), designed)
    assert files(designed) == before


def test_an_example_can_be_printed_designed_and_planned(ecp, capsys, tmp_path):
    assert main(["examples", "cable_four_winches"]) == 0
    (tmp_path / "mine.yaml").write_text(capsys.readouterr().out, encoding="utf-16")
    status, result, _ = ecp("design", tmp_path / "mine.yaml", "-o", tmp_path)
    assert (status, result["kind"]) == (0, "cable_loop")
    assert all((tmp_path / name).is_file() for name in [*result["files"], "mine.yaml"])
    assert json.loads((tmp_path / "metrics.json").read_text()) == result["metrics"]
    status, result, _ = ecp("plan", tmp_path, "-o", tmp_path / "plan.csv")
    assert read_table(tmp_path / "plan.csv").column("time")[-1] == result["duration_s"]


@pytest.mark.parametrize(
    ("words", "reason"),
    [
        (["design", "helix_jiont", "-o", "out"], "did you mean 'helix_joint'"),
        (["design", "helix_joint"], "Missing option"),
        (["examples", "nothing"], "unknown example"),
        (["schema", "nothing"], "unknown kind"),
        (["plan", "nowhere"], "nowhere: cannot read it"),
        (["plan", "DIR", "DIR/task.yaml", "-o", "DIR/task.yaml"], "is an input"),
        (["picture", "DIR", "-o", "a.jpg"], "must end in .png"),
        (["picture", "DIR", "-o", "a.png", "--size", "9", "99999"], "16 to 3000"),
        (["picture", "DIR", "-o", "a.png", "--time", "99"], "the task runs from 0"),
        (["nothing"], "No such command"),
    ],
)
def test_bad_input_exits_2(ecp, designed, words, reason, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    status, result, err = ecp(*(word.replace("DIR", str(designed)) for word in words))
    assert status == result["exit_status"] == 2
    assert reason in err
    assert not list(tmp_path.iterdir())


def test_an_impossible_task_exits_3(ecp, designed, tmp_path):
    (tmp_path / "task.csv").write_text("Time;T\n0;0\n1;0,9\n")
    status, result, _ = ecp("plan", designed, tmp_path / "task.csv", "-o", tmp_path / "plan.csv")
    assert status == 3
    assert "t is 0.9" in result["error"]
    assert not (tmp_path / "plan.csv").exists()


def test_a_fault_shows_no_traceback(ecp, monkeypatch):
    monkeypatch.setattr(registry, "examples", lambda: 1 / 0)
    status, _, err = ecp("examples")
    assert status == 1
    assert "ZeroDivisionError" in err and "Traceback" not in err


def test_examples_are_listed_with_their_kinds(ecp):
    listed = {entry["name"]: entry["kind"] for entry in ecp("examples")[1]["examples"]}
    assert listed["helix_joint"] == "rolling_pair"
    assert set(listed.values()) <= set(registry.FAMILIES)


@pytest.mark.parametrize("name", registry.examples())
def test_the_schema_accepts_each_example_and_no_stray_key(ecp, name):
    spec = read_yaml(registry.examples()[name])
    validator = jsonschema.Draft202012Validator(ecp("schema", spec["kind"])[1])
    validator.validate(spec)
    assert not validator.is_valid(spec | {"stray": 1})


def test_the_schema_of_all_kinds_tells_them_apart(ecp, monkeypatch):
    specs = {spec["kind"]: spec for spec in map(read_yaml, registry.examples().values())}
    monkeypatch.setattr("ecp_cli.schema.FAMILIES", specs)
    validator = jsonschema.Draft202012Validator(ecp("schema")[1])
    for spec in specs.values():
        validator.validate(spec)
    assert not validator.is_valid(specs["rolling_pair"] | {"kind": "cable_loop"})


def test_a_picture_shows_the_moment_asked_for(ecp, designed, tmp_path):
    pictures = []
    for time in (0, 1):
        view = ["--size", 160, 120, "--view", -90, 0, "--time", time]
        assert ecp("picture", designed, "-o", tmp_path / "a.png", *view)[0] == 0
        pictures.append(imread(tmp_path / "a.png"))
    assert pictures[0].shape[:2] == (120, 160)
    wheels = [np.nonzero(p[..., 0] - p[..., 2] > 0.5)[1].mean() for p in pictures]
    assert wheels[1] > wheels[0] + 3  # The orange wheel has rolled to the right.


def python(code, **options):
    command = [sys.executable, "-c", f"import os, sys\nfrom ecp_bringup.cli import main\n{code}"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen(command, text=True, **pipes, **options)


def test_help_loads_nothing_heavy():
    loaded = python("main(['--help']); print(*sys.modules)").communicate()[0].split()
    assert "design" in loaded
    assert not {"numpy", "pydantic", "rich", "yaml", "rclpy"} & set(loaded)


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_stopping_is_clean_and_json_stands_alone(stop):
    code = (
        "import signal, time, ecp_synthesis.registry as r\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "r.examples = lambda: (os.write(1, b'chatter\\n'), time.sleep(60))\n"
        "sys.exit(main(['examples', '--json']))"
    )
    process = python(code, env=os.environ | {"ECP_DEBUG": ""})
    assert process.stderr.readline() == "chatter\n"
    process.send_signal(stop)
    out, err = process.communicate()
    assert process.returncode == json.loads(out)["exit_status"] == 130
    assert err.strip() == "error: interrupted"


def test_figures_are_worded_with_their_units():
    figures = {"error_mm": 0.14126, "rate_n_per_mm": [1.0, 2.5], "lost": False, "k_n": {"a": 1}}
    assert labelled(figures | {"gap_m": np.nan}) == [
        ("error", "0.1413 mm"),
        ("rate", "1, 2.5 N/mm"),
        ("lost", "no"),
        ("k: a", "1 N"),
        ("gap", "none"),
    ]
