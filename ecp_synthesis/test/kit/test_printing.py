"""Fittings, and how parts are turned, cut and packed."""

import io
import zipfile

import numpy as np
import pytest
import trimesh

from ecp_description.motors import catalogue
from ecp_synthesis.cad import bands, fittings, solids
from ecp_synthesis.cad.collisions import overlap
from ecp_synthesis.kit import plates, stock
from ecp_synthesis.kit.orientation import Working, best_stance, on_bed
from ecp_synthesis.kit.printing import Print
from ecp_synthesis.kit.spec import BED
from ecp_synthesis.kit.splitting import cut_once
from ecp_synthesis.kit.winch import Winch
from ecp_synthesis.strength.materials import MATERIALS

NO_FACES = Working.of(())


@pytest.mark.parametrize("name", ["xl330_m288", "xm430_w350", "nema17", "mj5208"])
@pytest.mark.parametrize(("tension", "sprung"), [(10.0, True), (90.0, False)])
def test_a_winch_s_parts_clear_each_other_over_its_spring_s_travel(name, tension, sprung):
    case = catalogue()[name].case
    coil = stock.coil_for(1.2, 2 * tension) if sprung else None
    winch = Winch(case, stock.cord_for(tension), 10.0, 200.0, tension, coil, MATERIALS["pla"])
    height = fittings.horn_of(case).height
    parts = [winch.frame(), winch.on_motor(fittings.motor_solid(case))]
    parts.append(winch.on_motor(winch.winder.solid, height))
    if winch.steady:
        parts.append(solids.placed(winch.steady.solid(), winch.axis))
    assert bool(winch.steady) == (tension > case.radial_load)
    for pull in (0.0, tension):
        block = [solids.placed(winch.clevis(), winch.block_at(pull))] * sprung
        every = parts + block
        assert sum(part.volume() for part in every) - solids.union(every).volume() < 1
        assert overlap(solids.cord(winch.cord_line(pull), 0.25), parts[0]) == 0
    if sprung:
        lengths = [
            np.linalg.norm(np.diff(winch.cord_line(t), axis=0), axis=1).sum() for t in (0, 9)
        ]
        assert 9 / (lengths[0] - lengths[1]) == pytest.approx(1.2 / 4)


def test_a_reel_s_groove_puts_the_wire_at_its_radius():
    drum = fittings.Drum(10.0, 0.5, 6)
    winder = fittings.reel(drum, fittings.horn_of(catalogue()["xl330_m288"].case))
    outline = max(winder.solid.slice(winder.middle).to_polygons(), key=len)
    assert np.linalg.norm(outline, axis=1).min() + 0.25 == pytest.approx(10.0, abs=0.05)


def test_a_cone_s_strip_unrolls_to_an_arc_of_the_same_lengths():
    angles = np.linspace(0, 2, 40)
    left, right = (
        np.c_[r * np.cos(angles), r * np.sin(angles), 0 * angles + z] for r, z in ((30, 0), (36, 8))
    )
    flat = bands.unrolled(left, right)
    assert np.linalg.norm(flat[0] - flat[1], axis=1) == pytest.approx(10)
    # The slant from the cone's apex to the left edge is 50, so it turns by 2 * 30 / 50.
    assert np.linalg.norm(flat[0][-1] - flat[0][0]) == pytest.approx(100 * np.sin(0.6), rel=1e-3)


def test_a_working_face_is_never_laid_on_supports():
    # A mushroom would best print on its cap, but the cap's top is a dome that has to work.
    x, y = np.meshgrid(*[np.linspace(-20, 20, 9)] * 2, indexing="ij")
    dome = np.stack([x, y, 30 - (x**2 + y**2) / 400], axis=-1)
    part = solids.between(dome, dome * [1, 1, 0] + [0, 0, 24]) + solids.cylinder(
        (0, 0, 0), (0, 0, 25), 2
    )
    stance = best_stance(part, Working.of([dome]), BED)
    assert stance.spoilt == 0
    assert stance.up[2] > -0.6
    assert best_stance(part, Working.of([dome]), BED, up=(0, 0, -1)).spoilt > 1000
    assert on_bed(part, stance, BED).bounding_box()[2] == pytest.approx(0, abs=1e-9)


def test_a_long_bar_is_cut_to_fit_with_dowel_holes_that_meet():
    bar = solids.box((400, 20, 16))
    cut = cut_once(bar, NO_FACES, np.array([0.0, 0, 1]), BED)
    assert len(cut.pieces) == len(cut.dowels) == 2
    for piece, _ in cut.pieces:
        box = np.reshape(
            on_bed(piece, best_stance(piece, NO_FACES, BED), BED).bounding_box(), (2, 3)
        )
        assert (box[0] > -1e-9).all() and (box[1] <= BED).all()
    dowel = cut.dowels[0]
    missing = bar.volume() - sum(piece.volume() for piece, _ in cut.pieces)
    assert 1 < missing / (2 * np.pi * dowel.size**2 / 4 * dowel.length) < 1.3


def test_plates_hold_every_copy_on_the_bed_and_apart():
    rng = np.random.default_rng(1)
    prints = [
        Print(
            f"part{i}",
            trimesh.creation.box(rng.uniform(5, 150, 3)),
            1 + i % 3,
            "pla",
            0.2,
            0,
            False,
            False,
        )
        for i in range(12)
    ]
    count = 0
    for plate in plates.pack(prints, BED):
        data = plates.to_3mf(plate)
        assert zipfile.ZipFile(io.BytesIO(data)).testzip() is None
        boxes = [mesh.bounds for mesh in trimesh.load(io.BytesIO(data), file_type="3mf").dump()]
        count += len(boxes)
        for index, (low, high) in enumerate(boxes):
            assert (
                low[2] == pytest.approx(0, abs=1e-3) and (low > -1e-3).all() and (high < BED).all()
            )
            assert all((low > b[1]).any() or (high < b[0]).any() for b in boxes[:index])
    assert count == sum(each.quantity for each in prints)
