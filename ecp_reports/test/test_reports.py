from pathlib import Path

import numpy as np
import pytest
import trimesh
from scipy.spatial.transform import Rotation

from ecp_description.files.mechanism_file import load_mechanism
from ecp_description.kinematics import Kinematics
from ecp_description.plots import Plot
from ecp_evaluation.recording.report import run_report
from ecp_planning.task import parse_task
from ecp_reports.charts import MAX_POINTS, figure
from ecp_reports.motion import follow
from ecp_reports.page import page
from ecp_reports.render.meshes import placed, shaded
from ecp_reports.render.picture import draw
from ecp_reports.render.raster import rasterise
from ecp_reports.scene import animate

# Where the orange wheel is in the 3D view, from the left, once the slider is at a frame.
WHEEL = """(async () => {{
  const slider = document.getElementById("frame"), view = document.getElementById("view");
  document.querySelector("[data-view=Front]").click();
  slider.value = {frame};
  slider.dispatchEvent(new Event("input"));
  await new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)));
  const pen = new OffscreenCanvas(view.width, view.height).getContext("2d");
  pen.drawImage(view, 0, 0);
  const pixels = pen.getImageData(0, 0, view.width, view.height).data, columns = [];
  for (let i = 0; i < pixels.length; i += 4)
    if (pixels[i] - pixels[i + 2] > 150 && pixels[i + 1] > 80) columns.push(i / 4 % view.width);
  return columns.reduce((a, b) => a + b) / columns.length;
}})()"""


def test_the_design_report_draws_and_moves_with_no_error_or_request(browser, designed):
    assert browser.open(designed / "report.html") == []
    assert browser.evaluate("document.querySelectorAll('.plot .scatterlayer .trace').length") > 9
    start, end = (browser.evaluate(WHEEL.format(frame=frame)) for frame in (0, 999))
    assert end > start + 20
    assert browser.faults(designed / "report.html") == []


def test_the_run_report_copes_with_gaps_and_a_fall(browser, design, designed, tmp_path):
    mechanism = design.mechanism
    plan = follow(mechanism, parse_task(design.task, mechanism)).plan
    tool = plan.tool.copy()
    tool[:, 2] -= 5 * plan.time**2  # Made up.
    measured = np.where(np.arange(len(tool))[:, None] % 9, tool[:, :3], np.nan)
    errors = {"tracking": (plan.time, np.linalg.norm(measured - plan.tool[:, :3], axis=1))}
    record = {"time": plan.time, "q": plan.q, "tool": tool, "tensions": plan.tensions}
    text = run_report(
        mechanism, designed, plan, {}, **record, errors=errors, measured=measured, warnings=["Fell"]
    )
    (tmp_path / "run.html").write_text(text, encoding="utf-8")
    assert browser.open(tmp_path / "run.html") == []
    shown = browser.evaluate("document.body.innerText")
    for words in ("Fell", "measured path", "Error", "Tensions", "zero-moment point"):
        assert words in shown


def test_text_stays_text(browser, tmp_path):
    text = "</script><img src=missing.png><b>&amp;"
    plot = Plot(text, text, text, {text: (np.arange(2), np.arange(2))})
    html = page(text, {text: text}, [plot], [text], tables={text: [[text], [text]]})
    (tmp_path / "text.html").write_text(html, encoding="utf-8")
    assert browser.open(tmp_path / "text.html") == []
    for selector in ("h1", "li", ".gtitle", ".listing td"):
        assert browser.evaluate(f"document.querySelector('{selector}').textContent") == text


@pytest.mark.parametrize("fault", ["<script>missing()</script>", "<img src=missing.png>"])
def test_the_browser_notices_faults(browser, tmp_path, fault):
    (tmp_path / "bad.html").write_text(page("Bad").replace("<header>", fault + "<header>"))
    assert browser.open(tmp_path / "bad.html")


def test_thinned_lines_keep_their_peaks_and_gaps():
    y = np.zeros(100_000)
    y[[12_345, 54_321, 77_777]] = 5, -3, np.nan
    (trace,) = figure(Plot("", "", "", {"y": (np.arange(len(y)), y)}))["data"]
    assert len(trace["y"]) <= MAX_POINTS
    assert set(trace["y"]) == {0, 5, -3, None}


def test_the_z_buffer_agrees_with_casting_rays():
    triangles = np.random.default_rng(0).uniform(-8, 40, (25, 3, 3))
    nearest, depth = rasterise(triangles, 32, 24)
    rows, columns = np.mgrid[:24, :32].reshape(2, -1) + 0.5
    corners = np.concatenate([triangles[..., :2], np.ones((25, 3, 1))], axis=2).transpose(0, 2, 1)
    weights = np.linalg.inv(corners) @ np.array([columns, rows, np.ones_like(rows)])
    heights = np.einsum("tk,tkp->tp", triangles[..., 2], weights)
    heights[weights.min(axis=1) < 0] = -np.inf
    np.testing.assert_allclose(depth.ravel(), heights.max(axis=0), atol=1e-8)
    hit = np.where(np.isfinite(depth.ravel()), heights.argmax(axis=0), -1)
    np.testing.assert_array_equal(nearest.ravel(), hit)


def test_points_are_placed_as_scipy_places_them():
    pose, points = np.random.default_rng(1).normal(size=7), np.eye(3)
    assert placed(points, pose) == pytest.approx(
        Rotation.from_quat(pose[3:]).apply(points) + pose[:3]
    )


def test_a_box_keeps_its_twelve_edges_sharp():
    box = trimesh.creation.box()
    mesh = shaded("base", box.vertices, box.faces, (1, 1, 1, 1))
    assert len(mesh.edges) == 12
    assert mesh.normals[mesh.faces[:, 0]] == pytest.approx(box.face_normals)


def test_a_passive_loop_is_led_by_hand(four_bar):
    passive = four_bar.replace(actuators=())
    swing = [{"time": 0, "q": {"crank_q": -0.8}}, {"time": 1, "q": {"crank_q": 0.9}}]
    motion = follow(passive, parse_task({"waypoints": swing}, passive))
    assert motion.q[[0, -1], 0] == pytest.approx([-0.8, 0.9])
    assert motion.q[:, 2] == pytest.approx(motion.q[:, 0])  # It stays a parallelogram.


@pytest.mark.parametrize("name", ["everything", "four_bar", "eight_cables"])
def test_a_mechanism_with_no_shapes_is_drawn(name, request):
    mechanism = request.getfixturevalue(name)
    picture = draw(animate(mechanism, [0], [mechanism.home], None), 0, 120, 90)
    assert 0.005 < (picture.min(axis=2) < 240).mean() < 0.5


def stored(name):
    return load_mechanism(Path(__file__).parents[2] / "test/released/format_1" / name)


def test_the_cable_drawn_on_a_spool_grows_by_what_is_wound_in():
    mechanism, angles = stored("spool"), [[0.0], [2.0], [4.5]]
    lines = [routes[0] for routes in animate(mechanism, range(3), angles, None).routes]
    drawn = np.array([np.linalg.norm(np.diff(line, axis=0), axis=1).sum() for line in lines])
    wound = np.array([Kinematics(mechanism).at(q).lengths[0] for q in angles])
    assert drawn - drawn[0] == pytest.approx(wound - wound[0], rel=2e-3)


def test_muscles_have_bodies_and_springs_have_coils():
    muscles, sprung = (
        animate(m, [0], [m.home], None) for m in map(stored, ("rolling_muscles", "flexible_pair"))
    )
    assert muscles.strands.count("muscle") == 3
    assert 0.005 < max(muscles.radii) < 0.03
    assert sprung.strands == ["spring", "spring"]
    ends = Kinematics(stored("flexible_pair")).routes(stored("flexible_pair").home)
    assert np.array(sprung.routes[0])[:, [0, -1]] == pytest.approx(np.array(ends))
