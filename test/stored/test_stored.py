"""Designs and specs of the later kinds must open and behave as they did. See README.md."""

from pathlib import Path

import pytest
from released.format_1 import test_format_1 as first_kinds

from ecp_description.files.mechanism_file import load_mechanism
from ecp_synthesis.registry import synthesise

FOLDERS = sorted(path.parent for path in Path(__file__).parent.glob("*/mechanism.yaml"))
each_design = pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)


@each_design
def test_nothing_is_lost_by_opening_and_saving(folder, tmp_path):
    first_kinds.test_nothing_is_lost_by_opening_and_saving(folder, tmp_path)


@each_design
def test_it_plans_as_it_did(folder):
    first_kinds.test_it_plans_or_settles_as_it_did(folder)


def names(mechanism):
    parts = (*mechanism.coordinates, *mechanism.strands, *mechanism.actuators, *mechanism.bodies)
    return mechanism.kind, mechanism.commanded_names, [part.name for part in parts]


@each_design
def test_its_spec_designs_with_the_same_names(folder):
    assert names(synthesise(folder / "spec.yaml").mechanism) == names(load_mechanism(folder))
