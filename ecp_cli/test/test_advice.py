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
    found, _ = trials.search(str(path), "", proposed, tried.append)
    assert tried[0] == proposed[0]
    assert found == tried[-1]
    assert found["cable.tension"][1] > 460


def test_with_time_for_one_trial_the_refusals_own_wish_comes_before_the_means():
    wish = {"requirements.torque": 50}

    def first(hurried):
        def stop(change):
            raise StopIteration(change)

        with pytest.raises(StopIteration) as stopped:
            trials.search("finger", "stress in the links", [wish], stop, hurried)
        return stopped.value.value

    assert first(hurried=False) == {"radii": [7.5, 7.5]}
    assert first(hurried=True) == wish


@pytest.mark.parametrize(("seconds", "flags"), [(0.05, []), (300.0, ["--no-advice"])])
def test_the_search_can_be_cut_short_or_skipped(spec, ecp, tmp_path, monkeypatch, seconds, flags):
    monkeypatch.setattr(refusal, "SECONDS", seconds)
    path = spec("softening_spool", CROWDED)
    assert ecp("design", path, "-o", tmp_path / "out", *flags, status=3)["suggestion"] is None


def refused(path, message):
    with pytest.raises(refusal.InfeasibleError) as error, refusal.advising(str(path), False):
        raise refusal.InfeasibleError(f"{path}: {message}")
    return str(error.value).removeprefix(f"{path}: ")


@pytest.mark.parametrize(
    ("message", "shown"),
    [
        ("width: it folds; reduce the width", "width: it folds. Not tried: reduce the width"),
        ("roll: the roll rate is zero", "roll: the roll rate is zero"),
        ("it goes slack: move the anchors", "it goes slack. Not tried: move the anchors"),
        (
            "a bends; use steel, or less; and b breaks; widen it",
            "a bends; and b breaks. Not tried: use steel, or less; widen it",
        ),
    ],
)
def test_a_remedy_that_was_not_tried_says_so_and_hides_no_finding(message, shown):
    assert refused("finger", message) == shown


def test_a_refusal_is_in_the_units_of_the_spec(spec):
    path = spec("finger", {"units": {"length": "cm", "angle": "deg"}})
    message = "wire2 at (10, -5, 2.5) mm takes 40 x 50 mm, 3 to 12 mm, 2 N/mm, 7 N mm and 9 mm^3"
    shown = "wire2 at (1, -0.5, 0.25) cm takes 4 x 5 cm, 0.3 to 1.2 cm, 20 N/cm, 7 N mm and 9 mm^3"
    assert refused(path, message) == shown
