import numpy as np
import pytest
import trimesh
from pytest import approx

from ecp_description.errors import InfeasibleError, InputError
from ecp_synthesis.families.spherical import envelope
from ecp_synthesis.families.spherical.envelope import Envelope, read_envelope
from ecp_synthesis.vectors import unit

BOX = trimesh.creation.box((200, 200, 200))


def test_facet_of_the_thesis(cases):
    case = cases["stl_facet"]
    corners = np.array(case["inputs"]["vertices"])
    facet = Envelope(corners[None])
    normal = unit(facet.normals[0])
    assert normal == approx(case["printed"]["normal"], abs=1e-6)
    assert facet.piercings(normal, corners.mean(axis=0) - 5 * normal)[0] == approx([5])
    for i in range(3):
        beyond = corners.sum(axis=0) * 0.51 - corners[i] * 0.53
        assert not len(facet.piercings(normal, beyond)[0])


@pytest.mark.parametrize("direction", [(1, 0, 0), (1, 1, 0), (1, 1, 1)])
@pytest.mark.parametrize("inside_out", [False, True])
def test_crossings_on_edges_and_corners_count_once(direction, inside_out):
    box = Envelope(BOX.triangles[:, ::-1] if inside_out else BOX.triangles)
    half = 100 * np.linalg.norm(direction)
    assert box.spans(unit(np.array(direction, float)), np.zeros(3)) == approx(
        np.array([[-half, half]])
    )


def test_a_ring_is_pierced_twice_and_its_hole_is_outside():
    ring = Envelope(trimesh.creation.annulus(50, 100, 40).triangles)
    assert ring.spans(np.eye(3)[0], np.zeros(3)) == approx(np.array([[-100, -50], [50, 100]]))
    assert not len(ring.spans(np.eye(3)[2], np.zeros(3)))


def test_distance_is_a_close_lower_bound():
    points, box = np.random.default_rng(0).uniform(-100, 100, (500, 3)), Envelope(BOX.triangles)
    short = 100 - np.abs(points).max(axis=1) - box.distance(points)
    assert short.min() >= 0 and short.max() <= box.size / 100 + 1e-9


@pytest.mark.parametrize("kind", ["stl", "stl_ascii"])
def test_reads_both_kinds_of_stl_in_any_unit(tmp_path, kind):
    BOX.export(tmp_path / "box.stl", file_type=kind)
    assert read_envelope(tmp_path / "box.stl", 25.4).bounds[1] == approx(2540)


def stl(faces=BOX.faces, vertices=BOX.vertices):
    return trimesh.Trimesh(vertices, faces, process=False).export(file_type="stl")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (stl(BOX.faces[1:]), "open along 3 edges"),
        (stl(np.r_[BOX.faces[:1, ::-1], BOX.faces[1:]]), "disagree about the outside"),
        (stl(np.r_[BOX.faces[:1, ::-1], BOX.faces[:1]]), "no volume"),
        (stl(vertices=BOX.vertices * 1e20), "huge"),
        (stl()[:96] + np.float32("nan").tobytes() + stl()[100:], "not finite"),
        (stl()[:300], "not an STL"),
        (b"", "not an STL"),
        (b"x,y,z\n1,2,3\n", "not an STL"),
        (None, "no such file"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_files_are_named(design, table_4_9, tmp_path, content, message):
    if content is not None:
        (tmp_path / "space.stl").write_bytes(content)
    with pytest.raises(InputError, match=f"envelope.file: .*space.stl: .*{message}"):
        design(poses=table_4_9, envelope={"file": "space.stl"})


@pytest.mark.parametrize("limit", ["MAX_BYTES", "MAX_TRIANGLES"])
def test_large_files_are_refused(tmp_path, monkeypatch, limit):
    monkeypatch.setattr(envelope, limit, 10)
    BOX.export(tmp_path / "box.stl")
    with pytest.raises(InputError, match="coarser mesh"):
        read_envelope(tmp_path / "box.stl", 1)


@pytest.mark.parametrize(("scale", "units"), [(1e-3, "mm"), (1 / 25.4, "mm"), (1, "m")])
def test_other_units_are_named(design, table_4_9, tmp_path, scale, units):
    (tmp_path / "space.stl").write_bytes(stl(vertices=BOX.vertices * scale))
    with pytest.raises(InputError, match=r"envelope\.units"):
        design(poses=table_4_9, envelope={"file": "space.stl", "units": units})


def test_an_envelope_that_the_axes_miss_is_named(design, table_4_9, tmp_path):
    (tmp_path / "space.stl").write_bytes(stl(vertices=BOX.vertices + np.array([900, -900, 0])))
    with pytest.raises(InfeasibleError, match="through the envelope, which runs from"):
        design(poses=table_4_9, envelope={"file": "space.stl"})
