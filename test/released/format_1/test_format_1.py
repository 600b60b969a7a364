"""Designs stored by the first release must open and behave as they did. See README.md."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy.interpolate import make_interp_spline

from ecp_description.files.documents import read_yaml
from ecp_description.files.mechanism_file import MAX_BYTES, load_mechanism, save_mechanism
from ecp_description.statics import Statics
from ecp_planning.task import load_task
from ecp_reports.motion import follow

FOLDERS = sorted(path.parent for path in Path(__file__).parent.glob("*/mechanism.yaml"))
each_design = pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)


def assert_kept(stored, saved, place=""):
    """Later versions may add keys, but lose or change none."""
    if isinstance(stored, dict):
        for key, value in stored.items():
            assert key in saved, f"{place}.{key} was dropped"
            assert_kept(value, saved[key], f"{place}.{key}")
    elif isinstance(stored, list):
        for index, pair in enumerate(zip(stored, saved, strict=True)):
            assert_kept(*pair, f"{place}[{index}]")
    else:
        assert saved == stored, place


def behaviour(folder, times):
    """Return states along the default task: planned, or if passive settled and held by hand."""
    mechanism = load_mechanism(folder)
    motion = follow(mechanism, load_task(folder / "task.yaml", mechanism))
    names = ("q", "tensions", "targets", "efforts") if motion.plan else ("q",)
    found = {
        name: make_interp_spline(motion.time, getattr(motion.plan or motion, name), k=1)(times)
        for name in names
        if getattr(motion.plan or motion, name).size
    }
    statics = Statics(mechanism)
    if not motion.plan:
        rests = [statics.settle(guess=q, hold=mechanism.commanded_names) for q in found["q"]]
        found["tensions"] = np.array([rest.tensions for rest in rests])
        found["holding_force"] = np.array([statics.holding_force(rest) for rest in rests])
    return found | {"tool": np.array([statics.kinematics.at(q).tool[:3] for q in found["q"]])}


@each_design
def test_nothing_is_lost_by_opening_and_saving(folder, tmp_path):
    save_mechanism(load_mechanism(folder), tmp_path / "mechanism.yaml")
    assert_kept(*(read_yaml(f / "mechanism.yaml", max_bytes=MAX_BYTES) for f in (folder, tmp_path)))


@each_design
def test_it_plans_or_settles_as_it_did(folder):
    expected = json.loads((folder / "expected.json").read_text())
    found = behaviour(folder, expected.pop("time"))
    assert found.keys() == expected.keys()
    for name, values in expected.items():
        within = 1e-3 * np.abs(values).max() + 1e-9
        np.testing.assert_allclose(found[name], values, rtol=0, atol=within, err_msg=name)
