"""The meshes that get printed, and the parts of a stiffness joint, against their designs."""

import numpy as np
import pytest
import trimesh
from scipy.interpolate import PchipInterpolator

from ecp_description.files.documents import read_yaml
from ecp_simulation.mujoco.tables import element_law
from ecp_synthesis.cad.rolling_faces import rolling_checks
from ecp_synthesis.design import Context
from ecp_synthesis.families.vsa.element_record import element_record
from ecp_synthesis.families.vsa.mechanism import table
from ecp_synthesis.families.vsa.sizing import size_side
from ecp_synthesis.registry import examples, parse_spec

BAND = 0.6


@pytest.fixture
def links():
    """The wheel's track and the wheel [mm], each set back by half a band."""
    track = trimesh.creation.box(bounds=[[-40, -25, -8], [40, 25, -BAND / 2]])
    rim = trimesh.creation.cylinder(50 - BAND / 2, 50, sections=360)
    return track, rim.apply_transform(trimesh.transformations.rotation_matrix(np.pi / 2, [1, 0, 0]))


def _values(joint, links):
    return [check.value for check in rolling_checks(joint, *links, BAND, (-0.5, 0.5))]


def test_true_faces_pass(wheel, links):
    assert _values(wheel.bodies[0].joint, links) == pytest.approx([0, 0, 0], abs=0.003)


@pytest.mark.parametrize("height", [-1.0, 0.2])
def test_a_narrow_hollow_or_bump_is_found_and_placed(wheel, links, height):
    track, rim = links
    x, _, z = rim.vertices.T
    spoilt = np.abs(np.arctan2(x, -z) - 0.21) < 0.02
    rim.vertices[spoilt] *= [1 + height / 49.7, 1, 1 + height / 49.7]
    first, second, _ = rolling_checks(wheel.bodies[0].joint, track, rim, BAND, (-0.5, 0.5))
    assert first.passed
    assert not second.passed
    assert second.value == pytest.approx(abs(height), abs=0.01)
    assert float(second.advice.split()[-1]) == pytest.approx(0.21, abs=0.02)


def test_a_missing_face_fails(wheel, links):
    short = trimesh.creation.box(bounds=[[-40, -25, -8], [20, 25, -BAND / 2]])
    assert _values(wheel.bodies[0].joint, (short, links[1]))[0] >= 2


def test_surfaces_off_the_motions_axis_must_slide(wheel, links):
    joint = wheel.bodies[0].joint
    raised = joint.contact.replace(poses=np.add(joint.contact.poses, [0, 0, 0.001, 0, 0, 0, 0]))
    assert _values(joint.replace(contact=raised), links)[2] == pytest.approx(1.0, abs=1e-3)


@pytest.mark.parametrize("name", ["vsa_lever", "vsa_slot", "vsa_spool"])
def test_the_rig_finds_the_controllers_table_from_the_parts(name):
    side = size_side(parse_spec(read_yaml(examples()[name]), name), Context())
    stretch, tension = table(side)
    found = PchipInterpolator(*element_law(element_record(side)), extrapolate=False)(stretch)
    assert np.isfinite(found[:-3]).all()
    assert np.nanmax(np.abs(found - tension)) < 1e-4 * tension[-1]
