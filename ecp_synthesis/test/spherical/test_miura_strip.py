from xml.etree import ElementTree

import numpy as np
import pytest
from pytest import approx
from scipy.spatial.distance import pdist
from scipy.spatial.transform import Rotation

from ecp_description.errors import InfeasibleError, InputError
from ecp_description.statics import Statics
from ecp_synthesis.families.spherical import miura
from ecp_synthesis.families.spherical.screws import joint_between

ARCH = {"lengths": [60, 70, 80, 70], "folded": {"headings": [0, -45, -90, -135], "opening": 25}}
ZIGZAG = ARCH | {"folded": {"headings": [10, 60, 0, 50], "opening": 30}}
CURVED = ARCH | {"start": {"headings": [0, -20, -35, -60], "opening": 12}}


def test_parabola_of_the_thesis(cases, poses_of):
    case = cases["miura_parabola_strip"]
    lengths, printed = np.array(case["inputs"]["lengths"], float), case["printed"]
    headings = np.radians([row["zxz_deg"][0] for row in case["inputs"]["folded"]])
    flat, folded = (
        miura.frames(lengths, 0 * headings, 0),
        miura.frames(lengths, headings, np.radians(17.5)),
    )
    assert folded == approx(poses_of(case["inputs"]["folded"]), abs=3e-4)
    assert -miura.creases(flat, folded) == approx(np.array(printed["directions"]), abs=1e-4)
    both = np.stack([flat, folded], axis=1)
    for j, point in enumerate(printed["points"]):
        screw = joint_between(both[j], both[j + 1])
        assert (*screw.point, screw.slide) == approx((*point, 0), abs=3e-4)


def test_vertex_relation_closes_the_loop():
    crease, opening = 0.6, 0.4  # the thesis's epsilon and phi_a, in Eq. 4.2
    b = np.array([np.sin(crease), 0, -np.cos(crease)])
    turn = miura.vertex_turn(1 / np.tan(crease), opening)
    one, other = Rotation.from_euler("ZX", [[0, opening], [turn, -opening]]).apply(b)
    assert one == approx(other)


def fold(design):
    """Return the mechanism at the end of its motor's travel."""
    statics, q = Statics(design.mechanism), design.mechanism.home
    for angle in np.linspace(0, design.task["waypoints"][1]["q"]["side0"], 40):
        q = statics.settle([angle], q).q
    return statics.kinematics.at(q)


@pytest.mark.parametrize(
    "keys", [ARCH, ZIGZAG, CURVED, CURVED | {"start": ARCH["folded"], "folded": CURVED["start"]}]
)
def test_spine_folds_to_the_polyline(design, keys):
    strip = design("miura_strip", **keys)
    end = fold(strip)
    spine = [(0, 0, 0), *(end.poses[name][:3] for name in ("arm1", "arm2", "output")), end.tool[:3]]
    steps = keys["lengths"] * np.exp(1j * np.radians(keys["folded"]["headings"]))
    wanted = np.r_[0, np.cumsum(steps)]
    assert pdist(spine) * 1e3 == approx(pdist(np.c_[wanted.real, wanted.imag]), abs=1e-5)
    assert len(strip.parts) == 8
    assert all(part.is_volume and part.body_count == 1 for part in strip.parts.values())
    assert ("parts/creases.dxf" in strip.files) == ("start" not in keys)


@pytest.mark.parametrize("keys", [ARCH, ZIGZAG])
def test_crease_pattern_is_flat_foldable_and_matches_the_mechanism(design, keys):
    strip = design("miura_strip", strips=3, **keys)
    rays = {}
    for group in ElementTree.fromstring(strip.files["parts/creases.svg"]):
        for line in group if group.get("id") != "cut" else ():
            ends = [complex(*map(float, pair.split(","))) for pair in line.get("points").split()]
            for a, b in (ends, ends[::-1]):
                rays.setdefault(a, []).append((np.angle(b - a), group.get("id") == "mountain"))
    vertices = {place: sorted(found) for place, found in rays.items() if len(found) == 4}
    assert len(vertices) == 3 * 5
    for found in vertices.values():
        angles, mountains = np.transpose(found)
        assert angles[1] - angles[0] + angles[3] - angles[2] == approx(np.pi, abs=1e-4)  # Kawasaki
        assert mountains.sum() in (1, 3)  # Maekawa
    # A crease folds like the first segment if it, too, tips the next panel to that panel's back.
    end, bodies = fold(strip), {body.name: body for body in strip.mechanism.bodies}
    q = dict(zip(strip.mechanism.coordinate_names, end.q, strict=True))
    first = np.sign(q["side0"] * bodies["coupler0"].joint.axis[0])
    for j, x in enumerate(np.cumsum(keys["lengths"][:-1]), 1):
        found = vertices[complex(x, -round(strip.metrics["width_mm"], 4))]
        slanted = {mountain for angle, mountain in found if abs(np.sin(angle)) > 1e-3}
        assert slanted == {np.sign(q[f"guide{j}"]) == first}


@pytest.mark.parametrize(
    ("keys", "error", "message"),
    [
        ({"folded": {"headings": [0, 30, 30, 60], "opening": 25}}, InputError, "3 are collinear"),
        ({"folded": {"headings": [0, 180, 30, 60], "opening": 25}}, InputError, "2 are collinear"),
        ({"folded": {"headings": [0, 30], "opening": 25}}, InputError, "2 values for 4 lengths"),
        ({"folded": ARCH["folded"] | {"opening": 90}}, InputError, r"folded\.opening"),
        ({"start": ARCH["folded"]}, InputError, "must differ"),
        ({"start": {"headings": [0, 20, 35, 60], "opening": 12}}, InfeasibleError, "segment"),
        ({"width": 60}, InfeasibleError, "segment 3 cross 39.2"),
        ({"links": {"pin": 8}}, InfeasibleError, "too short for 8 mm pins"),
        ({"folded": {"headings": [0, 160, 0, 160], "opening": 70}}, InfeasibleError, "hits"),
    ],
)
def test_refusals_say_why(design, keys, error, message):
    with pytest.raises(error, match=message):
        design("miura_strip", **ARCH | keys)
