"""The worked examples of Kimura's thesis, as printed and as recomputed by other code."""

import json

import numpy as np
import pytest

from ecp_description.errors import InfeasibleError
from ecp_description.formula import Formula
from ecp_synthesis.families.rolling.bands import band_widths
from ecp_synthesis.families.rolling.mechanism import T, joint_limits, rolling_joint
from ecp_synthesis.families.rolling.rcsp import coupler_frames, fit_linkage
from ecp_synthesis.families.rolling.springs import Coil, place_springs, spring_criteria
from ecp_synthesis.families.rolling.strands import contact_state, pulls
from ecp_synthesis.families.rolling.tension_feasibility import hold
from ecp_synthesis.families.rolling.transmission import Transmission, average
from ecp_synthesis.families.rolling.wires import Wire, place_wires, working_tensions
from ecp_synthesis.search.placement import search_boxes

COIL = Coil(0.028, 35.1, 124.1, 0.412)


@pytest.fixture(scope="module")
def cases(shared):
    data = json.loads((shared / "methods" / "rolling-pair.json").read_text())
    return {case["id"]: case for case in data["cases"]}


def near(values, tolerance):
    return pytest.approx(np.array(values), abs=tolerance)


def span(values):
    return np.array([values.min(), values.max()])


def ends(data):
    return np.array(data["c1"], float), np.array(data["c2"], float)


def boxes(site, inputs, prefix=""):
    angle = float(Formula(inputs["psi"])(0))
    pairs = zip(inputs[f"{prefix}boxes_link1"], inputs[f"{prefix}boxes_link2"], strict=True)
    return [site.box(k, b["min"], b["max"], angle) for pair in pairs for k, b in enumerate(pair, 1)]


def box_coordinates(spaces, base, link):
    return np.array([spaces[0].coordinates(base), spaces[1].coordinates(link)])


def inside(spaces, points):
    local = [box.coordinates(p) for box, p in zip(spaces, points.reshape(-1, 3), strict=True)]
    return (
        max(np.r_[b.low - x, x - b.high].max() for b, x in zip(spaces, local, strict=True)) < 1e-6
    )


def held(site, base, link, t=T):
    kind = {"stiffness": 0.3, "tension": (0, 1000), "reel_radius": 10, "reel_speed": 30}
    wires = [Wire(name="wire", base=a, link=b, **kind) for a, b in zip(base, link, strict=True)]
    limits = joint_limits(rolling_joint(site.surfaces, 1.0, 3.0))
    return hold(site.surfaces.at(t), wires, site.weight, limits)


@pytest.mark.parametrize("name", ["example1", "example2", "wire", "foam"])
def test_surfaces(cases, thesis, name):
    surfaces, known = thesis(name).surfaces, cases[f"{name}_axodes"]["computed"]
    t = np.array(known["t"], float)
    assert surfaces.at(1).rotation[0] == near(known["R_at_t1"], 1e-5)
    assert surfaces.at(t).frame[:, :, 1] == near(known["axis_in_frame1"], 1e-5)
    for link in (1, 2):
        assert surfaces.grid(link, t, [0.0])[0][:, 0] == near(known[f"s{link}_at_u0"], 1e-3)
    twist = np.degrees(surfaces.twist(t)[0].sum())
    assert twist == near(known["normal_twist_across_ruling_at_t0_deg"], 0.01)


def test_band_widths(cases, thesis):
    def widths(name):
        return band_widths(thesis(name).surfaces, 2, np.array([0, 0.5, 1]))

    printed, known = (
        cases["example1_band_widths"]["printed"],
        cases["other_band_widths"]["computed"],
    )
    assert np.transpose(widths("example1")) == near([[printed["a"], printed["b"]]] * 3, 0.01)
    assert widths("example2")[0] == near(known["a_example2_at_t_0_0.5_1"], 1e-3)
    assert widths("wire")[0] == near([known["a_wire"]] * 3, 1e-3)
    assert widths("foam")[0] == near([known["a_foam"]] * 3, 1e-3)


@pytest.mark.parametrize("which", ["as_printed", "corrected", "example2"])
def test_printed_springs(cases, thesis, which):
    name = "example2" if which == "example2" else "example1"
    case, site = cases[f"{name}_springs"], thesis(name)
    known = case["computed"].get(which, case["computed"])
    anchors = ends(
        case["computed"]["corrected_anchors"] if which == "corrected" else case["printed"]
    )
    criteria, load, lengths = spring_criteria(site.surfaces.at(T), COIL, *anchors)
    normal, friction, zmp = contact_state(load)
    assert average(normal) == near(known["mean_normal_force"], 0.001)
    assert span(normal) == near(known["normal_force_range"], 0.01)
    assert span(friction) == near(known["mu_range"], 0.01)
    assert span(zmp) == near(known["zmp_range"], 0.02)
    assert span(load[:, 4]) == near(known["axis_torque_range"], 0.02)
    assert span(lengths) == near(known["length_range"], 0.01)
    assert criteria == pytest.approx(known["F1_F2_F3"], rel=1e-3, abs=1e-3)
    if which != "as_printed":
        local = case["computed"].get("corrected_box_coordinates") or known["box_coordinates"]
        found = box_coordinates(boxes(site, case["inputs"]), *anchors)
        assert found == near([local["link1"], local["link2"]], 0.01)


def test_example_2_as_printed_tips_off_its_contact_line(cases, thesis):
    site, known = thesis("example2"), cases["example2_zmp_claim"]["computed"]
    case, poses = cases["example2_springs"], site.surfaces.at(T)
    zmp = contact_state(spring_criteria(poses, COIL, *ends(case["printed"]))[1])[2]
    assert zmp[0] == near(known["zmp_at_t0"], 0.02)
    assert T[np.abs(zmp) > 25].max() == near(known["outside_for_t_up_to"], 0.011)
    centres = np.array([box.point((box.low + box.high) / 2) for box in boxes(site, case["inputs"])])
    criteria = spring_criteria(poses, COIL, centres[::2], centres[1::2])[0]
    assert criteria[1] == near(known["box_centre_F2"], 0.01)
    better = spring_criteria(poses, COIL, *ends(known["reoptimised"]))[0]
    assert better.max() == near(known["reoptimised"]["objective"], 0.05)


@pytest.mark.parametrize("name", ["example1", "example2"])
def test_placed_springs_beat_the_printed_ones_at_every_pose(cases, thesis, name):
    case, site = cases[f"{name}_springs"], thesis(name)
    spaces = boxes(site, case["inputs"])
    found = place_springs(site, COIL, spaces)
    poses = site.surfaces.at(np.linspace(0, 1, 401))
    criteria, load, lengths = spring_criteria(poses, COIL, found[:, 0], found[:, 1])
    normal, _, zmp = contact_state(load)
    print(name, criteria, span(zmp), span(normal))
    assert inside(spaces, found)
    assert criteria.max() < max(case["computed"].get("corrected", case["computed"])["F1_F2_F3"])
    assert normal.min() >= 2
    assert np.abs(zmp).max() < 20
    assert COIL.free_length <= lengths.min() <= lengths.max() <= COIL.max_length


@pytest.mark.parametrize("name", ["two_wire_index", "three_wire_index"])
def test_transmission_indices(cases, thesis, name):
    site, known, anchors = thesis("wire"), cases[name]["computed"], ends(cases[name]["inputs"])
    worst, mean = Transmission(site.surfaces, np.array(known["t"], float)).indices(*anchors)
    tolerance = cases[name]["tolerance"]["value"]["index"]
    assert worst == near(known["TI_w"], tolerance)
    assert mean == near(known["TI_rw_mean"], tolerance)
    if all(known["force_closure_by_LP"]):
        assert Transmission(site.surfaces, T).score(*anchors) == near(known["F_a"], 1e-4)
        assert held(site, *anchors).margin.min() > 0
    else:
        with pytest.raises(InfeasibleError, match=r"from t = 0\.00 to 1\.00"):
            held(site, *anchors)


def test_a_zero_index_does_not_refuse_wires_that_hold(cases, thesis):
    site = thesis("wire")
    spaces = boxes(site, cases["wire_anchor_boxes"]["inputs"], "three_wire_")
    centres = np.array([box.point((box.low + box.high) / 2) for box in spaces])
    mean = Transmission(site.surfaces, T).indices(centres[::2], centres[1::2])[1]
    assert span(T[mean == 0]) == near([0.14, 0.72], 1e-9)
    assert held(site, centres[::2], centres[1::2]).margin.min() > 0


@pytest.mark.parametrize("count", ["two", "three"])
def test_placed_wires_beat_the_printed_ones(cases, thesis, count):
    site, case = thesis("wire"), cases["wire_anchor_boxes"]
    spaces = boxes(site, case["inputs"], f"{count}_wire_")
    printed = ends(cases[f"{count}_wire_index"]["inputs"])
    local = case["computed"][f"{count}_wire_box_coordinates"]
    assert box_coordinates(spaces, *printed) == near([local["link1"], local["link2"]], 0.01)
    coarse, transmission = (Transmission(site.surfaces, t) for t in (T[::10], T))
    if count == "three":
        found = place_wires(site, (0.1, 20), boxes=spaces)
        assert held(site, found[:, 0], found[:, 1]).margin.min() > 0
    else:  # the printed two wires do not hold the joint, so only the score is compared

        def score(points):
            return -coarse.score(points[:, ::2], points[:, 1::2]), np.ones(len(points))

        found = search_boxes(score, spaces, starts=3)[0].x.reshape(2, 2, 3)
    print(count, transmission.score(found[:, 0], found[:, 1]), transmission.score(*printed))
    assert inside(spaces, found)
    assert transmission.score(found[:, 0], found[:, 1]) >= transmission.score(*printed)


def test_tensions(cases, thesis):
    site, case = thesis("wire"), cases["three_wire_tensions"]
    known, anchors = case["computed"], ends(case["inputs"])
    holding = held(site, *anchors, t=known["t"])
    normal, friction, zmp = contact_state(holding.load)
    assert holding.tensions == near(known["tensions"], 1e-3)
    assert normal == near(known["normal_force"], 1e-6)
    assert friction == near(known["mu"], 1e-3)
    assert zmp == near(known["zmp"], 0.01)
    direct = working_tensions(pulls(holding.poses, *anchors)[0], np.zeros((5, 6)), 3.0)
    assert direct == near(known["tensions"], 1e-3)


def test_rcsp_linkage_is_rigid_and_starts_where_it_was_drawn():
    dimensions = np.random.default_rng(0).uniform(-1, 1, (200, 16)) * np.r_[[200] * 9, [3] * 6, 0.3]
    origins, axes, margin = coupler_frames(dimensions, np.linspace(0, 1, 7))
    whole = margin.min(axis=1) > 0
    dimensions, origins, axes = dimensions[whole], origins[whole], axes[whole]
    start = dimensions[:, 6:9]
    balls = origins + np.linalg.norm(start - origins[:, 0], axis=1)[:, None, None] * axes[:, :, 0]
    up, around = dimensions[:, 13], dimensions[:, 14]
    slides = np.c_[np.cos(up) * np.cos(around), np.cos(up) * np.sin(around), np.sin(up)]
    assert whole.sum() > 100
    assert balls[:, 0] == near(start, 1e-5)
    assert np.abs(np.cross(balls - start[:, None], slides[:, None])).max() < 1e-5


def test_a_linkage_nearly_draws_a_helix_but_not_a_wavy_path(thesis):
    """The thesis finds 0.004 mm for its helix and 0.1 to 1.1 mm for its other paths."""
    helix = thesis("wire").surfaces.at(T[::5]).position
    wavy = helix + 4 * np.sin(np.outer(T[::5], [7, 10, 13]))
    a, b = fit_linkage(helix, starts=4), fit_linkage(wavy, starts=2)
    origins, axes, _ = coupler_frames(a.dimensions[None], T[::5])
    assert np.linalg.norm(origins[0] + a.point @ axes[0] - helix, axis=1) == near(a.errors, 1e-6)
    assert a.errors.mean() < 0.05 < 0.1 < b.errors.mean()
