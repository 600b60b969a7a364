"""A refusal's suggestion has been tried, and its search is bounded."""

import pytest
import yaml

from ecp_cli.advice import refusal, trials
from ecp_description.files.documents import read_yaml
from ecp_synthesis.changes import changed
from ecp_synthesis.registry import examples

CROWDED = {"pulley_distance": "48 mm"}


@pytest.fixture
def spec(tmp_path):
    def write(name, change):
        path = tmp_path / "spec.yaml"
        path.write_text(yaml.safe_dump(changed(read_yaml(examples()[name]), change)))
        return path

    return write


def test_the_suggestion_designs_and_changes_the_means(spec, ecp, tmp_path, monkeypatch):
    monkeypatch.setattr(refusal, "SECONDS", 300.0)
    refused = ecp("design", spec("softening_spool", CROWDED), "-o", tmp_path / "out", status=3)
    suggestion = refused["suggestion"]
    assert not {"range", "torque"} & set(suggestion)
    assert all(f"`{key}: " in refused["error"] for key in suggestion)
    assert not (tmp_path / "out").exists()
    ecp("design", spec("softening_spool", CROWDED | suggestion), "-o", tmp_path / "out")


def test_a_change_that_fails_is_not_suggested(spec):
    tried = []
    proposed = [{"cable.tension": [2, 310]}, {"cable.tension": "nonsense"}]
    path = spec("suspended_robot", {"platform.mass": 200, "cable": {"tension": [2, 300]}})
    found = trials.search(str(path), "", proposed, tried.append)
    assert tried[0] == proposed[0]
    assert found == tried[-1]
    assert found["cable.tension"][1] > 460


@pytest.mark.parametrize(("seconds", "flags"), [(0.05, []), (300.0, ["--no-advice"])])
def test_the_search_can_be_cut_short_or_skipped(spec, ecp, tmp_path, monkeypatch, seconds, flags):
    monkeypatch.setattr(refusal, "SECONDS", seconds)
    path = spec("softening_spool", CROWDED)
    assert ecp("design", path, "-o", tmp_path / "out", *flags, status=3)["suggestion"] is None


def test_a_remedy_that_was_not_tried_says_so():
    with pytest.raises(refusal.InfeasibleError) as error, refusal.advising("spec", False):
        raise refusal.InfeasibleError("width: it folds; reduce the width")
    assert str(error.value) == "width: it folds. Not tried: reduce the width"
