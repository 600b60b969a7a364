import json

import numpy as np
import pytest

from ecp_cli.main import main
from ecp_description.errors import InputError
from ecp_description.files.mechanism_file import save_mechanism
from ecp_description.statics import Statics
from ecp_evaluation.experiments.force_deflection.curves import sweep
from ecp_evaluation.experiments.force_deflection.measured import read_measured
from ecp_evaluation.experiments.force_deflection.stand import measure_stiffness, with_friction
from ecp_simulation.mujoco.rig import Rig


def test_pushing_a_frictionless_cam_gives_its_force_law(bowl):
    test = sweep(bowl, "x", points=9)
    x, force = test.simulated
    assert x == pytest.approx(np.linspace(-0.02, 0.02, 9), abs=1e-6)
    assert force == pytest.approx(400 * x, abs=0.001 * 8)
    assert test.summary()["max_error_percent"] < 0.1


def test_without_limits_a_sweep_goes_from_rim_to_rim(bowl):
    free = bowl.replace(coordinates=[c.replace(limits=None) for c in bowl.coordinates])
    assert sweep(free, "y", points=3).simulated[0] == pytest.approx([-0.02, 0, 0.02], abs=1e-4)


def test_friction_opens_a_loop_round_the_law(bowl):
    test = sweep(with_friction(bowl, 0.1), "x", (-0.01, 0.01), points=5)
    x, force = test.simulated
    slope, way = 40 * x, np.r_[0, np.sign(np.diff(x))]
    assert force[1:] == pytest.approx(
        (10 * (slope + 0.1 * way) / (1 - 0.1 * way * slope))[1:], abs=0.1
    )
    assert test.summary()["hysteresis_percent"] > 40


def test_a_spools_torque_is_that_of_a_string_pulled_taut_round_it(spool):
    test = sweep(spool, points=7)
    angle, torque = test.simulated
    # The common tangent of two circles, one of which is carried round the axle.
    centre = 0.008 * np.exp(1j * angle)
    normal = np.angle(0.15 - centre) + np.arccos((0.03 - 0.01) / np.abs(0.15 - centre))
    arm = 0.03 + 0.008 * np.cos(normal - angle)
    assert torque == pytest.approx(arm * test.trial.simulated.tensions[test.rows, 0], rel=1e-4)
    assert test.summary()["max_error_percent"] < 0.01


@pytest.mark.parametrize(("name", "mode"), [("x", "load"), ("x", "push")])
def test_a_load_gives_the_deflection(bowl, name, mode):
    test = sweep(bowl, name, (-2, 2), mode, points=3)
    assert test.simulated.displacement == pytest.approx([-0.005, 0, 0.005], abs=5e-6)
    assert test.summary()["stiffness"] == pytest.approx(400, rel=1e-3)


def test_a_hand_takes_the_place_of_a_rigid_drive(four_bar):
    angle, torque = sweep(four_bar, points=5).simulated
    assert torque == pytest.approx(0.5 * 9.81 * 0.1 * np.sin(angle), abs=1e-4)


def test_stiffness_by_pushing_is_that_of_statics(wheel):
    statics = Statics(wheel)
    balance = statics.settle([2, 2, 2])
    pushed = measure_stiffness(Rig(wheel, q=balance.q, positions=[2, 2, 2]), "t", 0.005)
    assert pushed == pytest.approx(statics.stiffness(balance)[0, 0], rel=0.01)


def test_a_sweep_past_the_rim_says_so(bowl):
    test = sweep(bowl, "x", (0, 0.04), points=5)
    assert "slid off the edge" in test.failure
    assert test.summary()["contact_lost"]


@pytest.mark.parametrize(
    "text",
    [
        "0.5,2\n1,3\n",
        "Torque (N mm);angle [deg]\n2000;28.64789\n3000;57.29578\n",
        "theta_rate,theta_deg,torque_n_mm\n9,28.64789,2000\n9,57.29578,3000\n",
        "time,theta,force\n0,0.5,2\n1,1,3\n",
    ],
)
def test_measured_tables_are_read_in_si_units(tmp_path, text):
    (tmp_path / "m.csv").write_text(text)
    curve = read_measured(tmp_path / "m.csv", "theta", ("rad", "N m"))
    assert np.array(curve) == pytest.approx(np.array([[0.5, 1], [2, 3]]))


@pytest.mark.parametrize("text", ["a,b,c\n1,2,3\n", "angle [mm],torque\n1,2\n"])
def test_unclear_tables_are_refused(tmp_path, text):
    (tmp_path / "m.csv").write_text(text)
    with pytest.raises(InputError, match=r"m\.csv"):
        read_measured(tmp_path / "m.csv", "theta", ("rad", "N m"))


@pytest.fixture
def folders(bowl, spool, softened, tmp_path, monkeypatch):
    for name, mechanism in {"bowl": bowl, "spool": spool, "soft": softened(spool, 2)}.items():
        save_mechanism(mechanism, tmp_path / name / "mechanism.yaml")
    (tmp_path / "spool/task.yaml").write_text(
        "waypoints: [{time: 0, q: {theta: 0}}, {time: 2, q: {theta: 3}}]"
    )
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_ecp_sweep_scores_a_measured_table(folders, capsys):
    (folders / "made_up.csv").write_text("x [mm],force [N]\n-10,-4\n10,4.8\n50,9\n")
    options = ["--coordinate", "x", "--points", "5", "--measured", "made_up.csv"]
    assert main(["sweep", "bowl", *options, "-o", "out", "--json"]) == 0
    printed = capsys.readouterr()
    assert json.loads(printed.out)["measured_max_error_percent"] == pytest.approx(10, abs=0.01)
    assert "outside the range" in printed.err
    assert {"sweep.csv", "report.html"} <= {path.name for path in (folders / "out").iterdir()}


@pytest.mark.parametrize(
    "options",
    [
        ["--coordinate", "w"],
        ["--range", "1", "1"],
        ["--range", "0", "nan"],
        ["--load"],
        ["--push", "up", "--range", "0", "1"],
        ["--friction", "-1"],
        ["--points", "100000"],
        ["--position", "reel=1"],
    ],
)
def test_bad_sweeps_exit_2(folders, options):
    assert main(["sweep", "bowl", *options]) == 2


def test_ecp_run_leads_a_passive_design_and_fails_when_the_force_departs(folders, capsys):
    assert main(["run", "spool", "-o", "out", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["max_force_error_percent"] < 0.1
    assert main(["run", "spool", "--plant", "soft", "--json"]) == 1
    assert "departs from the prediction" in capsys.readouterr().err
