"""Which finished moves `ecp send` does not call done."""

import pytest

from ecp_cli.ros_graph.verdicts import flaw

GOOD = {
    "failure": None,
    "contact_lost": False,
    "samples": 500,
    "slack": [],
    "motion_mm": 400.0,
    "max_tracking_error_mm": 3.0,
}
UNSEEN = {"failure": "never seen", "samples": 0, "max_tracking_error_mm": None}


@pytest.mark.parametrize(
    ("changes", "tolerance", "words"),
    [
        ({"contact_lost": True, "failure": "link has tipped"}, None, "link has tipped"),
        ({"slack": ["a", "b"], "true_path_error_mm": 2.0}, None, "a, b went slack"),
        ({"max_tracking_error_mm": 27.0}, None, "27 mm from its plan, and may be 20 mm"),
        ({}, 0.001, "may be 1 mm"),
        (UNSEEN, 0.001, "never saw"),
    ],
)
def test_what_fails_a_move(changes, tolerance, words):
    assert words in flaw(GOOD | changes, tolerance)


@pytest.mark.parametrize("changes", [{}, {"slack": ["by a geared motor's current"]}, UNSEEN])
def test_only_what_was_really_seen_fails_a_move(changes):
    assert not flaw(GOOD | changes)
