"""The worked examples of Kimura 2020, chapters 4 and 5. They have no weight."""

import re
from dataclasses import replace

import numpy as np
import pytest
from scipy.interpolate import CubicSpline

from ecp_description.errors import InfeasibleError, InputError
from ecp_synthesis.design import Context
from ecp_synthesis.families.flexible import springs, wires
from ecp_synthesis.families.flexible.analysis import Analysis, law_curve
from ecp_synthesis.families.flexible.cams import Sheet
from ecp_synthesis.families.flexible.centre_cam import Family, heights
from ecp_synthesis.families.flexible.contact_cam import contact_heights
from ecp_synthesis.families.flexible.motion import Motion
from ecp_synthesis.families.flexible.strands import Eyelet, StrandDesign, lay
from ecp_synthesis.families.flexible.synthesis import (
    pose_problem,
    shape_cams,
    shape_joint,
    synthesise_joint,
)
from ecp_synthesis.transmission import transmission_index

WEIGHTLESS = {"gravity": [0, 0, 0]}
WIDE = {name: [-30, 30] for name in ("roll", "pitch", "yaw")}


def law(name, amplitude, rate, reach):
    force = f"{amplitude}*sign({name})*(exp({rate}*abs({name})) - 1)"
    return {"force": force, "range": [-reach, reach]}


def at(cams, grid, t, u):
    return CubicSpline(cams.u, CubicSpline(cams.t, grid)(t))(u)


def boxes(inputs):
    return [
        {"base": {"min": a[0], "max": a[1]}, "link": {"min": b[0], "max": b[1]}}
        for a, b in zip(inputs["box_c1"], inputs["box_c2"], strict=True)
    ]


def box_centres(inputs):
    ends = zip(np.mean(inputs["box_c1"], axis=1), np.mean(inputs["box_c2"], axis=1), strict=True)
    return [StrandDesign(Eyelet(a), Eyelet(b)) for a, b in ends]


def table_4_2(spec):
    return spec(
        "flexible_revolute_contact",
        path={"z": 25},
        laws={"t": law("t", 1, 0.1, 15), "u": law("u", 1, 0.1, 25)},
        spheres={"radius": 14},
        springs={"stiffness": 0.11, "free_length": 19.4, "initial_tension": 0.686},
        **WEIGHTLESS,
    )


def passive_helix(spec, **changes):
    changes["springs"] = {"max_length": None} | changes.get("springs", {})
    changes.setdefault("laws", {"u": {"range": [-8, 8]}})  # The example's is narrower.
    return spec("flexible_helix", main=WIDE, **WEIGHTLESS, **changes)


def active_helix(spec, alpha=4, end=1, margin=0, **wire_keys):
    anchors = [
        {"base": [90.1, -139.7, -41.3], "link": [-19.9, -53.3, 66.5]},
        {"base": [-75.7, 150, -30], "link": [-35.8, 30, 50]},
    ]
    return spec(
        "active_helix",
        main={"t": [0, end]},
        laws={"u": law("u", alpha, 0.2, 10)},
        spheres={"centres": [[20, -10, 0], [-80, -10, 0], [-30, 70, 0]]},
        cams={"correct": False, "margin": margin},
        wires={"stiffness": 1.46, "main_stiffness": None, "anchors": anchors} | wire_keys,
        **WEIGHTLESS,
    )


def test_revolute_cam_from_the_centre(spec, cases):
    case = cases["fcrp_cam_centre"]
    joint = synthesise_joint(spec("flexible_revolute", **WEIGHTLESS), Context())
    cams, face = joint.cams, joint.cams.faces[0] - [16, 0, 0]
    for sample in case["computed"]["samples"]:
        place = sample["t"], sample["u"]
        assert at(cams, face, *place) == pytest.approx(sample["cam_point"], abs=1e-3)
        assert at(cams, cams.origins, *place)[2] - 33 == pytest.approx(sample["g_d"], abs=1e-5)
    assert face.max(axis=(0, 1))[:2] == pytest.approx(list(case["printed"].values()), abs=1)
    for name, force in zip("tu", case["computed"]["eq_4_43_mu_0.05"].values(), strict=True):
        curve = law_curve(joint, name)
        assert np.interp(5, curve.nominal, curve.outward) == pytest.approx(force, abs=1e-5)
        assert np.interp(5, curve.nominal, curve.inward) < np.interp(5, curve.nominal, curve.force)


@pytest.mark.parametrize("name", ["fcrp_cam_contact", "five_bar_cam"])
def test_cams_from_the_contact_point(spec, cases, name):
    computed = cases[name]["computed"]
    pair = table_4_2(spec) if "bar" in name else spec("flexible_revolute_contact", **WEIGHTLESS)
    problem = pose_problem(pair, Context())[0]
    cams = shape_cams(problem, "contact")
    for sample in computed["samples"]:
        place = sample["contact"][:2]
        assert at(cams, cams.faces[0], *place)[2] == pytest.approx(sample["contact"][2], abs=1e-3)
        assert at(cams, cams.origins, *place) == pytest.approx(sample["centre"], abs=1e-3)
    routes = [computed["corner_height_by_route"][route] for route in ("t_then_u", "u_then_t")]
    assert contact_heights(problem, cams.t, cams.u)[0][:, -1, -1, 2] == pytest.approx(
        routes, abs=1e-3
    )
    assert cams.route_residual >= routes[1] - routes[0] - 1e-3


def test_the_cam_of_table_4_2_is_refused_as_undercut(spec):
    with pytest.raises(InfeasibleError, match="undercut") as refusal:
        synthesise_joint(table_4_2(spec), Context())
    found = re.search(r"u = (\S+) to (\S+) \(at t = 0\) and cuts (\S+) mm", str(refusal.value))
    assert [float(x) for x in found.groups()[:2]] == pytest.approx([7.35, 10.75], abs=0.06)
    assert float(found[3]) == pytest.approx(0.069, abs=0.005)


def test_helix_springs(spec, cases):
    case, pair = cases["helix_fcp_normal_force"], passive_helix(spec)
    motion = Motion(pair)
    printed = springs.place_springs(pair.springs, motion, 1.0)
    wrench, normal = springs.spring_load(printed, motion)
    assert normal == pytest.approx(case["computed"]["mean_abs_f_n"], abs=0.02)
    assert wrench == pytest.approx(case["computed"]["mean_wrench_norm"], rel=0.02)
    central = springs.spring_load(replace(printed, strands=box_centres(case["inputs"])), motion)[0]
    assert central == pytest.approx(case["computed"]["box_centre_mean_wrench_norm"], rel=0.02)

    lengths = lay(printed.strands, *motion.poses(motion.grid(49))).lengths
    extremes = cases["helix_fcp_length_limits"]["computed"]["length_range"]
    assert [lengths.min(), lengths.max()] == pytest.approx(extremes, abs=0.1)

    boxed = {"anchors": "auto", "boxes": boxes(case["inputs"]), "normal_force": 5}
    placed = springs.place_springs(passive_helix(spec, springs=boxed).springs, motion, 1.0)
    wrench, normal = springs.spring_load(placed, motion)
    assert wrench < 1.02 * cases["helix_fcp_optimum"]["computed"]["reoptimised_objective"]
    assert normal > 4.98
    limited = passive_helix(spec, springs={"max_length": 46.5})
    with pytest.raises(InfeasibleError, match=r"springs\.max_length: spring \d is 62\.2 mm"):
        springs.place_springs(limited.springs, motion, 1.0)


def test_helix_design_posture(spec, cases):
    case = cases["helix_fcp_design_posture"]
    problem = pose_problem(passive_helix(spec), Context())[0]
    measure = springs.SpringMeasure(problem.loading.springs, problem.motion, problem.laws)
    extremes = measure(measure.extremes(problem.motion.ranges[:, 2:]))
    assert extremes == pytest.approx([case["computed"][k] for k in ("M_min", "M_max")], abs=0.01)
    assert measure(problem.home[2:]) == pytest.approx(extremes.mean(), abs=1e-4)
    printed = measure(np.array(case["printed"]["roll_pitch_yaw"]))
    assert printed == pytest.approx(case["computed"]["M_at_printed"], abs=0.01)


def test_helix_cam(spec, cases):
    case = cases["helix_fcp_cam"]
    posture = np.degrees(case["inputs"]["design_angles"]).tolist()
    problem = pose_problem(passive_helix(spec, cams={"posture": posture}), Context())[0]
    expected = case["computed"]["g_d_by_t"]
    t = np.array([float(key) for key in expected])
    sheet = Sheet(problem, t[:, None], np.array(case["computed"]["u"], float))
    found = heights(sheet, sheet.rotations, 16.0)
    assert found == pytest.approx(np.array(list(expected.values())), abs=1e-3)


def test_active_revolute_index_and_stiffness(spec):
    pulleys = [
        {
            "base": [0, 0, -120],
            "base_pulley": {"radius": 20, "axis": [0, side, 0]},
            "link": [0, 0, 0],
            "drum": {"radius": 20, "turns": turns},
        }
        for side, turns in ((1, "backward"), (-1, "forward"))
    ]
    pair = spec(
        "active_revolute", wires={"stiffness": None, "bias": 2, "anchors": pulleys}, **WEIGHTLESS
    )
    loading = pose_problem(pair, Context())[0].loading
    motion, strands = loading.motion, loading.wires.strands
    states = motion.grid(9)
    assert transmission_index(wires.sines(strands, motion, states)) == pytest.approx(1, abs=1e-6)
    assert wires.leverage(strands, motion, states)[:, 0] == pytest.approx(
        np.tile([-20, 20], (9, 1))
    )
    assert loading.wires.stiffness == pytest.approx([0.75, 0], abs=1e-6)
    assert loading.tensions(states)[0] == pytest.approx(2)


def test_active_revolute_cam(spec, cases):
    # The tangent of two equal pulleys that both swing is the line of their centres, moved aside.
    tangents = [{"base": [0, y, -100], "link": [0, y, 0]} for y in (20, -20)]
    pair = spec(
        "active_revolute",
        laws={name: law(name, 2, 0.2, 10) for name in "tu"},
        cams={"correct": False},
        wires={"anchors": tangents, "stiffness": 0.772, "bias": 2, "main_stiffness": None},
        **WEIGHTLESS,
    )
    cams = synthesise_joint(pair, Context()).cams
    for sample in cases["afcrp_cam"]["computed"]["samples"]:
        found = at(cams, cams.faces[0] - [55, 0, 0], sample["t"], sample["u"])
        assert found == pytest.approx(sample["cam_point"], abs=1e-3)


def test_helix_wires(spec, cases):
    case = cases["helix_afcp_index"]
    loading = pose_problem(active_helix(spec), Context())[0].loading
    motion, states = loading.motion, loading.motion.grid(5)
    index = transmission_index(wires.sines(loading.wires.strands, motion, states))
    assert index == pytest.approx(case["computed"]["TI_w"], abs=1e-4)
    assert transmission_index(wires.sines(box_centres(case["inputs"]), motion, states)).max() == 0
    tensions, normal = loading.tensions(states)
    statics = cases["helix_afcp_path_error"]["computed"]
    assert tensions[:, 0] == pytest.approx(statics["f_a1"], abs=1e-4)
    assert normal == pytest.approx(statics["f_n"], abs=1e-4)

    nodes, weights = motion.quadrature(8)
    placed = wires.place_wires(
        active_helix(spec, anchors="auto", boxes=boxes(case["inputs"])).wires, motion, 1
    )
    means = [
        wires.sines(each.strands, motion, nodes).mean(axis=(1, 2)) @ weights
        for each in (loading.wires, placed)
    ]
    optimum = cases["helix_afcp_optimum"]
    assert means[0] == pytest.approx(optimum["computed"]["mean_sin_gamma_at_printed"], abs=1e-4)
    assert means[1] >= optimum["tolerance"]["values"]["objective_at_least"]
    assert transmission_index(wires.sines(placed.strands, motion, motion.grid(41))).min() > 0.09


def test_helix_wire_stiffness_is_for_the_worst_pose(spec, cases):
    computed, wanted = cases["helix_afcp_wire_stiffness"]["computed"], {"t": 1.0}
    chosen = pose_problem(active_helix(spec), Context())[0].loading
    stiffness = wires.main_stiffness(chosen.wires, chosen.motion, chosen.motion.grid(5))
    assert stiffness[:, 0] == pytest.approx(computed["stiffness_with_1.46"], abs=1e-4)
    found = pose_problem(active_helix(spec, stiffness=None, main_stiffness=wanted), Context())[0]
    assert found.loading.wires.stiffness[0] == pytest.approx(computed["k_a1_worst_case"], abs=5e-3)
    with pytest.raises(InfeasibleError, match=r"t = 1; it must be at least 2\.443"):
        pose_problem(active_helix(spec, stiffness=1.42, main_stiffness=wanted), Context())


def test_parallel_cams_stray_as_the_paper_says(spec, cases):
    case, means = cases["helix_afcp_path_error"], []
    computed = case["computed"]
    for i, alpha in enumerate(case["printed"]["alpha"]):
        end = computed["t_upper_of_mean"][i]
        joint = shape_joint(active_helix(spec, alpha, end, margin=20), Context())
        analysis, errors = Analysis(joint), {}
        # At alpha = 2 and t = 0.85, a sphere is where the cam has lost its roots.
        t = np.arange(0, (0.8 if alpha == 2 else end) + 0.01, 0.05).round(2)
        for order in (t[t >= 0.5], t[t <= 0.5][::-1]):
            states, offset = joint.problem.motion.line(0, order, joint.problem.home), 0
            for state, q in zip(states, analysis.chart.specified(states), strict=True):
                guess = analysis.rest(state, q + offset).q
                tool, offset = analysis.statics.kinematics.at(guess).tool[:3] * 1e3, guess - q
                errors[state[0]] = np.linalg.norm(tool - joint.problem.motion.derivative(state))
        means.append(np.mean(list(errors.values())))
        assert errors[0.5] == pytest.approx(computed["error_at_t0.5"][i], abs=0.01)
        assert errors[0.0] == pytest.approx(computed["error_at_t0"][i], abs=0.01)
    assert means[1:] == pytest.approx(computed["mean_error"][1:], abs=0.01)
    assert means == pytest.approx(case["printed"]["mean_error"], rel=0.12)


def test_lost_roots_are_refused(spec, cases):
    for lost in cases["helix_afcp_path_error"]["computed"]["eq_5_33_no_nearby_root_examples"]:
        problem = pose_problem(active_helix(spec, lost["alpha"]), Context())[0]
        family = Family(problem, np.array([0.5, lost["t"]]), np.array([0.0, lost["u"]]))
        assert np.isnan(family.solve().origins[..., 2]).tolist() == [[False, False], [False, True]]
    with pytest.raises(InfeasibleError, match=r"no cam gives the force law at t = 0\.9\d* to 1"):
        shape_cams(pose_problem(active_helix(spec, 2), Context())[0], "centre")


def test_sphere_centres_read_in_link_1_are_refused(spec, cases):
    case = cases["helix_afcp_sphere_frame"]
    centres = np.subtract(case["printed"]["sphere_centres"], case["inputs"]["p_at_t0"])
    with pytest.raises(InputError, match="must surround link 2's origin"):
        pose_problem(spec("active_helix", spheres={"centres": centres.tolist()}), Context())
