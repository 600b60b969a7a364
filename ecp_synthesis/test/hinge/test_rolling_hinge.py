"""Rolling hinges, against closed forms, the model's own kinematics and the finished meshes."""

from functools import cache
from pathlib import Path

import numpy as np
import pytest

from ecp_control.distribution import Distributor
from ecp_description.errors import InfeasibleError, InputError
from ecp_description.files.documents import read_yaml
from ecp_description.kinematics import Kinematics
from ecp_reports.finish import finish_design
from ecp_synthesis.cad import solids
from ecp_synthesis.changes import changed
from ecp_synthesis.families.rolling_hinge.profiles import fitted
from ecp_synthesis.registry import examples, synthesise, synthesise_data

example = cache(synthesise)


def vary(name, change, folder=Path()):
    return synthesise_data(changed(read_yaml(examples()[name]), change), name, folder)


def over_range(design, count=19):
    mechanism = design.mechanism
    angles = np.linspace(*mechanism.coordinates[0].limits, count)
    kinematics = Kinematics(mechanism)
    return angles, [kinematics.at([angle]) for angle in angles]


def plane(states):
    """The tool's places as z + i x [mm]."""
    return np.array([1e3 * complex(at.tool[2], at.tool[0]) for at in states])


def test_unequal_rollers_carry_the_tool_on_an_epitrochoid():
    change = {"radii": [20, 12], "range": [-20, 130], "requirements": {"torque": "1 N m"}}
    angles, states = over_range(vary("elbow", change))
    wanted = 32 * np.exp(1j * angles * 12 / 32) + 150 * np.exp(1j * angles)
    assert np.diff(plane(states)) == pytest.approx(np.diff(wanted), abs=1e-6)


def test_the_knee_follows_its_centre_and_a_table_of_it_gives_the_same(tmp_path):
    degrees = np.linspace(0, 120, 13)
    centres = -0.0004 * degrees**2 + 0.15j * degrees
    rows = np.c_[centres.real / 10, degrees, centres.imag]
    np.savetxt(
        tmp_path / "c.csv", rows, delimiter=",", header="along [cm],angle,across", comments=""
    )
    for design in (example("knee"), vary("knee", {"centre": {"file": "c.csv"}}, tmp_path)):
        angles, states = over_range(design, 13)
        path = plane(states) - 120 * np.exp(1j * angles)
        assert np.abs(path - path[0] - centres).max() < 0.02


@pytest.mark.parametrize("seed", range(3))
def test_fitted_profiles_are_convex_and_roll_without_slip(seed):
    rng = np.random.default_rng(seed)
    angles = np.linspace(0, 2, 41)
    # The centre's own centrodes are far from convex, because of its wobble.
    wanted = (
        1j * rng.uniform(8, 14) * angles - angles**2 + 0.25 * np.sin(rng.uniform(6, 9) * angles)
    )
    profiles, miss = fitted(angles, wanted, (0, 2), 3.0, 0.5)
    contact = profiles.at(np.linspace(0, 2, 401))
    assert np.ptp(np.abs(contact.to_base(0)[::10] - wanted)) <= 2 * miss <= 1.0
    fixed, moving = np.diff(contact.point), np.diff(contact.mate)
    assert np.abs(fixed) == pytest.approx(np.abs(moving), rel=1e-5)
    assert np.all(np.angle(fixed[1:] / fixed[:-1]) > 0)
    assert np.all(np.angle(moving[1:] / moving[:-1]) < 0)


@pytest.mark.parametrize(("name", "torque"), [("finger", 0.1), ("knee", 4.0)])
def test_the_torque_is_given_either_way_inside_the_box(name, torque):
    design = example(name)
    assert [str(check) for check in design.kit.checks if not check.passed] == []
    mechanism = design.mechanism
    distributor = Distributor(mechanism)
    for angle in np.linspace(*mechanism.coordinates[0].limits, 7):
        for sign in (1, -1):
            assert distributor.solve([angle], wrench=[0, 0, 0, 0, sign * torque, 0]).feasible
        assert not distributor.solve([angle], wrench=[0, 0, 0, 0, 2 * torque, 0]).feasible
    assert all(stop.position[1] == 0 for strand in mechanism.strands for stop in strand.route)
    meshes = [design.parts[f"parts/link{number}.stl"] for number in (1, 2)]
    assert all(mesh.is_watertight and mesh.body_count == 1 for mesh in meshes)
    extents = np.ptp(np.vstack([mesh.bounds for mesh in meshes]), axis=0)
    assert np.all(np.sort(extents) <= np.sort(design.spec.requirements.size))


def test_the_links_meet_only_at_their_stops():
    design = example("finger")
    fixed, moving = (solids.from_mesh(mesh.vertices, mesh.faces) for mesh in design.parts.values())
    kinematics = Kinematics(design.mechanism)

    def shared(degrees):
        pose = kinematics.at([np.radians(degrees)]).poses["link2"]
        return (fixed ^ solids.placed(moving, 1e3 * pose[:3], pose[3:])).volume()

    assert max(map(shared, np.linspace(-5, 95, 11))) == 0
    assert min(shared(-16), shared(106)) > 0


@pytest.mark.parametrize("law", ["1000 + 12*angle", "1000*(1 + (angle/90)^2)"])
def test_a_shaped_drum_levels_the_motors_torque(law):
    design = vary("elbow", {"range": [0, 90], "requirements.torque": law})
    angles, states = over_range(design, 91)
    lengths = np.array([at.lengths for at in states])
    arms = np.abs(np.diff(lengths, axis=0)) / np.diff(angles)[:, None]
    share = (np.arange(90) + 0.5) / 90
    torque = 1 + 1.08 * share if "12" in law else 1 + share**2
    tensions = torque[:, None] / arms
    assert np.all(tensions.max(axis=0) < 1.12 * tensions.min(axis=0))


def test_a_payload_leaves_tension_to_spare_for_a_builds_errors():
    mechanism = vary("finger", {"requirements": {"payload": 0.3}}).mechanism
    used = Distributor(mechanism.with_payload(0.3)).solve([np.pi / 2]).tensions.max()
    assert mechanism.strands[0].tension[1] > 2 * used


def test_a_shaped_drum_stays_by_the_joint_and_the_winch_takes_the_hinges_cord():
    centre = {"across": "0.459*angle", "along": "-0.0015*angle^2"}
    wanted = {"torque": "3360 - 28.7*angle"}
    change = {"range": [-36, 36], "centre": centre, "link.length": 247, "requirements": wanted}
    design = vary("knee", change)
    strand = design.mechanism.strands[0]
    assert strand.route[-1].position[2] < design.mechanism.tool.pose.position[2] - 0.15
    assert [check.name for check in finish_design(design).checks if not check.passed] == []


@pytest.mark.parametrize(
    ("name", "change", "key"),
    [
        ("finger", {"requirements.size": [10, 20, 75]}, "requirements.size"),
        ("knee", {"centre": {"across": 0}, "tolerance.path_error": 0.1}, "tolerance.path_error"),
    ],
)
def test_a_refusal_proposes_the_change_that_it_needs(name, change, key):
    with pytest.raises(InfeasibleError, match=key) as refusal:
        vary(name, change)
    assert list(refusal.value.changes[0]) == [key]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"centre": {"across": "angle"}}, "either `radii`"),
        ({"range": [0, 400]}, "range"),
        ({"radii": [0.006, 0.006]}, "radii.*units.length"),
        ({"requirements.torque": "2*theta"}, "requirements.torque"),
        ({"requirements.stiffness": [1, 2]}, "requirements.stiffness"),
    ],
)
def test_bad_specs(change, words):
    with pytest.raises(InputError, match=words):
        vary("finger", change)
