import json

import numpy as np
import pytest
from shapely import LineString, Polygon

from ecp_description.errors import InfeasibleError, InputError
from ecp_description.files.documents import read_yaml
from ecp_synthesis.cad import solids
from ecp_synthesis.families.rolling.muscles import law_of, skeleton_of
from ecp_synthesis.families.rolling.skeleton import Hinge, Skeleton
from ecp_synthesis.families.rolling.strands import pulls
from ecp_synthesis.families.rolling.transmission import Transmission
from ecp_synthesis.registry import examples, parse_spec

THESIS = Skeleton(25, 125, 30, 20, 1.5, 0.8, 5, 150)


@pytest.fixture(scope="module")
def cases(shared):
    return {
        c["id"]: c for c in json.loads((shared / "methods/rolling-pair.json").read_text())["cases"]
    }


def test_skeleton_has_the_printed_dimensions():
    hinge = THESIS.hinge
    assert THESIS.folds == 4
    assert (THESIS.plate, np.degrees(hinge.angle)) == pytest.approx((26.2, 59.6), abs=0.05)
    assert hinge.flat == pytest.approx(3.74, abs=0.005)


def test_hinge_stresses(cases):
    known = cases["foam_hinge_stress"]["computed"]
    inner, outer = np.transpose([THESIS.hinge.stresses(n) for n in known["N"]])
    assert inner == pytest.approx(known["inner_face_compression"], abs=0.02)
    assert outer == pytest.approx(known["outer_face_tension"], abs=0.02)
    known = cases["hinge_vs_fem"]["computed"]
    inner, outer = np.transpose([Hinge(2, 1, a, np.pi / 4, 1600).stresses() for a in (5, 10, 15)])
    assert (*inner, *outer) == pytest.approx((*known["inner_face"], *known["outer_face"]), abs=0.1)


def test_layout_of_the_thesis(cases, thesis):
    case, surfaces = cases["foam_layout"], thesis("foam").surfaces
    base, link, known = (
        np.array(case["inputs"]["c1"]),
        np.array(case["inputs"]["c2"]),
        case["computed"],
    )
    lengths = pulls(surfaces.at(np.linspace(0, 1, 101)), base, link)[1]
    assert lengths.min(axis=0) == pytest.approx(known["length_min"], abs=0.01)
    assert lengths.max(axis=0) == pytest.approx(known["length_max"], abs=0.01)
    worst, mean = Transmission(surfaces, np.array(known["index"]["t"], float)).indices(base, link)
    assert (*worst, *mean) == pytest.approx(
        (*known["index"]["TI_w"], *known["index"]["TI_rw_mean"]), abs=1e-3
    )


def test_groove_volume_matches_a_drawn_skin():
    """Roll a disc down the groove until the skin over it has the right length."""
    half, d = 0.15, THESIS.plate
    skin = 2 * 1.02 * d * np.sin(THESIS.hinge.angle / 2)
    peaks = d * np.array([[-np.sin(half), np.cos(half)], [np.sin(half), np.cos(half)]])

    def drawn(radius):
        turn = np.linspace(np.pi + half, 2 * np.pi - half, 400)
        arc = radius * np.c_[np.cos(turn), np.sin(turn) + 1 / np.sin(half)]
        return LineString([peaks[0], *arc, peaks[1]]).length, Polygon([(0, 0), *arc]).area

    lengths, areas = np.transpose([drawn(radius) for radius in np.linspace(3.9, 0.5, 300)])
    assert THESIS.volume(2 * half) == pytest.approx(
        8 * 20 * np.interp(skin, lengths, areas), rel=1e-3
    )


def test_skeleton_prints_in_one_piece_at_full_length():
    mesh = solids.to_trimesh(THESIS.solid())
    assert mesh.is_watertight
    assert mesh.extents == pytest.approx([125 + 2 * 1.5 + 17, 24.9, 20], abs=1.0)


def muscles(**changes):
    data = read_yaml(examples()["muscle_joint"])
    data["muscles"] |= changes
    spec = parse_spec(data, "spec")
    return spec, spec.muscles


def test_a_measured_law_replaces_the_model():
    rows = [[length, kpa, length * kpa / 500 - 1] for length in (30, 120) for kpa in (0, 20, 40)]
    assert np.array(law_of(*muscles(measured=rows))) == pytest.approx(
        np.array([[30, 120], [60, 240], [-1, -1]])
    )
    with pytest.raises(InputError, match="two or more vacuums"):
        muscles(measured=rows[:4])


@pytest.mark.parametrize(
    ("keys", "message"), [({"strength": 5}, "9.75 MPa"), ({"max_length": 400}, "open to at most")]
)
def test_impossible_skeletons_are_refused(keys, message):
    with pytest.raises(InfeasibleError, match=message):
        skeleton_of(*muscles(skeleton={"min_length": 25, "max_length": 125} | keys))
