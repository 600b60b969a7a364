"""Workspaces, tension tables and the tension objectives, against other solvers."""

import csv
import tracemalloc

import numpy as np
import pytest
from scipy.optimize import linprog, lsq_linear, minimize

from ecp_control.distribution import Distributor
from ecp_description.files.mechanism_file import save_mechanism
from ecp_description.kinematics import Kinematics
from ecp_planning.analysis.force_set import force_set
from ecp_planning.analysis.summary import balance_at
from ecp_planning.workspace import kernels
from ecp_planning.workspace.grid import make_grid
from ecp_planning.workspace.maps import Workspace, ball_wrenches, box_wrenches
from ecp_planning.workspace.tensions import write_tensions

POSES = np.random.default_rng(0).uniform(-1, 1, (150, 6)) * [0.8, 0.8, 0.8, 0.3, 0.3, 0.3]


def is_closed(columns, two_way=0):
    rows, count = columns.shape
    bounds = [(None, None)] * two_way + [(1, None)] * (count - two_way)
    balanced = linprog(np.zeros(count), A_eq=columns, b_eq=np.zeros(rows), bounds=bounds)
    return np.linalg.matrix_rank(columns) == rows and balanced.status == 0


def test_positive_spanning_against_linprog():
    random, verdicts = np.random.default_rng(1), []
    for trial in range(400):
        rows, two_way = random.integers(1, 5), trial % 3
        shape = (rows, rows + random.integers(2, 6))
        # Small integers make the degenerate cases: repeats, zeros, exact boundaries.
        columns = random.integers(-1, 2, shape) if trial % 2 else random.normal(size=shape)
        table = np.c_[columns, np.zeros(rows)]
        verdicts.append(kernels.spans(table, np.zeros(rows, np.int64), two_way))
        assert verdicts[-1] == is_closed(columns, two_way)
    assert 50 < sum(verdicts) < 350


def test_wrench_closure_against_linprog(eight_cables):
    expected = [is_closed(Kinematics(eight_cables).at(q).jacobian.T) for q in POSES]
    assert 10 < sum(expected) < 140
    assert Workspace(eight_cables).wrench_closure(POSES).tolist() == expected


def test_a_linkage_is_closed_where_it_assembles(four_bar):
    short = four_bar.closures[0].replace(b=four_bar.closures[0].b.replace(position=(0, 0, -0.05)))
    crooked = four_bar.replace(
        closures=[short], coordinates=[c.replace(limits=None) for c in four_bar.coordinates]
    )
    poses = np.array([[0.0], [1.2]])
    assert Workspace(four_bar).wrench_closure(poses).all()
    assert not Workspace(four_bar.replace(actuators=())).wrench_closure(poses).any()
    assert not Workspace(crooked).wrench_closure(poses)[1]


def segment_distance(a, b, c, d):
    return np.sqrt(2 * lsq_linear(np.c_[b - a, c - d], c - a, (0, 1), method="bvls").cost)


def test_clearance_against_bounded_least_squares(eight_cables):
    random = np.random.default_rng(2)
    for trial in range(200):
        ends = random.integers(-1, 2, (4, 3)) * 1.0 if trial % 2 else random.normal(size=(4, 3))
        found = kernels.span_distance(*map(tuple, ends))
        assert found == pytest.approx(segment_distance(*ends), abs=1e-7)
    for q, found in zip(POSES[:5], Workspace(eight_cables).clearance(POSES[:5]), strict=True):
        routes = Kinematics(eight_cables).routes(q)
        least = min(segment_distance(*a, *b) for i, a in enumerate(routes) for b in routes[:i])
        assert found == pytest.approx(least)


def test_wrench_feasible_agrees_with_the_force_set(eight_cables):
    workspace, pose = Workspace(eight_cables), np.array([[0.2, 0.1, -0.1, 0, 0, 0]])
    radius = force_set(balance_at(eight_cables, {"x": 0.2, "y": 0.1, "z": -0.1})).radius
    assert workspace.wrench_feasible(pose, ball_wrenches(radius / 1.021))[0]
    assert not workspace.wrench_feasible(pose, ball_wrenches(radius * 1.001))[0]
    assert workspace.wrench_feasible(pose, box_wrenches([radius / 1.74] * 3 + [0] * 3))[0]
    assert not workspace.wrench_feasible(pose, box_wrenches([radius] * 3 + [0] * 3))[0]


def test_objectives_and_conflicts_against_other_solvers(eight_cables):
    kinematics, eye, ones, seen = Kinematics(eight_cables), np.eye(8), np.ones((8, 1)), set()
    names = ("least_norm", "reference", "least_sum", "least_max", "margin")
    solvers = {name: Distributor(eight_cables, name) for name in names}
    for q in POSES[:60]:
        at, reference = kinematics.at(q), np.linspace(10, 60, 8)
        found = {name: solver.solve(q, reference=reference) for name, solver in solvers.items()}

        def best(cost, rows=None, room=None, bounds=[(2, 100)] * 8, at=at):
            balance = np.c_[at.jacobian.T, np.zeros(6)]
            return linprog(cost, rows, room, balance, -at.load, [*bounds, (0, None)])

        total = best(np.r_[np.ones(8), 0])
        seen.add(total.status)
        assert all(each.feasible == (total.status == 0) for each in found.values())
        if total.status:
            named = " ".join(found["least_norm"].binding)
            bounds = [
                [
                    limit if f"{side} tension of cable{i} " in named else None
                    for side, limit in (("least", 2), ("greatest", 100))
                ]
                for i in range(1, 9)
            ]
            assert best(np.zeros(9), bounds=bounds).status == 2  # the named limits alone conflict
            continue
        assert found["least_sum"].tensions.sum() == pytest.approx(total.fun, rel=1e-5)
        peak = best(np.eye(9)[8], np.c_[eye, -ones], np.zeros(8)).fun
        assert found["least_max"].tensions.max() == pytest.approx(peak, rel=1e-5)
        rows, room = np.block([[eye, ones], [-eye, ones]]), np.repeat([100, -2], 8)
        margin = 49 - np.abs(found["margin"].tensions - 51).max()
        assert margin == pytest.approx(-best(-np.eye(9)[8], rows, room).fun, abs=1e-4)
        for name, aim in (("least_norm", 0), ("reference", reference)):
            balance = {"type": "eq", "fun": lambda f, at=at: f @ at.jacobian + at.load}
            nearest = minimize(
                lambda f, aim=aim: np.sum((f - aim) ** 2) / 1e3,
                total.x[:8],
                bounds=[(2, 100)] * 8,
                constraints=balance,
                tol=1e-12,
            )
            np.testing.assert_allclose(found[name].tensions, nearest.x, atol=1e-3)
    assert seen == {0, 2}


def test_tension_steps_shrink_with_the_path_step(eight_cables):
    steps = []
    for count in (250, 500, 1000, 2000, 4000):
        angle = np.linspace(0, 2 * np.pi, count + 1)[:, None]
        path = np.sin(angle * [1, 2, 1, 1, 2, 3] + np.arange(6)) * [0.3, 0.3, 0.3, 0.1, 0.1, 0.03]
        feasible, tensions = Distributor(eight_cables).solve_many(path)
        assert feasible.all()
        steps.append(np.abs(np.diff(tensions, axis=0)).max())
    assert len(np.unique(tensions < 2 + 1e-9, axis=0)) > 3  # the binding limits change on the way
    print("largest tension steps [N]:", np.round(steps, 5))
    assert np.divide(steps[:-1], steps[1:]) == pytest.approx(2, rel=0.1)


@pytest.fixture
def folder(eight_cables, tmp_path):
    save_mechanism(eight_cables, tmp_path / "mechanism.yaml")
    return tmp_path


def test_grid_of_the_published_benchmark(eight_cables):
    grid = make_grid(
        eight_cables, {"x": (-4, 4, 0.1), "y": (-3, 3, 0.1), "z": (2, 4, 1)}, {"rz": 1}
    )
    assert grid.size == 14823
    assert grid.poses()[[1, -1]].tolist() == [[-4, -3, 3, 0, 0, 1], [4, 3, 4, 0, 0, 1]]


def test_workspace_command(ecp, folder, eight_cables):
    found = ecp("workspace", folder, "--vary", "x=-0.9:0.9:100mm,z=-0.9:0.9:0.1", "--force", 20)
    table = np.genfromtxt(folder / "workspace" / "workspace.csv", delimiter=",", names=True)
    assert found["poses"] == len(table) == 361
    assert 0 < found["feasible"] == table["wrench_feasible"].sum() < found["maps"]["static"]
    poses = np.array([list(row)[:6] for row in table])
    np.testing.assert_array_equal(table["static"], Distributor(eight_cables).solve_many(poses)[0])
    assert ecp("workspace", folder, "--kind", "wrench-closure")["poses"] == 31**3
    refusals = {
        "limit of 2,000,000": ["--vary", "x=0:1:1e-4,y=0:1:1e-300"],
        "must rise": ["--vary", "x=1:0"],
        "both varied and fixed": ["--vary", "x", "--at", "x=0"],
        "did you mean 'static'": ["--kind", "statik"],
        "needs the loads": ["--kind", "wrench-feasible"],
    }
    for message, words in refusals.items():
        assert message in ecp("workspace", folder, *words, status=2)["error"]


@pytest.mark.parametrize("header", ["x,y,z,rx,ry,rz", "q1,q2,q3,q4,q5,q6", "", "RZ,ry,rx,z,y,x"])
def test_tensions_command(ecp, folder, eight_cables, header):
    written = POSES[:, ::-1] if header.startswith("RZ") else POSES
    np.savetxt(folder / "in.csv", written, delimiter=",", header=header, comments="")
    found = ecp("tensions", folder, folder / "in.csv", "-o", folder / "out.csv", "--explain")
    feasible, tensions = Distributor(eight_cables).solve_many(POSES)
    assert (found["poses"], found["feasible"]) == (150, feasible.sum())
    assert found["first_infeasible"][0]["pose"] == np.argmin(feasible) + 1
    names, *rows = csv.reader((folder / "out.csv").read_text().splitlines())
    assert names == ["status", *(f"f{i}" for i in range(1, 9)), "binding"]
    assert [row[0] for row in rows] == ["ok" if ok else "infeasible" for ok in feasible]
    assert ["tension of cable" in row[-1] for row in rows] == (~feasible).tolist()
    np.testing.assert_allclose(
        [[float(x or "nan") for x in r[1:-1]] for r in rows], tensions, 1e-10
    )


def test_a_bad_table_leaves_earlier_output(ecp, folder):
    (folder / "out.csv").write_text("earlier")
    texts = {"x,y\n0,0\n": "q1 to q6", "x,y,z,rx,ry,rz\n0,0,0,0,0,0\n0,0,oops,0,0,0\n": "line 3"}
    for text, message in texts.items():
        (folder / "in.csv").write_text(text)
        refusal = ecp("tensions", folder, folder / "in.csv", "-o", folder / "out.csv", status=2)
        assert message in refusal["error"] and (folder / "out.csv").read_text() == "earlier"
    ecp("tensions", folder, folder / "in.csv", "-o", folder / "in.csv", status=2)


def test_memory_does_not_grow_with_the_table(folder, eight_cables):
    np.savetxt(folder / "in.csv", POSES, delimiter=",")
    block, peaks = (folder / "in.csv").read_text(), []
    for copies in (95, 240):
        (folder / "in.csv").write_text(block * copies)
        tracemalloc.start()
        tally = write_tensions(Distributor(eight_cables), folder / "in.csv", folder / "out.csv")
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        assert tally.poses == 150 * copies
    assert peaks[1] < 1.2 * peaks[0]
