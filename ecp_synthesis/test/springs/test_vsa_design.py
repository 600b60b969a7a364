"""Stiffness joints as users ask for them: sizes, catalogues, parts and refusals."""

import numpy as np
import pytest

from ecp_description.errors import InfeasibleError, InputError
from ecp_description.files.documents import read_yaml
from ecp_description.statics import Statics
from ecp_description.units import Units
from ecp_synthesis.design import Context
from ecp_synthesis.families.spool.contour import xy
from ecp_synthesis.families.vsa.antagonist import Antagonist
from ecp_synthesis.families.vsa.catalogue import choose
from ecp_synthesis.families.vsa.sizing import size_side
from ecp_synthesis.registry import examples, parse_spec

BUILT = {
    "pulley_radius": 0.1498,
    "start_radius": 0.4958,
    "free_length": 0.57977,
    "start_angle": 64.663,
    "spring_rate": 3.7411,
}


@pytest.fixture
def built(vary):
    """Designs the lever of the thesis's prototype, which needs no search."""
    given = {"geometry": BUILT, "cable": {"stiffness": 485.67}}
    return lambda **changes: vary("vsa_lever", **given | changes)


@pytest.mark.parametrize("name", ["vsa_lever", "vsa_slot", "vsa_spool"])
def test_targets_give_the_position_and_stiffness_asked(example, name):
    design = example(name)
    assert all(part.is_watertight and part.body_count == 1 for part in design.parts.values())
    assert {path.replace(".stl", ".dxf") for path in design.parts} <= set(design.files)
    mechanism, rng = design.mechanism, np.random.default_rng(3)
    law, statics = mechanism.strands[0].law, Statics(mechanism)
    working = np.interp(mechanism.strands[0].tension, law.tension, law.stretch)
    pair = Antagonist(law.stretch, law.tension, working, 0.02, mechanism.actuators[0].radius)
    for angle, load, share in rng.uniform([-1, -0.2, 0.01], [1, 0.2, 0.99], (10, 3)):
        stiffness = np.interp(share, [0, 1], pair.stiffness_range(load))
        targets = pair.targets(angle, stiffness, load)
        low, at, high = (
            statics.settle(targets, [angle], force=[load + more]).q[0] for more in (-1e-4, 0, 1e-4)
        )
        assert at == pytest.approx(angle, abs=1e-6)
        assert 2e-4 / (high - low) == pytest.approx(stiffness, rel=1e-3)
    with pytest.raises(InfeasibleError, match="can be had"):
        pair.targets(0.0, 1.01 * design.metrics["greatest_stiffness_nm_per_rad"])


@pytest.mark.parametrize(("name", "start"), [("vsa_slot", 0.0), ("vsa_spool", 0.012 - 2.88 / 5e5)])
def test_slots_and_spools_are_quadratic_at_their_real_size(example, rows, name, start):
    stretch, tension, slope, *_ = rows(example(name).files["spring.csv"]).T
    assert tension == pytest.approx(2e4 * (stretch + start) ** 2, rel=1e-4)
    assert slope == pytest.approx(4e4 * (stretch + start), rel=1e-3)


def test_a_taut_cable_on_the_spool_element_gives_the_parabola(taut):
    spec = parse_spec(read_yaml(examples()["vsa_spool"]), "vsa_spool")
    element = size_side(spec, Context()).element
    angles, drum = np.linspace(0.01, 4.35, 30), 0.05 * element.drum_radius
    tension = taut(xy(element.contour.points), angles, *element.contour.layout) / (2 * drum)
    deflection = 0.05 * element.drawn[0] + 2 * drum * angles + tension / 5e5
    assert tension == pytest.approx(2e4 * deflection**2, rel=1e-4)


def test_the_slot_in_the_frame_fits_its_roller(example):
    from io import StringIO

    from ezdxf.filemanagement import read

    space = read(StringIO(example("vsa_slot").files["parts/frame.dxf"])).modelspace()
    cuts, paths = (
        [np.array(line.get_points("xy")) @ [1, 1j] for line in space.query(f'*[layer=="{name}"]')]
        for name in ("cut", "pulley_path")
    )
    edge = np.concatenate(cuts)
    chords = np.concatenate([np.roll(cut, -1) - cut for cut in cuts])
    apart = np.concatenate(paths)[:, None] - edge
    gaps = np.abs(apart - chords * np.clip((apart / chords).real, 0, 1)).min(axis=1)
    assert len(paths) == 2
    assert gaps == pytest.approx(4.02, abs=0.01)


def test_the_prototype_and_its_scaling(built, rows):
    design = built(cable={"stiffness": 485.67, "tension": [1, 20]})
    assert design.metrics["spring_stiffness_n_per_mm"] == pytest.approx(3.7411)
    assert design.metrics["free_length_mm"] == pytest.approx(28.9885)
    link = {"drum_radius": 0.04, "length": 0.2, "range": [-1, 1]}
    twice = built(
        units={"length": "m", "angle": "rad"},
        geometry=BUILT | {"start_angle": np.radians(64.663)},
        size=0.1,
        coefficient=2e4,
        cable={"stiffness": 2 * 485670, "tension": [4, 80]},
        link=link,
        tolerance={"pre_extension": 0.002},
    )
    scaled = rows(design.files["spring.csv"]) * [2, 4, 2, 4, 4]
    assert rows(twice.files["spring.csv"]) == pytest.approx(scaled, rel=1e-6)


def test_the_envelope_is_that_of_springs_built_wrong(built, rows):
    x, _, _, least, most = rows(built().files["spring.csv"]).T
    wrong = BUILT | {"spring_rate": 1.05 * 3.7411, "pre_extension": 0.02, "free_length": 0.55977}
    cable = {"stiffness": 485.67, "tension": [0.01, 60]}
    law = built(geometry=wrong, cable=cable).mechanism.strands[0].law
    assert most == pytest.approx(np.interp(x, law.stretch, law.tension), rel=2e-3)
    assert np.all(least < 0.95 * most)


def test_the_prototypes_springs_are_chosen_from_a_catalogue():
    table = np.array([[753, 0.0351, 0.02515, 0], [473, 0.0254, 0.02794, 0]])
    assert choose(table, 4, 3510, 0.03768, 0.01925, Units()).rate == pytest.approx(3012)
    assert choose(table, 4, 3740, 0.02883, 0.02784, Units()).rate == pytest.approx(1892)
    with pytest.raises(InfeasibleError, match="springs: none"):
        choose(table, 4, 3740, 0.02883, 0.03, Units())


def test_a_joint_is_designed_round_the_spring_chosen(example):
    figures = example("vsa_catalogue").metrics
    assert (figures["catalogue_row"], figures["spring_count"]) == (3, 3)
    assert figures["spring_stiffness_n_per_mm"] == pytest.approx(3.9)
    assert figures["spring_pre_extension_mm"] == pytest.approx(0.6 / 1.3)
    assert figures["free_length_mm"] >= 40 - 0.6 / 1.3
    assert figures["quadratic_range_in_sizes"] > 0.6


def test_a_catalogue_file_has_units_of_its_own(built, tmp_path):
    text = "part,free_length [in],rate [N/m],max_extension\nA-1,1,473,27.94\nB-2,2,950,30\n"
    (tmp_path / "stock.csv").write_text(text)
    figures = built(springs={"file": "stock.csv"}).metrics
    assert figures["spring_stiffness_n_per_mm"] == pytest.approx(1.892)
    assert figures["coefficient_n_per_mm2"] == pytest.approx(0.02 * 1.892 / 3.7411)


def test_the_three_are_compared(built):
    design = built(compare=True)
    kinds = [line.split(",")[0] for line in design.files["comparison.csv"].split()[1:]]
    assert kinds == ["lever", "slot", "spool"]
    ranges = [design.metrics[f"{kind}_quadratic_range_in_sizes"] for kind in kinds]
    assert ranges[0] == pytest.approx(0.486, abs=0.001) and min(ranges[1:]) > 1.6


LINK = {"drum_radius": 20, "length": 100, "range": [-75, 75]}


@pytest.mark.parametrize(
    ("changes", "error", "words"),
    [
        ({"geometry": BUILT | {"start_radius": 0.4}}, InfeasibleError, "<= start_radius"),
        ({"geometry": BUILT | {"spring_rate": 40, "pre_extension": 0.2}}, InfeasibleError, "geom"),
        ({"geometry": BUILT | {"free_length": [1, 0.5]}}, InputError, "free_length"),
        ({"geometry": {"anchor_offset": -3}}, InputError, "does not apply to a lever"),
        ({"link": LINK | {"drum_radius": 5}}, InfeasibleError, "drum_radius.*at least"),
        ({"link": LINK | {"range": [-1200, 100]}}, InputError, "3 turns"),
        ({"link": LINK | {"tip_mass": 2}, "gravity": [0, -9.81, 0]}, InfeasibleError, "must hold"),
        ({"cable": {"stiffness": 500, "tension": [0, 20]}}, InputError, "slack"),
        ({"cable": {"stiffness": 500, "tension": [9e3, 1e4]}}, InfeasibleError, "cable.tension"),
        ({"motor": {"max_speed": 600, "shaft_diameter": 30}}, InfeasibleError, "bore"),
        ({"motor": {"max_speed": 600, "max_torque": 1}}, InfeasibleError, "max_torque"),
        ({"size": 0.05}, InputError, "size"),
        ({"springs": {"file": "absent.csv"}}, InputError, "absent.csv"),
    ],
)
def test_refusals(built, changes, error, words):
    with pytest.raises(error, match=words):
        built(**changes)
