import io
from xml.etree import ElementTree

import ezdxf
import numpy as np
import pytest
import trimesh
from scipy.spatial.transform import Rotation

from ecp_description.errors import InfeasibleError
from ecp_synthesis.cad import collisions, drawings, solids


def test_mass_properties_of_a_turned_box():
    turn = Rotation.from_rotvec([0.3, -0.5, 0.8])
    found = solids.mass_properties(solids.box((10, 20, 40), (5, 6, 7), turn.as_quat()), 1000)
    tensor = np.diag([20, 17, 5]) * 1e-4 * 0.008 / 12
    tensor = turn.as_matrix() @ tensor @ turn.as_matrix().T
    assert found["mass"] == pytest.approx(0.008)
    assert found["centre"] == pytest.approx((0.005, 0.006, 0.007))
    assert found["inertia"] == pytest.approx(tensor[[0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]])


@pytest.mark.parametrize("way", [1, -1])
def test_slab_lies_behind_its_surface(way):
    angle, z = np.meshgrid(np.linspace(0, 1, 200), [0, 4, 10][::way], indexing="ij")
    shell = solids.slab(np.stack([20 * np.cos(angle), 20 * np.sin(angle), z], axis=-1), 2)
    assert shell.volume() == pytest.approx(10 * abs(20**2 - (20 - 2 * way) ** 2) / 2, rel=1e-3)


def test_extrusion_with_a_hole_of_either_winding():
    square = np.array([[0, 0], [0, 10], [10, 10], [10, 0]])
    for outline in (square, square[::-1]):
        assert solids.extrude(outline, 3, [square / 2 + 1]).volume() == pytest.approx(225)


def test_solids_that_touch_along_an_edge_stay_watertight_as_stl():
    part = solids.box((2, 2, 2)) + solids.box((2, 2, 2), (2, 2, 0))
    stl = solids.to_trimesh(part).export(file_type="stl")
    assert trimesh.load(io.BytesIO(stl), file_type="stl").is_watertight


def test_loose_pieces_are_refused():
    rod = solids.tube([(0, 0, 0), (10, 0, 0), (10, 10, 0)], 2)
    assert solids.one_piece(rod + solids.sphere((50, 0, 0), 0.1), "rod").bounding_box()[3] < 13
    with pytest.raises(InfeasibleError, match="rod would be printed in 2 pieces"):
        solids.one_piece(rod - solids.cylinder((5, 0, -5), (5, 0, 5), 3), "rod")


def test_first_clash_and_gaps():
    cube = solids.box((10, 10, 10))
    places = np.outer([14, 11, 9, 5], [1, 0, 0])
    clash = collisions.first_clash(cube, cube, places, [np.eye(3)] * 4)
    assert (clash.pose, clash.volume, *clash.place) == pytest.approx((2, 100, 4.5, 0, 0))
    assert collisions.gap(cube, solids.placed(cube, places[1])) == pytest.approx(1)
    starts = [(-20, 0, 7), (-20, 0, 0), (0, 0, 0), (30, 0, 0)]
    ends = [(20, 0, 7), (20, 1, 1), (1, 1, 1), (40, 0, 0)]
    assert collisions.segment_gaps(cube, starts, ends) == pytest.approx([2, 0, 0, 5], abs=2e-3)


def test_segment_gaps_equal_the_librarys_own():
    ring = solids.cylinder((0, 0, -4), (0, 0, 4), 10) - solids.sphere((2, 0, 0), 6)
    starts, ends = np.random.default_rng(0).normal(0, [9, 9, 5], (2, 60, 3))
    ends[::2] = starts[::2] + ends[::2] / 10
    hairs = [solids.cylinder(a, b, 1e-3, sides=3) for a, b in zip(starts, ends, strict=True)]
    expected = [collisions.gap(ring, hair) for hair in hairs]
    assert 10 < np.count_nonzero(expected) < 50
    assert collisions.segment_gaps(ring, starts, ends) == pytest.approx(expected, abs=2e-3)


def test_segment_distances_match_sampling():
    a0, a1, b0, b1 = np.random.default_rng(0).normal(size=(4, 30, 3))
    b1[0], b1[1] = b0[0] + a1[0] - a0[0], b0[1]  # parallel; a point
    a, b = np.linspace(a0, a1, 200), np.linspace(b0, b1, 200)
    sampled = np.linalg.norm(a[:, None] - b, axis=-1).min(axis=(0, 1))
    assert collisions.segment_distances(a0, a1, b0, b1) == pytest.approx(sampled, abs=3e-3)


def test_drawings_read_back():
    layers = {"cut": [drawings.circle((1, 2), 5)], "fold": [[(0, 0), (3, 4)]]}
    document = ezdxf.read(io.StringIO(drawings.to_dxf(layers)))
    lines = [(line.dxf.layer, line.closed, len(line)) for line in document.modelspace()]
    assert lines == [("cut", True, 64), ("fold", False, 2)]
    svg = ElementTree.fromstring(drawings.to_svg({"a<b": layers["cut"]}))
    assert (svg.get("width"), svg[0].get("id")) == ("20.0000mm", "a<b")
